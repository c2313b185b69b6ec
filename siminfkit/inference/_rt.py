"""`rt`: the reproduction number from cases alone (Cori, Ferguson, Fraser and Cauchemez 2013).

Each day's cases are taken to be Poisson, with a mean of R times the total infectiousness: earlier cases, weighted
by the serial interval. If R is steady over a window and has a gamma prior, its posterior is a gamma too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit.analysis import AnalysisResult
from siminfkit.checks import (
    DAYS,
    Floats,
    Ints,
    Message,
    ModelError,
    Option,
    Phrasings,
    as_list,
    as_number,
    as_whole,
    is_listed,
    sentences,
    show,
    warn,
)
from siminfkit.inference._daily_cases import DailyCases, daily_cases
from siminfkit.inference._noise import spread_over_steps
from siminfkit.inference._reports import Reports, as_dates, as_int_if_whole
from siminfkit.scenario import counted

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

_MOSTLY_REPORTED = 0.9  # of a day's cases, for the day to be seen
_FEW_CASES = 12  # in a window, for an sd of 30%


class Rt(AnalysisResult):
    """What `rt` found.

    Attributes
    ----------
    table
        For each window, by its last day: the `mean` of R, its interval from `lower` to `upper`, and its `cases`.
        With a delay, `blind` marks the last windows, over a tenth of whose newest cases are not yet reported.
    blind
        The first and the last `time` that a delay leaves it blind to, up to the last report. None with no delay.
    notes
        What to beware of.

    Examples
    --------
    >>> data = sk.Reports({"day": range(1, 21), "cases": [50] * 20}, "new(I)")
    >>> list(sk.rt(data, [0, 0.5, 0.5]).table)
    ['time', 'mean', 'lower', 'upper', 'cases']
    """

    def __init__(
        self, table: pd.DataFrame, notes: Sequence[str], blind: tuple[int, int] | None = None
    ) -> None:
        self.table = table
        self.blind = blind
        self.notes = tuple(notes)


def _read_prior(prior: object) -> tuple[float, float]:
    """Its mean and its sd."""
    numbers = as_list(prior, "prior") if is_listed(prior) else []
    if len(numbers) != 2:
        mend = Message("Give a mean and an sd, as in ", Option("prior", (2, 1)), ".")
        raise ModelError(f"The prior cannot be {show(prior)}.", mend=mend)
    mean, sd = numbers
    return as_number(mean, "The prior's mean", 1e-6, 1e6), as_number(sd, "The prior's sd", 1e-6, 1e6)


def _worth_of_an_import(local: DailyCases, imported: DailyCases) -> float:
    """How many local reports stand for as many cases as one imported report does."""
    ours = local.rows.reporting.share
    theirs = imported.rows.reporting.share
    if ours == theirs:
        return 1.0
    if isinstance(ours, str) or isinstance(theirs, str) or not ours or not theirs:
        raise ModelError(
            f"rt cannot compare the shares {show(ours)} and {show(theirs)} of the local and the imported cases.",
            mend=Message("Give each ", Option("share"), " as a number above 0."),
        )
    return ours / theirs


def _convolved(daily: Floats, chances: Floats, days_later: int, days: int) -> Floats:
    """The infectiousness on each of some days, from cases whose first day is `days_later` than theirs."""
    infectiousness = np.convolve(daily, chances)
    return np.asarray(
        np.interp(np.arange(days) - days_later, np.arange(len(infectiousness)), infectiousness, 0, 0)
    )


def _infectiousness(local: DailyCases, imported: DailyCases | None, chances: Floats) -> tuple[Floats, Floats]:
    """On each of the local days; and the most that suppressed counts add to its variance."""
    days = len(local.cases)
    total = _convolved(local.cases, chances, 0, days)
    variance = _convolved(local.variances, chances, 0, days)
    if imported is None:
        return total, variance
    if (local.rows.unit == "date") != (imported.rows.unit == "date"):
        raise ModelError(
            "Only one of the local and the imported cases has dates.", mend="Give both dates, or both days."
        )
    days_later = int(imported.first_day - imported.delay - local.first_day + local.delay)
    covered = min(days, days_later + len(imported.cases)) - max(days_later, 0)
    if covered < days:
        remarks = imported.notes if covered > 0 else imported.warnings
        remarks.append(
            f"{imported.rows.place} leaves out {days - max(covered, 0):,} of the {days:,} local days. "
            "No case is taken to be imported then."
        )
    worth = _worth_of_an_import(local, imported)
    total += worth * _convolved(imported.cases, chances, days_later, days)
    variance += worth**2 * _convolved(imported.variances, chances, days_later, days)
    return total, variance


def _serial_interval_chances(given: object) -> Floats:
    """For 0, 1, 2… days. Nobody infects on their own day, so a distribution's share of that goes to the next."""
    chances = spread_over_steps(given, "serial_interval").chances
    if chances[0] > 0 and is_listed(given):
        raise ModelError("serial_interval lists the chances of 0, 1, 2… days, and the first must be 0.")
    return np.append([0, chances[:2].sum()], chances[2:])


