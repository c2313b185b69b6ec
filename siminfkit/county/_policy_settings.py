"""The county's settings for restrictions and for reopening."""

import datetime

from siminfkit.checks import Record, Setting, choice, date, flag, limits, number, share, text, whole
from siminfkit.county._disease_settings import reproduction_number
from siminfkit.county._variants import if_isolation
from siminfkit.model import over_time


def _delay(default: int, label: str, help: str) -> Setting[int]:
    return whole(default, label, help, high=limits.DAYS, unit="days", slider=(0, 90, 1))


class PolicySettings(Record, subject="policy"):
    """When officials restrict, and how hard."""

    observed = text(
        "pI", "What is watched", "The compartment that officials count.", variant_defaults=if_isolation("I")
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
            variant_defaults=if_isolation(0.001),
        )
    )
    major_threshold = over_time(
        number(
            0.001,
            "Threshold for major restrictions",
            "With more known cases than this, people must stay at home.",
            high=limits.PEOPLE,
            slider=(0, 0.01, 5e-5),
            variant_defaults=if_isolation(0.002),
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
        reproduction_number(
            0.9, "R, major restrictions", "What stay-at-home orders bring R0 down to.", low=1e-3
        )
    )
    r_minor = over_time(
        reproduction_number(1.5, "R, minor restrictions", "What lighter measures bring R0 down to.", low=1e-3)
    )
    r_distancing = over_time(
        reproduction_number(
            2,
            "R, distancing alone",
            "With no orders, while people still take care. Leave empty for R0.",
            low=1e-3,
            may_be_empty=True,
        )
    )
    r_no_action = over_time(
        reproduction_number(None, "R, no care", "Once people stop taking care. Leave empty for R0.", low=1e-3)
    )
    start_phi = number(
        2.9 / 0.9,
        "phi at the start",
        "phi is the strength of restrictions: transmission is divided by it.",
        low=1e-3,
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
            low=-1,
            high=2,
            slider=(-1, 2, 1),
        )
    )


class ReopeningSettings(Record, subject="reopening"):
    """The calendar by which the first restrictions end."""

    phase1_date = date(
        datetime.date(2020, 5, 15),
        "Phase 1",
        "The first step of reopening.",
        variant_defaults=if_isolation(datetime.date(2020, 5, 25)),
    )
    phase2_date = date(
        datetime.date(2020, 6, 5),
        "Phase 2",
        "Only minor restrictions stay.",
        variant_defaults=if_isolation(datetime.date(2020, 6, 20)),
    )
    phase3_date = date(
        datetime.date(2020, 7, 3),
        "Phase 3",
        "The county is fully open.",
        variant_defaults=if_isolation(datetime.date(2020, 7, 15)),
    )
    start_phase = whole(
        0, "Phase at the start", "Reopening has got at least this far.", high=3, slider=(0, 3, 1)
    )
    switch_off = flag(False, "Switch policies off", "From the date below, nothing triggers restrictions.")
    switch_off_date = date(
        datetime.date(2020, 7, 3),
        "Switch off on",
        "If they are switched off.",
        variant_defaults=if_isolation(datetime.date(2020, 7, 15)),
    )
