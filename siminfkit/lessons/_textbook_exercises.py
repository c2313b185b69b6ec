"""The exercises of lessons 11 to 13, on the gallery's models."""

import numpy as np

from siminfkit.analysis import r0, run
from siminfkit.examples import gallery
from siminfkit.lessons._checking import Exercise, as_kind, as_one_number, near, solved
from siminfkit.scenario import Model

_INFECTING = 0.3 * 900 * 50 / 1000
_RECOVERING = 0.1 * 50


def _wait(answer: object) -> str | None:
    total = _INFECTING + _RECOVERING
    traps = (total, "That is the total rate."), (1 / _INFECTING, "Recoveries are events too.")
    return near(answer, 1 / total, 0.0012, "Add the two rates. The mean wait is 1 over their sum.", *traps)


def _next_event(answer: object) -> str | None:
    trap = (0.75, "That holds only while everyone is susceptible.")
    return near(
        answer, _INFECTING / (_INFECTING + _RECOVERING), 0.006, "It is its share of the total rate.", trap
    )


def _uneven_fizzling(answer: object) -> str | None:
    chance = 0.0
    for _ in range(200):
        chance = (1 + 3 * (1 - chance) / 0.16) ** -0.16
    return near(
        answer, chance, 0.006, "Call fizzle_chance with the new R0 and k.", (1 / 3, "That is for k = 1.")
    )


def _stage_lengths(answer: object) -> str | None:
    from scipy import stats

    days = solved(as_kind(answer, Model, "sk.erlang gives one."))
    wanted = 1000 * stats.gamma((6 / 2) ** 2, scale=2**2 / 6).cdf(days["time"])
    is_right = "I" in days and np.allclose(days["I"], wanted, atol=3)
    return (
        None
        if is_right
        else "With n steps, the standard deviation is the mean divided by the square root of n."
    )


def _endemic_susceptibles(answer: object) -> str | None:
    level = 100_000 / r0(gallery("measles").replace(r0=8, seasons=0, imports=0))
    return near(answer, level, 0.012 * level, "In the balance, each case causes exactly one more.")


def _age_at_infection(answer: object) -> str | None:
    traps = (
        (50 / 17, "That is with no vaccine."),
        (
            50 / (17 * 0.2 - 1),
            "Some books take 1 from R0, which leaves out those who die before they catch it.",
        ),
    )
    return near(answer, 50 / (17 * (1 - 0.8)), 0.4, "Vaccination turns R0 into R0 × (1 − 0.8).", *traps)


def _coverage(answer: object) -> str | None:
    immune = 1 - 1 / 17
    trap = (immune, "That many must be immune, and not every dose works.")
    return near(answer, immune / 0.96, 0.004, "Those vaccinated, times 0.96, must reach 1 − 1/R0.", trap)


def _critical_size(answer: object) -> str | None:
    def weeks_without(people: float) -> float:
        measles = gallery("measles")
        town = measles.replace(**{name: round(measles.u0[name][0] * people / 100_000) for name in "SEIR"})
        weeks = run(town, trials=150, seed=11, method="leap", progress=False).totals()
        return float((weeks["E"] + weeks["I"] == 0).mean())

    if not 10_000 <= (people := as_one_number(answer)) <= 10_000_000:
        return "Give a number of people, from 10,000 to 10,000,000."
    if (share := weeks_without(people)) > 0.057:
        return f"A town of that size is without measles in {share:.0%} of weeks."
    return None if weeks_without(people / 2) > 0.043 else "Half as many people would do."


def _bites(answer: object) -> str | None:
    malaria = gallery("malaria")
    trap = (0.25 / r0(malaria) ** 2, "Bites come into the round trip twice.")
    return near(
        answer, 0.25 / r0(malaria), 0.006, "Try sk.r0(malaria.replace(bites=...)), and close in on 1.", trap
    )


def _safe_water(answer: object) -> str | None:
    step = r0(gallery("cholera").replace(shedding=16))
    traps = (
        (1 - 1 / step, "Use the round trip, which is sk.r0 squared."),
        (1 / step**2, "That many may stay unsafe."),
    )
    return near(answer, 1 - 1 / step**2, 0.006, "Safe water cuts the round trip in proportion.", *traps)


def _eigenvalue(answer: object) -> str | None:
    largest = float(np.linalg.eigvals([[0.8, 0.9], [0.4, 0.6]]).real.max())
    trap = (0.8, "Each group alone is below 1, but they also feed each other.")
    return near(
        answer, largest, 0.012, "Put the four numbers in np.linalg.eigvals, and take the largest.", trap
    )


def _aiming(answer: object) -> str | None:
    usual = gallery("sti")
    model = as_kind(answer, Model, "Use sti.replace(...).")
    partners = {name: model.gdata.get(name) for name in ("core_partners", "other_partners")}
    if model != usual.replace(**partners):
        return "Change only core_partners and other_partners."
    core, rest = map(as_one_number, partners.values())
    if (cut := 500 * max(20 - core, 0) + 9500 * max(1 - rest, 0)) > 5000.5:
        return f"That takes away {cut:,.0f} new partners a year, and the campaign can manage 5,000."
    why = " It rose, since the core now find more of their partners in the core." * (r0(model) > r0(usual))
    return None if r0(model) < 1 else f"R0 is {r0(model):.2f}.{why} Whose partners matter most?"


TEXTBOOK_EXERCISES = {
    "11a": Exercise(_wait, "That is an hour and a bit."),
    "11b": Exercise(_next_event, "As S falls, so does this chance. At a half, the epidemic is at its peak."),
    "11c": Exercise(_uneven_fizzling, "Three introductions in four come to nothing, though R0 is 3."),
    "11d": Exercise(_stage_lengths, "Nine steps make it three times as regular."),
    "12a": Exercise(_endemic_susceptibles, "The less catching it is, the more people it leaves susceptible."),
    "12b": Exercise(
        _age_at_infection, "There are far fewer cases, but many are now in teenagers and adults."
    ),
    "12c": Exercise(_coverage, "That is why children get two doses."),
    "12d": Exercise(
        _critical_size, "It depends on imports too. By another measure, Bartlett found about 250,000."
    ),
    "13a": Exercise(_bites, "Nets need to stop only a little over half of the bites."),
    "13b": Exercise(_safe_water, "Fifteen drinks in sixteen. Mending the drains may be easier."),
    "13c": Exercise(_eigenvalue, "Neither group could keep it going alone, but together they do."),
    "13d": Exercise(_aiming, "Spread over everyone, the same effort would not have done it."),
}
