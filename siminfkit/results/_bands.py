"""Rolling means and percentiles across trials. Values that are not finite count as missing."""

from collections.abc import Sequence

import numpy as np

from siminfkit.checks import Counts, Floats


def rolling_mean(values: Floats, days: Counts, window: int) -> Floats:
    """The mean, along axis 1, of the reports in the `window` days up to each. The start stands alone."""
    if window == 1:
        return values
    present = np.isfinite(values)
    # Reports `before` and earlier fall outside each window; the starting state always does.
    before = np.maximum(np.searchsorted(days, days - window, side="right") - 1, 0)
    sums = np.cumsum(np.where(present, values, 0), axis=1)
    counts = np.cumsum(present, axis=1)
    with np.errstate(invalid="ignore"):
        means: Floats = (sums - sums[:, before]) / (counts - counts[:, before])
    means[:, 0] = values[:, 0]
    return means


def quantiles(values: Floats, shares: Sequence[float]) -> list[Floats]:
    """As numpy's nanquantile along axis 0, which takes a hundred times as long."""
    present = np.isfinite(values)
    ordered = np.sort(np.where(present, values, np.nan), axis=0)
    last = np.maximum(present.sum(axis=0, keepdims=True) - 1, 0)
    found = []
    for share in shares:
        position = share * last
        low = np.take_along_axis(ordered, np.floor(position).astype(int), 0)
        high = np.take_along_axis(ordered, np.ceil(position).astype(int), 0)
        found.append((low + (high - low) * (position % 1))[0])
    return found


def mean(values: Floats) -> Floats:
    present = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(present, values, 0).sum(axis=0) / present.sum(axis=0))


def band(values: Floats, interval: float, percentile: float = 50) -> list[Floats]:
    """The lower edge, the line and the upper edge."""
    return quantiles(values, [(1 - interval) / 2, percentile / 100, (1 + interval) / 2])
