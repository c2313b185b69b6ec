"""Arithmetic in which some counts may be anything. So is whatever they reach, unless a 0 shuts them out."""

from collections.abc import Callable, Sequence

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import (
    ACROSS_NODES_OR_DAYS,
    RANDOM_FUNCTIONS,
    Call,
    Expression,
    Name,
    calculate,
)

UNKNOWN = np.nan
# A 0 among the arguments of these makes them 0, whatever the other counts are.
_SHUT_BY_ZERO = ("*", "&&", "min")


def value_if_known(
    tree: Expression, named: Callable[[str], Floats], across: Callable[[str, Floats], Floats]
) -> Floats:
    """UNKNOWN wherever it depends on a name that is. `across` is as for `calculate`."""
    if not isinstance(tree, Call):
        return calculate(tree, named)
    arguments = [value_if_known(argument, named, across) for argument in tree.arguments]
    values = np.broadcast_arrays(*arguments)
    if tree.function in ACROSS_NODES_OR_DAYS:
        return across(tree.function, values[0])
    if tree.function == "over":
        with np.errstate(all="ignore"):
            return np.asarray(1 / values[0])
    if tree.function == "?":
        condition, first, second = values
        if_unknown = np.where(first == second, first, UNKNOWN)
        if_known = np.where(condition, first, second)
        return np.where(np.isnan(condition), if_unknown, if_known)

    # For this purpose a random draw may stand for any function of its arguments.
    function = "+" if tree.function in RANDOM_FUNCTIONS else tree.function
    result = _applied(function, values)
    has_unknown = np.isnan(values).any(axis=0)
    result = np.where(has_unknown, UNKNOWN, result)
    if tree.function in _SHUT_BY_ZERO:
        has_zero = np.equal(values, 0).any(axis=0)
        result = np.where(has_zero, 0, result)
    return result


def _applied(function: str, values: Sequence[Floats]) -> Floats:
    """`calculate` takes a tree, so each value is given a name."""
    by_name = {f"argument {place}": value for place, value in enumerate(values)}
    call = Call(function, tuple(Name(name) for name in by_name))
    return calculate(call, by_name.__getitem__)
