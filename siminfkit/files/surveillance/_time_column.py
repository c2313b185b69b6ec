"""When each row is for: a date, a year and a week, or a number."""

import datetime
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Option, show
from siminfkit.files._cells import date_readings, read_number, settle_date_order, without_time
from siminfkit.files._grid import GridColumn
from siminfkit.files.surveillance._sheet import Sheet, is_blank, simplified

WEEK_KINDS = ("mmwr", "iso")
_YEAR = re.compile(r"(mmwr |iso |epi )?(year|yr)|(mmwr|iso|epi)year")
_WEEK = re.compile(r"(mmwr |iso |epi )?(week|wk)( number| no\.?| num)?|(mmwr|iso|epi)week|year ?week")
_YEAR_AND_WEEK = re.compile(r"((?:19|20)\d\d)(?:[-/ _]?w|[-/ _]|(?=\d\d$))(\d\d?)")
_CLOCKS = ("time", "t", "day", "hour", "week", "month", "year")
_BEGINS = re.compile(r"start|begin|commenc|\bw/?c\b|week of")
_ENDS = re.compile(r"\bend")
_NOT_DATA = re.compile(r"(grand )?(total|sum)s?\b.*|(source|note)s?\b.*|[*#†].*")
_SPREADSHEET_DAY_0, _UNIX_DAY_0 = (datetime.date(*day).toordinal() for day in [(1899, 12, 30), (1970, 1, 1)])


@dataclass(frozen=True)
class When:
    times: Floats  # by row: NaN for none. Dates are their ordinals.
    headers: tuple[str, ...]
    unit: str  # "date", "" for the model's own, or what the header calls it
    is_first_day: bool = False
    is_weekly: bool = False


