"""Course: what a parameter is in each trial, at each time and in each node, where a model cannot say it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints
from siminfkit.model._calendar import Calendar
from siminfkit.model._schedules import Level, Schedule, Value, piece_at, straight_pieces


@dataclass(frozen=True)
class Course:
    """Straight pieces. The arrays are by trial, piece and node, and what all trials or nodes share comes once."""

    starts: Floats
    levels: Floats  # where each line would be at t = 0
    slopes: Floats

    @classmethod
    def steady(cls, by_trial_and_node: Floats, calendar: Calendar) -> Course:
        levels = by_trial_and_node[:, None, :]
        return cls(np.array([calendar.first], dtype=float), levels, np.zeros_like(levels))

    @classmethod
    def of(cls, value: Value, calendar: Calendar, name: str) -> Course:
        """A draw has its mean."""
        starts, levels, slopes = straight_pieces(Schedule({calendar.first: value}), calendar, name)
        return cls(starts, levels[None], slopes[None])

    @property
    def differs_by_trial(self) -> bool:
        return len(self.levels) > 1

    def at(self, times: ArrayLike, calendar: Calendar) -> Floats:
        """By trial, time and node."""
        times = np.maximum(times, calendar.first)
        piece = piece_at(self.starts, times, calendar)
        return np.asarray(self.levels[:, piece] + self.slopes[:, piece] * times[:, None])

    def of_trials(self, positions: Ints | slice) -> Course:
        if not self.differs_by_trial:
            return self
        return Course(self.starts, self.levels[positions], self.slopes[positions])

    def cut_at(self, starts: Floats, calendar: Calendar) -> Course:
        """The same lines, in pieces that begin at these times."""
        piece = np.maximum(piece_at(self.starts, starts, calendar), 0)
        return Course(starts, self.levels[:, piece], self.slopes[:, piece])

    def then(self, time: float, later: Course, calendar: Calendar) -> Course:
        """This until a time, and from then the later one."""
        before = self.cut_at(self.starts[self.starts < time], calendar)
        after = later.cut_at(np.append(time, later.starts[later.starts > time]), calendar)
        return _joined([before, after], np.append(before.starts, after.starts), axis=1)

    def as_value(self) -> Value:
        """The mean of the trials, as a model takes it."""
        levels = self.levels.mean(axis=0)
        slopes = self.slopes.mean(axis=0)

        def level(piece: int, time: float) -> Level:
            by_node = (levels[piece] + slopes[piece] * time).tolist()
            return tuple(by_node) if len(by_node) > 1 else by_node[0]

        starts = self.starts.tolist()
        if len(starts) == 1:
            return level(0, starts[0])
        steps: dict[float, Value] = {}
        for piece, start in enumerate(starts):
            steps[start] = level(piece, start)
            if self.slopes[:, piece].any():
                end = starts[piece + 1]  # the last piece is always flat
                steps[start] = Schedule({start: steps[start], end: level(piece, end)}, interpolate=True)
        return Schedule(steps)


def _joined(parts: Sequence[Course], starts: Floats, axis: int) -> Course:
    widest = np.max([part.levels.shape for part in parts], axis=0)
    levels = []
    slopes = []
    for part in parts:
        shape = widest.tolist()
        shape[axis] = part.levels.shape[axis]
        levels.append(np.broadcast_to(part.levels, shape))
        slopes.append(np.broadcast_to(part.slopes, shape))
    return Course(starts, np.concatenate(levels, axis), np.concatenate(slopes, axis))


def join_courses(parts: Sequence[Course], calendar: Calendar) -> Course:
    """Those of single trials, as one."""
    starts = np.unique(np.concatenate([part.starts for part in parts]))
    return _joined([part.cut_at(starts, calendar) for part in parts], starts, axis=0)
