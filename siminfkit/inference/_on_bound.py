"""Whether an estimate sits on the bound of its range, so that the best value may lie beyond it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from siminfkit.checks import Floats

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# How near a bound an estimate must be to count as on it, as a share of its interval's width.
# A best fit sits on a bound, but a posterior only piles up against it.
_BEST_FIT_ON_BOUND = 0.02
_POSTERIOR_ON_BOUND = 0.35
# Near a bound, the share of samples within a distance grows as a power of it. The power is at most 1 where the
# density stays up, and 1.5 for a gamma(2), whose density falls to 0.
_POWER_OF_A_VANISHING_DENSITY = 1.2


def _piles_up(samples: Floats, bound: float, prior: rv_frozen) -> bool:
    """Whether a posterior's density stays up as far as this bound."""
    distances = np.abs(samples - bound)
    median = np.median(distances)
    if median == 0:
        return True
    just_inside = bound + 1e-9 * (np.median(samples) - bound)
    if prior.pdf(just_inside) < 1e-3 * prior.pdf(np.median(samples)):  # the prior itself keeps it away
        return False
    nearer = np.maximum(distances[distances <= median], 1e-300)
    mean_log = np.mean(np.log(median / nearer))  # Hill's estimate of 1 over the power
    return bool(mean_log > 1 / _POWER_OF_A_VANISHING_DENSITY)


def is_on_bound(samples: Floats, estimate: float, prior: rv_frozen, is_best_fit: bool) -> bool:
    lower, upper = np.quantile(samples, [0.025, 0.975])
    bound = min(prior.support(), key=lambda end: abs(end - estimate))
    near = _BEST_FIT_ON_BOUND if is_best_fit else _POSTERIOR_ON_BOUND
    if abs(bound - estimate) > near * (upper - lower):
        return False
    return is_best_fit or _piles_up(samples, bound, prior)
