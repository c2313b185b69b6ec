"""Whether chains have mixed: rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021)."""

import math

import numpy as np
from scipy import special, stats

from siminfkit.checks import Floats


def _halves_by_rank(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, -half:]])
    return np.asarray(
        special.ndtri((stats.rankdata(halves).reshape(halves.shape) - 3 / 8) / (halves.size + 1 / 4))
    )


def _variances(chains: Floats) -> tuple[float, float]:
    """Within a chain, and overall."""
    within = float(chains.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / chains.shape[1]) + float(chains.mean(axis=1).var(ddof=1))


def r_hat(draws: Floats) -> float:
    """`draws` has a row for each chain. The chains must agree in spread as well as in place."""
    pairs = (_variances(_halves_by_rank(each)) for each in (draws, np.abs(draws - np.median(draws))))
    return max(math.sqrt(overall / within) if within > 1e-12 else math.inf for within, overall in pairs)


def effective_size(draws: Floats) -> float:
    chains = _halves_by_rank(draws)
    length = chains.shape[1]
    (within, overall) = _variances(chains)
    if within <= 1e-12:
        return 1.0
    power = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlations = 1 - (within - np.fft.irfft(power)[:, :length].mean(axis=0) / length) / overall
    # Sums of neighbours are positive and fall, until they are lost in noise (Geyer 1992).
    pairs = np.minimum.accumulate(np.append(1, correlations[1 : length // 2 * 2]).reshape(-1, 2).sum(axis=1))
    return float(chains.size / max(2 * pairs[pairs > 0].sum() - 1, 1 / math.log10(chains.size)))
