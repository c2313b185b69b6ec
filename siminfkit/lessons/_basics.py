"""The exercises of lessons 1 to 3. Each works its answer out from a model."""

import math
from bisect import bisect_left
from functools import cache

from siminfkit.analysis import r0, run
from siminfkit.lessons._checking import (
    Exercise,
    as_kind,
    as_line,
    behaves_like,
    near,
    rewrites,
    solved,
)
from siminfkit.scenario import SIR, Model, mparse

_SEIR = ["S -> beta*S*I/N -> E", "E -> E/latent_days -> I", "I -> gamma*I -> R", "N <- S + E + I + R"]


def _village(beta: float, gamma: float = 0.1, cases: int = 1) -> Model:
    return SIR({"S": 1000 - cases, "I": cases, "R": 0}, tspan=range(1, 201), beta=beta, gamma=gamma)


def _seir(lines: list[str], beta: float = 0.5, days: int = 365, **start: int) -> Model:
    u0 = {"S": 9980, "E": 0, "I": 20, "R": 0, **start}
    gdata = {"beta": beta, "gamma": 0.2, "latent_days": 5}
    return mparse(lines, u0=u0, tspan=range(1, days + 1), gdata=gdata)


def _r0(answer: object) -> str | None:
    hint = "A case infects beta people each day. How many is that over all its days?"
    return near(answer, r0(_village(0.5, 1 / 5)), 0.01, hint, (0.1, "5 is the duration, so gamma is 1/5."))


def _fizzling(answer: object) -> str | None:
    one_chain = 1 / r0(_village(0.3))
    traps = (
        (2 * one_chain, "Both chains must die out. Do such chances add, or multiply?"),
        (one_chain, "That is for one case."),
    )
    hint = "Each case starts its own chain, which dies with chance 1/R0. If you count, use 10,000 trials."
    return near(answer, one_chain**2, 0.0125, hint, *traps)


def _herd_immunity(answer: object) -> str | None:
    susceptible = 1 / r0(_village(0.4))
    trap = (susceptible, "That is the share who may stay susceptible.")
    return near(answer, 1 - susceptible, 0.006, "You need R0 × (1 − share) to be 1.", trap)


def _protected_village(answer: object) -> str | None:
    model = as_kind(answer, Model, "Start from sk.SIR(...), or village.replace(...).")
    people = model.u0.sum(numeric_only=True)
    if (
        set(model.compartments) != {"S", "I", "R"}
        or people[["S", "I", "R"]].sum() != 1000
        or people["I"] != 1
    ):
        return "The village has S, I and R, which add up to 1,000, and one of them is infectious."
    if not math.isclose(r0(model), 5, rel_tol=0.01):
        return f"This model's R0 is {r0(model):.3g}, not 5."
    each_causes = r0(model) * people["S"] / 1000
    if each_causes > 1.001:
        return f"Each case still causes {each_causes:.2f} others. Move more people from S to R."
    return None if each_causes > 0.89 else "That stops it, but takes more vaccine than it needs."


def _waning(answer: object) -> str | None:
    hint = "It goes from R to S. Each person leaves at the rate 1/90, and there are R of them."
    if as_line(answer).islower():
        return f"Capitals matter in a name. {hint}"
    theirs = _seir([*_SEIR, as_line(answer)], 0, 90, I=900, R=5000)
    ours = _seir([*_SEIR, "R -> R/90 -> S"], 0, 90, I=900, R=5000)
    return behaves_like(theirs, ours, hint, within=0.015)  # 0.011 is as good as 1/90


def _endemic_level(answer: object) -> str | None:
    turnover = ["@ -> N/365 -> S", *(f"{name} -> {name}/365 -> @" for name in "SEIR")]
    level = (
        run(_seir(_SEIR + turnover, beta=1, days=3000), method="ode", progress=False).totals()["S"].iloc[-1]
    )
    trap = (4 * level, "A more catching disease leaves fewer susceptible, not more.")
    return near(answer, level, 0.03 * level, "S settles at N/R0. What does doubling beta do to R0?", trap)


