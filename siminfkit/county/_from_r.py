"""Turns the arguments of the original R scripts into settings."""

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
from siminfkit.county._r_names import (
    ENTRY_SHARES,
    IGNORED,
    MASS_ENTRY,
    ONLY_ISOLATION,
    ONLY_MONITORING,
    PER_NODE,
    R_NAMES,
    RECIPROCAL,
    SAME_VALUE,
    SUPER_SPREADER,
    TRANSFERS,
)
from siminfkit.county._settings import CountySettings, NodeGroup
from siminfkit.county._variants import ISOLATION
from siminfkit.model import MassEntry, SuperSpreader, ceil_with_tolerance

# Each setting for the share of nodes that mix, and the rate that goes with it.
_RATE_OF = {"within_nodes": "within_rate", "between_nodes": "between_rate"}


def _check_names(arguments: dict[str, object], defaults: dict[str, object]) -> None:
    foreign = ONLY_MONITORING if defaults["variant"] == ISOLATION else ONLY_ISOLATION
    allowed = [name for name, setting in R_NAMES.items() if setting in defaults and name not in foreign]
    for name in arguments:
        if name in R_NAMES and name not in allowed:
            raise ModelError(f"County.from_r: the {defaults['variant']} variant has no argument '{name}'.")
        if name not in allowed and name not in IGNORED:
            raise ModelError(
                f"County.from_r: unknown argument '{name}'.", mend=suggest(name, [*allowed, *IGNORED])
            )
    ignored = [name for name in arguments if name in IGNORED]
    if ignored:
        warn(f"County.from_r ignores {', '.join(ignored)}: plots and folders are not part of a scenario.")


def _checked(name: str, value: object) -> Any:
    """Check a value as its setting, but under the name that the user typed."""
    return settings_of(CountySettings)[R_NAMES[name]].convert(value, f"County.from_r: {name}")


def _items(value: object, name: str) -> list[object]:
    """In R, one value is a vector of one."""
    return as_list(value, name) if is_listed(value) else [value]


def _recycled(value: object, name: str, count: int, each: str) -> list[object]:
    """As R does, use one value for all."""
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
    for name, setting in TRANSFERS.items():
        values = _recycled(given.get(name, defaults[setting]), name, groups, "a node group")
        for own, value in zip(mixing, values, strict=True):
            if setting in _RATE_OF:
                asked = as_number(value, f"County.from_r: {name}", 0, 1e9)
                if asked >= 1:
                    # A count becomes a share. Only rate × count matters, so the rate takes up any difference.
                    count = min(int(ceil_with_tolerance(asked)), nodes)
                    own[_RATE_OF[setting]] *= asked / count
                    value = count / nodes
            own[setting] = _checked(name, value)
    return mixing


def _as_r_sorts(label: str) -> tuple[int, int, str]:
    """Numbers by their size, and then words."""
    if label.isdecimal():
        return (0, int(label), "")
    return (1, 0, label)


def _groups_and_mixing(
    given: dict[str, object], defaults: dict[str, object], nodes: int
) -> dict[str, object]:
    """The first group's mixing becomes the county's, and the others say where they differ."""
    listed = _recycled(given.get("nodeGroupList", 1), "nodeGroupList", nodes, "a node")
    labels = [as_label(label, "County.from_r: nodeGroupList") for label in listed]
    names = sorted(set(labels), key=_as_r_sorts)  # the order in which R lists the groups' own values
    mixing = dict(zip(names, _mixing(given, defaults, nodes, len(names)), strict=True))
    common = mixing[names[0]]
    groups = []
    for name, neighbours in groupby(labels):
        own = {setting: value for setting, value in mixing[name].items() if value != common[setting]}
        groups.append(NodeGroup(name=name, size=len(list(neighbours)), **own))
    return {**common, "groups": () if names == ["1"] else groups}


