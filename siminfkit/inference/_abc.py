"""Fitting the stochastic model by approximate Bayesian computation, with sequential Monte Carlo.

Each generation keeps the trials that come nearer the data than half of the last one did, drawing
its parameters from around the last one's (Toni et al. 2009; Beaumont et al. 2009).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats.distributions import rv_frozen

from siminfkit.checks import Floats, ModelError
from siminfkit.engine import ProgressCallback
from siminfkit.inference._filter import size_notes
from siminfkit.inference._target import Posterior, Target

_MOST_GENERATIONS = 60
_LARGEST_BATCH = 5000
# Settled means that three halvings of the tolerance moved no mean, and shrank no sd, by more than this.
_SETTLED_SHIFT = 0.35
_SETTLED_SHRINK = 0.85
# While more trials than this are kept, the tolerance has yet to bite, however still the samples stand.
_BITING_SHARE = 0.1
# So many trials for each sample, with none kept, mean that nothing comes any nearer.
_STALLED_AFTER = 200


@dataclass(frozen=True)
class _Generation:
    points: Floats
    weights: Floats
    distances: Floats
    kept_share: float = 1  # of the trials that were run for it

    @property
    def mean(self) -> Floats:
        return np.asarray(self.weights @ self.points)

    @property
    def covariance(self) -> Floats:
        return np.atleast_2d(np.cov(self.points.T, aweights=self.weights, ddof=0))

    @property
    def next_tolerance(self) -> float:
        """The median distance; or just under it if many tie there, as outbreaks that fizzle do."""
        median = float(np.median(self.distances))
        return median * (1 - 1e-9) if np.mean(self.distances <= median * (1 + 1e-9)) > 0.55 else median

    def is_like(self, earlier: "_Generation") -> bool:
        sd = np.sqrt(np.diag(self.covariance))
        earlier_sd = np.sqrt(np.diag(earlier.covariance))
        return bool(
            (
                (abs(self.mean - earlier.mean) <= _SETTLED_SHIFT * sd) & (sd >= _SETTLED_SHRINK * earlier_sd)
            ).all()
        )


class _Sampler:
    def __init__(
        self, target: Target, priors: list[rv_frozen], particles: int, budget: int, watch: ProgressCallback
    ) -> None:
        self.target = target
        self.priors = priors
        self.particles = particles
        self.budget = budget
        self.watch = watch
        self.rng = np.random.default_rng(target.study.seed)
        self.used = 0
        self.has_stalled = False
        self.least = math.inf
        self.nearest = target.counts

    def _log_prior(self, points: Floats) -> Floats:
        return np.asarray(
            sum(prior.logpdf(column) for prior, column in zip(self.priors, points.T, strict=True))
        )

    def _distances(self, points: Floats) -> Floats:
        """Square roots give small and large counts about the same noise."""
        used = self.used
        counts = self.target.predictions(
            points, used + 1, lambda share: self.watch((used + share * len(points)) / self.budget), self.rng
        )
        self.used += len(points)
        gaps = np.sqrt(np.maximum(counts, 0)) - np.sqrt(np.maximum(self.target.counts, 0))
        distances = np.sqrt(np.mean(gaps**2, axis=1))
        if distances.min() <= self.least:
            self.least = distances.min()
            self.nearest = counts[distances.argmin()]
        return np.asarray(distances)

    def first(self) -> _Generation:
        points = np.column_stack([prior.ppf(self.rng.random(self.particles)) for prior in self.priors])
        return _Generation(points, np.full(self.particles, 1 / self.particles), self._distances(points))

    def following(self, last: _Generation) -> _Generation | None:
        """None if the budget runs out first, or it stalls."""
        tolerance = last.next_tolerance
        used_before = self.used
        spread = np.linalg.cholesky(
            2 * last.covariance
            + 1e-12 * np.diag(np.diag(last.covariance))
            + 1e-300 * np.eye(len(self.priors))
        )
        points = last.points[:0]
        distances = last.distances[:0]
        batch = self.particles
        while len(points) < self.particles:
            batch = min(2 * batch, _LARGEST_BATCH, self.budget - self.used)
            self.has_stalled = not len(points) and self.used - used_before > _STALLED_AFTER * self.particles
            if batch <= 0 or self.has_stalled:
                return None
            parents = last.points[self.rng.choice(self.particles, batch, p=last.weights)]
            tried = parents + self.rng.standard_normal(parents.shape) @ spread.T
            tried = tried[np.isfinite(self._log_prior(tried))]
            found = self._distances(tried) if len(tried) else distances[:0]
            points = np.vstack([points, tried[found <= tolerance]])
            distances = np.append(distances, found[found <= tolerance])
        kept_share = len(points) / (self.used - used_before)
        points = points[: self.particles]
        distances = distances[: self.particles]
        new = np.linalg.solve(spread, points.T).T
        old = np.linalg.solve(spread, last.points.T).T
        proposal = [
            special.logsumexp(-np.square(old - point).sum(axis=1) / 2, b=last.weights) for point in new
        ]
        return _Generation(points, special.softmax(self._log_prior(points) - proposal), distances, kept_share)


def _is_the_prior(last: _Generation, priors: list[rv_frozen]) -> bool:
    """Under its prior, a parameter's quantiles are uniform. Allow the gap that chance leaves once in 1,000."""
    gaps = []
    for prior, column in zip(priors, last.points.T, strict=True):
        order = column.argsort()
        gaps.append(np.abs(np.cumsum(last.weights[order]) - prior.cdf(column[order])).max())
    return bool(max(gaps) < 1.95 * np.sqrt(np.sum(last.weights**2)))


