"""Particle marginal Metropolis–Hastings (Andrieu, Doucet and Holenstein 2010).

It is a random-walk Metropolis sampler in which a particle filter estimates the likelihood. The estimate is unbiased,
and a chain keeps the one that it has until it moves, so the posterior is exact however few the particles are.

Chains move among the normal scores of the priors' quantiles, where every prior is N(0, 1) and has no edge.
They start at the best of some candidates, warm up while the proposal and the number of particles are tuned,
and then sample until they agree.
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
from siminfkit.inference._filter import filtered_by
from siminfkit.inference._filter_checks import missed_bands, size_notes
from siminfkit.inference._particles import Particles
from siminfkit.inference._target import Posterior, Target, standing_at
from siminfkit.scenario import Scenario, guide_of, with_values

_CANDIDATES_A_PARAMETER = 40
_CANDIDATES_A_CHAIN = 5

_WARM_UP_ROUNDS = 4
_WARM_UP_SHARE = 1 / 3  # of the progress bar
_FIRST_PROPOSAL_SD = 0.3  # where the prior's is 1
# With an exact likelihood the best step is 2.38 posterior sds over the root of the number of parameters, and 23% are
# accepted (Roberts, Gelman and Gilks 1997). A noisy likelihood calls for a little less of both.
_PROPOSAL_SCALE = 2.2
_TARGET_ACCEPTANCE = 0.2
# A chain whose log-likelihood is so far below the best after the first round is lost.
_LOST = 15

_FEWEST_PARTICLES = 30
_FIRST_PARTICLES = 200
_MOST_PARTICLES = 5000
# Chains do the most for their time when the log-likelihood's estimate has about this variance (Doucet et al. 2015).
_BEST_VARIANCE = 1.2
_TOO_NOISY = 3  # a variance at which chains stick
_FILTERS_FOR_A_VARIANCE = 24
_PARTICLES_AT_ONCE = 4000
_PARTICLES_FOR_BANDS = 500

# Vehtari et al. (2021) ask for 400 effective samples and an R-hat of 1.01. The looser marks draw a warning if missed.
_ENOUGH_EFFECTIVE = 400
_FEWEST_EFFECTIVE = 100
_MIXED = 1.01
_NEARLY_MIXED = 1.05
_LONGEST_CHAIN = 5000


@dataclass(frozen=True)
class _Likelihood:
    """The particle filter's estimate of the log-likelihood."""

    target: Target
    priors: list[rv_frozen]
    particles: int

    def points(self, scores: Floats) -> Floats:
        """The parameters' values, from their normal scores."""
        quantiles = np.clip(special.ndtr(scores), 1e-12, 1 - 1e-12)  # at 0 or 1 a value may be infinite
        columns = [prior.ppf(column) for prior, column in zip(self.priors, quantiles.T, strict=True)]
        return np.column_stack(columns)

    def _together(
        self, points: Floats, rngs: Sequence[np.random.Generator], watch: ProgressCallback
    ) -> Floats:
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
            each = [
                self._together(point[None], [rng], watch) for point, rng in zip(points, rngs, strict=True)
            ]
            return np.concatenate(each)
        # Every filter takes trial numbers of its own, and so has its own random streams.
        trials = np.concatenate([rng.integers(2**31) + np.arange(self.particles) for rng in rngs])
        particles = Particles(scenario, self.target.observed, study.method, study.seed, study.threads)
        steps = particles.steps(trials, rngs, watch, by_trial, reporting_values)
        return np.asarray(sum(step.log_likelihoods for step in steps))

    def estimate(
        self, scores: Floats, rngs: Sequence[np.random.Generator], watch: ProgressCallback
    ) -> Floats:
        """For each row of scores, with the random numbers of its own generator."""
        size = max(1, _PARTICLES_AT_ONCE // self.particles)
        points = self.points(scores)
        batches = [slice(start, start + size) for start in range(0, len(points), size)]
        return np.concatenate([self._together(points[batch], rngs[batch], watch) for batch in batches])


@dataclass(frozen=True)
class _Chain:
    rng: np.random.Generator
    draws: Floats  # of its latest round; it stands at the last
    log_likelihood: float = -math.inf  # with no estimate, it accepts the first proposal that is possible
    acceptance_rate: float = 0


def _metropolis(
    likelihood: _Likelihood,
    chains: list[_Chain],
    proposal_cholesky: Floats,
    steps: int,
    adapts: bool,
    watch: ProgressCallback = lambda done: None,
) -> list[_Chain]:
    """While it `adapts`, each chain lengthens or shortens its own steps, so as to accept about one in five."""
    rngs = [chain.rng for chain in chains]
    scales = np.ones(len(chains))
    current = np.array([chain.draws[-1] for chain in chains])
    log_likelihoods = np.array([chain.log_likelihood for chain in chains])
    acceptance_rates = np.zeros(len(chains))
    draws = []
    for step in range(steps):
        jumps = np.array([proposal_cholesky @ rng.standard_normal(len(proposal_cholesky)) for rng in rngs])
        proposal = current + scales[:, None] * jumps
        proposed_log_likelihoods = likelihood.estimate(proposal, rngs, part_of(watch, step, steps))
        log_prior_ratios = -(np.square(proposal) - np.square(current)).sum(axis=1) / 2
        with np.errstate(invalid="ignore"):  # if both are impossible, the ratio is NaN and the chain stays
            log_ratios = proposed_log_likelihoods - log_likelihoods + log_prior_ratios
        log_uniforms = np.array([-rng.standard_exponential() for rng in rngs])
        is_accepted = log_uniforms < log_ratios

        current = np.where(is_accepted[:, None], proposal, current)
        log_likelihoods = np.where(is_accepted, proposed_log_likelihoods, log_likelihoods)
        acceptance_rates += is_accepted / steps
        draws.append(current)
        if adapts:  # by ever less, so that the scales settle
            scales *= np.exp((is_accepted - _TARGET_ACCEPTANCE) / math.sqrt(step + 2))
    by_chain = np.stack(draws, axis=1)
    return [
        _Chain(rng, by_chain[index], float(log_likelihoods[index]), float(acceptance_rates[index]))
        for index, rng in enumerate(rngs)
    ]


class _ChainSampler:
    """The chains, and what is tuned for them."""

    def __init__(self, likelihood: _Likelihood, rng: np.random.Generator, watch: ProgressCallback) -> None:
        self.likelihood = likelihood
        self.rng = rng
        self.watch = watch
        self.dimensions = len(likelihood.priors)
        self.proposal_cholesky: Floats = _FIRST_PROPOSAL_SD * np.eye(self.dimensions)
        self.chains: list[_Chain] = []
        self.variance = 0.0  # of the log-likelihood's estimate, once the particles have been tuned
        self.acceptance_rates: list[float] = []
        self.share_done = 0.0

    def _waiting(self) -> ProgressCallback:
        return standing_at(self.watch, self.share_done)

    def start(self, count: int) -> None:
        """Put the chains at the likeliest of some draws from the prior."""
        tried = _CANDIDATES_A_PARAMETER * self.dimensions + _CANDIDATES_A_CHAIN * count
        candidates = self.rng.standard_normal((tried, self.dimensions))
        likelihood = self.likelihood
        while True:
            log_likelihoods = likelihood.estimate(candidates, self.rng.spawn(tried), self._waiting())
            possible = int(np.isfinite(log_likelihoods).sum())
            if possible:
                break
            if likelihood.particles >= _MOST_PARTICLES:
                raise ModelError(
                    "The model misses the data: no particle could give them, at any values that were tried. "
                    "Allow more noise, or other ranges."
                )
            likelihood = replace(likelihood, particles=5 * likelihood.particles)
        best = np.argsort(-log_likelihoods)[: min(count, possible)]
        starts = candidates[np.resize(best, count)]  # chains share a start if too few are possible
        rngs = self.rng.spawn(count)
        self.chains = [_Chain(rng, start[None]) for rng, start in zip(rngs, starts, strict=True)]

    def _advance(self, steps: int, share_done: float, *, adapts: bool) -> None:
        """Move every chain on, and the progress bar to `share_done`."""
        share_before = self.share_done

        def watch(share: float) -> None:
            self.watch(share_before + share * (share_done - share_before))

        executor = self.likelihood.target.study.executor
        cholesky = self.proposal_cholesky
        if executor is None:
            self.chains = _metropolis(self.likelihood, self.chains, cholesky, steps, adapts, watch)
        else:
            alone = replace(self.likelihood, target=self.likelihood.target.on_one_worker())
            jobs = [partial(_metropolis, alone, [chain], cholesky, steps, adapts) for chain in self.chains]
            self.chains = [chain for (chain,) in on_executor(iter(jobs), len(jobs), executor, watch)]
        self.share_done = share_done

    def warm_up(self, steps: int, tunes_particles: bool) -> None:
        for round_number in range(1, _WARM_UP_ROUNDS + 1):
            self._advance(steps, _WARM_UP_SHARE * round_number / _WARM_UP_ROUNDS, adapts=True)
            late_draws = np.vstack([chain.draws[steps // 3 :] for chain in self.chains])
            self._tune_proposal(late_draws)
            # As soon as there is a place to tune at, and again while a round is left to settle in.
            if tunes_particles and round_number in (1, _WARM_UP_ROUNDS - 1):
                self._tune_particles(np.median(late_draws, axis=0))
            if round_number == 1:
                self._gather_lost_chains()
            if round_number < _WARM_UP_ROUNDS:  # a lucky estimate could hold a chain for long
                self.chains = [_Chain(chain.rng, chain.draws) for chain in self.chains]

    def _gather_lost_chains(self) -> None:
        best = max(self.chains, key=lambda chain: chain.log_likelihood)
        for index, chain in enumerate(self.chains):
            if chain.log_likelihood <= best.log_likelihood - _LOST:
                self.chains[index] = replace(chain, draws=best.draws)

    def _tune_proposal(self, draws: Floats) -> None:
        """Give it the shape of the draws. A little of the old one keeps it open if the chains have stuck."""
        from_draws = _PROPOSAL_SCALE**2 / self.dimensions * np.atleast_2d(np.cov(draws.T))
        from_before = 0.01 * self.proposal_cholesky @ self.proposal_cholesky.T
        self.proposal_cholesky = np.asarray(np.linalg.cholesky(from_draws + from_before), dtype=float)

    def _tune_particles(self, centre: Floats) -> None:
        """The variance of the log-likelihood falls in proportion to the particles, so measure it and scale them."""
        scores = np.tile(centre, (_FILTERS_FOR_A_VARIANCE, 1))
        while True:
            estimates = self.likelihood.estimate(scores, self.rng.spawn(len(scores)), self._waiting())
            if np.isfinite(estimates).all():
                variance = float(estimates.var(ddof=1))
            else:  # some filter lost every particle, so ask for as many more as one round allows
                variance = 4 * _BEST_VARIANCE
            before = self.likelihood.particles
            wanted = round(before * variance / _BEST_VARIANCE)
            after = int(np.clip(wanted, _FEWEST_PARTICLES, min(4 * before, _MOST_PARTICLES)))
            self.likelihood = replace(self.likelihood, particles=after)
            if after < 2 * before:  # a larger leap is measured again
                self.variance = variance * before / after
                return

    def sample(self, steps: int, longest: int, wanted: int) -> Floats:
        """By chain, draw and parameter. It goes on in rounds until `wanted` samples are effective."""
        draws = np.zeros((len(self.chains), 0, self.dimensions))
        while steps > 0:
            # Nobody knows how many rounds there will be, so each takes half of what is left of the bar.
            self._advance(steps, (1 + self.share_done) / 2, adapts=False)
            draws = np.concatenate([draws, [chain.draws for chain in self.chains]], axis=1)
            self.acceptance_rates += [chain.acceptance_rate for chain in self.chains]
            r_hats, sizes = _diagnostics(draws)
            # Even chains that have mixed show an R-hat above 1, by more when the samples are few.
            if sizes.min() >= wanted and r_hats.max() <= _MIXED + 4 / wanted:
                break
            # Effective samples grow with the length. Add what is missing and a tenth, within reason.
            length = draws.shape[1]
            growth = np.clip(wanted / sizes.min() - 0.9, 0.25, 2)
            steps = min(int(length * growth), longest - length)
        return draws


def _diagnostics(draws: Floats) -> tuple[Floats, Floats]:
    """Each parameter's R-hat, and its effective sample size."""
    by_parameter = np.moveaxis(draws, 2, 0)
    r_hats = np.array([r_hat(chains) for chains in by_parameter])
    sizes = np.array([effective_size(chains) for chains in by_parameter])
    return r_hats, sizes


def _unconverged_warning(worst_r_hat: float, least_size: float, variance: float) -> str:
    if variance > _TOO_NOISY:
        advice = "The likelihood is too noisy: allow more noise in the reports, or give more particles."
    else:
        advice = "Fit fewer parameters, narrow their ranges, or ask for more samples."
    return (
        f"The chains have not converged: R-hat is {worst_r_hat:.2f}, with {least_size:.0f} effective samples. "
        f"{advice}"
    )


def _misses_at(estimate: Floats, likelihood: _Likelihood, watch: ProgressCallback) -> list[str]:
    """Chains can converge on a model that does not fit, so see what the filter predicts at their estimate."""
    target = likelihood.target
    study = target.study
    scenario = with_values(study.scenario, target.settings(estimate))
    particles = Particles(scenario, target.reported_with(estimate), study.method, study.seed, study.threads)
    filtered = filtered_by(particles, max(likelihood.particles, _PARTICLES_FOR_BANDS), watch)
    return missed_bands(filtered.table)


def fit_pmcmc(
    target: Target,
    priors: list[rv_frozen],
    samples: int,
    budget: int,
    chains: int,
    particles: int | None,
    watch: ProgressCallback,
) -> Posterior:
    """`budget` is the most runs of the filter. With no number of `particles`, it is tuned."""
    round_length = 50 + 25 * len(priors)  # a covariance of more parameters takes more draws to learn
    steps_left = budget // chains - _WARM_UP_ROUNDS * round_length
    longest = min(steps_left, max(_LONGEST_CHAIN, samples))
    if longest < round_length:
        needed = chains * round_length * (_WARM_UP_ROUNDS + 1)
        raise ModelError(f"{budget:,} runs of the filter are too few. Allow simulations={needed} at least.")

    rng = np.random.default_rng(target.study.seed)
    sampler = _ChainSampler(_Likelihood(target, priors, particles or _FIRST_PARTICLES), rng, watch)
    sampler.start(chains)
    sampler.warm_up(round_length, tunes_particles=particles is None)
    first_steps = max(round_length, math.ceil(samples / chains))
    wanted = min(max(samples, _FEWEST_EFFECTIVE), _ENOUGH_EFFECTIVE)
    draws = sampler.sample(min(first_steps, longest), longest, wanted)

    likelihood = sampler.likelihood
    points = likelihood.points(draws.reshape(-1, len(priors)))
    estimate = np.median(points, axis=0)
    r_hats, sizes = _diagnostics(draws)
    converged = bool(r_hats.max() <= _NEARLY_MIXED and sizes.min() >= _FEWEST_EFFECTIVE)
    warnings = []
    if not converged:
        warnings.append(_unconverged_warning(r_hats.max(), sizes.min(), sampler.variance))
    waiting = standing_at(watch, sampler.share_done)
    warnings += _misses_at(estimate, likelihood, waiting)
    effort = (
        f"{chains} chains of {draws.shape[1]:,} steps after warming up, with {likelihood.particles:,} "
        f"particles; {np.mean(sampler.acceptance_rates):.0%} of steps were taken."
    )
    return Posterior(
        estimate=estimate,
        samples=points,
        paths=target.paths(rng.permutation(points)[:samples], 1, waiting, rng),
        converged=converged,
        notes=[effort, *size_notes(target.observed)],
        warnings=warnings,
        chains=chains,
        diagnostics={"r_hat": r_hats, "ess": sizes},
    )
