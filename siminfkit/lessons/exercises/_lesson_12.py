"""The exercises of lesson 12, "Measles"."""

from siminfkit.analysis import r0, run
from siminfkit.examples import gallery
from siminfkit.lessons._judges import Exercise, as_one_number, near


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
        start = {name: round(measles.u0[name][0] * people / 100_000) for name in "SEIR"}
        weeks = run(measles.replace(**start), trials=150, seed=11, method="leap", progress=False).totals()
        return float((weeks["E"] + weeks["I"] == 0).mean())

    people = as_one_number(answer)
    if not 10_000 <= people <= 10_000_000:
        return "Give a number of people, from 10,000 to 10,000,000."
    # The goal is 5% of weeks, with a margin each way for chance.
    share = weeks_without(people)
    if share > 0.057:
        return f"A town of that size is without measles in {share:.0%} of weeks."
    return None if weeks_without(people / 2) > 0.043 else "Half as many people would do."


LESSON_12 = {
    "12a": Exercise(_endemic_susceptibles, "The less catching it is, the more people it leaves susceptible."),
    "12b": Exercise(
        _age_at_infection, "There are far fewer cases, but many are now in teenagers and adults."
    ),
    "12c": Exercise(_coverage, "That is why children get two doses."),
    "12d": Exercise(
        _critical_size, "It depends on imports too. By another measure, Bartlett found about 250,000."
    ),
}
