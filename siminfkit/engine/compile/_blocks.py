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
_COMMON = -1  # stands for all the common blocks, among the users of an operation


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
        held = graph.compartment_of(number)
        if held is not None:
            sums[number] = by_compartment[held]
        elif function == "+" and all(operand in sums for operand in operands):
            net = Counter(sums[operands[0]])
            net.update(sums[operands[1]])
            sums[number] = {transition: amount for transition, amount in net.items() if amount}
        if number in sums:
            bits[number] = sum(1 << transition for transition in sums[number])
        else:
            bits[number] = 0
            for operand in operands:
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
        # A slot is read where it is, and a test for people is as quick to make again as to read.
        is_worth_keeping = graph.per_node[number] and bool(operands) and function != ">"
        if len(users[number]) > 1 and is_worth_keeping:
            common.append(number)
            users[number] = {_COMMON}
        for operand in operands:
            users.setdefault(operand, set()).update(users[number])
    return common[::-1]


def plan_blocks(graph: Graph, rates: list[int], changes: list[dict[int, int]]) -> Blocks:
    count = len(rates)
    if count <= _ONE_BLOCK:
        return Blocks(order=list(range(count)), size=max(count, 1), common=[], disturbs=[1] * count)
    bits = _disturbers(graph, rates, changes)

    def how_often_disturbed(transition: int) -> int:
        """Only roughly, in powers of 4, so that rates that were written together tend to stay together."""
        disturbers = bits[rates[transition]].bit_count()
        return disturbers.bit_length() // 2

    # Rates that are often disturbed go together, which leaves the other blocks in peace.
    order = sorted(range(count), key=how_often_disturbed, reverse=True)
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
            if (disturbed_by >> transition) & 1:
                disturbs[position] |= 1 << block
    return Blocks(order, size, common, disturbs)
