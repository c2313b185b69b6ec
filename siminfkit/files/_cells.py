"""Numbers and dates as people spell them."""

import calendar
import datetime
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from siminfkit.checks import Message, ModelError, Option, Phrasings
from siminfkit.files._month_names import month_named, without_accents

NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})

_LONGEST_CELL = 60  # of a number or a date
_LONGEST_WHOLE_NUMBER = 18  # digits that always fit in 64 bits


class PlacedText(NamedTuple):
    """A cell. Its place takes a search of the column, so it is only worked out for a message."""

    text: str
    place: Callable[[], str]


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point = re.escape(decimal)
    separator = f"[{thousands} \u00a0\u202f\u2009'’]"  # or any kind of space, or a Swiss apostrophe
    grouped = rf"[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+"
    with_whole_part = rf"(?:{grouped}|[0-9]+)(?:{point}[0-9]*)?"
    fraction_alone = rf"{point}[0-9]+"
    exponent = r"(?:[eE][-+]?[0-9]+)?"
    percent = r"(?:\s?%)?"
    return re.compile(rf"[-+−]?(?:{with_whole_part}|{fraction_alone}){exponent}{percent}")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def read_number(text: str, decimal: str) -> int | float | None:
    """None unless the text is a number with that decimal mark, and any thousands in groups of three."""
    if len(text) > _LONGEST_CELL or not _NUMBERS[decimal].fullmatch(text):
        return None
    without_separators = re.sub(rf"[^-+0-9eE{decimal}]", "", text.replace("−", "-"))
    plain = without_separators.replace(decimal, ".")
    if text.endswith("%"):
        if "e" in plain.lower():
            return float(plain) / 100
        return float(plain + "e-2")  # dividing would round a second time
    if plain.lstrip("+-").isdigit() and len(plain) <= _LONGEST_WHOLE_NUMBER:
        return int(plain)
    return float(plain)


def could_be_number(text: str) -> bool:
    """With either decimal mark."""
    return read_number(text, ".") is not None or read_number(text, ",") is not None


def marks_that_fit(text: str) -> str:
    """The decimal marks under which a text that has a point or a comma is a number."""
    if "." not in text and "," not in text:
        return ""
    return "".join(mark for mark in ".," if read_number(text, mark) is not None)


_FIRST_SHORT_YEAR = 1969  # two digits mean a year from 1969 to 2068, as in POSIX
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_MIDNIGHT = re.compile(r"[ t]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)(?: ?(?:z|utc|[-+]00:?00))?$")
_RUN_TOGETHER = re.compile(r"^(\d\d?)([a-z]{3})(\d+)$")  # SAS writes 01MAR2021
_YEAR_MONTH_DAY = re.compile(r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?([-/., ]+)(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})", re.ASCII
)


def _month_number(month: str) -> int | None:
    if month.isdigit():
        return int(month) if 1 <= int(month) <= 12 else None
    return month_named(month)


def _year_number(year: str) -> int | None:
    if len(year) == 2:
        return _FIRST_SHORT_YEAR + (int(year) - _FIRST_SHORT_YEAR) % 100
    if len(year) == 4 and int(year) > 0:
        return int(year)
    return None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    year_number = _year_number(year)
    month_number = _month_number(month)
    if year_number is None or month_number is None or not day.isdigit():
        return None
    _, days_in_month = calendar.monthrange(year_number, month_number)
    if not 1 <= int(day) <= days_in_month:
        return None
    return datetime.date(year_number, month_number, int(day))


def without_time(text: str) -> str:
    """A timestamp's date, as it is written."""
    return re.sub(r"(?i),?[ t]+\d\d?:\d\d.*", "", text[:80].strip())


def date_from_digits(text: str) -> str | None:
    """20210301 as 2021-03-01, or None for any other text."""
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return None


def date_readings(text: str) -> dict[str, datetime.date]:
    """The dates that a text could be, by order: "dmy" and "mdy" if that matters, else "any"."""
    text = without_accents(text[:_LONGEST_CELL].lower()).replace(" de ", " ")
    text = _YEAR_MONTH_DAY.sub(r"\1-\2-\3", text)
    text = _WEEKDAY.sub("", text)
    text = _MIDNIGHT.sub("", text)
    if re.fullmatch(r"\d\d-\d\d-\d\d", text):  # that could have the year at either end
        return {}
    match = _THREE_PARTS.fullmatch(_RUN_TOGETHER.sub(r"\1 \2 \3", text))
    if not match:
        return {}
    first, separator, second, third = match.groups()
    if first.isdigit() and len(first) == 4:
        readings = {"any": _date(first, second, third)}
    elif not first.isdigit():
        readings = {"any": _date(third, first, second)}
    elif not second.isdigit() or separator.startswith("."):  # nobody puts the month first with dots
        readings = {"any": _date(third, second, first)}
    else:
        readings = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    return {order: date for order, date in readings.items() if date}


def _doubtful_date_error(cell: PlacedText) -> ModelError:
    readings = date_readings(cell.text)
    return ModelError(
        f"{cell.text} could be {readings['dmy']:%d %B} or {readings['mdy']:%d %B}, and no other date settles it.",
        place=cell.place(),
        mend=Message(
            "Write dates as 2021-04-03, or give ",
            Phrasings("the option ", explorer=""),
            Option("dates", "dmy"),
            " (day first) or ",
            Option("dates", "mdy"),
            ".",
        ),
    )


def settle_date_order(cells: Iterable[PlacedText], given: str | None) -> str:
    """Day first or month first. One date such as 25/12/2020 settles it for all."""
    if given:
        return given
    proof: dict[str, PlacedText] = {}  # for each order, the first cell that can only be read so
    doubtful = []
    for cell in cells:
        readings = date_readings(cell.text)
        if len(readings) == 1 and "any" not in readings:
            [order] = readings
            proof.setdefault(order, cell)
        elif len(set(readings.values())) == 2:
            doubtful.append(cell)
    if len(proof) == 2:
        day_first = proof["dmy"]
        month_first = proof["mdy"]
        raise ModelError(
            f"{day_first.place()} has the day first ({day_first.text}), "
            f"but {month_first.place()} has the month first ({month_first.text})."
        )
    if doubtful and not proof:
        raise _doubtful_date_error(doubtful[0])
    return "mdy" if "mdy" in proof else "dmy"
