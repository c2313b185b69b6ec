"""One count for each date, from the cells of a sheet."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from siminfkit.checks import (
    PEOPLE,
    Floats,
    Message,
    ModelError,
    Option,
    Phrasings,
    is_listed,
    is_number,
    show,
)
from siminfkit.files._cells import marks_that_fit, read_number
from siminfkit.files._tables import TableKind, decimal_mark_of
from siminfkit.files.surveillance._sheet import WIDE_COUNT, WIDE_DATE, Sheet, is_blank, simplified
from siminfkit.files.surveillance._time_column import When, holds_numbers, read_when

_PLACE = re.compile(
    r"((province|country)[ /])?(state|county|country|region|province|district|location|area|jurisdiction|city|admin2)"
    r"( ?name)?|age( group)?|sex"
)
_LABEL = re.compile(
    r"(.* )?(fips|id|uid|code\d?|lat|long|latitude|longitude|population|year|month|week|day|time)|location|row names"
)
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
    doubts: list[str]


def _column_of_counts(sheet: Sheet, expression: str, used: Collection[str]) -> str:
    numeric = [x for x, column in sheet.columns.items() if x not in used and holds_numbers(column)]
    named = [x for x in numeric if x.replace(" ", "") == expression.replace(" ", "")]
    likely = named or [x for x in numeric if not _LABEL.fullmatch(simplified(x))]
    if len(likely) == 1:
        return likely[0]
    if not likely:
        raise ModelError(
            f"{sheet.name} has no column of counts.",
            mend=Message(
                "Name it with ",
                Option("column"),
                "; or if each row is one case, give ",
                Option("line_list", True),
                ".",
            ),
        )
    raise ModelError(
        f"{sheet.name} has numbers in {show(likely)}.",
        mend=Message("Say which are the counts with ", Option("column"), "."),
    )


def _read_counts(sheet: Sheet, header: str, decimal: str | None) -> tuple[Floats, Floats]:
    column = sheet.columns[header]
    kind = TableKind("", "", re.escape(header.lower()))
    numeric = {x: each for x, each in sheet.columns.items() if x == header or holds_numbers(each)}
    is_doubtful = any(len(marks_that_fit(x)) == 2 for x in column.values if isinstance(x, str))
    mark = decimal or decimal_mark_of(
        numeric if is_doubtful else {header: column}, sheet.lines, sheet.delimiter, sheet.name, kind
    )
    values = []
    unknown = []
    for code, cell in enumerate(column.values):
        count = cell if is_number(cell) else read_number(str(cell), mark)
        below = _BELOW.fullmatch(str(cell))
        if count in _MISSING_CODES:
            sheet.doubts.append(
                f"{sheet.place_of_value(header, code)}: {count:.0f} is taken to mean no count."
            )
            count = math.nan
        elif count is not None and not abs(count) <= PEOPLE:
            raise ModelError(f"{sheet.place_of_value(header, code)}: {show(cell)} is too large for a count.")
        if count is None and not (below or is_blank(cell) or _WITHHELD.fullmatch(simplified(cell))):
            raise ModelError(f"{sheet.place_of_value(header, code)}: {show(cell)} is not a number.")
        values.append(
            (math.nan if count is None else count, int(below[2]) - (below[1] == "<") if below else math.nan)
        )
        unknown += [code] * (count is None and not is_blank(cell))
    if unknown:
        sheet.doubts.append(
            f"{sheet.place_of_value(header, unknown[0])}: {show(column.values[unknown[0]])} is not a number. "
            f"Such cells ({np.isin(column.codes, unknown).sum():,}) are left empty in the table."
        )
    counts, ceilings = np.array(values, dtype=float)[column.codes].T
    return counts, ceilings


def _check_one_series(sheet: Sheet, when: When, counts: str, summed: list[str]) -> None:
    """Each date must come once, in each of the places that are to be added up."""
    codes = pd.DataFrame(
        {x: column.codes for x, column in sheet.columns.items() if x not in (*when.headers, counts, *summed)}
    )
    keys = pd.DataFrame([when.times, *(sheet.columns[x].codes for x in summed)]).T
    twice = np.flatnonzero(keys.duplicated())
    varying = [x for x in codes if codes[x].nunique() > 1 and (len(twice) or _PLACE.fullmatch(simplified(x)))]
    # Names come before codes and measurements, and then those that alone tell the rows apart.
    varying.sort(
        key=lambda x: (
            holds_numbers(sheet.columns[x]),
            keys.assign(x=codes[x]).duplicated().sum(),
            codes[x].nunique(),
        )
    )
    varying = [x for x in varying if len(twice) or not summed]
    if varying and not (
        len(twice)
        and holds_numbers(sheet.columns[varying[0]])
        and keys.assign(x=codes[varying[0]]).duplicated().any()
    ):
        cells = [cell for cell in sheet.columns[varying[0]].values if cell != ""]
        example = Option("where", {varying[0]: str(cells[0])})
        pick_one = Phrasings(
            python=Message("Pick one, as in ", example, ", or give a list of those to add up."),
            shell=Message("Pick one, as in ", example, ", or repeat that for each of those to add up."),
            explorer=Message("Pick one under ", Option("where"), "."),
        )
        mend = Message(pick_one)
        if len(cells) > 20:
            mend = Message(mend, " If each row is one case, give ", Option("line_list", True), ".")
        raise ModelError(f"{sheet.name} has several series, by '{varying[0]}': {show(cells[:8])}.", mend=mend)
    for row in twice[:1]:
        raise ModelError(
            f"{sheet.place(when.headers[-1], row)}: this date is there twice.",
            mend=Message(
                "Remove one, or pick rows with ",
                Option("where"),
                ". If rows are to be added up, give ",
                Option("line_list", True),
                " with ",
                Option("column"),
                ".",
            ),
        )


def read_published(
    sheet: Sheet,
    expression: str,
    column: str | None,
    date: str | None,
    where: Mapping[str, object],
    line_list: bool,
    weeks: str | None,
    decimal: str | None,
    order: str | None,
) -> Published:
    sheet.choose_rows(where)
    if sheet.lengthen():
        column = WIDE_COUNT
        date = WIDE_DATE
    header = column and sheet.header(column, "column")
    when = read_when(sheet, date, weeks, order, header)
    if len(undated := np.flatnonzero(np.isnan(when.times))):
        said = f"{sheet.place(when.headers[-1], undated[0])} has no date. Such rows ({len(undated):,}) are left out."
        sheet.doubts.append(said)
        sheet.keep(dated := np.flatnonzero(np.isfinite(when.times)))
        when = replace(when, times=when.times[dated])
        if not len(dated):
            raise ModelError(said)
    chosen = {sheet.header(name, "where"): wanted for name, wanted in where.items()}
    if line_list and not header:
        counts = np.ones(len(when.times))
        ceilings = np.full(len(when.times), np.nan)
    else:
        header = header or _column_of_counts(sheet, expression, {*when.headers, *chosen})
        counts, ceilings = _read_counts(sheet, header, decimal)
    summed = [name for name, wanted in chosen.items() if is_listed(wanted)]
    if not line_list:
        for place in [x for x in sheet.columns if x not in chosen and _PLACE.fullmatch(simplified(x))]:
            sheet.join_spellings(place)
        _check_one_series(sheet, when, str(header), summed)
    times, date_of, rows = np.unique(when.times, return_inverse=True, return_counts=True)
    totals = np.bincount(date_of, counts).astype(float)
    if summed and not line_list and rows.min() < rows.max():
        sheet.doubts.append(
            f"{sheet.name}: on {(rows < rows.max()).sum():,} dates, some of the rows to add up by "
            f"'{summed[0]}' are missing. Those dates are left empty."
        )
        totals[rows < rows.max()] = np.nan
    ceilings = ceilings[np.argsort(date_of)] if rows.max() == 1 else np.full(len(times), np.nan)
    return Published(
        sheet.name, header or "rows", replace(when, times=times), totals, ceilings, sheet.notes, sheet.doubts
    )
