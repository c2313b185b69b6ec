"""Particle marginal Metropolis–Hastings (Andrieu, Doucet and Holenstein 2010).

Chains move among the normal scores of the priors' quantiles, where every prior is N(0, 1) and has no edge.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special
from scipy.stats.distributions import rv_frozen

from siminfkit.analysis import on_executor
from siminfkit.checks import Floats, ModelError
from siminfkit.engine import ProgressCallback, part_of
from siminfkit.inference._convergence import effective_size, r_hat
from siminfkit.inference._filter import filtered_by, missed_bands, size_notes
from siminfkit.inference._particles import Particles
from siminfkit.inference._target import Posterior, Target
from siminfkit.scenario import guide_of, with_values

_WARM_UPS = 4
_SCOUTS_A_PARAMETER = 40
_FEWEST_PARTICLES = 30
_FIRST_PARTICLES = 200
_MOST_PARTICLES = 5000
# Chains do the most for their time when the log-likelihood's estimate has about this variance (Doucet et al. 2015).
_BEST_VARIANCE = 1.2
_PARTICLES_AT_ONCE = 4000
_ENOUGH = 400
_FEWEST = 100  # effective samples
_MIXED = 1.01
_NEARLY_MIXED = 1.05
_LONGEST_CHAIN = 5000


@dataclass(frozen=True)
class _Likelihood:
    target: Target
    priors: list[rv_frozen]
    particles: int

    def points(self, scores: Floats) -> Floats:
        shares = np.clip(special.ndtr(scores), 1e-12, 1 - 1e-12)
        return np.column_stack(
            [prior.ppf(column) for prior, column in zip(self.priors, shares.T, strict=True)]
        )

    def _together(
        self, points: Floats, rngs: Sequence[np.random.Generator], watch: ProgressCallback
    ) -> Floats:
        study = self.target.study
        (values, own) = self.target.columns(np.repeat(points, self.particles, axis=0))
        model, by_trial = guide_of(study.scenario).by_trial(values) or (None, {})
        if model is None and len(points) > 1:
            return np.concatenate(
                [self._together(point[None], [rng], watch) for point, rng in zip(points, rngs, strict=True)]
            )
        scenario = model or with_values(study.scenario, self.target.settings(points[0]))
        trials = np.concatenate([rng.integers(2**31) + np.arange(self.particles) for rng in rngs])
        particles = Particles(scenario, self.target.observed, study.method, study.seed, study.threads)
        return np.asarray(
            sum(step.log_likelihoods for step in particles.steps(trials, rngs, watch, by_trial, own))
        )

    def __call__(
        self, scores: Floats, rngs: Sequence[np.random.Generator], watch: ProgressCallback
    ) -> Floats:
        size = max(1, _PARTICLES_AT_ONCE // self.particles)
        points = self.points(scores)
        return np.concatenate(
            [
                self._together(points[at : at + size], rngs[at : at + size], watch)
                for at in range(0, len(points), size)
            ]
        )


@dataclass(frozen=True)
class _Chain:
    rng: np.random.Generator
    draws: Floats  # of its latest round; it stands at the last
    log_likelihood: float
    accepted: float = 0


def _walk(
    likelihood: _Likelihood,
    chains: list[_Chain],
    spread: Floats,
    steps: int,
    adapts: bool,
    watch: ProgressCallback = lambda done: None,
) -> list[_Chain]:
    """While it `adapts`, each chain lengthens or shortens its own steps, so as to take about one in five."""
    rngs = [chain.rng for chain in chains]
    scales = np.ones(len(chains))
    here = np.array([chain.draws[-1] for chain in chains])
    heights = np.array([chain.log_likelihood for chain in chains])
    draws = []
    accepted = np.zeros(len(chains))
    for step in range(steps):
        there = here + scales[:, None] * np.array([spread @ rng.standard_normal(len(spread)) for rng in rngs])
        found = likelihood(there, rngs, part_of(watch, step, steps))
        with np.errstate(invalid="ignore"):
            gains = found - heights - (np.square(there) - np.square(here)).sum(axis=1) / 2
        moves = np.array([-rng.standard_exponential() for rng in rngs]) < gains
        here = np.where(moves[:, None], there, here)
        heights = np.where(moves, found, heights)
        scales *= np.exp(adapts * (moves - 0.2) / math.sqrt(step + 2))
        accepted += moves / steps
        draws.append(here)
    return [
        _Chain(*parts)
        for parts in zip(rngs, np.stack(draws, axis=1), heights.tolist(), accepted.tolist(), strict=True)
    ]


def _walk_all(
    likelihood: _Likelihood,
    chains: list[_Chain],
    spread: Floats,
    steps: int,
    adapts: bool,
    watch: ProgressCallback,
) -> list[_Chain]:
    study = likelihood.target.study
    if study.executor is None:
        return _walk(likelihood, chains, spread, steps, adapts, watch)
    alone = replace(likelihood, target=likelihood.target.on_one_worker())
    jobs = (partial(_walk, alone, [chain], spread, steps, adapts) for chain in chains)
    return [chain for (chain,) in on_executor(jobs, len(chains), study.executor, watch)]


def _tuned(
    likelihood: _Likelihood, centre: Floats, rng: np.random.Generator, watch: ProgressCallback
) -> tuple[_Likelihood, float]:
    """Also returns the variance of the log-likelihood that is then to be expected."""
    while True:
        found = likelihood(np.tile(centre, (24, 1)), rng.spawn(24), watch)
        variance = float(found.var(ddof=1)) if np.isfinite(found).all() else 4 * _BEST_VARIANCE
        had = likelihood.particles
        wanted = round(likelihood.particles * variance / _BEST_VARIANCE)
        likelihood = replace(
            likelihood, particles=int(np.clip(wanted, _FEWEST_PARTICLES, min(4 * had, _MOST_PARTICLES)))
        )
        if likelihood.particles < 2 * had:
            return likelihood, variance * had / likelihood.particles


def _no_further(watch: ProgressCallback, done: float, _: float) -> None:
    """The bar stands still, but the work can be cancelled."""
    watch(done)


def _started(
    likelihood: _Likelihood, count: int, rng: np.random.Generator, watch: ProgressCallback
) -> list[_Chain]:
    scouts = rng.standard_normal(
        (_SCOUTS_A_PARAMETER * len(likelihood.priors) + 5 * count, len(likelihood.priors))
    )
    while not np.isfinite(found := likelihood(scouts, rng.spawn(len(scouts)), watch)).any():
        if likelihood.particles >= _MOST_PARTICLES:
            raise ModelError(
                "The model misses the data: no particle could give them, at any values that were tried. "
                "Allow more noise, or other ranges."
            )
        likelihood = replace(likelihood, particles=5 * likelihood.particles)
    best = np.resize(np.argsort(-found)[: min(count, int(np.isfinite(found).sum()))], count)
    return [_Chain(own, scouts[at][None], -math.inf) for own, at in zip(rng.spawn(count), best, strict=True)]


def fit_pmcmc(
    target: Target,
    priors: list[rv_frozen],
    samples: int,
    budget: int,
    count: int,
    particles: int | None,
    watch: ProgressCallback,
) -> Posterior:
    rng = np.random.default_rng(target.study.seed)
    size = len(priors)
    likelihood = _Likelihood(target, priors, particles or _FIRST_PARTICLES)
    steps = 50 + 25 * size
    longest = min(budget // count - _WARM_UPS * steps, max(_LONGEST_CHAIN, samples))
    if longest < steps:
        raise ModelError(
            f"{budget:,} runs of the filter are too few. Allow simulations={count * steps * (_WARM_UPS + 1)} at least."
        )
    chains = _started(likelihood, count, rng, lambda _: watch(0))
    spread = 0.3 * np.eye(size)
    variance = 0.0
    for done in range(_WARM_UPS):
        chains = _walk_all(likelihood, chains, spread, steps, True, part_of(watch, done, 3 * _WARM_UPS))
        late = np.vstack([chain.draws[steps // 3 :] for chain in chains])
        spread = np.asarray(
            np.linalg.cholesky(2.2**2 / size * np.atleast_2d(np.cov(late.T)) + 0.01 * spread @ spread.T),
            dtype=float,
        )
        if particles is None and done in (0, _WARM_UPS - 2):
            so_far = partial(_no_further, watch, (done + 1) / 3 / _WARM_UPS)
            likelihood, variance = _tuned(likelihood, np.median(late, axis=0), rng, so_far)
        # A lucky estimate could hold a chain for long, and one that is lost rejoins the rest.
        if done < _WARM_UPS - 1:
            best = max(chains, key=lambda chain: chain.log_likelihood)
            chains = [
                _Chain(
                    x.rng,
                    (x if x.log_likelihood > best.log_likelihood - 15 or done else best).draws,
                    -math.inf,
                )
                for x in chains
            ]
    draws = np.zeros((count, 0, size))
    rates = []
    wanted = min(max(samples, _FEWEST), _ENOUGH)
    steps = min(max(steps, -(-samples // count)), longest)
    share = 1 / 3
    while steps > 0:
        ahead = (1 - share) / 2
        chains = _walk_all(likelihood, chains, spread, steps, False, part_of(watch, share / ahead, 1 / ahead))
        draws = np.concatenate([draws, [chain.draws for chain in chains]], axis=1)
        share = share + ahead
        rates += [chain.accepted for chain in chains]
        r_hats = np.array([r_hat(each) for each in np.moveaxis(draws, 2, 0)])
        sizes = np.array([effective_size(each) for each in np.moveaxis(draws, 2, 0)])
        is_enough = sizes.min() >= wanted and r_hats.max() <= _MIXED + 4 / wanted
        steps = (
            0
            if is_enough
            else min(
                int(draws.shape[1] * np.clip(wanted / sizes.min() - 0.9, 0.25, 2)), longest - draws.shape[1]
            )
        )
    points = likelihood.points(draws.reshape(-1, size))
    notes = [
        f"{count} chains of {draws.shape[1]:,} steps after warming up, with {likelihood.particles:,} "
        f"particles; {np.mean(rates):.0%} of steps were taken."
    ]
    converged = bool(r_hats.max() <= _NEARLY_MIXED and sizes.min() >= _FEWEST)
    doubts = []
    if not converged:
        doubts.append(
            f"The chains have not converged: R-hat is {r_hats.max():.2f}, with {sizes.min():.0f} effective samples. "
            + (
                "The likelihood is too noisy: allow more noise in the reports, or give more particles."
                if variance > 3
                else "Fit fewer parameters, narrow their ranges, or ask for more samples."
            )
        )
    estimate = np.median(points, axis=0)
    study = target.study
    at_estimate = Particles(
        with_values(study.scenario, target.settings(estimate)),
        target.reported_with(estimate),
        study.method,
        study.seed,
        study.threads,
    )
    doubts += missed_bands(
        filtered_by(at_estimate, max(likelihood.particles, 500), lambda _: watch(share)).table
    )
    paths = target.paths(rng.permutation(points)[:samples], 1, lambda _: watch(share), rng)
    notes += size_notes(target.observed)
    return Posterior(
        estimate, points, paths, converged, notes, doubts, count, {"r_hat": r_hats, "ess": sizes}
    )
