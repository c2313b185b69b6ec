"""Writes the graph's operations as LLVM instructions. No name or text of the user's gets this far."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from llvmlite import ir

from siminfkit.engine.compile._graph import Graph

DOUBLE = ir.DoubleType()
INTEGER = ir.IntType(64)
DOUBLES = DOUBLE.as_pointer()
INTEGERS = INTEGER.as_pointer()
ZERO = DOUBLE(0)

_ARITHMETIC = {"+": "fadd", "*": "fmul", "/": "fdiv", "negate": "fneg"}
_COMPARISONS = ("<", "<=", ">", ">=", "==")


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
        return self.builder.gep(array, [INTEGER(index) if isinstance(index, int) else index], inbounds=True)

    def load(self, array: ir.Value, index: ir.Value) -> ir.Value:
        return self.builder.load(self.element(array, index))

    def address(self, slot: int) -> ir.Value:
        return self.element(
            self.local if self.graph.per_node[slot] else self.shared, self.graph.slot_of(slot)
        )

    def store(self, slot: int, value: ir.Value) -> None:
        self.builder.store(value, self.address(slot))

    def evaluate(self, roots: Iterable[int], kept_in: Mapping[int, int] | None = None) -> list[ir.Value]:
        """Work out some operations. Those in `kept_in` are read from their slots instead."""
        roots = list(roots)
        kept_in = kept_in or {}
        values: dict[int, ir.Value] = {}
        for number in self.graph.behind(roots, stop_at=kept_in):
            function, operands, payload = self.graph.operations[number]
            if function == "constant":
                values[number] = DOUBLE(payload)
            elif self.graph.compartment_of(number) in self.fresh_counts:
                values[number] = self.fresh_counts[self.graph.compartment_of(number)]
            elif number in kept_in or not operands:
                values[number] = self.builder.load(self.address(kept_in.get(number, number)))
            elif function == "uniform":
                values[number] = self.uniform(int(payload), [values[operand] for operand in operands])
            else:
                values[number] = self.operate(function, *(values[operand] for operand in operands))
        return [self.as_number(values[root]) for root in roots]

    def as_number(self, value: ir.Value) -> ir.Value:
        return value if value.type == DOUBLE else self.builder.select(value, DOUBLE(1), ZERO)

    def as_truth(self, value: ir.Value) -> ir.Value:
        return self.builder.fcmp_unordered("!=", value, ZERO) if value.type == DOUBLE else value

    def operate(self, function: str, *operands: ir.Value) -> ir.Value:
        builder = self.builder
        if function == "!":
            return builder.not_(self.as_truth(operands[0]))
        if function in ("&&", "||"):
            return (builder.and_ if function == "&&" else builder.or_)(*map(self.as_truth, operands))
        if function == "?":
            chosen = builder.select(self.as_truth(operands[0]), *map(self.as_number, operands[1:]))
            chosen.set_metadata("unpredictable", self.module.add_metadata([]))  # so it stays free of branches
            return chosen
        numbers = [self.as_number(operand) for operand in operands]
        if function in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[function])(*numbers)
        if function in _COMPARISONS:
            return builder.fcmp_ordered(function, *numbers)
        if function == "!=":
            return builder.fcmp_unordered("!=", *numbers)
        if function in ("min", "max"):  # a NaN on either side comes through, so that it gets reported
            first_wins = builder.fcmp_ordered("<" if function == "min" else ">", *numbers)
            return builder.select(self.is_nan(numbers[0]), numbers[0], builder.select(first_wins, *numbers))
        signature = ir.FunctionType(DOUBLE, [DOUBLE] * len(numbers))
        name = "llvm.fabs" if function == "abs" else f"llvm.{function}"
        return builder.call(self.module.declare_intrinsic(name, [DOUBLE], signature), numbers)

    def uniform(self, salt: int, keys: list[ir.Value]) -> ir.Value:
        """Mixes each key in with SplitMix64's scrambler, as the solvers' streams do."""
        builder = self.builder
        bits = INTEGER(salt)
        for key in [*keys, ZERO]:
            bits = builder.xor(builder.mul(bits, INTEGER(0x9E3779B97F4A7C15)), builder.fptosi(key, INTEGER))
            for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
                bits = builder.mul(builder.xor(bits, builder.lshr(bits, INTEGER(shift))), INTEGER(factor))
        whole = builder.sitofp(builder.lshr(bits, INTEGER(12)), DOUBLE)
        return builder.fmul(builder.fadd(whole, DOUBLE(0.5)), DOUBLE(2.0**-52))

    def one_if_less(self, first: ir.Value, second: ir.Value) -> ir.Value:
        return self.as_number(self.builder.fcmp_ordered("<", first, second))

    def multiply_and_add(self, first: ir.Value, second: ir.Value, term: ir.Value) -> ir.Value:
        """In one instruction where there is one. That rounds differently, so it is only for whole numbers."""
        signature = ir.FunctionType(DOUBLE, [DOUBLE] * 3)
        function = self.module.declare_intrinsic("llvm.fmuladd", [DOUBLE], signature)
        return self.builder.call(function, [first, second, term])

    def is_nan(self, value: ir.Value) -> ir.Value:
        return self.builder.fcmp_unordered("uno", value, value)

    def pairwise(self, combine: Callable[[ir.Value, ir.Value], ir.Value], values: list[ir.Value]) -> ir.Value:
        while len(values) > 1:
            values = [*map(combine, values[::2], values[1::2]), *values[len(values) // 2 * 2 :]]
        return values[0]

    def new_block(self) -> None:
        """LLVM's time grows faster than the length of a block, so long ones are cut."""
        block = self.function.append_basic_block()
        self.builder.branch(block)
        self.builder.position_at_end(block)

    @contextmanager
    def loop(self, start: ir.Value, stop: ir.Value) -> Iterator["Loop"]:
        builder = self.builder
        before = self.builder.block
        test, body, after = (self.function.append_basic_block() for _ in range(3))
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
        total.add_incoming(total if loop.term is None else builder.fadd(total, loop.term), builder.block)
        builder.branch(test)
        builder.position_at_end(after)


class Loop:
    """Set `term` inside the loop, and `total` is its sum once the loop is over."""

    def __init__(self, index: ir.Value, total: ir.Value) -> None:
        self.index = index
        self.total = total
        self.term: ir.Value | None = None
