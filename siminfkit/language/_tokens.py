"""A line of the user's text, and the numbers, names and signs that it is made of."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from siminfkit.checks import ModelError
from siminfkit.language._printed import SUPERSCRIPT, with_plain_signs

_LONGEST_QUOTE = 200


@dataclass(frozen=True)
class Line:
    """A line of the user's text, and where it came from."""

    text: str
    place: str

    def quote(self, column: int | None = None) -> str:
        """The line, indented, with a caret under one column. A long one is cut to the part round that."""
        start = max(0, (column or 0) - _LONGEST_QUOTE // 2)
        end = start + _LONGEST_QUOTE
        shown = re.sub(r"\s", " ", self.text[start:end])  # a tab would put the caret out of line
        if len(self.text) > end:
            shown += " ..."
        if column is None:
            return f"    {shown}"
        caret = " " * (column - start) + "^"
        return f"    {shown}\n    {caret}"

    def error(self, problem: str, column: int | None = None, mend: str = "") -> ModelError:
        return ModelError(problem, place=self.place, mend=mend, quote=self.quote(column))


NAME = r"[^\W\d]\w*"
OF_TIME = r"\(\s*[t𝑡]\s*\)"
NAME_AND_TIME = re.compile(rf"(?P<name>{NAME})(?:\s*{OF_TIME})?")

_HINTS = {
    "=": "Use '==' to compare, and '<-' to define a name.",
    "&": "Use '&&' for 'and'.",
    "|": "Use '||' for 'or'.",
}
_COMPARISON_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!="}
# Some journals print 0.5 with a raised dot. Before a power of ten, the dot multiplies.
_RAISED_POINT = re.compile(r"(?<![\w.])[0-9]+·(?!10[\^⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹])[0-9]")
# A "%" straight after a number, or with nothing to divide by, as in "5%*I".
_PERCENTAGE = re.compile(r"[0-9.]%(?![\w(.])|\s%\s*(?:[*/)]|$)")
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|&&|%%|\|\||[<>=!]=|[-+*/^<>!?:(),%≤≥≠])"
    rf"|(?P<power>{SUPERSCRIPT})"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    column: int


def tokens(line: Line, start: int, end: int) -> Iterator[Token]:
    if point := _RAISED_POINT.search(line.text, start, end):
        problem = "this dot could be a decimal point or a product."
        raise line.error(problem, point.end() - 2, mend="Write '.' or '*'.")
    for match in TOKEN.finditer(with_plain_signs(line.text), start, end):
        if match[0] == "%" and _PERCENTAGE.match(line.text, max(match.start() - 1, 0), end):
            problem = "'%' is the remainder. Write a percentage as a share: 0.05 for 5%."
            raise line.error(problem, match.start())
        if match.lastgroup == "other":
            hint = _HINTS.get(match[0], "")
            raise line.error(f"{match[0]!r} has no meaning here. {hint}".strip(), match.start())
        yield Token(str(match.lastgroup), _COMPARISON_SIGNS.get(match[0], match[0]), match.start())
    yield Token("end", "", end)


def end_of_name(text: str, column: int) -> int:
    """The column just past the name that begins at this one, and past any (t) after it."""
    name = NAME_AND_TIME.match(text, column)
    return name.end() if name else column
