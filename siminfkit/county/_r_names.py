"""The arguments of the original R scripts, and the settings that they become."""

import datetime
import math
from itertools import groupby
from typing import Any

from siminfkit.checks import (
    ModelError,
    as_label,
    as_list,
    as_number,
    as_whole,
    is_listed,
    is_number,
    settings_of,
    suggest,
    warn,
)
from siminfkit.county._settings import CountySettings, NodeGroup
from siminfkit.county._variants import ISOLATION
from siminfkit.model import MassEntry, SuperSpreader, ceil_with_tolerance

_SAME_VALUE = {
    **{
        "simDate": "start_date",
        "maxT": "days",
        "numTrials": "trials",
        "trialPop": "population",
        "N": "nodes",
    },
    **{"unifPop": "equal_nodes", "I0Pop": "first_cases", "maxINodeProp": "first_case_nodes"},
    **{"I0nodeGroups": "first_case_groups", "R0": "r0", "R0I": "r0_early", "R0U": "r0_undetected"},
    **{
        "R0P": "r0_isolated",
        "RIsolated": "r0_isolated",
        "R0Spread": "r0_spread",
        "cosAmp": "season_strength",
    },
    **{"isoRate": "traced_share", "monitoringSuccess": "detected_share", "hospRate": "hospital_share"},
    **{"hospRateExp": "traced_hospital_share", "hospRatePost": "detected_hospital_share"},
    **{"hospDeathRate": "hospital_death_share", "nonHospDeathRate": "home_death_share"},
    **{"reSuscepRate": "waning_share", "mu": "birth_rate", "nu": "death_rate", "phi0": "start_phi"},
    **{"RPhysicalDistancing": "r_distancing", "RNoAction": "r_no_action", "RTarget1": "r_minor"},
    **{"RTarget2": "r_major", "observed": "observed", "maxPrev1": "minor_threshold"},
    **{"maxPrev2": "major_threshold", "upDelay": "tighten_delay", "downDelay": "lift_delay"},
    **{"phiMoveUp": "tighten_speed", "phiMoveDown": "lift_speed", "pdDecay": "fatigue_days"},
    **{"kbDay1": "phase1_date", "kbDay2": "phase2_date", "kbDay3": "phase3_date", "kbPhase": "start_phase"},
    **{"switchOffPolicies": "switch_off", "switchOffDay": "switch_off_date", "parachuteRate": "import_rate"},
    **{"parachuteNum": "import_people", "parachuteNodeGroups": "import_groups"},
    **{"paraChi_df": "import_chi_square_df", "paraMu": "import_beta_a", "paraSig": "import_beta_b"},
}
_RECIPROCAL = {
    **{"exposedPeriod": "exposed_days", "infectiousPeriod": "infectious_days"},
    **{"initInfectiousPeriod": "early_days", "unknownInfectiousPeriod": "undetected_days"},
    **{"postInfectiousPeriod": "isolated_days", "isoPeriod": "isolated_days"},
    **{"hospPeriod": "hospital_days", "tempImmPeriod": "immunity_days"},
}
_PER_NODE = {
    **{"E0Pop": "start_exposed", "uI0Pop": "start_undetected", "pI0Pop": "start_isolated"},
    **{"Is0Pop": "start_isolated", "H0Pop": "start_in_hospital", "R0Pop": "start_recovered"},
    **{"Im0Pop": "start_immune", "M0Pop": "start_dead"},
}
_TRANSFER_PARTS = {"Rate": "rate", "NodeNum": "nodes", "MinProp": "min_share", "MaxProp": "max_share"}
_TRANSFERS = {
    f"{theirs}GroupTransfer{part}": f"{ours}_{name}"
    for theirs, ours in {"in": "within", "out": "between"}.items()
    for part, name in _TRANSFER_PARTS.items()
}
_SUPER_SPREADER = {
    **{"superInfections": "people", "superNodes": "nodes", "superNodeGroups": "groups"},
    **{"superDate": "date", "superSpread": "spread"},
}
_MASS_ENTRY = {
    **{"maxMassEntryNodes": "nodes", "massEntryPop": "people", "massEntryReturnDate": "date"},
    **{"massEntryReturnSpread": "spread", "massEntryNodeGroups": "groups"},
}
_ENTRY_SHARES = {"mSProp": "S", "mEProp": "E", "mIProp": "I"}

