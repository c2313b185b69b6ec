"""Writes the generated functions that pass over all the nodes of a trial."""

from collections.abc import Iterator
from contextlib import contextmanager

from llvmlite import ir

from siminfkit.engine.compile._graph import Graph
from siminfkit.engine.compile._llvm_builder import DOUBLES, INTEGER, INTEGERS, ZERO, Loop, Writer
from siminfkit.engine.compile._rate_forms import reads_people

_TRIAL_PARAMETERS = (DOUBLES, DOUBLES, INTEGER, INTEGERS, INTEGERS, DOUBLES)


class TrialWriter(Writer):
    """The coupling is sparse, by rows: node i owns `columns` and `weights` from starts[i] to starts[i + 1]."""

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
        """If it is the `rule` of that number, the function returns as soon as a result is not finite."""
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
            is_not_finite = self.is_nan(builder.fsub(result, result))  # infinity less itself is NaN too
            with builder.if_then(is_not_finite, likely=False):
                node_from_one = builder.add(node, INTEGER(1))
                builder.ret(builder.add(node_from_one, builder.mul(self.nodes, INTEGER(rule))))
        self.store(slot, result)

    def fill_stores(self, roots: list[int]) -> None:
        """Bring up to date each total() and mixed() that the roots read, innermost first."""
        for slot in self.graph.behind(roots, through_stores=("total", "others")):
            stored = self.graph.stored.get(slot)
            if stored is None:
                continue
            if stored.how == "total" and slot not in self.ready:
                with self.each_node() as loop:
                    (loop.term,) = self.evaluate([stored.of])
                self.store(slot, loop.total)
            elif stored.how == "others":
                self._fill_scratch(stored.scratch, stored.of)
                self._fill_others(slot, stored.scratch)

    def _fill_scratch(self, scratch: int, of: int) -> None:
        """Each node works out what it passes to the others."""
        builder = self.builder
        with self.each_node():
            (term,) = self.evaluate([of])
            self.store(scratch, term)
            with builder.if_then(self.is_nan(term), likely=False):  # an empty node's I/N adds nothing
                counts = self.evaluate(self._counts_behind(of))
                people = self.pairwise(builder.fadd, [ZERO, *counts])
                is_empty = builder.fcmp_ordered("==", people, ZERO)
                self.store(scratch, builder.select(is_empty, ZERO, term))

    def _counts_behind(self, root: int) -> list[int]:
        """The counts that it reads, or all of them if it reads none."""
        graph = self.graph
        candidates = graph.behind([root]) if reads_people(graph, root) else list(graph.named.values())
        return [number for number in candidates if graph.compartment_of(number) is not None]

    def _fill_others(self, slot: int, scratch: int) -> None:
        """Each node takes the weighted sum of what the others pass to it."""
        builder = self.builder
        with self.each_node() as node:
            first = self.load(self.starts, builder.add(node.index, INTEGER(0)))
            last = self.load(self.starts, builder.add(node.index, INTEGER(1)))
            with self.loop(first, last) as link:
                other_node = self.load(self.columns, link.index)
                theirs = self.load(self.row_of(other_node), self.graph.slot_of(scratch))
                link.term = builder.fmul(self.load(self.weights, link.index), theirs)
            self.store(slot, link.total)
