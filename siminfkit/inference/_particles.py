"""The bootstrap particle filter (Gordon, Salmond and Smith 1993), a step at a time.

A particle is a trial. All of them run on to the next report, and each is weighed by the chance that it would give
that report. They are then resampled, so that likely ones are copied and unlikely ones dropped. The mean weight
estimates the report's likelihood, given those before it.

Several filters can share one run, each with its own parameters and random numbers.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis import cells_in_a_trial
from siminfkit.checks import Floats, Ints, Message, ModelError, Option, check_memory
from siminfkit.engine import Job, ProgressCallback, part_of, replayer, resumable_trials
from siminfkit.inference._noise import COUNTING_NOISES, Expected, log_chance, log_chance_of_at_most
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._reports_read import with_only_reports_read
from siminfkit.language import Line, parse_expression
from siminfkit.model import Recording, Schedule, Spec, Tally, is_deterministic, join_in_time, value_at
from siminfkit.results import Ensemble, lengths_looked_back, tallies_for
from siminfkit.scenario import Scenario, spec_of

# Past the last report that is weighed, no particle is dropped, so fewer make as good a band.
_MOST_CARRIED_ON = 2000
# While a window is made, the last one and the new piece are in memory too.
_COPIES_OF_A_WINDOW = 3


@dataclass(frozen=True)
class FilterStep:
    """The particles as they reach a report."""

    moment: int
    parents: Ints  # of each, among those of the last step
    keys: NDArray[np.uint64]  # of each one's random streams since the last step
    rows: list[tuple[Series, int, Expected]]
    log_likelihoods: Floats  # for each filter
    effective: Floats  # particles, for each filter
    survivors: Ints  # after weighing


def longest_time(length: str, spec: Spec, by_trial: Mapping[str, Floats]) -> float:
    """The most that a length of time can be, whether it is written as a name or as a number."""
    if length in by_trial:
        return float(by_trial[length].max())
    if isinstance(spec.gdata.get(length), float | Schedule):
        return float(value_at(spec.gdata[length], spec.calendar.moments, spec.calendar, length).max())
    return float(length) if re.fullmatch(r"[\d.]+", length) else math.inf


def _systematic_resample(cumulative_weights: Floats, starts: Floats) -> Ints:
    """Lay each filter's weights end to end, and pick at even spaces from one random start (Kitagawa 1996)."""
    count = cumulative_weights.shape[1]
    in_spaces = cumulative_weights / cumulative_weights[:, -1:] * count
    picked_so_far = np.ceil(in_spaces - starts[:, None]).astype(np.int64)
    picked_so_far[:, -1] = count  # whatever the rounding
    copies = np.diff(picked_so_far, axis=1, prepend=0)
    return np.repeat(np.arange(copies.size), copies.ravel())


def _resample(log_weights: Floats, rngs: Sequence[np.random.Generator]) -> tuple[Floats, Floats, Ints]:
    """From a row for each filter: their log-likelihoods, their effective sizes, and all the survivors."""
    count = log_weights.shape[1]
    highest = log_weights.max(axis=1)
    is_possible = ~np.isneginf(highest)
    # A filter in which no particle is possible keeps them all. In the rest, weights are relative to the
    # highest, so that they do not all round to 0.
    weights = np.exp(log_weights - np.where(is_possible, highest, 0)[:, None])
    weights[~is_possible] = 1
    cumulative = weights.cumsum(axis=1)
    totals = cumulative[:, -1]
    log_likelihoods = highest + np.log(totals / count)
    effective = np.where(is_possible, totals**2 / np.square(weights).sum(axis=1), 0)
    starts = np.array([rng.random() for rng in rngs])
    return log_likelihoods, effective, _systematic_resample(cumulative, starts)


def _log_weights(rows: list[tuple[Series, int, Expected]], count: int) -> Floats:
    """For each of so many particles, the log of the chance that it would give all these reports."""
    log_weights = np.zeros(count)
    for series, row, expected in rows:
        reported = series.periods.counts[row]
        if math.isfinite(reported):
            log_chances = log_chance(series.noise, reported, expected)[:, 0]
        else:  # it was suppressed, as in "<5"
            log_chances = log_chance_of_at_most(series.noise, series.periods.ceilings[row], expected)[:, 0]
        log_weights += np.where(np.isnan(log_chances), -np.inf, log_chances)
    return log_weights


def _check_counts_are_whole(series: Series) -> None:
    counts = series.periods.counts
    fractions = counts[counts % 1 > 0]
    if series.noise in COUNTING_NOISES and len(fractions):
        raise ModelError(
            f"The reports of {series.expression} have {fractions[0]:g}, which is no count.",
            mend=Message("Give ", Option("noise", "normal"), "."),
        )


