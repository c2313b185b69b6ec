"""The particle filter's estimate of the log-likelihood, at many values of the parameters at once.

A point is held as the normal scores of its priors' quantiles. There every prior is N(0, 1), and has no edge.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special
from scipy.stats.distributions import rv_frozen

from siminfkit.analysis import on_executor
from siminfkit.checks import Floats, Ints
from siminfkit.engine import ProgressCallback, part_of
from siminfkit.inference._particles import Particles
from siminfkit.inference._target import Target
from siminfkit.scenario import Scenario, guide_of, with_values

# Enough that the trials take far longer than the Python between them, and few enough to stay in the cache.
_PARTICLES_AT_ONCE = 8000
_FEWEST_JOBS = 4  # on an executor


@dataclass(frozen=True)
class Likelihood:
    target: Target
    priors: list[rv_frozen]
    particles: int

    def points(self, scores: Floats) -> Floats:
        """The parameters' values, from their normal scores."""
        quantiles = np.clip(special.ndtr(scores), 1e-12, 1 - 1e-12)  # at 0 or 1 a value may be infinite
        columns = [prior.ppf(column) for prior, column in zip(self.priors, quantiles.T, strict=True)]
        return np.column_stack(columns)

    def _together(self, points: Floats, seeds: Ints, watch: ProgressCallback = lambda done: None) -> Floats:
        """A filter for each point, all in one run if the parameters can differ from trial to trial."""
        study = self.target.study
        values, reporting_values = self.target.columns(np.repeat(points, self.particles, axis=0))
        varying = guide_of(study.scenario).by_trial(values)
        scenario: Scenario
        if varying:
            scenario, by_trial = varying
        elif len(points) == 1:
            scenario = with_values(study.scenario, self.target.settings(points[0]))
            by_trial = {}
        else:
            each = [self._together(points[[at]], seeds[[at]], watch) for at in range(len(points))]
            return np.concatenate(each)
        # Every filter has a generator and trial numbers of its own, so it makes no difference which run together.
        rngs = [np.random.default_rng(seed) for seed in seeds]
        trials = np.add.outer(seeds % 2**31, np.arange(self.particles)).ravel()
        particles = Particles(scenario, self.target.observed, study.method, study.seed, study.threads)
        steps = particles.steps(trials, rngs, watch, by_trial, reporting_values)
        return np.asarray(sum(step.log_likelihoods for step in steps))

    def estimate(self, scores: Floats, rng: np.random.Generator, watch: ProgressCallback) -> Floats:
        """For each row of scores."""
        points = self.points(scores)
        seeds = rng.integers(2**63, size=len(points))
        executor = self.target.study.executor
        count = math.ceil(len(points) * self.particles / _PARTICLES_AT_ONCE)
        if executor is not None:
            count = max(count, _FEWEST_JOBS)
        batches = np.array_split(np.arange(len(points)), min(count, len(points)))

        if executor is None:
            found = [
                self._together(points[batch], seeds[batch], part_of(watch, done, len(batches)))
                for done, batch in enumerate(batches)
            ]
            return np.concatenate(found)
        alone = replace(self, target=self.target.on_one_worker())
        jobs = [partial(alone._together, points[batch], seeds[batch]) for batch in batches]
        return np.concatenate(list(on_executor(iter(jobs), len(jobs), executor, watch)))