R_NAMES = {
    **_SAME_VALUE,
    **_RECIPROCAL,
    **_PER_NODE,
    **_TRANSFERS,
    "nodeGroupList": "groups",
    **dict.fromkeys(_SUPER_SPREADER, "super_spreaders"),
    **dict.fromkeys([*_MASS_ENTRY, *_ENTRY_SHARES], "mass_entries"),
}
_ONLY_MONITORING = ("R0P", "postInfectiousPeriod", "pI0Pop")
_ONLY_ISOLATION = ("RIsolated", "isoPeriod", "Is0Pop")
IGNORED = (
    *(
        "folderPath",
        "simID",
        "plotCompList",
        "plotGroups",
        "sumGroups",
        "allTraj",
        "plotRandomTrajs",
        "plotRandomTrials",
    ),
    *(
        "percentile",
        "rollM",
        "confIntv",
        "dateBreaks",
        "titleString",
        "xString",
        "yString",
        "lString",
        "cString",
    ),
)


def _check_names(arguments: dict[str, object], defaults: dict[str, object]) -> None:
    foreign = _ONLY_MONITORING if defaults["variant"] == ISOLATION else _ONLY_ISOLATION
    allowed = [name for name, setting in R_NAMES.items() if setting in defaults and name not in foreign]
    for name in arguments:
        if name in R_NAMES and name not in allowed:
            raise ModelError(f"County.from_r: the {defaults['variant']} variant has no argument '{name}'.")
        if name not in allowed and name not in IGNORED:
            raise ModelError(
                f"County.from_r: unknown argument '{name}'.", mend=suggest(name, [*allowed, *IGNORED])
            )
    if ignored := [name for name in arguments if name in IGNORED]:
        warn(f"County.from_r ignores {', '.join(ignored)}: plots and folders are not part of a scenario.")


def _checked(name: str, value: object) -> Any:
    """Check a value as its setting, but under the name that the user typed."""
    return settings_of(CountySettings)[R_NAMES[name]].convert(value, f"County.from_r: {name}")


def _items(value: object, name: str) -> list[object]:
    """In R, one value is a vector of one."""
    return as_list(value, name) if is_listed(value) else [value]


def _recycled(value: object, name: str, count: int, each: str) -> list[object]:
    items = _items(value, name)
    if len(items) not in (1, count):
        raise ModelError(
            f"County.from_r: {name} has {len(items)} values, but needs one, or one {each}: {count}."
        )
    return items * count if len(items) == 1 else items


def _mixing(
    given: dict[str, object], defaults: dict[str, object], nodes: int, groups: int
) -> list[dict[str, float]]:
    """The transfer settings of each group."""
    mixing: list[dict[str, float]] = [{} for _ in range(groups)]
    for name, setting in _TRANSFERS.items():
        values = _recycled(given.get(name, defaults[setting]), name, groups, "a node group")
        for own, value in zip(mixing, values, strict=True):
            if (
                setting.endswith("nodes")
                and (asked := as_number(value, f"County.from_r: {name}", 0, 1e9)) >= 1
            ):
                # A count becomes a share. Only rate × count matters, so the rate takes up any difference.
                count = min(int(ceil_with_tolerance(asked)), nodes)
                own[setting.replace("nodes", "rate")] *= asked / count
                value = count / nodes
            own[setting] = _checked(name, value)
    return mixing


