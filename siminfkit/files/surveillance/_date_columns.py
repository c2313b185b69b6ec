"""Columns of whole dates: one for each row, or a start and an end."""

import datetime
import re
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd

from siminfkit.checks import Floats, Message, ModelError, Option, show
from siminfkit.files._cells import (
    PlacedText,
    date_from_digits,
    date_readings,
    settle_date_order,
    without_time,
)
from siminfkit.files._columns import GridColumn
from siminfkit.files._month_names import without_accents
from siminfkit.files.surveillance._calendar import end_of_week, month_of
from siminfkit.files.surveillance._labels import kind_named, period_named
from siminfkit.files.surveillance._sheet import Sheet, simplified
from siminfkit.files.surveillance._when import WEEK_KINDS, Layout, When, by_row, mostly

# Headers, once simplified. w/c is "week commencing".
_BEGINS = re.compile(r"start|begin|commenc|\bw/?c\b|week of|\bfrom\b|\bini|debut|anfang|desde|\bvon\b")
_ENDS = re.compile(r"\bend|(week|period|date) ?end|\bw/e\b|\b(to|until|fin|fim|fine|hasta|bis|slut)\b")
_OF_A_PERIOD = re.compile(r"week|period|\bw/?c\b|^start|^date start$")
_BETWEEN_DATES = re.compile(r" (?:[-–—~]|[a-z]{1,5}) |[–—~]|(?<=-\d\d)/(?=\d{4}-)")

_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30)
_UNIX_DAY_0 = datetime.date(1970, 1, 1)
_MILLISECONDS_IN_A_DAY = 86_400_000
_YEARS_AHEAD = 10  # an exercise may be set in the near future


