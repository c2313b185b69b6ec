"""Every setting of the county, with its label, unit, help and range."""

import datetime
import math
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
    in_subject,
    limits,
    mapping,
    names,
    number,
    records,
    share,
    text,
    whole,
)
from siminfkit.language import as_lines
from siminfkit.model import TIMINGS, MassEntry, MassExit, SuperSpreader, event_rows, over_time

MONITORING, ISOLATION = VARIANTS = ("monitoring", "isolation")
_EVERY_GROUP = "Leave empty for all groups."


def _duration(
    default: float, label: str, help: str, longest: float = 30, **more: Unpack[Details]
) -> Setting[float]:
    """Infinity is allowed: it means that the stage never ends."""
    return number(
        default, label, help, 1e-3, math.inf, **Details(unit="days", slider=(1, longest, 0.5)) | more
    )


def _reproduction(
    default: float | None, label: str, help: str, low: float = 0, **more: Unpack[Details]
) -> Setting[float]:
    more = {"unit": "per case", "slider": (0.1 if low else 0, 4, 0.025), **more}
    return number(default, label, help, low, 1000, **more)


def _start(label: str, compartment: str, **more: Unpack[Details]) -> Setting[int]:
    help = f"People who start in {compartment}, spread evenly, on top of the population."
    return whole(
        0,
        label,
        help,
        **Details(unit="people", slider=(0, 20_000 if compartment in "RIm" else 500, 1)) | more,
    )


def _delay(default: int, label: str, help: str) -> Setting[int]:
    return whole(default, label, help, 0, limits.DAYS, unit="days", slider=(0, 90, 1))


def _transfer_rate(default: float | None, label: str) -> Setting[float]:
    help = "How often a circle of contacts (a node) that mixes sends people to another."
    return number(default, label, help, unit="a day", slider=(0, 1, 0.005))


def _in_2020(month: int, day: int) -> datetime.date:
    return datetime.date(2020, month, day)


def _isolation(default: object) -> dict[str, object]:
    return {ISOLATION: default}


_MIXING_NODES = "The share of all the county's nodes at which that rate is counted, for each group."
_LEAST = "The least share of a node that moves."
_MOST = "The greatest share of a node that moves."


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


