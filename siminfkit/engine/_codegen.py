"""The five small functions that are generated for each model. The general solvers call them.

rates(local, shared, out, stale) -> their sum, or NaN if one is negative
is_live(local, shared, out, stale) -> 1 if this node's rates may change overnight
dawn, mix, rules(all local rows, shared, nodes, and the coupling's starts, columns and weights)
"""

from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from siminfkit.engine._blocks import plan_blocks
from siminfkit.engine._graph import Graph
from siminfkit.engine._writer import DOUBLE, DOUBLES, INTEGER, INTEGERS, ZERO, Loop, Writer
from siminfkit.model._equations import Transition
from siminfkit.model._system import System

FUNCTIONS = ("rates", "is_live", "dawn", "mix", "rules")
_NODE_PARAMETERS = (DOUBLES, DOUBLES, DOUBLES, INTEGER)
_TRIAL_PARAMETERS = (DOUBLES, DOUBLES, INTEGER, INTEGERS, INTEGERS, DOUBLES)


class Generator:
    def __init__(self, system: System) -> None:
        graph = self.graph = Graph(system)
        self.changes = [
            {graph.slot_of(graph.named[name]): amount for name, amount in transition.changes.items()}
            for transition in system.transitions
        ]
        self.bare_rates = [graph.gather_coefficient(graph.lower(item.rate)) for item in system.transitions]
        self.present = [self._sources_present(transition) for transition in system.transitions]
        self.rates = [
            rate if present is None else graph.apply("?", present, rate, graph.constant(0))
            for rate, present in zip(self.bare_rates, self.present, strict=True)
        ]
        self.rules = [(graph.named[rule.name], graph.lower(rule.value)) for rule in system.rules]
        self.blocks = plan_blocks(graph, self.rates, self.changes)
        self.live = self._live_test()
        self.hoisted = {number: graph.new_slot(False, True) for number in self._trial_wide_parts()}
        self.common = {number: graph.new_slot(True, True) for block in self.blocks.common for number in block}

    def _sources_present(self, transition: Transition) -> int | None:
        # "More than n - 1" is "at least n" for people, and also suits the fractions of the ODE.
        graph = self.graph
        tests = [
            graph.apply(">", graph.named[term.compartment], graph.constant(term.count - 1))
            for term in transition.sources
        ]
        return graph.fold("&&", tests) if tests else None

    def _live_test(self) -> int:
        graph = self.graph
        varying = [at for at, rate in enumerate(self.bare_rates) if graph.changes_daily[rate]]
        if not varying or len(self.rates) > self.blocks.size:
            return graph.constant(bool(varying))
        tests = []
        for at in varying:
            awake, present = graph.apply("!", graph.held_at_zero(self.bare_rates[at])), self.present[at]
            tests.append(awake if present is None else graph.apply("&&", present, awake))
        return graph.fold("||", tests)

    def _trial_wide_parts(self) -> list[int]:
        """The largest parts of the rates that are the same in every node: `dawn` works them out."""
        graph, roots = self.graph, [*self.rates, self.live]
        parts = set(roots)
        for number in graph.behind(roots):
            if graph.per_node[number]:
                parts.update(graph.operations[number].operands)
        return sorted(part for part in parts if not graph.per_node[part] and graph.operations[part].operands)

    def write(self) -> str:
        module = ir.Module()
        self._write_rates(module)
        writer = Writer(module, self.graph, "is_live", DOUBLE, _NODE_PARAMETERS)
        writer.builder.ret(writer.evaluate([self.live], self.hoisted)[0])
        self._write_dawn(_TrialWriter(module, self.graph, "dawn"))
        mix = _TrialWriter(module, self.graph, "mix")
        mix.fill_stores(self.rates)
        mix.builder.ret(INTEGER(0))
        self._write_rules(_TrialWriter(module, self.graph, "rules"))
        return str(module)

    def _write_rates(self, module: Any) -> None:
        """`out` gets each rate, and in a large model each block's sum after them."""
        writer = Writer(module, self.graph, "rates", DOUBLE, _NODE_PARAMETERS)
        builder, (out, stale) = writer.builder, writer.function.args[2:]
        count, size = len(self.rates), self.blocks.size
        if count <= size:
            builder.ret(self._write_block(writer, range(count)) if count else ZERO)
            return

        def when_stale(block: int) -> Any:
            return builder.if_then(
                builder.icmp_unsigned("!=", builder.and_(stale, INTEGER(1 << block)), INTEGER(0))
            )

        kept = dict(self.hoisted)
        for block, members in enumerate(self.blocks.common):
            with when_stale(block):
                for number in members:
                    writer.store(self.common[number], writer.evaluate([number], kept)[0])
                    kept[number] = self.common[number]
        starts = range(0, count, size)
        for block, start in enumerate(starts):
            with when_stale(len(self.blocks.common) + block):
                total = self._write_block(writer, range(start, min(start + size, count)))
                builder.store(total, writer.element(out, count + block))
        builder.ret(
            writer.pairwise(builder.fadd, [writer.load(out, count + at) for at in range(len(starts))])
        )

    def _write_block(self, writer: Writer, positions: range) -> Any:
        builder = writer.builder
        wanted = [self.rates[self.blocks.order[position]] for position in positions]
        rates = writer.evaluate(wanted, ChainMap(self.hoisted, self.common))
        for position, rate in zip(positions, rates, strict=True):
            builder.store(rate, writer.element(writer.function.args[2], position))
        lowest = writer.pairwise(lambda a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), rates)
        total = writer.pairwise(builder.fadd, rates)
        with builder.if_then(builder.fcmp_ordered("<", lowest, ZERO), likely=False):
            builder.ret(DOUBLE(float("nan")))
        return total

    def _write_dawn(self, writer: "_TrialWriter") -> None:
        graph = self.graph
        for done, (number, slot) in enumerate(self.hoisted.items()):
            writer.store(slot, writer.evaluate([number])[0])
            if done % 32 == 31:
                writer.new_block()
        in_rules = graph.behind(
            (value for _, value in self.rules), through_stores=("total", "others", "dawn")
        )
        for slot in in_rules:
            if slot in graph.stored and graph.stored[slot].how == "dawn":
                writer.assign(slot, graph.stored[slot].of)
        writer.builder.ret(INTEGER(0))

    def _write_rules(self, writer: "_TrialWriter") -> None:
        """Returns 0, or 1 + node + nodes * rule for the first rule whose result is not finite."""
        for index, (slot, value) in enumerate(self.rules):
            writer.assign(slot, value, index)
        writer.builder.ret(INTEGER(0))


