"""Text to tree: the parser of one expression, such as `beta*S*I/N`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from siminfkit.checks import ModelError, limits, suggest
from siminfkit.language._functions import FUNCTIONS, RANDOM_FUNCTIONS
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
    "[": "Use round brackets.",
    "{": "Use round brackets.",
    "×": "Use '*' to multiply.",
    "−": "Use a plain '-' to subtract.",
}
# A "%" straight after a number, or with nothing to divide by, as in "5%*I".
_PERCENTAGE = re.compile(r"[0-9.]%(?![\w(.])|\s%\s*(?:[*/)]|$)")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|&&|%%|\|\||[<>=!]=|[-+*/^<>!?:(),%])"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    column: int


def tokens(line: Line, start: int, end: int) -> Iterator[Token]:
    for match in _TOKEN.finditer(line.text, start, end):
        if match[0] == "%" and _PERCENTAGE.match(line.text, max(match.start() - 1, 0), end):
            problem = "'%' is the remainder. Write a percentage as a share: 0.05 for 5%."
            raise line.error(problem, match.start())
        if match.lastgroup == "other":
            hint = _HINTS.get(match[0], "")
            raise line.error(f"{match[0]!r} has no meaning here. {hint}".strip(), match.start())
        yield Token(str(match.lastgroup), match[0], match.start())
    yield Token("end", "", end)


def _joined(function: str, operands: list[Expression], column: int) -> Expression:
    if len(operands) == 1:
        return operands[0]
    return Call(function, tuple(operands), column)


class _Parser:
    """Precedence climbing. Each method reads one kind of phrase, and leaves `token` just past it."""

    def __init__(self, line: Line, start: int, end: int) -> None:
        self.line = line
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
        return self.line.error(f"an operator such as '*' is missing before '{token.text}'.", token.column)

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
            if self.token.text == "(":
                return self.call(token)
            return Name(token.text, token.column)
        if token.text == "(":
            inside = self.choice()
            self.close(token)
            return inside
        where = "at the end" if token.kind == "end" else f"before '{token.text}'"
        raise self.line.error(f"a number or a name is missing {where}.", token.column)

    def close(self, opening: Token) -> None:
        if self.token.kind == "end":
            raise self.line.error("this bracket '(' is never closed.", opening.column)
        if self.token.text != ")":
            raise self.unexpected()
        self.take()

    def call(self, name: Token) -> Call:
        if name.text not in FUNCTIONS:
            advice = f"{suggest(name.text, FUNCTIONS)} To multiply, write '{name.text}*('."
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
            advice = f" To multiply, write '{name.text}*('."
        raise self.line.error(f"{name.text}() takes {wanted}, not {count}.", name.column, mend=advice)


def check_length(line: Line) -> None:
    if len(line.text) > limits.LINE_LENGTH:
        raise line.error(f"this has {len(line.text):,} characters, and the limit is {limits.LINE_LENGTH:,}.")


def parse_expression(line: Line, start: int = 0, end: int | None = None) -> Expression:
    """The tree of the line's text between two columns."""
    check_length(line)
    parser = _Parser(line, start, len(line.text) if end is None else end)
    tree = parser.choice()
    if parser.token.kind != "end":
        raise parser.unexpected()
    return tree
