"""The table of scheduled events: checked row by row, and packed for the engine."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import (
    Bools,
    Floats,
    Ints,
    ModelError,
    as_number,
    as_whole,
    is_number,
    limits,
    show,
    suggest,
    without_remarks,
)
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes
from siminfkit.model.events._kinds import INTERNAL, has_destination, kind_of, lands_people
from siminfkit.model.events._selection import Selections

# What an event's `amount` is.
COUNT, PROPORTION, POISSON_MEAN = range(3)

EVENT_COLUMNS = ("event", "time", "node", "dest", "n", "proportion", "select", "shift")
OPTIONAL_EVENT_COLUMNS = ("poisson",)
_DEFAULTS = {"dest": 0, "n": 0, "proportion": 0, "shift": 0, "poisson": 0}

# Indices count from 0, and -1 means none.
EVENT = np.dtype(
    [
        ("amount", "f8"),
        ("day", "i4"),  # the period at whose end it applies
        ("node", "i4"),
        ("dest", "i4"),
        ("select", "i4"),
        ("shift", "i4"),
        ("rank", "i4"),  # events of one day apply in order of rank
        ("row", "i4"),  # in the table, or among a recipe's draws
        ("part", "i2"),  # the part of a recipe that drew it
        ("kind", "i1"),
        ("measure", "i1"),
    ]
)
Records: TypeAlias = NDArray[np.void]


class EventRecord(Protocol):
    """One EVENT, as a kernel sees it."""

    amount: float
    day: int
    node: int
    dest: int
    select: int
    shift: int
    rank: int
    row: int
    part: int
    kind: int
    measure: int


def as_event_frame(events: object) -> pd.DataFrame | None:
    """A private copy of the user's table: a DataFrame, a dict of columns or a list of rows."""
    if events is None:
        return None
    try:
        frame = events.copy() if isinstance(events, pd.DataFrame) else _to_frame(events)
    except (ValueError, TypeError, OverflowError, AttributeError) as error:
        raise ModelError(
            f"events must be a table with the columns {', '.join(EVENT_COLUMNS)}: {error}"
        ) from None
    frame = without_remarks(frame, EVENT_COLUMNS + OPTIONAL_EVENT_COLUMNS, "events")
    for column in frame.columns:
        if column not in EVENT_COLUMNS + OPTIONAL_EVENT_COLUMNS:
            raise ModelError(f"events: unknown column {show(column)}.", mend=suggest(column, EVENT_COLUMNS))
    if frame.columns.has_duplicates:
        raise ModelError(f"events has the column '{frame.columns[frame.columns.duplicated()][0]}' twice.")
    if not len(frame):
        return None
    limits.check_limit(len(frame), limits.EVENTS, "events")
    for column in ("event", "time", "select"):
        if column not in frame:
            raise ModelError(f"events needs a column '{column}'.")
    if "n" not in frame and "proportion" not in frame:
        raise ModelError("events needs a column 'n' or 'proportion', to say how many people are picked.")
    unsaid = (
        frame[[name for name in ("n", "proportion") if name in frame]].isna().all(axis="columns").to_numpy()
    )
    if unsaid.any():
        raise ModelError(f"{describe_row(frame, int(unsaid.argmax()))}: n is missing, and so is proportion.")
    return frame


def _to_frame(events: object) -> pd.DataFrame:
    one_row = isinstance(events, dict) and not any(map(pd.api.types.is_list_like, events.values()))
    return pd.DataFrame([events] if one_row else events)


def describe_row(frame: pd.DataFrame, row: int) -> str:
    """Where a row is and what it holds. A table read from a file has `attrs["source"]` and line numbers."""
    source = frame.attrs.get("source")
    place = f"{source}, line {frame.index[row]}" if source else f"events, row {row + 1}"
    cells = ", ".join(f"{name}={str(frame[name].iloc[row])[:40]}" for name in frame.columns)
    return f"{place} ({cells})"


class _TableReader:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    def refuse(self, faulty: NDArray[np.bool_], problem: str) -> None:
        if faulty.any():
            raise ModelError(f"{describe_row(self.frame, int(faulty.argmax()))}: {problem}")

    def read(
        self, name: str, convert: Callable[[object], float], default: object = None, rows: Bools | None = None
    ) -> Floats:
        """Convert a column, each distinct value once. Only `rows` are looked at; the others get -1."""
        default = _DEFAULTS.get(name, default)
        codes = np.full(len(self.frame), -1)
        values = []
        if name in self.frame:
            try:
                codes, values = pd.factorize(self.frame[name])
            except TypeError:
                raise ModelError(f"events: each cell of the column '{name}' must be one value.") from None
        codes = np.where(codes < 0, len(values), codes)
        converted = np.full(len(values) + 1, -1.0)
        distinct = [*values, default]
        for code in np.flatnonzero(np.bincount(codes if rows is None else codes[rows])):
            try:
                if distinct[code] is None:
                    raise ModelError(f"{name} is missing.")
                converted[code] = convert(distinct[code])
            except ModelError as error:
                self.refuse((codes == code) & (True if rows is None else rows), str(error))
        return converted[codes] if rows is None else np.where(rows, converted[codes], -1)


