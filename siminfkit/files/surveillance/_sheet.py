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
from siminfkit.files._grid import GridColumn, counts_rows, grid_of, split_header

_TIME_HEADER = re.compile(r".*(date|week|year|onset).*|time|day|t")
_ROWS_LOOKED_AT = 12
WIDE_DATE = "the header"
WIDE_COUNT = "count"


def simplified(name: object) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", str(name))).strip().casefold()


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in NO_VALUE


def _as_key(cell: object) -> str:
    """A code is the same as 41, 041 or 41.0."""
    text = simplified(cell)
    return str(int(float(text))) if re.fullmatch(r"\d{1,15}(\.0*)?", text) else text


def _bare_letters(cell: object) -> str:
    """Without accents or punctuation. Empty if it has digits, since 1-4 and 14 are no slip of the pen."""
    text = unicodedata.normalize("NFKD", simplified(cell))
    return "" if re.search(r"\d", text) else "".join(filter(str.isalpha, text))


def _header_date(header: object) -> str:
    """R writes 1/22/20 as X1.22.20. Empty unless it is a date."""
    text = without_time(str(header))
    text = text[1:].replace(".", "/") if re.fullmatch(r"X\d+\.\d+\.\d+", text) else text
    return text if date_readings(text) else ""


@dataclass
class Sheet:
    name: str
    columns: dict[str, GridColumn]
    lines: Ints
    delimiter: str
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that are worth a warning

    def header(self, given: object, option: str) -> str:
        alike = [header for header in self.columns if simplified(header) == simplified(given)]
        return (
            alike[0]
            if len(alike) == 1
            else choose(str(given), self.columns, Message("column for ", Option(option), f" in {self.name}:"))
        )

    def place(self, header: str, row: int) -> str:
        return f"{self.name}, {'line' if self.delimiter != 'table' else 'row'} {self.lines[row]}, column '{header}'"

    def place_of_value(self, header: str, code: int) -> str:
        return self.place(header, int(np.argmax(self.columns[header].codes == code)))

    def keep(self, rows: Ints) -> None:
        self.lines = self.lines[rows]
        for column in self.columns.values():
            column.keep(rows)

    def join_spellings(self, header: str) -> None:
        """Case, spacing and the form of an accent make no other place."""
        column = self.columns[header]
        first_spelling = {_as_key(cell): cell for cell in reversed(column.values)}
        spellings = pd.Series([first_spelling[_as_key(cell)] for cell in column.values], dtype=object)
        self.columns[header] = GridColumn(spellings.take(column.codes))

    def _doubt_near_misses(self, header: str, wanted: Collection[object]) -> None:
        keys = set(map(_as_key, wanted))
        likenesses = {_bare_letters(value): value for value in wanted}
        for code, cell in enumerate(self.columns[header].values):
            if (letters := _bare_letters(cell)) and letters in likenesses and _as_key(cell) not in keys:
                self.doubts.append(
                    Message(
                        f"{self.place_of_value(header, code)}: {show(cell)} is not "
                        f"{show(likenesses[letters])}, so its rows are left out. If they are the same, "
                        "mend the spelling or list both in ",
                        Option("where"),
                        ".",
                    )
                )

    def choose_rows(self, where: Mapping[str, object]) -> None:
        for given, wanted in where.items():
            column = self.columns[header := self.header(given, "where")]
            keys = [_as_key(cell) for cell in column.values]
            values = as_list(wanted, f"where: {given}") if is_listed(wanted) else [wanted]
            for value in (value for value in values if _as_key(value) not in keys):
                hint = suggest(str(value), [str(cell) for cell in column.values if cell != ""])
                raise ModelError(f"{self.name}: no row has {show(value)} in the column '{header}'. {hint}")
            self._doubt_near_misses(header, values)
            self.keep(np.flatnonzero(np.isin(keys, [*map(_as_key, values)])[column.codes]))
            self.join_spellings(header)
        if not len(self.lines):
            raise ModelError(f"{self.name} has no rows under its header.")

    def lengthen(self) -> bool:
        """If dates head the columns, give each its own row."""
        dated = {header: text for header in self.columns if (text := _header_date(header))}
        if len(dated) < 2:
            return False
        check_limit(
            len(dated) * len(self.lines),
            5_000_000,
            "cells",
            Message("Pick a place with ", Option("where"), "."),
        )
        rows = np.arange(len(self.lines))
        cells = [
            column.at(row)
            for header in dated
            for column in [self.columns.pop(header)]
            for row in range(len(rows))
        ]
        self.keep(np.tile(rows, len(dated)))
        self.columns[WIDE_DATE] = GridColumn(pd.Series(np.repeat(list(dated.values()), len(rows))))
        self.columns[WIDE_COUNT] = GridColumn(pd.Series(cells, dtype=object))
        return True


def _is_wide(grid: pd.DataFrame) -> bool:
    """A row with dates in it, and none under them."""
    rows = [row for row in grid.head(5 * _ROWS_LOOKED_AT).to_numpy().tolist() if any(row)][:_ROWS_LOOKED_AT]
    dates = [sum(bool(cell and _header_date(cell)) for cell in row) for row in rows]
    first = dates.index(max(dates)) if dates else 0
    return first + 1 < len(dates) and dates[first] > 1 + 2 * max(dates[first + 1 :])


def open_sheet(
    source: object, named: Collection[str], sheet: str | None, encoding: str | None, limit: int = LARGEST_FILE
) -> Sheet:
    """`named` holds the headers that the user has mentioned."""
    if isinstance(source, pd.DataFrame | pd.Series | Mapping | list):
        try:
            table = pd.DataFrame(source)
        except (ValueError, TypeError) as error:
            raise ModelError(f"The reports are not a table: {error}.") from None
        if isinstance(table.index, pd.DatetimeIndex) or set(table.index.names) - {None, "line", *table}:
            table = table.reset_index(allow_duplicates=True)
        name = str(table.attrs.get("source", "The table"))
        delimiter = "table"
        lines = np.arange(len(table)) + 1
        headed = [(str(header), GridColumn(cells)) for header, cells in table.items()]
    else:
        data, name = read_bytes(cast(Source, source), limit=limit)
        grid, delimiter = grid_of(data, name, sheet, encoding, limit)
        is_wide = _is_wide(grid)
        wanted = {simplified(each) for each in named}

        def is_known(cell: str) -> bool:
            is_time = bool(_header_date(cell) if is_wide else _TIME_HEADER.fullmatch(simplified(cell)))
            return is_time or simplified(cell) in wanted

        headed, lines = split_header(grid, name, is_known, delimiter)
    columns: dict[str, GridColumn] = {}
    for header, column in headed:
        if header in columns and (_header_date(header) or simplified(header) in map(simplified, named)):
            raise ModelError(f"{name} has two columns called '{header}'.")
        if header or not counts_rows(column):
            columns[f"{header} (again)" if header in columns else header or "row names"] = column
    return Sheet(name, columns, lines, delimiter)
