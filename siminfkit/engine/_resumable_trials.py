"""Trials that advance a stretch at a time, and between stretches can be copied, dropped or given another model."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints, check_memory
from siminfkit.engine._job import Job
from siminfkit.engine._progress import ProgressCallback
from siminfkit.engine._thread_pool import ThreadedRun
from siminfkit.engine.solvers import HAZARD_AND_STREAM, Stretch
from siminfkit.model import Recording

_NOT_STARTED = -1


class _PausedState(NamedTuple):
    """The rows of paused trials, taken apart. In every array, the first axis is the trial."""

    shortfalls: Floats
    shared: dict[str, Floats]
    hazards_and_streams: Floats  # by node
    local: dict[str, Floats]  # by node
    depths: Floats


class ResumableTrials:
    """A paused trial is a row of numbers, laid out as `Stretch` describes."""

    def __init__(self, job: Job) -> None:
        self.run = ThreadedRun(job)
        self.calendar = self.run.job.spec.calendar
        self.nodes = len(job.spec.nodes)
        self.shared_slots, self.local_slots = self.run.program.carried
        self.moment = _NOT_STARTED
        self.origins = np.arange(len(job.trials))  # whose drawn parameters and nodes each trial has
        self.rows = np.zeros((0, 0))
        self._spare_rows = np.zeros((0, 0))  # the next stretch is saved here, and then the two swap

        # The first step after each recorded moment, and the first period.
        steps = self.run.grid.steps
        self.first_steps = np.append(0, np.flatnonzero(steps["is_reported"]) + 1)
        periods_before_step = np.append(0, np.cumsum(steps["period"] >= 0))
        self.first_periods = periods_before_step[self.first_steps]

    def _row_width(self) -> int:
        for_a_node = HAZARD_AND_STREAM + len(self.local_slots)
        return 1 + len(self.shared_slots) + self.nodes * for_a_node + self.run.loops

    def _taken_apart(self) -> _PausedState:
        first_node = 1 + len(self.shared_slots)
        first_depth = self.rows.shape[1] - self.run.loops
        by_node = self.rows[:, first_node:first_depth].reshape(len(self.rows), self.nodes, -1)
        return _PausedState(
            shortfalls=self.rows[:, 0],
            shared={name: self.rows[:, 1 + at] for at, name in enumerate(self.shared_slots)},
            hazards_and_streams=by_node[..., :HAZARD_AND_STREAM],
            local={name: by_node[..., HAZARD_AND_STREAM + at] for at, name in enumerate(self.local_slots)},
            depths=self.rows[:, first_depth:],
        )

    def take_over(self, other: "ResumableTrials", afresh: Collection[str]) -> None:
        """Go on from where another model's trials stand. New variables, and those named `afresh`, start anew."""
        count = len(other.rows)
        before = other._taken_apart()

        def columns(had: dict[str, Floats], slots: dict[str, int], starts: Floats) -> list[Floats]:
            found = []
            for name, slot in slots.items():
                if name in had and name not in afresh:
                    found.append(had[name])
                else:
                    found.append(np.broadcast_to(starts[..., slot], (count, *starts.shape[:-1])))
            return found

        shared = columns(before.shared, self.shared_slots, self.run.setup.shared)
        local = columns(before.local, self.local_slots, self.run.setup.local)
        by_node = np.dstack([before.hazards_and_streams, *local]).reshape(count, -1)
        has_same_loops = np.array_equal(self.run.loop_of, other.run.loop_of)
        depths = before.depths if has_same_loops else np.zeros((count, self.run.loops))

        self.rows = np.ascontiguousarray(np.column_stack([before.shortfalls, *shared, by_node, depths]))
        self.moment = int(self.calendar.report_at(other.calendar.moments[other.moment]))

    def advance(
        self,
        until: int,
        watch: ProgressCallback,
        parents: Ints | None = None,
        keys: NDArray[np.uint64] | None = None,
        pauses: bool = True,
    ) -> Recording:
        """To one of the calendar's moments. The recording begins with the moment at which the trials stood.

        Each trial goes on from its parent. With `keys` it has new random numbers, and without, its parent's.
        """
        resumes = self.moment != _NOT_STARTED
        branches = resumes and keys is not None
        start = self.moment if resumes else 0
        if not start <= until < len(self.first_steps):  # the kernels would write outside their arrays
            raise ValueError(f"Trials that stand at moment {start} cannot advance to {until}.")
        if parents is None:
            parents = np.arange(len(self.origins))
        self.origins = self.origins[parents]
        if pauses:
            self._make_room_to_pause(len(parents))

        stretch = Stretch(
            first=int(self.first_steps[start]),
            last=int(self.first_steps[until]),
            # A trial that keeps its random numbers draws its events from the start again, to get the same ones.
            first_period=int(self.first_periods[start]) if branches else 0,
            last_period=int(self.first_periods[until]),
            resumes=resumes,
            pauses=pauses,
            branches=branches,
            sources=parents,
            keys=np.zeros(0, np.uint64) if keys is None else keys,
            shared_slots=np.array(list(self.shared_slots.values()), np.int64),
            local_slots=np.array(list(self.local_slots.values()), np.int64),
            shared_size=len(self.shared_slots),
            local_size=len(self.local_slots),
            depths=self.run.loops,
            loaded=self.rows,
            saved=self._spare_rows,
        )
        recording = self.run.record(stretch, until - start + 1, self.origins, watch)
        self.moment = until
        self.rows, self._spare_rows = self._spare_rows, self.rows
        return recording

    def _make_room_to_pause(self, count: int) -> None:
        width = self._row_width()
        if self._spare_rows.shape != (count, width):
            check_memory(2 * count * width, "Pausing so many trials", "Ask for fewer.")
            self._spare_rows = np.empty((count, width))
