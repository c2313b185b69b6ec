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


class Germ(NamedTuple):
    value: Floats
    slope: Floats
    order: Floats  # infinite where the slope is 0


def germ(value: ArrayLike, slope: ArrayLike = 0.0, order: ArrayLike = 1.0) -> Germ:
    slopes = np.asarray(slope, dtype=float)
    return Germ(np.asarray(value, dtype=float), slopes, np.where(slopes == 0, np.inf, order))


def _plus(first: Germ, second: Germ) -> Germ:
    order = np.minimum(first.order, second.order)
    slope = np.where(first.order == order, first.slope, 0) + np.where(second.order == order, second.slope, 0)
    return germ(first.value + second.value, slope, order)


def _times(first: Germ, second: Germ) -> Germ:
    product = germ(first.value * second.value, first.value * second.slope, second.order)
    product = _plus(product, germ(0, first.slope * second.value, first.order))
    return _plus(product, germ(0, first.slope * second.slope, first.order + second.order))


def _where(condition: Bools, first: Germ, second: Germ) -> Germ:
    return Germ(*(np.where(condition, one, other) for one, other in zip(first, second, strict=True)))


def _negative(x: Germ) -> Germ:
    return Germ(-x.value, -x.slope, x.order)


def sign_of(x: Germ) -> Floats:
    return np.sign(np.where(x.value == 0, x.slope, x.value))


def _over(top: Germ, bottom: Germ) -> Germ:
    usual = _times(top, germ(1 / bottom.value, -bottom.slope / bottom.value**2, bottom.order))
    gap, ratio = top.order - bottom.order, top.slope / bottom.slope
    limit = germ(np.where(gap == 0, ratio, np.where(gap > 0, 0, np.inf)), np.where(gap > 0, ratio, 0), gap)
    limit = _where(
        top.value != 0, germ(np.inf), _where(top.slope == 0, germ(0), limit)
    )  # nobody among nobody is 0
    return _where(bottom.value == 0, limit, usual)


def _power(base: Germ, exponent: Germ) -> Germ:
    value, power = base.value**exponent.value, exponent.value
    by_exponent = np.where(exponent.slope == 0, 0, value * np.log(base.value) * exponent.slope)
    usual = _plus(
        germ(value, power * value / base.value * base.slope, base.order), germ(0, by_exponent, exponent.order)
    )
    from_zero = germ(
        value, np.where((power > 0) & (base.slope != 0), base.slope**power, 0), base.order * power
    )
    return _where(base.value == 0, from_zero, usual)


def _smooth(function: np.ufunc, derivative: Callable[[Floats], Floats]) -> Callable[[Germ], Germ]:
    return lambda x: germ(
        function(x.value), np.where(x.slope == 0, 0, derivative(x.value) * x.slope), x.order
    )


def _floor(x: Germ) -> Germ:
    return germ(np.floor(x.value) - ((x.value % 1 == 0) & (x.slope < 0)))


def _comparison(test: np.ufunc) -> Callable[[Germ, Germ], Germ]:
    return lambda first, second: germ(test(sign_of(_plus(first, _negative(second))), 0))


def _lesser(first: Germ, second: Germ) -> Germ:
    return _where(sign_of(_plus(first, _negative(second))) < 0, first, second)


_FUNCTIONS: dict[str, Callable[..., Germ]] = {
    **{"+": _plus, "min": _lesser, "negate": _negative, "pow": _power, "floor": _floor},
    **{"<": _comparison(np.less), "<=": _comparison(np.less_equal), "==": _comparison(np.equal)},
    **{">": _comparison(np.greater), ">=": _comparison(np.greater_equal), "!=": _comparison(np.not_equal)},
    **{"exp": _smooth(np.exp, np.exp), "log": _smooth(np.log, np.reciprocal), "sin": _smooth(np.sin, np.cos)},
    "cos": _smooth(np.cos, lambda x: -np.sin(x)),
    "max": lambda first, second: _negative(_lesser(_negative(first), _negative(second))),
    "%": lambda first, second: _plus(first, _negative(_times(second, _floor(_over(first, second))))),
    "normal": lambda mean, _: mean,
    "gamma": _times,
    "sqrt": lambda x: _power(x, germ(0.5)),
    "abs": lambda x: _times(x, germ(sign_of(x))),
    "ceil": lambda x: _negative(_floor(_negative(x))),
    "!": lambda x: germ(sign_of(x) == 0),
    "&&": lambda first, second: germ((sign_of(first) != 0) & (sign_of(second) != 0)),
    "||": lambda first, second: germ((sign_of(first) != 0) | (sign_of(second) != 0)),
    "?": lambda condition, first, second: _where(sign_of(condition) != 0, first, second),
}


def germ_of(tree: Expression, named: Callable[[str], Germ], across: Callable[[str, Germ], Germ]) -> Germ:
    """`across` is given the name and the argument of each total(), mixed() and rise()."""
    if not isinstance(tree, Call):
        return named(tree.name) if isinstance(tree, Name) else germ(tree.value)
    parts = [germ_of(argument, named, across) for argument in tree.arguments]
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
