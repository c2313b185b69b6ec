"""The exercises of lesson 6, "Mixing and shocks"."""

import datetime
import math
from typing import cast

from siminfkit.analysis import run
from siminfkit.county import County, NodeGroup
from siminfkit.lessons._judges import Exercise, as_one_number, near
from siminfkit.lessons.exercises._county_runs import county_outcomes
from siminfkit.model import MassExit, SuperSpreader, Transfers
from siminfkit.scenario import spec_of


def _transfer_count(answer: object) -> str | None:
    (transfers,) = (each for each in County().model.recipes if isinstance(each, Transfers))
    expected = 365 * cast(float, transfers.rate)
    trap = (365 / 7, "That is for one node.")
    # One trial's count is Poisson, and may fairly be three standard deviations out.
    return near(
        answer, expected, 3 * math.sqrt(expected), "Multiply the rate by the nodes and by the days.", trap
    )


def _wedding(answer: object) -> str | None:
    def extra_cases(nodes: int, trials: int) -> float:
        wedding = County(super_spreaders=[SuperSpreader(date="2020-10-01", people=100, nodes=nodes)])
        changes = county_outcomes(wedding, trials=trials, seed=1) - county_outcomes(
            County(), trials=trials, seed=1
        )
        return float(changes["total infected"].mean())

    hint = "Use extra_cases, as above, with nodes=50."
    with_fewer_trials = extra_cases(nodes=50, trials=100)  # than the lesson's
    if near(answer, with_fewer_trials, 5, hint) is None:
        return None
    traps = (
        (100, "The guests go on to infect others."),
        (extra_cases(nodes=20, trials=400), "That is for 20 circles."),
    )
    # The lesson's extra_cases has its own seed, so honest answers differ little.
    expected = extra_cases(nodes=50, trials=400)
    return near(answer, expected, 0.09 * expected, hint, *traps)


def _shielding(answer: object) -> str | None:
    groups = [NodeGroup(name="city", size=3), NodeGroup(name="village", size=1)]
    rate = min(as_one_number(answer), 1)
    towns = County(groups=groups, first_case_groups=["city"], import_rate=0, between_rate=rate)
    totals = run(towns, trials=400, seed=11, progress=False).totals(by="group")
    village_cases = totals.query("group == 'village'").groupby("trial")["cumI"].max()
    reached = (village_cases > 0).mean()
    if 0.3 <= reached <= 0.55:  # a half, give or take two standard errors, or somewhat under
        return None
    direction = "less" if reached > 0.5 else "more"
    return f"The village is reached in {reached:.0%} of trials. Allow {direction} travel."


def _term_ends(answer: object) -> str | None:
    if not isinstance(answer, MassExit):
        return "People leave the county by the opposite of a mass entry. Type sk.Mass and press Tab."
    county = County(mass_exits=[answer])
    calendar = spec_of(county.model).calendar
    their_day = calendar.time_of(answer.date, "date")
    end_of_term = calendar.time_of(datetime.date(2020, 12, 12), "date")
    if abs(their_day - end_of_term) > 3 or answer.nodes != 60:
        return "They leave as many nodes as they came to, and a date is written year-month-day."
    events = run(county, trials=1, seed=11, progress=False).events()
    left = events.query("event == 'exit'")["moved"].sum()
    return None if left == 25_000 else f"That takes {left:,} people away, not 25,000."


LESSON_06 = {
    "6a": Exercise(_transfer_count, "That is about five out of each node in a year."),
    "6b": Exercise(_wedding, "The same hundred cases do more harm the wider they are scattered."),
    "6c": Exercise(
        _term_ends, "Give the entry and the exit the same cohort name, and they use the same nodes."
    ),
    "6d": Exercise(_shielding, "Travel must fall a very long way to buy even odds."),
}
