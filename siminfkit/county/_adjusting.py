"""Changing one setting from a control, where a person expects the related ones to follow."""

from siminfkit.checks import settings_of
from siminfkit.county._settings import CountySettings
from siminfkit.model import Schedule, scaled

IN_ORDER = (
    ("minor_threshold", "major_threshold"),
    ("phase1_date", "phase2_date", "phase3_date"),
    ("within_min_share", "within_max_share"),
    ("between_min_share", "between_max_share"),
)


def slider_range(county: CountySettings, name: str) -> tuple[float, float, float] | None:
    if name in IN_ORDER[0] and county.threshold_unit == "count":
        return (0, 300, 1) if name == "minor_threshold" else (0, 600, 1)
    return settings_of(county)[name].slider


def changes_with(county: CountySettings, name: str, given: object) -> dict[str, object]:
    if name not in settings_of(county):
        return {name: given}
    value = settings_of(county)[name].read(given)
    changes: dict[str, object] = {name: value}
    for names in (names for names in IN_ORDER if name in names):  # push the others along
        position = names.index(name)
        for push, others in ((min, names[:position]), (max, names[position + 1 :])):
            plain = (x for x in others if type(getattr(county, x)) is type(value) is not Schedule)
            changes |= {other: push(getattr(county, other), value) for other in plain}
    if name == "threshold_unit" and value != county.threshold_unit:
        people = max(county.population, 1)
        for other in IN_ORDER[0]:
            level = getattr(county, other)
            if isinstance(level, Schedule):
                changes[other] = scaled(level, people if value == "count" else 1 / people)
            else:
                changes[other] = level * people if value == "count" else min(1, level / people)
    if name in ("variant", "equations") and value != getattr(county, name):  # they bring their own lines
        changes |= {"transitions": None, "rules": None, "parameters": {}, "variables": {}}
    if name == "groups":
        kept = {group.name for group in value}
        for other in ("first_case_groups", "import_groups"):
            changes[other] = [group for group in getattr(county, other) if group in kept]
    return changes
