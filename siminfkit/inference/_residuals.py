"""Whether the residuals of a fit are the independent noise that its intervals assume."""

import math

import numpy as np
from scipy import stats

from siminfkit.checks import Bools, Floats

# Each test raises a false alarm about this often, and only counts if the intervals are out by enough to matter.
_FALSE_ALARMS = 0.002
_MATTERS = 1.4


def _from_runs(residuals: Floats, is_known: Bools) -> float:
    """How much wider intervals should be, if each residual carries over into the next of its column."""
    table = np.full(is_known.shape, np.nan)
    table[is_known] = residuals
    widening = 1.0
    for column in table.T:
        run = column[np.isfinite(column)]
        if len(run) > 5 and run.any():
            carried = min(float(run[1:] @ run[:-1] / (run @ run)), 0.99)
            # Runs only mislead as far as the signs agree too: one large error beside another proves nothing.
            agreeing = int(np.sum(run[1:] * run[:-1] > 0))
            by_size = stats.t.sf(carried * np.sqrt((len(run) - 2) / (1 - carried**2)), len(run) - 2)
            by_sign = stats.binom.sf(agreeing - 1, len(run) - 1, 0.5)
            if by_size < _FALSE_ALARMS and by_sign < 0.1:
                widening = max(widening, math.sqrt((1 + carried) / (1 - carried)))
    return widening


def _from_uneven_noise(residuals: Floats, slopes: Floats) -> float:
    """The same if the noise is largest where the estimates are most sensitive (White's 1980 sandwich)."""
    influences, squares = np.square(np.linalg.pinv(slopes)), np.square(residuals)
    widening = 1.0
    for influence in influences:
        if np.ptp(influence) > 0 and np.ptp(squares) > 0:
            test = stats.spearmanr(influence, squares, alternative="greater")
            if test.pvalue < _FALSE_ALARMS:
                widening = max(widening, math.sqrt(influence @ squares / influence.sum() / squares.mean()))
    return widening


def residual_doubts(residuals: Floats, slopes: Floats, is_known: Bools, loss: str) -> list[str]:
    """`slopes` has a column for each parameter, and `is_known` says where in the data each residual stands."""
    freedom, deviance = len(residuals) - slopes.shape[1], float(residuals @ residuals)
    scatter = 1.0 if loss == "least_squares" else math.sqrt(deviance / freedom)
    if (widening := scatter * _from_runs(residuals, is_known)) > _MATTERS:
        return [
            f"The intervals are too narrow, perhaps {widening:.2g} times: the data stay above or below the curve "
            "in runs. Either the model is wrong, or chance shaped the outbreak; then fit with method='exact'."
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
