"""The exercises of lesson 10, "Audit a model"."""

from typing import cast

from siminfkit.county import County
from siminfkit.lessons._judges import Exercise, as_line, behaves_like, near, rewrites
from siminfkit.lessons.exercises._county_runs import NO_EPIDEMIC, county_ode
from siminfkit.scenario import mparse, spec_of


def _inpatient_deaths(answer: object) -> str | None:
    share = county_ode(equations="published", start_in_hospital=1000)["M"].iloc[-1] / 1000
    trap = (0.125, "That is what was meant. What do the equations do?")
    hint = "Each patient dies at the rate 0.125 a day, and recovers at the rate 0.875/10."
    return near(answer, share, 0.01, hint, trap)


def _mended_line(answer: object) -> str | None:
    ours = County(**NO_EPIDEMIC, start_in_hospital=1000, hospital_days=7, hospital_death_share=0.3).model
    transitions = spec_of(ours).system.transitions
    (dying,) = [each.line.text for each in transitions if each.changes == {"H": -1, "M": 1}]
    lines = [as_line(answer) if line == dying else line for line in ours.transitions]
    hint = "Make it match the line from H to R, which divides by hospital_days."
    return behaves_like(ours.replace(transitions=lines), ours, hint)


def _uncounted(answer: object) -> str | None:
    imports = 365 * cast(float, County().import_rate)
    return near(answer, imports, 0.5, "Multiply the rate a day by the days in a year.")


def _mended_model(answer: object) -> str | None:
    lines = [
        "S -> beta*S*I/N -> E",
        "E -> E/latent_days -> I",
        "I -> (1 - fatality)*I/ill_days -> R",
        "I -> fatality*I/ill_days -> D",
        "N <- S + E + I + R",
    ]
    gdata = {"beta": 0.5, "latent_days": 3, "ill_days": 6, "fatality": 0.02}
    ours = mparse(lines, u0={"S": 990, "E": 0, "I": 10, "R": 0, "D": 0}, tspan=range(1, 101), gdata=gdata)
    hint = "A slip is left. Go through each line: its units, its source, and who is in N."
    return rewrites(answer, ours, hint)


LESSON_10 = {
    "10a": Exercise(_inpatient_deaths, "Nearly five times what was meant."),
    "10b": Exercise(_mended_line, "Now the two exits share one rate between them."),
    "10c": Exercise(_uncounted, "Few, beside some 3,000 cases."),
    "10d": Exercise(_mended_model, "Three slips, and each of them ran without an error."),
}
