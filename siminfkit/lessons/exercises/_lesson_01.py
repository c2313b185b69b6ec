"""The exercises of lesson 1, "One outbreak, many futures"."""

import math

from siminfkit.analysis import r0
from siminfkit.lessons._judges import Exercise, as_kind, near
from siminfkit.scenario import SIR, Model


def _village(beta: float, gamma: float = 0.1, cases: int = 1) -> Model:
    return SIR({"S": 1000 - cases, "I": cases, "R": 0}, tspan=range(1, 201), beta=beta, gamma=gamma)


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
    is_sir = set(model.compartments) == {"S", "I", "R"}
    if not is_sir or people[["S", "I", "R"]].sum() != 1000 or people["I"] != 1:
        return "The village has S, I and R, which add up to 1,000, and one of them is infectious."
    if not math.isclose(r0(model), 5, rel_tol=0.01):
        return f"This model's R0 is {r0(model):.3g}, not 5."
    each_causes = r0(model) * people["S"] / 1000
    if each_causes > 1.001:
        return f"Each case still causes {each_causes:.2f} others. Move more people from S to R."
    return None if each_causes > 0.89 else "That stops it, but takes more vaccine than it needs."


LESSON_01 = {
    "1a": Exercise(_r0, "Half an infection a day, for five days."),
    "1b": Exercise(_fizzling, "Both chains must die out, so it is 1/3 × 1/3."),
    "1c": Exercise(_herd_immunity, "Then only one of a case's four contacts can be infected."),
    "1d": Exercise(_protected_village, "Run it: a few may still catch it, but it cannot take off."),
}
