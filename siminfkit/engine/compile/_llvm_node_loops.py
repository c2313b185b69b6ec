"""Writes the generated functions that pass over all the nodes of a trial."""

from collections.abc import Iterator
from contextlib import contextmanager

from llvmlite import ir

from siminfkit.engine.compile._graph import Graph
from siminfkit.engine.compile._llvm_builder import DOUBLES, INTEGER, INTEGERS, ZERO, Loop, Writer

_TRIAL_PARAMETERS = (DOUBLES, DOUBLES, INTEGER, INTEGERS, INTEGERS, DOUBLES)


class TrialWriter(Writer):
    def __init__(self, module: ir.Module, graph: Graph, name: str) -> None:
        super().__init__(module, graph, name, INTEGER, _TRIAL_PARAMETERS)
        self.rows, _, self.nodes, self.starts, self.columns, self.weights = self.function.args
        self.ready: set[int] = set()  # totals that are already in their slots

    def row_of(self, node: ir.Value) -> ir.Value:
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

    def _assign_once(self, slot: int, value: int, rule: int | None, node: ir.Value) -> None:
        builder = self.builder
        (result,) = self.evaluate([value])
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
            if how == "total" and slot not in self.ready:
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
                everything = (
                    self.graph.behind([of]) if self.graph.reads_people(of) else self.graph.named.values()
                )
                counted = [at for at in everything if self.graph.compartment_of(at) is not None]
                people = self.pairwise(builder.fadd, [ZERO, *self.evaluate(counted)])
                self.store(scratch, builder.select(builder.fcmp_ordered("==", people, ZERO), ZERO, term))
        with self.each_node() as node:
            first = self.load(self.starts, builder.add(node.index, INTEGER(0)))
            last = self.load(self.starts, builder.add(node.index, INTEGER(1)))
            with self.loop(first, last) as link:
                theirs = self.load(
                    self.row_of(self.load(self.columns, link.index)), self.graph.slot_of(scratch)
                )
                link.term = builder.fmul(self.load(self.weights, link.index), theirs)
            self.store(slot, link.total)
