"""`rt`: the reproduction number from cases alone (Cori, Ferguson, Fraser and Cauchemez 2013)."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit.analysis import AnalysisResult
from siminfkit.checks import DAYS, Floats, ModelError, as_number, as_whole, check_limit, is_listed, show, warn
from siminfkit.inference._noise import spread_over_steps
from siminfkit.inference._periods import Periods
from siminfkit.inference._reports import ReportRows, Reports, as_dates, as_int_if_whole, flow_doubts, rows_in
from siminfkit.language import NAME
from siminfkit.scenario import counted

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

_PRIOR_SHAPE = 1.0
_PRIOR_SCALE = 5.0  # EpiEstim's
_FEW_CASES = 12  # in a window, for an sd of 30%


class Rt(AnalysisResult):
    """What `rt` found.

    Attributes
    ----------
    table
        For each window, by its last day: the `mean` of R, its interval from `lower` to `upper`, and its `cases`.
    notes
        What to beware of.

    Examples
    --------
    >>> data = sk.Reports({"day": range(1, 21), "cases": [50] * 20}, "new(I)")
    >>> list(sk.rt(data, [0, 0.5, 0.5]).table)
    ['time', 'mean', 'lower', 'upper', 'cases']
    """

    def __init__(self, table: pd.DataFrame, notes: Sequence[str]) -> None:
        self.table = table
        self.notes = tuple(notes)


def _by_day(rows: ReportRows, doubts: list[str], notes: list[str]) -> tuple[Periods, Floats]:
    from scipy import interpolate

    if rows.unit not in ("", "date", "day", "week"):
        raise ModelError(f"{rows.place} counts in {rows.unit}s, but rt needs days, weeks or dates.")
    periods = rows.periods.without_negatives()
    scale = 7 if rows.unit == "week" else 1
    periods = replace(periods, starts=scale * periods.starts, ends=scale * periods.ends)[
        np.isfinite(periods.counts)
    ]
    if (periods.ends % 1).any() or (periods.starts[1:] < periods.ends[:-1]).any():
        raise ModelError(f"{rows.place}: rt needs counts over whole days, which do not overlap.")
    if (rows.periods.counts < 0).any():
        notes.append("Each negative count is added to the periods before it.")
    edges = np.union1d(periods.starts, periods.ends)
    lengths = periods.ends - periods.starts
    check_limit(np.ptp(edges), DAYS, "days")
    if (missing := np.ptp(edges) - lengths.sum()) > 0:
        doubts.append(
            f"{rows.place}: the {counted(int(missing), 'day')} with no count are filled in from those on either side."
        )
    totals = np.append(
        0, np.cumsum(np.diff(edges) * np.interp(edges[1:], periods.ends, periods.counts / lengths))
    )
    if np.median(lengths) > 1:
        notes.append("Each period's count is spread smoothly over its days, so quick changes are lost.")
    days = np.arange(edges[0], edges[-1] + 1)
    return periods, np.asarray(np.maximum(np.diff(interpolate.PchipInterpolator(edges, totals)(days)), 0))


def rt(
    data: Reports, serial_interval: "Sequence[float] | rv_frozen", *, window: int = 7, interval: float = 0.95
) -> Rt:
    """Estimate how many cases each case causes, over time, by Cori's method. It needs no model.

    Parameters
    ----------
    data
        `Reports` of new cases. If they have a `delay`, the estimates are dated back by its mean.
    serial_interval
        The time from one case to those it causes: the chances of 0, 1, 2… days, or a SciPy distribution.
    window
        Over how many days R is taken to be steady.
    interval
        How sure the intervals are: 0.95, not 95.

    Returns
    -------
    Rt
        Its `table` has the estimates. To lay them over a run: `plot(result, "Reff", versus=estimates)`.

    Examples
    --------
    >>> data = sk.Reports({"day": range(1, 21), "cases": [50] * 20}, "new(I)")
    >>> round(float(sk.rt(data, [0, 0.5, 0.5]).table["mean"].iloc[-1]), 2)
    1.0
    """
    from scipy import stats

    if not isinstance(data, Reports):
        raise ModelError(f"rt takes sk.Reports(table, 'new(I)'), not {show(data)}.")
    rows = rows_in(data)
    width = as_whole(window, "window", 1, DAYS)
    tail = (1 - as_number(interval, "interval", 0, 1)) / 2
    if (
        re.fullmatch(NAME, data.expression)
        and len(data.expression) == 1
        and not (rows.is_cumulative or rows.is_added_up)
    ):
        raise ModelError(
            f"rt needs new cases, such as 'new(I)', and '{data.expression}' is a number at one time."
        )
    _, chances = spread_over_steps(serial_interval, "serial_interval")
    if chances[0] > 0 and is_listed(serial_interval):
        raise ModelError("serial_interval lists the chances of 0, 1, 2… days, and the first must be 0.")
    chances = np.append([0, chances[:2].sum()], chances[2:])  # nobody infects on their own day
    doubts = flow_doubts(rows)[0]
    notes = list[str]()
    periods, cases = _by_day(rows, doubts, notes)
    pressure = np.convolve(cases, chances)[: len(cases)]
    # The first day's cases came from outside, so the first window begins on the second.
    last = (periods.ends - periods.starts[0] - 1).astype(int)
    last = last[last >= width]
    seen = np.cumsum(cases)[last] - np.cumsum(cases)[last - width]
    exposure = np.cumsum(pressure)[last] - np.cumsum(pressure)[last - width]
    if not (has_sources := exposure > 1e-9).any():
        raise ModelError(f"{rows.place} has too few days with cases for a window of {width}.")
    posterior = stats.gamma(_PRIOR_SHAPE + seen, scale=1 / (1 / _PRIOR_SCALE + exposure))
    delay = rows.reporting.delay
    lag = (
        0
        if isinstance(delay, str)
        else round(delay if isinstance(delay, float) else np.dot(*spread_over_steps(delay, "delay")))
    )
    ends = periods.starts[0] + 1 + last - lag
    clock = (
        {"time": as_int_if_whole(ends - periods.starts[0] - 1), "date": as_dates(ends)}
        if rows.unit == "date"
        else {"time": as_int_if_whole(ends)}
    )
    table = pd.DataFrame(
        {
            **clock,
            "mean": posterior.mean(),
            "lower": posterior.ppf(tail),
            "upper": posterior.isf(tail),
            "cases": np.round(seen, 6),
        }
    )
    notes.append(
        f"Dates are moved back by the delay, {lag} days."
        if lag
        else "Reports come after infections, so these estimates lag by that delay."
    )
    notes.append(
        "Nothing is known of cases before the data, so R is too high for about the first "
        f"{np.searchsorted(np.cumsum(chances), 0.95) + width} days. The intervals assume Poisson counts."
    )
    if few := int(np.sum(seen[has_sources] < _FEW_CASES)):
        notes.append(
            f"{counted(few, 'window')} with under {_FEW_CASES} cases: there the prior, whose mean is 5, pulls R up."
        )
    if doubts:
        warn(" ".join(doubts))
    return Rt(table[has_sources].reset_index(drop=True), [*doubts, *notes])
