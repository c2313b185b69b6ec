"""Keeping later reports from a fit, so that its projection can be set against them."""

from collections.abc import Sequence
from dataclasses import replace

from siminfkit.checks import Message, ModelError, Option
from siminfkit.inference._observed import Observed
from siminfkit.inference._periods import Periods
from siminfkit.model import Calendar


def split_at(observed: Observed, until: object, calendar: Calendar) -> tuple[Observed, list[Periods]]:
    """The data up to a day or date, and the later rows of each series."""
    if until is None:
        return observed, [series.periods[:0] for series in observed.series]
    last = calendar.time_of(until, "until") + calendar.slack
    known = []
    later = []
    for series in observed.series:
        is_known = series.periods.ends <= last
        if not series.periods.is_informative[is_known].any():
            raise ModelError(
                Message(Option("until"), f" comes before the first report of {series.expression}.")
            )
        known.append(replace(series, periods=series.periods[is_known]))
        later.append(series.periods[~is_known])
    return replace(observed, series=tuple(known)), later


def put_back(observed: Observed, later: Sequence[Periods]) -> Observed:
    """The later rows have no say in the size of the noise."""
    series = [
        replace(each, periods=Periods.joined([each.periods, rows]), assumed_size=each.size)
        for each, rows in zip(observed.series, later, strict=True)
    ]
    return replace(observed, series=tuple(series))
