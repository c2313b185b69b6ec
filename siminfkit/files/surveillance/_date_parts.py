"""Dates in parts: a year with a week, a month or a quarter, or with a month and a day."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from siminfkit.checks import Bools, Floats, Message, ModelError, Option
from siminfkit.files.surveillance._calendar import end_of_week, first_day_of_month
from siminfkit.files.surveillance._date_columns import full_years
from siminfkit.files.surveillance._labels import kind_named, month_and_short_year, period_named
from siminfkit.files.surveillance._sheet import Sheet
from siminfkit.files.surveillance._when import Layout, When, by_row, in_order_of_rows, mostly

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_LAST_NUMBERS = (12, 28, 29, 30, 31, 52, 53, 365, 366)  # after which a calendar starts again at 1
_LATE_WEEKS = range(45, 52)
_SEASON = re.compile(r"\d{4} ?[-–/] ?(\d\d|\d{4})")


def year_in(cell: object) -> float | None:
    text = str(cell).removesuffix(".0").rstrip("年년")
    return float(text) if len(text) == 4 and text.isdecimal() and 1000 < int(text) < 9000 else None


def number_of_part(cell: object) -> float | None:
    """Of a week, a month or a day, as in 7, W07 or July."""
    label = period_named(cell)
    return label.number if label else None


def _year_of_label(cell: object) -> float | None:
    label = period_named(cell)
    return label.year if label else None


def kind_in_cells(sheet: Sheet, header: str) -> str:
    kinds = {label.kind for label in map(period_named, sheet.columns[header].values) if label}
    return kinds.pop() if len(kinds) == 1 else ""


def after_new_year(numbers: Floats) -> tuple[Bools, float]:
    """The rows after the count starts again, as in weeks 51, 52, 1, 2; and how far it went before that."""
    seen = in_order_of_rows(numbers)
    if np.sum(np.diff(seen) < 0) > np.sum(np.diff(seen) > 0):  # the newest is first
        seen = seen[::-1]
    falls = np.flatnonzero(np.diff(seen) < 0)
    if len(seen) < 3 or len(falls) != 1 or seen[-1] > seen[0] or (seen % 1).any():
        return np.zeros(len(numbers), dtype=bool), 0
    last = 52 if seen.max() in _LATE_WEEKS else seen.max()
    starts_again = last in _LAST_NUMBERS and 1 <= seen.min() <= last / 6
    return np.asarray((numbers < seen[0]) & starts_again), float(last)


def _weeks(sheet: Sheet, years: Floats, weeks: Floats, headers: tuple[str, ...], kind: str | None) -> When:
    if kind is None:
        raise ModelError(
            f"{sheet.name} counts in weeks of the year, in the column '{headers[-1]}'.",
            mend=Message(
                "Say which kind: ",
                Option("weeks", "mmwr"),
                " (Sunday to Saturday, as in the US) or ",
                Option("weeks", "iso"),
                " (Monday to Sunday).",
            ),
        )
    ends = end_of_week(years, weeks, kind)
    is_wrong = np.isfinite(ends) & ((weeks < 1) | (ends >= end_of_week(years + 1, 1, kind)))
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise ModelError(
            Message(f"{years[row]:.0f} has no week {weeks[row]:.0f} under ", Option("weeks", kind), "."),
            place=sheet.place(headers[-1], row),
        )
    return When(ends, headers, "date", ends - 7, "weeks")


def _months(sheet: Sheet, years: Floats, numbers: Floats, headers: tuple[str, ...], kind: str) -> When:
    """Or quarters, or whole years."""
    length = _MONTHS_IN[kind]
    is_wrong = (numbers < 1) | (numbers * length > 12)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise ModelError(f"a year has no {kind} {numbers[row]:.0f}.", place=sheet.place(headers[-1], row))
    next_months = 12 * years + numbers * length
    starts = first_day_of_month(next_months - length) - 1
    return When(first_day_of_month(next_months) - 1, headers, "date", starts, "months")


def _days(sheet: Sheet, within: When, header: str) -> When:
    """The days of some months or years."""
    assert within.starts is not None
    days = by_row(sheet, header, number_of_part, "the number of a day")
    is_wrong = (days < 1) | (within.starts + days > within.times)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        cause = f"this row's '{within.headers[-1]}' has no day {days[row]:.0f}."
        raise ModelError(cause, place=sheet.place(header, row))
    return When(within.starts + days, (*within.headers, header), "date")


def _kind_of_numbers(sheet: Sheet, years: Floats, numbers: Floats, header: str, layout: Layout) -> str:
    """Whether they are weeks or months: by the cells, then the header, then where they start again."""
    said = kind_in_cells(sheet, header)
    if said in ("week", "month", "quarter"):
        return said
    highest = np.nanmax(numbers, initial=0)
    named = kind_named(header)
    if named in ("week", "quarter") or (named == "month" and highest <= 12):
        return named
    if np.mean(numbers > 12) > 0.1:  # fewer may be slips of the pen
        return "week"
    seen = np.unique(100 * years + numbers)
    goes_from_12_to_1 = np.isin(seen[seen % 100 == 12] + 89, seen).any()
    if goes_from_12_to_1:
        return "month"
    if layout.weeks:
        return "week"
    sheet.warnings.append(
        Message(
            f"{sheet.name}: the numbers in '{header}' are taken as months. If they are weeks, give ",
            Option("weeks"),
            ".",
        )
    )
    return "month"


def _parts_of_years(sheet: Sheet, years: Floats, headers: tuple[str, ...], kind: str, layout: Layout) -> When:
    """The last of the headers is that of the weeks or months. With no `kind`, it is worked out."""
    numbers = by_row(sheet, headers[-1], number_of_part, f"the number of a {kind or 'week or a month'}")
    kind = kind or _kind_of_numbers(sheet, years, numbers, headers[-1], layout)
    if kind == "week":
        return _weeks(sheet, years, numbers, headers, layout.weeks)
    return _months(sheet, years, numbers, headers, kind)


def holds_years_and_parts(sheet: Sheet, header: str, is_given: bool) -> bool:
    """As in 2020-W07 or 7/2020. Unless something says so, they must be close together, as seasons are not."""
    column = sheet.columns[header]
    if not mostly(column, _year_of_label):
        return False
    if is_given or kind_in_cells(sheet, header) or kind_named(header) in ("week", "month"):
        return True
    labels = [label for label in map(period_named, column.values) if label]
    gaps = np.diff(np.unique([100 * label.year + label.number for label in labels if label.year]))
    return bool(len(gaps) and np.mean(gaps <= 4) >= 0.5)


def in_one_cell(sheet: Sheet, header: str, layout: Layout, kind: str = "") -> When:
    years = by_row(sheet, header, _year_of_label, "a year with a week or a month")
    return _parts_of_years(sheet, years, (header,), kind, layout)


def short_months(sheet: Sheet, header: str) -> When | None:
    """Mar-21, Apr-21 and so on. None for any other column, such as the days Mar-21, Mar-22."""
    column = sheet.columns[header]
    if not mostly(column, month_and_short_year):
        return None
    found = {cell: pair for cell in column.values if (pair := month_and_short_year(cell))}
    months, short_years = (set(part) for part in zip(*found.values(), strict=True))
    steps = np.diff(sorted(12 * year + month for month, year in found.values()))
    if len(months) < 2 or np.mean(steps == 1) < 0.5 or len(found) > 12 * len(short_years):
        return None
    full = full_years(short_years, sheet, header)
    years = by_row(sheet, header, lambda cell: full[found[cell][1]] if cell in found else None, "a month")
    numbers = by_row(sheet, header, lambda cell: found[cell][0] if cell in found else None, "a month")
    return _months(sheet, years, numbers, (header,), "month")


def _check_is_no_season(sheet: Sheet, parts: Mapping[str, str]) -> None:
    header = parts["year"]
    if mostly(sheet.columns[header], lambda cell: _SEASON.fullmatch(str(cell))):
        raise ModelError(
            f"{sheet.name} has seasons in '{header}', which are not single years.",
            mend=Message(
                "Give the year of the earliest row as a number, in ",
                Option("date", {**parts, "year": "…"}),
                ". If there are several seasons, pick one with ",
                Option("where"),
                ".",
            ),
        )


def in_columns(sheet: Sheet, parts: Mapping[str, str], layout: Layout) -> When:
    """`parts` has headers by "year", "month", "week" and "day", or by "" for weeks or months.

    The year may be a number. It is then that of the earliest row.
    """
    year = parts["year"]
    kind = next((kind for kind in ("week", "month", "") if kind in parts), "year")
    if year in sheet.columns:
        _check_is_no_season(sheet, parts)
        years = by_row(sheet, year, year_in, "a year of four digits")
    else:
        is_later, _ = after_new_year(by_row(sheet, parts.get(kind, year), number_of_part, "a number"))
        years = np.where(is_later, float(year) + 1, float(year))
    if kind == "year":
        when = _months(sheet, years, np.ones(len(years)), (year,), kind)
    else:
        when = _parts_of_years(sheet, years, (year, parts[kind]), kind, layout)
    if "day" in parts:
        when = _days(sheet, when, parts["day"])
    return replace(when, headers=tuple(header for header in when.headers if header in sheet.columns))
