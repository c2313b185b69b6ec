"""Empty rows before and after the data's own, at their pace: so many days, or so many months of the calendar."""

import numpy as np

from siminfkit.checks import Floats
from siminfkit.inference._periods import Periods
from siminfkit.model import Calendar

_DAYS_IN_A_MONTH = 365.25 / 12
_ONE_DAY = np.timedelta64(1, "D")


def _edges_of_months(periods: Periods, calendar: Calendar, length: float) -> Floats | None:
    """Throughout the run, if every row ends on the first day of a month, or every one on the last."""
    months_in_a_row = round(length / calendar.day / _DAYS_IN_A_MONTH)
    if calendar.start_date is None or months_in_a_row == 0:
        return None
    for days_to_the_first in (1, 0):
        firsts = calendar.dates_of(periods.ends) + days_to_the_first * _ONE_DAY
        months = firsts.astype("datetime64[M]")
        if (months == firsts).all():
            reach = int((calendar.last - calendar.first) / length) + 2
            others = months[-1] + months_in_a_row * np.arange(-reach, reach + 1)
            days = (others.astype("datetime64[D]") - firsts[-1]) / _ONE_DAY
            return np.asarray(periods.ends[-1] + days * calendar.day)
    return None


def _between(edges: Floats, first: float, last: float, slack: float) -> Periods:
    edges = edges[(edges >= first - slack) & (edges <= last + slack)]
    return Periods.unsuppressed(edges[:-1], edges[1:], np.full(len(edges[1:]), np.nan))


def with_further_rows(periods: Periods, calendar: Calendar) -> Periods:
    """As many as fit within the run."""
    moments = calendar.moments.astype(float)
    length = float(np.median(periods.ends - periods.starts))
    length = max(length, float(np.diff(moments).min()))
    slack = 1e-6 * length  # keeps a period that fits exactly from being lost to rounding

    edges = _edges_of_months(periods, calendar, length)
    if edges is not None:
        before = _between(edges, moments[0], periods.starts[0], slack)
        after = _between(edges, periods.ends[-1], moments[-1], slack)
    else:
        before = Periods.empty(
            np.arange(periods.starts[0], moments[0] + length - slack, -length)[::-1], length
        )
        after = Periods.empty(np.arange(periods.ends[-1] + length, moments[-1] + slack, length), length)
    return Periods.joined([before, periods, after])
