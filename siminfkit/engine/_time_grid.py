"""Lists the steps of a run. Within them, the solvers follow the rates for themselves."""

from functools import lru_cache

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine.solvers import TIME_STEP, TimeGrid
from siminfkit.model import Calendar, Spec, is_deterministic, step_at_or_after

# By how much each part of a rate may change within a cell of time. Trials hold t still there. The ODE does not, and
# only needs cells so that it cannot step over a pulse.
_LARGEST_CHANGE = 0.01
_LARGEST_CHANGE_FOR_THE_ODE = 0.05
# However few the reports, a step is at most a day, or this share of the run so far. Progress is shown, runaways are
# noticed and idle nodes wake only between steps.
_LONGEST_SHARE = 1 / 16


def grid_with_cuts(spec: Spec, method: str, cuts: Floats) -> TimeGrid:
    """A step for each of the calendar's periods, and further ones that end at the cuts."""
    calendar = spec.calendar
    # A cut that all but falls on a period's end is dropped.
    nearest = calendar.ends[np.minimum(calendar.period_of(cuts), calendar.length - 1)]
    ends = np.union1d(calendar.ends, cuts[np.abs(nearest - cuts) > calendar.slack])
    at_period = np.searchsorted(ends, calendar.ends)

    steps = np.zeros(len(ends), TIME_STEP)
    steps["end_time"] = ends
    steps["period"] = -1
    steps["period"][at_period] = np.arange(calendar.length)
    if calendar.is_continuous:
        steps["span"] = np.diff(ends, prepend=ends[0])
        steps["start"] = ends - ends[0] - steps["span"]
        steps["time"] = ends - steps["span"]
        # Named by its time, so that more reports do not change the random numbers of its events.
        steps["name"] = np.round(ends, 9).view(np.int64)
        stops = at_period[calendar.periods_with_stops]
    else:
        steps["span"] = 1
        steps["start"] = ends - ends[0]
        steps["time"] = ends
        steps["name"] = steps["period"]
        stops = at_period
    steps["end"] = np.append(steps["start"][1:], steps["start"][-1] + steps["span"][-1])
    steps["next_stop"] = steps["end"][stops[np.searchsorted(stops, np.arange(len(steps)))]]

    steps["is_reported"][at_period[calendar.period_of(calendar.moments[1:])]] = True
    if spec.system.rules:
        steps["has_rules"][at_period[calendar.period_of(calendar.whole_units)]] = True
    return TimeGrid(
        steps=steps,
        longest=float(steps["span"].max()),
        is_continuous=calendar.is_continuous,
        follows_time=calendar.is_continuous and spec.system.has_forcing and not calendar.time_step,
        first=float(calendar.first),
        day=calendar.day,
        allowed=_LARGEST_CHANGE_FOR_THE_ODE if is_deterministic(method) else _LARGEST_CHANGE,
    )


@lru_cache(maxsize=8)
def time_grid_of(spec: Spec, method: str) -> TimeGrid:
    calendar = spec.calendar
    cuts = calendar.widening_grid(1, _LONGEST_SHARE) if calendar.is_continuous else np.zeros(0)
    return grid_with_cuts(spec, method, step_at_or_after(cuts, calendar))


def first_step_from(grid: TimeGrid, calendar: Calendar, times: Floats) -> Ints:
    """The first step that begins at or after each time."""
    return np.searchsorted(grid.steps["start"], times - calendar.first - 2 * calendar.slack)
