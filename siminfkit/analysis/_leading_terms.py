"""Arithmetic on quantities like `value + slope * ε**order`, for a vanishingly small ε.

It gives exact derivatives where a finite difference would lose its digits, as in 1 - exp(-I/N), and
it shows where there is no derivative: an order under 1, or a jump in value. With every order 1, it is
forward-mode automatic differentiation by dual numbers.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Bools, Floats
from siminfkit.language import (
    ACROSS_NODES_OR_DAYS,
    MATH_FUNCTIONS,
    Call,
    Expression,
    MathFunction,
    Name,
    Number,
    is_call,
)


class LeadingTerm(NamedTuple):
    value: Floats
    slope: Floats
    order: Floats  # infinite where the slope is 0


def leading_term(value: ArrayLike, slope: ArrayLike = 0.0, order: ArrayLike = 1.0) -> LeadingTerm:
    slopes = np.asarray(slope, dtype=float)
    return LeadingTerm(np.asarray(value, dtype=float), slopes, np.where(slopes == 0, np.inf, order))


def _where(condition: Bools, first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return LeadingTerm(
        np.where(condition, first.value, second.value),
        np.where(condition, first.slope, second.slope),
        np.where(condition, first.order, second.order),
    )


def _sign(x: LeadingTerm) -> Floats:
    return np.sign(np.where(x.value == 0, x.slope, x.value))


def _negative(x: LeadingTerm) -> LeadingTerm:
    return LeadingTerm(-x.value, -x.slope, x.order)


def _plus(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    """Only the slope of the lower order counts, since the other vanishes beside it."""
    order = np.minimum(first.order, second.order)
    from_first = np.where(first.order == order, first.slope, 0)
    from_second = np.where(second.order == order, second.slope, 0)
    return leading_term(first.value + second.value, from_first + from_second, order)


def _minus(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return _plus(first, _negative(second))


def _times(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    product = leading_term(first.value * second.value, first.value * second.slope, second.order)
    product = _plus(product, leading_term(0, first.slope * second.value, first.order))
    return _plus(product, leading_term(0, first.slope * second.slope, first.order + second.order))


def _over(top: LeadingTerm, bottom: LeadingTerm) -> LeadingTerm:
    reciprocal = leading_term(1 / bottom.value, -bottom.slope / bottom.value**2, bottom.order)
    return _where(bottom.value == 0, _over_vanishing(top, bottom), _times(top, reciprocal))


def _over_vanishing(top: LeadingTerm, bottom: LeadingTerm) -> LeadingTerm:
    """If both vanish, the one that does so faster decides, as in l'Hôpital's rule."""
    gap = top.order - bottom.order
    ratio = top.slope / bottom.slope
    value = np.select([gap == 0, gap > 0], [ratio, 0], default=np.inf)
    limit = leading_term(value, np.where(gap > 0, ratio, 0), gap)
    limit = _where(top.slope == 0, leading_term(0), limit)  # nobody among nobody is 0
    return _where(top.value != 0, leading_term(np.inf), limit)


def _power(base: LeadingTerm, exponent: LeadingTerm) -> LeadingTerm:
    power = exponent.value
    value = base.value**power
    by_base = power * value / base.value * base.slope
    by_exponent = np.where(exponent.slope == 0, 0, value * np.log(base.value) * exponent.slope)
    usual = _plus(leading_term(value, by_base, base.order), leading_term(0, by_exponent, exponent.order))

    slope_from_zero = np.where((power > 0) & (base.slope != 0), base.slope**power, 0)
    from_zero = leading_term(value, slope_from_zero, base.order * power)
    return _where(base.value == 0, from_zero, usual)


def _apply(function: MathFunction, x: LeadingTerm) -> LeadingTerm:
    """A function from the language's table, by the chain rule wherever that holds."""
    if function.jumps_at is not None:
        # Right on a jump, the slope says which side of it we are on.
        heading = np.select([x.slope > 0, x.slope < 0], [np.inf, -np.inf], default=x.value)
        beside = np.where(function.jumps_at(x.value), np.nextafter(x.value, heading), x.value)
        return leading_term(function.numpy(beside))

    value = function.numpy(x.value)
    slope = np.where(x.slope == 0, 0, function.derivative(x.value) * x.slope)
    usual = leading_term(value, slope, x.order)
    if function.degree is None:
        return usual
    # At 0 it may have no derivative, but its degree tells all: sqrt(k*ε) is sqrt(k) * ε**0.5.
    from_zero = leading_term(value, function.numpy(x.slope), x.order * function.degree)
    return _where(x.value == 0, from_zero, usual)


def _remainder(number: LeadingTerm, divisor: LeadingTerm) -> LeadingTerm:
    whole_times = _apply(MATH_FUNCTIONS["floor"], _over(number, divisor))
    return _minus(number, _times(divisor, whole_times))


def _comparison(test: np.ufunc) -> Callable[[LeadingTerm, LeadingTerm], LeadingTerm]:
    def compare(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
        return leading_term(test(_sign(_minus(first, second)), 0))

    return compare


def _lesser(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return _where(_sign(_minus(first, second)) < 0, first, second)


def _greater(first: LeadingTerm, second: LeadingTerm) -> LeadingTerm:
    return _negative(_lesser(_negative(first), _negative(second)))


def _is_true(x: LeadingTerm) -> Bools:
    return np.asarray(_sign(x) != 0)


_OPERATORS: dict[str, Callable[..., LeadingTerm]] = {
    "negate": _negative,
    "pow": _power,
    "%": _remainder,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "!": lambda x: leading_term(~_is_true(x)),
    "?": lambda condition, first, second: _where(_is_true(condition), first, second),
    # A random draw stands at its mean.
    "normal": lambda mean, sd: mean,
    "gamma": _times,
}
# These take any number of arguments, two at a time.
_CHAINS: dict[str, Callable[[LeadingTerm, LeadingTerm], LeadingTerm]] = {
    "+": _plus,
    "min": _lesser,
    "max": _greater,
    "&&": lambda first, second: leading_term(_is_true(first) & _is_true(second)),
    "||": lambda first, second: leading_term(_is_true(first) | _is_true(second)),
}


def _product(call: Call, parts: list[LeadingTerm]) -> LeadingTerm:
    """It divides last, so that k/I*I is k."""
    factors = []
    divisors = []
    for argument, part in zip(call.arguments, parts, strict=True):
        if is_call(argument, "over"):
            divisors.append(part)
        else:
            factors.append(part)
    return reduce(_over, divisors, reduce(_times, factors))


def leading_term_of(
    tree: Expression, named: Callable[[str], LeadingTerm], across: Callable[[str, LeadingTerm], LeadingTerm]
) -> LeadingTerm:
    """`across` is given the name and the argument of each total(), mixed() and rise()."""
    if isinstance(tree, Number):
        return leading_term(tree.value)
    if isinstance(tree, Name):
        return named(tree.name)
    parts = [leading_term_of(argument, named, across) for argument in tree.arguments]
    with np.errstate(all="ignore"):
        if tree.function == "*":
            return _product(tree, parts)
        if tree.function == "over":  # the product that holds it does the dividing
            return parts[0]
        if tree.function in ACROSS_NODES_OR_DAYS:
            return across(tree.function, parts[0])
        if tree.function in MATH_FUNCTIONS:
            return _apply(MATH_FUNCTIONS[tree.function], parts[0])
        if tree.function in _CHAINS:
            return reduce(_CHAINS[tree.function], parts)
        return _OPERATORS[tree.function](*parts)
