"""Whether chains have mixed: rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021).

Chains that have mixed look alike, so the variance within each is as large as that over them all. Each chain is
cut in two, which shows up a drift, and each draw is replaced by the normal score of its rank, which tames long tails.
"""

import math

import numpy as np
from scipy import special, stats

from siminfkit.checks import Floats

# Normal scores have a variance of about 1, so chains with less than this have not moved.
_STUCK = 1e-12


def _split_and_normalised(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, -half:]])
    ranks = stats.rankdata(halves).reshape(halves.shape)
    quantiles = (ranks - 3 / 8) / (halves.size + 1 / 4)  # Blom's offsets, which keep them off 0 and 1
    return np.asarray(special.ndtri(quantiles))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within a chain, and overall."""
    within = float(chains.var(axis=1, ddof=1).mean())
    between = float(chains.mean(axis=1).var(ddof=1))
    return within, within * (1 - 1 / chains.shape[1]) + between


def _split_r_hat(draws: Floats) -> float:
    within, overall = _variances(_split_and_normalised(draws))
    if within > _STUCK:
        return math.sqrt(overall / within)
    return math.inf


def r_hat(draws: Floats) -> float:
    """`draws` has a row for each chain. The chains must agree in spread as well as in place."""
    folded = np.abs(draws - np.median(draws))
    return max(_split_r_hat(draws), _split_r_hat(folded))


def _autocovariances(chains: Floats) -> Floats:
    """At each lag, averaged over the chains. The transform is padded so that no chain wraps round."""
    length = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    return np.asarray(np.fft.irfft(power)[:, :length].mean(axis=0) / length)


def effective_size(draws: Floats) -> float:
    """How many independent draws would tell as much."""
    chains = _split_and_normalised(draws)
    within, overall = _variances(chains)
    if within <= _STUCK:
        return 1.0
    correlations = 1 - (within - _autocovariances(chains)) / overall
    correlations[0] = 1
    # Sums of neighbours are positive and fall, until they are lost in noise (Geyer 1992).
    even_length = chains.shape[1] // 2 * 2
    pair_sums = correlations[:even_length].reshape(-1, 2).sum(axis=1)
    pair_sums = np.minimum.accumulate(pair_sums)
    autocorrelation_time = 2 * pair_sums[pair_sums > 0].sum() - 1
    shortest_credible = 1 / math.log10(chains.size)
    return float(chains.size / max(autocorrelation_time, shortest_credible))
