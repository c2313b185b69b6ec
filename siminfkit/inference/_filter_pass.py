"""One pass of the particle filter through the reports, and what is kept of it.

Resampling leaves the last particles with few early ancestors, so their paths make too narrow a band for the past.
The bands come from fixed-lag smoothing instead: each stretch is judged by the reports up to a few steps after it.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints
from siminfkit.engine import ProgressCallback, Segment, SegmentedRun
from siminfkit.inference._noise import with_noise
from siminfkit.inference._observed import Series
from siminfkit.inference._particles import FilterStep, Particles, evenly
from siminfkit.inference._scores import LEVELS
from siminfkit.model import Recording, Tally, join_in_time

_STEPS_OF_HINDSIGHT = 3
_PARTICLES_IN_A_SUMMARY = 400
# Effective particles. With 80, two lie beyond each edge of a 95% band.
_ENOUGH_FOR_A_BAND = 80
# So that 40 lie beyond the outermost quantile, of 1%.
_DRAWS_FOR_A_PREDICTION = 4000


@dataclass(frozen=True)
class Prediction:
    """What the particles expected of one report, before they were weighed by it."""

    series: Series
    time: float
    observed: float
    quantiles: Floats  # at LEVELS
    effective: float  # particles left by the report; NaN if it was held back


@dataclass(frozen=True)
class _Ancestry:
    """All that it takes to replay one step of any particle."""

    moment: int
    parents: Ints
    keys: NDArray[np.uint64]


class FilterPass:
    """Reports after the moment `last_weighed` are predicted, but the particles learn nothing from them."""

    def __init__(
        self,
        particles: Particles,
        count: int,
        last_weighed: int,
        watch: ProgressCallback,
        tallies: tuple[Tally, ...] = (),
    ) -> None:
        self.predictions: list[Prediction] = []
        self.log_likelihood = 0.0
        self._job = particles.job
        self._ancestry: list[_Ancestry] = []
        self._smoothed_pieces: list[Recording] = []
        filter_rng, noise_rng = np.random.default_rng(particles.job.seed).spawn(2)
        trials = np.arange(1, count + 1)
        recent = deque[FilterStep]()
        for step in particles.steps(trials, [filter_rng], watch, tallies=tallies, last_weighed=last_weighed):
            is_weighed = step.moment <= last_weighed
            if is_weighed:
                self._ancestry.append(_Ancestry(step.moment, step.parents, step.keys))
                self._survivors = step.survivors
                self.log_likelihood += step.log_likelihoods[0]
            self._predict(step, is_weighed, noise_rng)
            recent.append(step)
            if len(recent) > _STEPS_OF_HINDSIGHT:
                self._keep_oldest(recent)
        while recent:
            self._keep_oldest(recent)

    def _predict(self, step: FilterStep, is_weighed: bool, rng: np.random.Generator) -> None:
        chosen = _exactly(np.arange(len(step.parents)), _DRAWS_FOR_A_PREDICTION)
        effective = step.effective[0] if is_weighed else math.nan
        for series, row, expected in step.rows:
            reports = with_noise(series.noise, expected.of_trials(chosen), rng)
            quantiles = np.quantile(reports, LEVELS, method="inverted_cdf")
            periods = series.periods
            self.predictions.append(
                Prediction(series, periods.ends[row], periods.counts[row], quantiles, effective)
            )

    def _keep_oldest(self, recent: deque[FilterStep]) -> None:
        """Its particles, as weighed by as many of the reports since as leave enough different ones."""
        for latest in reversed(range(len(recent))):
            chosen = evenly(recent[latest].survivors, _PARTICLES_IN_A_SUMMARY)
            for later in range(latest, 0, -1):  # trace them back to the oldest step
                chosen = recent[later].parents[chosen]
            _, copies = np.unique(chosen, return_counts=True)
            chance_that_two_match = np.square(copies / len(chosen)).sum()
            if chance_that_two_match < 1 / _ENOUGH_FOR_A_BAND:
                break
        self._smoothed_pieces.append(recent.popleft().piece.of_trials(chosen))

    def smoothed(self) -> Recording:
        """Right for each time on its own, but its trials are not paths."""
        pieces = self._smoothed_pieces
        lengths = [piece.variables.shape[2] for piece in pieces]
        # Each piece begins at the moment where the last one ended, so that moment comes twice.
        pieces_before = np.repeat(np.arange(len(pieces)), lengths)
        moments = np.arange(sum(lengths)) - pieces_before
        whole = join_in_time(pieces)
        trials = np.arange(len(whole.trials)) + 1
        return replace(whole, trials=trials, times=self._job.spec.calendar.moments[moments], draws={})

    def paths(self, count: int) -> SegmentedRun:
        """So many of the last particles, each traced back through its ancestors to the start."""
        spec = self._job.spec
        chosen = _exactly(self._survivors, count)
        segments = []
        for step in reversed(self._ancestry):
            segments.append(Segment(spec, spec.calendar.moments[step.moment], step.keys[chosen]))
            chosen = step.parents[chosen]
        return SegmentedRun(self._job, chosen + 1, tuple(reversed(segments)))


def _exactly(values: Ints, count: int) -> Ints:
    """So many, evenly spaced, or repeated if there are too few."""
    return np.resize(evenly(values, count), count)
