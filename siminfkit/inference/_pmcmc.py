"""Particle marginal Metropolis–Hastings (Andrieu, Doucet and Holenstein 2010).

A particle filter estimates the likelihood. The estimate is unbiased, and a chain keeps the one that it has until it
moves, so the posterior is exact however few the particles are.

`_warm_up.py` finds where to start, and `_proposals.py` has the moves. The chains then sample until they agree.
"""

import math

import numpy as np
from scipy.stats.distributions import rv_frozen

from siminfkit.checks import Floats, ModelError
from siminfkit.engine import ProgressCallback
from siminfkit.inference._convergence import effective_size, r_hat
from siminfkit.inference._filter import filtered_by
from siminfkit.inference._filter_checks import missed_bands, size_notes
from siminfkit.inference._likelihood import Likelihood
from siminfkit.inference._particles import Particles
from siminfkit.inference._proposals import Positions, are_taken, log_posterior
from siminfkit.inference._target import Posterior, Target, standing_at
from siminfkit.inference._warm_up import FEWEST_PARTICLES, WarmUp
from siminfkit.scenario import with_values

_JUMPS_FOR_A_STEP = 31
_WARM_UP_SHARE = 1 / 2  # of the progress bar
_SHORTEST_CHAIN_IN_ROUNDS = 5  # with its share of the warm-up

_TOO_NOISY = 3  # a variance of the log-likelihood at which chains stick
_PARTICLES_FOR_BANDS = 500

# Vehtari et al. (2021) ask for 400 effective samples and an R-hat of 1.01. The looser marks draw a warning if missed.
_ENOUGH_EFFECTIVE = 400
_FEWEST_EFFECTIVE = 100
_MIXED = 1.01
_NEARLY_MIXED = 1.05
_LONGEST_CHAIN = 5000


class _Chains:
    """Each makes one step and then some jumps, again and again. Nothing is tuned any more."""

    def __init__(
        self, warm_up: WarmUp, count: int, rng: np.random.Generator, watch: ProgressCallback
    ) -> None:
        self.likelihood = warm_up.likelihood
        self.proposals = warm_up.proposals
        self.rng = rng
        self.watch = watch
        self.share_done = _WARM_UP_SHARE
        self.moves_taken: list[float] = []
        crowd = warm_up.crowd
        starts = np.resize(rng.permutation(len(crowd.scores)), count)
        self.positions = Positions(crowd.scores[starts], crowd.log_likelihoods[starts])
        # It takes about as many steps as there are parameters to go as far as one jump.
        do_jumps_pay = warm_up.jumps_taken * len(self.likelihood.priors) >= warm_up.steps_taken / 2
        self.jumps_for_a_step = _JUMPS_FOR_A_STEP if do_jumps_pay else 1

    def _one_cycle(self, jumps: int) -> list[Floats]:
        """Where the chains stand after each of its moves. The step comes first, as it needs to know where they are."""
        count = len(self.positions.scores)
        steps = self.proposals.steps(self.positions.scores, self.rng)
        scores = np.vstack([steps, self.proposals.jumps(jumps * count, self.rng)])
        log_likelihoods = self.likelihood.estimate(scores, self.rng, standing_at(self.watch, self.share_done))
        densities = self.proposals.log_jump_density(scores)
        own_densities = self.proposals.log_jump_density(self.positions.scores)

        draws = []
        for move in range(1 + jumps):
            rows = slice(move * count, (move + 1) * count)
            proposed = Positions(scores[rows], log_likelihoods[rows])
            new = log_posterior(proposed)
            old = log_posterior(self.positions)
            if move > 0:  # a jump is likelier to some places than to others
                new -= densities[rows]
                old -= own_densities
            is_taken = are_taken(new, old, self.rng)
            self.positions = self.positions.where(is_taken, proposed)
            own_densities = np.where(is_taken, densities[rows], own_densities)
            self.moves_taken.append(float(is_taken.mean()))
            draws.append(self.positions.scores)
        return draws

    def _advance(self, moves: int) -> Floats:
        """Nobody knows how many rounds there will be, so each takes half of what is left of the bar."""
        share_before = self.share_done
        draws: list[Floats] = []
        while len(draws) < moves:
            draws += self._one_cycle(min(self.jumps_for_a_step, moves - len(draws) - 1))
            self.share_done = share_before + (1 - share_before) / 2 * len(draws) / moves
        return np.stack(draws, axis=1)

    def sample(self, moves: int, longest: int, wanted: int) -> Floats:
        """By chain, draw and parameter. It goes on in rounds until `wanted` samples are effective."""
        draws = self._advance(moves)
        while draws.shape[1] < longest:
            r_hats, sizes = _diagnostics(draws)
            # Even chains that have mixed show an R-hat above 1, by more when the samples are few.
            if sizes.min() >= wanted and r_hats.max() <= _MIXED + 4 / wanted:
                break
            # Effective samples grow with the length. Add what is missing and a tenth, within reason.
            length = draws.shape[1]
            growth = np.clip(wanted / sizes.min() - 0.9, 0.25, 2)
            draws = np.concatenate(
                [draws, self._advance(min(int(length * growth), longest - length))], axis=1
            )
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


def _misses_at(estimate: Floats, likelihood: Likelihood, watch: ProgressCallback) -> list[str]:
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
    round_length = 50 + 25 * len(priors)
    needed = chains * round_length * _SHORTEST_CHAIN_IN_ROUNDS
    if budget < needed:
        raise ModelError(f"{budget:,} runs of the filter are too few. Allow simulations={needed} at least.")

    rng = np.random.default_rng(target.study.seed)
    untuned = Likelihood(target, priors, particles or FEWEST_PARTICLES)
    warm_up = WarmUp(untuned, particles is None, rng, lambda share: watch(_WARM_UP_SHARE * share))
    warm_up.run(budget - chains * round_length)

    sampler = _Chains(warm_up, chains, rng, watch)
    moves_left = max((budget - warm_up.filters_run) // chains, round_length)
    longest = min(moves_left, max(_LONGEST_CHAIN, samples))
    first_moves = max(round_length, math.ceil(samples / chains))
    wanted = min(max(samples, _FEWEST_EFFECTIVE), _ENOUGH_EFFECTIVE)
    draws = sampler.sample(min(first_moves, longest), longest, wanted)

    likelihood = sampler.likelihood
    points = likelihood.points(draws.reshape(-1, len(priors)))
    estimate = np.median(points, axis=0)
    r_hats, sizes = _diagnostics(draws)
    converged = bool(r_hats.max() <= _NEARLY_MIXED and sizes.min() >= _FEWEST_EFFECTIVE)
    warnings = []
    if not converged:
        warnings.append(_unconverged_warning(r_hats.max(), sizes.min(), warm_up.variance))
    waiting = standing_at(watch, sampler.share_done)
    warnings += _misses_at(estimate, likelihood, waiting)
    effort = (
        f"{chains} chains of {draws.shape[1]:,} moves after warming up, with {likelihood.particles:,} "
        f"particles; {np.mean(sampler.moves_taken):.0%} of them were taken."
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
