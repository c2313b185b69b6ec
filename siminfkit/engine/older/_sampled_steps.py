"""How formats 1 and 2 cut continuous time: beforehand, by sampling the rates at the starting counts."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from siminfkit.checks import Floats, check_limit
from siminfkit.language import Call, Expression, calculate, walk
from siminfkit.model import Draw, Spec, is_deterministic, value_at

_NODES_SAMPLED = 16
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LARGEST_CHANGE = 0.01
_LARGEST_CHANGE_FOR_THE_ODE = 0.5  # it finds its own steps, so long as it cannot leap over a pulse
_FEWEST_STEPS = 64
# A rate is sampled at so many uneven times, so that no cycle can hide between them, and then more closely.
_SAMPLES = 4096
_GOLDEN = 0.6180339887  # its multiples never fall into a pattern
_HALVINGS = 36
_MOST_STEPS = 2_000_000
# For a rate whose timing differs from trial to trial, and so cannot be looked at beforehand.
_STEPS_WHEN_BLIND = 4000


def one_person_of(spec: Spec) -> float:
    everyone = float(spec.nodes.counts.sum(axis=1).max())
    is_in_shares = spec.nodes.has_fractions and everyone <= 100.5  # of 1, or of 100%
    return everyone / 1e6 if is_in_shares else 1.0


def _is_comparison(tree: Expression) -> bool:
    return isinstance(tree, Call) and tree.function in _COMPARISONS


class _Forcing:
    """Rates are looked at with everyone where they start, and at least one person in each compartment."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        system = spec.system
        self.transitions = [each for each in system.transitions if system.follows_time(each.rate)]
        trees: list[Expression] = []
        for transition in self.transitions:
            trees.append(transition.rate)
            trees += [shorthand.value for shorthand in system.shorthands_behind(transition.rate)]
        # A narrow window is easily missed, but neither of the comparisons that make it is.
        tests = [part for tree in dict.fromkeys(trees) for part in walk(tree) if _is_comparison(part)]
        self.tests = [test for test in dict.fromkeys(tests) if system.follows_time(test)]
        self.parts: list[Expression] = [*dict.fromkeys(each.rate for each in self.transitions), *self.tests]
        self.nodes = np.unique(np.linspace(0, len(spec.nodes) - 1, _NODES_SAMPLED).astype(int))

    def is_unforeseeable(self) -> bool:
        """Whether time is mixed up with something that differs among trials, or among more nodes than are sampled."""
        spec = self.spec
        system = self.spec.system
        unknown = {*spec.v0, *(name for name, x in spec.values.items() if isinstance(x, Draw))}
        if len(spec.nodes) > _NODES_SAMPLED:
            unknown.update(spec.ldata)
        in_tests = {name for test in self.tests for name in system.names_behind(test)}
        in_rates = {name for rate in self.parts for name in system.names_behind(rate)}
        return bool(in_rates & unknown or in_tests.intersection(spec.compartments))

    def _evaluate(self, trees: Sequence[Expression], times: Floats) -> Floats:
        """By tree, time and node."""
        spec = self.spec
        system = self.spec.system
        known: dict[str, Floats] = {"t": times[:, None], "pi": np.asarray(np.pi)}
        for name in {name for tree in trees for name in system.names_behind(tree)}:
            if name in spec.values:
                by_node = value_at(spec.values[name], times, spec.calendar, name)
                known[name] = by_node if by_node.shape[1] == 1 else by_node[:, self.nodes]
            elif name in spec.compartments:
                counts = spec.nodes.counts[:, spec.compartments.index(name)]
                known[name] = np.asarray(max(float(counts.mean()), one_person_of(spec)))

        for shorthand in (each for tree in trees for each in system.shorthands_behind(tree)):
            if shorthand.name not in known:
                known[shorthand.name] = calculate(shorthand.value, known.__getitem__)
        results = [calculate(tree, known.__getitem__) for tree in trees]
        _, *values = np.broadcast_arrays(times[:, None], *results)
        return np.asarray(np.nan_to_num(values, nan=0, posinf=0, neginf=0))

    @cached_property
    def distinct(self) -> list[Expression]:
        """Strata often share one shape, and need only be followed once."""
        calendar = self.spec.calendar
        firsts = dict[bytes, Expression]()
        times = calendar.first + (calendar.last - calendar.first) * (np.arange(1, 200) * _GOLDEN % 1)
        for tree, values in zip(self.parts, self._evaluate(self.parts, times), strict=True):
            shape = np.round(values / (np.abs(values).max() or 1), 9)
            is_shared = np.ptp(shape) > 0 and tree not in self.tests
            key = shape.tobytes() if is_shared else repr(tree).encode()
            firsts.setdefault(key, tree)
        return list(firsts.values())

    def shapes(self, times: Floats) -> Floats:
        """A row for each rate, or comparison, in each sampled node."""
        return self._evaluate(self.distinct, times).swapaxes(1, 2).reshape(-1, len(times))


def _sharp_changes(
    shapes: Callable[[Floats], Floats], edges: Floats, reports: Floats, allowed: float
) -> Floats:
    """Times between which no row of `shapes` changes by more than a share of its size."""
    golden = (np.arange(_SAMPLES) + np.arange(_SAMPLES) ** 2 * _GOLDEN % 1) / _SAMPLES
    times = np.union1d(edges, edges[0] + (edges[-1] - edges[0]) * golden)
    values = shapes(times)
    for halvings in range(_HALVINGS + 1):
        # A rate that is far below what it has been, or will be by the next report, hardly matters.
        next_report = np.searchsorted(times, reports[np.searchsorted(reports, times[1:])])
        floor = 0.01 * np.maximum.accumulate(np.abs(values), axis=1)[:, next_report]
        size = np.maximum(np.maximum(np.abs(values[:, 1:]), np.abs(values[:, :-1])), floor + 1e-300)
        change = (np.abs(np.diff(values)) / size).max(axis=0)
        rough = np.flatnonzero((change > allowed / 2) & (np.diff(times) > (edges[-1] - edges[0]) * 1e-13))
        if not len(rough) or halvings == _HALVINGS:
            break
        check_limit(
            len(times) + len(rough),
            4 * _MOST_STEPS,
            "steps to follow the rates in time",
            "Use a shorter run.",
        )
        middles = (times[rough] + times[rough + 1]) / 2
        times = np.insert(times, rough + 1, middles)
        values = np.insert(values, rough + 1, shapes(middles), axis=1)
    is_jump = change > allowed
    marks = np.floor(np.cumsum(np.where(is_jump, 0, change)) / allowed)
    return np.asarray(times[1:][is_jump | (np.diff(marks, prepend=0) > 0)])


def sampled_cuts(spec: Spec, method: str) -> Floats:
    calendar = spec.calendar
    forcing = _Forcing(spec)
    even_steps = _FEWEST_STEPS if calendar.length < _FEWEST_STEPS else 0
    if forcing.parts and forcing.is_unforeseeable():
        even_steps = _STEPS_WHEN_BLIND // 10 if is_deterministic(method) else _STEPS_WHEN_BLIND
    cuts = np.linspace(calendar.first, calendar.last, even_steps + 1) if even_steps else np.zeros(0)
    if not forcing.parts:
        return cuts
    allowed = _LARGEST_CHANGE_FOR_THE_ODE if is_deterministic(method) else _LARGEST_CHANGE
    return np.append(
        cuts, _sharp_changes(forcing.shapes, calendar.ends, calendar.moments.astype(float), allowed)
    )
