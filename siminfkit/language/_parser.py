"""Text to tree: the parser of one expression, such as `beta*S*I/N`."""

import math
import re

from siminfkit.checks import ModelError, limits, suggest
from siminfkit.language._functions import FUNCTIONS, RANDOM_FUNCTIONS
from siminfkit.language._printed import SUPERSCRIPT, Vocabulary, exponent_of
from siminfkit.language._product_offers import is_function, offer_of_signs
from siminfkit.language._tokens import OF_TIME, Line, Token, tokens
from siminfkit.language._tree import Call, Expression, Name, Number

_OF_TIME = re.compile(OF_TIME)
_AT_ANOTHER_TIME = re.compile(r"\(\s*t\s*[-−–]")
# Loosest first, as in C.
_PRECEDENCE = (("||",), ("&&",), ("==", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "/", "%", "%%"))
_LEVEL = {operator: level for level, operators in enumerate(_PRECEDENCE) for operator in operators}
# The call that a run of operators of one level becomes. Comparisons are not here, since they do not chain.
_CHAINS = {"+": "+", "-": "+", "*": "*", "/": "*", "%": "*", "%%": "*", "&&": "&&", "||": "||"}
_INVERSES = {"-": "negate", "/": "over"}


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
            or is_function(name.text)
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
            if _AT_ANOTHER_TIME.match(self.line.text, self.token.column):
                problem = f"a rate cannot read '{name.text}' at an earlier time."
                mend = f"For a delay, add a stage, and use erlang. To multiply, write '{name.text}*(...)'."
                raise self.line.error(problem, name.column, mend=mend)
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
