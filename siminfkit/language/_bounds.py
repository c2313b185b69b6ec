"""The lowest and highest that an expression can be, at any time and with any counts."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from siminfkit.language._evaluate import calculate
from siminfkit.language._expansion import Expander
from siminfkit.language._functions import MATH_FUNCTIONS, STEP_FUNCTIONS
from siminfkit.language._parser import parse_expression
from siminfkit.language._polynomials import Monomial, Polynomial, added_up, times_term
from siminfkit.language._slopes import shorthands_needed
from siminfkit.language._system import NameKind, System
from siminfkit.language._tokens import Line
from siminfkit.language._tree import COMPARISONS, Call, Expression, Name, Number, is_call

_ROUNDING = 1e-14  # 1 - 0.9 - 0.1 is below 0 by less than this
_DAYS_FOLLOWED = 3  # a variable whose range still grows after so many is taken to have no limit


class Range(NamedTuple):
    low: float
    high: float


ANY = Range(-math.inf, math.inf)
_NOT_NEGATIVE = Range(0, math.inf)


def _spanning(*numbers: float) -> Range:
    return ANY if any(map(math.isnan, numbers)) else Range(min(numbers), max(numbers))


def _plus(first: Range, second: Range) -> Range:
    return _spanning(first.low + second.low, first.high + second.high)


def _times(first: Range, second: Range) -> Range:
    """An infinite limit is never reached, so 0 times it is 0."""
    return _spanning(*(a * b if a and b else 0 for a in first for b in second))


def _inverse(x: Range) -> Range:
    if x.low >= 0:
        return Range(1 / x.high if x.high else 0, 1 / x.low if x.low else math.inf)
    return Range(1 / x.high, 1 / x.low) if x.high < 0 else ANY


def _power(base: Range, exponent: Range) -> Range:
    if base.low < 0:
        is_fixed = exponent.low == exponent.high
        may_be_odd = not is_fixed or exponent.low % 2 == 1
        return ANY if may_be_odd else _NOT_NEGATIVE
    with np.errstate(all="ignore"):
        return _spanning(*(float(np.power(float(a), b)) for a in base for b in exponent))


@cache
def _formula(text: str) -> Expression:
    return parse_expression(Line(text, "bounds"))


def _of_function(name: str, x: Range) -> Range:
    """By the rule in the table of functions."""
    function = MATH_FUNCTIONS[name]
    if name in STEP_FUNCTIONS:
        return _spanning(*function.numpy(np.array(x, dtype=float)))
    known = {"a": x.low, "A": x.high, "pi": math.pi}
    low, high, may_switch = (
        float(calculate(_formula(text or "0"), known.__getitem__)) for text in function.bounds
    )
    return ANY if may_switch else _spanning(low, high)


def _of_call(function: str, parts: Sequence[Range]) -> Range:
    first = parts[0]
    if function in MATH_FUNCTIONS:
        return _of_function(function, first)
    if function in (*COMPARISONS, "!", "&&", "||"):
        return Range(0, 1)
    if function in ("min", "max"):
        pick = min if function == "min" else max
        return Range(pick(part.low for part in parts), pick(part.high for part in parts))
    rules = {
        "+": lambda: reduce(_plus, parts),
        "*": lambda: reduce(_times, parts),
        "negate": lambda: Range(-first.high, -first.low),
        "over": lambda: _inverse(first),
        "pow": lambda: _power(first, parts[1]),
        "?": lambda: _spanning(*parts[1], *parts[2]),
        "%": lambda: _spanning(0, *parts[1]),
        "gamma": lambda: _NOT_NEGATIVE,
        "total": lambda: _times(first, _NOT_NEGATIVE),
        "mixed": lambda: _times(first, _NOT_NEGATIVE),
    }
    return rules[function]() if function in rules else ANY


class Ranges:
    """`given` has the ranges of parameters, of the starts of variables, and of t.

    With `forgives_rounding`, a sum that only rounding could take below 0 is said to stop there.
    """

    def __init__(self, system: System, given: Mapping[str, Range], forgives_rounding: bool) -> None:
        self.system = system
        self.forgives_rounding = forgives_rounding
        self.known = {"pi": Range(math.pi, math.pi), **given}
        self.known |= dict.fromkeys(system.names(NameKind.COMPARTMENT), _NOT_NEGATIVE)
        self._is_proving = False
        self._read_shorthands()
        self._follow_rules()

    def _read_shorthands(self) -> None:
        for name, shorthand in self.system.shorthands.items():
            self.known[name] = self.of(shorthand.value)

    def _follow_rules(self) -> None:
        """Widens each variable's range until a day of rules stays within it."""
        day = 0
        before = None
        while self.system.rules and before != self.known:
            day += 1
            before = dict(self.known)
            for rule in self.system.rules:
                value = self.of(rule.value)
                old = self.known.get(rule.name, value)
                new = _spanning(*old, *value)
                if day > _DAYS_FOLLOWED and new.low < old.low:
                    new = new._replace(low=0 if new.low >= 0 else -math.inf)
                if day > _DAYS_FOLLOWED and new.high > old.high:
                    new = new._replace(high=1 if new.high <= 1 else math.inf)
                self.known[rule.name] = new
            self._read_shorthands()

    def of(self, tree: Expression) -> Range:
        if isinstance(tree, Number):
            return Range(tree.value, tree.value)
        if isinstance(tree, Name):
            return self.known.get(tree.name, ANY)
        found = _of_call(tree.function, [self.of(argument) for argument in tree.arguments])
        if found.low < 0 and is_call(tree, "+") and self._stops_at_zero(tree, found):
            return Range(0, max(found.high, 0))
        return found

    def _stops_at_zero(self, total: Call, found: Range) -> bool:
        if found.low > -_ROUNDING:
            return self.forgives_rounding
        may_round_below = len(total.arguments) > 2
        if found.low > -math.inf or self._is_proving or (may_round_below and not self.forgives_rounding):
            return False
        self._is_proving = True  # the proof asks for the bounds of atoms, which may hold this very sum
        is_proved = self._takes_only_a_part(total)
        self._is_proving = False
        return is_proved

    @cached_property
    def _expander(self) -> Expander:
        slopes = [equation.slope for equation in self.system.equations]
        needed = shorthands_needed(slopes, self.system.shorthands.values())
        return Expander(self.system.names(NameKind.COMPARTMENT), needed)

    def _takes_only_a_part(self, total: Call) -> bool:
        """Whether it subtracts no more than it has, as N - D and 1 - p*I/N do."""
        expander = self._expander
        terms = expander.opened(expander.of(total))
        for number in {number for monomial in terms for number, power in monomial if power == -1}:
            divisor = expander.atoms[number]
            if divisor.inside and self.of(divisor.tree).low >= 0:
                terms = added_up(self._cleared({each: terms[each]}, number) for each in terms)

        by_people: dict[Monomial, Range] = {}
        for monomial, coefficient in terms.items():
            people = tuple(pair for pair in monomial if expander.atoms[pair[0]].counts)
            constants = tuple(pair for pair in monomial if pair not in people)
            weight = _times(_spanning(float(coefficient)), self._of_monomial(constants))
            by_people[people] = _plus(by_people.get(people, Range(0, 0)), weight)
        return all(_times(self._of_monomial(people), weight).low >= 0 for people, weight in by_people.items())

    def _cleared(self, term: Polynomial, divisor: int) -> Polynomial:
        """A term times a sum, which cancels if the term is divided by it."""
        product = times_term(term, 1, ((divisor, 1),))
        (monomial,) = product
        return self._expander.with_sum_opened(product, divisor, dict(monomial).get(divisor, 0))

    def _of_monomial(self, monomial: Monomial) -> Range:
        found = Range(1, 1)
        for number, power in monomial:
            found = _times(found, _power(self.of(self._expander.atoms[number].tree), Range(power, power)))
        return found