def _readings(cell: object, header: str) -> dict[str, datetime.date]:
    if isinstance(cell, datetime.date):
        return {"any": cell.date() if isinstance(cell, datetime.datetime) else cell}
    text = re.sub(r"\.0+$", "", str(cell))
    if re.fullmatch(r"(19|20)\d{6}", text):
        return date_readings(f"{text[:4]}-{text[4:6]}-{text[6:]}")
    if "date" in header.lower() and re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
        return {"any": datetime.date.fromordinal(_SPREADSHEET_DAY_0 + int(float(text)))}
    if "date" in header.lower() and re.fullmatch(r"1\d{12}", text):  # milliseconds, as map servers write them
        return {"any": datetime.date.fromordinal(_UNIX_DAY_0 + int(text) // 86_400_000)}
    return date_readings(without_time(text))


def _mostly(column: GridColumn, test: Callable[[object], object]) -> bool:
    rows = np.linspace(0, len(column.codes) - 1, min(len(column.codes), 200)).astype(int)
    cells = [cell for cell in map(column.at, rows) if not is_blank(cell)]
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells) > 0


def holds_numbers(column: GridColumn) -> bool:
    return _mostly(
        column, lambda cell: any(read_number(str(cell).lstrip("<≤= "), mark) is not None for mark in ".,")
    )


def _by_row(sheet: Sheet, header: str, read: Callable[[object], float | None], what: str) -> Floats:
    values = []
    for code, cell in enumerate(sheet.columns[header].values):
        value = math.nan if is_blank(cell) or _NOT_DATA.fullmatch(simplified(cell)) else read(cell)
        if value is None:
            raise ModelError(f"{sheet.place_of_value(header, code)}: {show(cell)} is not {what}.")
        values.append(value)
    return np.array(values, dtype=float)[sheet.columns[header].codes]


def _dates(sheet: Sheet, header: str, order: str | None) -> When:
    cells = list(enumerate(sheet.columns[header].values))
    texts = (
        (without_time(x), partial(sheet.place_of_value, header, code))
        for code, x in cells
        if isinstance(x, str)
    )
    order = settle_date_order(texts, order)

    def read(cell: object) -> float | None:
        date = _readings(cell, header).get("any") or _readings(cell, header).get(order)
        return date.toordinal() if date else None

    begins = bool(
        _BEGINS.search(simplified(header)) and re.search(r"week|period|\bw/?c\b|^start", simplified(header))
    )
    return When(_by_row(sheet, header, read, "a date"), (header,), "date", begins)


def last_day_of_week(days: Floats, kind: str) -> Floats:
    """An MMWR week ends on Saturday, and an ISO week on Sunday. Day 7 was a Sunday."""
    return np.asarray(days + (-(kind == "mmwr") - days) % 7)


def _weeks(sheet: Sheet, year: str | None, week: str, kind: str | None) -> When:
    def whole(cell: object) -> float | None:
        return float(str(cell)) if re.fullmatch(r"\d{1,4}(\.0)?", str(cell)) else None

    def both(cell: object) -> float | None:
        match = _YEAR_AND_WEEK.fullmatch(simplified(cell))
        return match and 100 * int(match[1]) + int(match[2])

    if kind is None:
        raise ModelError(
            f"{sheet.name} counts in weeks of the year, in the column '{week}'.",
            mend=Message(
                "Say which kind: ",
                Option("weeks", "mmwr"),
                " (Sunday to Saturday, as in the US) or ",
                Option("weeks", "iso"),
                " (Monday to Sunday).",
            ),
        )
    if year is None:
        years, numbers = np.divmod(_by_row(sheet, week, both, "a year and a week"), 100)
    else:
        years = _by_row(sheet, year, whole, "a whole number")
        numbers = _by_row(sheet, week, whole, "a whole number")
    # Either kind of year begins with the week that holds 4 January.
    fourths = np.array(
        [
            [datetime.date(int(x) + later, 1, 4).toordinal() if 1000 < x < 9000 else np.nan for x in years]
            for later in (0, 1)
        ]
    )
    firsts, nexts = last_day_of_week(fourths, kind)
    ends = firsts + 7 * (numbers - 1)
    for row in np.flatnonzero(np.isfinite(years + numbers) & ~((firsts <= ends) & (ends < nexts)))[:1]:
        raise ModelError(
            Message(
                f"{sheet.place(week, row)}: {years[row]:.0f} has no week {numbers[row]:.0f} under ",
                Option("weeks", kind),
                ".",
            )
        )
    return When(ends, (year or week, week), "date", is_weekly=True)


def _numbers(sheet: Sheet, header: str) -> When:
    def read(cell: object) -> float | None:
        return read_number(str(cell), "," if re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", str(cell)) else ".")

    unit = simplified(header).removesuffix("s")
    return When(_by_row(sheet, header, read, "a date or a number"), (header,), unit * (unit in _CLOCKS[2:]))


def read_when(
    sheet: Sheet, given: str | None, weeks: str | None, order: str | None, counts: str | None
) -> When:
    """`counts` is the header of the counts, if that is known."""
    headers = [sheet.header(given, "date")] if given else [x for x in sheet.columns if x != counts]
    dated = [x for x in headers if _mostly(sheet.columns[x], partial(_readings, header=x))]
    year = next((x for x in sheet.columns if _YEAR.fullmatch(simplified(x))), None)
    week = next((x for x in headers if _WEEK.fullmatch(simplified(x)) and x not in dated), None)
    both = [
        x
        for x in headers
        if (given or "week" in x.lower())
        and _mostly(sheet.columns[x], lambda cell: _YEAR_AND_WEEK.fullmatch(simplified(cell)))
    ]
    if (both or (year and week)) and (weeks or not dated):
        return _weeks(sheet, None if both else year, both[0] if both else str(week), weeks)
    if len(dated) > 1:
        starts = [x for x in dated if _BEGINS.search(simplified(x))]
        ends = [x for x in dated if _ENDS.search(simplified(x))]
        dated = ends if len(dated) == 2 and len(starts) == len(ends) == 1 else dated
        dated = [x for x in dated if simplified(x) == "date"] or dated
    if len(dated) > 1:
        raise ModelError(
            f"{sheet.name} has dates in {' and '.join(map(show, dated))}.",
            mend=Message("Pick one with ", Option("date"), "."),
        )
    if dated:
        return _dates(sheet, dated[0], order)
    clocks = (
        headers
        if given
        else [x for clock in _CLOCKS for x in headers if simplified(x).removesuffix("s") == clock]
    )
    if not given and len({simplified(x).removesuffix("s") for x in clocks} - {"time", "t"}) > 1:
        raise ModelError(
            f"{sheet.name} has {' and '.join(map(show, clocks))}.",
            mend=Message("Join them into dates, or pick one with ", Option("date"), "."),
        )
    if not clocks:
        raise ModelError(
            f"{sheet.name} has no column of dates or days among {show(list(sheet.columns))}.",
            mend=Message("Name it with ", Option("date"), "."),
        )
    return _numbers(sheet, clocks[0])
