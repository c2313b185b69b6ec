"""Finds where the posterior lies, and how many particles it needs, by tempering (Duan and Fulop 2015).

A crowd of points starts from the prior. The likelihood is raised to a power, which grows from 0 to 1 in stages. In
each, the likelier points are copied, and then all try a jump and a step. A whole crowd's filters run together.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from siminfkit.checks import Floats, ModelError
from siminfkit.engine import ProgressCallback
from siminfkit.inference._likelihood import Likelihood
from siminfkit.inference._proposals import Positions, Proposals, are_taken, log_posterior
from siminfkit.inference._target import standing_at

_POINTS_A_PARAMETER = 40
_FURTHER_POINTS = 20
_EFFECTIVE_SHARE = 0.4  # of the possible points, that a rise in the power leaves
_MOST_STAGES = 60
_STAGES_TO_SETTLE = 2  # at the full power

FEWEST_PARTICLES = 30
_MOST_PARTICLES = 5000
# Chains do the most for their time when the log-likelihood's estimate has about this variance (Doucet et al. 2015).
_BEST_VARIANCE = 1.2
_FILTERS_FOR_A_VARIANCE = 24
_WORTH_RETUNING = 1.5  # times the particles


def _effective_count(log_weights: Floats) -> float:
    return float(1 / np.square(special.softmax(log_weights)).sum())


class WarmUp:
    """Call `run`, and then read off the `crowd`, the `proposals` and the `likelihood` with its particles."""

    def __init__(
        self, likelihood: Likelihood, tunes_particles: bool, rng: np.random.Generator, watch: ProgressCallback
    ) -> None:
        dimensions = len(likelihood.priors)
        self.likelihood = likelihood
        self.tunes_particles = tunes_particles
        self.rng = rng
        self.watch = watch
        self.share_done = 0.0
        self.filters_run = 0
        self.power = 0.0
        self.variance = 0.0  # of the log-likelihood's estimate, once the particles have been tuned
        self.jumps_taken = 0.0  # as shares of those of the last stage
        self.steps_taken = 0.0
        self.proposals = Proposals(np.zeros(dimensions), np.eye(dimensions))
        self.crowd = self._from_the_prior(_POINTS_A_PARAMETER * dimensions + _FURTHER_POINTS)

    def _at(self, scores: Floats) -> Positions:
        self.filters_run += len(scores)
        waiting = standing_at(self.watch, self.share_done)
        return Positions(scores, self.likelihood.estimate(scores, self.rng, waiting))

    def _from_the_prior(self, count: int) -> Positions:
        given = self.likelihood
        scores = self.rng.standard_normal((count, len(given.priors)))
        crowd = self._at(scores)
        while not np.isfinite(crowd.log_likelihoods).any():
            if self.likelihood.particles >= _MOST_PARTICLES:
                raise ModelError(
                    "The model misses the data: no particle could give them, at any values that were tried. "
                    "Allow more noise, or other ranges."
                )
            self.likelihood = replace(given, particles=min(5 * self.likelihood.particles, _MOST_PARTICLES))
            crowd = self._at(scores)
        if not self.tunes_particles:
            self.likelihood = given
        return crowd

    def _next_power(self) -> float:
        possible = self.crowd.log_likelihoods[np.isfinite(self.crowd.log_likelihoods)]

        def to_spare(rise: float) -> float:
            return _effective_count(rise * possible) - _EFFECTIVE_SHARE * len(possible)

        if to_spare(1 - self.power) >= 0:
            return 1.0
        return self.power + float(optimize.brentq(to_spare, 0, 1 - self.power, xtol=1e-300, rtol=1e-3))

    def _raise_power(self, power: float) -> None:
        """Copies each point in proportion to what the rise adds to its weight."""
        crowd = self.crowd
        is_possible = np.isfinite(crowd.log_likelihoods)
        weights = np.zeros(len(is_possible))
        weights[is_possible] = special.softmax((power - self.power) * crowd.log_likelihoods[is_possible])
        self.proposals = self.proposals.fitted_to(crowd.scores, weights)
        positions = (self.rng.random() + np.arange(len(weights))) / len(weights)
        chosen = np.searchsorted(np.cumsum(weights), positions * weights.sum() * (1 - 1e-12), "right")
        self.crowd = Positions(crowd.scores[chosen], crowd.log_likelihoods[chosen])
        self.power = power

    def _move(self) -> None:
        proposals = self.proposals
        jumps = self._at(proposals.jumps(len(self.crowd.scores), self.rng))
        new = log_posterior(jumps, self.power) - proposals.log_jump_density(jumps.scores)
        old = log_posterior(self.crowd, self.power) - proposals.log_jump_density(self.crowd.scores)
        is_taken = are_taken(new, old, self.rng)
        self.crowd = self.crowd.where(is_taken, jumps)
        self.jumps_taken = float(is_taken.mean())

        steps = self._at(proposals.steps(self.crowd.scores, self.rng))
        is_taken = are_taken(
            log_posterior(steps, self.power), log_posterior(self.crowd, self.power), self.rng
        )
        self.crowd = self.crowd.where(is_taken, steps)
        self.steps_taken = float(is_taken.mean())

    def _tune_particles(self) -> None:
        """The variance of the log-likelihood falls in proportion to the particles, so measure it and scale them."""
        # A point of the crowd, since its middle may lie between two modes.
        typical = self.crowd.scores[np.argsort(self.crowd.log_likelihoods)[len(self.crowd.scores) * 3 // 4]]
        at_first = self.likelihood.particles
        while True:
            estimates = self._at(np.tile(typical, (_FILTERS_FOR_A_VARIANCE, 1))).log_likelihoods
            if np.isfinite(estimates).all():
                variance = self.power**2 * float(estimates.var(ddof=1))
            else:  # some filter lost every particle, so ask for as many more as one round allows
                variance = 4 * _BEST_VARIANCE
            before = self.likelihood.particles
            wanted = round(before * variance / _BEST_VARIANCE)
            after = int(np.clip(wanted, FEWEST_PARTICLES, min(4 * before, _MOST_PARTICLES)))
            self.likelihood = replace(self.likelihood, particles=after)
            self.variance = variance * before / after
            if after < 2 * before or self.power < 1:  # at the last, a large leap is measured again
                break
        if (
            after > _WORTH_RETUNING * at_first
        ):  # a lucky estimate from fewer particles could hold a point for long
            again = self._at(self.crowd.scores)
            self.crowd = self.crowd.where(np.isfinite(again.log_likelihoods), again)

    def run(self, budget: int) -> None:
        """If it nears its budget of filters, it goes to the full power at once."""
        cost_of_a_stage = 2 * len(self.crowd.scores) + _FILTERS_FOR_A_VARIANCE
        stages_at_full_power = 0
        for stage in range(_MOST_STAGES):
            stages_left = min((budget - self.filters_run) // cost_of_a_stage, _MOST_STAGES - stage)
            self._raise_power(self._next_power() if stages_left > _STAGES_TO_SETTLE + 1 else 1.0)
            if self.tunes_particles:
                self._tune_particles()
            self._move()
            # Nobody knows how many stages there will be, so each takes a fifth of what is left of the bar.
            self.share_done += (1 - self.share_done) / 5
            stages_at_full_power += self.power == 1
            if stages_at_full_power > _STAGES_TO_SETTLE or stages_left <= 1:
                break
        self.proposals = self.proposals.fitted_to(self.crowd.scores)