def event_times(frame: pd.DataFrame | None, calendar: Calendar) -> Floats:
    return (
        np.zeros(0)
        if frame is None
        else _TableReader(frame).read("time", lambda when: calendar.time_of(when, "time"))
    )


def has_fractional_counts(frame: pd.DataFrame | None) -> bool:
    """Whether an event moves a share of a person, other than as the mean of a Poisson count."""
    if frame is None or "n" not in frame:
        return False
    counts = frame["n"][~frame["poisson"].isin([1])] if "poisson" in frame else frame["n"]
    return any(is_number(count) and 0 < count % 1 < 1 for count in counts.tolist())


def pack_events(
    frame: pd.DataFrame | None, times: Floats, nodes: Nodes, calendar: Calendar, selections: Selections
) -> tuple[Records, list[str]]:
    """The events as records in table order, and any cautions. `sort_events` then puts them in order."""
    if frame is None:
        return np.zeros(0, EVENT), []
    table = _TableReader(frame)
    events = np.zeros(len(frame), EVENT)
    events["kind"] = table.read("event", lambda event: kind_of(event).number)
    kind = events["kind"]
    events["day"] = calendar.period_of(times)
    only_node = nodes.labels(np.zeros(1, np.int64))[0] if len(nodes) == 1 else None
    events["node"] = table.read("node", nodes.index, default=only_node)
    events["dest"] = table.read(
        "dest", lambda node: nodes.index(node, "dest node"), rows=has_destination(kind)
    )
    events["select"] = table.read("select", selections.select)
    events["shift"] = table.read("shift", selections.shift, rows=lands_people(kind))
    events["row"] = np.arange(len(frame))
    events["part"] = -1
    _read_amounts(table, events, nodes.has_fractions)

    unshifted = (kind == INTERNAL.number) & (events["shift"] < 0)
    table.refuse(unshifted, "an intTrans event needs a shift, to say where people go.")
    empty = np.array([not any(weights) for weights in selections.weights])
    table.refuse(empty[events["select"]], "this column of E has no weight above 0, so it selects nobody.")

    return events, _out_of_the_run(frame, times, calendar)


def _out_of_the_run(frame: pd.DataFrame, times: Floats, calendar: Calendar) -> list[str]:
    cautions = []
    early = np.flatnonzero(times < calendar.first - calendar.slack)
    if len(early):
        when = "at the start" if calendar.is_continuous else "at the end of that day"
        cautions.append(
            f"{describe_row(frame, int(early[0]))} is dated before the first day, "
            f"{calendar.describe(calendar.first)}. All such events ({len(early):,}) apply {when}."
        )
    latest = int(times.argmax())
    late = times > calendar.last + calendar.slack
    # A long table may well outlast the run, but it would not jump by tens of thousands of days.
    is_far = late.any() and times[late].min() > calendar.last + 10_000
    if late.all() or (is_far and calendar.serial_date_advice(times[latest])):
        cautions.append(
            f"{'All the' if late.all() else 'Some'} events fall after the run ends on "
            f"{calendar.describe(calendar.last)}, so they never apply: see {describe_row(frame, latest)}."
            f"{calendar.serial_date_advice(times[latest])}"
        )
    return cautions


def _read_amounts(table: _TableReader, events: Records, has_fractions: bool) -> None:
    poisson = table.read(
        "poisson", lambda flag: as_whole(int(flag) if flag in (0, 1) else flag, "poisson", 0, 1)
    )
    is_mean = poisson == 1
    count = table.read(
        "n", lambda n: (as_number if has_fractions else as_whole)(n, "n", 0, limits.PEOPLE), rows=~is_mean
    )
    mean = table.read("n", lambda n: as_number(n, "n", 0, limits.PEOPLE), rows=is_mean)
    proportion = table.read("proportion", lambda share: as_number(share, "proportion", 0, 1))
    events["measure"] = np.select([is_mean, count > 0], [POISSON_MEAN, COUNT], PROPORTION)
    events["amount"] = np.select([is_mean, count > 0], [mean, count], proportion)


def rank_of(kind: Ints, select: Ints, selections: Selections) -> Ints:
    """Within a day, events apply by kind and then by select."""
    return kind * len(selections.weights) + selections.ranks()[select]


def sort_events(events: Records, selections: Selections) -> Records:
    if not len(events):
        return events
    events["rank"] = rank_of(events["kind"].astype(np.int64), events["select"], selections)
    order = np.argsort(events["day"].astype(np.int64) << 32 | events["rank"], kind="stable")
    return events.take(order)