def _groups_and_mixing(
    given: dict[str, object], defaults: dict[str, object], nodes: int
) -> dict[str, object]:
    listed = _recycled(given.get("nodeGroupList", 1), "nodeGroupList", nodes, "a node")
    labels = [as_label(label, "County.from_r: nodeGroupList") for label in listed]
    # R lists the groups' own values in sorted order.
    names = sorted(set(labels), key=lambda name: (0, int(name), "") if name.isdecimal() else (1, 0, name))
    mixing = dict(zip(names, _mixing(given, defaults, nodes, len(names)), strict=True))
    common = mixing[names[0]]
    groups = [
        NodeGroup(name=name, size=len(list(run)), **{k: x for k, x in mixing[name].items() if x != common[k]})
        for name, run in groupby(labels)
    ]
    return {**common, "groups": () if names == ["1"] else groups}


def _super_spreaders(given: dict[str, object]) -> list[SuperSpreader]:
    count = len(_items(given.get("superInfections", []), "superInfections"))
    named = [name for name in _SUPER_SPREADER if _items(given.get(name, []), name)]
    if named and not {"superInfections", "superDate"} <= set(named):
        raise ModelError(
            f"County.from_r: {named[0]} is given, but a super-spreader needs superInfections and superDate."
        )
    if count == 1 and not any(map(is_listed, _items(given.get("superNodeGroups"), "superNodeGroups"))):
        given = {**given, "superNodeGroups": [given.get("superNodeGroups")]}  # the one event's list of groups
    columns = {_SUPER_SPREADER[name]: _recycled(given[name], name, count, "an event") for name in named}
    return [
        SuperSpreader(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    ]


def _mass_entries(given: dict[str, object], variant: str) -> list[MassEntry]:
    shares = {"S": 0.9, "E": 0.0001, "I": 0.0015 if variant == ISOLATION else 0.001}
    for name, compartment in _ENTRY_SHARES.items():
        shares[compartment] = as_number(given.get(name, shares[compartment]), f"County.from_r: {name}", 0, 1)
    nodes = as_whole(given.get("maxMassEntryNodes", 0), "County.from_r: maxMassEntryNodes")
    settings = {setting: given[name] for name, setting in _MASS_ENTRY.items() if name in given}
    entry = MassEntry(
        **{"date": "2020-09-21", "people": 25_000, "shares": shares, **settings, "nodes": nodes or 1}
    )
    return [entry] if nodes else []


def settings_from_r(arguments: dict[str, object], defaults: dict[str, object]) -> dict[str, object]:
    _check_names(arguments, defaults)
    given = {name: value for name, value in arguments.items() if value is not None}  # R's NULL
    if is_number(fatigue := given.get("pdDecay")):
        given["pdDecay"] = max(fatigue, 0)
    start = _checked("simDate", given.get("simDate", defaults["start_date"]))
    for name in ("kbDay1", "kbDay2", "kbDay3", "switchOffDay"):
        if is_number(given.get(name)):
            given[name] = start + datetime.timedelta(
                as_whole(given[name], name, 1 - start.toordinal(), 10**6)
            )

    settings = {
        setting: _checked(name, given[name]) for name, setting in _SAME_VALUE.items() if name in given
    }
    values: dict[str, Any] = defaults | settings
    for name in _RECIPROCAL.keys() & given.keys():
        rate = as_number(given[name], f"County.from_r: {name}, which is 1/days,", 0, 1000)
        settings[_RECIPROCAL[name]] = 1 / rate if rate else math.inf
    for name in _PER_NODE.keys() & given.keys():
        settings[_PER_NODE[name]] = _checked(name, given[name]) * values["nodes"]
    for name in {"maxPrev1", "maxPrev2"} & given.keys():
        as_number(given[name], f"County.from_r: {name}")
    if values["minor_threshold"] > values["major_threshold"]:
        raise ModelError(
            f"County.from_r: maxPrev1 ({values['minor_threshold']:g}) must not be above "
            f"maxPrev2 ({values['major_threshold']:g})."
        )
    return settings | {
        "threshold_unit": "share" if values["minor_threshold"] < 1 else "count",
        "import_timing": "beta" if given.keys() & {"paraMu", "paraSig"} else "chi_square",
        "super_spreaders": _super_spreaders(given),
        "mass_entries": _mass_entries(given, str(defaults["variant"])),
        **_groups_and_mixing(given, defaults, values["nodes"]),
    }
