"""Trees to one graph of numbered operations, in which every name has become a slot of memory.

A trial's memory is one `shared` row, and one `local` row for each node. An operation only
refers to earlier ones, so each analysis here is a plain pass in order of number.
"""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from siminfkit.engine.compile._rule_draws import RuleDraws, has_draws
from siminfkit.language import (
    Assignment,
    Call,
    Expression,
    Line,
    Name,
    NameKind,
    Number,
    System,
    parse_expression,
)

# The start of the shared row. The compartments' totals over all nodes follow.
TIME_SLOT, NODE_COUNT_SLOT, IS_ODE_SLOT, DRAW_KEY_SLOT, UNTIL_SLOT, ALLOWED_SLOT, TOTALS_SLOT = range(7)

_MOST_FACTORS = 32


class Operation(NamedTuple):
    function: str  # "constant", "shared", "local", or what to do with the operands
    operands: tuple[int, ...] = ()
    payload: float = 0  # a constant's value, or a slot


class Stored(NamedTuple):
    """A slot that the generated code fills from some other operation before it is read."""

    how: str  # "total" over nodes, "others" of mixed(), or the value kept by "start_day"
    of: int
    scratch: int = -1


@cache
def _parsed(text: str) -> Expression:
    return parse_expression(Line(text, ""))


