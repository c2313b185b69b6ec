"""Turns a county's settings into an ordinary Model."""

import datetime
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from siminfkit.checks import Message, ModelError, SettingName, choose, settings_of, values_of, warn
from siminfkit.county._policy import basic_reproduction_number, county_rules, starting_variables
from siminfkit.county._population import county_recipes, starting_state
from siminfkit.county._settings import CountySettings
from siminfkit.county._transitions import COUNTY_COMPARTMENTS, STAY_PUT, county_transitions
from siminfkit.language import (
    Assignment,
    Transition,
    compartments_in,
    names_in,
    parse_rules,
    parse_transitions,
)
from siminfkit.meaning import RESTRICTION_LEVEL
from siminfkit.model import ARGUMENTS, Draw, Schedule, build_spec, daily_schedule
from siminfkit.scenario import Model

# The subjects whose settings become parameters.
IN_EQUATIONS = ("spread", "disease", "policy", "reopening")
# Settings that equal R0 when they are left empty.
FOLLOWING_R0 = ("r_no_action", "r_distancing")
# The value of fixed_level that leaves the level of restrictions to officials.
NOT_FIXED = -1
# Stands for an endless duration, because parameters are finite.
_FOREVER = 1e30
_DRIFT = (
    "# Transmission wanders, and is drawn back towards its usual level.",
    "drifted <- drifted^exp(-1/drift_days) * exp(normal(0, drift))",
    "",
)
# Files from older releases may use these names for things of their own, which then come first.
_LATER_SETTINGS = ("fixed_level", "drift", "drift_days", "report_share", "report_delay")