def fit_abc(
    target: Target, priors: list[rv_frozen], particles: int, budget: int, watch: ProgressCallback
) -> Posterior:
    if budget < 4 * particles:
        raise ModelError(
            f"{budget:,} simulations are too few for {particles:,} samples. Allow at least {4 * particles:,}."
        )
    sampler = _Sampler(target, priors, particles, budget, watch)
    generations = [sampler.first()]
    converged = False
    while len(generations) < _MOST_GENERATIONS and not converged:
        if (latest := sampler.following(generations[-1])) is None:
            break
        generations.append(latest)
        # The first few can look alike merely because they are all still the prior.
        is_still = len(generations) > 6 and latest.is_like(generations[-4])
        converged = (is_still and latest.kept_share < _BITING_SHARE) or not latest.distances.any()
    last = generations[-1]
    effective = 1 / np.sum(last.weights**2)
    notes = [
        f"{len(generations)} generations and {sampler.used:,} simulations; {effective:.0f} effective samples."
    ]
    doubts = []
    if sampler.has_stalled:
        doubts.append(
            "The run has not converged: it stalled, finding no trial any nearer the data. Check the ranges."
        )
    elif not converged:
        doubts.append(
            "The run has not converged: the estimates were still moving or narrowing. Allow more simulations."
        )
    if effective < particles / 10:
        doubts.append(
            "The run has not converged: a few samples carry most of the weight. Ask for more samples."
        )
    if not doubts and _is_the_prior(last, priors):
        doubts.append(
            f"The data say next to nothing of {' and '.join(target.names)}: the result is the prior again."
        )
    chosen = np.searchsorted(np.cumsum(last.weights), (np.arange(10 * particles) + 0.5) / (10 * particles))
    samples = sampler.rng.permutation(last.points[chosen])
    paths = target.paths(
        samples[:particles], sampler.used + 1, lambda _: watch(sampler.used / budget), sampler.rng
    )
    misses = target.misses(np.vstack([sampler.nearest, paths[:, target.is_known]]))
    return Posterior(
        np.median(samples, axis=0),
        samples,
        paths,
        not doubts,
        notes + size_notes(target.observed),
        misses + doubts,
    )
