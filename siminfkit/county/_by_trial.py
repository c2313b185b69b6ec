"""Gives each trial of one run its own settings, which in a fit is far quicker than building a county for each."""

from collections.abc import Collection, Mapping

import numpy as np

from siminfkit.checks import Floats, settings_of, values_of
from siminfkit.county._adjusting import THRESHOLDS
from siminfkit.county._build_model import FOLLOWING_R0, IN_EQUATIONS
from siminfkit.county._by_day import on_day
from siminfkit.county._policy import starting_variables
from siminfkit.county._settings import CountySettings
from siminfkit.model import FirstCases, Parachutes, Recipe, Schedule, Transfers, recipe_factor
from siminfkit.scenario import model_of, spec_of

_RECIPE_RATES = ("first_cases", "import_rate", "within_rate", "between_rate")
_R0_PARTS = {"r0", "r0_early", "r0_undetected"}


def _can_vary(county: CountySettings, name: str) -> bool:
    """Whether it ends up as a number that the solver reads, so that a trial can have its own."""
    if name in county.parameters or name in county.variables or name in _RECIPE_RATES:
        return True
    if name not in values_of(county) or name == "r0_spread":  # that is the range of a draw
        return False
    setting = settings_of(county)[name]
    return setting.kind in ("number", "whole") and setting.subject in IN_EQUATIONS


def can_vary_by_trial(county: CountySettings, names: Collection[str]) -> bool:
    if not all(_can_vary(county, name) for name in names):
        return False
    if set(THRESHOLDS).issubset(names):  # each pair of them would need checking for its order
        return False
    if _R0_PARTS.isdisjoint(names):
        return True
    # The settings that follow R0 would need a schedule for each trial.
    other_parts = [values_of(county).get(name) for name in _R0_PARTS.difference(names)]
    return not any(isinstance(part, Schedule) for part in other_parts)


def _setting_behind(recipe: Recipe, county: CountySettings) -> str | None:
    """The county's setting that says how much the recipe does, if one does."""
    if isinstance(recipe, FirstCases):
        return "first_cases"
    if isinstance(recipe, Parachutes):
        return "import_rate"
    if not isinstance(recipe, Transfers):
        return None
    name = "between_rate" if recipe.between_groups else "within_rate"
    for group in county.groups:
        if group.name in recipe.groups and getattr(group, name) is not None:
            return None  # the group has a rate of its own
    return name


def _following_r0(county: CountySettings, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The settings that were left empty, and so vary with R0."""
    following = [name for name in FOLLOWING_R0 if getattr(county, name) is None and name not in values]
    if not following or _R0_PARTS.isdisjoint(values):
        return {}
    parts = sorted(_R0_PARTS.intersection(values_of(county)))
    r0 = sum(values.get(name, on_day(county, name)) for name in parts)
    return dict.fromkeys(following, np.where(r0 > 0, r0, 1))


def values_by_trial(county: CountySettings, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """From settings by trial to the model's own numbers by trial. `county` has the largest of each value."""
    spec = spec_of(model_of(county))
    found = {name: column for name, column in values.items() if name in spec.values}
    for name, start in starting_variables(county, values).items():
        if isinstance(start, np.ndarray):
            found[name] = start
    found |= _following_r0(county, values)

    # A recipe is built for the largest value, and each trial scales it down.
    for index, recipe in enumerate(spec.recipes):
        setting = _setting_behind(recipe, county)
        if setting is not None and setting in values:
            largest = values[setting].max() or 1
            found[recipe_factor(index)] = values[setting] / largest
    return found
