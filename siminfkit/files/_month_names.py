"""The months, in the languages that write them with Latin letters and publish the most counts."""

import functools
import unicodedata

# Without accents. Where a short form could be of two languages, the earlier one has it.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "januari februari maret april mei juni juli agustus september oktober november desember",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu marraskuu joulukuu",
)
_CONTRACTIONS = {"mrz": 3, "mrt": 3}
_SHORTEST_NAME = 3


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    letters = [letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)]
    return unicodedata.normalize("NFC", "".join(letters))


@functools.lru_cache(maxsize=1000)
def month_named(word: str) -> int | None:
    """From 1 to 12, for a name or the start of one, in lower case and without accents."""
    if len(word) < _SHORTEST_NAME:
        return None
    for language in _LANGUAGES:
        months = [number for number, name in enumerate(language.split(), 1) if name.startswith(word)]
        if len(months) == 1:
            return months[0]
    return _CONTRACTIONS.get(word)
