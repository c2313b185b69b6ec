"""The exercises about the county: lessons 0, 4 to 6, 8 and 10."""

import datetime
import math
from functools import cache, lru_cache
from typing import cast

import pandas as pd

from siminfkit.analysis import margin_of_mean, r0, run, sensitivity, sweep
from siminfkit.checks import ModelError
from siminfkit.county import County, NodeGroup
from siminfkit.lessons._checking import (
    Exercise,
    as_kind,
    as_line,
    as_one_number,
    average,
    behaves_like,
    best_of,
    middle,
    near,
    rewrites,
)
from siminfkit.model import MassExit, SuperSpreader, Transfers
from siminfkit.scenario import mparse, spec_of

_NO_EPIDEMIC = {"nodes": 1, "first_cases": 0, "import_rate": 0}


@lru_cache(maxsize=32)
def _outcomes(county: County, trials: int = 600, seed: int = 11) -> pd.DataFrame:
    """By default with another seed than the lessons', so that a check is a second opinion."""
    return run(county, trials=trials, seed=seed, progress=False).outcomes()


def _on_the_page(**settings: object) -> pd.Series:
    """The trials that a lesson shows."""
    return _outcomes(County(**settings), 100, 1)["total infected"]


def _changing_only(answer: object, *allowed: str) -> County:
    county = as_kind(answer, County, "Write sk.County(...), with your settings in the brackets.")
    if others := [name for name in county.changes() if name not in allowed]:
        raise ModelError(f"Leave {others[0]} as it is. You may change {', '.join(allowed)}.")
    return county


def _infected(**settings: object) -> pd.Series:
    return _outcomes(County(**settings))["total infected"]


def _ode(**settings: object) -> pd.DataFrame:
    return run(County(**_NO_EPIDEMIC | settings), method="ode", progress=False).totals()


def _slowing(answer: object) -> str | None:
    county = County(r0_isolated=0)
    fraction = r0(county, at={"phi": 4}) / r0(county, at={"phi": 1})
    return near(answer, fraction, 0.001, "The rate of infection is divided by phi.")


def _median_infected(answer: object, how: str, leeway: float, **settings: object) -> str | None:
    traps = (
        (_on_the_page().median(), "That is the default county's figure."),
        (_on_the_page(tighten_delay=0).median(), "That is the figure with no delay before restricting."),
        (_on_the_page(tighten_delay=0).mean(), "That is the mean with no delay before restricting."),
    )
    hint = f"{how}, and read the large figure under Total infected."
    if near(answer, shown := _on_the_page(**settings).median(), 0.015 * shown, hint) is None:
        return None
    median, margin = middle(_infected(**settings))  # for those who have other random numbers
    return near(answer, median, leeway * margin, hint, *traps)


def _better_on_both(answer: object) -> str | None:
    county = _changing_only(answer, "tighten_delay", "r_distancing")
    change = _outcomes(county) - _outcomes(County())
    for outcome in ("total infected", "days under restriction"):
        if change[outcome].mean() + margin_of_mean(change[outcome].to_numpy(), 0.999) >= 0:
            return (
                f"That changes {outcome} by {change[outcome].mean():+,.0f} on average. It must clearly fall."
            )
    return None


def _smaller_county(answer: object) -> str | None:
    is_right = isinstance(answer, County) and answer == County(population=20_000)
    return None if is_right else "Write sk.County(population=...), with no comma in the number."


def _hospital_share(answer: object) -> str | None:
    no_spread = dict.fromkeys(["r0_early", "r0_undetected", "r0_isolated"], 0)
    share = _ode(start_exposed=1000, hospital_days=math.inf, **no_spread)["H"].iloc[-1] / 1000
    return near(
        answer,
        share,
        0.0011,
        "There are two roads to H. Multiply the shares along each road, then add the two.",
    )


@cache
def _usual_band() -> pd.DataFrame:
    return run(County(), seed=1, progress=False).summary("active")


def _median_peak(answer: object) -> str | None:
    peaks = _outcomes(County(), 100, 1)["peak infected"]
    traps = (
        (_usual_band()["median"].max(), "That is the peak of the median line. Take each trial's peak first."),
        (_usual_band()["upper"].max(), "That is the top of the band."),
        (peaks.mean(), "That is the mean of the peaks. The median is the middle one."),
    )
    return near(
        answer, peaks.median(), 4, "Look at the columns of result.outcomes(), and use .median().", *traps
    )


