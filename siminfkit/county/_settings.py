"""The county's settings, each with its label, unit, help and range. Disease and policy have their own files."""

from __future__ import annotations

import datetime
from typing import Unpack

from siminfkit.checks import (
    Details,
    Record,
    Required,
    Setting,
    as_number,
    choice,
    date,
    flag,
    limits,
    mapping,
    names,
    number,
    records,
    share,
    text,
    whole,
)
from siminfkit.county._disease_settings import DiseaseSettings, SpreadSettings
from siminfkit.county._policy_settings import PolicySettings, ReopeningSettings
from siminfkit.county._variants import MONITORING, VARIANTS, if_isolation
from siminfkit.language import as_lines
from siminfkit.model import TIMINGS, MassEntry, MassExit, SuperSpreader, event_rows, over_time

_EVERY_GROUP = "Leave empty for all groups."
_MIXING_NODES = "The share of all the county's nodes at which that rate is counted, for each group."
_LEAST = "The least share of a node that moves."
_MOST = "The greatest share of a node that moves."


def _start(label: str, compartment: str, **more: Unpack[Details]) -> Setting[int]:
    help = f"People who start in {compartment}, spread evenly, on top of the population."
    slider_end = 20_000 if compartment in ("R", "Im") else 500  # much of a county may be immune already
    details = Details(unit="people", slider=(0, slider_end, 1)) | more
    return whole(0, label, help, **details)


def _transfer_rate(default: float | None, label: str) -> Setting[float]:
    help = "How often a circle of contacts (a node) that mixes sends people to another."
    return number(default, label, help, unit="a day", slider=(0, 1, 0.005))


class NodeGroup(Record):
    """A town, a campus or any other part of the county. Mixing left empty is as the county's.

    Examples
    --------
    >>> county = sk.County(groups=[sk.NodeGroup(name="city", size=4), sk.NodeGroup(name="village")])
    >>> county.model.u0["group"].value_counts().to_dict()
    {'city': 400, 'village': 100}
    """

    name = text(Required, "Name", "What the group is called.")
    size = number(1, "Size", "The nodes are shared among the groups in proportion to this.", 1e-9)
    within_rate = over_time(_transfer_rate(None, "Moves within"))
    within_nodes = over_time(share(None, "Nodes mixing within", _MIXING_NODES))
    within_min_share = over_time(share(None, "Smallest move within", _LEAST))
    within_max_share = over_time(share(None, "Largest move within", _MOST))
    between_rate = over_time(_transfer_rate(None, "Moves out"))
    between_nodes = over_time(share(None, "Nodes mixing out", _MIXING_NODES))
    between_min_share = over_time(share(None, "Smallest move out", _LEAST))
    between_max_share = over_time(share(None, "Largest move out", _MOST))


class RunSettings(Record, subject="run"):
    """Which equations are run, for how long and how often."""

    variant = choice(
        MONITORING, "Variant", "Whether cases can also be found after they turn infectious.", VARIANTS
    )
    equations = choice(
        "corrected",
        "Equations",
        "As first published, or with their slips mended.",
        ("corrected", "published"),
    )
    start_date = date(
        datetime.date(2020, 6, 1),
        "Start",
        "The date of day 0.",
        variant_defaults=if_isolation(datetime.date(2020, 5, 1)),
    )
    days = whole(365, "Length", "How many days to run.", 1, limits.DAYS, unit="days", slider=(30, 1095, 1))
    trials = whole(100, "Trials", "How many possible futures to run.", 1, limits.TRIALS, slider=(1, 500, 1))


class PeopleSettings(Record, subject="people"):
    """How many people there are, and how they are divided."""

    population = whole(
        65_000, "Population", "Susceptible people at the start.", unit="people", slider=(1000, 500_000, 1000)
    )
    nodes = whole(
        500,
        "Nodes",
        "The circles in which people mix daily.",
        1,
        limits.NODES,
        unit="nodes",
        slider=(1, 1000, 1),
    )
    equal_nodes = flag(False, "Equal nodes", "Give all nodes the same size, rather than random ones.")
    groups = records(NodeGroup, "Node groups", "Parts of the county, which mix more within than between.")


