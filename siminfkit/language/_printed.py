"""Mathematics as it is printed: the signs, letters and small digits that come with text from a PDF."""

import re
import unicodedata
from collections.abc import Iterable

# One character stands for one, so that every column stays where it was.
_PLAIN_FOR = {
    "-": "\u2212\u2013\u2010\u2011\u2012\u2014",  # the minus sign, and dashes
    "*": "\u00b7\u22c5\u2219\u2022\u00d7\u2217\u2062",  # dots, the cross, the star and the invisible "times"
    "/": "\u2215\u2044\u00f7",
    "(": "[{",
    ")": "]}",
    "'": "\u2032\u2019\u00b4",  # primes, and what stands in for them
    " ": "\u200b\u2060\u2061\ufeff",  # spaces of no width. Python knows the others.
}
_PLAIN_SIGNS = {ord(printed): plain for plain, signs in _PLAIN_FOR.items() for printed in signs}

SUPERSCRIPT = "[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,9}"
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(f"{_RAISED_DIGITS}⁺⁻", "0123456789+-")
_NAME_AND_POWER = re.compile(f"(?P<name>[^{_RAISED_DIGITS}]+)(?P<power>{SUPERSCRIPT})")
_GREEK_LETTER = re.compile(r"GREEK (?P<size>SMALL|CAPITAL) LETTER (?P<word>\w+)")
_LONGEST_PRODUCT = 40  # in letters, of those that are taken apart


def with_plain_signs(text: str) -> str:
    return text.translate(_PLAIN_SIGNS)


def exponent_of(superscript: str) -> float:
    return float(superscript.translate(_LOWERED))


def _in_plain_letters(letter: str) -> str:
    if letter in _RAISED_DIGITS:  # or the square of I would be I2
        return letter
    plain = unicodedata.normalize("NFKC", letter)
    greek = _GREEK_LETTER.fullmatch(unicodedata.name(plain[0], ""))
    if greek is None:
        return plain
    word = greek["word"].lower().replace("lamda", "lambda")
    return word if greek["size"] == "SMALL" else word.capitalize()


def _sound_of(name: str) -> str:
    """The same for all the ways of printing one name: β₁, 𝛽1 and beta_1."""
    if not name.isascii():
        name = "".join(map(_in_plain_letters, name))
    return name.replace("_", "")


class Vocabulary:
    """The names that a model has. One that is spelled just as it was given always means itself."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names: set[str] = set()
        self._by_sound: dict[str, list[str]] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.names:
            self.names.add(name)
            self._by_sound.setdefault(_sound_of(name), []).append(name)

    def meant_by(self, typed: str) -> str | None:
        if typed in self.names:
            return typed
        alike = self._by_sound.get(_sound_of(typed), [])
        if typed.isascii():  # plain names differ by any '_'
            alike = [name for name in alike if not name.isascii()]
        if len(alike) > 1:  # a variant of μ is nearer to μ than to mu
            plain = unicodedata.normalize("NFKC", typed)
            alike = [name for name in alike if unicodedata.normalize("NFKC", name) == plain]
        return alike[0] if len(alike) == 1 else None

    def spelled(self, typed: str) -> str:
        return self.meant_by(typed) or typed

    def name_and_power(self, typed: str) -> tuple[str, float | None]:
        """I² is I squared, unless the model has that very name."""
        raised = _NAME_AND_POWER.fullmatch(typed)
        if raised and self.meant_by(typed) is None and self.names:  # with no names to go by, it may be one
            return self.spelled(raised["name"]), exponent_of(raised["power"])
        return self.spelled(typed), None

    def factors_in(self, typed: str) -> list[str]:
        """The fewest known names that spell it, as β, S and I spell βSI. If none do, just itself."""
        if len(typed) > _LONGEST_PRODUCT:
            return [typed]
        fewest: dict[int, list[str]] = {0: []}  # for each length of its beginning
        for end in range(1, len(typed) + 1):
            ways = [
                [*before, typed[start:end]]
                for start, before in fewest.items()
                if self.name_and_power(typed[start:end])[0] in self.names
            ]
            if ways:
                fewest[end] = min(ways, key=len)
        return fewest.get(len(typed), [typed])


def is_product_of(typed: str, names: Iterable[str]) -> bool:
    return len(Vocabulary(names).factors_in(typed)) > 1
