"""When each row is for: a date, a year and a week, or a number."""

import datetime
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Option, show
from siminfkit.files._cells import (
    PlacedText,
    could_be_number,
    date_from_digits,
    date_readings,
    read_number,
    settle_date_order,
    without_time,
)
from siminfkit.files._columns import GridColumn
from siminfkit.files.surveillance._sheet import Sheet, is_blank, simplified

WEEK_KINDS = ("mmwr", "iso")

# Headers, once simplified.
_YEAR = re.compile(r"(mmwr |iso |epi )?(year|yr)|(mmwr|iso|epi)year")
_WEEK = re.compile(r"(mmwr |iso |epi )?(week|wk)( number| no\.?| num)?|(mmwr|iso|epi)week|year ?week")
_BEGINS = re.compile(r"start|begin|commenc|\bw/?c\b|week of")  # w/c is "week commencing"
_OF_A_PERIOD = re.compile(r"week|period|\bw/?c\b|^start")
_ENDS = re.compile(r"\bend")
_PLAIN_TIMES = ("time", "t")  # in the model's own unit
_UNITS = ("day", "hour", "week", "month", "year")

# Cells, once simplified.
_YEAR_AND_WEEK = re.compile(
    r"((?:19|20)\d\d)(?:[-/ _]?w|[-/ _]|(?=\d\d$))(\d\d?)"
)  # 2020-W07, 2020/7 or 202007
_NOT_DATA = re.compile(r"(grand )?(total|sum)s?\b.*|(source|note)s?\b.*|[*#†].*")

_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30)
_UNIX_DAY_0 = datetime.date(1970, 1, 1)
_MILLISECONDS_IN_A_DAY = 86_400_000
_CELLS_SAMPLED = 200


@dataclass(frozen=True)
class When:
    times: Floats  # by row: NaN for none. Dates are their ordinals.
    headers: tuple[str, ...]
    unit: str  # "date", "" for the model's own, or what the header calls it
    is_first_day: bool = False
    is_weekly: bool = False


