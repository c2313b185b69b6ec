"""Weeks, months and quarters as they are written: 2020-W07, KW 7, 7/2020, 2020M07, juil. 2020 or 2020年7月."""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

from siminfkit.files._month_names import month_named, without_accents

_LONGEST_LABEL = 40
# Words settle what the numbers leave open. A word that is not here does no harm.
_WORDS = {
    "week": r"w|wk|[kc]w|se|v|vk|(mmwr|iso|epi|year)?week\w*|sem|semana\w*|semaine|settimana|\w*woche"
    r"|veck\w+|u[gk]e|viikko|[週周주]",
    "month": r"m|mo|months?|mes|mese|mois|monat|maand|ma+ned|manad|kk|kuukausi|[月월]",
    "quarter": r"q|qtr|quarter|quartal|trim|trimestre|kvartal",
    "year": r"(mmwr|iso|epi)?year|yr|anio|an+o|annee|jahr|jaar|ar|vuosi|[年년]",
    "day": r"d|days?|dia|jour|tag|dag|giorno|paiva|[日일]",
}
_FILLERS = ("de", "del", "of", "no", "nr", "年", "년", "第", "年第")
_YEAR = re.compile(r"(1[5-9]|20)\d\d")


class PeriodName(NamedTuple):
    year: int | None
    number: int
    kind: str  # "week", "month", "quarter", "day", or "" if it does not say
    word: str = ""


def _words_in(text: object) -> list[str]:
    plain = without_accents(unicodedata.normalize("NFKC", str(text)).casefold())
    return re.findall(r"\d+|[^\W\d_]+", plain)


def kind_named(text: object) -> str:
    """The unit of the calendar that some words name, or "". Of several, the first in the table."""
    words = _words_in(text)
    for kind, pattern in _WORDS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    return ""


def _year_and_rest(numbers: list[str]) -> tuple[int | None, list[str]]:
    if len(numbers) == 1 and len(numbers[0]) == len("202007"):
        numbers = [numbers[0][:4], numbers[0][4:]]
    for at, number in enumerate(numbers):
        if _YEAR.fullmatch(number):
            return int(number), numbers[:at] + numbers[at + 1 :]
    return None, numbers


def period_named(cell: object) -> PeriodName | None:
    """One number of a week or a month, with or without its year and a word."""
    text = re.sub(r"^(\d+)\.0$", r"\1", str(cell))
    is_signed_or_decimal = re.fullmatch(r"[-+<≤].*|\d{4}[.,]\d+|\d+[.,]\d{1,3}", text)
    if len(text) > _LONGEST_LABEL or is_signed_or_decimal:
        return None
    tokens = [token for token in _words_in(text) if token not in _FILLERS]
    words = [token for token in tokens if not token.isdecimal()]
    year, numbers = _year_and_rest([token for token in tokens if token.isdecimal()])
    month = month_named(words[0]) if len(words) == 1 else None
    if month:
        return None if numbers else PeriodName(year, month, "month")
    if len(numbers) != 1 or len(numbers[0]) > 3 or len(words) > 2:
        return None
    word = " ".join(words)
    return PeriodName(year, int(numbers[0]), kind_named(word), word)


def month_and_short_year(cell: object) -> tuple[int, int] | None:
    """Spreadsheets write March 2021 as Mar-21."""
    words = _words_in(cell)
    if len(words) != 2 or not re.fullmatch(r"\d\d", words[1]):
        return None
    month = month_named(words[0])
    return (month, int(words[1])) if month else None


def run_of_labels(cells: list[str]) -> list[str]:
    """Those of a row's cells that name one period after another, as SE 01, SE 02, SE 03 do. Empty if none do."""
    alike: dict[tuple[bool, str, str], dict[str, PeriodName]] = {}
    for cell in cells:
        label = period_named(cell)
        if label:
            alike.setdefault((label.year is None, label.kind, label.word), {})[cell] = label
    run = max(alike.values(), key=len, default={})
    numbers = [label.number for label in run.values()]
    steps = [abs(later - earlier) for earlier, later in pairwise(numbers)]
    is_a_run = len(run) >= 3 and steps.count(1) >= len(steps) / 2
    return list(run) if is_a_run else []
