"""Works out an expression with NumPy, wherever its value is needed outside the engine."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, ModelError
from siminfkit.language._functions import ACROSS_NODES_OR_DAYS, LOOKING_BACK, MATH_FUNCTIONS, RANDOM_FUNCTIONS
from siminfkit.language._parser import parse_expression
from siminfkit.language._tokens import Line
from siminfkit.language._tree import Call, Expression, Name, Number, is_call, names_in


def _remainder(number: Floats, divisor: Floats) -> Floats:
    """By the same steps as the engine, so that the two round alike."""
    return np.asarray(number - divisor * np.floor(number / divisor))


_OPERATORS: dict[str, Callable[..., ArrayLike]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "!": np.logical_not,
    "?": np.where,
    "negate": np.negative,
    "pow": np.power,
    "%": _remainder,
}
# These take any number of arguments, two at a time.
_CHAINS: dict[str, np.ufunc] = {
    "+": np.add,
    "min": np.minimum,
    "max": np.maximum,
    "&&": np.logical_and,
    "||": np.logical_or,
}


def calculate(
    tree: Expression,
    named: Callable[[str], ArrayLike],
    across: Callable[[str, Floats], ArrayLike] = lambda _, x: x,
) -> Floats:
    """`across` is given the name and the argument of each total(), mixed() and rise()."""
    if isinstance(tree, Number):
        return np.asarray(tree.value)
    if isinstance(tree, Name):
        return np.asarray(named(tree.name), dtype=float)
    values = [calculate(argument, named, across) for argument in tree.arguments]
    with np.errstate(all="ignore"):
        return np.asarray(_value_of_call(tree, values, across), dtype=float)


def _value_of_call(call: Call, values: list[Floats], across: Callable[[str, Floats], ArrayLike]) -> ArrayLike:
    function = call.function
    if function == "*":
        return _product(call, values)
    if function == "over":  # the product that holds it does the dividing
        return values[0]
    if function in MATH_FUNCTIONS:
        return MATH_FUNCTIONS[function].numpy(values[0])
    if function in ACROSS_NODES_OR_DAYS:
        return across(function, values[0])
    if function in LOOKING_BACK:  # only results can, and they work it out beforehand
        return 0
    if function in RANDOM_FUNCTIONS:
        raise ModelError(f"{function}() is a random draw, which belongs in a daily rule.")
    if function in _CHAINS:
        return reduce(_CHAINS[function], values)
    return _OPERATORS[function](*values)


def _product(call: Call, values: list[Floats]) -> Floats:
    product = values[0]
    for factor, value in zip(call.arguments[1:], values[1:], strict=True):
        if is_call(factor, "over"):
            product = product / value
        else:
            product = product * value
    return product


def constant_value(line: Line, known: Mapping[str, object] | None = None) -> float | None:
    """The value of arithmetic such as "1/4", or None if it needs a name whose number is not known."""
    tree = parse_expression(line)
    given = {"pi": np.pi, **(known or {})}
    numbers = {name: value for name, value in given.items() if isinstance(value, int | float)}
    if any(part.name not in numbers for part in names_in(tree)):
        return None
    return float(calculate(tree, numbers.__getitem__))
