"""Which columns say when each row is for: dates, a date's parts, or plain numbers."""

import re
from dataclasses import replace

import numpy as np

from siminfkit.checks import Message, ModelError, Option, show
from siminfkit.files._cells import read_number
from siminfkit.files.surveillance._date_columns import (
    holds_dates,
    one_date,
    read_dates,
    read_named_dates,
    read_ranges,
    start_and_end,
)
from siminfkit.files.surveillance._date_parts import (
    after_new_year,
    holds_years_and_parts,
    in_columns,
    in_one_cell,
    kind_in_cells,
    number_of_part,
    short_months,
    year_in,
)
from siminfkit.files.surveillance._find_parts import find_parts, has_named_weeks
from siminfkit.files.surveillance._labels import kind_named, run_of_labels
from siminfkit.files.surveillance._sheet import WIDE_DATE, Sheet, simplified
from siminfkit.files.surveillance._when import Layout, When, by_row

_PLAIN_TIMES = ("time", "t")  # in the model's own unit
_UNITS = ("day", "hour", "week", "month", "year")
_SETS_OF_PARTS = (
    {"year"},
    {"year", "month"},
    {"year", "week"},
    {"year", "day"},
    {"year", "month", "day"},
)


def _singular(header: str) -> str:
    return simplified(header).removesuffix("s")


def _plain_number(cell: object) -> float | None:
    has_decimal_comma = re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", str(cell))  # three digits would be thousands
    return read_number(str(cell), "," if has_decimal_comma else ".")


def _numbers(sheet: Sheet, header: str) -> When:
    unit = kind_in_cells(sheet, header)
    if unit in _UNITS or header == WIDE_DATE:
        times = by_row(sheet, header, number_of_part, "a number")
    else:
        times = by_row(sheet, header, _plain_number, "a date or a number")
    if unit not in _UNITS:
        unit = _singular(header) if _singular(header) in _UNITS else ""
    is_later, last = after_new_year(times)
    if is_later.any():
        sheet.warnings.append(
            Message(
                f"{sheet.name}: '{header}' starts again after {last:g}, so it is counted on from there: "
                f"1 is taken as {last + 1:g}. For dates, give its other parts with ",
                Option("date"),
                ".",
            )
        )
    return When(np.where(is_later, times + last, times), (header,), unit)


def _clocks(headers: list[str]) -> list[str]:
    """The columns that count time, by their names."""
    clocks = []
    for name in _PLAIN_TIMES + _UNITS:
        clocks += [header for header in headers if _singular(header) == name]
    return clocks


def _number_header(sheet: Sheet, headers: list[str]) -> str:
    clocks = _clocks(headers)
    units = {_singular(header) for header in clocks}.intersection(_UNITS)
    if clocks and len(units) <= 1:
        return clocks[0]
    cause = f"{sheet.name} has no column of dates or days among {show(list(sheet.columns))}."
    if clocks:
        cause = f"{sheet.name} has {' and '.join(map(show, clocks))}."
    mend = Message(
        "Name the one that gives the time with ",
        Option("date"),
        ", or name a date's parts, as in ",
        Option("date", {"year": "…", "month": "…"}),
        ".",
    )
    raise ModelError(cause, mend=mend)


def _from_given_parts(sheet: Sheet, layout: Layout) -> When:
    parts = {}
    for part, given in layout.parts.items():
        is_a_number = part == "year" and year_in(given) and given not in sheet.columns
        parts[part] = given if is_a_number else sheet.header(given, "date")
    if WIDE_DATE in sheet.columns and set(parts) == {"year"}:
        return in_columns(sheet, {**parts, "": WIDE_DATE}, layout)
    if set(parts) == {"start", "end"}:
        return start_and_end(sheet, parts["start"], parts["end"], layout)
    if set(parts) in ({"start"}, {"end"}):
        [header] = parts.values()
        when = one_date(sheet, header, layout)
        return replace(when, side="start" if "start" in parts else "end", reason="")
    if set(parts) in ({"week"}, {"month"}):
        [(kind, header)] = parts.items()
        return in_one_cell(sheet, header, layout, kind)
    has_own_years = parts.get("year") in sheet.columns
    if set(parts) not in _SETS_OF_PARTS or not (has_own_years or set(parts) & {"month", "week"}):
        raise ModelError(
            Message(Option("date"), f" has {' and '.join(parts)}, which do not make a date."),
            mend="Name a year with a month or a week; a year, a month and a day; or a start and an end.",
        )
    return in_columns(sheet, parts, layout)


