"""The exercises of lesson 8, "Advise the county"."""

from functools import cache

from siminfkit.analysis import margin_of_mean, sensitivity, sweep
from siminfkit.county import County
from siminfkit.lessons._judges import Exercise, average, best_of, near
from siminfkit.lessons.exercises._county_runs import county_outcomes, total_infected


@cache
def _swept() -> list[float]:
    settings: dict[str, list[float]] = {"minor_threshold": [0.0002, 0.0004], "lift_delay": [7, 28, 56]}
    return list(sweep(County(), settings, "total infected", trials=40, seed=1, progress=False).table["mean"])


def _averted(answer: object) -> str | None:
    averted, margin = average(total_infected() - total_infected(traced_share=0.4))
    traps = [
        (-averted, "A fall in infections is a positive number averted."),
        (total_infected(traced_share=0.4).mean(), "That is how many are left."),
    ]
    traps += [(figure, "That is one of the sweep's figures. Run a comparison.") for figure in _swept()]
    return near(answer, averted, margin, "Compare the county with county.replace(traced_share=0.4).", *traps)


def _trials_needed(answer: object) -> str | None:
    sample = total_infected().to_numpy()[:100]
    goal = margin_of_mean(sample, 0.95) / 3
    copies = 1
    while margin_of_mean(sample.repeat(copies), 0.95) > goal:
        copies += 1
    needed = len(sample) * copies
    return near(answer, needed, 25, "The error falls with the square root of the number of trials.")


@cache
def _settings_by_effect_on_deaths() -> list[str]:
    guesses = {
        "within_rate": (0.07, 0.3),
        "traced_share": (0.05, 0.2),
        "import_rate": (0.02, 0.1),
        "hospital_death_share": (0.05, 0.2),
        "hospital_days": (5, 15),
    }
    ranking = sensitivity(County(), guesses, "deaths", samples=80, trials=3, seed=11, progress=False)
    return list(ranking.table["setting"])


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
    averted = {}
    for name, county in options.items():
        change = (county_outcomes(county) - county_outcomes(County())).mean()
        is_affordable = change["days under restriction"] <= 21
        averted[name] = -change["total infected"] if is_affordable else 0
    hint = "Compare all four with the county. First rule out those that add too many days."
    return best_of(answer, averted, hint)


LESSON_08 = {
    "8a": Exercise(_averted, "In a report, give its interval too."),
    "8b": Exercise(_trials_needed, "A third of the error takes nine times the work."),
    "8c": Exercise(_deadliest_setting, "It does nothing to infections, and it tops the list for deaths."),
    "8d": Exercise(_advice, "The option that prevents the most is ruled out by its cost."),
}
