"""Fitting the stochastic model by approximate Bayesian computation, with sequential Monte Carlo.

Each generation keeps the trials that come nearer the data than half of the last one did, drawing
its parameters from around the last one's (Toni et al. 2009; Beaumont et al. 2009).
A point is a value for each parameter, and the tolerance is how far from the data a kept trial may be.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats.distributions import rv_frozen

from siminfkit.checks import Floats, ModelError
from siminfkit.engine import ProgressCallback
from siminfkit.inference._filter_checks import size_notes
from siminfkit.inference._target import Posterior, Target, standing_at

_MOST_GENERATIONS = 60
_LARGEST_BATCH = 5000
# Settled means that three halvings of the tolerance moved no mean, and shrank no sd, by more than this.
_SETTLED_SHIFT = 0.35
_SETTLED_SHRINK = 0.85
# While more trials than this are kept, the tolerance has yet to bite, however still the samples stand.
_BITING_SHARE = 0.1
# So many trials for each sample, with none kept, mean that nothing comes any nearer.
_STALLED_AFTER = 200
_HALVINGS_COMPARED = 3
# The first few generations can look alike merely because they are all still the prior.
_TOO_EARLY_TO_SETTLE = 6
# The median should keep half. If it would keep more than this, distances tie there.
_TIED_SHARE = 0.55
# Of Kolmogorov and Smirnov's statistic, times the root of the sample size: chance passes it once in 1,000.
_KOLMOGOROV_LIMIT = 1.95
# Weighted points become equally likely samples by being repeated. With more copies, less is lost to rounding.
_COPIES = 10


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
        share_kept = np.mean(self.distances <= median * (1 + 1e-9))
        if share_kept > _TIED_SHARE:
            return median * (1 - 1e-9)
        return median

    @property
    def proposal_cholesky(self) -> Floats:
        """Beaumont's normal kernel, with twice the covariance. A trace more keeps it from being singular."""
        covariance = self.covariance
        variances = np.diag(np.diag(covariance))
        kernel = 2 * covariance + 1e-12 * variances + 1e-300 * np.eye(len(covariance))
        return np.asarray(np.linalg.cholesky(kernel), dtype=float)

    def log_proposal_density(self, points: Floats) -> Floats:
        """But for a constant: how likely each point is to be drawn from around this generation."""
        cholesky = self.proposal_cholesky
        # In these coordinates the kernel is a standard normal.
        children = np.linalg.solve(cholesky, points.T).T
        parents = np.linalg.solve(cholesky, self.points.T).T
        densities = []
        for child in children:
            log_kernels = -np.square(parents - child).sum(axis=1) / 2
            densities.append(special.logsumexp(log_kernels, b=self.weights))
        return np.array(densities)

    def equally_likely(self, count: int) -> Floats:
        """So many points, each repeated in proportion to its weight."""
        positions = (np.arange(count) + 0.5) / count
        return self.points[np.searchsorted(np.cumsum(self.weights), positions)]

    def is_like(self, earlier: "_Generation") -> bool:
        sd = np.sqrt(np.diag(self.covariance))
        earlier_sd = np.sqrt(np.diag(earlier.covariance))
        has_stayed = abs(self.mean - earlier.mean) <= _SETTLED_SHIFT * sd
        is_as_wide = sd >= _SETTLED_SHRINK * earlier_sd
        return bool((has_stayed & is_as_wide).all())


