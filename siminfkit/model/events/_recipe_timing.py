"""When recipes act: the times at which a run must stop for them, and how arrivals are spread over it."""

from collections.abc import Sequence

import numpy as np

from siminfkit.checks import Floats, values_of
from siminfkit.model._calendar import Calendar
from siminfkit.model._schedules import change_times
from siminfkit.model._time_step import check_on_steps, every_step
from siminfkit.model.events._recipes import (
    FirstCases,
    Gathering,
    Parachutes,
    RandomPopulation,
    Recipe,
    Transfers,
)

# In continuous time: the shortest gap in days, and the share of the time so far to which gaps widen.
_USUAL_GRID = (2.0**-4, 2.0**-10)
_EARLY_GRID = (2.0**-12, 2.0**-6)
_CHI_SQUARE_CUT_OFF = 10


def is_timed(recipe: Recipe) -> bool:
    return not isinstance(recipe, RandomPopulation | FirstCases)


def acting_times(recipes: Sequence[Recipe], calendar: Calendar) -> Floats:
    """When parachutes and transfers act, in continuous time: every 90 minutes, but more often at first.

    After four months the gaps widen, to a thousandth of the time so far. Reports have no say in this.
    In discrete time they act as each step ends.
    """
    paced = [recipe for recipe in recipes if isinstance(recipe, Parachutes | Transfers)]
    if not paced:
        return np.zeros(0)
    if calendar.time_step:
        return every_step(calendar)
    settings = [value for recipe in paced for value in values_of(recipe).values()]
    grids = [
        calendar.widening_grid(*_USUAL_GRID),
        calendar.widening_grid(*_EARLY_GRID),
        calendar.whole_units if calendar.day == 1 else [],
        change_times(settings, calendar),
    ]
    return np.concatenate(grids)


def gathering_times(recipe: Gathering, calendar: Calendar) -> Floats:
    """Those on which it may fall."""
    days = np.arange(-recipe.spread, recipe.spread + 1)
    times = np.asarray(calendar.time_of(recipe.date, "date") + calendar.day * days)
    is_in_the_run = (times > calendar.first) & (times < calendar.last)
    check_on_steps(times[is_in_the_run & (days == 0)], "its date", calendar)
    check_on_steps(times[is_in_the_run], "a day of its spread", calendar)
    return times


def arrival_curve(recipe: Parachutes, elapsed: Floats, day: float) -> Floats:
    """The arrivals that are expected by each of some times, for a rate of 1."""
    period = recipe.days * day if recipe.days else elapsed[-1]
    elapsed = np.minimum(elapsed, period)
    if recipe.timing == "uniform":
        return elapsed
    from scipy import special  # it is slow to import

    if recipe.timing == "beta":
        shares = special.betainc(recipe.beta_a, recipe.beta_b, elapsed / period)
    else:  # chi-square, cut off and stretched over the period
        shares = special.chdtr(recipe.chi_square_df, _CHI_SQUARE_CUT_OFF * elapsed / period)
        shares /= special.chdtr(recipe.chi_square_df, _CHI_SQUARE_CUT_OFF)
    return np.asarray(period * shares, dtype=float)
