"""An expression as a book would print it: with fractions, Greek letters, subscripts and few brackets."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from siminfkit.language import (
    COMPARISONS,
    MATH_FUNCTIONS,
    Call,
    Expression,
    Name,
    Number,
    Printed,
    is_call,
    to_text,
)
from siminfkit.plots import _maths as maths
from siminfkit.plots._maths import THIN_SPACE, Maths, in_a_row, in_brackets, sign

_SIGN_OF = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_WORD_OF = {"&&": " and ", "||": " or "}
TESTS = (*COMPARISONS, *_WORD_OF, "!")  # each is 1 or 0
# As a factor, these need brackets.
_LOOSE = ("+", "negate", "%", "?")
# A letter or a word, then any digits, and then any parts after underscores: beta2_young.
_NAME_IN_PARTS = re.compile(r"([^\W\d_]+)([0-9]*)((?:_[^\W_]+)*)")


def _is_any_of(tree: Expression, functions: Sequence[str]) -> bool:
    return isinstance(tree, Call) and tree.function in functions


def _joined(parts: Iterable[Maths], between: Maths) -> Maths:
    row = []
    for part in parts:
        row += [between, part]
    return in_a_row(*row[1:])


def _letter_and_subscripts(name: str) -> list[str]:
    """Empty for a name that is a word, or several."""
    match = _NAME_IN_PARTS.fullmatch(name)
    if match is None or not maths.is_one_letter(match[1]):
        return []
    return [part for part in (match[1], match[2], *match[3].split("_")) if part]


def _symbol(name: str) -> Maths:
    parts = [maths.letter(part) for part in _letter_and_subscripts(name)]
    if not parts:
        return maths.upright(name)
    if len(parts) == 1:
        return parts[0]
    return maths.lowered(parts[0], _joined(parts[1:], sign(",")))


def _number(number: Number) -> Maths:
    figures, _, power = to_text(number).partition("e")
    if not power:
        return maths.digits(figures)
    exponent = maths.digits(str(abs(int(power))))
    if int(power) < 0:
        exponent = in_a_row(sign("−"), exponent)
    power_of_ten = maths.raised(maths.digits("10"), exponent)
    if figures == "1":
        return power_of_ten
    return in_a_row(maths.digits(figures), sign("×"), power_of_ten)


def _function_name(name: str) -> Maths:
    stem = name.rstrip("0123456789")
    if stem == name:
        return maths.upright(name)
    return maths.lowered(maths.upright(stem), maths.digits(name.removeprefix(stem)))


def _fractions_in(factors: Sequence[Expression]) -> list[tuple[list[Expression], list[Expression]]]:
    """What stands above and below each line, in the order in which they were typed: a*b/c*d is ab/c, and then d."""
    fractions: list[tuple[list[Expression], list[Expression]]] = [([], [])]
    for factor in factors:
        above, below = fractions[-1]
        if isinstance(factor, Call) and factor.function == "over":
            below.append(factor.arguments[0])
        elif below:
            fractions.append(([factor], []))
        else:
            above.append(factor)
    return fractions


class Typesetter:
    def __init__(self, names: Iterable[str]) -> None:
        """It is given all of a model's names, since two of them must never look the same, as E1 and E_1 would."""
        looks = {name: _symbol(name).latex for name in {*names, "t", "pi"}}
        uses = Counter(looks.values())
        self.as_typed = {name for name, look in looks.items() if uses[look] > 1}
        self.e_is_taken = "e" in looks

    def name(self, name: str) -> Maths:
        if name in self.as_typed and len(name) > 1:
            return maths.upright(name)
        return _symbol(name)

    def is_a_word(self, tree: Expression) -> bool:
        if is_call(tree, "pow"):
            assert isinstance(tree, Call)
            return self.is_a_word(tree.arguments[0])
        return isinstance(tree, Name) and (
            tree.name in self.as_typed or not _letter_and_subscripts(tree.name)
        )

    def terms(self, tree: Expression) -> list[Maths]:
        """Those of a sum, each with its sign, so that a long line can break between them."""
        if not isinstance(tree, Call) or tree.function != "+":
            return [self.whole(tree)]
        terms = []
        for position, term in enumerate(tree.arguments):
            if position == 0:
                terms.append(self._term(term))
            elif isinstance(term, Call) and term.function == "negate":
                terms.append(in_a_row(sign("−", "infix"), self._after_a_sign(term.arguments[0])))
            else:
                terms.append(in_a_row(sign("+", "infix"), self._after_a_sign(term)))
        return terms

    def _term(self, tree: Expression) -> Maths:
        return self.factor(tree) if _is_any_of(tree, ("%", "?")) else self.whole(tree)

    def _after_a_sign(self, tree: Expression) -> Maths:
        if isinstance(tree, Call) and tree.function == "*":
            has_a_sign_too = is_call(tree.arguments[0], "negate")
            return in_brackets(self.whole(tree)) if has_a_sign_too else self.whole(tree)
        return self.factor(tree)

    def factor(self, tree: Expression) -> Maths:
        whole = self.whole(tree)
        return in_brackets(whole) if _is_any_of(tree, _LOOSE) else whole

    def whole(self, tree: Expression) -> Maths:
        """With no brackets round it."""
        if isinstance(tree, Number):
            return _number(tree)
        if isinstance(tree, Name):
            return self.name(tree.name)
        if tree.function in TESTS:
            return in_brackets(self._test(tree), "[]")
        if tree.function == "+":
            return in_a_row(*self.terms(tree))
        if tree.function == "*":
            return self._product(tree.arguments)
        return self._operation(tree)

    def _operation(self, call: Call) -> Maths:
        first = call.arguments[0]
        if call.function == "negate":
            return in_a_row(sign("−", "prefix"), self._after_a_sign(first))
        if call.function == "pow":
            return maths.raised(self._base(first), self.whole(call.arguments[1]))
        if call.function == "%":
            return _joined(map(self._base, call.arguments), maths.words(" mod "))
        if call.function == "?":
            return self._cases(call)
        return self._function(call)

    def _base(self, tree: Expression) -> Maths:
        whole = self.whole(tree)
        is_single = isinstance(tree, Name) or (isinstance(tree, Number) and "e" not in to_text(tree))
        return whole if is_single else in_brackets(whole)

    def _product(self, factors: Sequence[Expression]) -> Maths:
        first, *rest = factors
        if isinstance(first, Call) and first.function == "negate":
            return self.whole(Call("negate", (Call("*", (first.arguments[0], *rest)),)))
        row: list[Maths] = []
        for above, below in _fractions_in(factors):
            if row:
                is_a_number = isinstance(above[0], Number) and not below
                row.append(sign("·") if is_a_number else THIN_SPACE)
            if below:
                row.append(maths.fraction(self._beside_a_line(above), self._beside_a_line(below)))
            else:
                row.append(self._side_by_side(above))
        return in_a_row(*row)

    def _beside_a_line(self, factors: list[Expression]) -> Maths:
        return self.whole(factors[0]) if len(factors) == 1 else self._side_by_side(factors)

    def _side_by_side(self, factors: list[Expression]) -> Maths:
        row = [self.factor(factors[0])]
        for before, factor in pairwise(factors):
            # Without a dot, words would run together, and so would numbers.
            needs_a_dot = self.is_a_word(before) or self.is_a_word(factor) or _starts_with_a_number(factor)
            row += [sign("·") if needs_a_dot else THIN_SPACE, self.factor(factor)]
        return in_a_row(*row)

    def _function(self, call: Call) -> Maths:
        inside = _joined(map(self.whole, call.arguments), sign(","))
        entry = MATH_FUNCTIONS.get(call.function)
        printed = entry.printed if entry else Printed.BY_NAME
        if printed is Printed.AS_A_ROOT:
            return maths.square_root(inside)
        if printed is Printed.AS_A_POWER_OF_E and not (inside.is_tall or self.e_is_taken):
            return maths.raised(maths.letter("e"), inside)
        if len(printed.value) == 2:
            return in_brackets(inside, printed.value)
        return in_a_row(_function_name(call.function), in_brackets(inside))

    def _cases(self, call: Call) -> Maths:
        rows: list[tuple[Maths, Maths]] = []
        rest: Expression = call
        while isinstance(rest, Call) and rest.function == "?":
            test, value, rest = rest.arguments
            opening = "else if " if rows else "if "
            rows.append((self.whole(value), in_a_row(maths.words(opening), self._test(test))))
        return maths.cases([*rows, (self.whole(rest), maths.words("otherwise"))])

    def _test(self, tree: Expression) -> Maths:
        """As a statement, and not as the number 1 or 0."""
        if not isinstance(tree, Call) or tree.function not in TESTS:
            return in_a_row(self._term(tree), sign("≠"), maths.digits("0"))
        if tree.function == "!":
            return in_a_row(maths.words("not "), in_brackets(self._test(tree.arguments[0])))
        if tree.function in COMPARISONS:
            sides = [self.factor(side) if is_call(side, "?") else self.whole(side) for side in tree.arguments]
            return _joined(sides, sign(_SIGN_OF.get(tree.function, tree.function)))
        parts = []
        for part in tree.arguments:
            test = self._test(part)
            parts.append(in_brackets(test) if _is_any_of(part, tuple(_WORD_OF)) else test)
        return _joined(parts, maths.words(_WORD_OF[tree.function]))


def _starts_with_a_number(tree: Expression) -> bool:
    """Or with a fraction, which after a number would read as in "two and a half"."""
    if isinstance(tree, Call) and tree.function == "pow":
        return isinstance(tree.arguments[0], Number)
    return isinstance(tree, Number) or is_call(tree, "*")
