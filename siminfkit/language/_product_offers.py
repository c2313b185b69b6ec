"""Where a book leaves out the sign of a product, as in βSI, the advice that puts it back."""

import re

from siminfkit.language._functions import FUNCTIONS, RANDOM_FUNCTIONS
from siminfkit.language._printed import SUPERSCRIPT, Vocabulary, with_plain_signs
from siminfkit.language._tokens import NAME_AND_TIME, TOKEN, Line, Token

_MOST_TOKENS = 200


def _is_multiplied(before: Token, after: Token) -> bool:
    """Whether a book would mean a product, with these two side by side."""
    if is_function(before.text):
        return False
    ends_a_factor = before.kind in ("number", "name", "power") or before.text == ")"
    begins_a_factor = after.kind in ("number", "name") or after.text == "("
    return ends_a_factor and begins_a_factor and not re.fullmatch(SUPERSCRIPT, after.text)


def is_function(name: str) -> bool:
    """Outside a daily rule, gamma(...) is more likely a product than a draw."""
    return name in FUNCTIONS and name not in RANDOM_FUNCTIONS


def _start_of_product(found: list[Token], at: int) -> int:
    depth = 0
    while at and (depth or _is_multiplied(found[at - 1], found[at]) or is_function(found[at - 1].text)):
        at -= 1
        depth += (found[at].text == ")") - (found[at].text == "(")
    return at


def offer_of_signs(line: Line, column: int, end: int, names: Vocabulary) -> str:
    """Advice that writes out the product at a column, such as βSI or 2 S I, with its signs."""
    plain = NAME_AND_TIME.sub(_without_the_time, with_plain_signs(line.text))
    found = [Token(str(match.lastgroup), match[0], match.start()) for match in TOKEN.finditer(plain, 0, end)]
    first = _start_of_product(found, max(at for at, token in enumerate(found) if token.column <= column))

    text = ""
    depth = 0
    before = None
    for token in found[first : first + _MOST_TOKENS]:
        if before and _is_multiplied(before, token):
            text += "*"
        elif before and not depth and not is_function(before.text):
            break
        elif before and line.text[token.column - 1].isspace():
            text += " "
        is_a_word = token.kind == "name" and token.text not in FUNCTIONS
        as_typed = line.text[token.column : token.column + len(token.text)]
        text += "*".join(names.factors_in(token.text)) if is_a_word else as_typed
        depth += (token.text == "(") - (token.text == ")")
        before = token

    if re.fullmatch(r".*\*\([0-9.]+\)", text):
        return f"To multiply, write '{text}'. If that is the book's number for the equation, take it out."
    if first and found[first - 1].text == "/":  # a book's I/2N divides by both, but its I/N S does not
        return f"To multiply, write '({text})' if all of it divides, or else '{text}'."
    return f"To multiply, write '{text}'."


def _without_the_time(match: re.Match[str]) -> str:
    name = match["name"]
    return match[0] if is_function(name) else name.ljust(len(match[0]))
