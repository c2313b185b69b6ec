"""The exercises of lesson 2, "Write your own model"."""

import math

from siminfkit.lessons._judges import Exercise, as_line, behaves_like, near, rewrites, solved
from siminfkit.scenario import Model, mparse

_SEIR = ["S -> beta*S*I/N -> E", "E -> E/latent_days -> I", "I -> gamma*I -> R", "N <- S + E + I + R"]


def _seir(lines: list[str], beta: float = 0.5, days: int = 365, **start: int) -> Model:
    u0 = {"S": 9980, "E": 0, "I": 20, "R": 0, **start}
    gdata = {"beta": beta, "gamma": 0.2, "latent_days": 5}
    return mparse(lines, u0=u0, tspan=range(1, days + 1), gdata=gdata)


def _waning(answer: object) -> str | None:
    hint = "It goes from R to S. Each person leaves at the rate 1/90, and there are R of them."
    if as_line(answer).islower():
        return f"Capitals matter in a name. {hint}"
    theirs = _seir([*_SEIR, as_line(answer)], beta=0, days=90, I=900, R=5000)
    ours = _seir([*_SEIR, "R -> R/90 -> S"], beta=0, days=90, I=900, R=5000)
    return behaves_like(theirs, ours, hint, within=0.015)  # 0.011 is as good as 1/90


def _endemic_level(answer: object) -> str | None:
    births = ["@ -> N/365 -> S"]
    deaths = [f"{name} -> {name}/365 -> @" for name in "SEIR"]
    level = solved(_seir(_SEIR + births + deaths, beta=1, days=3000))["S"].iloc[-1]
    trap = (4 * level, "A more catching disease leaves fewer susceptible, not more.")
    return near(answer, level, 0.03 * level, "S settles at N/R0. What does doubling beta do to R0?", trap)


def _rule(answer: object) -> str | None:
    for cases, contact in [(0, 1), (200, 1), (201, 0.3), (5000, 0.3)]:
        u0 = {"S": 4000, "E": 300, "I": cases, "R": 700}
        model = mparse([], list(u0), u0=u0, tspan=[1], v0={"contact": 0.5}, pts_fun=[as_line(answer)])
        found = solved(model)["contact"].item()
        if not math.isclose(found, contact):
            return (
                f"With {cases:,} in I, and some in E, that sets contact to {found:g}, not {contact:g}. "
                "The form is: contact <- condition ? value if it holds : value if it does not."
            )
    return None


def _quarantine(answer: object) -> str | None:
    lines = [
        "S -> beta*S*I/N -> E",
        "E -> 0.75*E/latent_days -> I",
        "E -> 0.25*E/latent_days -> Q",
        "I -> gamma*I -> R",
        "Q -> gamma*Q -> R",
        "N <- S + E + I + Q + R",
    ]
    hint = "E has two ways out, whose rates add up to E/latent_days. Q needs a way out too, and belongs in N."
    return rewrites(answer, _seir(lines, Q=0), hint)


LESSON_02 = {
    "2a": Exercise(_waning, "Try it in the explorer: the infection comes back."),
    "2b": Exercise(_endemic_level, "Twice the R0 leaves half as many susceptible."),
    "2c": Exercise(_rule, "You have written a lockdown with a trigger, as the county does in lesson 5."),
    "2d": Exercise(_quarantine, "R0 falls by a quarter. Try sk.diagram and sk.explore on it."),
}
