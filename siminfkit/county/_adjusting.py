"""Changing one setting from a control, where a person expects the related ones to follow."""

import datetime

from siminfkit.checks import settings_of
from siminfkit.county._settings import CountySettings
from siminfkit.model import Schedule, scaled

THRESHOLDS = ("minor_threshold", "major_threshold")
# In each of these, a setting must be at most the next.
IN_ORDER = (
    THRESHOLDS,
    ("phase1_date", "phase2_date", "phase3_date"),
    ("within_min_share", "within_max_share"),
    ("between_min_share", "between_max_share"),
)


_SLIDERS_FOR_COUNTS = {"minor_threshold": (0, 300, 1), "major_threshold": (0, 600, 1)}


def slider_range(county: CountySettings, name: str) -> tuple[float, float, float] | None:
    if name in THRESHOLDS and county.threshold_unit == "count":
        return _SLIDERS_FOR_COUNTS[name]
    return settings_of(county)[name].slider


def _pushed_along(
    county: CountySettings, name: str, value: float | datetime.date | Schedule
) -> dict[str, object]:
    """The settings that must stay below or above this one, moved as far as that takes."""
    changes: dict[str, object] = {}
    for names in IN_ORDER:
        if name not in names or isinstance(value, Schedule):
            continue
        for other in names:
            current = getattr(county, other)
            if other == name or type(current) is not type(value):
                continue
            if names.index(other) < names.index(name):
                changes[other] = min(current, value)
            else:
                changes[other] = max(current, value)
    return changes


def _in_unit(level: float | Schedule, unit: object, people: int) -> object:
    """A threshold that was a share, as a count; or the other way round."""
    if isinstance(level, Schedule):
        return scaled(level, people if unit == "count" else 1 / people)
    if unit == "count":
        return level * people
    return min(1, level / people)


def changes_with(county: CountySettings, name: str, given: object) -> dict[str, object]:
    """The change that was asked for, and those that follow from it."""
    if name not in settings_of(county):
        return {name: given}
    value = settings_of(county)[name].read(given)
    changes = {name: value, **_pushed_along(county, name, value)}
    if name == "threshold_unit" and value != county.threshold_unit:
        people = max(county.population, 1)
        for threshold in THRESHOLDS:
            changes[threshold] = _in_unit(getattr(county, threshold), value, people)
    if name in ("variant", "equations") and value != getattr(county, name):  # they bring their own lines
        changes |= {"transitions": None, "rules": None, "parameters": {}, "variables": {}}
    if name == "groups":
        kept = {group.name for group in value}
        for other in ("first_case_groups", "import_groups"):
            changes[other] = [group for group in getattr(county, other) if group in kept]
    return changes
