"""Schedule: a parameter that changes on given days, and its value at any time."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import (
    Floats,
    Ints,
    ModelError,
    as_list,
    as_moment,
    as_number,
    is_listed,
    show,
)
from siminfkit.model._calendar import Calendar
from siminfkit.model._draws import Draw

if TYPE_CHECKING:
    pass

_Day = TypeVar("_Day", bound=float | str | datetime.date)
Level: TypeAlias = float | tuple[float, ...]


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A parameter that changes on given days or dates.

    Parameters
    ----------
    values
        A value for each of some days or dates. Each holds from the start of its day until the next one, so
        the first must begin no later than the run. In `ldata`, a value may be a list with a number for each node.
        A value may also be a `Draw`, or another Schedule, such as a ramp, to follow until the next day.
    interpolate
        Whether to go from each value to the next in a straight line, rather than in one step.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> lockdown = model.replace(beta=sk.Schedule({0: 0.3, 30: 0.05}))
    >>> round(sk.r0(lockdown, at={"t": 30}), 2)
    0.5
    """

    steps: tuple[tuple[float | datetime.date, Value], ...]
    interpolate: bool

    def __init__(self, values: Mapping[_Day, Parameter], *, interpolate: bool = False) -> None:
        if not hasattr(values, "items") or not len(values):
            raise ModelError(
                f"A Schedule takes days and values, as in {{0: 0.3, 30: 0.1}}, not {show(values)}."
            )
        steps = tuple(
            (as_moment(when, "A Schedule's day"), _as_step(value, f"The Schedule's value for {when}"))
            for when, value in values.items()
        )
        if interpolate and any(isinstance(value, Draw | Schedule) for _, value in steps):
            raise ModelError(
                "A Schedule can only interpolate between numbers, not to a Draw or another Schedule."
            )
        vars(self).update(steps=steps, interpolate=bool(interpolate))

    def __repr__(self) -> str:
        steps = {
            when.isoformat() if isinstance(when, datetime.date) else when: value for when, value in self.steps
        }
        if self.interpolate:
            return f"Schedule({steps!r}, interpolate=True)"
        return f"Schedule({steps!r})"


Value: TypeAlias = Level | Draw | Schedule
# As a user gives them.
Parameter: TypeAlias = float | Iterable[float] | Draw | Schedule
Parameters: TypeAlias = Mapping[str, Parameter] | pd.DataFrame | None


def _as_step(value: object, what: str) -> Value:
    if isinstance(value, Draw | Schedule):
        return value
    if is_listed(value):
        return tuple(as_number(item, what) for item in as_list(value, what))
    return as_number(value, what)


class Piece(NamedTuple):
    """A stretch of a schedule, along which it is a straight line. Nodes may share one level and slope."""

    start: float
    level: Level | Floats  # where the line would be at t = 0
    slope: float | Floats = 0.0
    draw: Draw | None = None  # if it is drawn, and then the level is its mean


def values_within(value: object) -> list[object]:
    """Itself, and if it is a schedule, all that it holds at any depth."""
    found = [value]
    if isinstance(value, Schedule):
        for _, step in value.steps:
            found += values_within(step)
    return found


def columns_by_node(value: object) -> list[tuple[object, ...]]:
    """All that it has for each node: numbers, or the labels by which nodes share a draw."""
    columns: list[tuple[object, ...]] = []
    for each in values_within(value):
        if isinstance(each, tuple):
            columns.append(each)
        elif isinstance(each, Draw) and each.shared_by is not None:
            columns.append(each.shared_by)
    return columns


