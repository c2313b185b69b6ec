"""The exercises of lessons 1 to 3, and 7. Each works its answer out from a model."""

from typing import Any

from siminfkit.analysis import r0, run
from siminfkit.lessons._checking import Exercise, as_line, average, behaves_like, near
from siminfkit.model import SIR, Model, mparse
from siminfkit.strata import Strata, stratify

_SEIR = ["S -> beta*S*I/N -> E", "E -> E/latent_days -> I", "I -> gamma*I -> R", "N <- S + E + I + R"]


def _village(beta: float, gamma: float = 0.1, cases: int = 1) -> Model:
    return SIR({"S": 1000 - cases, "I": cases, "R": 0}, tspan=range(1, 201), beta=beta, gamma=gamma)


def _seir(lines: list[str], beta: float = 0.5, days: int = 365, **more: Any) -> Model:
    gdata = {"beta": beta, "gamma": 0.2, "latent_days": 5}
    return mparse(
        lines, u0={"S": 9980, "E": 0, "I": 20, "R": 0}, tspan=range(1, days + 1), gdata=gdata, **more
    )


def _r0(answer: object) -> str | None:
    hint = "A case infects beta people each day. How many is that over all its days?"
    return near(answer, r0(_village(0.5, 1 / 5)), 0.01, hint, (0.1, "5 is the duration, so gamma is 1/5."))


def _fizzling(answer: object) -> str | None:
    sizes = run(_village(0.3, cases=2), trials=4000, seed=11, progress=False).outcomes()["total infected"]
    traps = (
        (2 / 3, "Both chains must die out. Do such chances add, or multiply?"),
        (1 / 3, "That is for one case."),
    )
    return near(
        answer,
        *average(sizes < 50, 1000),
        "Each case starts its own chain, which dies with chance 1/R0.",
        *traps,
    )


def _herd_immunity(answer: object) -> str | None:
    susceptible = 1 / r0(_village(0.4))
    trap = (susceptible, "That is the share who may stay susceptible.")
    return near(answer, 1 - susceptible, 0.011, "You need R0 × (1 − share) to be 1.", trap)


def _waning(answer: object) -> str | None:
    hint = "It goes from R to S. Each person leaves at the rate 1/90, and there are R of them."
    return behaves_like(_seir([*_SEIR, as_line(answer)]), _seir([*_SEIR, "R -> R/90 -> S"]), hint)


def _endemic_level(answer: object) -> str | None:
    turnover = ["@ -> N/365 -> S", *(f"{name} -> {name}/365 -> @" for name in "SEIR")]
    level = (
        run(_seir(_SEIR + turnover, beta=1, days=3000), method="ode", progress=False).totals()["S"].iloc[-1]
    )
    trap = (4 * level, "A more catching disease leaves fewer susceptible, not more.")
    return near(answer, level, 0.04 * level, "S settles at N/R0. What does doubling beta do to R0?", trap)


def _rule(answer: object) -> str | None:
    lines = ["S -> contact*beta*S*I/N -> E", *_SEIR[1:]]
    theirs, ours = (
        _seir(lines, v0={"contact": 1}, pts_fun=[rule])
        for rule in (as_line(answer), "contact <- I > 200 ? 0.3 : 1")
    )
    return behaves_like(
        theirs, ours, "The form is: contact <- condition ? value if it holds : value if it does not."
    )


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
    picked = 100 - run(farm, trials=20_000, seed=11, progress=False).totals()["I"]
    traps = (
        (1 / 3, "That is without the weights."),
        (3 / 4, "The numbers of cows count as well as the weights."),
    )
    return near(answer, *average(picked, 5000), "Multiply each compartment's count by its weight.", *traps)


def _campaign(answer: object) -> str | None:
    town = SIR({"S": 9990, "I": 10, "R": 0}, tspan=range(1, 31), beta=0.3, gamma=0.1)
    ours = town.replace(events={"event": "intTrans", "time": 5, "n": 6000, "select": "S", "shift": "R"})
    hint = (
        "They stay in the town but change compartment, from S to R, on day 5. Give n in place of proportion."
    )
    return behaves_like(town.replace(events=answer), ours, hint)


def _doses(answer: object) -> str | None:
    from scipy.optimize import brentq

    plain = SIR({"S": 100_000, "I": 0, "R": 0}, tspan=[1], beta=0.25, gamma=0.2)
    model = stratify(plain, "age", {"young": 0.4, "old": 0.6}, contacts=[[1.8, 0.3], [0.2, 0.6]])
    doses = brentq(lambda n: r0(model, at={"S_young": 40_000 - n, "R_young": n}) - 1, 0, 39_999)
    trap = (
        100_000 * (1 - 1 / r0(model)),
        "That is how many it takes if they are given at random. Aiming them needs fewer.",
    )
    return near(
        answer, doses, 1000, "Try some numbers of doses between 10,000 and 30,000, and close in on 1.", trap
    )


def _compartment_count(answer: object) -> str | None:
    count = len(Strata({"stage": range(5), "age": range(4), "vaccine": range(3)}, []).compartments)
    return near(
        answer, count, 0, "Every stage comes in every age, and each of those in every state of vaccination."
    )


def _recovery_glob(answer: object) -> str | None:
    both = ["young", "old"]
    theirs, ours = (
        Strata({"stage": ["S", "I", "R"], "age": both}, [glob]).model(
            u0={"I_young": 100, "I_old": 300}, tspan=[1, 5], gdata={"gamma": 0.2}
        )
        for glob in (answer, {"source": ["I", both], "destination": ["R", both], "rate": ["gamma"]})
    )
    return behaves_like(
        theirs, ours, "Both the source and the destination need the list of ages, in the same order."
    )


BASIC_EXERCISES = {
    "1a": Exercise(_r0, "Half an infection a day, for five days."),
    "1b": Exercise(_fizzling, "Both chains must die out, so it is 1/3 × 1/3."),
    "1c": Exercise(_herd_immunity, "Then only one of a case's four contacts can be infected."),
    "2a": Exercise(_waning, "Try it in the explorer: the infection comes back."),
    "2b": Exercise(_endemic_level, "Twice the R0 leaves half as many susceptible."),
    "2c": Exercise(_rule, "You have written a lockdown with a trigger, as the county does in lesson 5."),
    "3a": Exercise(_farm_size, "The number is certain. Only how many of them are infected is luck."),
    "3b": Exercise(_loaded_urn, "300 of the 500 units of weight are infected."),
    "3c": Exercise(
        _campaign, "If there were fewer than 6,000 left to vaccinate, the run would stop and say so."
    ),
    "7a": Exercise(_doses, "That is under a quarter of the population."),
    "7b": Exercise(_compartment_count, "Axes multiply."),
    "7c": Exercise(_recovery_glob, "One glob, two transitions."),
}
