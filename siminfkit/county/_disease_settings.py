"""The county's settings for how the infection spreads, and the course that it takes."""

import math
from typing import Unpack

from siminfkit.checks import Details, Record, Setting, number, share
from siminfkit.county._variants import ISOLATION, MONITORING, if_isolation
from siminfkit.model import over_time


def _duration(
    default: float, label: str, help: str, longest: float = 30, **more: Unpack[Details]
) -> Setting[float]:
    """Infinity is allowed: it means that the stage never ends. `longest` is only where its slider stops."""
    details = Details(unit="days", slider=(1, longest, 0.5)) | more
    return number(default, label, help, low=1e-3, high=math.inf, **details)


def reproduction_number(
    default: float | None, label: str, help: str, low: float = 0, **more: Unpack[Details]
) -> Setting[float]:
    """One that the rules divide by needs a `low` above 0."""
    slider_start = 0.1 if low else 0
    details = Details(unit="per case", slider=(slider_start, 4, 0.025)) | more
    return number(default, label, help, low=low, high=1000, **details)


class SpreadSettings(Record, subject="spread"):
    """How catching the infection is."""

    r0 = over_time(
        reproduction_number(
            2.9, "R0", "Cases caused by one who is never isolated.", variant=ISOLATION, slider=(0, 6, 0.05)
        )
    )
    r0_early = over_time(
        reproduction_number(
            1.9,
            "R0, early stage",
            "How many people a case infects before a test can find it. The whole R0 adds the later stages.",
            variant=MONITORING,
        )
    )
    r0_undetected = over_time(
        reproduction_number(
            1, "R0, undetected stage", "Further cases caused by one who is not found.", variant=MONITORING
        )
    )
    r0_isolated = over_time(
        reproduction_number(
            0.125, "R0 in isolation", "Cases caused by one who is isolated.", slider=(0, 1, 0.005)
        )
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


class DiseaseSettings(Record, subject="disease"):
    """How long each stage lasts, and where it leads."""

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
        _duration(10, "In hospital", "The average stay.", variant_defaults=if_isolation(14.0))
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
