"""The exercises of lesson 3, "Nodes and scheduled events"."""

from bisect import bisect_left
from functools import cache

from siminfkit.analysis import run
from siminfkit.lessons._judges import Exercise, behaves_like, near, solved
from siminfkit.scenario import SIR, Model, mparse


def _farm_size(answer: object) -> str | None:
    sales = {
        "time": [1, 1, 2, 2, 3, 3],
        "node": [3, 3, 1, 4, 3, 4],
        "dest": [4, 2, 3, 3, 2, 2],
        "n": [9, 2, 8, 3, 5, 4],
    }
    farms = {"S": [15, 15, 20, 25], "I": 0, "R": 0}
    market = SIR(
        farms, tspan=range(4), beta=0, gamma=0, events={"event": "extTrans", "select": "all", **sales}
    )
    sizes = run(market, trials=1, progress=False).trajectory(nodes=2)["S"].tolist()
    trap = (sizes[-2], "That is day 2. The row for a day comes after that day's sales.")
    return near(answer, sizes[-1], 0, "Start with 15, and add each sale whose dest is 2.", trap)


def _loaded_urn(answer: object) -> str | None:
    sale = {"event": "exit", "time": 1, "n": 1, "select": 1}
    farm = mparse([], ["S", "I"], u0={"S": 200, "I": 100}, tspan=[1], events=sale, E=[[1], [3]])
    chance = 100 - solved(farm)["I"].item()  # the ODE sells the expected share of a cow
    traps = (
        (1 / 3, "That is without the weights."),
        (3 / 4, "The numbers of cows count as well as the weights."),
    )
    return near(answer, chance, 0.006, "Multiply each compartment's count by its weight.", *traps)


def _town(days: int) -> Model:
    return SIR({"S": 9990, "I": 10, "R": 0}, tspan=range(1, days + 1), beta=0.3, gamma=0.1)


@cache
def _last_day() -> int:
    def is_too_late(day: int) -> bool:
        campaign = {"event": "intTrans", "time": day, "proportion": 0.5, "select": "S", "shift": "R"}
        peaks = run(_town(200).replace(events=campaign), trials=300, seed=11, progress=False).outcomes()
        return bool(peaks["peak infected"].median() >= 1000)

    days = range(1, 60)
    first_too_late = bisect_left(days, True, key=is_too_late)
    return days.start + first_too_late - 1


def _last_day_to_vaccinate(answer: object) -> str | None:
    return near(answer, _last_day(), 1, "Change the days in the loop above, and close in on a peak of 1,000.")


def _campaign(answer: object) -> str | None:
    town = _town(30)
    ours = town.replace(events={"event": "intTrans", "time": 5, "n": 6000, "select": "S", "shift": "R"})
    hint = "Check each part: the kind of event, its time, how many (n), whom it selects, and where they shift to."
    return behaves_like(town.replace(events=answer), ours, hint)


LESSON_03 = {
    "3a": Exercise(_farm_size, "The number is certain. Only how many of them are infected is luck."),
    "3b": Exercise(_loaded_urn, "300 of the 500 units of weight are infected."),
    "3c": Exercise(
        _campaign, "If there were fewer than 6,000 left to vaccinate, the run would stop and say so."
    ),
    "3d": Exercise(_last_day_to_vaccinate, "Left alone, the peak would not have come for another two weeks."),
}