def _rule(answer: object) -> str | None:
    for cases, contact in [(0, 1), (200, 1), (201, 0.3), (5000, 0.3)]:
        u0 = {"S": 4000, "E": 300, "I": cases, "R": 700}
        model = mparse([], list(u0), u0=u0, tspan=[1], v0={"contact": 0.5}, pts_fun=[as_line(answer)])
        if not math.isclose(found := solved(model)["contact"].item(), contact):
            return (
                f"With {cases:,} in I, and some in E, that sets contact to {found:g}, not {contact:g}. "
                "The form is: contact <- condition ? value if it holds : value if it does not."
            )
    return None


def _quarantine(answer: object) -> str | None:
    lines = [
        *("S -> beta*S*I/N -> E", "E -> 0.75*E/latent_days -> I", "E -> 0.25*E/latent_days -> Q"),
        *("I -> gamma*I -> R", "Q -> gamma*Q -> R", "N <- S + E + I + Q + R"),
    ]
    hint = "E has two ways out, whose rates add up to E/latent_days. Q needs a way out too, and belongs in N."
    return rewrites(answer, _seir(lines, Q=0), hint)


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
    traps = (
        (1 / 3, "That is without the weights."),
        (3 / 4, "The numbers of cows count as well as the weights."),
    )
    return near(
        answer,
        100 - solved(farm)["I"].item(),
        0.006,
        "Multiply each compartment's count by its weight.",
        *traps,
    )


def _town(days: int) -> Model:
    return SIR({"S": 9990, "I": 10, "R": 0}, tspan=range(1, days + 1), beta=0.3, gamma=0.1)


@cache
def _last_day() -> int:
    def is_too_late(day: int) -> bool:
        campaign = {"event": "intTrans", "time": day, "proportion": 0.5, "select": "S", "shift": "R"}
        peaks = run(_town(200).replace(events=campaign), trials=300, seed=11, progress=False).outcomes()
        return bool(peaks["peak infected"].median() >= 1000)

    return bisect_left(range(1, 60), True, key=is_too_late)


def _last_day_to_vaccinate(answer: object) -> str | None:
    return near(answer, _last_day(), 1, "Change the days in the loop above, and close in on a peak of 1,000.")


def _campaign(answer: object) -> str | None:
    town = _town(30)
    ours = town.replace(events={"event": "intTrans", "time": 5, "n": 6000, "select": "S", "shift": "R"})
    hint = "Check each part: the kind of event, its time, how many (n), whom it selects, and where they shift to."
    return behaves_like(town.replace(events=answer), ours, hint)


BASIC_EXERCISES = {
    "1a": Exercise(_r0, "Half an infection a day, for five days."),
    "1b": Exercise(_fizzling, "Both chains must die out, so it is 1/3 × 1/3."),
    "1c": Exercise(_herd_immunity, "Then only one of a case's four contacts can be infected."),
    "1d": Exercise(_protected_village, "Run it: a few may still catch it, but it cannot take off."),
    "2a": Exercise(_waning, "Try it in the explorer: the infection comes back."),
    "2b": Exercise(_endemic_level, "Twice the R0 leaves half as many susceptible."),
    "2c": Exercise(_rule, "You have written a lockdown with a trigger, as the county does in lesson 5."),
    "2d": Exercise(_quarantine, "R0 falls by a quarter. Try sk.diagram and sk.explore on it."),
    "3a": Exercise(_farm_size, "The number is certain. Only how many of them are infected is luck."),
    "3b": Exercise(_loaded_urn, "300 of the 500 units of weight are infected."),
    "3c": Exercise(
        _campaign, "If there were fewer than 6,000 left to vaccinate, the run would stop and say so."
    ),
    "3d": Exercise(_last_day_to_vaccinate, "Left alone, the peak would not have come for another two weeks."),
}
