"""The trials of a run as arrays. A Result is the face that this shows to users."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from siminfkit._version import __version__
from siminfkit.checks import (
    DAYS,
    LINE_LENGTH,
    Bools,
    Floats,
    Ints,
    ModelError,
    as_whole,
    check_memory,
    choose,
)
from siminfkit.model import (
    Recording,
    Scenario,
    Snapshots,
    Spec,
    blank_recording,
    counted,
    model_summary,
    spec_of,
    with_tallies,
)
from siminfkit.results._bands import rolling_mean
from siminfkit.results._evaluate import Evaluator, days_with_start


class Replay(Protocol):
    def __call__(self, trials: Ints, keep_nodes: bool, tallied: Spec | None = None, /) -> Recording:
        """Runs some trials again: keeping their nodes, or with further counters, or else logging one's events."""


_CELLS_IN_A_REPLAY = 8_000_000
_BY = re.compile(r"(?<=[\w)])\s+by\s+(\w.*)")


class Paths(NamedTuple):
    expression: str
    by: str | None
    labels: tuple[str, ...]
    values: Floats  # by trial, time (the start first) and label


@dataclass(frozen=True, eq=False)
class Ensemble:
    scenario: Scenario
    seed: int
    method: str
    recording: Recording
    replay: Replay
    version: str = __version__

    @cached_property
    def spec(self) -> Spec:
        return spec_of(self.scenario)

    @cached_property
    def days(self) -> Ints:
        return days_with_start(self.spec)

    @property
    def trials(self) -> int:
        return len(self.recording.trials)

    def series(self, expression: str, by: str | None = None, rolling: int = 1) -> Paths:
        spec, window = self.spec, as_whole(rolling, "rolling", 1, DAYS)
        if isinstance(expression, str) and len(expression) < LINE_LENGTH and (said := _BY.search(expression)):
            expression, by = expression[: said.start()], said[1].strip()
        if by is not None and choose(by, [*spec.axes, "group"], "axis") in spec.axes:
            labels = tuple(spec.axes[by])
            parts = (
                Evaluator(spec, self.recording, self.whole, only=set(each)) for each in spec.axes[by].values()
            )
            values = np.concatenate([evaluate(expression) for evaluate in parts], axis=2)
        else:
            labels, values = spec.nodes.group_names if by else ("",), self.evaluator(bool(by))(expression)
        return Paths(expression, by, labels, rolling_mean(values, self.days, window))

    def can_show(self, expression: str, by: str | None = None) -> bool:
        try:
            blank_ensemble(self.scenario).series(expression, by)
        except ModelError:
            return False
        return True

    def evaluator(self, by_group: bool) -> Evaluator:
        places = self.recording.groups if by_group else self.whole
        return Evaluator(
            self.spec, self.recording, places, np.zeros(1, int) if len(self.spec.nodes) == 1 else None
        )

    @cached_property
    def whole(self) -> Snapshots:
        groups, sizes = self.recording.groups, np.bincount(self.spec.nodes.group_of)
        if len(sizes) == 1:
            return groups
        means = (groups.variables * sizes).sum(axis=3, keepdims=True) / sizes.sum()
        return Snapshots(groups.counts.sum(axis=3, keepdims=True), means)

    def by_node(self, trials: Ints, nodes: Ints) -> Iterator[tuple[Ints, Evaluator]]:
        """Node detail in batches of trials, so that memory holds only one batch of all the nodes."""
        spec = self.spec
        cells = len(spec.nodes) * len(self.days) * (len(spec.compartments) + len(spec.node_variables))
        check_memory(cells, "The nodes of one trial", "Report fewer days in tspan.")
        kept = len(spec.nodes) == 1 or self.recording.nodes is not None
        size = max(1, _CELLS_IN_A_REPLAY // cells)
        for first in range(0, len(trials), size):
            batch = trials[first : first + size]
            recording = self.recording.of_trials(batch - 1) if kept else self.replayed(batch, keep_nodes=True)
            places = recording.nodes or recording.groups
            if not np.array_equal(nodes, np.arange(len(spec.nodes))):
                places = Snapshots(places.counts[..., nodes], places.variables[..., nodes])
            yield batch, Evaluator(spec, recording, places, nodes)

    def replayed(self, trials: Ints, keep_nodes: bool, tallied: Spec | None = None) -> Recording:
        recording = self.replay(trials, keep_nodes, tallied)
        first_time = self.recording.groups.counts[:, np.searchsorted(self.recording.trials, trials)]
        tolerance = 1e-6 if self.method == "ode" else 0
        if not np.allclose(recording.groups.counts[: len(first_time)], first_time, tolerance, tolerance):
            raise ModelError(
                f"These trials no longer replay as they ran under siminfkit {self.version}, so their nodes and "
                "events cannot be recovered. Their totals still hold. Run result.scenario again for new trials."
            )
        return recording

    def count_firings(self, counts: Mapping[int, int], chosen: Bools) -> Floats:
        """For the chosen trials: the sum, over the whole run, of so much for each firing of some transitions."""
        tallied = with_tallies(self.spec, {"#firings": counts})
        recording = self.replayed(self.recording.trials[chosen], False, tallied)
        return np.asarray(recording.groups.counts[-1, :, -1].sum(axis=1), dtype=float)

    def is_nobody(self, people: Floats) -> Bools:
        """The ODE never reaches 0, so there it is under half a person."""
        return people < 0.5 if self.method == "ode" else people == 0

    def describe(self) -> str:
        run = (
            "the ODE"
            if self.method == "ode"
            else f"{counted(self.trials, self.method + ' trial')}, seed {self.seed}"
        )
        missing = self.recording.shortfalls
        shortfall = (
            f". Events could not find {missing.sum():,.0f} people, in {counted(int((missing > 0).sum()), 'trial')}: "
            "see shortfalls()"
        )
        return f"{run}; {model_summary(self.spec)}{shortfall if missing.any() else ''}"


def blank_ensemble(scenario: Scenario) -> Ensemble:
    """One trial of zeros, on which a question can be tried before anything has run."""
    blank = blank_recording(spec_of(scenario))
    return Ensemble(scenario, 0, "exact", blank, lambda *_: blank)
