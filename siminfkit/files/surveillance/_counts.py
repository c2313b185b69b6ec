"""One count for each date, from the cells of a sheet."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from siminfkit.checks import PEOPLE, Floats, Ints, Message, ModelError, Option, is_listed, is_number, show
from siminfkit.files._cells import marks_that_fit, read_number
from siminfkit.files._tables import RawTable, TableKind
from siminfkit.files.surveillance._one_series import check_one_series, check_one_start, names_series
from siminfkit.files.surveillance._sheet import WIDE_COUNT, WIDE_DATE, Sheet, is_blank, simplified
from siminfkit.files.surveillance._time_column import periods_across, read_when
from siminfkit.files.surveillance._when import Layout, When, holds_numbers

# Headers of numbers that are not counts.
_NOT_COUNTS = re.compile(
    r"(.* )?(fips|id|uid|code\d?|lat|long|latitude|longitude|population|year|month|week|day|time)|location|row names"
    r"|(epi|iso|mmwr)(week|year)"
)
# What agencies write in place of a count.
_BELOW = re.compile(r"(<=|≤|<) ?(\d+)")
_MISSING_CODES = (-999, -9999, -99_999, -999_999)
_WITHHELD = re.compile(r"\*+|x|s|-+|–|—|\.+|:|suppressed|redacted|withheld")


@dataclass(frozen=True)
class Published:
    """In order of time, with one row for each."""

    name: str
    column: str
    when: When
    counts: Floats  # NaN where there is none
    ceilings: Floats  # the most that a suppressed count can be, or NaN
    notes: list[str]
    doubts: list[str]  # notes that are worth a warning


def _column_of_counts(sheet: Sheet, expression: str, used: Collection[str]) -> str:
    """The one that is named for what is counted, or else the only one that could be counts."""
    numeric = [
        header for header, column in sheet.columns.items() if header not in used and holds_numbers(column)
    ]
    likely = [header for header in numeric if header.replace(" ", "") == expression.replace(" ", "")]
    if not likely:
        likely = [header for header in numeric if not _NOT_COUNTS.fullmatch(simplified(header))]
    if not likely:
        mend = Message(
            "Name it with ",
            Option("column"),
            "; or if each row is one case, give ",
            Option("line_list", True),
            ".",
        )
        raise ModelError(f"{sheet.name} has no column of counts.", mend=mend)
    if len(likely) > 1:
        mend = Message("Say which are the counts with ", Option("column"), ".")
        raise ModelError(f"{sheet.name} has numbers in {show(likely)}.", mend=mend)
    return likely[0]


def _decimal_mark(sheet: Sheet, header: str) -> str:
    """The other columns of numbers are consulted only if the counts leave a doubt."""
    column = sheet.columns[header]
    consulted = {header: column}
    if any(isinstance(cell, str) and len(marks_that_fit(cell)) == 2 for cell in column.values):
        consulted = {
            name: each for name, each in sheet.columns.items() if name == header or holds_numbers(each)
        }
    kind = TableKind(known="", labels="", counts=re.escape(header.lower()))
    return RawTable(consulted, sheet.lines, sheet.delimiter, sheet.name, kind).find_decimal_mark()


def _ceiling(cell: object) -> float:
    """4 for <5, 5 for ≤5, and NaN for anything else."""
    below = _BELOW.fullmatch(str(cell))
    if below is None:
        return math.nan
    sign, bound = below.groups()
    return int(bound) - 1 if sign == "<" else int(bound)


def _read_counts(sheet: Sheet, header: str, decimal: str | None) -> tuple[Floats, Floats]:
    """Each row's count, and its ceiling if the count is suppressed."""
    column = sheet.columns[header]
    mark = decimal or _decimal_mark(sheet, header)
    counts = np.full(len(column.values), np.nan)
    withheld = []
    for code, cell in enumerate(column.values):
        if is_blank(cell):
            continue
        count = cell if is_number(cell) else read_number(str(cell), mark)
        if count is None:
            if not (_BELOW.fullmatch(str(cell)) or _WITHHELD.fullmatch(simplified(cell))):
                raise ModelError(f"{show(cell)} is not a number.", place=sheet.place_of_value(header, code))
            withheld.append(code)
        elif count in _MISSING_CODES:
            sheet.warnings.append(
                f"{sheet.place_of_value(header, code)}: {count:.0f} is taken to mean no count."
            )
        elif abs(count) <= PEOPLE:
            counts[code] = count
        else:
            raise ModelError(
                f"{show(cell)} is too large for a count.", place=sheet.place_of_value(header, code)
            )
    if withheld:
        first = withheld[0]
        sheet.warnings.append(
            f"{sheet.place_of_value(header, first)}: {show(column.values[first])} is not a number. "
            f"Such cells ({np.isin(column.codes, withheld).sum():,}) are left empty in the table."
        )
    ceilings = np.array([_ceiling(cell) for cell in column.values], dtype=float)
    return counts[column.codes], ceilings[column.codes]


