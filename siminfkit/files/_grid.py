"""From a text file or a workbook to a grid of raw cells, whose index is the numbers of its lines."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from siminfkit.checks import Message, ModelError, Option, Phrasings, choose, warn
from siminfkit.files._bytes import LARGEST_FILE, ZIP_MAGIC, decode, open_zip

ROWS_SAMPLED = 60
_LINES_SEARCHED = 50 * ROWS_SAMPLED  # for so many that are not blank
_LETTERS_SEARCHED = 2_000_000
_MOST_COLUMNS = 10_000
_MOST_CELLS = 200_000_000
_MOST_WORKBOOK_CELLS = _MOST_CELLS // 10  # each is a Python object
_BYTES_IN_A_WORKBOOK_CELL = 20
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
_NAME_THE_ENCODING = Message(
    Phrasings(Message(", or say what it is in, as with ", Option("encoding", "shift_jis")), explorer="")
)
# What a spreadsheet would run as a formula is written after an apostrophe, which reading takes off again.
FORMULA = r"'*\s*[=+@-]"


def _long_row_error(name: str, line: int) -> ModelError:
    return ModelError(f"{name}, line {line} has more cells than the header.")


def _open_quote_error(name: str) -> ModelError:
    return ModelError(f"{name} cannot be read as a table.", mend="Is a quotation mark left open?")


def _sample(text: str, delimiter: str) -> list[list[str]]:
    *whole_lines, _rest = text[:_LETTERS_SEARCHED].split("\n", _LINES_SEARCHED)
    lines = [line for line in whole_lines or [text] if line.strip()]
    try:
        return list(csv.reader(lines[:ROWS_SAMPLED], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _find_delimiter(text: str) -> str:
    """The one that gives the most rows the same width. A comma loses a tie, since it may be a decimal mark."""

    def rows_that_agree(delimiter: str) -> int:
        widths = Counter(len(row) for row in _sample(text, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max("\t;|,", key=rows_that_agree)
    if rows_that_agree(best):
        return best
    # Names hold spaces too, so a space is the delimiter only if every row but one agrees.
    rows_needed = max(len(_sample(text, " ")) - 1, 2)
    return " " if rows_that_agree(" ") >= rows_needed else ","


def _padded_grid(text: str, name: str, delimiter: str, width: int) -> pd.DataFrame:
    """The slow way, by Python's own reader."""
    last_line = "end"  # which a quotation mark that is left open would swallow
    try:
        *rows, last_row = csv.reader(
            io.StringIO(text + last_line), delimiter=delimiter, skipinitialspace=True
        )
    except csv.Error:
        raise _open_quote_error(name) from None
    if last_row != [last_line]:
        raise _open_quote_error(name)
    for line, row in enumerate(rows, 1):
        if len(row) > width:
            raise _long_row_error(name, line)
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=range(1, len(rows) + 1))


def text_grid(text: str, name: str, delimiter: str | None = None) -> tuple[pd.DataFrame, str]:
    """Also returns the delimiter."""
    excels_note = re.match(r'"?sep=([^\n"])"?\n', text)
    if excels_note:
        delimiter = excels_note[1]
        text = "\n" + text[excels_note.end() :]  # a blank line keeps the numbers of the rest
    text += "\n"
    delimiter = delimiter or _find_delimiter(text)
    width = max(map(len, _sample(text, delimiter)), default=1) + 1
    if width > _MOST_COLUMNS or width * text.count("\n") > _MOST_CELLS:
        raise ModelError(
            f"{name} is too large: the limits are {_MOST_COLUMNS:,} columns and {_MOST_CELLS:,} cells."
        )
    # A first line of our own fixes the width, so that short and empty rows are kept in their places.
    ruler = delimiter.join(map(str, range(width))) + "\n"
    try:
        grid = pd.read_csv(
            io.StringIO(ruler + text),
            sep=delimiter,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except (ValueError, csv.Error) as error:
        # pandas says what went wrong only in words.
        if "Buffer overflow" in str(error):  # before 3.1, it can run out of room when it pads short rows
            return _padded_grid(text, name, delimiter, width), delimiter
        line = re.search(r"in line (\d+)", str(error))
        if line:
            raise _long_row_error(name, int(line[1]) - 1) from None  # less the ruler
        raise _open_quote_error(name) from None
    return grid.iloc[1:], delimiter


def _rows_within_limit(
    rows: Iterable[tuple[object, ...]], name: str, most_cells: int
) -> list[tuple[object, ...]]:
    kept = []
    cells = 0
    for row in rows:
        kept.append(row)
        cells += max(len(row), 1)
        if cells > most_cells or len(row) > _MOST_COLUMNS:
            raise ModelError(f"{name} is too large: the limit is {most_cells:,} cells.")
    return kept


def _is_empty(row: tuple[object, ...]) -> bool:
    return all(cell is None for cell in row)


def _workbook_rows(data: bytes, name: str, sheet: str | None, limit: int) -> list[tuple[object, ...]]:
    """Those of the sheet that is named, or else of the first that holds anything."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    pages = book.worksheets
    if sheet:
        pages = [book[choose(sheet, book.sheetnames, f"sheet in {name}:")]]
    first_title = ""
    first_rows: list[tuple[object, ...]] = []
    for page in pages:
        page.reset_dimensions()  # some programs write the wrong ones
        rows = _rows_within_limit(page.iter_rows(values_only=True), name, limit // _BYTES_IN_A_WORKBOOK_CELL)
        if all(_is_empty(row) for row in rows):
            continue
        if first_rows:
            several = f"{name} has several sheets. The first, '{first_title}', is read; "
            warn(Message(several, Option("sheet"), " picks another."))
            break
        first_title = page.title
        first_rows = rows
    return first_rows


def _workbook_grid(data: bytes, name: str, sheet: str | None, limit: int) -> pd.DataFrame:
    with open_zip(data, name, "an xlsx workbook", limit), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter here
        rows = _workbook_rows(data, name, sheet, limit)
    width = max(map(len, rows), default=0)
    if len(rows) * width > _MOST_WORKBOOK_CELLS:
        raise ModelError(f"{name} is too large: the limit is {_MOST_WORKBOOK_CELLS:,} cells.")
    padded = [list(row) + [None] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=range(1, len(rows) + 1), dtype=object)


def grid_of(
    data: bytes, name: str, sheet: str | None, encoding: str | None, limit: int = LARGEST_FILE
) -> tuple[pd.DataFrame, str]:
    """Also returns the delimiter, which a workbook does not have."""
    if data.startswith(_OLD_EXCEL_MAGIC):
        raise ModelError(f"{name} is an old or a protected Excel file.", mend="Save it as .xlsx or CSV.")
    if data.startswith(ZIP_MAGIC):
        return _workbook_grid(data, name, sheet, limit), ""
    text = decode(data, name, encoding, _NAME_THE_ENCODING)
    grid, delimiter = text_grid(text, name)
    if re.search(f"'{FORMULA}", text):
        grid = grid.astype(object).replace(f"^'(?={FORMULA})", "", regex=True)
    return grid, delimiter
