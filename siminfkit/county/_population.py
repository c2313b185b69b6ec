"""The county's nodes and people, and the recipes that move them."""

import numpy as np

from siminfkit.checks import Ints, Message, ModelError, SettingName, suggest
from siminfkit.county._by_day import calendar_of, daily, on_day
from siminfkit.county._settings import CountySettings, NodeGroup
from siminfkit.county._transitions import STAY_PUT
from siminfkit.model import (
    FirstCases,
    MassEntry,
    Parachutes,
    RandomPopulation,
    Recipe,
    Transfers,
    ceil_with_tolerance,
    daily_schedule,
)

# For each compartment, the setting that says how many start in it.
_STARTS = {
    "E": "start_exposed",
    "uI": "start_undetected",
    "pI": "start_isolated",
    "Is": "start_isolated",
    "H": "start_in_hospital",
    "R": "start_recovered",
    "Im": "start_immune",
    "M": "start_dead",
}


def _groups(county: CountySettings) -> tuple[NodeGroup, ...]:
    return county.groups or (NodeGroup(name="1"),)


def _group_sizes(county: CountySettings) -> Ints:
    """How many nodes each group has: in proportion to its `size`, but at least one."""
    sizes = np.array([group.size for group in _groups(county)])
    if len(sizes) > county.nodes:
        raise ModelError(
            Message(
                f"{len(sizes):,} ",
                SettingName("groups"),
                f" need at least as many nodes, not {county.nodes:,}.",
            ),
            place="County",
        )
    # Rounding the running total, and not each group, keeps the number of nodes.
    nodes_so_far = np.round(np.cumsum(sizes) * county.nodes / sizes.sum())
    counts: Ints = np.diff(nodes_so_far, prepend=0).astype(np.int64)
    for empty in np.flatnonzero(counts == 0):
        counts[counts.argmax()] -= 1
        counts[empty] = 1
    return counts


def _spread_evenly(people: int, nodes: int) -> Ints:
    """Those who are left over go to nodes at even intervals, so that no group gets them all."""
    each, left_over = divmod(people, nodes)
    extra_so_far = np.arange(nodes + 1) * left_over // nodes
    return each + np.diff(extra_so_far)


def starting_state(county: CountySettings, compartments: tuple[str, ...]) -> dict[str, object]:
    """The people who are the same in every trial. The recipes add the rest."""
    state: dict[str, object] = {}
    for name in compartments:
        people = 0
        if name in _STARTS:
            people = getattr(county, _STARTS[name], 0)  # one variant lacks start_undetected
        state[name] = _spread_evenly(people, county.nodes)
    if county.groups:
        state["group"] = np.repeat([group.name for group in county.groups], _group_sizes(county))
    return state


def _transfers(county: CountySettings, group: NodeGroup, kind: str, travellers: str) -> Transfers:
    """A group's moves of one kind, "within" or "between"."""
    rate = daily(county, f"{kind}_rate", group)
    node_share = daily(county, f"{kind}_nodes", group)
    least = daily(county, f"{kind}_min_share", group)
    most = daily(county, f"{kind}_max_share", group)
    if (least > most).any():
        raise ModelError(
            Message(
                f"in the group '{group.name}', ",
                SettingName(f"{kind}_min_share"),
                " is above ",
                SettingName(f"{kind}_max_share"),
                ".",
            ),
            place="County",
        )
    mixing_nodes = ceil_with_tolerance(node_share * county.nodes)
    return Transfers(
        rate=daily_schedule(rate * mixing_nodes),
        between_groups=kind == "between",
        min_share=daily_schedule(least),
        max_share=daily_schedule(most),
        groups=group.name,
        select=travellers,
    )


def _with_the_rest_immune(county: CountySettings, entry: MassEntry) -> MassEntry:
    shares = entry.shares
    rest = max(0.0, 1 - sum(shares.values()))
    first_day = calendar_of(county).time_of(entry.date, "date") - entry.spread
    waning = on_day(county, "waning_share", first_day)
    # As in the R scripts, it is the waning share that goes to Im.
    for name, part in {"R": 1 - waning, "Im": waning}.items():
        shares[name] = min(1.0, shares.get(name, 0) + part * rest)
    return entry.replace(shares=shares, tally={"I": "cumI", **entry.tally})


def _distinct_groups(county: CountySettings) -> list[NodeGroup]:
    """A name may be listed again, to give a group nodes that are not next to each other."""
    by_name: dict[str, NodeGroup] = {}
    for group in _groups(county):
        first = by_name.setdefault(group.name, group)
        if first.replace(size=group.size) != group:
            raise ModelError(
                f"the group '{group.name}' is listed twice, with different mixing.", place="County"
            )
    for setting in ("first_case_groups", "import_groups"):
        for name in getattr(county, setting):
            if name not in by_name:
                raise ModelError(
                    Message(SettingName(setting), f" has the unknown group '{name}'."),
                    place="County",
                    mend=suggest(name, by_name),
                )
    return list(by_name.values())


def county_recipes(county: CountySettings, compartments: tuple[str, ...]) -> list[Recipe]:
    travellers = "+".join(name for name in compartments if name not in STAY_PUT)
    groups = _distinct_groups(county)
    recipes: list[Recipe] = [
        RandomPopulation(people=county.population, equal=county.equal_nodes),
        FirstCases(
            people=county.first_cases,
            node_share=county.first_case_nodes,
            groups=county.first_case_groups,
            tally="cumI",
        ),
        Parachutes(
            rate=county.import_rate,
            people=county.import_people,
            groups=county.import_groups,
            tally="cumI" if county.equations == "corrected" else None,
            timing=county.import_timing,
            days=county.days,
            chi_square_df=county.import_chi_square_df,
            beta_a=county.import_beta_a,
            beta_b=county.import_beta_b,
        ),
    ]
    recipes += [_transfers(county, group, "within", travellers) for group in groups]
    if len(groups) > 1:
        recipes += [_transfers(county, group, "between", travellers) for group in groups]
    recipes += county.super_spreaders
    recipes += [_with_the_rest_immune(county, entry) for entry in county.mass_entries]
    recipes += [leaving.replace(select=leaving.select or travellers) for leaving in county.mass_exits]
    return recipes
