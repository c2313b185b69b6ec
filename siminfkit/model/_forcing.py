"""How a model's rates depend on time itself."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import Call, Expression, Name, calculate, substituted, walk
from siminfkit.model._parameters import Draw, value_at

if TYPE_CHECKING:
    from siminfkit.model._spec import Spec

_NODES_SAMPLED = 16
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_STEPWISE = (*_COMPARISONS, "floor", "ceil", "%")
# Whole days distort a rate if it strays this far from the straight lines between them, or its total is this far out.
_DISTORTED = 0.1


class Forcing:
    """Rates are looked at with everyone where they start, and at least one person in each compartment."""

    def __init__(self, spec: "Spec") -> None:
        self.spec, system = spec, spec.system
        self.transitions = [each for each in system.transitions if system.follows_time(each.rate)]
        trees = {
            tree: None
            for each in self.transitions
            for tree in (each.rate, *(x.value for x in system.shorthands_behind(each.rate)))
        }
        # A narrow window is easily missed, but neither of the comparisons that make it is.
        tests = (
            part
            for tree in trees
            for part in walk(tree)
            if isinstance(part, Call) and part.function in _COMPARISONS
        )
        self.tests = [test for test in dict.fromkeys(tests) if system.follows_time(test)]
        self.parts: list[Expression] = [*dict.fromkeys(each.rate for each in self.transitions), *self.tests]
        self.nodes = np.unique(np.linspace(0, len(spec.nodes) - 1, _NODES_SAMPLED).astype(int))

    def is_unforeseeable(self, by_trial: Collection[str]) -> bool:
        """Whether time is mixed up with something that differs among trials, or among more nodes than are sampled."""
        spec, system = self.spec, self.spec.system
        unknown = {*by_trial, *spec.v0, *(name for name, x in spec.values.items() if isinstance(x, Draw))}
        unknown |= set(spec.ldata) if len(spec.nodes) > _NODES_SAMPLED else set()
        in_tests = {name for test in self.tests for name in system.names_behind(test)}
        in_rates = {name for rate in self.parts for name in system.names_behind(rate)}
        return bool(in_rates & unknown or in_tests.intersection(spec.compartments))

    def _evaluate(self, trees: Sequence[Expression], times: Floats, whole: Floats | None = None) -> Floats:
        """By tree, time and node. If `whole` days are given, comparisons and the like see those."""
        spec, system = self.spec, self.spec.system
        known: dict[str, Floats] = {"t": times[:, None], "pi": np.asarray(np.pi)}
        for name in {name for tree in trees for name in system.names_behind(tree)}:
            if name in spec.values:
                by_node = value_at(spec.values[name], times, spec.calendar, name)
                known[name] = by_node if by_node.shape[1] == 1 else by_node[:, self.nodes]
            elif name in spec.compartments:
                counts = spec.nodes.counts[:, spec.compartments.index(name)]
                known[name] = np.asarray(max(float(counts.mean()), spec.nodes.one_person))

        def on_whole_days(part: Expression) -> Expression | None:
            if whole is None or not (isinstance(part, Call) and part.function in _STEPWISE):
                return None
            known[name := f"#{len(known)}"] = self._evaluate([part], whole)[0]
            return Name(name)

        def work_out(tree: Expression) -> Floats:
            return calculate(substituted(tree, on_whole_days), known.__getitem__)

        for shorthand in (each for tree in trees for each in system.shorthands_behind(tree)):
            if shorthand.name not in known:
                known[shorthand.name] = work_out(shorthand.value)
        values = np.broadcast_arrays(times[:, None], *map(work_out, trees))[1:]
        return np.asarray(np.nan_to_num(values, nan=0, posinf=0, neginf=0))

    @cached_property
    def distinct(self) -> list[Expression]:
        """Strata often share one shape, and need only be followed once."""
        calendar, firsts = self.spec.calendar, dict[bytes, Expression]()
        times = calendar.first + (calendar.last - calendar.first) * (np.arange(1, 200) * 0.6180339887 % 1)
        for tree, values in zip(self.parts, self._evaluate(self.parts, times), strict=True):
            shape = np.round(values / (np.abs(values).max() or 1), 9)
            firsts.setdefault(
                shape.tobytes() if np.ptp(shape) and tree not in self.tests else repr(tree).encode(), tree
            )
        return list(firsts.values())

    def shapes(self, times: Floats) -> Floats:
        """A row for each rate, or comparison, in each sampled node."""
        return self._evaluate(self.distinct, times).swapaxes(1, 2).reshape(-1, len(times))

    def whole_day_doubt(self) -> str:
        """Empty unless holding t at whole days changes a rate beyond recognition."""
        calendar = self.spec.calendar
        if calendar.is_continuous or not self.transitions:
            return ""
        days = np.unique(np.linspace(calendar.first, calendar.last, 400).round())
        shares = np.array([0, 0.13, 0.37, 0.5, 0.63, 0.87, 1])
        times, whole = np.add.outer(days, shares).ravel(), np.repeat(days, len(shares))
        for transition in {each.rate: each for each in self.transitions[:50]}.values():
            if "t" not in self.spec.system.names_behind(transition.rate):
                continue
            rates = self._evaluate([transition.rate], times, whole)[0].sum(axis=1).reshape(len(days), -1)
            straight = rates[:, :1] + (rates[:, -1:] - rates[:, :1]) * shares
            inner, size = np.s_[:, 1:-1], np.abs(rates).mean()
            if (
                max(np.abs(rates - straight)[inner].mean(), abs(rates[inner].mean() - rates[:, 0].mean()))
                > _DISTORTED * size
            ):
                return (
                    f"{transition.line.place}: this rate changes too fast for tspan=, under which t is a whole day. "
                    f"For continuous time, use times= in its place.\n{transition.line.quote()}"
                )
        return ""
