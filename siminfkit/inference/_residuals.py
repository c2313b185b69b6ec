"""Whether the residuals of a fit are the independent noise that its intervals assume."""

import math

import numpy as np
from scipy import stats

from siminfkit.checks import Floats, Ints, Message, Option

# Each test raises a false alarm about this often, and only counts if the intervals are out by enough to matter.
_FALSE_ALARMS = 0.005
_MATTERS = 1.4
# With fewer observations, the runs in a trial of an SIR model often pass for noise.
ENOUGH_TO_SHOW_RUNS = 30


def _from_runs(residuals: Floats, slopes: Floats, series_of: Ints) -> float:
    """How much wider intervals should be, if each residual carries over into the next of its column.

    It is Durbin and Watson's test: fitting removes some of any run, so compare with pure noise fitted likewise.
    """
    noise = np.random.default_rng(0).standard_normal(
        (len(residuals), min(2000, 2_000_000 // len(residuals) + 200))
    )
    series = np.column_stack([residuals, noise - slopes @ np.linalg.lstsq(slopes, noise)[0]])
    widening = 1.0
    for runs in (series[series_of == each] for each in np.unique(series_of)):
        if len(runs) > 4 and runs[:, 0].any():
            ours, *by_chance = (runs[1:] * runs[:-1]).sum(axis=0) / np.square(runs).sum(axis=0)
            if ours > np.quantile(by_chance, 1 - _FALSE_ALARMS):
                carried = min(ours - np.mean(by_chance), 0.98)
                widening = max(widening, math.sqrt((1 + carried) / (1 - carried)))
    return widening


def _from_uneven_noise(residuals: Floats, slopes: Floats) -> float:
    """The same if the noise is largest where the estimates are most sensitive (White's 1980 sandwich)."""
    influences = np.square(np.linalg.pinv(slopes))
    squares = np.square(residuals)
    widening = 1.0
    for influence in influences:
        if np.ptp(influence) > 0 and np.ptp(squares) > 0:
            test = stats.spearmanr(influence, squares, alternative="greater")
            if test.pvalue < _FALSE_ALARMS:
                widening = max(widening, math.sqrt(influence @ squares / influence.sum() / squares.mean()))
    return widening


def residual_doubts(residuals: Floats, slopes: Floats, series_of: Ints, loss: str) -> list[str]:
    """`slopes` has a column for each parameter, and `series_of` says which series each residual is of."""
    freedom = len(residuals) - slopes.shape[1]
    deviance = float(residuals @ residuals)
    scatter = 1.0 if loss == "least_squares" else math.sqrt(deviance / freedom)
    if (widening := scatter * _from_runs(residuals, slopes, series_of)) > _MATTERS:
        return [
            Message(
                f"The intervals are too narrow, perhaps {widening:.2g} times: the data stay above or "
                "below the curve in runs. Either the model is wrong, or chance shaped the outbreak; then "
                "fit with ",
                Option("method", "exact"),
                ".",
            )
        ]
    if loss == "poisson" and scatter > _MATTERS and stats.chi2.sf(deviance, freedom) < _FALSE_ALARMS:
        return [
            "The data scatter more than Poisson counts, so the intervals are too narrow. Try 'negative_binomial'."
        ]
    if loss == "least_squares" and (widening := _from_uneven_noise(residuals, slopes)) > _MATTERS:
        return [
            f"The intervals are too narrow, perhaps {widening:.2g} times: large counts scatter more than small "
            "ones, and least squares takes them all alike. Try loss='negative_binomial'."
        ]
    return []
