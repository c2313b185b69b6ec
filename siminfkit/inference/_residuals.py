"""Whether the residuals of a fit are the independent noise that its intervals assume."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from siminfkit.checks import Floats, Ints, Message, Option
from siminfkit.inference._observed import Series

# Each test raises a false alarm about this often, and only counts if the intervals are out by enough to matter.
_FALSE_ALARMS = 0.005
_MATTERS = 1.4
# With fewer observations, the runs in a trial of an SIR model often pass for noise.
ENOUGH_TO_SHOW_RUNS = 30
# A correlation of 1 would make the intervals infinitely wide.
_HIGHEST_CORRELATION = 0.98


def _from_runs(residuals: Floats, slopes: Floats, series_of: Ints) -> float:
    """How much wider intervals should be, if each residual carries over into the next of its column.

    It is Durbin and Watson's test: fitting removes some of any run, so compare with pure noise fitted likewise.
    """
    replicates = min(2000, 2_000_000 // len(residuals) + 200)  # fewer for long data, to bound the memory
    noise = np.random.default_rng(0).standard_normal((len(residuals), replicates))
    noise_residuals = noise - slopes @ np.linalg.lstsq(slopes, noise)[0]
    ours_and_noise = np.column_stack([residuals, noise_residuals])
    widening = 1.0
    for series in np.unique(series_of):
        rows = ours_and_noise[series_of == series]
        if len(rows) <= 4 or not rows[:, 0].any():
            continue
        autocorrelations = (rows[1:] * rows[:-1]).sum(axis=0) / np.square(rows).sum(axis=0)
        ours = autocorrelations[0]
        by_chance = autocorrelations[1:]
        if ours > np.quantile(by_chance, 1 - _FALSE_ALARMS):
            correlation = min(ours - np.mean(by_chance), _HIGHEST_CORRELATION)
            # The mean of an AR(1) series has (1 + r) / (1 - r) times the variance of that of independent values.
            widening = max(widening, math.sqrt((1 + correlation) / (1 - correlation)))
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
                variance_where_it_counts = influence @ squares / influence.sum()
                widening = max(widening, math.sqrt(variance_where_it_counts / squares.mean()))
    return widening


def _scatter_warning(residuals: Floats, freedom: float, series: Series) -> str:
    """About one series, if it scatters more than its noise allows. One whose size was estimated cannot."""
    deviance = float(residuals @ residuals)
    scatter = math.sqrt(deviance / freedom)
    if scatter <= _MATTERS or stats.chi2.sf(deviance, freedom) >= _FALSE_ALARMS:
        return ""
    noise = "normal" if series.noise == "normal" else "negative_binomial"
    return Message(
        f"The intervals are too narrow, perhaps {scatter:.2g} times: {series.expression} scatters more than its "
        f"noise allows. Try '{noise}' with no size; or if chance shaped the outbreak, ",
        Option("method", "exact"),
        ".",
    )


def residual_warnings(
    residuals: Floats, slopes: Floats, series_of: Ints, series: Sequence[Series]
) -> list[str]:
    """`slopes` has a column for each parameter, and `series_of` says which series each residual is of."""
    freedom = len(residuals) - slopes.shape[1]
    from_runs = _from_runs(residuals, slopes, series_of)
    widening = from_runs * math.sqrt(residuals @ residuals / freedom)
    if from_runs > 1 and widening > _MATTERS:
        return [
            Message(
                f"The intervals are too narrow, perhaps {widening:.2g} times: the data stay above or "
                "below the curve in runs. Either the model is wrong, or chance shaped the outbreak; then "
                "fit with ",
                Option("method", "exact"),
                ".",
            )
        ]
    for index in np.unique(series_of):
        own = residuals[series_of == index]
        warning = _scatter_warning(own, freedom * len(own) / len(residuals), series[index])
        if warning:
            return [warning]
    if all(each.noise == "normal" for each in series):
        widening = _from_uneven_noise(residuals, slopes)
        if widening > _MATTERS:
            return [
                f"The intervals are too narrow, perhaps {widening:.2g} times: large counts scatter more than small "
                "ones, and least squares takes them all alike. Try loss='negative_binomial'."
            ]
    return []
