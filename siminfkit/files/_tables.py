"""Tables as people really save them, read into clean DataFrames; and CSV that is safe in a spreadsheet."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import Ints, Message, ModelError, Option, choose, is_number
from siminfkit.files._bytes import LARGEST_FILE, Source, read_bytes
from siminfkit.files._cells import NO_VALUE, date_readings, marks_that_fit, read_number, settle_date_order
from siminfkit.files._grid import FORMULA, GridColumn, counts_rows, grid_of, split_header, text_grid
from siminfkit.model import EVENT_COLUMNS, OPTIONAL_EVENT_COLUMNS


@dataclass(frozen=True)
class TableKind:
    """What is known in advance of a table's columns. Each is a pattern for the header, in lower case."""

    known: str
    labels: str  # kept as text: "01" may be a name
    counts: str = ""  # whole numbers, so "1.234" is over a thousand
    row_names: str = ""  # the columns that a first column with no header can stand for


TABLE_KINDS = {
    "u0": TableKind("node|group", "node|group", ".*", "node"),
    "ldata": TableKind("node", "node", row_names="node"),
    "events": TableKind("|".join(EVENT_COLUMNS + OPTIONAL_EVENT_COLUMNS), "node|dest", "n"),
    "observed": TableKind("time|day|date", "", row_names="date|time|day"),
    "coupling": TableKind("node|from|weight", "node|from"),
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
    known = TABLE_KINDS[choose(kind, TABLE_KINDS, "kind of table")]
    return table_from_bytes(
        *read_bytes(source), known, decimal=decimal, dates=dates, sheet=sheet, encoding=encoding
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
    reader = _reader_of(*grid_of(data, name, sheet, encoding, limit), name, kind)
    mark = reader.find_decimal_mark() if decimal is None else choose(decimal, ".,", "decimal mark")
    return reader.table(mark, dates and choose(dates, ("dmy", "mdy"), "order of dates"))


def table_from_text(text: str, name: str, kind: TableKind) -> pd.DataFrame:
    """CSV inside a scenario file: commas and decimal points, and names exactly as they stand."""
    return _reader_of(*text_grid(text, name, ","), name, kind, verbatim=True).table(".", None)


def _reader_of(
    grid: pd.DataFrame, delimiter: str, name: str, kind: TableKind, verbatim: bool = False
) -> "_Reader":
    headed, lines = split_header(grid, name, lambda header: _matches(kind.known, header), delimiter)
    columns: dict[str, GridColumn] = {}
    for header, column in headed:
        # Row names are only wanted where they say something that no other column does.
        if not header:
            said = any(_matches(kind.row_names, other) for other, _ in headed)
            if not kind.row_names or said or counts_rows(column):
                continue
            header = kind.row_names.split("|")[0]
        is_exact = verbatim and header != header.lower()
        header = header.lower() if _matches(kind.known, header) and not is_exact else header
        if header in columns:
            raise ModelError(f"{name} has two columns called '{header}'.")
        columns[header] = column
    if (
        len(lines)
        and not verbatim
        and re.fullmatch(r"(?i)(grand )?(total|sum)s?:?", str(headed[0][1].at(-1)))
    ):
        raise ModelError(f"{name}, line {lines[-1]} is a total, not data. Remove it.")
    return _Reader(columns, lines, delimiter, name, kind, verbatim)


def decimal_mark_of(
    columns: dict[str, GridColumn], lines: Ints, delimiter: str, name: str, kind: TableKind
) -> str:
    return _Reader(columns, lines, delimiter, name, kind).find_decimal_mark()


@dataclass(frozen=True)
class _Reader:
    columns: dict[str, GridColumn]
    lines: Ints
    delimiter: str
    name: str
    kind: TableKind
    verbatim: bool = False

    def _place(self, header: str, code: int) -> str:
        return f"{self.name}, line {self.lines[np.argmax(self.columns[header].codes == code)]}, column '{header}'"

    def _is_label(self, header: str) -> bool:
        return _matches(self.kind.labels, header) and (header == header.lower() or not self.verbatim)

    def _texts(self) -> Iterator[tuple[str, str, Callable[[], str]]]:
        """The distinct cells that may be numbers with marks, or dates, each with its header and its place."""
        for header, column in self.columns.items():
            for code, value in enumerate([] if self._is_label(header) else column.values):
                if isinstance(value, str) and not value.isdigit():
                    yield header, value, partial(self._place, header, code)

    def find_decimal_mark(self) -> str:
        proof: dict[str, str] = {}
        doubtful = []
        for header, text, place in self._texts():
            marks = marks_that_fit(text)
            if len(marks) == 1 and marks not in proof:
                proof[marks] = f"{place()} has {text}"
            elif len(marks) == 2:
                doubtful.append((header, text, place))
        if len(proof) == 2:
            raise ModelError(
                f"Decimal marks are mixed: {proof['.']}, but {proof[',']}. Use one or the other."
            )
        # What is left looks like 1.234 or 1,234. Among plain whole numbers, or in a count, that is thousands.
        counts = [
            (header, text, place)
            for header, text, place in doubtful
            if _matches(self.kind.counts, header)
            and (not text.endswith("000") or any(str(cell).isdigit() for cell in self.columns[header].values))
        ]
        if self.delimiter == ",":  # such a file has decimal points, so a count like 12.000 is a puzzle
            doubtful = counts = [(header, text, place) for header, text, place in counts if "." in text]
        if proof or not doubtful:
            return next(iter(proof), ".")
        if counts and self.delimiter != ",":
            return "," if "." in counts[0][1] else "."
        _, text, place = doubtful[0]
        raise ModelError(
            f"{place()}: {text} could be {read_number(text, '.'):g} or {read_number(text, ','):g}, and no other "
            "number settles it.",
            mend=Message(
                "Give the option ",
                Option("decimal", "."),
                " or ",
                Option("decimal", ","),
                ", or leave out thousands separators.",
            ),
        )

    def table(self, decimal: str, dates: str | None) -> pd.DataFrame:
        order = settle_date_order(((text, place) for _, text, place in self._texts()), dates)
        columns = {}
        for header, column in self.columns.items():
            if self._is_label(header):
                values: list[object] = [self._label(cell, decimal) for cell in column.values]
            else:
                values = [_value(cell, decimal, order, header, self.verbatim) for cell in column.values]
            columns[header] = _typed(values)[column.codes]
        table = pd.DataFrame(columns, index=pd.Index(self.lines, name="line"))
        table.attrs["source"] = self.name
        return table

    def _label(self, cell: object, decimal: str) -> str | None:
        """Text, but a spreadsheet's 7.0 or 1,234 is the node 7 or 1234."""
        number = cell
        if isinstance(cell, str):
            number = (
                None if self.verbatim or re.match(r"0[0-9]|.*[eE%]", cell) else read_number(cell, decimal)
            )
        if isinstance(number, int | float) and not isinstance(number, bool) and number % 1 == 0:
            return str(int(number))
        return str(cell) or None


def _matches(pattern: str, header: str) -> bool:
    return bool(pattern) and re.fullmatch(pattern, header.lower()) is not None


def _value(cell: object, decimal: str, order: str, header: str, verbatim: bool) -> object:
    """A number, a date, None, or else the text as it stands, for the model to accept or to report."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date()
    if not isinstance(cell, str | bool | int | float | datetime.date):
        return str(cell)
    if header in ("date", "time") and re.fullmatch(r"(19|20)[0-9]{6}", str(cell)) and not verbatim:
        cell = f"{str(cell)[:4]}-{str(cell)[4:6]}-{str(cell)[6:]}"
    if not isinstance(cell, str):
        return cell
    if not cell or (cell.lower() in NO_VALUE and not (verbatim and header in ("select", "shift"))):
        return None
    if header == "poisson" and cell.lower() in ("true", "false"):
        return int(cell.lower() == "true")
    number = read_number(cell, decimal)
    readings = date_readings(cell)
    return number if number is not None else readings.get("any") or readings.get(order) or cell


def _typed(values: list[object]) -> NDArray[np.generic]:
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, dtype=np.int64)
    if all(value is None or (is_number(value) and abs(value) < 1e308) for value in values):
        return np.array([np.nan if value is None else value for value in values], dtype=float)
    return np.array(values, dtype=object)


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell


def csv_bytes(table: pd.DataFrame, delimiter: str = ",") -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    is_labelled = (
        any(table.index.names) and table.index.name != "line"
    ) or table.index.dtype.kind not in "iu"
    safe = table.reset_index(allow_duplicates=True) if is_labelled else table.copy()
    for position, kind in enumerate(safe.dtypes):
        if kind.kind not in "iufbM":
            safe.isetitem(position, safe.iloc[:, position].map(_inert))
    text: str = safe.rename(columns=_inert).to_csv(sep=delimiter, index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # or Excel would garble accents