def _super_spreaders(given: dict[str, object]) -> list[SuperSpreader]:
    """R has a vector for each setting, with an entry for each event."""
    count = len(_items(given.get("superInfections", []), "superInfections"))
    named = [name for name in SUPER_SPREADER if _items(given.get(name, []), name)]
    if named and not {"superInfections", "superDate"} <= set(named):
        raise ModelError(
            f"County.from_r: {named[0]} is given, but a super-spreader needs superInfections and superDate."
        )
    groups = given.get("superNodeGroups")
    if count == 1 and not any(is_listed(item) for item in _items(groups, "superNodeGroups")):
        given = {**given, "superNodeGroups": [groups]}  # a flat list is the one event's groups
    columns = {SUPER_SPREADER[name]: _recycled(given[name], name, count, "an event") for name in named}
    events = []
    for at in range(count):
        settings = {setting: column[at] for setting, column in columns.items()}
        events.append(SuperSpreader(**settings))
    return events


def _mass_entries(given: dict[str, object], variant: str) -> list[MassEntry]:
    """The scripts have one, which happens only if it is given nodes. Its defaults here are theirs."""
    shares = {"S": 0.9, "E": 0.0001, "I": 0.0015 if variant == ISOLATION else 0.001}
    for name, compartment in ENTRY_SHARES.items():
        shares[compartment] = as_number(given.get(name, shares[compartment]), f"County.from_r: {name}", 0, 1)
    nodes = as_whole(given.get("maxMassEntryNodes", 0), "County.from_r: maxMassEntryNodes")
    settings: dict[str, object] = {"date": "2020-09-21", "people": 25_000, "shares": shares}
    settings |= {setting: given[name] for name, setting in MASS_ENTRY.items() if name in given}
    settings["nodes"] = max(nodes, 1)
    entry = MassEntry(**settings)  # its arguments are checked even if it never happens
    return [entry] if nodes else []


def _with_dates(given: dict[str, object], defaults: dict[str, object]) -> dict[str, object]:
    """The scripts take a day's number in place of a date."""
    start = _checked("simDate", given.get("simDate", defaults["start_date"]))
    dates = {}
    for name in ("kbDay1", "kbDay2", "kbDay3", "switchOffDay"):
        if is_number(given.get(name)):
            earliest = 1 - start.toordinal()  # the first day that a date can hold
            day = as_whole(given[name], name, earliest, 10**6)
            dates[name] = start + datetime.timedelta(day)
    return given | dates


def _check_thresholds(given: dict[str, object], minor: float, major: float) -> None:
    for name in ("maxPrev1", "maxPrev2"):
        if name in given:
            as_number(given[name], f"County.from_r: {name}")  # the setting would take a Schedule too
    if minor > major:
        raise ModelError(f"County.from_r: maxPrev1 ({minor:g}) must not be above maxPrev2 ({major:g}).")


def settings_from_r(arguments: dict[str, object], defaults: dict[str, object]) -> dict[str, object]:
    _check_names(arguments, defaults)
    given = {name: value for name, value in arguments.items() if value is not None}  # R's NULL
    fatigue = given.get("pdDecay")
    if is_number(fatigue):
        given["pdDecay"] = max(fatigue, 0)
    given = _with_dates(given, defaults)

    settings = {}
    for name, setting in SAME_VALUE.items():
        if name in given:
            settings[setting] = _checked(name, given[name])
    values: dict[str, Any] = defaults | settings
    for name in RECIPROCAL.keys() & given.keys():
        rate = as_number(given[name], f"County.from_r: {name}, which is 1/days,", 0, 1000)
        settings[RECIPROCAL[name]] = 1 / rate if rate else math.inf
    for name in PER_NODE.keys() & given.keys():
        settings[PER_NODE[name]] = _checked(name, given[name]) * values["nodes"]
    _check_thresholds(given, values["minor_threshold"], values["major_threshold"])
    return settings | {
        "threshold_unit": "share" if values["minor_threshold"] < 1 else "count",
        "import_timing": "beta" if "paraMu" in given or "paraSig" in given else "chi_square",
        "super_spreaders": _super_spreaders(given),
        "mass_entries": _mass_entries(given, str(defaults["variant"])),
        **_groups_and_mixing(given, defaults, values["nodes"]),
    }
