"""Gives each trial of one run its own settings, which in a fit is far quicker than building a county for each."""

from collections.abc import Collection, Mapping

import numpy as np

from siminfkit.checks import Floats, settings_of, values_of
from siminfkit.county._build_model import FOLLOWING_R0, IN_EQUATIONS
from siminfkit.county._by_day import on_day
from siminfkit.county._policy import starting_variables
from siminfkit.county._settings import CountySettings
from siminfkit.model import FirstCases, Parachutes, Recipe, Schedule, Transfers, recipe_factor
from siminfkit.scenario import model_of, spec_of

_RECIPE_RATES = ("first_cases", "import_rate", "within_rate", "between_rate")
_R0_PARTS = {"r0", "r0_early", "r0_undetected"}


def can_vary_by_trial(county: CountySettings, names: Collection[str]) -> bool:
    values = values_of(county)
    own = {*county.parameters, *county.variables}
    numbers = {name for name in values if settings_of(county)[name].kind in ("number", "whole")}
    plain = {name for name in numbers if settings_of(county)[name].subject in IN_EQUATIONS} - {"r0_spread"}
    is_r0_scheduled = any(isinstance(values.get(name), Schedule) for name in _R0_PARTS.difference(names))
    return (
        {*plain, *own, *_RECIPE_RATES}.issuperset(names)
        and not {"minor_threshold", "major_threshold"}.issubset(names)  # each pair of these needs checking
        and not (is_r0_scheduled and _R0_PARTS.intersection(names))
    )


def _setting_behind(recipe: Recipe, county: CountySettings) -> str:
    if not isinstance(recipe, Transfers):
        return {FirstCases: "first_cases", Parachutes: "import_rate"}.get(type(recipe), "")
    name = "between_rate" if recipe.between_groups else "within_rate"
    has_its_own = any(
        group.name in recipe.groups and getattr(group, name) is not None for group in county.groups
    )
    return "" if has_its_own else name


def values_by_trial(county: CountySettings, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """`county` has the largest of each of the values."""
    spec = spec_of(model_of(county))
    found = {name: column for name, column in values.items() if name in spec.values}
    starts = starting_variables(county, values)
    found |= {name: start for name, start in starts.items() if isinstance(start, np.ndarray) and start.ndim}
    following = [name for name in FOLLOWING_R0 if getattr(county, name) is None and name not in values]
    if following and _R0_PARTS & values.keys():
        r0 = sum(
            values.get(name, on_day(county, name)) for name in sorted(_R0_PARTS & values_of(county).keys())
        )
        found |= dict.fromkeys(following, np.where(r0 > 0, r0, 1))
    for index, recipe in enumerate(spec.recipes):
        if (name := _setting_behind(recipe, county)) in values:
            found[recipe_factor(index)] = values[name] / (values[name].max() or 1)
    return found
