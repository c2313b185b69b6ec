"""The exercises about the county: lessons 0, 4 to 6, 8 and 10."""

import datetime
import math
from functools import cache

import pandas as pd

from siminfkit.analysis import margin_of_mean, r0, run, sensitivity
from siminfkit.checks import choose
from siminfkit.county import County
from siminfkit.lessons._checking import Exercise, as_line, average, behaves_like, middle, near
from siminfkit.model import MassExit, SuperSpreader, spec_of

_NO_EPIDEMIC = {"nodes": 1, "first_cases": 0, "import_rate": 0}


@cache
def _outcomes(county: County) -> pd.DataFrame:
    """With another seed than the lessons', so that a check is a second opinion."""
    return run(county, trials=200, seed=11, progress=False).outcomes()


def _infected(**settings: object) -> pd.Series:
    return _outcomes(County(**settings))["total infected"]


def _ode(**settings: object) -> pd.DataFrame:
    return run(County(**_NO_EPIDEMIC | settings), method="ode", progress=False).totals()


def _slowing(answer: object) -> str | None:
    county = County(r0_isolated=0)
    fraction = r0(county, at={"phi": 4}) / r0(county, at={"phi": 1})
    return near(answer, fraction, 0.001, "The rate of infection is divided by phi.")


def _median_infected(answer: object, how: str, **settings: object) -> str | None:
    trap = (_infected().median(), "That is the default county's figure.")
    return near(
        answer,
        *middle(_infected(**settings)),
        f"{how}, and read the large figure under Total infected.",
        trap,
    )


def _smaller_county(answer: object) -> str | None:
    return (
        None
        if answer == County(population=20_000)
        else "Write sk.County(population=...), with no comma in the number."
    )


def _hospital_share(answer: object) -> str | None:
    no_spread = dict.fromkeys(["r0_early", "r0_undetected", "r0_isolated"], 0)
    share = _ode(start_exposed=1000, hospital_days=math.inf, **no_spread)["H"].iloc[-1] / 1000
    return near(
        answer,
        share,
        0.0015,
        "There are two roads to H. Multiply the shares along each road, then add the two.",
    )


def _median_peak(answer: object) -> str | None:
    trap = (100, "That is the peak of the median line. Take each trial's peak first, and then the median.")
    return near(
        answer, *middle(_outcomes(County())["peak infected"]), "Take the .median() of paths.max().", trap
    )


def _major_phi(answer: object) -> str | None:
    closed = {f"phase{number}_date": "2030-01-01" for number in (1, 2, 3)}
    phi = _ode(r_major=0.8, **closed)["phi"].iloc[-1]
    return near(
        answer,
        phi,
        0.03,
        "R0 divided by phi must be 0.8, and R0 is 2.9.",
        (1 / phi, "Upside down: restrictions make phi larger."),
    )


def _days_to_adjust(answer: object) -> str | None:
    phi = _ode(start_phi=1, **{f"phase{number}_date": "2030-01-01" for number in (1, 2, 3)})["phi"]
    days = int(((phi - 1) / (phi.iloc[-1] - 1) >= 0.8).argmax()) + 1
    trap = (4, "It goes a quarter of the gap that is left, so the steps get smaller.")
    return near(
        answer, days, 0, "After n days, 0.75**n of the gap is left. When is that first under 0.2?", trap
    )


def _threshold(answer: object) -> str | None:
    mean, margin = average(_infected(minor_threshold=answer))
    return (
        None
        if mean - margin < 2000
        else f"That gives about {round(mean, -2):,.0f} infected. Should officials act at more cases, or fewer?"
    )


def _transfer_count(answer: object) -> str | None:
    result = run(County(), trials=10, seed=11, progress=False)
    counts = [len(result.events(trial).query("origin == 'Transfers'")) for trial in range(1, 11)]
    return near(
        answer,
        *average(counts, 1),
        "Multiply the rate by the nodes and by the days.",
        (365 / 7, "That is for one node."),
    )


def _wedding(answer: object) -> str | None:
    extra = _infected(super_spreaders=[SuperSpreader(date="2020-10-01", people=100, nodes=50)]) - _infected()
    return near(
        answer,
        *average(extra),
        "Use extra_cases, as above, with nodes=50.",
        (100, "The guests go on to infect others."),
    )


def _term_ends(answer: object) -> str | None:
    if not isinstance(answer, MassExit):
        return "The answer should be an sk.MassExit(...)."
    county = County(mass_exits=[answer])
    calendar = spec_of(county.model).calendar
    if (
        calendar.time_of(answer.date, "date") != calendar.time_of(datetime.date(2020, 12, 12), "date")
        or answer.nodes != 60
    ):
        return 'Check nodes, and the date, which is written "2020-12-12".'
    left = run(county, trials=1, progress=False).events().query("event == 'exit'")["moved"].sum()
    return None if left == 25_000 else f"That takes {left:,} people away, not 25,000."


