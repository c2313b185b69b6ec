"""Writes the graph's operations as LLVM instructions. No name or text of the user's gets this far."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from llvmlite import ir

from siminfkit.engine.compile._graph import Graph
from siminfkit.language import MATH_FUNCTIONS, MathFunction

DOUBLE = ir.DoubleType()
INTEGER = ir.IntType(64)
DOUBLES = DOUBLE.as_pointer()
INTEGERS = INTEGER.as_pointer()
ZERO = DOUBLE(0)

_ARITHMETIC = {
    "+": ir.IRBuilder.fadd,
    "*": ir.IRBuilder.fmul,
    "/": ir.IRBuilder.fdiv,
    "negate": ir.IRBuilder.fneg,
}
# These are false if either side is NaN, which LLVM calls ordered. Only "!=" is then true.
_ORDERED_COMPARISONS = ("<", "<=", ">", ">=", "==")

# SplitMix64 (Steele, Lea and Flood 2014): its increment, and the shift and factor of each round of its scrambler.
_GOLDEN_GAMMA = 0x9E3779B97F4A7C15
_SCRAMBLER_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
_FRACTION_BITS = 52  # of a double


class Writer:
    """One function under construction. `local` points at the row of the node in hand."""

    def __init__(
        self, module: ir.Module, graph: Graph, name: str, returns: ir.Type, parameters: Sequence[ir.Type]
    ) -> None:
        self.function = ir.Function(module, ir.FunctionType(returns, parameters), name)
        self.function.attributes.add("nounwind")
        for argument in self.function.args:
            if argument.type == DOUBLES:
                argument.add_attribute("noalias")
        self.module = module
        self.graph = graph
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.local, self.shared = self.function.args[:2]
        self.fresh_counts: dict[int | None, ir.Value] = {}  # by compartment: those just worked out

    def element(self, array: ir.Value, index: ir.Value) -> ir.Value:
        """Its address. The index may be a plain int."""
        if isinstance(index, int):
            index = INTEGER(index)
        return self.builder.gep(array, [index], inbounds=True)

    def load(self, array: ir.Value, index: ir.Value) -> ir.Value:
        return self.builder.load(self.element(array, index))

    def address(self, slot: int) -> ir.Value:
        row = self.local if self.graph.per_node[slot] else self.shared
        return self.element(row, self.graph.slot_of(slot))

    def store(self, slot: int, value: ir.Value) -> None:
        self.builder.store(value, self.address(slot))

    def evaluate(self, roots: Iterable[int], kept_in: Mapping[int, int] | None = None) -> list[ir.Value]:
        """Work out some operations. Those in `kept_in` are read from their slots instead."""
        roots = list(roots)
        kept_in = kept_in or {}
        values: dict[int, ir.Value] = {}
        for number in self.graph.behind(roots, stop_at=kept_in):
            function, operands, payload = self.graph.operations[number]
            compartment = self.graph.compartment_of(number)
            if function == "constant":
                values[number] = DOUBLE(payload)
            elif compartment in self.fresh_counts:
                values[number] = self.fresh_counts[compartment]
            elif number in kept_in or not operands:
                values[number] = self.builder.load(self.address(kept_in.get(number, number)))
            elif function == "uniform":
                values[number] = self.uniform(int(payload), [values[operand] for operand in operands])
            else:
                values[number] = self.operate(function, *(values[operand] for operand in operands))
        return [self.as_number(values[root]) for root in roots]

    def as_number(self, value: ir.Value) -> ir.Value:
        if value.type == DOUBLE:
            return value
        return self.builder.select(value, DOUBLE(1), ZERO)

    def as_truth(self, value: ir.Value) -> ir.Value:
        if value.type == DOUBLE:
            return self.builder.fcmp_unordered("!=", value, ZERO)
        return value

    def operate(self, function: str, *operands: ir.Value) -> ir.Value:
        """A truth stays a single bit until something needs it as a number."""
        builder = self.builder
        if function == "!":
            return builder.not_(self.as_truth(operands[0]))
        if function == "&&":
            return builder.and_(*map(self.as_truth, operands))
        if function == "||":
            return builder.or_(*map(self.as_truth, operands))
        if function == "?":
            condition, if_true, if_false = operands
            chosen = builder.select(
                self.as_truth(condition), self.as_number(if_true), self.as_number(if_false)
            )
            chosen.set_metadata("unpredictable", self.module.add_metadata([]))  # so it stays free of branches
            return chosen
        return self._operate_on_numbers(function, [self.as_number(operand) for operand in operands])

    def _operate_on_numbers(self, function: str, numbers: list[ir.Value]) -> ir.Value:
        builder = self.builder
        if function in _ARITHMETIC:
            return _ARITHMETIC[function](builder, *numbers)
        if function in _ORDERED_COMPARISONS:
            return builder.fcmp_ordered(function, *numbers)
        if function == "!=":
            return builder.fcmp_unordered("!=", *numbers)
        if function == "min":
            return self._first_if("<", *numbers)
        if function == "max":
            return self._first_if(">", *numbers)
        if function == "pow":
            return self._call_intrinsic("pow", numbers)
        return self._call_math(MATH_FUNCTIONS[function], numbers[0])

    def _first_if(self, comparison: str, first: ir.Value, second: ir.Value) -> ir.Value:
        """Or else the second. A NaN on either side comes through, so that it gets reported."""
        first_wins = self.builder.fcmp_ordered(comparison, first, second)
        first_is_nan = self.is_nan(first)
        winner = self.builder.select(first_wins, first, second)
        return self.builder.select(first_is_nan, first, winner)

    def _call_math(self, function: MathFunction, number: ir.Value) -> ir.Value:
        if function.is_llvm_intrinsic:
            return self._call_intrinsic(function.c_name, [number])
        if function.c_name not in self.module.globals:
            ir.Function(self.module, ir.FunctionType(DOUBLE, [DOUBLE]), function.c_name)  # this declares it
        return self.builder.call(self.module.globals[function.c_name], [number])

    def _call_intrinsic(self, name: str, numbers: list[ir.Value]) -> ir.Value:
        signature = ir.FunctionType(DOUBLE, [DOUBLE] * len(numbers))
        intrinsic = self.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], signature)
        return self.builder.call(intrinsic, numbers)

    def uniform(self, salt: int, keys: list[ir.Value]) -> ir.Value:
        """Mixes each key in with SplitMix64's scrambler, as the solvers' streams do."""
        builder = self.builder
        bits = INTEGER(salt)
        for key in [*keys, ZERO]:
            spread = builder.mul(bits, INTEGER(_GOLDEN_GAMMA))
            bits = builder.xor(spread, builder.fptosi(key, INTEGER))
            for shift, factor in _SCRAMBLER_ROUNDS:
                folded = builder.xor(bits, builder.lshr(bits, INTEGER(shift)))
                bits = builder.mul(folded, INTEGER(factor))
        top_bits = builder.lshr(bits, INTEGER(INTEGER.width - _FRACTION_BITS))
        # The half keeps it from ever being 0 or 1.
        middle = builder.fadd(builder.sitofp(top_bits, DOUBLE), DOUBLE(0.5))
        return builder.fmul(middle, DOUBLE(2.0**-_FRACTION_BITS))

    def one_if_less(self, first: ir.Value, second: ir.Value) -> ir.Value:
        return self.as_number(self.builder.fcmp_ordered("<", first, second))

    def multiply_and_add(self, first: ir.Value, second: ir.Value, term: ir.Value) -> ir.Value:
        """In one instruction where there is one. That rounds differently, so it is only for whole numbers."""
        return self._call_intrinsic("fmuladd", [first, second, term])

    def is_nan(self, value: ir.Value) -> ir.Value:
        return self.builder.fcmp_unordered("uno", value, value)

    def pairwise(self, combine: Callable[[ir.Value, ir.Value], ir.Value], values: list[ir.Value]) -> ir.Value:
        """Combines neighbours, round after round, so that a processor can work on several pairs at once."""
        while len(values) > 1:
            combined = list(map(combine, values[::2], values[1::2]))
            if len(values) % 2 == 1:
                combined.append(values[-1])
            values = combined
        return values[0]

    def new_block(self) -> None:
        """LLVM's time grows faster than the length of a block, so long ones are cut."""
        block = self.function.append_basic_block()
        self.builder.branch(block)
        self.builder.position_at_end(block)

    @contextmanager
    def loop(self, start: ir.Value, stop: ir.Value) -> Iterator["Loop"]:
        """What is written within it runs for each index from start up to stop.

        In LLVM a value never changes, so the index and the total are each a phi: a value that depends on
        whether we came from before the loop or from its end.
        """
        builder = self.builder
        before = builder.block
        test = self.function.append_basic_block()
        body = self.function.append_basic_block()
        after = self.function.append_basic_block()
        builder.branch(test)
        builder.position_at_end(test)
        index = builder.phi(INTEGER)
        total = builder.phi(DOUBLE)
        builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
        builder.position_at_end(body)
        loop = Loop(index, total)
        yield loop
        index.add_incoming(start, before)
        index.add_incoming(builder.add(index, INTEGER(1)), builder.block)
        total.add_incoming(ZERO, before)
        next_total = total if loop.term is None else builder.fadd(total, loop.term)
        total.add_incoming(next_total, builder.block)
        builder.branch(test)
        builder.position_at_end(after)


class Loop:
    """Set `term` inside the loop, and `total` is its sum once the loop is over."""

    def __init__(self, index: ir.Value, total: ir.Value) -> None:
        self.index = index
        self.total = total
        self.term: ir.Value | None = None
