"""A published table as raw cells, in long form, with only the rows that were asked for."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Ints,
    Message,
    ModelError,
    Option,
    as_list,
    check_limit,
    choose,
    is_listed,
    show,
    suggest,
)
from siminfkit.files._bytes import LARGEST_FILE, Source, read_bytes
from siminfkit.files._cells import NO_VALUE, date_readings, without_time
from siminfkit.files._columns import GridColumn, counts_rows, split_header
from siminfkit.files._grid import ROWS_SAMPLED, grid_of
from siminfkit.files.surveillance._labels import run_of_labels

_TIME_HEADER = re.compile(r".*(date|week|year|onset).*|time|day|t|month|start|end")
_ROWS_LOOKED_AT = 12
_MOST_WIDE_CELLS = 5_000_000
_NOT_FROM_A_FILE = "table"  # in place of a delimiter
# A wide table has a column for each date. In long form, it gets these two columns in their place.
WIDE_DATE = "the header"
WIDE_COUNT = "count"


def simplified(name: object) -> str:
    """In lower case, with one space for each run of spaces or underscores."""
    text = unicodedata.normalize("NFKC", str(name))
    return re.sub(r"[\s_]+", " ", text).strip().casefold()


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in NO_VALUE


def _as_key(cell: object) -> str:
    """A code is the same as 41, 041 or 41.0."""
    text = simplified(cell)
    if re.fullmatch(r"\d{1,15}(\.0*)?", text):
        return str(int(float(text)))
    return text


def _bare_letters(cell: object) -> str:
    """Without accents or punctuation. Empty if it has digits, since 1-4 and 14 are no slip of the pen."""
    text = unicodedata.normalize("NFKD", simplified(cell))
    if re.search(r"\d", text):
        return ""
    return "".join(letter for letter in text if letter.isalpha())


def _header_date(header: object) -> str:
    """The date that a header gives, as text. Empty unless it is one."""
    text = without_time(str(header))
    if re.fullmatch(r"X\d+\.\d+\.\d+", text):  # R writes 1/22/20 as X1.22.20
        text = text.removeprefix("X").replace(".", "/")
    return text if date_readings(text) else ""


@dataclass
class Sheet:
    name: str
    columns: dict[str, GridColumn]
    lines: Ints
    delimiter: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def header(self, given: object, option: str) -> str:
        """The header that the user means by what they gave for an option."""
        alike = [header for header in self.columns if simplified(header) == simplified(given)]
        if len(alike) == 1:
            return alike[0]
        return choose(str(given), self.columns, Message("column for ", Option(option), f" in {self.name}:"))

    def place(self, header: str, row: int) -> str:
        line_or_row = "row" if self.delimiter == _NOT_FROM_A_FILE else "line"
        return f"{self.name}, {line_or_row} {self.lines[row]}, column '{header}'"

    def place_of_value(self, header: str, code: int) -> str:
        return self.place(header, self.columns[header].first_row_with(code))

    def keep(self, rows: Ints) -> None:
        self.lines = self.lines[rows]
        for column in self.columns.values():
            column.keep(rows)

    def join_spellings(self, header: str) -> None:
        """Case, spacing and the form of an accent make no other place."""
        column = self.columns[header]
        first_spelling: dict[str, object] = {}
        spellings = [first_spelling.setdefault(_as_key(cell), cell) for cell in column.values]
        self.columns[header] = GridColumn(pd.Series(spellings, dtype=object).take(column.codes))

    def _warn_of_near_misses(self, header: str, wanted: Collection[object]) -> None:
        wanted_keys = {_as_key(value) for value in wanted}
        wanted_by_letters = {_bare_letters(value): value for value in wanted}
        for code, cell in enumerate(self.columns[header].values):
            letters = _bare_letters(cell)
            if letters and letters in wanted_by_letters and _as_key(cell) not in wanted_keys:
                warning = Message(
                    f"{self.place_of_value(header, code)}: {show(cell)} is not {show(wanted_by_letters[letters])}, "
                    "so its rows are left out. If they are the same, mend the spelling or list both in ",
                    Option("where"),
                    ".",
                )
                self.warnings.append(warning)

    def _keep_rows_with(self, header: str, wanted: Collection[object]) -> None:
        column = self.columns[header]
        keys = [_as_key(cell) for cell in column.values]
        for value in wanted:
            if _as_key(value) not in keys:
                mend = suggest(value, [cell for cell in column.values if cell != ""])
                raise ModelError(
                    f"no row has {show(value)} in the column '{header}'.", place=self.name, mend=mend
                )
        self._warn_of_near_misses(header, wanted)
        is_wanted = np.isin(keys, [_as_key(value) for value in wanted])
        self.keep(np.flatnonzero(is_wanted[column.codes]))
        self.join_spellings(header)

    def choose_rows(self, where: Mapping[str, object]) -> None:
        for given, wanted in where.items():
            header = self.header(given, "where")
            values = as_list(wanted, f"where: {given}") if is_listed(wanted) else [wanted]
            self._keep_rows_with(header, values)
        if not len(self.lines):
            raise ModelError(f"{self.name} has no rows under its header.")

    def dates_across(self) -> list[str]:
        """The headers that are dates, if there are several."""
        dated = [header for header in self.columns if _header_date(header)]
        return dated if len(dated) > 1 else []

    def lengthen(self, dated: list[str]) -> None:
        """Give each of some columns, which are headed by their times, its own rows."""
        rows = len(self.lines)
        check_limit(
            len(dated) * rows, _MOST_WIDE_CELLS, "cells", Message("Pick a place with ", Option("where"), ".")
        )
        counts = []
        for header in dated:
            column = self.columns.pop(header)
            counts += [column.at(row) for row in range(rows)]
        self.keep(np.tile(np.arange(rows), len(dated)))  # the other columns, once for each date
        dates = [_header_date(header) or header for header in dated]
        self.columns[WIDE_DATE] = GridColumn(pd.Series(np.repeat(dates, rows)))
        self.columns[WIDE_COUNT] = GridColumn(pd.Series(counts, dtype=object))


def _is_wide(grid: pd.DataFrame) -> bool:
    """Whether one row has several dates in it, and far more than any row under it."""
    rows = [row for row in grid.head(ROWS_SAMPLED).to_numpy().tolist() if any(row)]
    dates_in_row = []
    for row in rows[:_ROWS_LOOKED_AT]:
        dates_in_row.append(len([cell for cell in row if cell and _header_date(cell)]))
    if not dates_in_row:
        return False
    most = max(dates_in_row)
    under_it = dates_in_row[dates_in_row.index(most) + 1 :]
    return bool(under_it) and most > 1 + 2 * max(under_it)


def _periods_in_header(grid: pd.DataFrame) -> list[str]:
    """The cells of the first full row, if they name one week or month after another."""
    rows = [
        [str(cell).strip() for cell in row if cell] for row in grid.head(ROWS_SAMPLED).to_numpy().tolist()
    ]
    widest = max(map(len, rows), default=0)
    first = next((row for row in rows if len(row) > widest / 2), [])
    return first if len(run_of_labels(first)) > len(first) / 2 else []


def _by_header(headed: list[tuple[str, GridColumn]], name: str, named: set[str]) -> dict[str, GridColumn]:
    """A header may come twice, if it is of no use."""
    columns: dict[str, GridColumn] = {}
    for header, column in headed:
        if header in columns and (_header_date(header) or simplified(header) in named):
            raise ModelError(f"{name} has two columns called '{header}'.")
        if header in columns:
            columns[f"{header} (again)"] = column
        elif header:
            columns[header] = column
        elif not counts_rows(column):
            columns["row names"] = column
    return columns


def _sheet_of_table(source: object, named: set[str]) -> Sheet:
    try:
        table = pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise ModelError(f"The reports are not a table: {error}.") from None
    names_only_in_index = set(table.index.names) - {None, "line", *table.columns}
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) or names_only_in_index:
        table = table.reset_index(allow_duplicates=True)
    name = str(table.attrs.get("source", "The table"))
    headed = [(str(header), GridColumn(cells)) for header, cells in table.items()]
    return Sheet(name, _by_header(headed, name, named), np.arange(len(table)) + 1, _NOT_FROM_A_FILE)


def open_sheet(
    source: object, named: Collection[str], sheet: str | None, encoding: str | None, limit: int = LARGEST_FILE
) -> Sheet:
    """`named` holds the headers that the user has mentioned."""
    mentioned = {simplified(header) for header in named}
    if isinstance(source, pd.DataFrame | pd.Series | Mapping | list):
        return _sheet_of_table(source, mentioned)
    data, name = read_bytes(cast(Source, source), limit=limit)
    grid, delimiter = grid_of(data, name, sheet, encoding, limit)
    is_wide = _is_wide(grid)
    periods = _periods_in_header(grid)

    def belongs_in_header(cell: str) -> bool:
        if simplified(cell) in mentioned or cell in periods:
            return True
        if is_wide:
            return bool(_header_date(cell))
        return bool(_TIME_HEADER.fullmatch(simplified(cell)))

    headed, lines = split_header(grid, name, belongs_in_header, delimiter)
    return Sheet(name, _by_header(headed, name, mentioned), lines, delimiter)
