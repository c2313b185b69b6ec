"""Signs that a filter cannot be trusted, and notes on what it assumed."""

import pandas as pd

from siminfkit.checks import Message, Option, Phrasings
from siminfkit.inference._observed import Observed
from siminfkit.model import Calendar
from siminfkit.scenario import counted

# With fewer effective particles than this, one or two trials stand for all that is possible.
_COLLAPSED = 5
_ADVICE = "Try more particles, more noise (a smaller size), a drift in transmission, or other parameters."
# One report in 20 should miss its band. A warning takes three times that, and more than chance would explain.
_EXPECTED_MISSES = 0.05
_TOO_MANY_MISSES = 0.15
_FALSE_ALARMS = 0.002


def has_collapsed(table: pd.DataFrame, particles: int) -> bool:
    return bool((table["ess"] < min(_COLLAPSED, particles / 2)).any())


def collapse_warning(table: pd.DataFrame, particles: int, calendar: Calendar) -> str:
    """It names the first report that no particle could give, or else the first that left too few."""
    collapses = table[table["ess"] < _COLLAPSED]
    impossible = collapses[collapses["ess"] == 0]
    if len(impossible):
        row = impossible.iloc[0]
        left = "No particle could give that, so the likelihood is 0 and it was passed over"
    else:
        row = collapses.iloc[0]
        left = f"In effect {row['ess']:.1f} of {particles:,} particles were left"
    others = collapses["time"].nunique() - 1
    also = f", and at {counted(others, 'other report')}" if others else ""
    return (
        f"The filter collapsed on {calendar.describe(row['time'])}{also}: "
        f"{row['expression']} was {row['observed']:g}, where it expected {row['lower']:g} to "
        f"{row['upper']:g}. {left}. {_ADVICE}"
    )


def missed_bands(table: pd.DataFrame) -> list[str]:
    """A warning, if too many of the reports in a filter's table lie outside its predictions."""
    from scipy import stats

    rows = table[~table["held_back"] & table["observed"].notna()]
    is_outside = (rows["observed"] < rows["lower"]) | (rows["observed"] > rows["upper"])
    outside = int(is_outside.sum())
    if outside <= _TOO_MANY_MISSES * len(rows):
        return []
    chance_of_so_many = stats.binom.sf(outside - 1, len(rows), _EXPECTED_MISSES)
    if chance_of_so_many > _FALSE_ALARMS:
        return []
    return [
        "The model misses the data: "
        f"{outside} of {len(rows)} reports lie outside the 95% bands that it predicts for them."
    ]


def size_notes(observed: Observed) -> list[str]:
    """A note for each series whose noise was given no size."""
    notes: list[str] = []
    for series in observed.series:
        if not series.size_name:
            continue
        if isinstance(series.size, str):
            taken = f"the parameter {series.size}, which a fit estimated"
        else:
            taken = f"taken as {series.size:.3g}, from the scatter of the reports"
        meaning = "It is an sd." if series.noise == "normal" else "A larger size means less noise."
        advice = Phrasings(Message(" ", Option("size"), " sets it."), explorer="")
        notes.append(Message(f"The size of the noise in {series.expression} is {taken}. {meaning}", advice))
    return notes


def added_reports_notes(observed: Observed, calendar: Calendar) -> list[str]:
    """A note, if the data's dates cut the model's own periods in two."""
    has_periods = len(calendar.moments) > 2
    if not has_periods or (calendar.report_at(observed.ends) >= 0).all():
        return []
    return [
        "The data have dates that the model does not report. Paths and projections report those too, "
        "so there new() counts from the last date of either kind."
    ]