def _averted(answer: object) -> str | None:
    averted, margin = average(_infected() - _infected(traced_share=0.4))
    traps = (
        (-averted, "A fall in infections is a positive number averted."),
        (_infected(traced_share=0.4).mean(), "That is how many are left."),
    )
    return near(answer, averted, margin, "Compare the county with county.replace(traced_share=0.4).", *traps)


def _trials_needed(answer: object) -> str | None:
    sample = _infected().to_numpy()[:100]
    goal = margin_of_mean(sample, 0.95) / 3
    needed = next(100 * times for times in range(1, 99) if margin_of_mean(sample.repeat(times), 0.95) <= goal)
    return near(answer, needed, 50, "The error falls with the square root of the number of trials.")


@cache
def _settings_by_effect_on_deaths() -> list[str]:
    guesses = {"within_rate": (0.07, 0.3), "traced_share": (0.05, 0.2), "import_rate": (0.02, 0.1)}
    guesses |= {"hospital_death_share": (0.05, 0.2), "hospital_days": (5, 15)}
    return list(
        sensitivity(County(), guesses, "deaths", samples=80, trials=3, seed=11, progress=False).table[
            "setting"
        ]
    )


def _deadliest_setting(answer: object) -> str | None:
    ranked = _settings_by_effect_on_deaths()
    return (
        None
        if choose(answer, sorted(ranked), "setting") == ranked[0]
        else 'Not for deaths. Try sk.plot(ranking, "deaths").'
    )


def _inpatient_deaths(answer: object) -> str | None:
    share = _ode(equations="published", start_in_hospital=1000)["M"].iloc[-1] / 1000
    trap = (0.125, "That is what was meant. What do the equations do?")
    return near(
        answer,
        share,
        0.01,
        "Each patient dies at the rate 0.125 a day, and recovers at the rate 0.875/10.",
        trap,
    )


def _mended_line(answer: object) -> str | None:
    ours = County(**_NO_EPIDEMIC, start_in_hospital=1000, hospital_days=7, hospital_death_share=0.3).model
    lines = [
        as_line(answer) if line.startswith("H ->") and line.endswith("M") else line
        for line in ours.transitions
    ]
    return behaves_like(
        ours.replace(transitions=lines),
        ours,
        "Make it match the line from H to R, which divides by hospital_days.",
    )


def _uncounted(answer: object) -> str | None:
    counted = _infected(population=0, first_cases=0, waning_share=0, nodes=1)
    return near(answer, *average(counted), "Multiply the rate a day by the days in a year.")


COUNTY_EXERCISES = {
    "0a": Exercise(_slowing, "Higher phi, slower spread."),
    "0b": Exercise(
        lambda answer: _median_infected(answer, "Drag the slider to 1.5", r_distancing=1.5),
        "Everyday care does a lot.",
    ),
    "0c": Exercise(_smaller_county, "Every setting can be given in this way."),
    "4a": Exercise(_hospital_share, "About 1 case in 25."),
    "4b": Exercise(
        lambda answer: _median_infected(answer, "Set Traced in time to 0.5", traced_share=0.5),
        "Half of all cases then infect hardly anyone.",
    ),
    "4c": Exercise(_median_peak, "That is far above the top of the median line."),
    "5a": Exercise(_major_phi, "2.9 divided by 3.625 is 0.8."),
    "5b": Exercise(
        _days_to_adjust, "So an order takes about a week to bite, on top of the delay in giving it."
    ),
    "5c": Exercise(_threshold, "Now see what it does to the days under restriction."),
    "6a": Exercise(_transfer_count, "That is about five out of each node in a year."),
    "6b": Exercise(_wedding, "The same hundred cases do more harm the wider they are scattered."),
    "6c": Exercise(
        _term_ends, "Give the entry and the exit the same cohort name, and they use the same nodes."
    ),
    "8a": Exercise(_averted, "In a report, give its interval too."),
    "8b": Exercise(_trials_needed, "A third of the error takes nine times the work."),
    "8c": Exercise(_deadliest_setting, "It does nothing to infections, and it tops the list for deaths."),
    "10a": Exercise(_inpatient_deaths, "Nearly five times what was meant."),
    "10b": Exercise(_mended_line, "Now the two exits share one rate between them."),
    "10c": Exercise(_uncounted, "Few, beside some 3,000 cases."),
}
