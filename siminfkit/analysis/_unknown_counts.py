"""Arithmetic in which some counts may be anything. So is whatever they reach, unless a 0 shuts them out."""

from collections.abc import Callable

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import (
    ACROSS_NODES_OR_DAYS,
    RANDOM_FUNCTIONS,
    Call,
    Expression,
    Name,
    calculate,
    is_call,
)

UNKNOWN = np.nan


def value_if_known(
    tree: Expression, named: Callable[[str], Floats], across: Callable[[str, Floats], Floats]
) -> Floats:
    if not isinstance(tree, Call):
        return calculate(tree, named)
    values = np.broadcast_arrays(*(value_if_known(argument, named, across) for argument in tree.arguments))
    if tree.function in ACROSS_NODES_OR_DAYS:
        return across(tree.function, values[0])
    if tree.function == "over":
        with np.errstate(all="ignore"):
            return np.asarray(1 / values[0])
    if tree.function == "?":
        condition, first, second = values
        either = np.where(first == second, first, UNKNOWN)
        return np.where(np.isnan(condition), either, np.where(condition, first, second))

    # For this purpose a random draw may stand for any function of its arguments.
    function = "+" if tree.function in RANDOM_FUNCTIONS else tree.function
    by_place = {str(place): value for place, value in enumerate(values)}
    result = calculate(Call(function, tuple(map(Name, by_place))), by_place.__getitem__)
    result = np.where(np.isnan(values).any(axis=0), UNKNOWN, result)
    if any(is_call(tree, shutting) for shutting in ("*", "&&", "min")):
        result = np.where(np.equal(values, 0).any(axis=0), 0, result)
    return result
