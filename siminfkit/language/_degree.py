"""How an expression scales with some of its names, read from its form. No values are tried.

Doubling the counts doubles beta*S*I/N, whose degree is 1, and quadruples beta*S*I, whose degree is 2.
S/(1 + I) has no degree. Neither has anything that its form leaves in doubt.
"""

from collections.abc import Collection, Sequence
from typing import TypeAlias

from siminfkit.language._functions import MATH_FUNCTIONS
from siminfkit.language._system import System
from siminfkit.language._tree import COMPARISONS, Call, Expression, Name, Number

Degree: TypeAlias = float | None

_ADDITIVE = ("+", "negate", "mixed")
_SCALING = (*_ADDITIVE, "min", "max")


def _shared_degree(trees: Sequence[Expression], degrees: Sequence[Degree]) -> Degree:
    """A 0 scales in any way that its neighbours do."""
    different = {degree for tree, degree in zip(trees, degrees, strict=True) if tree != Number(0)}
    if len(different) > 1:
        return None
    return different.pop() if different else 0


def _degree_of_any_function(degrees: list[float]) -> Degree:
    """It stays as it is if its arguments do. If they scale, nothing can be said."""
    return None if any(degrees) else 0


def _degree_of_call(call: Call, degrees: list[float]) -> Degree:
    if call.function == "*":
        return sum(degrees)
    if call.function == "over":
        return -degrees[0]
    if call.function in MATH_FUNCTIONS:
        own_degree = MATH_FUNCTIONS[call.function].degree
        if own_degree is not None:
            return degrees[0] * own_degree
    if call.function == "pow" and isinstance(call.arguments[1], Number):
        return degrees[0] * call.arguments[1].value
    if call.function in _SCALING:
        return _shared_degree(call.arguments, degrees)
    if call.function == "?":
        return _shared_degree(call.arguments[1:], degrees[1:])
    if call.function in COMPARISONS:
        sides_scale_alike = _shared_degree(call.arguments, degrees) is not None
        return 0 if sides_scale_alike else None
    return _degree_of_any_function(degrees)


def _degree_above_the_line(call: Call, degrees: list[float]) -> Degree:
    """Only through sums and products, so that degree 1 means that it adds up."""
    if call.function == "*":
        return sum(degrees)
    if call.function in _ADDITIVE:
        return _shared_degree(call.arguments, degrees)
    if call.function == "?" and degrees[0] == 0:
        return _shared_degree(call.arguments[1:], degrees[1:])
    return _degree_of_any_function(degrees)


def _degree(tree: Expression, names: Collection[str], system: System, with_divisors: bool) -> Degree:
    known: dict[str, Degree] = dict.fromkeys(names, 1)

    def of(part: Expression) -> Degree:
        if isinstance(part, Name):
            return known.get(part.name, 0)
        if isinstance(part, Number) or (part.function == "over" and not with_divisors):
            return 0
        degrees = [degree for degree in map(of, part.arguments) if degree is not None]
        if len(degrees) < len(part.arguments):  # one of them has no degree
            return None
        if with_divisors:
            return _degree_of_call(part, degrees)
        return _degree_above_the_line(part, degrees)

    for shorthand in system.shorthands_behind(tree):
        known[shorthand.name] = of(shorthand.value)
    return of(tree)


def degree_in(tree: Expression, names: Collection[str], system: System) -> Degree:
    """When all of the names grow by one factor."""
    return _degree(tree, names, system, with_divisors=True)


def adds_up_over(tree: Expression, names: Collection[str], system: System) -> bool:
    """Whether it is the sum of what each part of those gives, with divisors left whole: I/N is, and I^2 is not."""
    return _degree(tree, names, system, with_divisors=False) == 1