class StartSettings(Record, subject="start"):
    """Who is not susceptible on day 0."""

    first_cases = whole(
        98,
        "First cases",
        "Infectious people at the start, on average.",
        unit="people",
        slider=(0, 1000, 1),
        variant_defaults=if_isolation(150),
    )
    first_case_nodes = share(0.1, "Nodes with first cases", "The share of eligible nodes that can hold them.")
    first_case_groups = names("Groups with first cases", _EVERY_GROUP)
    start_exposed = _start("Exposed", "E")
    start_undetected = _start("Undetected", "uI", variant=MONITORING)
    start_isolated = _start("Isolated", "pI or Is")
    start_in_hospital = _start("In hospital", "H")
    start_recovered = _start("Recovered", "R")
    start_immune = _start("Immune", "Im")
    start_dead = _start("Dead", "M")


class MixingSettings(Record, subject="mixing"):
    """Cases from outside, and moves between nodes."""

    import_rate = over_time(
        number(
            1 / 21,
            "Cases from outside",
            "How often an infected person arrives in the county.",
            unit="a day",
            slider=(0, 0.5, 0.005),
        )
    )
    import_people = over_time(
        whole(1, "Cases an arrival", "How many come each time.", unit="people", slider=(1, 20, 1))
    )
    import_groups = names("Groups with imports", _EVERY_GROUP)
    import_timing = choice("chi_square", "Timing of imports", "How they are spread over the run.", TIMINGS)
    import_chi_square_df = number(
        4, "Degrees of freedom", "For chi_square timing; more is later.", 0.01, 100, slider=(1, 12, 0.5)
    )
    import_beta_a = number(
        1, "Beta shape a", "For beta timing; more is later.", 0.01, 1000, slider=(0.5, 10, 0.1)
    )
    import_beta_b = number(
        1, "Beta shape b", "For beta timing; more is earlier.", 0.01, 1000, slider=(0.5, 10, 0.1)
    )
    within_rate = over_time(_transfer_rate(1 / 7, "Mixing between circles"))
    within_nodes = over_time(share(0.1, "Nodes mixing within", _MIXING_NODES))
    within_min_share = over_time(share(0.1, "Smallest move within", _LEAST))
    within_max_share = over_time(share(0.3, "Largest move within", _MOST))
    between_rate = over_time(_transfer_rate(1 / 15, "Moves between groups"))
    between_nodes = over_time(share(0.05, "Nodes mixing between", _MIXING_NODES))
    between_min_share = over_time(share(0.05, "Smallest move between", _LEAST))
    between_max_share = over_time(share(0.15, "Largest move between", _MOST))


class EventSettings(Record, subject="events"):
    """What happens on set dates."""

    super_spreaders = records(SuperSpreader, "Super-spreaders", "Occasions that infect many people at once.")
    mass_entries = records(MassEntry, "Mass entries", "Many people arrive, as when students return.")
    mass_exits = records(MassExit, "Mass exits", "Many people leave, as when term ends.")
    events = Setting(
        "event_rows", event_rows, (), "Event table", "Events of your own. They take who is there."
    )


class OwnModelSettings(Record, subject="model"):
    """A user's own lines, and the names that they use."""

    transitions = Setting("lines", as_lines, None, "Transitions", "Your own, in place of the county's.")
    rules = Setting("lines", as_lines, None, "Daily rules", "Your own, in place of the county's policy.")
    parameters = mapping({}, "Parameters", "Further parameters that your own lines use.", as_number)
    variables = mapping(
        {}, "Variables", "The starts of further variables that your own rules set.", as_number
    )


class CountySettings(
    RunSettings,
    PeopleSettings,
    StartSettings,
    SpreadSettings,
    DiseaseSettings,
    PolicySettings,
    ReopeningSettings,
    MixingSettings,
    EventSettings,
    OwnModelSettings,
):
    """All the settings. The docs and the explorer list their subjects in the order above."""
