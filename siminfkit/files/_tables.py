"""Tables as people really save them, read into clean DataFrames."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import Ints, Message, ModelError, Option, choose, is_number, limits
from siminfkit.files._bytes import LARGEST_FILE, Source, read_bytes
from siminfkit.files._cells import (
    NO_VALUE,
    PlacedText,
    date_from_digits,
    date_readings,
    marks_that_fit,
    read_number,
    settle_date_order,
)
from siminfkit.files._columns import GridColumn, counts_rows, split_header
from siminfkit.files._grid import grid_of, text_grid
from siminfkit.model import EVENT_COLUMNS, OPTIONAL_EVENT_COLUMNS

_TOTAL = re.compile(r"(?i)(grand )?(total|sum)s?:?")
_CODE = re.compile(r"0[0-9]|.*[eE%]")  # such as 01 or 1E5, which only looks like a number


@dataclass(frozen=True)
class TableKind:
    """What is known in advance of a table's columns. Each is a pattern for the header, in lower case."""

    known: str
    labels: str  # kept as text: "01" may be a name
    counts: str = ""  # whole numbers, so "1.234" is over a thousand
    row_names: str = ""  # the columns that a first column with no header can stand for


TABLE_KINDS = {
    "u0": TableKind("node|group", labels="node|group", counts=".*", row_names="node"),
    "ldata": TableKind("node", labels="node", row_names="node"),
    "events": TableKind("|".join(EVENT_COLUMNS + OPTIONAL_EVENT_COLUMNS), labels="node|dest", counts="n"),
    "observed": TableKind("time|day|date", labels="", row_names="date|time|day"),
    "coupling": TableKind("node|from|weight", labels="node|from"),
}


