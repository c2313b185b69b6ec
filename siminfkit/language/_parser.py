"""Text to tree: the parser of one expression, such as `beta*S*I/N`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from siminfkit.checks import ModelError, limits, suggest
from siminfkit.language._functions import FUNCTIONS, RANDOM_FUNCTIONS
from siminfkit.language._printed import SUPERSCRIPT, Vocabulary, exponent_of, with_plain_signs
from siminfkit.language._tree import Call, Expression, Name, Number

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
_OF_TIME = re.compile(OF_TIME)
_NAME_AND_TIME = re.compile(rf"(?P<name>{NAME})(?:\s*{OF_TIME})?")

# Loosest first, as in C.
_PRECEDENCE = (("||",), ("&&",), ("==", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "/", "%", "%%"))
_LEVEL = {operator: level for level, operators in enumerate(_PRECEDENCE) for operator in operators}
# The call that a run of operators of one level becomes. Comparisons are not here, since they do not chain.
_CHAINS = {"+": "+", "-": "+", "*": "*", "/": "*", "%": "*", "%%": "*", "&&": "&&", "||": "||"}
_INVERSES = {"-": "negate", "/": "over"}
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
_TOKEN = re.compile(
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
    for match in _TOKEN.finditer(with_plain_signs(line.text), start, end):
        if match[0] == "%" and _PERCENTAGE.match(line.text, max(match.start() - 1, 0), end):
            problem = "'%' is the remainder. Write a percentage as a share: 0.05 for 5%."
            raise line.error(problem, match.start())
        if match.lastgroup == "other":
            hint = _HINTS.get(match[0], "")
            raise line.error(f"{match[0]!r} has no meaning here. {hint}".strip(), match.start())
        yield Token(str(match.lastgroup), _COMPARISON_SIGNS.get(match[0], match[0]), match.start())
    yield Token("end", "", end)


def _is_multiplied(before: Token, after: Token) -> bool:
    """Whether a book would mean a product, with these two side by side."""
    if _is_function(before.text):
        return False
    ends_a_factor = before.kind in ("number", "name", "power") or before.text == ")"
    begins_a_factor = after.kind in ("number", "name") or after.text == "("
    return ends_a_factor and begins_a_factor and not re.fullmatch(SUPERSCRIPT, after.text)


def _is_function(name: str) -> bool:
    """Outside a daily rule, gamma(...) is more likely a product than a draw."""
    return name in FUNCTIONS and name not in RANDOM_FUNCTIONS


def _start_of_product(found: list[Token], at: int) -> int:
    depth = 0
    while at and (depth or _is_multiplied(found[at - 1], found[at]) or _is_function(found[at - 1].text)):
        at -= 1
        depth += (found[at].text == ")") - (found[at].text == "(")
    return at


def offer_of_signs(line: Line, column: int, end: int, names: Vocabulary) -> str:
    """Advice that writes out the product at a column, such as βSI or 2 S I, with its signs."""
    plain = _NAME_AND_TIME.sub(_without_the_time, with_plain_signs(line.text))
    found = [Token(str(match.lastgroup), match[0], match.start()) for match in _TOKEN.finditer(plain, 0, end)]
    first = _start_of_product(found, max(at for at, token in enumerate(found) if token.column <= column))

    text = ""
    depth = 0
    before = None
    for token in found[first : first + _LONGEST_QUOTE]:
        if before and _is_multiplied(before, token):
            text += "*"
        elif before and not depth and not _is_function(before.text):
            break
        elif before and line.text[token.column - 1].isspace():
            text += " "
        is_a_word = token.kind == "name" and token.text not in FUNCTIONS
        as_typed = line.text[token.column : token.column + len(token.text)]
        text += "*".join(names.factors_in(token.text)) if is_a_word else as_typed
        depth += (token.text == "(") - (token.text == ")")
        before = token

    if first and found[first - 1].text == "/":  # a book's I/2N divides by both
        text = f"({text})"
    return f"To multiply, write '{text}'."


def _without_the_time(match: re.Match[str]) -> str:
    name = match["name"]
    return match[0] if _is_function(name) else name.ljust(len(match[0]))


def _raised(base: Expression, exponent: float, column: int) -> Call:
    size = Number(abs(exponent))
    return Call("pow", (base, Call("negate", (size,), column) if exponent < 0 else size), column)


def _joined(function: str, operands: list[Expression], column: int) -> Expression:
    if len(operands) == 1:
        return operands[0]
    return Call(function, tuple(operands), column)


class _Parser:
    """Precedence climbing. Each method reads one kind of phrase, and leaves `token` just past it."""

    def __init__(self, line: Line, start: int, end: int, names: Vocabulary, is_from_a_book: bool) -> None:
        self.line = line
        self.end = end
        self.names = names
        self.is_from_a_book = is_from_a_book  # then S(t) is S
        self.rest = tokens(line, start, end)
        self.token = next(self.rest)
        self.depth = 0

    def take(self) -> Token:
        taken = self.token
        self.token = next(self.rest, self.token)
        return taken

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            problem = f"this is nested more than {limits.EXPRESSION_DEPTH} deep, which is the limit."
            raise self.line.error(f"{problem} Give a part of it a name with '<-'.", self.token.column)

    def unexpected(self) -> ModelError:
        token = self.token
        if token.text == ")":
            return self.line.error("this bracket ')' closes nothing.", token.column)
        if token.kind == "symbol" and token.text != "(":
            return self.line.error(f"'{token.text}' is out of place.", token.column)
        problem = f"an operator such as '*' is missing before '{token.text}'."
        return self.line.error(problem, token.column, mend=self.offer(token))

    def offer(self, token: Token) -> str:
        return offer_of_signs(self.line, token.column, self.end, self.names)

    def choice(self) -> Expression:
        """A whole expression, whose loosest operator is `condition ? a : b`."""
        condition = self.binary(0)
        if self.token.text != "?":
            return condition
        mark = self.take()
        self.descend()
        if_true = self.choice()
        if self.take().text != ":":
            raise self.line.error("this '?' needs a ':', as in 'condition ? a : b'.", mark.column)
        if_false = self.choice()
        self.depth -= 1
        return Call("?", (condition, if_true, if_false), mark.column)

    def binary(self, loosest: int) -> Expression:
        """Operands and the operators between them, for as long as those are of this level or a tighter one."""
        tree = self.signed()
        while self.token.text in _LEVEL and _LEVEL[self.token.text] >= loosest:
            tree = self.chain(tree)
        return tree

    def chain(self, left: Expression) -> Expression:
        """The rest of a run of operators of one level, such as `+ b - c` after `a`."""
        first = self.token
        level = _LEVEL[first.text]
        function = _CHAINS.get(first.text, first.text)
        operands = [left]
        depth_before = self.depth
        self.descend()
        while _LEVEL.get(self.token.text) == level:
            operator = self.take()
            if operator.text in ("%", "%%"):  # of all that stands before it in the product
                self.descend()
                so_far = _joined(function, operands, first.column)
                divisor = self.binary(level + 1)
                operands = [Call("%", (so_far, divisor), operator.column)]
                continue
            if operator.text not in _CHAINS and len(operands) == 2:
                problem = "comparisons cannot be chained. Write 'a < b && b < c'."
                raise self.line.error(problem, operator.column)
            right = self.binary(level + 1)
            if operator.text in _INVERSES:
                right = Call(_INVERSES[operator.text], (right,), operator.column)
            operands.append(right)
        self.depth = depth_before
        return _joined(function, operands, first.column)

    def signed(self) -> Expression:
        """A power binds more tightly than a sign before it, so -x^2 is -(x^2)."""
        self.descend()
        if self.token.text in ("+", "-", "!"):
            sign = self.take()
            value = self.signed()
            if sign.text == "-":
                value = Call("negate", (value,), sign.column)
            elif sign.text == "!":
                value = Call("!", (value,), sign.column)
        else:
            value = self.atom()
            if re.fullmatch(SUPERSCRIPT, self.token.text):
                power = self.take()
                value = _raised(value, exponent_of(power.text), power.column)
            if self.token.text in ("^", "**"):
                column = self.take().column
                value = Call("pow", (value, self.signed()), column)
        self.depth -= 1
        return value

    def atom(self) -> Expression:
        token = self.take()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self.line.error("this number is too large.", token.column)
            return Number(float(token.text))
        if token.kind == "name":
            # Only a bracket makes it a function, so the user may call anything else `round` or `gamma`.
            if self.token.text == "(" and not self.skips_the_time(token):
                return self.call(token)
            name, power = self.names.name_and_power(token.text)
            if power is None:
                return Name(name, token.column)
            return _raised(Name(name, token.column), power, token.column)
        if token.text == "(":
            inside = self.choice()
            self.close(token)
            return inside
        where = "at the end" if token.kind == "end" else f"before '{token.text}'"
        raise self.line.error(f"a number or a name is missing {where}.", token.column)

    def skips_the_time(self, name: Token) -> bool:
        """Goes past the (t) of S(t), if that comes next."""
        if (
            not self.is_from_a_book
            or _is_function(name.text)
            or not _OF_TIME.match(self.line.text, self.token.column)
        ):
            return False
        for _ in "(t)":
            self.take()
        return True

    def close(self, opening: Token) -> None:
        if self.token.kind == "end":
            raise self.line.error("this bracket '(' is never closed.", opening.column)
        if self.token.text != ")":
            raise self.unexpected()
        self.take()

    def call(self, name: Token) -> Call:
        if name.text not in FUNCTIONS:
            advice = self.offer(name)
            if self.names.meant_by(name.text) is None:
                advice = f"{suggest(name.text, FUNCTIONS)} {advice}"
            raise self.line.error(f"unknown function '{name.text}'.", name.column, mend=advice)
        opening = self.take()
        arguments = [] if self.token.text == ")" else [self.choice()]
        while self.token.text == ",":
            self.take()
            arguments.append(self.choice())
        self.close(opening)
        self.check_argument_count(name, len(arguments))
        function = "?" if name.text == "ifelse" else name.text
        return Call(function, tuple(arguments), name.column)

    def check_argument_count(self, name: Token, count: int) -> None:
        fewest = FUNCTIONS[name.text].fewest_arguments
        most = FUNCTIONS[name.text].most_arguments
        if fewest <= count <= most:
            return
        wanted = "1 argument" if fewest == 1 else f"{fewest} arguments"
        if most > fewest:
            wanted = f"at least {wanted}"
        advice = ""
        if name.text in RANDOM_FUNCTIONS:  # gamma(1 - p) is more likely a rate of recovery than a draw
            advice = self.offer(name)
        raise self.line.error(f"{name.text}() takes {wanted}, not {count}.", name.column, mend=advice)


def end_of_name(text: str, column: int) -> int:
    """The column just past the name that begins at this one, and past any (t) after it."""
    name = _NAME_AND_TIME.match(text, column)
    return name.end() if name else column


def check_length(line: Line) -> None:
    if len(line.text) > limits.LINE_LENGTH:
        raise line.error(f"this has {len(line.text):,} characters, and the limit is {limits.LINE_LENGTH:,}.")


def parse_expression(
    line: Line,
    start: int = 0,
    end: int | None = None,
    names: Vocabulary | None = None,
    is_from_a_book: bool = False,
) -> Expression:
    """The tree of the line's text between two columns. Its names are spelled as they are in `names`."""
    check_length(line)
    parser = _Parser(
        line, start, len(line.text) if end is None else end, names or Vocabulary(), is_from_a_book
    )
    tree = parser.choice()
    if parser.token.kind != "end":
        raise parser.unexpected()
    return tree
