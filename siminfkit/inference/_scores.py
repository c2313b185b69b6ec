"""Scores for predictions, as the COVID-19 and influenza forecast hubs use them (Bracher et al. 2021)."""

import numpy as np

from siminfkit.checks import Floats

# The median, and the ends of eleven central intervals.
LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
_BASELINE_PATHS = 4000


def weighted_interval_score(quantiles_at_levels: Floats, seen: Floats) -> Floats:
    """For each row. It is in the units of the counts, and for a prediction with no spread, its absolute error."""
    errors = seen[:, None] - quantiles_at_levels
    return np.asarray(2 * np.mean(errors * (LEVELS - (errors < 0)), axis=1))


def repeating_the_last(counts: Floats, ahead: int, rng: np.random.Generator) -> Floats:
    """The baseline's quantiles for each of some further rows: the last count, give or take its changes so far."""
    changes = np.diff(counts) if len(counts) > 1 else np.zeros(1)
    walks = rng.choice(changes, (_BASELINE_PATHS, ahead)) * rng.choice([-1, 1], (_BASELINE_PATHS, ahead))
    both_ways = np.vstack([walks, -walks]).cumsum(axis=1)
    return np.asarray(np.maximum(counts[-1] + np.quantile(both_ways, LEVELS, axis=0).T, 0))


def score_row(quantiles_at_levels: Floats, seen: Floats) -> dict[str, float]:
    def coverage(interval: float) -> float:
        lower, upper = (
            quantiles_at_levels[:, np.abs(LEVELS - (1 + side * interval) / 2).argmin()] for side in (-1, 1)
        )
        return float(np.mean((lower <= seen) & (seen <= upper)))

    score = float(weighted_interval_score(quantiles_at_levels, seen).mean())
    return {"reports": len(seen), "coverage_50": coverage(0.5), "coverage_95": coverage(0.95), "wis": score}
