"""Splits a large model's rates into blocks, so that a firing only recomputes those that it disturbs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from siminfkit.engine.compile._graph import Graph

# Up to this many rates, recomputing all of them is quicker than keeping track.
_ONE_BLOCK = 48
_SMALLEST_BLOCK = 16
# Each block has one bit of a 64-bit mask.
_MOST_RATE_BLOCKS = 47
_MOST_COMMON_BLOCKS = 16


@dataclass(frozen=True)
class Blocks:
    order: list[int]  # the transitions, as the engine numbers them
    size: int  # of a block of rates
    common: list[list[int]]  # operations that several blocks need, which are kept in the node's row
    disturbs: list[int]  # for each transition in `order`, a bit for each block; `common` comes first


def _split(items: Sequence[int], size: int) -> list[list[int]]:
    return [list(items[start : start + size]) for start in range(0, len(items), size)]


def _disturbers(graph: Graph, rates: list[int], changes: list[dict[int, int]]) -> dict[int, int]:
    """For each operation, a bit for each transition that changes it. N = S + I + R has none in SIR."""
    by_compartment: list[dict[int, int]] = [{} for _ in range(graph.compartments)]
    for transition, change in enumerate(changes):
        for compartment, amount in change.items():
            by_compartment[compartment][transition] = amount

    sums: dict[int, dict[int, int]] = {}  # for plain sums of compartments: the net effect of each transition
    bits: dict[int, int] = {}
    for number in graph.behind(rates):
        function, operands, _ = graph.operations[number]
        if (held := graph.compartment_of(number)) is not None:
            sums[number] = by_compartment[held]
        elif function == "+" and all(operand in sums for operand in operands):
            net = Counter(sums[operands[0]])
            net.update(sums[operands[1]])
            sums[number] = {transition: amount for transition, amount in net.items() if amount}
        bits[number] = sum(1 << transition for transition in sums.get(number, ()))
        for operand in () if number in sums else operands:
            bits[number] |= bits[operand]
    return bits


def _common_operations(graph: Graph, rate_blocks: list[list[int]]) -> list[int]:
    """Work backwards, noting which block uses each operation, until two are found to."""
    users: dict[int, set[int]] = {}
    for block, rates in enumerate(rate_blocks):
        for rate in rates:
            users.setdefault(rate, set()).add(block)
    common = []
    for number in reversed(graph.behind(list(users))):
        function, operands, _ = graph.operations[number]
        if len(users[number]) > 1 and graph.per_node[number] and operands and function != ">":
            common.append(number)
            users[number] = {-1}
        for operand in operands:
            users.setdefault(operand, set()).update(users[number])
    return common[::-1]


def plan_blocks(graph: Graph, rates: list[int], changes: list[dict[int, int]]) -> Blocks:
    count = len(rates)
    if count <= _ONE_BLOCK:
        return Blocks(list(range(count)), max(count, 1), [], [1] * count)
    bits = _disturbers(graph, rates, changes)
    # Rates that are often disturbed go together, which leaves the other blocks in peace.
    order = sorted(range(count), key=lambda at: -(bits[rates[at]].bit_count().bit_length() // 2))
    size = max(_SMALLEST_BLOCK, math.ceil(count / _MOST_RATE_BLOCKS))
    rate_blocks = _split([rates[at] for at in order], size)
    shared = _common_operations(graph, rate_blocks)
    common = _split(shared, max(1, math.ceil(len(shared) / _MOST_COMMON_BLOCKS)))

    disturbs = [0] * count
    for block, members in enumerate(common + rate_blocks):
        disturbed_by = 0
        for number in members:
            disturbed_by |= bits[number]
        for position, transition in enumerate(order):
            disturbs[position] |= (disturbed_by >> transition & 1) << block
    return Blocks(order, size, common, disturbs)