def _without_undated_rows(sheet: Sheet, when: When) -> When:
    undated = np.flatnonzero(np.isnan(when.times))
    if not len(undated):
        return when
    place = sheet.place(when.headers[-1], undated[0])
    warning = f"{place} has no date. Such rows ({len(undated):,}) are left out."
    dated = np.flatnonzero(np.isfinite(when.times))
    if not len(dated):
        raise ModelError(warning)
    sheet.warnings.append(warning)
    sheet.keep(dated)
    return when[dated]


def ceilings_of_sums(sum_of_row: Ints, counts: Floats, ceilings: Floats) -> Floats:
    """A sum has one if its rows are all suppressed or 0. Beside a known count, a ceiling says too little."""
    most = np.bincount(sum_of_row, np.where(counts == 0, 0, ceilings))
    has_suppressed = np.bincount(sum_of_row, np.isfinite(ceilings)) > 0
    return np.where(has_suppressed, most, np.nan)


def _by_date(
    sheet: Sheet, header: str, when: When, counts: Floats, ceilings: Floats, summed: list[str]
) -> Published:
    """Add up the rows of each date. With `summed`, every date must have a row for each of its places."""
    _, first_rows, date_of_row, rows_on_date = np.unique(
        when.times, return_index=True, return_inverse=True, return_counts=True
    )
    totals = np.bincount(date_of_row, counts).astype(float)
    lacks_rows = rows_on_date < rows_on_date.max()
    if summed and lacks_rows.any():
        sheet.warnings.append(
            f"{sheet.name}: on {lacks_rows.sum():,} dates, some of the rows to add up by "
            f"'{summed[0]}' are missing. Those dates are left empty."
        )
        totals[lacks_rows] = np.nan
    ceilings = ceilings_of_sums(date_of_row, counts, ceilings)
    if summed:
        ceilings[lacks_rows] = np.nan
    return Published(sheet.name, header, when[first_rows], totals, ceilings, sheet.notes, sheet.warnings)


def _in_long_form(sheet: Sheet, layout: Layout) -> Layout:
    across = sheet.dates_across()
    if across:
        layout = replace(layout, parts={})
    else:
        across = periods_across(sheet, layout)
        if not across:
            return layout
        sheet.notes.append(
            Message(
                f"The columns from '{across[0]}' to '{across[-1]}' are taken as one period each. "
                "If they are not, give ",
                Option("column"),
                ".",
            )
        )
    sheet.lengthen(across)
    return replace(layout, column=WIDE_COUNT, date=WIDE_DATE)


def read_published(sheet: Sheet, expression: str, layout: Layout) -> Published:
    sheet.choose_rows(layout.where)
    layout = _in_long_form(sheet, layout)
    header = sheet.header(layout.column, "column") if layout.column else None
    when = _without_undated_rows(sheet, read_when(sheet, layout, header))
    chosen = {sheet.header(name, "where"): wanted for name, wanted in layout.where.items()}

    if layout.is_a_case_to_a_row:
        header = "rows"
        counts = np.ones(len(when.times))
        ceilings = np.full(len(when.times), np.nan)
    else:
        header = header or _column_of_counts(sheet, expression, {*when.headers, *chosen})
        counts, ceilings = _read_counts(sheet, header, layout.decimal)

    summed = []
    if not layout.line_list:
        summed = [name for name, wanted in chosen.items() if is_listed(wanted)]
        for other in list(sheet.columns):
            if other not in chosen and names_series(other):
                sheet.join_spellings(other)
        check_one_series(sheet, when, header, summed)
    check_one_start(sheet, when)
    return _by_date(sheet, header, when, counts, ceilings, summed)
