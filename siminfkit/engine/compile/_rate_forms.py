"""What the form of a rate shows, whatever the values: its factors, the counts that it reads, and when it is 0."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from siminfkit.engine.compile._graph import Graph
from siminfkit.language import FUNCTIONS_FROM_ZERO, STEP_FUNCTIONS

# Shorthands that square each other make a product whose factors double with each line.
_MOST_FACTORS = 32

# A truth that is known now, or the number of an operation that will tell it during the run.
_Truth = TypeVar("_Truth", bool, int)


class Factor(NamedTuple):
    operator: str  # "*" or "/"
    number: int


def split_into_factors(graph: Graph, rate: int) -> tuple[list[Factor], list[Factor]]:
    """The trial-wide and the per-node factors of a product, with the divisors last in each."""
    factors: list[Factor] = []
    waiting = [Factor("*", rate)]
    while waiting:
        factor = waiting.pop()
        function, operands, _ = graph.operations[factor.number]
        is_product = factor.operator == "*" and function in ("*", "/")
        has_room = len(factors) + len(waiting) < _MOST_FACTORS
        if is_product and graph.per_node[factor.number] and has_room:
            waiting.append(Factor(function, operands[1]))
            waiting.append(Factor("*", operands[0]))
        else:
            factors.append(factor)
    factors.sort(key=lambda factor: factor.operator == "/")
    trial_wide = [factor for factor in factors if not graph.per_node[factor.number]]
    per_node = [factor for factor in factors if graph.per_node[factor.number]]
    return trial_wide, per_node


def product_of_factors(graph: Graph, factors: list[Factor]) -> int:
    one = graph.constant(1)
    product = one
    for operator, number in factors:
        if product == one and operator == "*":
            product = number
        else:
            product = graph.apply(operator, product, number)
    return product


def reads_people(graph: Graph, root: int) -> bool:
    return bool(graph.compartments_among(graph.behind([root])))


def numerator_counts(graph: Graph, root: int) -> list[int]:
    """The compartments that `root` reads other than to divide by, or to choose with: I, in I/N."""
    needed = {root}
    for number in reversed(graph.behind([root])):
        if number not in needed:
            continue
        function, operands, _ = graph.operations[number]
        if function == "/":
            needed.add(operands[0])
        elif function == "?":
            needed.update(operands[1:])
        else:
            needed.update(operands)
    return graph.compartments_among(needed)


def has_windows_of_counts(graph: Graph, rates: list[int]) -> bool:
    """Whether a rate could switch on at one count and off again at another."""
    thresholds = 0
    for number in graph.behind(rates, through_stores=("others",)):
        function, operands, _ = graph.operations[number]
        if function in STEP_FUNCTIONS and reads_people(graph, number):
            return True
        is_threshold = function in ("<", "<=", ">", ">=") and graph.constant(0) not in operands
        if is_threshold and reads_people(graph, number):
            thresholds += 1
    return thresholds > 1


def is_head_count(graph: Graph, root: int) -> bool:
    """Whether `root` is a compartment or a sum of them, and so is finite and not negative."""
    for number in graph.behind([root]):
        if graph.operations[number].function != "+" and graph.compartment_of(number) is None:
            return False
    return True


def held_at_zero(graph: Graph, root: int) -> int:
    """A test that is true only if empty compartments or zero constants keep `root` at 0 on any day."""
    zero = graph.constant(0)
    never = zero

    def either(first: int, second: int) -> int:
        if first == never:
            return second
        if second == never:
            return first
        return graph.apply("||", first, second)

    def both(first: int, second: int) -> int:
        if never in (first, second):
            return never
        return graph.apply("&&", first, second)

    tests: dict[int, int] = {}
    for number in graph.behind([root]):
        function, operands, _ = graph.operations[number]
        if graph.changes_daily[number]:
            of_operands = [tests[operand] for operand in operands]
            tests[number] = _is_surely_zero(function, of_operands, either, both, never)
        else:
            tests[number] = graph.apply("==", number, zero)
    return tests[root]


def vanishes_with(graph: Graph, root: int, compartment: int) -> bool:
    """Whether the form of `root` alone makes it 0 when a compartment is empty."""
    is_zero: dict[int, bool] = {}
    for number in graph.behind([root]):
        function, operands, _ = graph.operations[number]
        if graph.compartment_of(number) == compartment:
            is_zero[number] = True
        else:
            of_operands = [is_zero[operand] for operand in operands]
            is_zero[number] = _is_surely_zero(function, of_operands, bool.__or__, bool.__and__, never=False)
    return bool(is_zero[root])


def _is_surely_zero(
    function: str,
    of_operands: list[_Truth],
    either: Callable[[_Truth, _Truth], _Truth],
    both: Callable[[_Truth, _Truth], _Truth],
    never: _Truth,
) -> _Truth:
    """Whether an operation is surely 0, given whether each of its operands is."""
    if function in ("*", "&&"):
        return either(*of_operands)
    if function in ("+", "||", "min", "max"):
        return both(*of_operands)
    if function == "?":
        _, if_true, if_false = of_operands
        return both(if_true, if_false)
    if function in ("/", "negate") or function in FUNCTIONS_FROM_ZERO:
        return of_operands[0]
    return never
