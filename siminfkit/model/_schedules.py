"""Parameters that are more than one fixed number: draws and schedules."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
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
    as_column,
    as_label,
    as_list,
    as_mapping,
    as_moment,
    as_number,
    as_whole,
    choose,
    is_listed,
    show,
)
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# Each distribution's arguments, and how they make one of scipy.stats.
_DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], Callable[..., "rv_frozen"]]] = {
    "uniform": (("low", "high"), lambda stats, low, high: stats.uniform(low, high - low)),
    "normal": (("mean", "sd"), lambda stats, mean, sd: stats.norm(mean, sd)),
    "lognorm": (("meanlog", "sdlog"), lambda stats, mu, sd: stats.lognorm(sd, scale=np.exp(mu))),
    "truncnorm": (
        ("mean", "sd", "a", "b"),
        lambda stats, mean, sd, a, b: stats.truncnorm((a - mean) / sd, (b - mean) / sd, mean, sd),
    ),
    "gamma": (("shape", "scale"), lambda stats, shape, scale: stats.gamma(shape, scale=scale)),
    "beta": (("a", "b"), lambda stats, a, b: stats.beta(a, b)),
    "poisson": (("lam",), lambda stats, lam: stats.poisson(lam)),
    "binomial": (("n", "p"), lambda stats, n, p: stats.binom(n, p)),
}


@dataclass(frozen=True, init=False, repr=False)
class Draw:
    """A parameter that is drawn anew for each trial.

    In `gdata` all nodes share one draw. In `ldata` each node has its own.

    Parameters
    ----------
    distribution
        One of uniform(low, high), normal(mean, sd), lognorm(meanlog, sdlog), truncnorm(mean, sd, a, b),
        gamma(shape, scale), beta(a, b), poisson(lam) and binomial(n, p).
    *in_order
        Its numbers, in that order.
    shared_by
        In `ldata`: a label for each node. Nodes with the same label share one draw.
    **arguments
        Or its numbers by name.

    Examples
    --------
    >>> sk.Draw("uniform", low=0.25, high=0.75).mean
    0.5
    """

    distribution: str
    shared_by: tuple[str, ...] | None
    _numbers: tuple[float, ...]

    def __init__(
        self,
        distribution: str,
        /,
        *in_order: float,
        shared_by: Iterable[str | int] | None = None,
        **arguments: float,
    ) -> None:
        names, _ = _DISTRIBUTIONS[choose(distribution, _DISTRIBUTIONS, "distribution")]
        arguments = dict(zip([*names, "more"], in_order, strict=False)) | arguments
        if set(arguments) != set(names):
            given = ", ".join(arguments) or "nothing"
            raise ModelError(f"A {distribution} draw takes {', '.join(names)}, but was given {given}.")
        numbers = tuple(as_number(arguments[name], f"A {distribution} draw's {name}") for name in names)
        if shared_by is not None:
            shared_by = tuple(as_label(label, "shared_by") for label in as_list(shared_by, "shared_by"))
        vars(self).update(distribution=distribution, shared_by=shared_by, _numbers=numbers)
        if distribution == "binomial":
            as_whole(arguments["n"], "A binomial draw's n")
        ordered = distribution != "uniform" or numbers[0] <= numbers[1]
        if not (ordered and arguments.get("sd", 1) > 0 and math.isfinite(self.mean)):
            raise ModelError(f"{self!r} is no distribution. Check the signs and the order of its numbers.")

    @property
    def arguments(self) -> dict[str, float]:
        return dict(zip(_DISTRIBUTIONS[self.distribution][0], self._numbers, strict=True))

    @property
    def mean(self) -> float:
        if self.distribution == "uniform":
            return sum(self._numbers) / 2
        with np.errstate(all="ignore"):
            return float(self._in_scipy().mean())

    def _in_scipy(self) -> "rv_frozen":
        from scipy import stats

        return _DISTRIBUTIONS[self.distribution][1](stats, *self._numbers)

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        shared = f", shared_by={list(self.shared_by)!r}" if self.shared_by else ""
        return f"Draw({self.distribution!r}{arguments}{shared})"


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

    steps: tuple[tuple[float | datetime.date, "Value"], ...]
    interpolate: bool

    def __init__(self, values: Mapping[_Day, "Parameter"], *, interpolate: bool = False) -> None:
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
        return f"Schedule({steps!r}{', interpolate=True' * self.interpolate})"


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


def read_values(given: object, what: str, places: Nodes, calendar: Calendar) -> dict[str, Value]:
    """The contents of gdata, ldata or v0. A tuple holds a value for each node."""
    values: dict[str, Value] = {}
    nodes = len(places)
    if what == "gdata" and isinstance(given, pd.DataFrame) and len(given) == 1:
        given = given.iloc[0]
    for name, value in as_mapping(given, what).items():
        place = f"{what}: '{name}'"
        if isinstance(value, Draw | Schedule) and what != "v0":
            columns = columns_by_node(value)
        elif is_listed(value) and what == "gdata" and len(listed := as_list(value, place)) != nodes:
            raise ModelError(
                f"{place} has {len(listed):,} values, where one number should be. For a value that changes "
                "over time, use a Schedule; for one in each node, use ldata."
            )
        elif is_listed(value):
            value = tuple(as_column(places.in_order(value, place), place, nodes).tolist())
            columns = [value]
        else:
            value = as_number(value, place)
            columns = []
        if columns and what == "gdata":
            raise ModelError(f"{place} has a value for each node, so it belongs in ldata.")
        for column in columns:
            if len(column) != nodes:
                raise ModelError(f"{place} has {len(column):,} values, but the model has {nodes:,} nodes.")
        if isinstance(value, Schedule):
            pieces_of(value, calendar, name)  # which checks its days
        values[name] = value
    return values


def values_within(value: object) -> list[object]:
    """Itself, and if it is a schedule, all that it holds at any depth."""
    steps = value.steps if isinstance(value, Schedule) else ()
    return [value, *(inner for _, step in steps for inner in values_within(step))]


def columns_by_node(value: object) -> list[tuple[object, ...]]:
    """All that it has for each node."""
    found = (each.shared_by if isinstance(each, Draw) else each for each in values_within(value))
    return [each for each in found if isinstance(each, tuple)]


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


def values_at_quantiles(draw: Draw, shares: Floats) -> Floats:
    if draw.distribution == "uniform":  # the county's draw: spare it the slow import of scipy.stats
        low, high = draw._numbers
        return low + (high - low) * shares
    return np.asarray(draw._in_scipy().ppf(shares), dtype=float)


def pieces_of(schedule: Schedule, calendar: Calendar, name: str, begins: float = -math.inf) -> list[Piece]:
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
    return np.asarray(
        np.searchsorted(starts, np.maximum(times, calendar.first) + calendar.slack, side="right") - 1
    )


def value_at(value: Value, times: ArrayLike, calendar: Calendar, name: str) -> Floats:
    """With the axes of `times`, and then one for nodes. A draw has its mean."""
    times = np.maximum(np.asarray(times, dtype=float), calendar.first)
    if not isinstance(value, Schedule):
        return np.reshape(
            np.asarray(value.mean if isinstance(value, Draw) else value, dtype=float),
            (1,) * times.ndim + (-1,),
        )
    starts, intercepts, slopes = straight_pieces(value, calendar, name)
    piece = piece_at(starts, times, calendar)
    return np.asarray(intercepts[piece] + slopes[piece] * times[..., None])


def change_times(values: Iterable[object], calendar: Calendar) -> list[float]:
    """When any of the schedules among some values takes a step."""
    return [
        time
        for value in values
        if isinstance(value, Schedule)
        for time, *_ in pieces_of(value, calendar, "a value")
    ]
