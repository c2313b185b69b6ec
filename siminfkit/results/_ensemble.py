"""The trials of a run as arrays. A Result is the face that this shows to users."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np

from siminfkit._version import __version__
from siminfkit.checks import (
    DAYS,
    LINE_LENGTH,
    Bools,
    Counts,
    Floats,
    Ints,
    ModelError,
    as_whole,
    check_memory,
    choose,
)
from siminfkit.language import Line, parse_expression
from siminfkit.meaning import one_person_in
from siminfkit.model import (
    DEFAULT_METHOD,
    Recording,
    Snapshots,
    Spec,
    Tally,
    blank_recording,
    is_deterministic,
    tallies_in,
    this_system,
)
from siminfkit.results._bands import rolling_mean
from siminfkit.results._evaluate import Evaluator
from siminfkit.scenario import Scenario, counted, model_summary, spec_of


class Replay(Protocol):
    def __call__(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = (), /) -> Recording:
        """Runs some trials again: keeping their nodes, or counting firings, or else logging one's events."""


_CELLS_IN_A_REPLAY = 8_000_000
_BY = re.compile(r"(?<=[\w)])\s+by\s+(\w.*)")


class Paths(NamedTuple):
    expression: str
    by: str | None
    labels: tuple[str, ...]
    values: Floats  # by trial, time (the start first) and label


def no_replay(trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
    raise ModelError(
        "These trials were paused or filtered, so their file holds their totals, but not their nodes, their "
        "events, or any new() that had not been asked for. Ask for those before saving."
    )


def split_at_by(expression: str, by: str | None) -> tuple[str, str | None]:
    said = isinstance(expression, str) and len(expression) < LINE_LENGTH and _BY.search(expression)
    return (expression[: said.start()], said[1].strip()) if said else (expression, by)


def tallies_for(spec: Spec, expressions: Iterable[str], by: str | None = None) -> tuple[Tally, ...]:
    """What must be counted to work out some expressions. A mistake in one is left to be reported when it is used."""
    found: list[Tally] = []
    for text, axis in (split_at_by(each, by) for each in expressions if isinstance(each, str)):
        line = Line(text, "expression")
        with suppress(ModelError):
            for only in spec.axes[axis].values() if axis in spec.axes else [None]:
                found += tallies_in(parse_expression(line), line, spec, only).values()
    return tuple(dict.fromkeys(found))


@dataclass(frozen=True, eq=False)
class Ensemble:
    scenario: Scenario
    seed: int
    method: str
    recording: Recording
    replay: Replay
    version: str = __version__

    @property
    def can_replay(self) -> bool:
        return self.replay is not no_replay

    @cached_property
    def spec(self) -> Spec:
        return spec_of(self.scenario)

    @cached_property
    def days(self) -> Counts:
        return self.spec.calendar.moments if self.recording.times is None else np.unique(self.recording.times)

    @cached_property
    def measured(self) -> dict[object, Floats]:
        """Outcomes that have been worked out, since cards, plots and comparisons ask for the same ones."""
        return {}

    @property
    def trials(self) -> int:
        return len(self.recording.trials)

    def series(self, expression: str, by: str | None = None, rolling: int = 1) -> Paths:
        spec = self.spec
        window = as_whole(rolling, "rolling", 1, DAYS)
        expression, by = split_at_by(expression, by)
        if by is not None and choose(by, [*spec.axes, "group"], "axis") in spec.axes:
            labels = tuple(spec.axes[by])
            self.count(tallies_for(spec, [expression], by))  # in one replay, not one a stratum
            parts = (self.evaluator(False, set(each)) for each in spec.axes[by].values())
            values = np.concatenate([evaluate(expression) for evaluate in parts], axis=2)
        else:
            labels = spec.nodes.group_names if by else ("",)
            values = self.evaluator(bool(by))(expression)
        if (times := self.recording.times) is not None and len(times) > len(self.days):
            values = values[:, np.searchsorted(times, self.days)]
        return Paths(expression, by, labels, rolling_mean(values, self.days, window))

    def can_show(self, expression: str, by: str | None = None) -> bool:
        try:
            blank_ensemble(self.scenario).series(expression, by)
        except ModelError:
            return False
        return True

    def count(self, tallies: Iterable[Tally]) -> dict[Tally, Counts]:
        known = self.recording.tallies
        if missing := tuple(tally for tally in tallies if tally not in known):
            known.update(self.replayed(self.recording.trials, False, missing).tallies)
        return known

    def _count_by_node(self, trials: Ints, nodes: Ints, tally: Tally) -> Counts:
        return self.replayed(trials, True, (tally,)).node_tallies[tally][..., nodes]

    def evaluator(self, by_group: bool, only: Collection[str] | None = None) -> Evaluator:
        def count(tally: Tally) -> Counts:
            totals = self.count([tally])[tally]
            return totals if by_group else totals.sum(axis=2, keepdims=True)

        places = self.recording.groups if by_group else self.whole
        nodes = np.zeros(1, int)
        return Evaluator(
            self.spec, self.recording, places, count, nodes if len(self.spec.nodes) == 1 else None, only
        )

    @cached_property
    def whole(self) -> Snapshots:
        groups = self.recording.groups
        sizes = np.bincount(self.spec.nodes.group_of)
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
            yield batch, Evaluator(spec, recording, places, partial(self._count_by_node, batch, nodes), nodes)

    def replayed(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        recording = self.replay(trials, keep_nodes, tallies)
        first_time = self.recording.groups.counts[:, np.searchsorted(self.recording.trials, trials)]
        tolerance = 1e-6 if is_deterministic(self.method) else 0
        if not np.allclose(
            recording.groups.counts, first_time, tolerance, tolerance * one_person_in(self.spec)
        ):
            raise ModelError(
                f"These trials no longer replay as they ran, so their nodes, events and new() cannot be recovered. "
                f"{self._what_has_changed()} Their totals still hold. Run result.scenario again for new trials."
            )
        return recording

    def _what_has_changed(self) -> str:
        then = self.recording.system
        now = this_system()
        if then and then != now:
            return f"They ran on {then}, and this is {now}. Systems differ in the last bit of exp, log, sin and cos."
        if self.version != __version__:
            return f"They ran under siminfkit {self.version}, and this is {__version__}."
        if not then:
            return "They may have run on another kind of system, which their file does not record."
        return "The system and the version are the same, so the file has been changed or this is a fault."

    def count_firings(self, tally: Tally, chosen: Bools) -> Floats:
        """Over the whole run, for the chosen trials alone."""
        totals = self.replayed(self.recording.trials[chosen], False, (tally,)).tallies[tally]
        return np.asarray(totals[:, -1].sum(axis=1), dtype=float)

    def is_nobody(self, people: Floats) -> Bools:
        """The ODE never reaches 0, so there it is under half a person."""
        return people < 0.5 * one_person_in(self.spec) if is_deterministic(self.method) else people == 0

    def describe(self) -> str:
        run = (
            "the ODE"
            if is_deterministic(self.method)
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

    def replay(trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        return replace(blank, tallies=dict.fromkeys(tallies, blank.groups.counts[0]))

    return Ensemble(scenario, 0, DEFAULT_METHOD, blank, replay)