def _enough_tracing(answer: object) -> str | None:
    none = r0(County(traced_share=0), at={"phi": 1})
    every = r0(County(traced_share=1), at={"phi": 1})
    hint = 'Try sk.r0(county.replace(traced_share=...), at={"phi": 1}), and close in on 1.'
    return near(answer, (none - 1) / (none - every), 0.05, hint)  # R0 falls along a straight line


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
    if (share := as_one_number(answer)) > cast(float, County().major_threshold):
        return (
            "Give it as a share of the people, below the major threshold: 40 in 100,000, or 0.04%, is 0.0004."
        )
    infected = _infected(minor_threshold=share)
    if infected.mean() - margin_of_mean(infected.to_numpy(), 0.95) < 2000:
        return None
    return (
        f"Over 600 trials that averages {infected.mean():,.0f}. Should officials act at more cases, or fewer?"
    )


def _policy(answer: object) -> str | None:
    found = _outcomes(
        _changing_only(answer, "minor_threshold", "major_threshold", "tighten_delay", "lift_delay")
    )
    for outcome, most in {"total infected": 2400, "days under restriction": 150}.items():
        if found[outcome].mean() - margin_of_mean(found[outcome].to_numpy(), 0.95) > most:
            return (
                f"Over 600 trials that averages {found[outcome].mean():,.0f} {outcome}. The goal is {most:,}."
            )
    return None


def _transfer_count(answer: object) -> str | None:
    (transfers,) = (each for each in County().model.recipes if isinstance(each, Transfers))
    expected = 365 * cast(float, transfers.rate)
    trap = (365 / 7, "That is for one node.")
    # One trial's count is Poisson, and may fairly be three standard deviations out.
    return near(
        answer, expected, 3 * math.sqrt(expected), "Multiply the rate by the nodes and by the days.", trap
    )


def _wedding(answer: object) -> str | None:
    def wedding(nodes: int) -> County:
        return County(super_spreaders=[SuperSpreader(date="2020-10-01", people=100, nodes=nodes)])

    def extra(nodes: int, trials: int, seed: int) -> pd.Series:
        return (_outcomes(wedding(nodes), trials, seed) - _outcomes(County(), trials, seed))["total infected"]

    hint = "Use extra_cases, as above, with nodes=50."
    if near(answer, extra(50, 100, 1).mean(), 5, hint) is None:  # with fewer trials than the lesson's
        return None
    traps = (
        (100, "The guests go on to infect others."),
        (extra(20, 400, 1).mean(), "That is for 20 circles."),
    )
    # extra_cases has its own seed, so honest answers differ little.
    return near(answer, expected := extra(50, 400, 1).mean(), 0.09 * expected, hint, *traps)


def _shielding(answer: object) -> str | None:
    groups = [NodeGroup(name="city", size=3), NodeGroup(name="village", size=1)]
    towns = County(
        groups=groups, first_case_groups=["city"], import_rate=0, between_rate=min(as_one_number(answer), 1)
    )
    cases = run(towns, trials=400, seed=11, progress=False).totals(by="group").query("group == 'village'")
    reached = (cases.groupby("trial")["cumI"].max() > 0).mean()
    if 0.3 <= reached <= 0.55:  # a half, give or take two standard errors, or somewhat under
        return None
    return f"The village is reached in {reached:.0%} of trials. Allow {'less' if reached > 0.5 else 'more'} travel."


def _term_ends(answer: object) -> str | None:
    if not isinstance(answer, MassExit):
        return "People leave the county by the opposite of a mass entry. Type sk.Mass and press Tab."
    county = County(mass_exits=[answer])
    calendar = spec_of(county.model).calendar
    early_or_late = calendar.time_of(answer.date, "date") - calendar.time_of(
        datetime.date(2020, 12, 12), "date"
    )
    if abs(early_or_late) > 3 or answer.nodes != 60:
        return "They leave as many nodes as they came to, and a date is written year-month-day."
    left = run(county, trials=1, seed=11, progress=False).events().query("event == 'exit'")["moved"].sum()
    return None if left == 25_000 else f"That takes {left:,} people away, not 25,000."


@cache
def _swept() -> list[float]:
    settings: dict[str, list[float]] = {"minor_threshold": [0.0002, 0.0004], "lift_delay": [7, 28, 56]}
    return list(sweep(County(), settings, "total infected", trials=40, seed=1, progress=False).table["mean"])


def _averted(answer: object) -> str | None:
    averted, margin = average(_infected() - _infected(traced_share=0.4))
    traps = (
        (-averted, "A fall in infections is a positive number averted."),
        (_infected(traced_share=0.4).mean(), "That is how many are left."),
        *((figure, "That is one of the sweep's figures. Run a comparison.") for figure in _swept()),
    )
    return near(answer, averted, margin, "Compare the county with county.replace(traced_share=0.4).", *traps)


