"""Bands for the past, from a filter's family tree.

Resampling leaves the last particles with few early ancestors, so their paths make too narrow a band for the past.
The bands come from fixed-lag smoothing instead: each stretch is judged by the reports up to a few steps after it.
Nothing is run until a band is wanted, and then only the particles that it needs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis import cells_in_a_trial
from siminfkit.checks import Counts, Floats, Ints, check_memory
from siminfkit.engine import part_of, progress_bar, resumable_trials
from siminfkit.inference._particles import Particles, evenly, longest_time
from siminfkit.language import Line, parse_expression
from siminfkit.model import Recording, Tally, join_in_time
from siminfkit.results import (
    Ensemble,
    Paths,
    blank_ensemble,
    lengths_looked_back,
    no_replay,
    tallies_for,
)
from siminfkit.scenario import Scenario, spec_of

_STEPS_OF_HINDSIGHT = 3
_MOST_PARTICLES_IN_A_BAND = 1000
# Effective particles. With 80, two lie beyond each edge of a 95% band.
_ENOUGH_FOR_A_BAND = 80
# A flow is the change since the report before, and its rise goes back one more.
_REPORTS_BEHIND_A_FLOW = 2
_STREAM_OF_THE_REST = 4


class Generation(NamedTuple):
    """All that it takes to replay one step of any particle."""

    moment: int
    parents: Ints  # of each, in the generation before
    keys: NDArray[np.uint64]
    survivors: Ints


def _judged(generations: Sequence[Generation], count: int) -> Ints:
    """The first one's particles, as weighed by as many of the later reports as leave enough different ones."""
    for latest in reversed(range(len(generations))):
        chosen = evenly(generations[latest].survivors, count)
        for later in range(latest, 0, -1):  # trace them back
            chosen = generations[later].parents[chosen]
        chance_that_two_match = np.square(np.bincount(chosen) / count).sum()
        if chance_that_two_match < 1 / _ENOUGH_FOR_A_BAND:
            break
    return chosen


class Smoother:
    """After the last report, the particles go on to the end of the run."""

    def __init__(self, particles: Particles, generations: Sequence[Generation]) -> None:
        self.particles = particles
        self.moments = particles.spec.calendar.moments
        self.count = min(len(generations[0].parents), _MOST_PARTICLES_IN_A_BAND)
        self.generations = list(generations)
        self.chosen = [
            _judged(generations[at : at + 1 + _STEPS_OF_HINDSIGHT], self.count)
            for at in range(len(generations))
        ]
        if generations[-1].moment < len(self.moments) - 1:
            rng = np.random.default_rng([particles.job.seed, _STREAM_OF_THE_REST])
            keys = rng.integers(2**64, size=self.count, dtype=np.uint64)
            everyone = np.arange(self.count)
            self.generations.append(Generation(len(self.moments) - 1, self.chosen[-1], keys, everyone))
            self.chosen.append(everyone)
        self.ends = np.array([each.moment for each in self.generations])
        self._tallies = particles.tallies
        self._pieces: list[Recording] = []

    @cached_property
    def _needed(self) -> list[Ints]:
        """In each generation: those that were chosen, and the ancestors of any that were chosen later."""
        needed = []
        ancestors = np.zeros(0, np.int64)
        for generation, chosen in zip(reversed(self.generations), reversed(self.chosen), strict=True):
            needed.append(np.union1d(chosen, ancestors))
            ancestors = generation.parents[needed[-1]]
        return needed[::-1]

    def run_with(self, tallies: Sequence[Tally]) -> None:
        """Replay the particles that are needed, unless that has been done with these counters."""
        if self._pieces and set(tallies) <= set(self._tallies):
            return
        spec = self.particles.spec
        cells = max(map(len, self._needed)) * cells_in_a_trial(spec, len(spec.nodes.group_names))
        check_memory(2 * cells, "Bands from so many particles", "Ask for fewer.")
        wanted = tuple(dict.fromkeys([*self._tallies, *tallies]))
        trials = np.arange(1, len(self.generations[0].parents) + 1)
        running = resumable_trials(replace(self.particles.job, trials=trials, tallies=wanted))
        pieces: list[Recording] = []
        before = trials - 1
        with progress_bar(True, "Replaying") as watch:
            for done, (generation, needed) in enumerate(zip(self.generations, self._needed, strict=True)):
                parents = np.searchsorted(before, generation.parents[needed])
                share = part_of(watch, done, len(self.generations))
                piece = running.advance(generation.moment, share, parents, generation.keys[needed])
                # A piece begins with the moment at which the one before it ended.
                pieces.append(piece.at_moments(np.s_[1:]) if pieces else piece)
                before = needed
        self._pieces = pieces
        self._tallies = wanted

    def paths(self, step: int, moments: Ints) -> Recording:
        """The particles that were chosen for one step, each with its own ancestors, at some moments until then."""
        chosen = self.chosen[step]
        parts = []
        for at in range(step, int(np.searchsorted(self.ends, moments[0])) - 1, -1):
            first = self.ends[at - 1] + 1 if at else 0
            own = moments[(moments >= first) & (moments <= self.ends[at])]
            rows = np.searchsorted(self._needed[at], chosen)
            parts.append(self._pieces[at].at_moments(own - first).of_trials(rows))
            chosen = self.generations[at].parents[chosen]
        return join_in_time(parts[::-1])

    def stretches(self, times: Counts) -> Iterator[tuple[int, Ints]]:
        """Each step that has any of these times, and their positions."""
        steps = np.searchsorted(self.ends, self.particles.spec.calendar.report_at(times))
        for step in np.unique(steps):
            yield int(step), np.flatnonzero(steps == step)

    def ensemble(self, scenario: Scenario) -> Ensemble:
        """At the reports of a scenario, which the filter's own include."""
        self.run_with(())
        times = spec_of(scenario).calendar.moments
        moments = self.particles.spec.calendar.report_at(times)
        whole = join_in_time([self.paths(step, moments[own]) for step, own in self.stretches(times)])
        recording = replace(whole, trials=np.arange(1, self.count + 1), draws={}, tallies={})
        job = self.particles.job
        return _Smoothed(scenario, job.seed, job.method, recording, no_replay, smoother=self)