def _readings(cell: object, header: str) -> dict[str, datetime.date]:
    """As `date_readings`, but also for the numbers that programs write for dates."""
    if isinstance(cell, datetime.datetime):
        return {"any": cell.date()}
    if isinstance(cell, datetime.date):
        return {"any": cell}
    text = re.sub(r"\.0+$", "", str(cell))
    if "date" in header.lower() or header.lower() in ("start", "end"):
        if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # days, as spreadsheets count them
            return {"any": _SPREADSHEET_DAY_0 + datetime.timedelta(int(float(text)))}
        if re.fullmatch(r"1\d{12}", text):  # milliseconds, as map servers write them
            return {"any": _UNIX_DAY_0 + datetime.timedelta(int(text) // _MILLISECONDS_IN_A_DAY)}
    return date_readings(date_from_digits(text) or without_time(text))


def holds_dates(sheet: Sheet, header: str) -> bool:
    return mostly(sheet.columns[header], partial(_readings, header=header))


def full_years(short_years: set[int], sheet: Sheet, header: str) -> dict[int, int]:
    """For years of two digits: the latest years that keep them together, and not far in the future."""
    if not short_years:
        return {}
    ordered = sorted(short_years)
    gaps_after = np.diff([*ordered, ordered[0] + 100])
    last = ordered[int(gaps_after.argmax())]
    this_year = datetime.date.today().year
    latest = this_year + _YEARS_AHEAD
    last_year = latest - (latest - last) % 100
    years = {short: last_year - (last - short) % 100 for short in ordered}
    remarks = sheet.warnings if last_year > this_year + 1 else sheet.notes
    remarks.append(
        f"The years in '{header}' have two digits, and the last is taken as {last_year}. "
        "For another century, write all four."
    )
    return years


def _ordinals(sheet: Sheet, headers: list[str], given_order: str | None) -> list[Floats]:
    """By header and row. The columns settle the order of day and month together."""
    texts = []
    for header in headers:
        for code, cell in enumerate(sheet.columns[header].values):
            if isinstance(cell, str):
                texts.append(PlacedText(without_time(cell), partial(sheet.place_of_value, header, code)))
    order = settle_date_order(texts, given_order)

    def date_in(cell: object, header: str) -> datetime.date | None:
        readings = _readings(cell, header)
        return readings.get("any") or readings.get(order)

    short = {text: date_in(text, "") for text, _ in texts if not re.search(r"\d{4}", text)}
    years = full_years({date.year % 100 for date in short.values() if date}, sheet, headers[0])

    def ordinal(cell: object, header: str) -> float | None:
        date = date_in(cell, header)
        if date and isinstance(cell, str) and without_time(cell) in short:
            date = date.replace(year=years[date.year % 100])
        return date.toordinal() if date else None

    return [by_row(sheet, header, partial(ordinal, header=header), "a date") for header in headers]


def _says(words: re.Pattern[str], header: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\.", " ", header)  # as in WeekEnd, or R's week.end
    return bool(words.search(without_accents(simplified(spaced))))


def _begins_numbered_weeks(sheet: Sheet, when: When, header: str) -> bool:
    """Whether each date is the first day of the week that a column numbers, and cannot be its last."""
    days = when.times
    column = sheet.columns[header]
    has_years = mostly(column, lambda cell: (label := period_named(cell)) and label.year)
    # Bare numbers may be counted in an agency's own way, so they do not overrule a header such as week_ending.
    has_bare_weeks = kind_named(header) == "week" and not _says(_ENDS, when.headers[0])
    if not has_years and not has_bare_weeks:
        return False
    labels = [period_named(cell) for cell in column.values]
    years = np.array([label.year if label else None for label in labels], dtype=float)[column.codes]
    weeks = np.array([label.number if label else None for label in labels], dtype=float)[column.codes]
    if not has_years:  # a week belongs to the year of its fourth day
        years = month_of(np.nan_to_num(days) + 3) // 12
    days_left = []
    for kind in WEEK_KINDS:
        left = end_of_week(years, weeks, kind) - days
        days_left.append(set(left[np.isfinite(left)]))
    return {6} in days_left and {0} not in days_left


def one_date(sheet: Sheet, header: str, layout: Layout) -> When:
    [days] = _ordinals(sheet, [header], layout.dates)
    when = When(days, (header,), "date")
    for other in sheet.columns:
        if other != header and _begins_numbered_weeks(sheet, when, other):
            return replace(when, side="start", reason=f"the weeks in '{other}'")
    # Daily rows may be dated by when symptoms started, which is no period's start.
    is_weekly = not (np.diff(days[np.isfinite(days)]) % 7).any()
    if _says(_BEGINS, header) and (is_weekly or _says(_OF_A_PERIOD, header)):
        return replace(when, side="start", reason=f"the header '{header}'")
    if _says(_ENDS, header):
        return replace(when, side="end", reason=f"the header '{header}'")
    return when


def _days_between_rows(firsts: Floats, lasts: Floats) -> Floats:
    """From each period's last date to the next one's first."""
    spans = pd.DataFrame({"first": firsts, "last": lasts}).dropna().drop_duplicates().sort_values("first")
    return np.asarray(spans["first"].to_numpy()[1:] - spans["last"].to_numpy()[:-1], dtype=float)


def start_and_end(sheet: Sheet, start: str, end: str, layout: Layout) -> When:
    firsts, lasts = _ordinals(sheet, [start, end], layout.dates)
    if (lasts < firsts).any():
        place = sheet.place(end, int(np.argmax(lasts < firsts)))
        raise ModelError(f"this row ends before its start, in '{start}'.", place=place)
    between = _days_between_rows(firsts, lasts)
    shares_a_day = np.sum(between == 0) > np.sum(between == 1) and not (firsts == lasts).any()
    if not shares_a_day:
        sheet.notes.append(f"Each row is for the days from '{start}' to '{end}', with both included.")
    else:
        is_counted_at_end = layout.dated == "end"
        if is_counted_at_end:
            firsts = firsts + 1
        else:
            lasts = lasts - 1
        sheet.notes.append(
            Message(
                f"One row's '{end}' is the next one's '{start}'. That day is counted in the ",
                "earlier row" if is_counted_at_end else "later row",
                ". For the other, give ",
                Option("dated", "start" if is_counted_at_end else "end"),
                ".",
            )
        )
    lasts = np.where(np.isnan(firsts), np.nan, lasts)
    return When(lasts, (start, end), "date", firsts - 1, "start to end")


def _follow_on(sheet: Sheet, start: str, end: str, layout: Layout) -> bool:
    """Whether two columns hold periods of several days, most of which begin where another ends."""
    try:
        firsts, lasts = _ordinals(replace(sheet, notes=[], warnings=[]), [start, end], layout.dates)
    except ModelError:  # a column that is not used may hold anything
        return False
    between = _days_between_rows(firsts, lasts)
    if not len(between) or (lasts < firsts).any() or not (lasts - firsts > 1).any():
        return False
    return bool(np.isin(between, (0, 1)).mean() > 0.5)


def _pair_by_name(dated: list[str]) -> tuple[str, str] | None:
    starts = [header for header in dated if _says(_BEGINS, header)]
    ends = [header for header in dated if _says(_ENDS, header) and header not in starts]
    return (starts[0], ends[0]) if len(starts) == len(ends) == 1 else None


def _several_dates_error(sheet: Sheet, dated: list[str], layout: Layout) -> ModelError:
    mend = Message(
        "Pick one with ",
        Option("date"),
        ". If they are each row's first and last day, give ",
        Option("date", {"start": dated[0], "end": dated[1]}),
        ".",
    )
    if layout.is_a_case_to_a_row:
        mend = Message("Pick the one that dates each case with ", Option("date"), ".")
    return ModelError(f"{sheet.name} has dates in {' and '.join(map(show, dated))}.", mend=mend)


def _cases_by_their_ends(sheet: Sheet, dated: list[str], pair: tuple[str, str], layout: Layout) -> When:
    """A case's own two dates are no period. Programs rely on a lone start and "end" being read, so those only warn."""
    start, end = pair
    if _follow_on(sheet, start, end, layout):
        sheet.notes.append(Message(f"The dates are those in '{end}'. ", Option("date"), " picks others."))
    elif len(dated) == 2 and re.search(r"\bend", simplified(end)):
        sheet.warnings.append(
            Message(
                f"{sheet.name}: each case is dated by '{end}', which may be when it was over. "
                "To date it by when it began, give ",
                Option("date", start),
                ". Naming either column ends this warning.",
            )
        )
    else:
        raise _several_dates_error(sheet, dated, layout)
    return one_date(sheet, end, layout)


def read_named_dates(sheet: Sheet, header: str, layout: Layout) -> When:
    """To name a period's start or its end is to name the period."""
    pair = _pair_by_name([other for other in sheet.columns if holds_dates(sheet, other)])
    may_be_half = pair and header in pair and not layout.is_a_case_to_a_row and not layout.dated
    if pair and may_be_half and _follow_on(sheet, *pair, layout):
        return start_and_end(sheet, *pair, layout)
    return one_date(sheet, header, layout)


def read_dates(sheet: Sheet, dated: list[str], layout: Layout) -> When:
    """Of several columns: the one that is called just "date", or else a start and an end."""
    if len(dated) == 1:
        return one_date(sheet, dated[0], layout)
    plainly_named = [header for header in dated if simplified(header) == "date"]
    pair = _pair_by_name(dated)
    if len(plainly_named) == 1:
        header = plainly_named[0]
        sheet.notes.append(Message(f"The dates are those in '{header}'. ", Option("date"), " picks others."))
        return one_date(sheet, header, layout)
    if pair and layout.is_a_case_to_a_row:
        return _cases_by_their_ends(sheet, dated, pair, layout)
    if pair:
        return start_and_end(sheet, *pair, layout)
    pairs = [(start, end) for start, end in permutations(dated, 2) if _follow_on(sheet, start, end, layout)]
    if len(pairs) != 1 or layout.is_a_case_to_a_row:
        raise _several_dates_error(sheet, dated, layout)
    when = start_and_end(sheet, *pairs[0], layout)
    sheet.notes.append(Message("If they are not a start and an end, pick one with ", Option("date"), "."))
    return when


def _two_dates(cell: object) -> list[str]:
    """The halves of "2021-03-01 to 2021-03-07". Empty for anything else."""
    halves = _BETWEEN_DATES.split(str(cell)[:80])
    return halves if len(halves) == 2 and all(date_readings(half.strip()) for half in halves) else []


def read_ranges(sheet: Sheet, header: str, layout: Layout) -> When | None:
    """A column with a start and an end in each cell. None if it is not one."""
    column = sheet.columns[header]
    if not mostly(column, _two_dates):
        return None
    halves = pd.DataFrame([_two_dates(cell) or [str(cell)] * 2 for cell in column.values]).take(column.codes)
    columns = {f"{header} (start)": GridColumn(halves[0]), f"{header} (end)": GridColumn(halves[1])}
    start, end = columns
    return replace(start_and_end(replace(sheet, columns=columns), start, end, layout), headers=(header,))
