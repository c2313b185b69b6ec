"""Finds the header in a grid of cells, and splits what lies under it into columns."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from siminfkit.checks import Bools, Ints, ModelError
from siminfkit.files._cells import could_be_number, date_readings
from siminfkit.files._grid import ROWS_SAMPLED

_NO_HEADER = ("", "Unnamed: 0", "...1")  # pandas and R's readr write the last two for a header that was empty


def _trimmed(cell: object) -> object:
    if isinstance(cell, str):
        return cell.replace("\N{NO-BREAK SPACE}", " ").strip()
    return cell


class GridColumn:
    """A column as its distinct cells, so that each is only looked at once. An empty cell is "".

    `values` holds the distinct cells, and `codes` has for each row the position of its cell among them.
    """

    def __init__(self, cells: pd.Series) -> None:
        codes, values = pd.factorize(cells)
        self.values: list[object] = [_trimmed(value) for value in values]
        self.values.append("")
        self.codes = np.where(codes < 0, len(values), codes)  # pandas gives a missing cell the code -1

    @property
    def is_filled(self) -> Bools:
        return np.array([value != "" for value in self.values])[self.codes]

    def at(self, row: int) -> object:
        return self.values[self.codes[row]]

    def first_row_with(self, code: int) -> int:
        return int(np.argmax(self.codes == code))

    def keep(self, rows: Ints) -> None:
        """Drop the other rows, and the values that only they had."""
        old_codes = self.codes[rows]
        is_used = np.bincount(old_codes, minlength=len(self.values)) > 0
        self.values = [value for value, used in zip(self.values, is_used, strict=True) if used]
        new_code_of = np.cumsum(is_used) - 1
        self.codes = new_code_of[old_codes]


def counts_rows(column: GridColumn) -> bool:
    """R numbers the rows from 1, and pandas from 0."""
    cells = [str(column.at(row)) for row in range(len(column.codes))]
    numbers = [str(number) for number in range(len(cells) + 1)]
    return cells in (numbers[:-1], numbers[1:])


def _holds_values(row: list[object]) -> bool:
    """Whether any cell is a number or a date."""
    return any(not isinstance(cell, str) or could_be_number(cell) or date_readings(cell) for cell in row)


def _header_row(rows: list[list[object]], is_known: Callable[[str], bool], name: str) -> int:
    """The row with the most expected names, or else the last row of words before the values begin."""
    rows = [[cell for cell in row if cell != ""] for row in rows]
    [(width, _)] = Counter(map(len, rows)).most_common(1)
    narrowest_header = width - 1  # row names may have no header

    def known_names_in(row: list[object]) -> int:
        is_title = len(row) < min(narrowest_header, 2)
        is_comment = str(row[0]).startswith("# ")
        if is_title or is_comment:
            return 0
        return sum(is_known(str(cell)) for cell in row)

    matches = [known_names_in(row) for row in rows]
    if max(matches):
        return matches.index(max(matches))
    is_data = [len(row) >= width and _holds_values(row) for row in rows]
    header = is_data.index(True) - 1 if any(is_data) else 0
    if header < 0 or len(rows[header]) < narrowest_header or _holds_values(rows[header]):
        raise ModelError(f"{name} has no header.", mend="Its first row must name the columns.")
    return header


def _aligned(headers: list[str], columns: list[GridColumn], name: str, delimiter: str) -> list[str]:
    """R's write.table gives its row names no header cell, so each header stands one column to the left."""
    after_last = max(at for at, header in enumerate(headers) if header) + 1
    if not headers[0] or after_last == len(columns):
        return headers
    is_filled = columns[after_last].is_filled
    if not len(is_filled) or not is_filled.all():
        return headers
    if delimiter == "," or not counts_rows(columns[0]):  # with commas, it is likelier to be 1,200
        raise ModelError(
            "each row has one more cell than the header.",
            place=name,
            mend="Give every column a name, and put quotes round any number that has a comma in it.",
        )
    return ["", *headers[:-1]]


def split_header(
    grid: pd.DataFrame, name: str, is_known: Callable[[str], bool], delimiter: str
) -> tuple[list[tuple[str, GridColumn]], Ints]:
    """The columns under their headers, and the line of each row. Only the first may have the header ""."""
    columns = [GridColumn(grid[label]) for label in grid]
    filled_rows = np.flatnonzero(np.any([column.is_filled for column in columns], axis=0))
    if not len(filled_rows):
        raise ModelError(f"{name} is empty.")
    sample = [[column.at(row) for column in columns] for row in filled_rows[:ROWS_SAMPLED]]
    header_row = _header_row(sample, is_known, name)
    rows = filled_rows[header_row + 1 :]
    lines = grid.index.to_numpy()[rows]
    for column in columns:
        column.keep(rows)
    headers = _aligned([str(cell) for cell in sample[header_row]], columns, name, delimiter)

    headed: list[tuple[str, GridColumn]] = []
    for header, column in zip(headers, columns, strict=True):
        if header not in _NO_HEADER:
            headed.append((header, column))
        elif column.is_filled.any():
            if headed:
                row = int(column.is_filled.argmax())
                place = f"{name}, line {lines[row]}"
                raise ModelError(f"'{column.at(row)}' is in a column with no header.", place=place)
            headed.append(("", column))
    return headed, lines
