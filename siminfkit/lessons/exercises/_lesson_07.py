"""The exercises of lesson 7, "Age and vaccines"."""

from siminfkit.analysis import r0
from siminfkit.lessons._judges import Exercise, as_one_number, behaves_like, near, solved
from siminfkit.scenario import Model, mparse
from siminfkit.strata import Strata, stratify


def _by_age() -> Model:
    lines = [
        "S -> beta*S*I/N -> I",
        "I -> (1 - fatality)*gamma*I -> R",
        "I -> fatality*gamma*I -> D",
        "N <- S + I + R",
    ]
    gdata = {"beta": 0.25, "gamma": 0.2, "fatality": 0.001}
    plain = mparse(lines, u0={"S": 99_900, "I": 100, "R": 0, "D": 0}, tspan=[1, 500], gdata=gdata)
    contacts = [[1.8, 0.3], [0.2, 0.6]]
    multipliers = {"fatality": {"old": 20}}
    return stratify(plain, "age", {"young": 0.4, "old": 0.6}, contacts=contacts, multipliers=multipliers)


def _doses(answer: object) -> str | None:
    from scipy.optimize import brentq

    model = _by_age()

    def r_above_one(doses: float) -> float:
        return r0(model, at={"S_young": 40_000 - doses, "R_young": doses}) - 1

    needed = brentq(r_above_one, 0, 39_999)
    at_random = 100_000 * (1 - 1 / r0(model))
    trap = (at_random, "That is how many it takes if they are given at random. Aiming them needs fewer.")
    hint = "Try some numbers of doses between 10,000 and 30,000, and close in on 1."
    return near(answer, needed, 1000, hint, trap)


def _compartment_count(answer: object) -> str | None:
    count = len(Strata({"stage": range(5), "age": range(4), "vaccine": range(3)}, []).compartments)
    return near(
        answer, count, 0, "Every stage comes in every age, and each of those in every state of vaccination."
    )


def _recovery_glob(answer: object) -> str | None:
    ages = ["young", "old"]

    def model_with(glob: object) -> Model:
        strata = Strata({"stage": ["S", "I", "R"], "age": ages}, [glob])
        return strata.model(u0={"I_young": 100, "I_old": 300}, tspan=[1, 5], gdata={"gamma": 0.2})

    recovery = {"source": ["I", ages], "destination": ["R", ages], "rate": ["gamma"]}
    hint = "Give both ends the list of ages. The rate is only gamma, and no proportional_to is needed."
    return behaves_like(model_with(answer), model_with(recovery), hint)


def _sharing_doses(answer: object) -> str | None:
    supply = 18_000

    def deaths(to_young: float) -> float:
        model = _by_age()
        start = model.u0.copy()
        for age, doses in {"young": round(to_young), "old": supply - round(to_young)}.items():
            start[f"S_{age}"] -= doses
            start[f"R_{age}"] += doses
        at_the_end = solved(model.replace(u0=start)).iloc[-1]
        return float(at_the_end["D_young"] + at_the_end["D_old"])

    to_young = as_one_number(answer)
    if not 0 <= to_young <= supply:
        return "Give the number of doses for the young, from 0 to 18,000."
    theirs = deaths(to_young)
    fewest = min(deaths(doses) for doses in range(0, supply + 1, 3000))
    if theirs <= 1.03 * fewest:
        return None
    return f"That leaves {theirs:.0f} deaths, and another split does better."


LESSON_07 = {
    "7a": Exercise(_doses, "That is about a quarter of the population."),
    "7b": Exercise(_compartment_count, "Axes multiply."),
    "7c": Exercise(_recovery_glob, "One glob, two transitions."),
    "7d": Exercise(
        _sharing_doses, "Splitting the difference is fair, but here it is not what saves most lives."
    ),
}