class Graph:
    def __init__(self, system: System) -> None:
        self.operations: list[Operation] = []
        self.per_node: list[bool] = []
        self.changes_daily: list[bool] = []
        self.stored: dict[int, Stored] = {}
        self._numbers: dict[Operation, int] = {}
        self._slots_for: dict[tuple[str, int], int] = {}
        self.held: dict[str, int] = {}  # the slot of each name that has one
        self.compartments = len(system.names(NameKind.COMPARTMENT))
        self.sizes = {"shared": 0, "local": 0}

        self.named = {"t": self.new_slot(False, True), "pi": self.constant(math.pi)}
        self._node_count = self.new_slot(False, False)
        self.is_ode = self.new_slot(False, False)
        self.time = self.named["t"]  # a user's own t may take the name
        self.draw_key = self.new_slot(False, True)
        # What `is_changing` is asked: from the time until when, and by what share.
        self.until = self.new_slot(False, True)
        self.allowed = self.new_slot(False, True)
        self._totals = [self.new_slot(False, True) for _ in range(self.compartments)]
        for name, symbol in system.symbols.items():  # compartments come first
            self.named[name] = self.held[name] = self.new_slot(symbol.per_node, symbol.changes_daily)
            if symbol.is_ramp:  # its slot holds where the line would be at t = 0, and the next one its slope
                rise = self.apply("*", self.new_slot(symbol.per_node, True), self.time)
                self.named[name] = self.apply("+", self.held[name], rise)
        self.node_number = self.new_slot(True, False) if has_draws(system) else -1
        self._draws: RuleDraws | None = None
        self.own_weight = self.new_slot(True, False)  # W[i, i] of the coupling matrix
        for name, shorthand in system.shorthands.items():
            self.named[name] = self.lower(shorthand.value)

    def _add(self, operation: Operation, per_node: bool, changes_daily: bool) -> int:
        if operation not in self._numbers:
            self._numbers[operation] = len(self.operations)
            self.operations.append(operation)
            self.per_node.append(per_node)
            self.changes_daily.append(changes_daily)
        return self._numbers[operation]

    def constant(self, value: float) -> int:
        return self._add(Operation("constant", (), float(value)), False, False)

    def new_slot(self, per_node: bool, changes_daily: bool) -> int:
        row = "local" if per_node else "shared"
        self.sizes[row] += 1
        return self._add(Operation(row, (), self.sizes[row] - 1), per_node, changes_daily)

    def slot_of(self, number: int) -> int:
        return int(self.operations[number].payload)

    def compartment_of(self, number: int) -> int | None:
        is_count = self.operations[number].function == "local" and self.slot_of(number) < self.compartments
        return self.slot_of(number) if is_count else None

    def apply(self, function: str, *operands: int) -> int:
        per_node = any(self.per_node[operand] for operand in operands)
        changes_daily = any(self.changes_daily[operand] for operand in operands)
        return self._add(Operation(function, operands), per_node, changes_daily)

    def fold(self, function: str, operands: Sequence[int]) -> int:
        """Combine by halves, which a processor can work on side by side."""
        if len(operands) == 1:
            return operands[0]
        half = (len(operands) + 1) // 2
        return self.apply(
            function, self.fold(function, operands[:half]), self.fold(function, operands[half:])
        )

    def lower(self, tree: Expression) -> int:
        if isinstance(tree, Number):
            return self.constant(tree.value)
        if isinstance(tree, Name):
            return self.named[tree.name]
        if tree.function == "*":
            product = self.lower(tree.arguments[0])
            for factor in tree.arguments[1:]:
                if isinstance(factor, Call) and factor.function == "over":
                    product = self.apply("/", product, self.lower(factor.arguments[0]))
                else:
                    product = self.apply("*", product, self.lower(factor))
            return product
        if tree.function == "total" and self._draws:
            with self._draws.in_each_node():
                return self._total(self.lower(tree.arguments[0]))
        operands = [self.lower(argument) for argument in tree.arguments]
        match tree.function:
            case "%":
                whole_times = self.apply("floor", self.apply("/", *operands))
                return self.apply(
                    "+", operands[0], self.apply("negate", self.apply("*", operands[1], whole_times))
                )
            case "normal" | "gamma":
                assert self._draws is not None
                return self._draws.draw(tree.function, *operands)
            case "new" | "delayed" | "recent":  # only in a shorthand that results use
                return self.constant(0)
            case "total":
                return self._total(operands[0])
            case "mixed":
                own = self.apply("*", self.own_weight, operands[0])
                return self.apply("+", own, self._store("others", operands[0], True))
            case "rise":
                at_start = self._store("start_day", operands[0], self.per_node[operands[0]])
                return self.apply("+", operands[0], self.apply("negate", at_start))
            case "+" | "min" | "max" | "&&" | "||":
                return self.fold(tree.function, operands)
        return self.apply(tree.function, *operands)

    def formula(self, text: str, **operations: int) -> int:
        """Our own text in the model's language, in which the names stand for operations."""
        own = self.named
        self.named = {"pi": self.constant(math.pi), "is_ode": self.is_ode, **operations}
        found = self.lower(_parsed(text))
        self.named = own
        return found

    def lower_rule(self, rule: Assignment, repeat: int) -> int:
        """`repeat` counts the earlier rules that set the same name."""
        self._draws = RuleDraws(self, f"{rule.name} {repeat}", self.per_node[self.named[rule.name]])
        return self.lower(rule.value)

    def uniform(self, salt: int, per_node: bool) -> int:
        """A number between 0 and 1 that depends only on the trial, the time, the salt and perhaps the node."""
        return self._add(
            Operation("uniform", (self.draw_key, *[self.node_number] * per_node), salt), per_node, True
        )

    def _store(self, how: str, of: int, per_node: bool) -> int:
        if (how, of) not in self._slots_for:
            scratch = self.new_slot(True, True) if how == "others" else -1
            slot = self._slots_for[how, of] = self.new_slot(per_node, True)
            self.stored[slot] = Stored(how, of, scratch)
        return self._slots_for[how, of]

    def _total(self, root: int) -> int:
        """A sum of compartments comes from the running totals. Anything else needs a pass over nodes."""
        totals: dict[int, int] = {}
        for number in self.behind([root], through_stores=("start_day",)):
            function, operands, _ = self.operations[number]
            compartment = self.compartment_of(number)
            stored = self.stored.get(number)
            known = [totals.get(operand, -1) for operand in operands]
            if not self.per_node[number]:
                totals[number] = self.apply("*", self._node_count, number)
            elif compartment is not None:
                totals[number] = self._totals[compartment]
            elif stored and stored.how == "start_day" and stored.of in totals:
                totals[number] = self._store("start_day", totals[stored.of], False)
            elif function in ("+", "negate") and -1 not in known:
                totals[number] = self.apply(function, *known)
            elif function in ("*", "/") and known[0] >= 0 and not self.per_node[operands[1]]:
                totals[number] = self.apply(function, known[0], operands[1])
            elif function == "*" and known[1] >= 0 and not self.per_node[operands[0]]:
                totals[number] = self.apply("*", operands[0], known[1])
        return totals[root] if root in totals else self._store("total", root, False)

    def behind(
        self, roots: Iterable[int], stop_at: Container[int] = (), through_stores: Container[str] = ()
    ) -> list[int]:
        """The roots and all that they need, in an order in which they can be worked out."""
        found: set[int] = set()
        waiting = list(roots)
        while waiting:
            number = waiting.pop()
            if number not in found:
                found.add(number)
                if number not in stop_at:
                    waiting.extend(self.operations[number].operands)
                if number in self.stored and self.stored[number].how in through_stores:
                    waiting.append(self.stored[number].of)
        return sorted(found)

    def factors(self, rate: int) -> tuple[list[tuple[str, int]], list[tuple[str, int]]]:
        """The trial-wide and the per-node factors of a product, each with "*" or "/"."""
        factors: list[tuple[str, int]] = []
        waiting = [("*", rate)]
        while waiting:
            how, number = waiting.pop()
            function, operands, _ = self.operations[number]
            roomy = len(factors) + len(waiting) < _MOST_FACTORS
            if how == "*" and function in ("*", "/") and self.per_node[number] and roomy:
                waiting += [(function, operands[1]), ("*", operands[0])]
            else:
                factors.append((how, number))
        factors.sort(key=lambda factor: factor[0] == "/")
        return [f for f in factors if not self.per_node[f[1]]], [f for f in factors if self.per_node[f[1]]]

    def product(self, factors: list[tuple[str, int]]) -> int:
        product = one = self.constant(1)
        for how, number in factors:
            product = number if (product, how) == (one, "*") else self.apply(how, product, number)
        return product

    def reads_people(self, root: int) -> bool:
        return any(self.compartment_of(at) is not None for at in self.behind([root]))

    def numerator_counts(self, root: int) -> list[int]:
        """The compartments that `root` reads other than to divide by, or to choose with: I, in I/N."""
        needed = {root}
        for number in reversed(self.behind([root])):
            function, operands, _ = self.operations[number]
            if number in needed:
                needed.update({"/": operands[:1], "?": operands[1:]}.get(function, operands))
        return [held for held in map(self.compartment_of, needed) if held is not None]

    def has_windows_of_counts(self, rates: list[int]) -> bool:
        """Whether a rate could switch on at one count and off again at another."""
        thresholds = 0
        for number in self.behind(rates, through_stores=("others",)):
            function, operands, _ = self.operations[number]
            is_comparison = function in ("<", "<=", ">", ">=") and self.constant(0) not in operands
            if function in ("floor", "ceil") and self.reads_people(number):
                return True
            if is_comparison and self.reads_people(number):
                thresholds += 1
        return thresholds > 1

    def is_head_count(self, root: int) -> bool:
        """Whether `root` is a compartment or a sum of them, and so is finite and not negative."""
        parts = self.behind([root])
        return all(self.operations[at].function == "+" or self.compartment_of(at) is not None for at in parts)

    def held_at_zero(self, root: int) -> int:
        """A test that is true only if empty compartments or zero constants keep `root` at 0 on any day."""
        zero = self.constant(0)
        tests = dict[int, int]()
        for number in self.behind([root]):
            function, operands, _ = self.operations[number]
            if not self.changes_daily[number]:
                tests[number] = self.apply("==", number, zero)
            else:
                tests[number] = zero_test(function, [tests[at] for at in operands], self._combine, zero)
        return tests[root]

    def _combine(self, function: str, first: int, second: int) -> int:
        never = self.constant(0)
        if never in (first, second):
            return never if function == "&&" else first if second == never else second
        return self.apply(function, first, second)

    def vanishes_with(self, root: int, compartment: int) -> bool:
        """Whether the form of `root` alone makes it 0 when a compartment is empty."""
        tests: dict[int, int] = {}
        for number in self.behind([root]):
            function, operands, _ = self.operations[number]
            of_operands = zero_test(function, [tests[at] for at in operands], _combine_flags, 0)
            tests[number] = of_operands or self.compartment_of(number) == compartment
        return bool(tests[root])


def _combine_flags(function: str, first: int, second: int) -> int:
    return first and second if function == "&&" else first or second


def zero_test(function: str, tests: list[int], combine: Callable[[str, int, int], int], never: int) -> int:
    """Whether an operation is surely 0, given whether each of its operands is."""
    if function in ("*", "&&"):
        return combine("||", tests[0], tests[1])
    if function in ("+", "||", "min", "max", "?"):
        return combine("&&", tests[-2], tests[-1])
    return tests[0] if function in ("/", "negate", "sqrt", "abs") else never