class _Sampler:
    """Makes each generation, and counts the simulations `used` against the budget."""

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
        self.least_distance = math.inf
        self.nearest = target.counts

    def _log_prior(self, points: Floats) -> Floats:
        each = [prior.logpdf(column) for prior, column in zip(self.priors, points.T, strict=True)]
        return np.asarray(sum(each))

    def _distances(self, points: Floats) -> Floats:
        """Run a trial at each point, and see how far its reports are from the data."""

        def watch(share: float) -> None:
            self.watch((self.used + share * len(points)) / self.budget)

        paths = self.target.paths(points, self.used + 1, watch, self.rng)
        self.used += len(points)
        distances = np.sqrt(np.mean(self.target.gaps(paths) ** 2, axis=1))
        if distances.min() <= self.least_distance:
            self.least_distance = distances.min()
            self.nearest = paths[distances.argmin(), self.target.is_known]
        return np.asarray(distances)

    def first(self) -> _Generation:
        points = np.column_stack([prior.ppf(self.rng.random(self.particles)) for prior in self.priors])
        return _Generation(points, np.full(self.particles, 1 / self.particles), self._distances(points))

    def following(self, last: _Generation) -> _Generation | None:
        """None if the budget runs out first, or it stalls."""
        tolerance = last.next_tolerance
        used_before = self.used
        cholesky = last.proposal_cholesky
        points = last.points[:0]
        distances = last.distances[:0]
        batch = self.particles
        while len(points) < self.particles:
            batch = min(2 * batch, _LARGEST_BATCH, self.budget - self.used)
            self.has_stalled = not len(points) and self.used - used_before > _STALLED_AFTER * self.particles
            if batch <= 0 or self.has_stalled:
                return None
            parents = last.points[self.rng.choice(self.particles, batch, p=last.weights)]
            proposals = parents + self.rng.standard_normal(parents.shape) @ cholesky.T
            proposals = proposals[np.isfinite(self._log_prior(proposals))]
            if len(proposals):
                found = self._distances(proposals)
                is_near = found <= tolerance
                points = np.vstack([points, proposals[is_near]])
                distances = np.append(distances, found[is_near])
        kept_share = len(points) / (self.used - used_before)
        points = points[: self.particles]
        distances = distances[: self.particles]
        # Importance weights undo the drawing of points from around the last ones, and not from the prior.
        weights = special.softmax(self._log_prior(points) - last.log_proposal_density(points))
        return _Generation(points, weights, distances, kept_share)


def _has_converged(generations: list[_Generation]) -> bool:
    latest = generations[-1]
    if not latest.distances.any():  # every trial matches the data exactly
        return True
    if len(generations) <= _TOO_EARLY_TO_SETTLE:
        return False
    return latest.is_like(generations[-1 - _HALVINGS_COMPARED]) and latest.kept_share < _BITING_SHARE


def _is_the_prior(last: _Generation, priors: list[rv_frozen]) -> bool:
    """Whether a Kolmogorov–Smirnov test can tell no parameter's samples from its prior."""
    gaps = []
    for prior, column in zip(priors, last.points.T, strict=True):
        order = column.argsort()
        sample_cdf = np.cumsum(last.weights[order])
        gaps.append(np.abs(sample_cdf - prior.cdf(column[order])).max())
    return bool(max(gaps) < _KOLMOGOROV_LIMIT * np.sqrt(np.sum(last.weights**2)))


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
        latest = sampler.following(generations[-1])
        if latest is None:
            break
        generations.append(latest)
        converged = _has_converged(generations)
    last = generations[-1]
    effective = 1 / np.sum(last.weights**2)
    notes = [
        f"{len(generations)} generations and {sampler.used:,} simulations; {effective:.0f} effective samples."
    ]
    warnings = []
    if sampler.has_stalled:
        warnings.append(
            "The run has not converged: it stalled, finding no trial any nearer the data. Check the ranges."
        )
    elif not converged:
        warnings.append(
            "The run has not converged: the estimates were still moving or narrowing. Allow more simulations."
        )
    if effective < particles / 10:
        warnings.append(
            "The run has not converged: a few samples carry most of the weight. Ask for more samples."
        )
    if not warnings and _is_the_prior(last, priors):
        warnings.append(
            f"The data say next to nothing of {' and '.join(target.names)}: the result is the prior again."
        )
    samples = sampler.rng.permutation(last.equally_likely(_COPIES * particles))
    waiting = standing_at(watch, sampler.used / budget)
    paths = target.paths(samples[:particles], sampler.used + 1, waiting, sampler.rng)
    misses = target.misses(np.vstack([sampler.nearest, paths[:, target.is_known]]))
    return Posterior(
        estimate=np.median(samples, axis=0),
        samples=samples,
        paths=paths,
        converged=not warnings,
        notes=notes + size_notes(target.observed),
        warnings=misses + warnings,
    )