class CountySettings(Record):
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
        _in_2020(6, 1), "Start", "The date of day 0.", variant_defaults=_isolation(_in_2020(5, 1))
    )
    days = whole(365, "Length", "How many days to run.", 1, limits.DAYS, unit="days", slider=(30, 1095, 1))
    trials = whole(100, "Trials", "How many possible futures to run.", 1, limits.TRIALS, slider=(1, 500, 1))
    in_subject("run", locals())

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
    in_subject("people", locals())

    first_cases = whole(
        98, "First cases", "Infectious people at the start, on average.", unit="people", slider=(0, 1000, 1),
        variant_defaults=_isolation(150),
    )  # fmt: skip
    first_case_nodes = share(0.1, "Nodes with first cases", "The share of eligible nodes that can hold them.")
    first_case_groups = names("Groups with first cases", _EVERY_GROUP)
    start_exposed = _start("Exposed", "E")
    start_undetected = _start("Undetected", "uI", variant=MONITORING)
    start_isolated = _start("Isolated", "pI or Is")
    start_in_hospital = _start("In hospital", "H")
    start_recovered = _start("Recovered", "R")
    start_immune = _start("Immune", "Im")
    start_dead = _start("Dead", "M")
    in_subject("start", locals())

    r0 = over_time(
        _reproduction(
            2.9, "R0", "Cases caused by one who is never isolated.", variant=ISOLATION, slider=(0, 6, 0.05)
        )
    )
    r0_early = over_time(
        _reproduction(
            1.9,
            "R0, early stage",
            "How many people a case infects before a test can find it. The whole R0 adds the later stages.",
            variant=MONITORING,
        )
    )
    r0_undetected = over_time(
        _reproduction(
            1, "R0, undetected stage", "Further cases caused by one who is not found.", variant=MONITORING
        )
    )
    r0_isolated = over_time(
        _reproduction(0.125, "R0 in isolation", "Cases caused by one who is isolated.", slider=(0, 1, 0.005))
    )
    r0_spread = share(0.1, "Uncertainty in R0", "Each trial scales transmission by up to this, either way.")
    season_strength = over_time(
        share(0.25, "Seasons", "How far transmission rises on 1 February, and falls in August.")
    )
    drift = over_time(
        number(
            0,
            "Drift",
            "How far the logarithm of transmission wanders in a day.",
            high=1,
            slider=(0, 0.2, 0.005),
        )
    )
    drift_days = number(
        60, "Memory of the drift", "How long it takes to fade.", 1, 1e6, unit="days", slider=(7, 365, 1)
    )
    in_subject("spread", locals())

    exposed_days = over_time(_duration(4, "Exposed", "From infection until infectious."))
    infectious_days = over_time(_duration(8, "Infectious", "The stay in I.", variant=ISOLATION))
    early_days = over_time(
        _duration(4, "Early stage", "Infectious, before one can be found.", variant=MONITORING)
    )
    undetected_days = over_time(
        _duration(6, "Undetected stage", "Still infectious, if not found.", variant=MONITORING)
    )
    isolated_days = over_time(_duration(10, "In isolation", "From being found until recovery."))
    hospital_days = over_time(
        _duration(10, "In hospital", "The average stay.", variant_defaults=_isolation(14.0))
    )
    immunity_days = over_time(
        _duration(100, "First immunity", "Until immunity is either lost or made lasting.", 730)
    )
    traced_share = over_time(
        share(0.125, "Cases traced in time", "They are isolated before they can infect anyone.")
    )
    detected_share = over_time(
        share(
            0.25,
            "Found by testing",
            "Cases found at the end of the early stage. "
            "Here only those found or traced can reach hospital, so finding more raises deaths.",
            variant=MONITORING,
        )
    )
    hospital_share = over_time(
        share(0.033, "Hospital, of all cases", "They count among those traced in time.", variant=ISOLATION)
    )
    traced_hospital_share = over_time(
        share(0.033, "Hospital, of traced", "Traced cases who need it.", variant=MONITORING)
    )
    detected_hospital_share = over_time(
        share(0.16, "Hospital, of found", "Found cases who need it.", variant=MONITORING)
    )
    hospital_death_share = over_time(share(0.125, "Deaths in hospital", "The share of inpatients who die."))
    home_death_share = over_time(
        share(0, "Deaths at home", "The share of other cases who die.", slider=(0, 0.1, 0.001))
    )
    waning_share = over_time(share(0.1, "Lose immunity", "Recovered people who become susceptible again."))
    birth_rate = over_time(
        number(0, "Births", "For each person.", high=1000, unit="a day", slider=(0, 0.001, 1e-5))
    )
    death_rate = over_time(
        number(0, "Other deaths", "For each person.", high=1000, unit="a day", slider=(0, 0.001, 1e-5))
    )
    report_share = over_time(share(1 / 3, "Cases reported", "The share that reach the published figures."))
    report_delay = over_time(
        number(
            5,
            "Delay to report",
            "From turning infectious until being in the figures.",
            high=365,
            unit="days",
            slider=(0, 21, 1),
        )
    )
    in_subject("disease", locals())

    observed = text(
        "pI", "What is watched", "The compartment that officials count.", variant_defaults=_isolation("I")
    )
    threshold_unit = choice(
        "share", "Thresholds are a", "A share of everyone alive, or a count.", ("share", "count")
    )
    minor_threshold = over_time(
        number(
            0.0005,
            "Threshold for minor restrictions",
            "With more known cases than this, minor restrictions come in.",
            high=limits.PEOPLE,
            slider=(0, 0.005, 5e-5),
            variant_defaults=_isolation(0.001),
        )
    )
    major_threshold = over_time(
        number(
            0.001,
            "Threshold for major restrictions",
            "With more known cases than this, people must stay at home.",
            high=limits.PEOPLE,
            slider=(0, 0.01, 5e-5),
            variant_defaults=_isolation(0.002),
        )
    )
    tighten_delay = over_time(
        _delay(
            10, "Delay before restricting", "How long cases must stay above a threshold before officials act."
        )
    )
    lift_delay = over_time(
        _delay(28, "Delay before lifting", "How long cases must stay low before officials ease off.")
    )
    r_major = over_time(
        _reproduction(0.9, "R, major restrictions", "What stay-at-home orders bring R0 down to.", 1e-3)
    )
    r_minor = over_time(
        _reproduction(1.5, "R, minor restrictions", "What lighter measures bring R0 down to.", 1e-3)
    )
    r_distancing = over_time(
        _reproduction(
            2,
            "R, distancing alone",
            "With no orders, while people still take care. Leave empty for R0.",
            1e-3,
            may_be_empty=True,
        )
    )
    r_no_action = over_time(
        _reproduction(None, "R, no care", "Once people stop taking care. Leave empty for R0.", 1e-3)
    )
    start_phi = number(
        2.9 / 0.9,
        "phi at the start",
        "phi is the strength of restrictions: transmission is divided by it.",
        1e-3,
        slider=(1, 6, 0.05),
    )
    tighten_speed = over_time(
        share(0.25, "Speed of tightening", "How much of the way phi rises to its target each day.")
    )
    lift_speed = over_time(
        share(0.25, "Speed of lifting", "How much of the way phi falls to its target each day.")
    )
    fatigue_days = over_time(
        _delay(30, "Fatigue", "Calm days after which nobody distances. With 0, they never tire.")
    )
    fixed_level = over_time(
        whole(
            -1,
            "Level, by hand",
            "Fixes restrictions at 0 (none), 1 (minor) or 2 (major). With -1, officials decide.",
            -1,
            2,
            slider=(-1, 2, 1),
        )
    )
    in_subject("policy", locals())

    phase1_date = date(
        _in_2020(5, 15),
        "Phase 1",
        "The first step of reopening.",
        variant_defaults=_isolation(_in_2020(5, 25)),
    )
    phase2_date = date(
        _in_2020(6, 5),
        "Phase 2",
        "Only minor restrictions stay.",
        variant_defaults=_isolation(_in_2020(6, 20)),
    )
    phase3_date = date(
        _in_2020(7, 3), "Phase 3", "The county is fully open.", variant_defaults=_isolation(_in_2020(7, 15))
    )
    start_phase = whole(
        0, "Phase at the start", "Reopening has got at least this far.", 0, 3, slider=(0, 3, 1)
    )
    switch_off = flag(False, "Switch policies off", "From the date below, nothing triggers restrictions.")
    switch_off_date = date(
        _in_2020(7, 3),
        "Switch off on",
        "If they are switched off.",
        variant_defaults=_isolation(_in_2020(7, 15)),
    )
    in_subject("reopening", locals())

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
    in_subject("mixing", locals())

    super_spreaders = records(SuperSpreader, "Super-spreaders", "Occasions that infect many people at once.")
    mass_entries = records(MassEntry, "Mass entries", "Many people arrive, as when students return.")
    mass_exits = records(MassExit, "Mass exits", "Many people leave, as when term ends.")
    events = Setting(
        "event_rows", event_rows, (), "Event table", "Events of your own. They take who is there."
    )
    in_subject("events", locals())

    transitions = Setting("lines", as_lines, None, "Transitions", "Your own, in place of the county's.")
    rules = Setting("lines", as_lines, None, "Daily rules", "Your own, in place of the county's policy.")
    parameters = mapping({}, "Parameters", "Further parameters that your own lines use.", as_number)
    variables = mapping(
        {}, "Variables", "The starts of further variables that your own rules set.", as_number
    )
    in_subject("model", locals())