def _steps_by_day(
    schedule: Schedule, calendar: Calendar, name: str, begins: float
) -> list[tuple[float, Value]]:
    steps = [(calendar.time_of(when, f"A step of the schedule of '{name}'"), x) for when, x in schedule.steps]
    for (earlier, _), (later, _) in pairwise(steps):
        if later <= earlier:
            raise ModelError(
                f"The schedule of '{name}' is out of order: "
                f"{calendar.describe(later)} comes after {calendar.describe(earlier)}."
            )
    if steps[0][0] > begins > calendar.first:
        raise ModelError(
            f"A schedule within that of '{name}' begins on {calendar.describe(steps[0][0])}, "
            f"but is to be followed from {calendar.describe(begins)}."
        )
    if steps[0][0] > begins:
        raise ModelError(
            f"The schedule of '{name}' begins on {calendar.describe(steps[0][0])}, "
            f"so it has no value when the run begins on {calendar.describe(calendar.first)}. "
            f"Give it one for {calendar.first:g} too."
        )
    return steps


def pieces_of(schedule: Schedule, calendar: Calendar, name: str, begins: float = -math.inf) -> list[Piece]:
    """A schedule within a schedule is followed from the time when it `begins`."""
    steps = _steps_by_day(schedule, calendar, name, max(begins, calendar.first))
    pieces = []
    for (start, value), (end, following) in pairwise([*steps, (math.inf, steps[-1][1])]):
        if isinstance(value, Schedule):
            inner = pieces_of(value, calendar, name, start)
            in_force = [piece for piece in inner if piece.start <= start][-1:]
            pieces += [piece._replace(start=start) for piece in in_force]
            pieces += [piece for piece in inner if start < piece.start < end]
        elif isinstance(value, Draw):
            pieces.append(Piece(start, value.mean, draw=value))
        elif schedule.interpolate and end < math.inf:
            level = np.atleast_1d(value)
            slope = (np.atleast_1d(cast(Level, following)) - level) / (end - start)
            pieces.append(Piece(start, level - slope * start, slope))
        else:
            pieces.append(Piece(start, value))
    return pieces


def name_of_draw(name: str, pieces: list[Piece], at: int) -> str:
    """What results call the draw of one piece. The first has the parameter's own name."""
    is_first = not any(piece.draw for piece in pieces[:at])
    return name if is_first else f"{name} from {pieces[at].start:g}"


def straight_pieces(schedule: Schedule, calendar: Calendar, name: str) -> tuple[Floats, Floats, Floats]:
    """When each piece begins; and by piece and node, its value at t = 0 and its slope. Nodes may share a column."""
    pieces = pieces_of(schedule, calendar, name)
    width = max(np.size(piece.level) for piece in pieces)
    levels, slopes = np.empty((2, len(pieces), width))
    for at, piece in enumerate(pieces):
        levels[at] = piece.level
        slopes[at] = piece.slope
    return np.array([piece.start for piece in pieces], dtype=float), levels, slopes


def piece_at(starts: ArrayLike, times: ArrayLike, calendar: Calendar) -> Ints:
    """The piece in force at each time. One that begins at that very time has taken over."""
    just_after = np.maximum(times, calendar.first) + calendar.slack
    return np.asarray(np.searchsorted(starts, just_after, side="right") - 1)


def value_at(value: Value, times: ArrayLike, calendar: Calendar, name: str) -> Floats:
    """With the axes of `times`, and then one for nodes. A draw has its mean."""
    times = np.maximum(np.asarray(times, dtype=float), calendar.first)
    if not isinstance(value, Schedule):
        by_node = np.asarray(value.mean if isinstance(value, Draw) else value, dtype=float)
        return by_node.reshape(*[1] * times.ndim, -1)
    starts, intercepts, slopes = straight_pieces(value, calendar, name)
    piece = piece_at(starts, times, calendar)
    return np.asarray(intercepts[piece] + slopes[piece] * times[..., None])


def change_times(values: Iterable[object], calendar: Calendar) -> list[float]:
    """When any of the schedules among some values takes a step."""
    times = []
    for value in values:
        if isinstance(value, Schedule):
            times += [piece.start for piece in pieces_of(value, calendar, "a value")]
    return times