class _TrialWriter(Writer):
    """A function over all the nodes of a trial."""

    def __init__(self, module: Any, graph: Graph, name: str) -> None:
        super().__init__(module, graph, name, INTEGER, _TRIAL_PARAMETERS)
        self.rows, _, self.nodes, self.starts, self.columns, self.weights = self.function.args

    def row_of(self, node: Any) -> Any:
        return self.element(self.rows, self.builder.mul(node, INTEGER(self.graph.sizes["local"])))

    @contextmanager
    def each_node(self) -> Iterator[Loop]:
        with self.loop(INTEGER(0), self.nodes) as loop:
            self.local = self.row_of(loop.index)
            yield loop

    def assign(self, slot: int, value: int, rule: int | None = None) -> None:
        self.fill_stores([value])
        if self.graph.per_node[slot] or self.graph.per_node[value]:
            with self.each_node() as loop:
                self._assign_once(slot, value, rule, loop.index)
        else:
            self._assign_once(slot, value, rule, INTEGER(0))

    def _assign_once(self, slot: int, value: int, rule: int | None, node: Any) -> None:
        builder, (result,) = self.builder, self.evaluate([value])
        if rule is not None:
            with builder.if_then(self.is_nan(builder.fsub(result, result)), likely=False):
                builder.ret(
                    builder.add(builder.add(node, INTEGER(1)), builder.mul(self.nodes, INTEGER(rule)))
                )
        self.store(slot, result)

    def fill_stores(self, roots: list[int]) -> None:
        """Bring up to date each total() and mixed() that the roots read, innermost first."""
        for slot in self.graph.behind(roots, through_stores=("total", "others")):
            how, of, scratch = self.graph.stored.get(slot, ("", 0, 0))
            if how == "total":
                with self.each_node() as loop:
                    (loop.term,) = self.evaluate([of])
                self.store(slot, loop.total)
            elif how == "others":
                self._fill_others(slot, of, scratch)

    def _fill_others(self, slot: int, of: int, scratch: int) -> None:
        builder = self.builder
        with self.each_node():
            (term,) = self.evaluate([of])
            self.store(scratch, term)
            with builder.if_then(self.is_nan(term), likely=False):  # an empty node's I/N adds nothing
                with self.loop(INTEGER(0), INTEGER(self.graph.compartments)) as people:
                    people.term = self.load(self.local, people.index)
                self.store(
                    scratch, builder.select(builder.fcmp_ordered("==", people.total, ZERO), ZERO, term)
                )
        with self.each_node() as node:
            first, last = (self.load(self.starts, builder.add(node.index, INTEGER(step))) for step in (0, 1))
            with self.loop(first, last) as link:
                theirs = self.load(
                    self.row_of(self.load(self.columns, link.index)), self.graph.slot_of(scratch)
                )
                link.term = builder.fmul(self.load(self.weights, link.index), theirs)
            self.store(slot, link.total)
