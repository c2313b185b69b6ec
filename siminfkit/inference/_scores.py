"""Scores for predictions, as the COVID-19 and influenza forecast hubs use them (Bracher et al. 2021)."""

import numpy as np

from siminfkit.checks import Floats

# The median, and the ends of eleven central intervals.
LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
# So that 40 lie beyond the outermost quantile, of 1%.
DRAWS_FOR_A_PREDICTION = 4000
_BASELINE_PATHS = 4000


def at_level(quantiles_at_levels: Floats, level: float) -> Floats:
    """Each row's quantile at one of the `LEVELS`."""
    return quantiles_at_levels[:, np.abs(LEVELS - level).argmin()]


def weighted_interval_score(quantiles_at_levels: Floats, seen: Floats) -> Floats:
    """For each row. It is in the units of the counts, and for a prediction with no spread, its absolute error."""
    errors = seen[:, None] - quantiles_at_levels
    # The score equals twice the mean pinball loss, which is least for a quantile that is right.
    pinball_losses = errors * np.where(errors < 0, LEVELS - 1, LEVELS)
    return np.asarray(2 * np.mean(pinball_losses, axis=1))


def repeating_the_last(counts: Floats, ahead: int, lowest: float, rng: np.random.Generator) -> Floats:
    """The baseline's quantiles for each of some further rows: the last count, give or take its changes so far."""
    changes = np.diff(counts) if len(counts) > 1 else np.zeros(1)
    sizes = rng.choice(changes, (_BASELINE_PATHS, ahead))
    signs = rng.choice([-1, 1], (_BASELINE_PATHS, ahead))
    steps = sizes * signs
    walks = np.vstack([steps, -steps]).cumsum(axis=1)  # with their mirror images, the median is no change
    quantiles = counts[-1] + np.quantile(walks, LEVELS, axis=0).T
    return np.asarray(np.maximum(quantiles, lowest))


def score_row(quantiles_at_levels: Floats, seen: Floats) -> dict[str, float]:
    def coverage(interval: float) -> float:
        lower = at_level(quantiles_at_levels, (1 - interval) / 2)
        upper = at_level(quantiles_at_levels, (1 + interval) / 2)
        return float(np.mean((lower <= seen) & (seen <= upper)))

    score = float(weighted_interval_score(quantiles_at_levels, seen).mean())
    return {"reports": len(seen), "coverage_50": coverage(0.5), "coverage_95": coverage(0.95), "wis": score}