def _window_sums(daily: Floats, last_days: Ints, width: int) -> Floats:
    running_totals = np.cumsum(daily)
    return np.asarray(running_totals[last_days] - running_totals[last_days - width])


def _marked_as_blind(table: pd.DataFrame, local: DailyCases, last_report: int, notes: list[str]) -> Rt:
    """`last_report` is on the table's clock."""
    blind_days = int(np.searchsorted(np.cumsum(local.lags.chances), _MOSTLY_REPORTED))
    blind_days = max(round(local.lags.lengths[blind_days]), local.delay)
    if not blind_days:
        return Rt(table, notes)
    first = last_report - blind_days + 1
    note = (
        f"It is blind to the last {counted(blind_days, 'day')}, whose cases are not all reported yet. "
        "A change in R then does not show in full."
    )
    return Rt(table.assign(blind=table["time"] >= first), [*notes, note], (first, last_report))


def _notes_on_bias(
    delay: int, chances: Floats, width: int, cases_in_windows: Floats, prior_mean: float
) -> list[str]:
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
            f"{counted(few, 'window')} with under {_FEW_CASES} cases: "
            f"there the prior, whose mean is {prior_mean:g}, pulls R towards it."
        )
    return notes


def rt(
    data: Reports,
    serial_interval: Sequence[float] | rv_frozen,
    *,
    imported: Reports | None = None,
    prior: tuple[float, float] = (5, 5),
    window: int = 7,
    interval: float = 0.95,
) -> Rt:
    """Estimate how many cases each case causes, over time, by Cori's method. It needs no model.

    Parameters
    ----------
    data
        `Reports` of new cases. If they have a `delay`, the estimates are dated back by its mean.
        With `imported`, they must hold only the local cases, and not the total.
    serial_interval
        The time from one case to those it causes: the chances of 0, 1, 2… days, or a SciPy distribution.
    imported
        `Reports` of cases that were infected elsewhere, and are not in `data`. They infect others here.
        Their dates, periods, `share` and `delay` may differ.
    prior
        The mean and the sd of R's gamma prior. The default is EpiEstim's, which a few cases outweigh.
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

    for given in (data, data if imported is None else imported):
        if not isinstance(given, Reports):
            raise ModelError(f"rt takes sk.Reports(table, 'new(I)'), not {show(given)}.")
    width = as_whole(window, "window", 1, DAYS)
    tail = (1 - as_number(interval, "interval", 0, 1)) / 2
    prior_mean, prior_sd = _read_prior(prior)
    chances = _serial_interval_chances(serial_interval)
    local = daily_cases(data)
    from_outside = None if imported is None else daily_cases(imported)
    infectiousness, its_variance = _infectiousness(local, from_outside, chances)
    rows = local.rows

    # A window ends with each period. The first day's cases came from outside, so none begins before the second.
    first_day = local.first_day
    last_days = (local.periods.ends - first_day).astype(int)
    last_days = last_days[last_days >= width]
    cases_in_windows = _window_sums(local.cases, last_days, width)
    infectiousness_in_windows = _window_sums(infectiousness, last_days, width)
    has_sources = infectiousness_in_windows > 1e-9
    if not has_sources.any():
        raise ModelError(f"{rows.place} has too few days with cases for a window of {width}.")
    shape = (prior_mean / prior_sd) ** 2 + cases_in_windows
    rate = prior_mean / prior_sd**2 + infectiousness_in_windows
    # Suppressed counts leave the mean as it is, and add to the variance, here as a share of the mean squared.
    spread = 1 / shape + _window_sums(local.variances, last_days, width) / shape**2
    spread += _window_sums(its_variance, last_days, width) / rate**2
    posterior = stats.gamma(1 / spread, scale=spread * shape / rate)

    delay = local.delay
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
    warnings = local.warnings
    notes = local.notes + _notes_on_bias(delay, chances, width, cases_in_windows[has_sources], prior_mean)
    if from_outside is None:
        notes.append(
            Message(
                "Every case is taken to be infected here.",
                Phrasings(" Those that were not go in imported=.", explorer=""),
            )
        )
    else:
        warnings = warnings + from_outside.warnings
        notes += from_outside.notes
    if warnings:
        warn(sentences(warnings))
    last_report = int(local.periods.ends[-1] - (first_day if rows.unit == "date" else 0))
    table = table[has_sources].reset_index(drop=True)
    return _marked_as_blind(table, local, last_report, list(dict.fromkeys([*warnings, *notes])))
