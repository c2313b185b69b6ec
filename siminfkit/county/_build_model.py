"""Turns a county's settings into an ordinary Model."""

import datetime
import re
from collections.abc import Mapping

import numpy as np

from siminfkit.checks import Message, ModelError, SettingName, choose, settings_of, values_of
from siminfkit.county._policy import basic_reproduction_number, county_rules, starting_variables
from siminfkit.county._population import county_recipes, starting_state
from siminfkit.county._settings import CountySettings
from siminfkit.county._transitions import COUNTY_COMPARTMENTS, STAY_PUT, county_transitions
from siminfkit.language import compartments_in, parse_transitions
from siminfkit.meaning import RESTRICTION_LEVEL
from siminfkit.model import ARGUMENTS, Draw, Schedule, build_spec, daily_schedule
from siminfkit.scenario import Model

IN_EQUATIONS = ("spread", "disease", "policy", "reopening")
FOLLOWING_R0 = ("r_no_action", "r_distancing")  # when they are left empty
# Stands for an endless duration, because parameters are finite.
_FOREVER = 1e30
_DRIFT = (
    "# Transmission wanders, and is drawn back towards its usual level.",
    "drifted <- drifted^exp(-1/drift_days) * exp(normal(0, drift))",
    "",
)
# A county's own parameter or variable may have had one of these names before they were settings.
_LATER_SETTINGS = ("fixed_level", "drift", "drift_days", "report_share", "report_delay")


def _drifting(lines: tuple[str, ...], county: CountySettings) -> tuple[str, ...]:
    return (
        tuple(line.replace("betaRandomizer", "betaRandomizer*drifted") for line in lines)
        if county.drift != 0
        else lines
    )


def usual_transitions(county: CountySettings) -> tuple[str, ...]:
    return _drifting(county_transitions(county.variant, county.equations), county)


def usual_rules(county: CountySettings) -> tuple[str, ...]:
    return (*_DRIFT * (county.drift != 0), *_drifting(county_rules(county.variant), county))


def transitions_of(county: CountySettings) -> tuple[str, ...]:
    return county.transitions or usual_transitions(county)


def rules_of(county: CountySettings) -> tuple[str, ...]:
    return county.rules or usual_rules(county)


def _parameters(county: CountySettings) -> dict[str, object]:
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
    unchecked = basic_reproduction_number(county)
    for name in FOLLOWING_R0:
        values.setdefault(name, daily_schedule(np.where(unchecked > 0, unchecked, 1)))
    values["thresholds_are_counts"] = float(county.threshold_unit == "count")
    values["season_peak"] = (datetime.date(county.start_date.year, 2, 1) - county.start_date).days
    spread = county.r0_spread
    values["betaRandomizer"] = Draw("uniform", low=1 - spread, high=1 + spread)
    del values["start_phi"], values["r0_spread"]
    words = " ".join([*(county.transitions or ()), *(county.rules or ())])
    defined = {*county.variables, *re.findall(r"(\w+)\s*<-", words), *compartments_in(transitions_of(county))}
    return {name: x for name, x in values.items() if name not in _LATER_SETTINGS or name not in defined}


def _with_own(
    built_in: Mapping[str, object], own: dict[str, float], what: str, county: CountySettings
) -> dict[str, object]:
    for name in own:
        if (name in built_in or name in settings_of(county)) and name not in _LATER_SETTINGS:
            raise ModelError(
                Message(SettingName(what), f" has '{name}', but the county already uses that name."),
                place="County",
            )
    return {**built_in, **own}


def build_model(county: CountySettings) -> Model:
    transitions = transitions_of(county)
    compartments = tuple(dict.fromkeys(COUNTY_COMPARTMENTS[county.variant] + compartments_in(transitions)))
    shorthands = [shorthand.name for shorthand in parse_transitions(transitions)[1]]
    if "observed" not in shorthands:
        observed = choose(county.observed, [*compartments, *shorthands], "compartment in 'observed':")
        transitions += (f"observed <- {observed}",)
    taken = {*shorthands, *compartments, *county.parameters, *county.variables}
    if "newI" in shorthands and "reported" not in taken and "reported <-" not in " ".join(rules_of(county)):
        transitions += ("reported <- report_share*delayed(newI, report_delay)",)
    if county.drift != 0 and not all(
        "drifted" in " ".join(lines) for lines in (transitions, rules_of(county))
    ):
        raise ModelError(
            Message(SettingName("drift"), " is set, but your own lines do not use 'drifted'."),
            place="County",
            mend="Set drift before editing them.",
        )
    if county.fixed_level != -1 and "fixed_level" not in " ".join(rules_of(county)):
        raise ModelError(
            Message(SettingName("fixed_level"), " is set, but your own rules do not use it."), place="County"
        )
    # As in the R scripts: a select column for each compartment, and a last one for all who can travel.
    selects = [
        *({name: 1} for name in compartments),
        {name: 1 for name in compartments if name not in STAY_PUT},
    ]
    arguments = dict.fromkeys(ARGUMENTS) | {
        "transitions": transitions,
        "compartments": compartments,
        "u0": starting_state(county, compartments),
        "tspan": range(county.days),
        "start_date": county.start_date,
        "gdata": _with_own(_parameters(county), county.parameters, "parameters", county),
        "v0": _with_own(starting_variables(county, {}), county.variables, "variables", county),
        "pts_fun": rules_of(county),
        "events": [row.as_dict() for row in county.events],
        "E": dict(enumerate(selects, 1)),
        "N": {1: {"S": 1}},
        "recipes": county_recipes(county, compartments),
        "shortfall": "take",
        "outputs": [name for name in ("active", "newI") if name in shorthands],
    }
    about = {}
    if RESTRICTION_LEVEL in starting_variables(county, {}):
        about["restrictions"] = RESTRICTION_LEVEL
    if any("cumI" in transition.changes for transition in parse_transitions(transitions)[0]):
        about["cases"] = "cumI"
    return Model(build_spec(arguments | {"about": about}))
