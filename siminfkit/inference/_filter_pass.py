"""One pass of the particle filter through the reports, and what is kept of it."""

import math
from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine import ProgressCallback, Segment, SegmentedRun
from siminfkit.inference._observed import Series
from siminfkit.inference._particles import FilterStep, Particles, evenly
from siminfkit.inference._scores import DRAWS_FOR_A_PREDICTION, LEVELS
from siminfkit.inference._smoothing import Generation


@dataclass(frozen=True)
class Prediction:
    """What the particles expected of one report, before they were weighed by it."""

    series: Series
    time: float
    observed: float
    quantiles: Floats  # at LEVELS
    effective: float  # particles left by the report; NaN if it was held back


class FilterPass:
    """Reports after the moment `last_weighed` are predicted, but the particles learn nothing from them."""

    def __init__(self, particles: Particles, count: int, last_weighed: int, watch: ProgressCallback) -> None:
        self.predictions: list[Prediction] = []
        self.log_likelihood = 0.0
        self.generations: list[Generation] = []
        self._job = particles.job
        filter_rng, noise_rng = np.random.default_rng(particles.job.seed).spawn(2)
        trials = np.arange(1, count + 1)
        for step in particles.steps(trials, [filter_rng], watch, last_weighed=last_weighed):
            is_weighed = step.moment <= last_weighed
            if is_weighed:
                self.generations.append(Generation(step.moment, step.parents, step.keys, step.survivors))
                self.log_likelihood += step.log_likelihoods[0]
            self._predict(step, is_weighed, noise_rng)

    def _predict(self, step: FilterStep, is_weighed: bool, rng: np.random.Generator) -> None:
        chosen = _exactly(np.arange(len(step.parents)), DRAWS_FOR_A_PREDICTION)
        effective = step.effective[0] if is_weighed else math.nan
        for series, row, expected in step.rows:
            reports = series.drawn(expected.of_trials(chosen), rng)
            quantiles = np.quantile(reports, LEVELS, method="inverted_cdf")
            periods = series.periods
            self.predictions.append(
                Prediction(series, periods.ends[row], periods.counts[row], quantiles, effective)
            )

    def paths(self, count: int) -> SegmentedRun:
        """So many of the last particles, each traced back through its ancestors to the start."""
        spec = self._job.spec
        chosen = _exactly(self.generations[-1].survivors, count)
        segments = []
        for step in reversed(self.generations):
            segments.append(Segment(spec, spec.calendar.moments[step.moment], step.keys[chosen]))
            chosen = step.parents[chosen]
        return SegmentedRun(self._job, chosen + 1, tuple(reversed(segments)))


def _exactly(values: Ints, count: int) -> Ints:
    """So many, evenly spaced, or repeated if there are too few."""
    return np.resize(evenly(values, count), count)