def _new_keys(count: int, rngs: Sequence[np.random.Generator]) -> NDArray[np.uint64]:
    """One for each particle, so that copies of one parent go different ways."""
    return np.concatenate([rng.bit_generator.random_raw(count // len(rngs)) for rng in rngs])


class Particles:
    """A scenario and its reports, ready to be filtered. `rows_at` has the reports due at each moment, in order."""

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
            _check_counts_are_whole(series)
            for row in np.flatnonzero(series.periods.is_informative):
                moment = int(self.spec.calendar.report_at(series.periods.ends[row]))
                self.rows_at.setdefault(moment, []).append((series, int(row)))
        self.rows_at = dict(sorted(self.rows_at.items()))
        self.tallies = tallies_for(self.spec, observed.expressions)
        self._recorded = with_only_reports_read(self.spec, observed)

    def _look_back(self, series: Series, values: Mapping[str, Floats]) -> float:
        """How long before a report's period begins the trials can still affect it."""
        lengths = lengths_looked_back(parse_expression(Line(series.expression, "")), self.spec)
        if series.delay_name is not None:
            lengths.append(series.delay_name)
        longest_lag = float(series.lags.lengths[-1])
        return longest_lag + sum(longest_time(length, self.spec, values) for length in lengths)

    def _first_needed(self, values: Mapping[str, Floats]) -> dict[int, int]:
        """For each step, the earliest of the recorded moments that it or a later one reads."""
        moments = self._recorded.calendar.moments
        look_backs = {id(series): self._look_back(series, values) for series in self.observed.series}
        first = {}
        earliest = len(moments)
        for moment, rows in reversed(self.rows_at.items()):
            for series, row in rows:
                periods = series.periods
                begins = periods.ends[row] if series.reading == "level" else periods.starts[row]
                look_back = look_backs[id(series)]
                needed = int(np.searchsorted(moments, begins - look_back, "right")) - 1
                if look_back > 0:
                    needed -= 1  # a flow at that moment is the change since the one before
                earliest = min(earliest, needed)
            first[moment] = max(earliest, 0)
        return first

    def _check_memory(self, particles: int, window_length: int) -> None:
        cells = (
            _COPIES_OF_A_WINDOW * particles * cells_in_a_trial(self.spec, len(self.spec.nodes.group_names))
        )
        cells_a_moment = cells / len(self.spec.calendar.moments)
        check_memory(cells_a_moment * window_length, "So many particles", "Ask for fewer.")

    def steps(
        self,
        trials: Ints,
        rngs: Sequence[np.random.Generator],
        watch: ProgressCallback,
        by_trial: Mapping[str, Floats] | None = None,
        reporting_values: Mapping[str, Floats] | None = None,
        tallies: tuple[Tally, ...] = (),
        last_weighed: int | None = None,
    ) -> Iterator[FilterStep]:
        """With `last_weighed`, later reports are only predicted.

        There is a filter for each generator. `by_trial` has each trial's values of the model's parameters, and
        `reporting_values` of those that only the reports have.
        """
        calendar = self._recorded.calendar
        by_trial = by_trial or {}
        first_needed = self._first_needed({**by_trial, **(reporting_values or {})})
        tallies = tuple(dict.fromkeys(self.tallies + tallies))
        job = replace(self.job, spec=self._recorded, trials=trials, by_trial=by_trial, tallies=tallies)
        running = resumable_trials(job)
        stops = calendar.report_at(self.spec.calendar.moments[list(self.rows_at)]).tolist()

        # The window is as much of each particle's past as the reports still need.
        window: Recording | None = None
        window_start = 0
        now = 0
        parents = np.arange(len(trials))
        for moment, stop in zip(self.rows_at, stops, strict=True):
            is_weighed = last_weighed is None or moment <= last_weighed
            if not is_weighed:
                parents = evenly(parents, _MOST_CARRIED_ON)
            needed = min(first_needed[moment], now)
            self._check_memory(len(parents), stop - needed + 1)
            keys = _new_keys(len(parents), rngs)
            length = max(stop - now, 1)
            watch_step = part_of(watch, now / length, max(stops[-1], 1) / length)
            piece = running.advance(stop, watch_step, parents, keys)

            pieces = [piece]
            if window and needed < now:  # each particle inherits its parent's past
                past = window.at_moments(np.s_[needed - window_start : -1])
                pieces.insert(0, past.of_trials(parents))
            window = join_in_time(pieces)
            window_start = needed
            now = stop

            recording = replace(window, times=calendar.moments[window_start : now + 1])
            ensemble = Ensemble(self.scenario, 0, self.job.method, recording, replayer(self.job))
            rows = [
                (series, row, series.expected(ensemble, np.s_[row : row + 1], reporting_values))
                for series, row in self.rows_at[moment]
            ]
            log_weights = _log_weights(rows, len(parents)) if is_weighed else np.zeros(len(parents))
            log_likelihoods, effective, survivors = _resample(log_weights.reshape(len(rngs), -1), rngs)
            watch(now / max(stops[-1], 1))
            yield FilterStep(moment, parents, keys, rows, log_likelihoods, effective, survivors)
            parents = survivors


def evenly(values: Ints, count: int) -> Ints:
    """At most so many, evenly spaced."""
    count = min(count, len(values))
    positions = (np.arange(count) + 0.5) * len(values) / count
    return np.take(values, positions.astype(int))