def _from_labels(sheet: Sheet, headers: list[str], given: str | None, layout: Layout) -> When | None:
    """Weeks or months, with their year in the same cell or in another. None if there are none."""
    candidates = [given] if given else headers
    labelled = [header for header in candidates if holds_years_and_parts(sheet, header, bool(given))]
    if labelled:
        weekly = [each for each in labelled if "week" in (kind_in_cells(sheet, each), kind_named(each))]
        return in_one_cell(sheet, (weekly or labelled)[0], layout)
    for header in candidates:
        when = read_ranges(sheet, header, layout) or short_months(sheet, header)
        if when:
            return when
    has_plain_clock = not given and any(_singular(header) in _PLAIN_TIMES for header in headers)
    parts = find_parts(sheet, headers, given, layout)
    if not parts or (has_plain_clock and "week" not in parts):
        return None
    when = in_columns(sheet, parts, layout)
    named = " and ".join(map(show, when.headers))
    sheet.notes.append(Message(f"The dates are made from {named}. ", Option("date"), " picks others."))
    return when


def _note_an_unused_year(sheet: Sheet, when: When, headers: list[str], layout: Layout) -> None:
    """Months that are named alone, and do not pass a New Year, stay plain times."""
    [header] = when.headers
    parts = find_parts(sheet, headers, None, layout)
    if parts.get("month") == header and not ((when.times < 1) | (when.times > 12)).any():
        sheet.notes.append(
            Message(
                f"The numbers in '{header}' are taken as plain times, and '{parts['year']}' is not used. "
                "For dates, give ",
                Option("date", parts),
                ".",
            )
        )


def periods_across(sheet: Sheet, layout: Layout) -> list[str]:
    """The headers of a column for each week or month. Empty if time runs down, as it may beside I1, I2, I3."""
    has_other_headers = set(layout.parts.values()) - {layout.parts.get("year"), WIDE_DATE}
    if layout.column or layout.date or has_other_headers:
        return []
    run = run_of_labels(list(sheet.columns))
    others = [header for header in sheet.columns if header not in run]
    has_clock = any(_singular(header) != "year" for header in _clocks(others))
    if not run or has_clock:
        return []
    if any(holds_dates(sheet, header) or holds_years_and_parts(sheet, header, False) for header in others):
        return []
    return run


def read_when(sheet: Sheet, layout: Layout, counts: str | None) -> When:
    """`counts` is the header of the counts, if it is known.

    Dates come first, unless a kind of weeks is given. Then come weeks and months, and last, plain numbers.
    """
    if layout.parts:
        return _from_given_parts(sheet, layout)
    given = sheet.header(layout.date, "date") if layout.date else None
    if given and holds_dates(sheet, given):
        return read_named_dates(sheet, given, layout)
    headers = [header for header in sheet.columns if header != counts]
    dated = [] if given else [header for header in headers if holds_dates(sheet, header)]
    undated = [header for header in headers if header not in dated]
    if dated:
        weekly = [
            header for header in undated if "week" in (kind_named(header), kind_in_cells(sheet, header))
        ]
        has_weeks = any(holds_years_and_parts(sheet, header, False) for header in weekly)
        if not (layout.weeks and (has_weeks or has_named_weeks(sheet, undated, layout))):
            return read_dates(sheet, dated, layout)
    when = _from_labels(sheet, undated, given, layout)
    if when:
        return when
    when = _numbers(sheet, given or _number_header(sheet, headers))
    if given:
        _note_an_unused_year(sheet, when, undated, layout)
    return when
