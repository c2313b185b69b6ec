"""How formats 1 and 2 timed recipes in continuous time.

Gatherings fell on whole units of time, and their days were units. Other recipes acted at every
report, and on a grid that the run's length set.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from siminfkit.checks import Floats, Ints, values_of
from siminfkit.model import Calendar, Gathering, Recipe, RecipePacker, Spec, change_times, is_timed, retimed

_PERIODS_FOR_RECIPES = 1000


class _OlderPacker(RecipePacker):
    @staticmethod
    def stops(recipes: Sequence[Recipe], calendar: Calendar) -> list[float]:
        longest_gap = (calendar.last - calendar.first) / _PERIODS_FOR_RECIPES
        gap = min(1, 2.0 ** math.floor(math.log2(longest_gap)))
        grid = gap * np.arange(math.ceil(calendar.first / gap), calendar.last / gap)
        settings = [value for recipe in recipes for value in values_of(recipe).values()]
        return [*calendar.whole_units, *grid, *change_times(settings, calendar)]

    def periods_that_act(self, recipes: Sequence[Recipe]) -> Ints:
        return np.arange(self.calendar.length)

    def transfer_clock(self) -> Floats:
        return self.elapsed

    @property
    def day(self) -> float:
        return 1

    def days_of(self, recipe: Gathering) -> tuple[int, int]:
        day = round(self.calendar.time_of(recipe.date, "date")) - math.floor(self.calendar.first)
        return day, day


def with_older_recipes(spec: Spec) -> Spec:
    if not spec.calendar.is_continuous or not any(map(is_timed, spec.recipes)):
        return spec
    spec = retimed(spec, _OlderPacker)

    calendar = spec.calendar
    units = np.arange(math.floor(calendar.first), math.floor(calendar.last) + 1)
    parts = replace(spec.recipe_parts, gathering_periods=calendar.period_of(units), inflows={})
    return replace(spec, recipe_parts=parts)
