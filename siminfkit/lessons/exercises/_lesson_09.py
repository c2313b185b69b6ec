"""The exercises of lesson 9, "Meet the data"."""

from functools import cache

from siminfkit.analysis import r0, run
from siminfkit.inference import Fit, fit
from siminfkit.lessons._judges import Exercise, as_kind, near
from siminfkit.lessons._outbreaks import boarding_school
from siminfkit.scenario import SIR, Model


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
    removal = 3.23  # a month, by the exact calculation that is stored with MultiBD
    traps = (removal, "That is the rate."), (1 / removal, "That is in months.")
    return near(answer, 30 / removal, 1, "A duration is 1 over a rate, and this rate is per 30 days.", *traps)


def _better_school(answer: object) -> str | None:
    model = as_kind(answer, Model, "A fit's model is its .scenario.")
    boys = model.u0[list(model.compartments)].to_numpy().sum()
    if boys != 763 or "I" not in model.compartments:
        return f"The school has 763 boys, among them one in I, and this model has {boys:,.0f}."
    result = run(model.replace(tspan=range(1, 15)), method="ode", progress=False)
    ill = result.outcomes("total infected")["total infected"][0]
    if abs(ill - 512) > 25:
        return f"In this model {ill:.0f} boys fall ill. Start fewer of them in S, or more."
    errors = result.totals()["I"] - boarding_school()["I"]
    typical_error = float((errors**2).mean() ** 0.5)
    if typical_error < 35:
        return None
    return f"The total is right, but the curve is about {typical_error:.0f} boys out. Fit it again."


LESSON_09 = {
    "9a": Exercise(_school_r0, "A boarding school suits a virus."),
    "9b": Exercise(_boys_infected, "Nearly the whole school, and over 200 more than fell ill."),
    "9c": Exercise(_days_infectious, "A week and a bit."),
    "9d": Exercise(
        _better_school, "It needs a far higher R0, and still misses the tail. Neither model is the truth."
    ),
}
