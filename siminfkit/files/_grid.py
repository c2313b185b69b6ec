"""From a text file or a workbook to a grid of raw cells under a header."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from siminfkit.checks import Bools, Ints, Message, ModelError, Option, choose, warn
from siminfkit.files._bytes import LARGEST_FILE, ZIP_MAGIC, decode, open_zip
from siminfkit.files._cells import date_readings, read_number

_ROWS_SAMPLED = 60
_MOST_COLUMNS = 10_000
_MOST_CELLS = 200_000_000
_LONG_ROW = "{}, line {} has more cells than the header."
_OPEN_QUOTE = "{} cannot be read as a table. Is a quotation mark left open?"
# What a spreadsheet would run as a formula is written after an apostrophe, which reading takes off again.
FORMULA = r"'*\s*[=+@-]"


def _sample(text: str, delimiter: str) -> list[list[str]]:
    lines = [line for line in text[:2_000_000].split("\n", 50 * _ROWS_SAMPLED)[:-1] or [text] if line.strip()]
    try:
        return list(csv.reader(lines[:_ROWS_SAMPLED], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _find_delimiter(text: str) -> str:
    """The one that gives the most rows the same width. A comma loses a tie, since it may be a decimal mark."""

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in _sample(text, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max("\t;|,", key=agreement)
    if agreement(best):
        return best
    return " " if agreement(" ") >= max(len(_sample(text, " ")) - 1, 2) else ","


def _padded_grid(text: str, name: str, delimiter: str, width: int) -> pd.DataFrame:
    try:
        *rows, end = csv.reader(io.StringIO(f"{text}end"), delimiter=delimiter, skipinitialspace=True)
    except csv.Error:
        rows = []
        end = []
    if end != ["end"]:
        raise ModelError(_OPEN_QUOTE.format(name))
    for line in (line for line, row in enumerate(rows, 1) if len(row) > width):
        raise ModelError(_LONG_ROW.format(name, line))
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], range(1, len(rows) + 1))


def text_grid(text: str, name: str, delimiter: str | None = None) -> tuple[pd.DataFrame, str]:
    """Also returns the delimiter. The grid's index is line numbers."""
    if hint := re.match(r'"?sep=([^\n"])"?\n', text):  # Excel's own note of the delimiter
        delimiter = hint[1]
        text = text[hint.end() - 1 :]
    text += "\n"
    delimiter = delimiter or _find_delimiter(text)
    width = max(map(len, _sample(text, delimiter)), default=1) + 1
    if width > _MOST_COLUMNS or width * text.count("\n") > _MOST_CELLS:
        raise ModelError(
            f"{name} is too large: the limits are {_MOST_COLUMNS:,} columns and {_MOST_CELLS:,} cells."
        )
    options = {"dtype": "category", "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        # A first line of our own fixes the width, so that short and empty rows are kept in their places.
        ruler = delimiter.join(map(str, range(width))) + "\n"
        grid = pd.read_csv(io.StringIO(ruler + text), sep=delimiter, header=None, low_memory=False, **options)
    except (ValueError, csv.Error) as error:
        if "Buffer overflow" in str(error):  # pandas before 3.1 can run out of room when it pads short rows
            return _padded_grid(text, name, delimiter, width), delimiter
        if line := re.search(r"in line (\d+)", str(error)):
            raise ModelError(_LONG_ROW.format(name, int(line[1]) - 1)) from None
        raise ModelError(_OPEN_QUOTE.format(name)) from None
    return grid.iloc[1:], delimiter


def workbook_grid(data: bytes, name: str, sheet: str | None, limit: int) -> pd.DataFrame:
    import openpyxl

    with open_zip(data, name, "an xlsx workbook", limit), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = {}
        for page in [book[choose(sheet, book.sheetnames, f"sheet in {name}:")]] if sheet else book.worksheets:
            page.reset_dimensions()
            rows = []
            cells = 0
            for row in page.iter_rows(values_only=True):
                rows.append(row)
                cells += max(len(row), 1)
                if cells > limit // 20 or len(row) > _MOST_COLUMNS:
                    raise ModelError(f"{name} is too large: the limit is {limit // 20:,} cells.")
            if any(cell is not None for row in rows for cell in row):
                filled[page.title] = rows
            if len(filled) > 1:
                warn(
                    Message(
                        f"{name} has several sheets. The first, '{next(iter(filled))}', is read; ",
                        Option("sheet"),
                        " picks another.",
                    )
                )
                break
    rows = next(iter(filled.values()), [])
    width = max(map(len, rows), default=0)
    if len(rows) * width > _MOST_CELLS // 10:
        raise ModelError(f"{name} is too large: the limit is {_MOST_CELLS // 10:,} cells.")
    return pd.DataFrame(
        [(*row, *[None] * (width - len(row))) for row in rows], index=range(1, len(rows) + 1), dtype=object
    )


def grid_of(
    data: bytes, name: str, sheet: str | None, encoding: str | None, limit: int = LARGEST_FILE
) -> tuple[pd.DataFrame, str]:
    """Also returns the delimiter, which a workbook does not have."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{name} is an old or a protected Excel file. Save it as .xlsx or CSV.")
    if data.startswith(ZIP_MAGIC):
        return workbook_grid(data, name, sheet, limit), ""
    text = decode(data, name, encoding)
    grid, delimiter = text_grid(text, name)
    if re.search(f"'{FORMULA}", text):
        grid = grid.astype(object).replace(f"^'(?={FORMULA})", "", regex=True)
    return grid, delimiter


class GridColumn:
    """A column as its distinct cells, so that each is only looked at once. An empty cell is ""."""

    def __init__(self, cells: pd.Series) -> None:
        codes, values = pd.factorize(cells)
        self.values: list[object] = [
            value.replace("\N{NO-BREAK SPACE}", " ").strip() if isinstance(value, str) else value
            for value in values
        ]
        self.values.append("")
        self.codes = np.where(codes < 0, len(values), codes)

    @property
    def is_filled(self) -> Bools:
        return np.array([value != "" for value in self.values])[self.codes]

    def at(self, row: int) -> object:
        return self.values[self.codes[row]]

    def keep(self, rows: Ints) -> None:
        self.codes = self.codes[rows]
        used = np.bincount(self.codes, minlength=len(self.values)) > 0
        self.values = [value for value, kept in zip(self.values, used, strict=True) if kept]
        self.codes = (np.cumsum(used) - 1)[self.codes]


def _is_value(cell: object) -> bool:
    return (
        not isinstance(cell, str)
        or any(read_number(cell, mark) is not None for mark in ".,")
        or bool(date_readings(cell))
    )


def _header_row(rows: list[list[object]], is_known: Callable[[str], bool], name: str) -> int:
    """The row with the most expected names, or else the last row of words before the values begin."""
    filled = [[cell for cell in row if cell != ""] for row in rows]
    width = Counter(map(len, filled)).most_common(1)[0][0]
    matches = [
        sum(map(is_known, map(str, row)))
        * (len(row) >= min(width - 1, 2) and not str(row[0]).startswith("# "))
        for row in filled
    ]
    if max(matches):
        return matches.index(max(matches))
    is_data = [len(row) >= width and any(map(_is_value, row)) for row in filled]
    above = range(is_data.index(True) if any(is_data) else 1)
    if not above or len(filled[above[-1]]) < width - 1 or any(map(_is_value, filled[above[-1]])):
        raise ModelError(f"{name} has no header. Its first row must name the columns.")
    return above[-1]


def counts_rows(column: GridColumn) -> bool:
    """R numbers the rows from 1, and pandas from 0."""
    cells = [str(column.at(row)) for row in range(len(column.codes))]
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def split_header(
    grid: pd.DataFrame, name: str, is_known: Callable[[str], bool], delimiter: str
) -> tuple[list[tuple[str, GridColumn]], Ints]:
    """The columns under their headers, and the line of each row. Only the first may have the header ""."""
    columns = [GridColumn(grid[label]) for label in grid]
    filled = np.flatnonzero(np.any([column.is_filled for column in columns], axis=0))
    if not len(filled):
        raise ModelError(f"{name} is empty.")
    sample = [[column.at(row) for column in columns] for row in filled[:_ROWS_SAMPLED]]
    start = _header_row(sample, is_known, name)
    headers = [str(cell) for cell in sample[start]]
    rows = filled[start + 1 :]
    lines = grid.index.to_numpy()[rows]
    for column in columns:
        column.keep(rows)

    last = max(at for at, header in enumerate(headers) if header)
    if headers[0] and len(rows) and last + 1 < len(columns) and columns[last + 1].is_filled.all():
        # R's write.table gives its row names no header cell. With commas, it is likelier to be 1,200.
        if delimiter == "," or not counts_rows(columns[0]):
            raise ModelError(
                f"{name}: each row has one more cell than the header. "
                "Give every column a name, and put quotes round any number that has a comma in it."
            )
        headers = ["", *headers[:-1]]
    named: list[tuple[str, GridColumn]] = []
    for header, column in zip(headers, columns, strict=True):
        if header not in ("", "Unnamed: 0", "...1"):
            named.append((header, column))
        elif column.is_filled.any():
            row = int(column.is_filled.argmax())
            if named:
                raise ModelError(
                    f"{name}, line {lines[row]}: '{column.at(row)}' is in a column with no header."
                )
            named.append(("", column))
    return named, lines
