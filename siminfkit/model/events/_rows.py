"""A table of events as immutable rows, for scenarios that are compared and saved setting by setting."""

import datetime
import re
from typing import NamedTuple, TypeAlias

import pandas as pd

from siminfkit.checks import ModelError, as_date, error_in
from siminfkit.model.events._table import as_event_frame, describe_row

Cell: TypeAlias = str | float | None

_LARGEST_WHOLE = 1e18  # that is sure to fit in 64 bits


class EventRow(NamedTuple):
    event: Cell
    time: Cell
    node: Cell = None
    dest: Cell = 0
    n: Cell = 0
    proportion: Cell = 0
    select: Cell = None
    shift: Cell = 0
    poisson: Cell = 0

    def as_dict(self) -> dict[str, Cell]:
        """Without the cells that hold their default."""
        cells = {name: x for name, x in self._asdict().items() if x != self._field_defaults.get(name, ...)}
        if "proportion" not in cells:  # a row must say how many people, even if that is 0
            cells["n"] = self.n
        return cells

    def __repr__(self) -> str:
        return repr(self.as_dict())


def _plain(value: object) -> Cell:
    if isinstance(value, datetime.date):
        return as_date(value, "time").isoformat()
    if hasattr(value, "item") and getattr(value, "ndim", 0) == 0:  # one of NumPy's numbers
        value = value.item()
    if isinstance(value, str) and re.fullmatch(r"0|[1-9][0-9]{0,8}", value):
        return int(value)  # node 7 is the same node whether it came as text or as a number
    if not isinstance(value, str | int | float):
        raise ModelError("each cell must be one number, date or name.")
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE:
        return int(value)
    return value


def event_rows(events: object, what: str = "events") -> tuple[EventRow, ...]:
    if isinstance(events, tuple | list):
        events = [row.as_dict() if isinstance(row, EventRow) else row for row in events]
    frame = as_event_frame(events)
    if frame is None:
        return ()
    rows = []
    for position, cells in enumerate(frame.to_dict("records")):
        try:
            given = {name: _plain(x) for name, x in cells.items() if pd.isna(x) is not True}
        except ModelError as error:
            raise error_in(describe_row(frame, position), error) from None
        rows.append(EventRow(**{"event": None, "time": None, **given}))
    return tuple(rows)