def _trials_needed(answer: object) -> str | None:
    sample = _infected().to_numpy()[:100]
    goal = margin_of_mean(sample, 0.95) / 3
    needed = next(100 * times for times in range(1, 99) if margin_of_mean(sample.repeat(times), 0.95) <= goal)
    return near(answer, needed, 25, "The error falls with the square root of the number of trials.")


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
    scores = {name: -float(rank) for rank, name in enumerate(_settings_by_effect_on_deaths())}
    return best_of(answer, scores, 'Not for deaths. Try sk.plot(ranking, "deaths").')


def _advice(answer: object) -> str | None:
    options = {
        "lower threshold": County(minor_threshold=0.0002),
        "act at once": County(tighten_delay=0),
        "more testing": County(detected_share=0.45),
        "more care": County(r_distancing=1.5),
    }
    changes = {name: (_outcomes(county) - _outcomes(County())).mean() for name, county in options.items()}
    scores = {name: -x["total infected"] * (x["days under restriction"] <= 21) for name, x in changes.items()}
    return best_of(
        answer, scores, "Compare all four with the county. First rule out those that add too many days."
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
    return near(
        answer, 365 * cast(float, County().import_rate), 0.5, "Multiply the rate a day by the days in a year."
    )


def _mended_model(answer: object) -> str | None:
    lines = [
        *("S -> beta*S*I/N -> E", "E -> E/latent_days -> I", "I -> (1 - fatality)*I/ill_days -> R"),
        *("I -> fatality*I/ill_days -> D", "N <- S + E + I + R"),
    ]
    gdata = {"beta": 0.5, "latent_days": 3, "ill_days": 6, "fatality": 0.02}
    ours = mparse(lines, u0={"S": 990, "E": 0, "I": 10, "R": 0, "D": 0}, tspan=range(1, 101), gdata=gdata)
    return rewrites(
        answer, ours, "A slip is left. Go through each line: its units, its source, and who is in N."
    )


COUNTY_EXERCISES = {
    "0a": Exercise(_slowing, "Higher phi, slower spread."),
    "0b": Exercise(
        lambda answer: _median_infected(
            answer, "Run the explorer's cell again, drag the slider to 1.5", 0.25, r_distancing=1.5
        ),
        "Everyday care does a lot.",
    ),
    "0c": Exercise(_smaller_county, "Every setting can be given in this way."),
    "0d": Exercise(_better_on_both, "Some changes trade one cost for the other. This one cuts both."),
    "4a": Exercise(_hospital_share, "About 1 case in 25."),
    "4b": Exercise(
        lambda answer: _median_infected(answer, "Set Cases traced in time to 50%", 1, traced_share=0.5),
        "Half of all cases then infect hardly anyone.",
    ),
    "4c": Exercise(_median_peak, "That is far above the top of the median line."),
    "4d": Exercise(
        _enough_tracing, "That is five times what this county manages, which is why it restricts."
    ),
    "5a": Exercise(_major_phi, "2.9 divided by 3.625 is 0.8."),
    "5b": Exercise(
        _days_to_adjust, "So an order takes about a week to bite, on top of the delay in giving it."
    ),
    "5c": Exercise(_threshold, "Now see what it does to the days under restriction."),
    "5d": Exercise(_policy, "Can you do better still? There is a frontier, which lesson 8 maps."),
    "6a": Exercise(_transfer_count, "That is about five out of each node in a year."),
    "6b": Exercise(_wedding, "The same hundred cases do more harm the wider they are scattered."),
    "6c": Exercise(
        _term_ends, "Give the entry and the exit the same cohort name, and they use the same nodes."
    ),
    "6d": Exercise(_shielding, "Travel must fall a very long way to buy even odds."),
    "8a": Exercise(_averted, "In a report, give its interval too."),
    "8b": Exercise(_trials_needed, "A third of the error takes nine times the work."),
    "8c": Exercise(_deadliest_setting, "It does nothing to infections, and it tops the list for deaths."),
    "8d": Exercise(_advice, "The option that prevents the most is ruled out by its cost."),
    "10a": Exercise(_inpatient_deaths, "Nearly five times what was meant."),
    "10b": Exercise(_mended_line, "Now the two exits share one rate between them."),
    "10c": Exercise(_uncounted, "Few, beside some 3,000 cases."),
    "10d": Exercise(_mended_model, "Three slips, and each of them ran without an error."),
}
