"""What the user says of a sheet's layout, what is found of each row's time, and the tools for finding it."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from siminfkit.checks import Floats, Ints, ModelError, show
from siminfkit.files._cells import could_be_number
from siminfkit.files._columns import GridColumn
from siminfkit.files.surveillance._sheet import Sheet, is_blank, simplified

WEEK_KINDS = ("mmwr", "iso")
DATE_PARTS = ("year", "month", "week", "day", "start", "end")

_NOT_DATA = re.compile(r"(grand )?(total|sum)s?\b.*|(source|note)s?\b.*|[*#†].*")
_CELLS_SAMPLED = 200


@dataclass(frozen=True)
class Layout:
    """The arguments of `Reports` that say how to read it. A `date` in parts is in `parts`."""

    column: str | None = None
    date: str | None = None
    parts: Mapping[str, str] = field(default_factory=dict)
    dated: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    cumulative: bool = False
    line_list: bool = False
    weeks: str | None = None
    period: float | None = None
    decimal: str | None = None
    dates: str | None = None

    @property
    def is_a_case_to_a_row(self) -> bool:
        return self.line_list and not self.column


@dataclass(frozen=True)
class When:
    times: Floats  # by row: NaN for none. Dates are their ordinals.
    headers: tuple[str, ...]
    unit: str  # "date", "" for the model's own, or what the header calls it
    # Where the file itself says what a row covers: the time after `starts`, up to and including `times`.
    starts: Floats | None = None
    span: Literal["", "weeks", "months", "start to end"] = ""
    # Otherwise, the end of its period that a time seems to be, and what suggests that.
    side: Literal["", "start", "end"] = ""
    reason: str = ""

    def __getitem__(self, rows: Ints) -> "When":
        starts = None if self.starts is None else self.starts[rows]
        return replace(self, times=self.times[rows], starts=starts)


def mostly(column: GridColumn, test: Callable[[object], object]) -> bool:
    """Whether at least half of a sample of the filled cells pass a test."""
    length = len(column.codes)
    rows = np.linspace(0, length - 1, min(length, _CELLS_SAMPLED)).astype(int)
    cells = [cell for cell in map(column.at, rows) if not is_blank(cell)]
    passed = [cell for cell in cells if test(cell)]
    return bool(cells) and len(passed) >= len(cells) / 2


def holds_numbers(column: GridColumn) -> bool:
    """A suppressed count, such as <5, is one too."""
    return mostly(column, lambda cell: could_be_number(str(cell).lstrip("<≤= ")))


def by_row(sheet: Sheet, header: str, read: Callable[[object], float | None], what: str) -> Floats:
    """`read` gives None for a cell that is not `what`. Blanks, totals and footnotes become NaN.

    So do words with no digit in them, which is how "unknown" looks in any language.
    """
    column = sheet.columns[header]
    values = []
    for code, cell in enumerate(column.values):
        is_no_data = is_blank(cell) or _NOT_DATA.fullmatch(simplified(cell))
        value = math.nan if is_no_data else read(cell)
        if value is None and (
            re.search(r"\d", str(cell)) or not mostly(column, lambda c: read(c) is not None)
        ):
            raise ModelError(f"{show(cell)} is not {what}.", place=sheet.place_of_value(header, code))
        values.append(math.nan if value is None else value)
    return np.array(values, dtype=float)[column.codes]


def in_order_of_rows(values: Floats) -> Floats:
    """Each value once, where it first comes. NaN is left out."""
    values = values[np.isfinite(values)]
    _, first_rows = np.unique(values, return_index=True)
    return values[np.sort(first_rows)]
