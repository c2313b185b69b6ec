"""Trees to one graph of numbered operations, in which every name has become a slot of memory.

A trial's memory is one `shared` row, and one `local` row for each node. An operation only refers to
earlier ones, so each analysis is a plain pass in order of number. Equal operations get one number,
which compilers call value numbering, so a part that two rates share is worked out once.
"""

import math
from collections.abc import Container, Iterable, Sequence
from functools import cache
from typing import NamedTuple, Protocol

from siminfkit.language import (
    LOOKING_BACK,
    RANDOM_FUNCTIONS,
    Call,
    Expression,
    Line,
    Name,
    NameKind,
    Number,
    System,
    parse_expression,
)

# The start of the shared row, in the order in which `Graph` makes these slots.
TIME_SLOT = 0
NODE_COUNT_SLOT = 1
IS_ODE_SLOT = 2
DRAW_KEY_SLOT = 3
UNTIL_SLOT = 4
ALLOWED_SLOT = 5
TOTALS_SLOT = 6  # the first of the compartments' totals over all nodes

_CHAINS = ("+", "min", "max", "&&", "||")


class Operation(NamedTuple):
    function: str  # "constant", "shared", "local", or what to do with the operands
    operands: tuple[int, ...] = ()
    payload: float = 0  # a constant's value, a slot, or a random number's salt


class Stored(NamedTuple):
    """A slot that the generated code fills from some other operation before it is read."""

    how: str  # "total" over nodes, "others" of mixed(), or the value kept by "start_day"
    of: int
    scratch: int = -1  # for "others": the slot in which each node leaves its own value


class DrawMaker(Protocol):
    """Turns normal() and gamma() into operations. Only a daily rule has one."""

    def __call__(self, function: str, first: int, second: int, within_total: bool) -> int: ...


@cache
def _parsed(text: str) -> Expression:
    return parse_expression(Line(text, ""))


