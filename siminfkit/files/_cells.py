"""Numbers and dates as people spell them."""

import calendar
import datetime
import re
from collections.abc import Callable, Iterable

from siminfkit.checks import Message, ModelError, Option, Phrasings

NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})

_SPACES = "[ \u00a0\u202f\u2009'’]"
_NUMBERS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[1-9][0-9]{{0,2}}(?:(?:{re.escape(other)}|{_SPACES})[0-9]{{3}})+|[0-9]+)"
        rf"(?:{re.escape(mark)}[0-9]*)?|{re.escape(mark)}[0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%)?"
    )
    for mark, other in (".,", ",.")
}


def read_number(text: str, decimal: str) -> int | float | None:
    """None unless the text is a number with that decimal mark, and any thousands in groups of three."""
    if len(text) > 60 or not _NUMBERS[decimal].fullmatch(text):
        return None
    plain = re.sub(rf"[^-+0-9eE{decimal}]", "", text.replace("−", "-")).replace(decimal, ".")
    if text.endswith("%"):
        return float(plain) / 100 if "e" in plain.lower() else float(plain + "e-2")
    return int(plain) if plain.lstrip("+-").isdigit() and len(plain) < 19 else float(plain)


def marks_that_fit(text: str) -> str:
    """The decimal marks under which a text that has a point or a comma is a number."""
    return "".join(mark for mark in ".," if re.search("[.,]", text) and read_number(text, mark) is not None)


_MONTHS = {name: number for number, full in enumerate(
    ("january", "february", "march", "april", "may", "june",
     "july", "august", "september", "october", "november", "december"), 1,
) for name in (full, full[:3], full[:4])}  # fmt: skip
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_MIDNIGHT = re.compile(r"[ t]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)(?: ?(?:z|utc|[-+]00:?00))?$")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?([-/., ]+)(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})", re.ASCII
)


def _date(year: str, month: str, day: str) -> datetime.date | None:
    number = _MONTHS.get(month, int(month) if month.isdigit() else 0)
    if (
        len(year) not in (2, 4)
        or not day.isdigit()
        or not 1 <= number <= 12
        or (len(year) == 4 and not int(year))
    ):
        return None
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    return (
        datetime.date(full_year, number, int(day))
        if 1 <= int(day) <= calendar.monthrange(full_year, number)[1]
        else None
    )


def without_time(text: str) -> str:
    """A timestamp's date, as it is written."""
    return re.sub(r"(?i),?[ t]+\d\d?:\d\d.*", "", text[:80].strip())


def date_readings(text: str) -> dict[str, datetime.date]:
    """The dates that a text could be, by order: "dmy" and "mdy" if that matters, else "any"."""
    text = _MIDNIGHT.sub("", _WEEKDAY.sub("", text[:60].lower()))
    match = _THREE_PARTS.fullmatch(
        re.sub(r"^(\d\d?)([a-z]{3})(\d+)$", r"\1 \2 \3", text)
    )  # SAS writes 01MAR2021
    if not match or re.fullmatch(r"\d\d-\d\d-\d\d", text):  # that could have the year at either end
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


def settle_date_order(cells: Iterable[tuple[str, Callable[[], str]]], given: str | None) -> str:
    """Day first or month first, from the cells (a text, and a function that says where it is)."""
    proof: dict[str, tuple[str, Callable[[], str]]] = {}
    doubtful = None
    for text, place in cells:
        readings = date_readings(text)
        if len(readings) == 1 and "any" not in readings:
            proof.setdefault(next(iter(readings)), (text, place))
        elif len(set(readings.values())) == 2:
            doubtful = doubtful or (text, place, readings)
    if given:
        return given
    if len(proof) == 2:
        (one, here) = proof["dmy"]
        (other, there) = proof["mdy"]
        raise ModelError(f"{here()} has the day first ({one}), but {there()} has the month first ({other}).")
    if doubtful and not proof:
        text, place, readings = doubtful
        raise ModelError(
            f"{place()}: {text} could be {readings['dmy']:%d %B} or {readings['mdy']:%d %B}, and no other date "
            "settles it.",
            mend=Message(
                "Write dates as 2021-04-03, or give ",
                Phrasings("the option ", explorer=""),
                Option("dates", "dmy"),
                " (day first) or ",
                Option("dates", "mdy"),
                ".",
            ),
        )
    return next(iter(proof), "dmy")
