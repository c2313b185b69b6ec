"""The table of scheduled events: as the user gives it, and the record that each row becomes."""

from typing import Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import Ints, ModelError, is_number, limits, show, suggest, without_remarks

# What an event's `amount` is.
COUNT = 0
PROPORTION = 1
POISSON_MEAN = 2

EVENT_COLUMNS = ("event", "time", "node", "dest", "n", "proportion", "select", "shift")
OPTIONAL_EVENT_COLUMNS = ("poisson",)
_LONGEST_CELL_SHOWN = 40  # characters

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


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair, which sorts by the first and then by the second. Neither may be negative."""
    return (first.astype(np.int64) << 32) | second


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
    _check_column_names(frame)
    if not len(frame):
        return None
    limits.check_limit(len(frame), limits.EVENTS, "events")
    _check_nothing_is_missing(frame)
    return frame


def _check_column_names(frame: pd.DataFrame) -> None:
    for column in frame.columns:
        if column not in EVENT_COLUMNS + OPTIONAL_EVENT_COLUMNS:
            raise ModelError(f"events: unknown column {show(column)}.", mend=suggest(column, EVENT_COLUMNS))
    if frame.columns.has_duplicates:
        raise ModelError(f"events has the column '{frame.columns[frame.columns.duplicated()][0]}' twice.")


def _check_nothing_is_missing(frame: pd.DataFrame) -> None:
    for column in ("event", "time", "select"):
        if column not in frame:
            raise ModelError(f"events needs a column '{column}'.")
    amounts = [name for name in ("n", "proportion") if name in frame]
    if not amounts:
        raise ModelError("events needs a column 'n' or 'proportion', to say how many people are picked.")
    unsaid = frame[amounts].isna().all(axis="columns").to_numpy()
    if unsaid.any():
        raise ModelError(f"{describe_row(frame, int(unsaid.argmax()))}: n is missing, and so is proportion.")


def _to_frame(events: object) -> pd.DataFrame:
    one_row = isinstance(events, dict) and not any(map(pd.api.types.is_list_like, events.values()))
    return pd.DataFrame([events] if one_row else events)


def describe_row(frame: pd.DataFrame, row: int) -> str:
    """Where a row is and what it holds. A table read from a file has `attrs["source"]` and line numbers."""
    source = frame.attrs.get("source")
    place = f"{source}, line {frame.index[row]}" if source else f"events, row {row + 1}"
    cells = ", ".join(f"{name}={str(frame[name].iloc[row])[:_LONGEST_CELL_SHOWN]}" for name in frame.columns)
    return f"{place} ({cells})"


def has_fractional_counts(frame: pd.DataFrame | None) -> bool:
    """Whether an event moves a share of a person, other than as the mean of a Poisson count."""
    if frame is None or "n" not in frame:
        return False
    counts = frame["n"]
    if "poisson" in frame:
        counts = counts[~frame["poisson"].isin([1])]
    return any(is_number(count) and 0 < count % 1 < 1 for count in counts.tolist())