def _readings(cell: object, header: str) -> dict[str, datetime.date]:
    """As `date_readings`, but also for the numbers that programs write for dates."""
    if isinstance(cell, datetime.datetime):
        return {"any": cell.date()}
    if isinstance(cell, datetime.date):
        return {"any": cell}
    text = re.sub(r"\.0+$", "", str(cell))
    if "date" in header.lower():
        if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # days, as spreadsheets count them
            return {"any": _SPREADSHEET_DAY_0 + datetime.timedelta(int(float(text)))}
        if re.fullmatch(r"1\d{12}", text):  # milliseconds, as map servers write them
            return {"any": _UNIX_DAY_0 + datetime.timedelta(int(text) // _MILLISECONDS_IN_A_DAY)}
    return date_readings(date_from_digits(text) or without_time(text))


def _mostly(column: GridColumn, test: Callable[[object], object]) -> bool:
    """Whether at least half of a sample of the filled cells pass a test."""
    length = len(column.codes)
    rows = np.linspace(0, length - 1, min(length, _CELLS_SAMPLED)).astype(int)
    cells = [cell for cell in map(column.at, rows) if not is_blank(cell)]
    passed = [cell for cell in cells if test(cell)]
    return bool(cells) and len(passed) >= len(cells) / 2


def holds_numbers(column: GridColumn) -> bool:
    """A suppressed count, such as <5, is one too."""
    return _mostly(column, lambda cell: could_be_number(str(cell).lstrip("<≤= ")))


def _by_row(sheet: Sheet, header: str, read: Callable[[object], float | None], what: str) -> Floats:
    """`read` gives None for a cell that is not `what`. Blanks, totals and footnotes become NaN."""
    column = sheet.columns[header]
    values = []
    for code, cell in enumerate(column.values):
        is_no_data = is_blank(cell) or _NOT_DATA.fullmatch(simplified(cell))
        value = math.nan if is_no_data else read(cell)
        if value is None:
            raise ModelError(f"{show(cell)} is not {what}.", place=sheet.place_of_value(header, code))
        values.append(value)
    return np.array(values, dtype=float)[column.codes]


def _dates(sheet: Sheet, header: str, given_order: str | None) -> When:
    texts = []
    for code, cell in enumerate(sheet.columns[header].values):
        if isinstance(cell, str):
            texts.append(PlacedText(without_time(cell), partial(sheet.place_of_value, header, code)))
    order = settle_date_order(texts, given_order)

    def ordinal(cell: object) -> float | None:
        readings = _readings(cell, header)
        date = readings.get("any") or readings.get(order)
        return date.toordinal() if date else None

    words = simplified(header)
    is_first_day = bool(_BEGINS.search(words) and _OF_A_PERIOD.search(words))
    return When(_by_row(sheet, header, ordinal, "a date"), (header,), "date", is_first_day)


def last_day_of_week(days: Floats, kind: str) -> Floats:
    """An MMWR week ends on Saturday, and an ISO week on Sunday. `days` are ordinals, of which 7 was a Sunday."""
    last_weekday = 6 if kind == "mmwr" else 7
    return np.asarray(days + (last_weekday - days) % 7)


def _end_of_first_week(years: Floats, kind: str, years_later: int = 0) -> Floats:
    """Either kind of year begins with the week that holds 4 January. NaN for what cannot be a year."""
    fourths = np.full(len(years), np.nan)
    for row, year in enumerate(years):
        if 1000 < year < 9000:
            fourths[row] = datetime.date(int(year) + years_later, 1, 4).toordinal()
    return last_day_of_week(fourths, kind)


def _small_whole_number(cell: object) -> float | None:
    return float(str(cell)) if re.fullmatch(r"\d{1,4}(\.0)?", str(cell)) else None


def _year_and_week(cell: object) -> float | None:
    """As one number, such as 202007."""
    match = _YEAR_AND_WEEK.fullmatch(simplified(cell))
    if match is None:
        return None
    return 100 * int(match[1]) + int(match[2])


def _weeks(sheet: Sheet, year_header: str | None, week_header: str, kind: str | None) -> When:
    """With no column of years, each week's cell gives its year too."""
    if kind is None:
        raise ModelError(
            f"{sheet.name} counts in weeks of the year, in the column '{week_header}'.",
            mend=Message(
                "Say which kind: ",
                Option("weeks", "mmwr"),
                " (Sunday to Saturday, as in the US) or ",
                Option("weeks", "iso"),
                " (Monday to Sunday).",
            ),
        )
    if year_header is None:
        years, weeks = np.divmod(_by_row(sheet, week_header, _year_and_week, "a year and a week"), 100)
    else:
        years = _by_row(sheet, year_header, _small_whole_number, "a whole number")
        weeks = _by_row(sheet, week_header, _small_whole_number, "a whole number")
    first_ends = _end_of_first_week(years, kind)
    ends = first_ends + 7 * (weeks - 1)
    is_in_year = (first_ends <= ends) & (ends < _end_of_first_week(years, kind, years_later=1))
    is_wrong = np.isfinite(years) & np.isfinite(weeks) & ~is_in_year
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise ModelError(
            Message(f"{years[row]:.0f} has no week {weeks[row]:.0f} under ", Option("weeks", kind), "."),
            place=sheet.place(week_header, row),
        )
    return When(ends, (year_header or week_header, week_header), "date", is_weekly=True)


def _singular(header: str) -> str:
    return simplified(header).removesuffix("s")


def _numbers(sheet: Sheet, header: str) -> When:
    def read(cell: object) -> float | None:
        has_decimal_comma = re.fullmatch(
            r"-?\d+,(\d\d?|\d{4,})", str(cell)
        )  # three digits would be thousands
        return read_number(str(cell), "," if has_decimal_comma else ".")

    unit = _singular(header) if _singular(header) in _UNITS else ""
    return When(_by_row(sheet, header, read, "a date or a number"), (header,), unit)


def _week_headers(
    sheet: Sheet, headers: list[str], dated: list[str], is_given: bool
) -> tuple[str | None, str] | None:
    """The headers of the years and of the weeks, if the rows are for weeks of the year."""
    for header in headers:
        may_be_weeks = is_given or "week" in header.lower()
        if may_be_weeks and _mostly(sheet.columns[header], _year_and_week):
            return None, header
    years = [header for header in sheet.columns if _YEAR.fullmatch(simplified(header))]
    weeks = [header for header in headers if _WEEK.fullmatch(simplified(header)) and header not in dated]
    if years and weeks:
        return years[0], weeks[0]
    return None


def _date_header(sheet: Sheet, dated: list[str]) -> str:
    """Of a period's start and end, the end. Of several others, the one that is called just "date"."""
    starts = [header for header in dated if _BEGINS.search(simplified(header))]
    ends = [header for header in dated if _ENDS.search(simplified(header))]
    if len(dated) == 2 and len(starts) == 1 and len(ends) == 1:
        return ends[0]
    plainly_named = [header for header in dated if simplified(header) == "date"]
    likely = plainly_named or dated
    if len(likely) > 1:
        raise ModelError(
            f"{sheet.name} has dates in {' and '.join(map(show, likely))}.",
            mend=Message("Pick one with ", Option("date"), "."),
        )
    return likely[0]


def _number_header(sheet: Sheet, headers: list[str]) -> str:
    """The column that counts time, by its name."""
    clocks = []
    for name in _PLAIN_TIMES + _UNITS:
        clocks += [header for header in headers if _singular(header) == name]
    units = {_singular(header) for header in clocks}.intersection(_UNITS)
    if len(units) > 1:
        raise ModelError(
            f"{sheet.name} has {' and '.join(map(show, clocks))}.",
            mend=Message("Join them into dates, or pick one with ", Option("date"), "."),
        )
    if not clocks:
        raise ModelError(
            f"{sheet.name} has no column of dates or days among {show(list(sheet.columns))}.",
            mend=Message("Name it with ", Option("date"), "."),
        )
    return clocks[0]


def read_when(
    sheet: Sheet, given: str | None, weeks: str | None, order: str | None, counts: str | None
) -> When:
    """`given` is the header of the times, and `counts` that of the counts, if they are known.

    Dates come first, unless a kind of `weeks` is given. Then come weeks of the year, and last, plain numbers.
    """
    if given:
        headers = [sheet.header(given, "date")]
    else:
        headers = [header for header in sheet.columns if header != counts]
    dated = [
        header for header in headers if _mostly(sheet.columns[header], partial(_readings, header=header))
    ]
    week_headers = _week_headers(sheet, headers, dated, bool(given))
    if week_headers and (weeks or not dated):
        year_header, week_header = week_headers
        return _weeks(sheet, year_header, week_header, weeks)
    if dated:
        return _dates(sheet, _date_header(sheet, dated), order)
    if given:
        return _numbers(sheet, headers[0])
    return _numbers(sheet, _number_header(sheet, headers))
