"""Arithmetic on quantities like `value + slope * ε**order`, for a vanishingly small ε.

It gives exact derivatives where a finite difference would lose its digits, as in 1 - exp(-I/N), and
it shows where there is no derivative: an order under 1, or a jump in value.
"""

import itertools
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Bools, Floats
from siminfkit.language import ACROSS_NODES_OR_DAYS, Call, Expression, Name, is_call


class LeadingTerm(NamedTuple):
    value: Floats
    slope: Floats
    order: Floats  # infinite where the slope is 0


def leading_term(value: ArrayLike, slope: ArrayLike = 0.0, order: ArrayLike = 1.0) -> LeadingTerm:
    slopes = np.asarray(slope, dtype=float)
    return LeadingTerm(np.asarray(value, dtype=float), slopes, np.where(slopes == 0, np.inf, order))


def _plus(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    order = np.minimum(first.order, second.order)
    slope = np.where(first.order == order, first.slope, 0) + np.where(second.order == order, second.slope, 0)
    return leading_term(first.value + second.value, slope, order)


def _times(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    product = leading_term(first.value * second.value, first.value * second.slope, second.order)
    product = _plus(product, leading_term(0, first.slope * second.value, first.order))
    return _plus(product, leading_term(0, first.slope * second.slope, first.order + second.order))


def _where(condition: Bools, first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return LeadingTerm(*(np.where(condition, one, other) for one, other in zip(first, second, strict=True)))


def _negative(x: LeadingTerm) -> LeadingTerm:
    return LeadingTerm(-x.value, -x.slope, x.order)


def sign_of(x: LeadingTerm) -> Floats:
    return np.sign(np.where(x.value == 0, x.slope, x.value))


def _over(top: LeadingTerm, bottom: LeadingTerm) -> LeadingTerm:
    usual = _times(top, leading_term(1 / bottom.value, -bottom.slope / bottom.value**2, bottom.order))
    gap = top.order - bottom.order
    ratio = top.slope / bottom.slope
    limit = leading_term(
        np.where(gap == 0, ratio, np.where(gap > 0, 0, np.inf)), np.where(gap > 0, ratio, 0), gap
    )
    limit = _where(
        top.value != 0, leading_term(np.inf), _where(top.slope == 0, leading_term(0), limit)
    )  # nobody among nobody is 0
    return _where(bottom.value == 0, limit, usual)


def _power(base: LeadingTerm, exponent: LeadingTerm) -> LeadingTerm:
    value = base.value**exponent.value
    power = exponent.value
    by_exponent = np.where(exponent.slope == 0, 0, value * np.log(base.value) * exponent.slope)
    usual = _plus(
        leading_term(value, power * value / base.value * base.slope, base.order),
        leading_term(0, by_exponent, exponent.order),
    )
    from_zero = leading_term(
        value, np.where((power > 0) & (base.slope != 0), base.slope**power, 0), base.order * power
    )
    return _where(base.value == 0, from_zero, usual)


def _smooth(
    function: np.ufunc, derivative: Callable[[Floats], Floats]
) -> Callable[[LeadingTerm], LeadingTerm]:
    return lambda x: leading_term(
        function(x.value), np.where(x.slope == 0, 0, derivative(x.value) * x.slope), x.order
    )


def _floor(x: LeadingTerm) -> LeadingTerm:
    return leading_term(np.floor(x.value) - ((x.value % 1 == 0) & (x.slope < 0)))


def _comparison(test: np.ufunc) -> Callable[[LeadingTerm, LeadingTerm], LeadingTerm]:
    return lambda first, second: leading_term(test(sign_of(_plus(first, _negative(second))), 0))


def _lesser(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return _where(sign_of(_plus(first, _negative(second))) < 0, first, second)


_FUNCTIONS: dict[str, Callable[..., LeadingTerm]] = {
    **{"+": _plus, "min": _lesser, "negate": _negative, "pow": _power, "floor": _floor},
    **{"<": _comparison(np.less), "<=": _comparison(np.less_equal), "==": _comparison(np.equal)},
    **{">": _comparison(np.greater), ">=": _comparison(np.greater_equal), "!=": _comparison(np.not_equal)},
    **{"exp": _smooth(np.exp, np.exp), "log": _smooth(np.log, np.reciprocal), "sin": _smooth(np.sin, np.cos)},
    "cos": _smooth(np.cos, lambda x: -np.sin(x)),
    "max": lambda first, second: _negative(_lesser(_negative(first), _negative(second))),
    "%": lambda first, second: _plus(first, _negative(_times(second, _floor(_over(first, second))))),
    "normal": lambda mean, _: mean,
    "gamma": _times,
    "sqrt": lambda x: _power(x, leading_term(0.5)),
    "abs": lambda x: _times(x, leading_term(sign_of(x))),
    "ceil": lambda x: _negative(_floor(_negative(x))),
    "!": lambda x: leading_term(sign_of(x) == 0),
    "&&": lambda first, second: leading_term((sign_of(first) != 0) & (sign_of(second) != 0)),
    "||": lambda first, second: leading_term((sign_of(first) != 0) | (sign_of(second) != 0)),
    "?": lambda condition, first, second: _where(sign_of(condition) != 0, first, second),
}


def leading_term_of(
    tree: Expression, named: Callable[[str], LeadingTerm], across: Callable[[str, LeadingTerm], LeadingTerm]
) -> LeadingTerm:
    """`across` is given the name and the argument of each total(), mixed() and rise()."""
    if not isinstance(tree, Call):
        return named(tree.name) if isinstance(tree, Name) else leading_term(tree.value)
    parts = [leading_term_of(argument, named, across) for argument in tree.arguments]
    with np.errstate(all="ignore"):
        if tree.function in ("*", "over"):  # divide last, so that k/I*I is k
            below = [is_call(argument, "over") for argument in tree.arguments]
            product = reduce(
                _times, (part for part, divides in zip(parts, below, strict=True) if not divides)
            )
            return reduce(_over, itertools.compress(parts, below), product)
        if tree.function in ACROSS_NODES_OR_DAYS:
            return across(tree.function, parts[0])
        function = _FUNCTIONS[tree.function]
        return reduce(function, parts) if len(parts) > 1 and tree.function != "?" else function(*parts)
