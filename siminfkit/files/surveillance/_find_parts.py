"""Finds the columns that hold a date's parts: by their headers, or else by how their numbers run."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from siminfkit.checks import Floats
from siminfkit.files.surveillance._calendar import first_day_of_month
from siminfkit.files.surveillance._date_parts import kind_in_cells, number_of_part, year_in
from siminfkit.files.surveillance._labels import kind_named
from siminfkit.files.surveillance._sheet import Sheet, simplified
from siminfkit.files.surveillance._when import Layout, in_order_of_rows, mostly

_LIKELY_YEARS = (1500, 2100)
_MOST_WEEKS = 53
_MOST_CANDIDATES = 12
# Beside the unit's name, a header of that unit may have these. "Cases this week" is not one.
_OTHER_WORDS = frozenset({"mmwr", "iso", "epi", "calendar", "number", "no", "no.", "num", "nr"})


def _is_named(header: str, kind: str) -> bool:
    words = [word for word in simplified(header).split() if word not in _OTHER_WORDS]
    return len(words) == 1 and len(words[0]) > 1 and kind_named(words[0]) == kind


def _numbers_within(
    sheet: Sheet, headers: list[str], read: Callable[[object], float | None], low: float, high: float
) -> dict[str, Floats]:
    """The columns whose numbers all lie in a range, by row."""
    found = {}
    for header in headers:
        column = sheet.columns[header]
        if mostly(column, read):
            numbers = np.array([read(cell) for cell in column.values], dtype=float)
            if low <= np.nanmin(numbers) and np.nanmax(numbers) <= high:
                found[header] = numbers[column.codes]
    return dict(list(found.items())[:_MOST_CANDIDATES])


def _runs_over_new_year(years: Floats, numbers: Floats) -> bool:
    """Whether the numbers count steadily up within a year, and start again with the next."""
    seen = np.sort(in_order_of_rows(100 * years + numbers))
    is_new_year = np.diff(seen // 100) == 1
    steps = np.diff(seen % 100)
    if not is_new_year.any() or is_new_year.all() or not (steps[is_new_year] <= -11).all():
        return False
    within_years = steps[~is_new_year]
    return bool(np.mean(within_years == np.median(within_years)) > 0.7 and np.median(within_years) <= 4)


def _runs_over_months_end(years: Floats, months: Floats, days: Floats) -> bool:
    """Whether they are dates that keep their pace from one month into the next."""
    firsts = first_day_of_month(12 * years + months - 1)
    dates = firsts + days - 1
    if (months > 12).any() or (dates >= first_day_of_month(12 * years + months)).any():
        return False
    is_dated = np.isfinite(dates)
    dates, rows = np.unique(dates[is_dated], return_index=True)
    gaps = np.diff(dates)
    is_new_month = np.diff(firsts[is_dated][rows]) > 0
    if not is_new_month.any() or is_new_month.all():
        return False
    pace = np.median(gaps)
    return bool(np.mean(gaps == pace) > 0.7 and np.mean(gaps[is_new_month] == pace) > 0.7)


def _by_name(sheet: Sheet, headers: list[str], layout: Layout) -> dict[str, str]:
    named: dict[str, str] = {}
    for kind in ("year", "month", "week", "day"):
        for header in headers:
            if _is_named(header, kind) and (kind == "year" or mostly(sheet.columns[header], number_of_part)):
                named.setdefault(kind, header)
    choices = [("year", "month", "day"), ("year", "week"), ("year", "month")]
    if layout.weeks and "week" in named:
        choices = [("year", "week")]
    for kinds in choices:
        if set(kinds) <= set(named):
            return {kind: named[kind] for kind in kinds}
    return {}


def find_parts(sheet: Sheet, headers: list[str], given: str | None, layout: Layout) -> dict[str, str]:
    """As `in_columns` takes them, from among some headers. One must be the `given` one. Empty if none are found."""
    named = _by_name(sheet, headers, layout)
    if named and given in (None, named.get("week")):
        return named
    years = _numbers_within(sheet, headers, year_in, *_LIKELY_YEARS)
    if not years:
        return {}
    numbers = _numbers_within(sheet, headers, number_of_part, 1, _MOST_WEEKS)
    for year in years:
        for month, day in permutations(numbers, 2):
            is_wanted = given in (None, month, day)
            if is_wanted and _runs_over_months_end(years[year], numbers[month], numbers[day]):
                return {"year": year, "month": month, "day": day}
    for year in years:
        for header in numbers:
            if given in (None, header) and _runs_over_new_year(years[year], numbers[header]):
                return {"year": year, "": header}
    # Within one year the numbers show nothing, so something else must say what they are.
    steady = [year for year in years if _is_named(year, "year") or len(in_order_of_rows(years[year])) == 1]
    if steady and given in numbers and (layout.weeks or kind_in_cells(sheet, given) in ("week", "month")):
        return {"year": steady[0], "": given}
    return {}


def has_named_weeks(sheet: Sheet, headers: list[str], layout: Layout) -> bool:
    return "week" in _by_name(sheet, headers, layout)