@dataclass(frozen=True, eq=False)
class _Smoothed(Ensemble):
    """Right for each time on its own, but its trials are not paths. So expressions are worked out along ancestors."""

    smoother: Smoother = field(kw_only=True)

    def series(self, expression: str, by: str | None = None, rolling: int = 1) -> Paths:
        named = blank_ensemble(self.scenario).series(
            expression, by, rolling
        )  # raises if it cannot be worked out
        smoother = self.smoother
        smoother.run_with(tallies_for(self.spec, [expression], by))
        lengths = lengths_looked_back(parse_expression(Line(named.expression, "expression")), self.spec)
        look_back = sum(longest_time(length, self.spec, {}) for length in lengths) + rolling - 1
        moments = smoother.particles.spec.calendar.report_at(self.days)

        parts = []
        for step, own in smoother.stretches(self.days):
            earliest = self.days[max(own[0] - _REPORTS_BEHIND_A_FLOW, 0)] - look_back
            first = max(int(np.searchsorted(self.days, earliest)) - _REPORTS_BEHIND_A_FLOW, 0)
            window = np.s_[first : own[-1] + 1]
            recording = replace(smoother.paths(step, moments[window]), times=self.days[window])
            along_paths = Ensemble(self.scenario, self.seed, self.method, recording, no_replay)
            parts.append(along_paths.series(expression, by, rolling).values[:, -len(own) :])
        return named._replace(values=np.concatenate(parts, axis=1))


def whole_paths_behind(ensemble: Ensemble, times: Floats) -> Iterator[tuple[Ensemble, Ints]]:
    """Trials that are true paths up to some of the times, with the positions of those times."""
    if not isinstance(ensemble, _Smoothed):
        yield ensemble, np.arange(len(times))
        return
    smoother = ensemble.smoother
    moments = smoother.particles.spec.calendar.report_at(ensemble.days)
    reaching = np.minimum(
        np.searchsorted(ensemble.days, times - ensemble.spec.calendar.slack), len(moments) - 1
    )
    for step, own in smoother.stretches(ensemble.days[reaching]):
        window = np.s_[: reaching[own[-1]] + 1]
        recording = replace(smoother.paths(step, moments[window]), times=ensemble.days[window])
        yield Ensemble(ensemble.scenario, ensemble.seed, ensemble.method, recording, no_replay), own
