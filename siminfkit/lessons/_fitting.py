"""The exercises of lesson 9."""

from functools import cache

from siminfkit.analysis import r0, run
from siminfkit.inference import Fit, fit
from siminfkit.lessons._checking import Exercise, near
from siminfkit.lessons._outbreaks import boarding_school, eyam
from siminfkit.model import SIR


@cache
def _school() -> Fit:
    model = SIR({"S": 762, "I": 1, "R": 0}, tspan=range(1, 15), beta=1, gamma=0.5)
    return fit(model, boarding_school(), {"beta": (0.1, 5), "gamma": (0.05, 2)}, seed=11, progress=False)


def _school_r0(answer: object) -> str | None:
    return near(answer, r0(_school().scenario), 0.06, "Divide the fitted beta by the fitted gamma.")


def _boys_infected(answer: object) -> str | None:
    boys = run(_school().scenario, method="ode", progress=False).outcomes()["total infected"][0]
    trap = (512, "That is what happened. What does the model say?")
    return near(answer, boys, 5, "Look at 'total infected', or take the last S from 763.", trap)


def _days_infectious(answer: object) -> str | None:
    """The ODE's quick fit stands in for ABC, with a margin as wide as the published interval."""
    model = SIR({"S": 254, "I": 7, "R": 0}, tspan=range(1, 121), beta=0.2, gamma=0.1)
    gamma = fit(model, eyam(), {"beta": (0.01, 1), "gamma": (0.01, 1)}, seed=11, progress=False).table[
        "estimate"
    ][1]
    traps = (30 * gamma, "That is the rate."), (1 / (30 * gamma), "That is in months.")
    return near(
        answer, 1 / gamma, 0.2 / gamma, "A duration is 1 over a rate, and this rate is per 30 days.", *traps
    )


FITTING_EXERCISES = {
    "9a": Exercise(_school_r0, "A boarding school suits a virus."),
    "9b": Exercise(_boys_infected, "Nearly the whole school, and over 200 more than fell ill."),
    "9c": Exercise(_days_infectious, "A week and a bit."),
}
