"""Reports as cases on each day, which is how `rt` needs them."""

from dataclasses import dataclass, replace

import numpy as np

from siminfkit.checks import DAYS, Floats, ModelError, check_limit
from siminfkit.inference._noise import Lags
from siminfkit.inference._periods import Periods
from siminfkit.inference._read_observed import lags_of
from siminfkit.inference._reports import ReportRows, Reports, flow_warnings, names_a_compartment, rows_in
from siminfkit.scenario import counted


@dataclass(frozen=True)
class DailyCases:
    rows: ReportRows
    periods: Periods  # in days
    cases: Floats
    variances: Floats  # of the cases, where they stand for a suppressed count
    lags: Lags
    warnings: list[str]
    notes: list[str]

    @property
    def first_day(self) -> float:
        return float(self.periods.starts[0] + 1)

    @property
    def delay(self) -> int:
        """Its mean, in whole days."""
        return round(float(np.dot(self.lags.lengths, self.lags.chances)))


def _periods_in_days(rows: ReportRows) -> Periods:
    if rows.unit not in ("", "date", "day", "week"):
        raise ModelError(f"{rows.place} counts in {rows.unit}s, but rt needs days, weeks or dates.")
    periods = rows.periods.without_negatives()
    scale = 7 if rows.unit == "week" else 1
    periods = periods[periods.is_informative]
    if not len(periods):
        raise ModelError(f"{rows.place} has only negative counts.")
    periods = replace(periods, starts=scale * periods.starts, ends=scale * periods.ends)
    if (
        (periods.ends % 1).any()
        or (periods.starts % 1).any()
        or (periods.starts[1:] < periods.ends[:-1]).any()
    ):
        raise ModelError(f"{rows.place}: rt needs counts over whole days, which do not overlap.")
    check_limit(periods.ends[-1] - periods.starts[0], DAYS, "days")
    return periods


def _spread_over_days(periods: Periods, amounts: Floats) -> Floats:
    """Days in no period are filled in from those on either side."""
    from scipy import interpolate

    edges = np.union1d(periods.starts, periods.ends)
    each_day = np.interp(edges[1:], periods.ends, amounts / (periods.ends - periods.starts))
    running_totals = np.append(0, np.cumsum(np.diff(edges) * each_day))
    # A monotone curve through the running totals keeps each period's count, and gives no day a negative one.
    curve = interpolate.PchipInterpolator(edges, running_totals)
    days = np.arange(edges[0], edges[-1] + 1)
    return np.asarray(np.maximum(np.diff(curve(days)), 0))


def daily_cases(reports: Reports) -> DailyCases:
    rows = rows_in(reports)
    if names_a_compartment(reports.expression) and not rows.is_cumulative and not rows.is_added_up:
        raise ModelError(
            f"rt needs new cases, such as 'new(I)', and '{reports.expression}' is a number at one time."
        )
    periods = _periods_in_days(rows)
    warnings, _ = flow_warnings(rows)
    notes = []
    if (rows.periods.counts < 0).any():
        notes.append("Each negative count is added to the periods before it.")
    lengths = periods.ends - periods.starts
    missing = int(periods.ends[-1] - periods.starts[0] - lengths.sum())
    if missing:
        warnings.append(
            f"{rows.place}: the {counted(missing, 'day')} with no count are filled in from those on either side."
        )
    if np.median(lengths) > 1:
        notes.append("Each period's count is spread smoothly over its days, so quick changes are lost.")

    # As in the filter, a suppressed count is any whole number from 0 to its ceiling.
    is_suppressed = np.isnan(periods.counts)
    counts = np.where(is_suppressed, periods.ceilings / 2, periods.counts)
    variances = np.where(is_suppressed, periods.ceilings * (periods.ceilings + 2) / 12, 0)
    if is_suppressed.any():
        notes.append(
            f"{counted(int(is_suppressed.sum()), 'suppressed count')}: each is taken as half of the most "
            "that it can be, and the intervals are wider for the doubt."
        )
    if isinstance(rows.reporting.delay, str):
        warnings.append(
            f"{rows.place}: with no model, the delay '{rows.reporting.delay}' is unknown, and is taken as 0."
        )
    return DailyCases(
        rows,
        periods,
        _spread_over_days(periods, counts),
        _spread_over_days(periods, variances),
        lags_of(rows.reporting, step=1.0),
        warnings,
        notes,
    )