def read_table(
    source: Source,
    kind: str,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, gzip or xlsx, from a path, an open file or uploaded bytes.

    The delimiter, the encoding, the decimal mark and the order of dates are worked out from the
    file. Where that cannot be done, the error names the option below that settles it. The index
    of the table holds the file's line numbers, which later messages use.

    Parameters
    ----------
    source
        A path, an open file or bytes.
    kind
        What the table is for: "u0", "ldata", "events", "coupling" or "observed".
    decimal
        "." or ",".
    dates
        "dmy" if the day comes first, or "mdy".
    sheet
        The sheet of a workbook.
    encoding
        For text that is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    DataFrame
        Ready for `u0=`, `ldata=`, `events=` or `data=`.

    Examples
    --------
    >>> sk.read_table(b"Day;I\\n1;3\\n2;8", "observed")["I"].tolist()
    [3, 8]
    """
    table_kind = TABLE_KINDS[choose(kind, TABLE_KINDS, "kind of table")]
    data, name = read_bytes(source)
    return table_from_bytes(
        data, name, table_kind, decimal=decimal, dates=dates, sheet=sheet, encoding=encoding
    )


def table_from_bytes(
    data: bytes,
    name: str,
    kind: TableKind,
    limit: int = LARGEST_FILE,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    grid, delimiter = grid_of(data, name, sheet, encoding, limit)
    raw = _raw_table(grid, delimiter, name, kind, verbatim=False)
    mark = raw.find_decimal_mark() if decimal is None else choose(decimal, ".,", "decimal mark")
    order = choose(dates, ("dmy", "mdy"), "order of dates") if dates else None
    return raw.typed(mark, order)


def table_from_text(text: str, name: str, kind: TableKind) -> pd.DataFrame:
    """CSV inside a scenario file: commas and decimal points, and names exactly as they stand."""
    grid, delimiter = text_grid(text, name, ",")
    return _raw_table(grid, delimiter, name, kind, verbatim=True).typed(".", None)


def _matches(pattern: str, header: str) -> bool:
    return bool(pattern) and re.fullmatch(pattern, header.lower()) is not None


def _raw_table(grid: pd.DataFrame, delimiter: str, name: str, kind: TableKind, verbatim: bool) -> RawTable:
    headed, lines = split_header(grid, name, partial(_matches, kind.known), delimiter)
    # Row names are only wanted where they say something that no other column does.
    wants_row_names = bool(kind.row_names) and not any(
        _matches(kind.row_names, header) for header, _ in headed
    )
    columns: dict[str, GridColumn] = {}
    for header, column in headed:
        if not header:
            if not wants_row_names or counts_rows(column):
                continue
            header = kind.row_names.split("|")[0]
        if _matches(kind.known, header) and not verbatim:
            header = header.lower()
        if header in columns:
            raise ModelError(f"{name} has two columns called '{header}'.")
        columns[header] = column
    if len(lines) and not verbatim:
        _, first_column = headed[0]
        if _TOTAL.fullmatch(str(first_column.at(-1))):
            raise ModelError(f"{name}, line {lines[-1]} is a total, not data.", mend="Remove it.")
    return RawTable(columns, lines, delimiter, name, kind, verbatim)


@dataclass(frozen=True)
class RawTable:
    """Columns under their headers, whose cells are still as the file has them."""

    columns: dict[str, GridColumn]
    lines: Ints
    delimiter: str
    name: str
    kind: TableKind
    verbatim: bool = False  # the kit wrote it, so a name means just what it says

    def _place(self, header: str, code: int) -> str:
        line = self.lines[self.columns[header].first_row_with(code)]
        return f"{self.name}, line {line}, column '{header}'"

    def _holds_labels(self, header: str) -> bool:
        if self.verbatim and header != header.lower():
            return False
        return _matches(self.kind.labels, header)

    def _texts(self) -> Iterator[tuple[str, PlacedText]]:
        """The distinct cells that may be numbers with marks, or dates, each with its header."""
        for header, column in self.columns.items():
            if self._holds_labels(header):
                continue
            for code, value in enumerate(column.values):
                if isinstance(value, str) and not value.isdigit():
                    yield header, PlacedText(value, partial(self._place, header, code))

    def _has_thousands(self, header: str, text: str) -> bool:
        """A count of 1.234 is over a thousand. So is 12.000, among whole numbers that have no decimals."""
        if not _matches(self.kind.counts, header):
            return False
        return not text.endswith("000") or any(str(cell).isdigit() for cell in self.columns[header].values)

    def find_decimal_mark(self) -> str:
        """One number such as 0,5 settles it for all. Those like 1.234 and 1,234 could be read either way."""
        proof: dict[str, PlacedText] = {}  # for each mark, the first cell that can only be read with it
        doubtful = []
        for header, cell in self._texts():
            marks = marks_that_fit(cell.text)
            if len(marks) == 1:
                proof.setdefault(marks, cell)
            elif len(marks) == 2:
                doubtful.append((header, cell))
        if len(proof) == 2:
            point = proof["."]
            comma = proof[","]
            raise ModelError(
                f"Decimal marks are mixed: {point.place()} has {point.text}, but {comma.place()} has {comma.text}.",
                mend="Use one or the other.",
            )
        if proof or not doubtful:
            return "," if "," in proof else "."
        return self._mark_from_counts(doubtful)

    def _mark_from_counts(self, doubtful: list[tuple[str, PlacedText]]) -> str:
        counts = [cell for header, cell in doubtful if self._has_thousands(header, cell.text)]
        if self.delimiter == ",":  # such a file has decimal points, so a count like 12.000 is a puzzle
            puzzles = [cell for cell in counts if "." in cell.text]
            if puzzles:
                raise _doubtful_number_error(puzzles[0])
            return "."
        if not counts:
            _, cell = doubtful[0]
            raise _doubtful_number_error(cell)
        return "," if "." in counts[0].text else "."

    def typed(self, decimal: str, dates: str | None) -> pd.DataFrame:
        order = settle_date_order((cell for _, cell in self._texts()), dates)
        columns = {}
        for header, column in self.columns.items():
            if self._holds_labels(header):
                values: list[object] = [self._label(cell, decimal) for cell in column.values]
            else:
                values = [self._value(cell, header, decimal, order) for cell in column.values]
            columns[header] = _as_array(values)[column.codes]
        table = pd.DataFrame(columns, index=pd.Index(self.lines, name="line"))
        table.attrs["source"] = self.name
        return table

    def _label(self, cell: object, decimal: str) -> str | None:
        """Text, but a spreadsheet's 7.0 or 1,234 is the node 7 or 1234."""
        number = cell
        if isinstance(cell, str) and not self.verbatim and not _CODE.match(cell):
            number = read_number(cell, decimal)
        if is_number(number) and number % 1 == 0:
            return str(int(number))
        return str(cell) or None

    def _value(self, cell: object, header: str, decimal: str, order: str) -> object:
        """A number, a date, None, or else the text as it stands, for the model to accept or to report."""
        if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
            return cell.date()
        if not isinstance(cell, str | bool | int | float | datetime.date):
            return str(cell)
        if header in ("date", "time") and not self.verbatim:
            cell = date_from_digits(str(cell)) or cell
        if not isinstance(cell, str):
            return cell
        may_name_a_compartment = self.verbatim and header in ("select", "shift")  # which may be called NA
        if not cell or (cell.lower() in NO_VALUE and not may_name_a_compartment):
            return None
        if header == "poisson" and cell.lower() in ("true", "false"):
            return int(cell.lower() == "true")
        number = read_number(cell, decimal)
        if number is not None:
            return number
        readings = date_readings(cell)
        return readings.get("any") or readings.get(order) or cell


def _doubtful_number_error(cell: PlacedText) -> ModelError:
    with_point = read_number(cell.text, ".")
    with_comma = read_number(cell.text, ",")
    return ModelError(
        f"{cell.text} could be {with_point:g} or {with_comma:g}, and no other number settles it.",
        place=cell.place(),
        mend=Message(
            "Give the option ",
            Option("decimal", "."),
            " or ",
            Option("decimal", ","),
            ", or leave out thousands separators.",
        ),
    )


def _as_array(values: list[object]) -> NDArray[np.generic]:
    """Of whole numbers if it can be, else of floats with NaN for what is missing, else of objects."""
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, dtype=np.int64)
    given = [value for value in values if value is not None]
    if all(is_number(value) and abs(value) < limits.LARGEST_FLOAT for value in given):
        return np.array([np.nan if value is None else value for value in values], dtype=float)
    return np.array(values, dtype=object)