class Graph:
    def __init__(self, system: System) -> None:
        # These three go by an operation's number.
        self.operations: list[Operation] = []
        self.per_node: list[bool] = []
        self.changes_daily: list[bool] = []

        self.stored: dict[int, Stored] = {}
        self.held: dict[str, int] = {}  # the slot of each name that has one
        self.compartments = len(system.names(NameKind.COMPARTMENT))
        self.sizes = {"shared": 0, "local": 0}
        self._numbers: dict[Operation, int] = {}
        self._slots_for: dict[tuple[str, int], int] = {}
        self._draw: DrawMaker | None = None
        self._within_total = False

        self.time = self.new_slot(per_node=False, changes_daily=True)
        self.named = {"t": self.time, "pi": self.constant(math.pi)}  # the user's own may take these names
        self._node_count = self.new_slot(per_node=False, changes_daily=False)
        self.is_ode = self.new_slot(per_node=False, changes_daily=False)
        self.draw_key = self.new_slot(per_node=False, changes_daily=True)
        # What `is_changing` is asked: from the time until when, and by what share.
        self.until = self.new_slot(per_node=False, changes_daily=True)
        self.allowed = self.new_slot(per_node=False, changes_daily=True)
        self._totals = [self.new_slot(per_node=False, changes_daily=True) for _ in range(self.compartments)]

        self._hold_symbols(system)
        self.node_number: int | None = None
        if system.has_random_rules:
            self.node_number = self.new_slot(per_node=True, changes_daily=False)
        self.own_weight = self.new_slot(per_node=True, changes_daily=False)  # W[i, i] of the coupling matrix
        for name, shorthand in system.shorthands.items():
            self.named[name] = self.lower(shorthand.value)

    def _hold_symbols(self, system: System) -> None:
        """The compartments come first among the symbols, and so they begin each local row."""
        for name, symbol in system.symbols.items():
            slot = self.new_slot(symbol.per_node, symbol.changes_daily)
            self.held[name] = slot
            self.named[name] = slot
            if symbol.is_ramp:  # its slot holds where the line would be at t = 0, and the next one its slope
                slope = self.new_slot(symbol.per_node, changes_daily=True)
                self.named[name] = self.apply("+", slot, self.apply("*", slope, self.time))

    def _add(self, operation: Operation, per_node: bool, changes_daily: bool) -> int:
        if operation not in self._numbers:
            self._numbers[operation] = len(self.operations)
            self.operations.append(operation)
            self.per_node.append(per_node)
            self.changes_daily.append(changes_daily)
        return self._numbers[operation]

    def constant(self, value: float) -> int:
        return self._add(Operation("constant", payload=float(value)), per_node=False, changes_daily=False)

    def new_slot(self, per_node: bool, changes_daily: bool) -> int:
        row = "local" if per_node else "shared"
        position = self.sizes[row]
        self.sizes[row] += 1
        return self._add(Operation(row, payload=position), per_node, changes_daily)

    def slot_of(self, number: int) -> int:
        return int(self.operations[number].payload)

    def compartment_of(self, number: int) -> int | None:
        """Which compartment an operation reads the count of, if that is what it does."""
        if self.operations[number].function == "local" and self.slot_of(number) < self.compartments:
            return self.slot_of(number)
        return None

    def compartments_among(self, numbers: Iterable[int]) -> list[int]:
        found = map(self.compartment_of, numbers)
        return [compartment for compartment in found if compartment is not None]

    def stores_among(self, numbers: Iterable[int], how: str) -> dict[int, int]:
        """The slots that are filled in one way, each with the operation that it is filled from."""
        slots = [number for number in numbers if number in self.stored]
        return {slot: self.stored[slot].of for slot in slots if self.stored[slot].how == how}

    def apply(self, function: str, *operands: int) -> int:
        per_node = any(self.per_node[operand] for operand in operands)
        changes_daily = any(self.changes_daily[operand] for operand in operands)
        return self._add(Operation(function, operands), per_node, changes_daily)

    def fold(self, function: str, operands: Sequence[int]) -> int:
        """Combine by halves, which a processor can work on side by side."""
        if len(operands) == 1:
            return operands[0]
        half = (len(operands) + 1) // 2
        left = self.fold(function, operands[:half])
        right = self.fold(function, operands[half:])
        return self.apply(function, left, right)

    def uniform(self, salt: int, per_node: bool) -> int:
        """A number between 0 and 1 that depends only on the trial, the time, the salt and perhaps the node."""
        keys = [self.draw_key]
        if per_node:
            assert self.node_number is not None
            keys.append(self.node_number)
        return self._add(Operation("uniform", tuple(keys), salt), per_node, changes_daily=True)

    def lower(self, tree: Expression) -> int:
        """Adds the operations that a tree needs, and gives the number of its result."""
        if isinstance(tree, Number):
            return self.constant(tree.value)
        if isinstance(tree, Name):
            return self.named[tree.name]
        if tree.function == "*":
            return self._lower_product(tree)
        if tree.function == "total":
            return self._lower_total(tree)
        operands = [self.lower(argument) for argument in tree.arguments]
        return self._lower_call(tree.function, operands)

    def lower_rule(self, tree: Expression, draw: DrawMaker) -> int:
        self._draw = draw
        result = self.lower(tree)
        self._draw = None
        return result

    def formula(self, text: str, **operations: int) -> int:
        """Our own text in the model's language, in which the names stand for operations."""
        users_names = self.named
        self.named = {"pi": self.constant(math.pi), "is_ode": self.is_ode, **operations}
        result = self.lower(_parsed(text))
        self.named = users_names
        return result

    def _lower_product(self, call: Call) -> int:
        product = self.lower(call.arguments[0])
        for factor in call.arguments[1:]:
            if isinstance(factor, Call) and factor.function == "over":
                product = self.apply("/", product, self.lower(factor.arguments[0]))
            else:
                product = self.apply("*", product, self.lower(factor))
        return product

    def _lower_call(self, function: str, operands: list[int]) -> int:
        first = operands[0]
        if function == "%":
            whole_times = self.apply("floor", self.apply("/", *operands))
            return self._subtract(first, self.apply("*", operands[1], whole_times))
        if function in RANDOM_FUNCTIONS:
            assert self._draw is not None
            return self._draw(function, first, operands[1], self._within_total)
        if function == "new" or function in LOOKING_BACK:  # only in a shorthand that results use
            return self.constant(0)
        if function == "mixed":
            own = self.apply("*", self.own_weight, first)
            return self.apply("+", own, self._store("others", first, per_node=True))
        if function == "rise":
            return self._subtract(first, self._store("start_day", first, self.per_node[first]))
        if function in _CHAINS:
            return self.fold(function, operands)
        return self.apply(function, *operands)

    def _subtract(self, first: int, second: int) -> int:
        return self.apply("+", first, self.apply("negate", second))

    def _store(self, how: str, of: int, per_node: bool) -> int:
        if (how, of) not in self._slots_for:
            stored = Stored(how, of)
            if how == "others":
                stored = Stored(how, of, scratch=self.new_slot(per_node=True, changes_daily=True))
            slot = self.new_slot(per_node, changes_daily=True)
            self._slots_for[how, of] = slot
            self.stored[slot] = stored
        return self._slots_for[how, of]

    def _lower_total(self, call: Call) -> int:
        """What is linear in the compartments comes from the running totals. Anything else needs a pass over nodes."""
        was_within_total = self._within_total
        self._within_total = True
        root = self.lower(call.arguments[0])
        self._within_total = was_within_total

        totals: dict[int, int] = {}
        for number in self.behind([root], through_stores=("start_day",)):
            total = self._total_without_a_pass(number, totals)
            if total is not None:
                totals[number] = total
        if root in totals:
            return totals[root]
        return self._store("total", root, per_node=False)

    def _total_without_a_pass(self, number: int, totals: dict[int, int]) -> int | None:
        """An operation's sum over all nodes, if that follows from the `totals` of earlier operations."""
        if not self.per_node[number]:
            return self.apply("*", self._node_count, number)
        compartment = self.compartment_of(number)
        if compartment is not None:
            return self._totals[compartment]
        stored = self.stored.get(number)
        if stored and stored.how == "start_day" and stored.of in totals:
            return self._store("start_day", totals[stored.of], per_node=False)

        function, operands, _ = self.operations[number]
        if function in ("+", "negate") and all(operand in totals for operand in operands):
            return self.apply(function, *(totals[operand] for operand in operands))
        if function in ("*", "/"):  # a factor that is the same in all nodes comes out of the sum
            left, right = operands
            if left in totals and not self.per_node[right]:
                return self.apply(function, totals[left], right)
            if function == "*" and right in totals and not self.per_node[left]:
                return self.apply("*", left, totals[right])
        return None

    def behind(
        self, roots: Iterable[int], stop_at: Container[int] = (), through_stores: Container[str] = ()
    ) -> list[int]:
        """The roots and all that they need, in an order in which they can be worked out."""
        found: set[int] = set()
        waiting = list(roots)
        while waiting:
            number = waiting.pop()
            if number in found:
                continue
            found.add(number)
            if number not in stop_at:
                waiting.extend(self.operations[number].operands)
            if number in self.stored and self.stored[number].how in through_stores:
                waiting.append(self.stored[number].of)
        return sorted(found)
