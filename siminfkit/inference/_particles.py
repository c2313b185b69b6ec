"""The bootstrap particle filter (Gordon, Salmond and Smith 1993), a step at a time.

Several filters can share one cohort of trials, each with its own parameters and random numbers.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis import cells_in_a_trial
from siminfkit.checks import Floats, Ints, Message, ModelError, Option, check_memory
from siminfkit.engine import Job, ProgressCallback, part_of, replayer, resumable_trials
from siminfkit.inference._noise import Expected, log_chance, log_chance_of_at_most
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._reports import Reporting
from siminfkit.language import Line, parse_expression
from siminfkit.model import Recording, Schedule, Spec, Tally, is_deterministic, join_in_time, value_at
from siminfkit.results import Ensemble, lengths_looked_back, tallies_for
from siminfkit.scenario import Scenario, spec_of

_MOST_CARRIED_ON = 2000


@dataclass(frozen=True)
class FilterStep:
    """The particles as they reach a report."""

    moment: int
    piece: Recording  # since the last step
    parents: Ints  # of each, among those of the last step
    keys: NDArray[np.uint64]
    rows: list[tuple[Series, int, Expected]]
    log_likelihoods: Floats  # for each filter
    effective: Floats
    survivors: Ints  # after weighing


def _longest(length: str, spec: Spec, by_trial: Mapping[str, Floats]) -> float:
    if length in by_trial:
        return float(by_trial[length].max())
    if isinstance(spec.gdata.get(length), float | Schedule):
        return float(value_at(spec.gdata[length], spec.calendar.moments, spec.calendar, length).max())
    return float(length) if re.fullmatch(r"[\d.]+", length) else math.inf


def _resample(log_weights: Floats, rngs: Sequence[np.random.Generator]) -> tuple[Floats, Floats, Ints]:
    """Systematically. A filter in which no particle is possible keeps them all."""
    highest = log_weights.max(axis=1, keepdims=True)
    is_lost = np.isneginf(highest)
    count = log_weights.shape[1]
    weights = np.exp(np.where(is_lost, 0, log_weights - np.where(is_lost, 0, highest)))
    sums = weights.cumsum(axis=1)
    survivors = [
        at * count
        + np.minimum(
            np.searchsorted(own, (rng.random() + np.arange(count)) * (own[-1] / count), "right"), count - 1
        )
        for at, (own, rng) in enumerate(zip(sums, rngs, strict=True))
    ]
    effective = sums[:, -1] ** 2 / np.square(weights).sum(axis=1) * ~is_lost[:, 0]
    return highest[:, 0] + np.log(sums[:, -1] / count), effective, np.concatenate(survivors)


class Particles:
    def __init__(
        self, scenario: Scenario, observed: Observed, method: str, seed: int, threads: int | None
    ) -> None:
        if observed.is_plain:
            raise ModelError(
                "This needs to know how the counts scatter. Give the data as sk.Reports(table, what it counts)."
            )
        if is_deterministic(method):
            raise ModelError("Particles are random trials, so method is 'exact' or 'leap', not 'ode'.")
        self.scenario = scenario
        self.observed = observed
        self.spec = spec_of(scenario)
        self.job = Job(self.spec, seed, method, threads=threads)
        self.rows_at: dict[int, list[tuple[Series, int]]] = {}
        for series in observed.series:
            for count in (
                []
                if series.noise in ("normal", "none")
                else series.periods.counts[series.periods.counts % 1 > 0][:1]
            ):
                raise ModelError(
                    f"The reports of {series.expression} have {count:g}, which is no count.",
                    mend=Message("Give ", Option("noise", "normal"), "."),
                )
            for row in np.flatnonzero(series.periods.is_informative):
                moment = int(self.spec.calendar.report_at(series.periods.ends[row]))
                self.rows_at.setdefault(moment, []).append((series, int(row)))
        self.rows_at = dict(sorted(self.rows_at.items()))
        self.tallies = tallies_for(self.spec, observed.expressions)

    def _first_needed(self, values: Mapping[str, Floats]) -> dict[int, int]:
        """For each step, the earliest moment that it or a later one reads."""
        memory = {}
        moments = self.spec.calendar.moments
        for series in self.observed.series:
            lengths = lengths_looked_back(parse_expression(Line(series.expression, "")), self.spec)
            lengths += [
                delay for delay in [cast(Reporting, series.reporting).delay] if isinstance(delay, str)
            ]
            memory[id(series)] = series.lags[0][-1] + sum(
                _longest(length, self.spec, values) for length in lengths
            )
        first = {}
        earliest = len(moments)
        for moment, rows in reversed(self.rows_at.items()):
            for series, row in rows:
                begins = (series.periods.ends if series.reading == "level" else series.periods.starts)[row]
                back = memory[id(series)]
                earliest = min(
                    earliest, int(np.searchsorted(moments, begins - back, "right")) - 1 - int(back > 0)
                )
            first[moment] = max(earliest, 0)
        return first

    def steps(
        self,
        trials: Ints,
        rngs: Sequence[np.random.Generator],
        watch: ProgressCallback,
        by_trial: Mapping[str, Floats] | None = None,
        own: Mapping[str, Floats] | None = None,
        tallies: tuple[Tally, ...] = (),
        last_weighed: int | None = None,
    ) -> Iterator[FilterStep]:
        """With `last_weighed`, later reports are only predicted, and the particles go on to the end of the run."""
        moments = self.spec.calendar.moments
        first_needed = self._first_needed({**(by_trial or {}), **(own or {})})
        tallies = tuple(dict.fromkeys(self.tallies + tallies))
        cohort = resumable_trials(replace(self.job, trials=trials, by_trial=by_trial or {}, tallies=tallies))
        stops = list(dict.fromkeys([*self.rows_at, *[len(moments) - 1] * (last_weighed is not None)]))
        window: Recording | None = None
        parents = np.arange(len(trials))
        begins = 0
        now = 0
        for stop in stops:
            is_weighed = last_weighed is None or stop <= last_weighed
            parents = parents if is_weighed else evenly(parents, _MOST_CARRIED_ON)
            needed = min(first_needed.get(stop, now), now)
            cells = (
                3
                * len(parents)
                * cells_in_a_trial(self.spec, len(self.spec.nodes.group_names))
                / len(moments)
            )
            check_memory(cells * (stop - needed + 1), "So many particles", "Ask for fewer.")
            keys = np.concatenate(
                [rng.integers(2**64, size=len(parents) // len(rngs), dtype=np.uint64) for rng in rngs]
            )
            piece = cohort.advance(
                stop,
                part_of(watch, now / max(stop - now, 1), stops[-1] / max(stop - now, 1) or 1),
                parents,
                keys,
            )
            earlier = (
                [window.at_moments(np.s_[needed - begins : -1]).of_trials(parents)]
                if window and needed < now
                else []
            )
            window = join_in_time([*earlier, piece])
            begins = needed
            now = stop
            seen = Ensemble(
                self.scenario,
                0,
                self.job.method,
                replace(window, times=moments[begins : now + 1]),
                replayer(self.job),
            )
            rows = [
                (series, row, series.expected(seen, np.s_[row : row + 1], own))
                for series, row in self.rows_at.get(stop, [])
            ]
            log_weights = np.zeros(len(parents))
            for series, row, expected in rows if is_weighed else ():
                count = series.periods.counts[row]
                ceiling = series.periods.ceilings[row]
                chance = (
                    log_chance(series.noise, count, expected)
                    if math.isfinite(count)
                    else log_chance_of_at_most(series.noise, ceiling, expected)
                )
                log_weights += np.where(np.isnan(chance[:, 0]), -np.inf, chance[:, 0])
            step = FilterStep(
                stop, piece, parents, keys, rows, *_resample(log_weights.reshape(len(rngs), -1), rngs)
            )
            parents = step.survivors
            watch(now / max(stops[-1], 1))
            yield step


def evenly(values: Ints, count: int) -> Ints:
    """At most so many, evenly spaced."""
    count = min(count, len(values))
    return np.take(values, ((np.arange(count) + 0.5) * len(values) / count).astype(int))
