"""The two ways in which a chain may move, and Metropolis and Hastings's rule for whether it does.

A *step* goes a short way from where the chain is. It copes with any shape of posterior, but each must wait for
the last. A *jump* lands anywhere in a cloud that is shaped like the posterior, wherever the chain is (Tierney 1994).
So the likelihoods of many jumps can be worked out together, before it is known which will be taken.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from siminfkit.checks import Bools, Floats

# With an exact likelihood the best step is 2.38 posterior sds over the root of the number of parameters (Roberts,
# Gelman and Gilks 1997). A noisy likelihood calls for a little less.
_STEP_SCALE = 2.2
# A chain sticks wherever jumps land too seldom. So their cloud is a t distribution, which has long tails, and some
# land anywhere in the prior.
_DEGREES_OF_FREEDOM = 6
_SHARE_FROM_THE_PRIOR = 0.05
# Of the last covariance, which keeps a new one open if all the points are alike.
_SHARE_KEPT = 0.02


@dataclass(frozen=True)
class Positions:
    """A row for each chain."""

    scores: Floats
    log_likelihoods: Floats

    def where(self, is_taken: Bools, others: "Positions") -> "Positions":
        scores = np.where(is_taken[:, None], others.scores, self.scores)
        return Positions(scores, np.where(is_taken, others.log_likelihoods, self.log_likelihoods))


def log_prior(scores: Floats) -> Floats:
    return np.asarray(-(np.square(scores) + math.log(2 * math.pi)).sum(axis=1) / 2)


@dataclass(frozen=True)
class Proposals:
    centre: Floats
    covariance: Floats

    def fitted_to(self, scores: Floats, weights: Floats | None = None) -> "Proposals":
        covariance = np.atleast_2d(np.cov(scores.T, aweights=weights, ddof=0))
        return Proposals(np.average(scores, 0, weights), covariance + _SHARE_KEPT * self.covariance)

    def _normals(self, count: int, rng: np.random.Generator) -> Floats:
        normals = rng.standard_normal((count, len(self.centre)))
        return np.asarray(normals @ np.linalg.cholesky(self.covariance).T)

    def steps(self, scores: Floats, rng: np.random.Generator) -> Floats:
        return scores + _STEP_SCALE / math.sqrt(len(self.centre)) * self._normals(len(scores), rng)

    def jumps(self, count: int, rng: np.random.Generator) -> Floats:
        stretches = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        in_the_cloud = self.centre + stretches * self._normals(count, rng)
        is_from_the_prior = rng.random((count, 1)) < _SHARE_FROM_THE_PRIOR
        return np.where(is_from_the_prior, rng.standard_normal(in_the_cloud.shape), in_the_cloud)

    def log_jump_density(self, scores: Floats) -> Floats:
        cholesky = np.linalg.cholesky(self.covariance)
        standardised = np.linalg.solve(cholesky, (scores - self.centre).T).T
        cloud = stats.multivariate_t.logpdf(standardised, np.zeros(len(self.centre)), df=_DEGREES_OF_FREEDOM)
        cloud = cloud - np.log(np.diag(cholesky)).sum()
        from_the_prior = math.log(_SHARE_FROM_THE_PRIOR) + log_prior(scores)
        return np.asarray(np.logaddexp(math.log1p(-_SHARE_FROM_THE_PRIOR) + cloud, from_the_prior))


def log_posterior(positions: Positions, power: float = 1) -> Floats:
    """But for a constant. `power` is what the likelihood is raised to."""
    return log_prior(positions.scores) + power * positions.log_likelihoods


def are_taken(log_new: Floats, log_old: Floats, rng: np.random.Generator) -> Bools:
    """Each with the chance new/old, or for certain if that is over 1."""
    with np.errstate(invalid="ignore"):  # if both are impossible, the ratio is NaN and the chain stays
        return np.asarray(-rng.standard_exponential(len(log_new)) < log_new - log_old)
