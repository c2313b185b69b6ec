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


# The ODE never reaches 0, so there anything under this many people is nobody.
NOBODY_IN_THE_ODE = 0.5

_CELLS_IN_A_REPLAY = 8_000_000  # 64 MB
# A hidden counter makes the ODE's solver choose other steps, so its replay is close but not the same.
_ODE_REPLAY_TOLERANCE = 1e-6
_BY = re.compile(r"(?<=[\w)])\s+by\s+(\w.*)")


class Paths(NamedTuple):
    """An expression's values, with a label for each part if it is split by group or by an axis."""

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
    """For "I by age", it gives "I" and "age". Anything else is left as it is, for the parser to judge."""
    if not isinstance(expression, str) or len(expression) >= LINE_LENGTH:
        return expression, by
    match = _BY.search(expression)
    if match is None:
        return expression, by
    return expression[: match.start()], match[1].strip()


def tallies_for(spec: Spec, expressions: Iterable[str], by: str | None = None) -> tuple[Tally, ...]:
    """What must be counted to work out some expressions. A mistake in one is left to be reported when it is used."""
    found: list[Tally] = []
    for expression in expressions:
        if not isinstance(expression, str):
            continue
        text, axis = split_at_by(expression, by)
        line = Line(text, "expression")
        strata = spec.axes[axis].values() if axis in spec.axes else [None]
        with suppress(ModelError):
            for only in strata:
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
        if self.recording.times is None:
            return self.spec.calendar.moments
        return np.unique(self.recording.times)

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
        if by is not None:
            choose(by, [*spec.axes, "group"], "axis")

        if by in spec.axes:
            labels = tuple(spec.axes[by])
            self.count(tallies_for(spec, [expression], by))  # in one replay, not one a stratum
            evaluators = [self.evaluator(by_group=False, only=set(each)) for each in spec.axes[by].values()]
            values = np.concatenate([evaluate(expression) for evaluate in evaluators], axis=2)
        else:
            labels = spec.nodes.group_names if by else ("",)
            values = self.evaluator(by_group=bool(by))(expression)

        # A run that was paused may record a time twice. The first of the two stands for it.
        times = self.recording.times
        if times is not None and len(times) > len(self.days):
            values = values[:, np.searchsorted(times, self.days)]
        return Paths(expression, by, labels, rolling_mean(values, self.days, window))

    def can_show(self, expression: str, by: str | None = None) -> bool:
        try:
            blank_ensemble(self.scenario).series(expression, by)
        except ModelError:
            return False
        return True

    def count(self, tallies: Iterable[Tally]) -> dict[Tally, Counts]:
        """Running totals by trial, time and group. Any that the run did not keep are counted in a replay."""
        known = self.recording.tallies
        missing = tuple(tally for tally in tallies if tally not in known)
        if missing:
            known.update(self.replayed(self.recording.trials, False, missing).tallies)
        return known

    def _count_by_node(self, trials: Ints, nodes: Ints, tally: Tally) -> Counts:
        return self.replayed(trials, True, (tally,)).node_tallies[tally][..., nodes]

    def evaluator(self, by_group: bool, only: Collection[str] | None = None) -> Evaluator:
        def count(tally: Tally) -> Counts:
            totals = self.count([tally])[tally]
            return totals if by_group else totals.sum(axis=2, keepdims=True)

        places = self.recording.groups if by_group else self.whole
        only_node = np.zeros(1, int) if len(self.spec.nodes) == 1 else None
        return Evaluator(self.spec, self.recording, places, count, only_node, only)

    @cached_property
    def whole(self) -> Snapshots:
        """All groups as one: counts are summed, and node variables averaged over the nodes."""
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
        has_nodes = len(spec.nodes) == 1 or self.recording.nodes is not None
        size = max(1, _CELLS_IN_A_REPLAY // cells)
        for first in range(0, len(trials), size):
            batch = trials[first : first + size]
            if has_nodes:
                recording = self.recording.of_trials(batch - 1)
            else:
                recording = self.replayed(batch, keep_nodes=True)
            places = recording.nodes or recording.groups
            if not np.array_equal(nodes, np.arange(len(spec.nodes))):
                places = Snapshots(places.counts[..., nodes], places.variables[..., nodes])
            count = partial(self._count_by_node, batch, nodes)
            yield batch, Evaluator(spec, recording, places, count, nodes)

    def replayed(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        """Some trials run again, and checked against the totals that they gave the first time."""
        recording = self.replay(trials, keep_nodes, tallies)
        first_time = self.recording.groups.counts[:, np.searchsorted(self.recording.trials, trials)]
        relative = _ODE_REPLAY_TOLERANCE if is_deterministic(self.method) else 0
        absolute = relative * one_person_in(self.spec)
        if not np.allclose(recording.groups.counts, first_time, rtol=relative, atol=absolute):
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
        if is_deterministic(self.method):
            return people < NOBODY_IN_THE_ODE * one_person_in(self.spec)
        return np.asarray(people == 0)

    def describe(self) -> str:
        if is_deterministic(self.method):
            run = "the ODE"
        else:
            run = f"{counted(self.trials, self.method + ' trial')}, seed {self.seed}"
        text = f"{run}; {model_summary(self.spec)}"
        missing = self.recording.shortfalls
        if missing.any():
            trials = counted(int((missing > 0).sum()), "trial")
            text += f". Events could not find {missing.sum():,.0f} people, in {trials}: see shortfalls()"
        return text


def blank_ensemble(scenario: Scenario) -> Ensemble:
    """One trial of zeros, on which a question can be tried before anything has run."""
    blank = blank_recording(spec_of(scenario))

    def replay(trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        return replace(blank, tallies=dict.fromkeys(tallies, blank.groups.counts[0]))

    return Ensemble(scenario, 0, DEFAULT_METHOD, blank, replay)
