"""`rt`: the reproduction number from cases alone (Cori, Ferguson, Fraser and Cauchemez 2013).

Each day's cases are taken to be Poisson, with a mean of R times the total infectiousness: earlier cases, weighted
by the serial interval. If R is steady over a window and has a gamma prior, its posterior is a gamma too.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit.analysis import AnalysisResult
from siminfkit.checks import (
    DAYS,
    Floats,
    Ints,
    ModelError,
    as_number,
    as_whole,
    check_limit,
    is_listed,
    sentences,
    show,
    warn,
)
from siminfkit.inference._noise import spread_over_steps
from siminfkit.inference._periods import Periods
from siminfkit.inference._reports import (
    ReportRows,
    Reports,
    as_dates,
    as_int_if_whole,
    flow_warnings,
    rows_in,
)
from siminfkit.language import NAME
from siminfkit.scenario import counted

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# EpiEstim's prior, with a mean and an sd of 5. It is wide, so that a few cases outweigh it.
_PRIOR_SHAPE = 1.0
_PRIOR_SCALE = 5.0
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


def _by_day(rows: ReportRows, warnings: list[str], notes: list[str]) -> tuple[Periods, Floats]:
    """The periods in days, and the cases on each day. It adds to the warnings and the notes."""
    from scipy import interpolate

    if rows.unit not in ("", "date", "day", "week"):
        raise ModelError(f"{rows.place} counts in {rows.unit}s, but rt needs days, weeks or dates.")
    periods = rows.periods.without_negatives()
    scale = 7 if rows.unit == "week" else 1
    periods = periods[np.isfinite(periods.counts)]
    periods = replace(periods, starts=scale * periods.starts, ends=scale * periods.ends)
    if (periods.ends % 1).any() or (periods.starts[1:] < periods.ends[:-1]).any():
        raise ModelError(f"{rows.place}: rt needs counts over whole days, which do not overlap.")
    if (rows.periods.counts < 0).any():
        notes.append("Each negative count is added to the periods before it.")
    edges = np.union1d(periods.starts, periods.ends)
    lengths = periods.ends - periods.starts
    check_limit(np.ptp(edges), DAYS, "days")
    missing = np.ptp(edges) - lengths.sum()
    if missing > 0:
        warnings.append(
            f"{rows.place}: the {counted(int(missing), 'day')} with no count are filled in from those on either side."
        )
    if np.median(lengths) > 1:
        notes.append("Each period's count is spread smoothly over its days, so quick changes are lost.")
    cases_a_day = np.interp(edges[1:], periods.ends, periods.counts / lengths)
    running_totals = np.append(0, np.cumsum(np.diff(edges) * cases_a_day))
    # A monotone curve through the running totals keeps each period's count, and gives no day a negative one.
    curve = interpolate.PchipInterpolator(edges, running_totals)
    days = np.arange(edges[0], edges[-1] + 1)
    return periods, np.asarray(np.maximum(np.diff(curve(days)), 0))


def _check_is_new_cases(expression: str, rows: ReportRows) -> None:
    """With no model to ask, one letter is taken for a compartment."""
    is_compartment = len(expression) == 1 and re.fullmatch(NAME, expression)
    if is_compartment and not rows.is_cumulative and not rows.is_added_up:
        raise ModelError(f"rt needs new cases, such as 'new(I)', and '{expression}' is a number at one time.")


def _serial_interval_chances(given: object) -> Floats:
    """For 0, 1, 2… days. Nobody infects on their own day, so a distribution's share of that goes to the next."""
    chances = spread_over_steps(given, "serial_interval").chances
    if chances[0] > 0 and is_listed(given):
        raise ModelError("serial_interval lists the chances of 0, 1, 2… days, and the first must be 0.")
    return np.append([0, chances[:2].sum()], chances[2:])


def _window_sums(daily: Floats, last_days: Ints, width: int) -> Floats:
    running_totals = np.cumsum(daily)
    return np.asarray(running_totals[last_days] - running_totals[last_days - width])


def _mean_delay(rows: ReportRows) -> int:
    """In whole days. One that names a parameter is unknown without a model."""
    delay = rows.reporting.delay
    if isinstance(delay, str):
        return 0
    if isinstance(delay, float):
        return round(delay)
    lags = spread_over_steps(delay, "delay")
    return round(float(np.dot(lags.lengths, lags.chances)))


def _notes_on_bias(delay: int, chances: Floats, width: int, cases_in_windows: Floats) -> list[str]:
    if delay:
        notes = [f"Dates are moved back by the delay, {delay} days."]
    else:
        notes = ["Reports come after infections, so these estimates lag by that delay."]
    longest_usual_interval = np.searchsorted(np.cumsum(chances), 0.95)
    notes.append(
        "Nothing is known of cases before the data, so R is too high for about the first "
        f"{longest_usual_interval + width} days. The intervals assume Poisson counts."
    )
    few = int(np.sum(cases_in_windows < _FEW_CASES))
    if few:
        notes.append(
            f"{counted(few, 'window')} with under {_FEW_CASES} cases: there the prior, whose mean is 5, pulls R up."
        )
    return notes


def rt(
    data: Reports, serial_interval: Sequence[float] | rv_frozen, *, window: int = 7, interval: float = 0.95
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
    _check_is_new_cases(data.expression, rows)
    chances = _serial_interval_chances(serial_interval)
    warnings, _ = flow_warnings(rows)
    notes = list[str]()
    periods, cases = _by_day(rows, warnings, notes)
    infectiousness = np.convolve(cases, chances)[: len(cases)]

    # A window ends with each period. The first day's cases came from outside, so none begins before the second.
    first_day = periods.starts[0] + 1
    last_days = (periods.ends - first_day).astype(int)
    last_days = last_days[last_days >= width]
    cases_in_windows = _window_sums(cases, last_days, width)
    infectiousness_in_windows = _window_sums(infectiousness, last_days, width)
    has_sources = infectiousness_in_windows > 1e-9
    if not has_sources.any():
        raise ModelError(f"{rows.place} has too few days with cases for a window of {width}.")
    shape = _PRIOR_SHAPE + cases_in_windows
    rate = 1 / _PRIOR_SCALE + infectiousness_in_windows
    posterior = stats.gamma(shape, scale=1 / rate)

    delay = _mean_delay(rows)
    ends = first_day + last_days - delay
    if rows.unit == "date":
        table = pd.DataFrame({"time": as_int_if_whole(ends - first_day), "date": as_dates(ends)})
    else:
        table = pd.DataFrame({"time": as_int_if_whole(ends)})
    table = table.assign(
        mean=posterior.mean(),
        lower=posterior.ppf(tail),
        upper=posterior.isf(tail),
        cases=np.round(cases_in_windows, 6),
    )
    notes += _notes_on_bias(delay, chances, width, cases_in_windows[has_sources])
    if warnings:
        warn(sentences(warnings))
    return Rt(table[has_sources].reset_index(drop=True), [*warnings, *notes])
