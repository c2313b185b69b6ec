"""The exercises of lesson 5, "Policy as feedback"."""

from typing import cast

import pandas as pd

from siminfkit.analysis import margin_of_mean
from siminfkit.county import County
from siminfkit.lessons._judges import Exercise, as_one_number, near
from siminfkit.lessons.exercises._county_runs import (
    changing_only,
    county_ode,
    county_outcomes,
    total_infected,
)

_NEVER_REOPENING = {"phase1_date": "2030-01-01", "phase2_date": "2030-01-01", "phase3_date": "2030-01-01"}


def _major_phi(answer: object) -> str | None:
    phi = county_ode(r_major=0.8, **_NEVER_REOPENING)["phi"].iloc[-1]
    trap = (1 / phi, "Upside down: restrictions make phi larger.")
    return near(answer, phi, 0.03, "R0 divided by phi must be 0.8, and R0 is 2.9.", trap)


def _days_to_adjust(answer: object) -> str | None:
    phi = county_ode(start_phi=1, **_NEVER_REOPENING)["phi"]
    share_of_the_way = (phi - 1) / (phi.iloc[-1] - 1)
    days = int((share_of_the_way >= 0.8).argmax()) + 1
    trap = (4, "It goes a quarter of the gap that is left, so the steps get smaller.")
    hint = "After n days, 0.75**n of the gap is left. When is that first under 0.2?"
    return near(answer, days, 0, hint, trap)


def _lowest_likely_mean(values: pd.Series) -> float:
    """The student gets the benefit of the doubt."""
    return float(values.mean() - margin_of_mean(values.to_numpy(), 0.95))


def _threshold(answer: object) -> str | None:
    share = as_one_number(answer)
    if share > cast(float, County().major_threshold):
        return (
            "Give it as a share of the people, below the major threshold: 40 in 100,000, or 0.04%, is 0.0004."
        )
    infected = total_infected(minor_threshold=share)
    if _lowest_likely_mean(infected) < 2000:
        return None
    return (
        f"Over 600 trials that averages {infected.mean():,.0f}. Should officials act at more cases, or fewer?"
    )


def _policy(answer: object) -> str | None:
    county = changing_only(answer, "minor_threshold", "major_threshold", "tighten_delay", "lift_delay")
    for outcome, goal in {"total infected": 2400, "days under restriction": 150}.items():
        values = county_outcomes(county)[outcome]
        if _lowest_likely_mean(values) > goal:
            return f"Over 600 trials that averages {values.mean():,.0f} {outcome}. The goal is {goal:,}."
    return None


LESSON_05 = {
    "5a": Exercise(_major_phi, "2.9 divided by 3.625 is 0.8."),
    "5b": Exercise(
        _days_to_adjust, "So an order takes about a week to bite, on top of the delay in giving it."
    ),
    "5c": Exercise(_threshold, "Now see what it does to the days under restriction."),
    "5d": Exercise(_policy, "Can you do better still? There is a frontier, which lesson 8 maps."),
}