def _with_drift(lines: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(line.replace("betaRandomizer", "betaRandomizer*drifted") for line in lines)


def usual_transitions(county: CountySettings) -> tuple[str, ...]:
    """Those that it has unless it is given its own."""
    lines = county_transitions(county.variant, county.equations)
    if county.drift == 0:
        return lines
    return _with_drift(lines)


def usual_rules(county: CountySettings) -> tuple[str, ...]:
    """Those that it has unless it is given its own."""
    lines = county_rules(county.variant)
    if county.drift == 0:
        return lines
    return _DRIFT + _with_drift(lines)


def transitions_of(county: CountySettings) -> tuple[str, ...]:
    return county.transitions or usual_transitions(county)


def rules_of(county: CountySettings) -> tuple[str, ...]:
    return county.rules or usual_rules(county)


def _names_used(lines: Iterable[Transition | Assignment]) -> set[str]:
    """The names that some parsed lines read or set."""
    used: set[str] = set()
    for line in lines:
        if isinstance(line, Assignment):
            used.add(line.name)
            tree = line.value
        else:
            tree = line.rate
        used.update(part.name for part in names_in(tree))
    return used


def _names_defined(county: CountySettings) -> set[str]:
    """Its compartments, shorthands and variables, and whatever else its rules set."""
    lines = transitions_of(county)
    _, shorthands = parse_transitions(lines)
    rules = parse_rules(rules_of(county))
    assigned = {line.name for line in shorthands + rules}
    return {*compartments_in(lines), *assigned, *county.variables}


def _settings_as_parameters(county: CountySettings) -> dict[str, object]:
    """Settings keep their names in the equations. A date is there as its day number."""
    values: dict[str, object] = {}
    for name, value in values_of(county).items():
        if settings_of(county)[name].subject not in IN_EQUATIONS:
            continue
        if isinstance(value, datetime.date):
            values[name] = (value - county.start_date).days
        elif isinstance(value, int | float):
            values[name] = min(float(value), _FOREVER)
        elif isinstance(value, Schedule):
            values[name] = value
    # No line reads these: one is where phi starts, and the other is the range of betaRandomizer.
    del values["start_phi"]
    del values["r0_spread"]
    return values


def _parameters(county: CountySettings) -> dict[str, object]:
    """The settings, and the parameters that are worked out from them."""
    values = _settings_as_parameters(county)
    r0 = basic_reproduction_number(county)
    for name in FOLLOWING_R0:
        values.setdefault(name, daily_schedule(np.where(r0 > 0, r0, 1)))  # the rules divide by it
    values["thresholds_are_counts"] = float(county.threshold_unit == "count")
    first_of_february = datetime.date(county.start_date.year, 2, 1)
    values["season_peak"] = (first_of_february - county.start_date).days
    values["betaRandomizer"] = Draw("uniform", low=1 - county.r0_spread, high=1 + county.r0_spread)
    for name in _names_defined(county).intersection(_LATER_SETTINGS):
        values.pop(name, None)
    return values


def _with_own(
    built_in: Mapping[str, object], own: dict[str, float], what: str, county: CountySettings
) -> dict[str, object]:
    """`own` is the value of the setting `what`: the user's parameters, or the user's variables."""
    for name in own:
        is_taken = name in built_in or name in settings_of(county)
        if is_taken and name not in _LATER_SETTINGS:
            raise ModelError(
                Message(SettingName(what), f" has '{name}', but the county already uses that name."),
                place="County",
            )
    return {**built_in, **own}


def _added_shorthands(
    county: CountySettings, compartments: Collection[str], shorthands: Collection[str]
) -> tuple[str, ...]:
    """Lines for what officials watch and what they publish, unless the county defines those itself."""
    lines = []
    if "observed" not in shorthands:
        observed = choose(county.observed, [*compartments, *shorthands], "compartment in 'observed':")
        lines.append(f"observed <- {observed}")
    taken = {*_names_defined(county), *county.parameters}
    if "newI" in shorthands and "reported" not in taken:
        lines.append("reported <- report_share*delayed(newI, report_delay)")
    return tuple(lines)


def _object(error: ModelError, is_mentioned: bool) -> None:
    """A saved county may have the name only in a comment. It must still open, so that earns just a warning."""
    if not is_mentioned:
        raise error
    warn(str(error))


def _check_settings_are_used(county: CountySettings, lines: tuple[str, ...]) -> None:
    """With a user's own lines, these two settings could silently do nothing."""
    transitions, shorthands = parse_transitions(lines)
    in_transitions = _names_used([*transitions, *shorthands])
    in_rules = _names_used(parse_rules(rules_of(county)))
    transitions_text = " ".join(lines)
    rules_text = " ".join(rules_of(county))

    if county.drift != 0 and "drifted" not in in_transitions & in_rules:
        problem = Message(SettingName("drift"), " is set, but your own lines do not use 'drifted'.")
        is_mentioned = "drifted" in transitions_text and "drifted" in rules_text
        _object(ModelError(problem, place="County", mend="Set drift before editing them."), is_mentioned)
    if county.fixed_level != NOT_FIXED and "fixed_level" not in in_rules:
        problem = Message(SettingName("fixed_level"), " is set, but your own rules do not use it.")
        _object(ModelError(problem, place="County"), is_mentioned="fixed_level" in rules_text)


def _select_matrix(compartments: Collection[str]) -> dict[int, dict[str, int]]:
    """As in the R scripts: a column for each compartment, and a last one for all who can travel."""
    columns = [{name: 1} for name in compartments]
    columns.append({name: 1 for name in compartments if name not in STAY_PUT})
    return dict(enumerate(columns, 1))


def _about(transitions: Iterable[Transition], variables: Collection[str]) -> dict[str, str]:
    """Which names hold the level of restrictions and the count of cases, for the outcomes to read."""
    about = {}
    if RESTRICTION_LEVEL in variables:
        about["restrictions"] = RESTRICTION_LEVEL
    if any("cumI" in transition.changes for transition in transitions):
        about["cases"] = "cumI"
    return about


def build_model(county: CountySettings) -> Model:
    lines = transitions_of(county)
    transitions, shorthands = parse_transitions(lines)
    shorthand_names = [shorthand.name for shorthand in shorthands]
    compartments = tuple(dict.fromkeys(COUNTY_COMPARTMENTS[county.variant] + compartments_in(lines)))
    lines += _added_shorthands(county, compartments, shorthand_names)
    _check_settings_are_used(county, lines)

    u0 = starting_state(county, compartments)
    gdata = _with_own(_parameters(county), county.parameters, "parameters", county)
    variables = starting_variables(county, {})
    arguments = dict.fromkeys(ARGUMENTS) | {
        "transitions": lines,
        "compartments": compartments,
        "u0": u0,
        "tspan": range(county.days),
        "start_date": county.start_date,
        "gdata": gdata,
        "v0": _with_own(variables, county.variables, "variables", county),
        "pts_fun": rules_of(county),
        "events": [row.as_dict() for row in county.events],
        "E": _select_matrix(compartments),
        "N": {1: {"S": 1}},  # the one shift moves people from S to the next compartment, E
        "recipes": county_recipes(county, compartments),
        "shortfall": "take",
        "outputs": [name for name in ("active", "newI") if name in shorthand_names],
        "about": _about(transitions, variables),
    }
    return Model(build_spec(arguments))
