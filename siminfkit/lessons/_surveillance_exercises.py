"""The exercises of lessons 14 and 15."""

import math
from functools import cache

import numpy as np

from siminfkit.county import County, benton
from siminfkit.inference import Reports, particle_filter
from siminfkit.lessons._checking import Exercise, as_kind, as_one_number, near, solved
from siminfkit.scenario import Model


def _growth_rate(answer: object) -> str | None:
    traps = (
        (8 / 12, "Growth multiplies, so take the logarithm of the ratio."),
        (4, "That is the doubling time."),
    )
    return near(answer, math.log(320 / 40) / 12, 0.004, "Solve 320 = 40 × exp(12 r), with np.log.", *traps)


def _r_from_growth(answer: object) -> str | None:
    trap = (1 + 0.3 * 4, "That is for intervals that vary as in SIR. These are all the same.")
    return near(answer, math.exp(0.3 * 4), 0.03, "Each generation is exp(r × T) times the last.", trap)


def _true_infections(answer: object) -> str | None:
    traps = (45 / 0.3, "That is a week ago. It has grown since."), (90, "Only 30% are reported.")
    return near(
        answer, 45 / 0.3 * 2, 3, "Allow for those who are missed, and then for one more doubling.", *traps
    )


def _doubling_model(answer: object) -> str | None:
    model = as_kind(answer, Model, "Use city.replace(beta=...).")
    if (
        any(model.gdata.get(name) != 4 for name in ("latent_days", "ill_days"))
        or "I" not in model.compartments
    ):
        return "Keep the city's stages as they are, and change only beta."
    cases = solved(model.replace(S=10**12, times=[0, 20, 30]))["I"]
    doubling = 10 / np.log2(cases[2] / cases[1])
    if abs(doubling - 4) < 0.15:
        return None
    return f"That {'doubles' if doubling > 0 else 'halves'} every {abs(doubling):.1f} days. Find R0 from r first."


def _likelihood_ratio(answer: object) -> str | None:
    from scipy import stats

    ratio = float(stats.poisson.pmf(20, 15) / stats.poisson.pmf(20, 30))
    return near(
        answer, ratio, 0.13, "Divide one stats.poisson.pmf by the other.", (1 / ratio, "That is upside down.")
    )


def _effective_size(answer: object) -> str | None:
    size = 1 / float(np.square([0.5, 0.3, 0.1, 0.1]).sum())
    return near(
        answer,
        size,
        0.03,
        "Square each weight, add them, and take 1 over that.",
        (1 / size, "Take 1 over that."),
    )


def _interval_score(answer: object) -> str | None:
    traps = (
        (40, "That is only the width. It also missed."),
        (800, "That is the charge for missing. Add the width."),
    )
    return near(answer, 60 - 20 + 2 / 0.05 * (80 - 60), 0.5, "Add the width to 40 times the miss.", *traps)


@cache
def _likelihoods() -> dict[float, float]:
    data = Reports(benton(), "reported")
    return {
        drift: particle_filter(
            County(population=93_053, drift=drift), data, particles=200, seed=11, progress=False
        ).log_likelihood
        for drift in (0.02, 0.15, 0.6)
    }


def _best_drift(answer: object) -> str | None:
    if (drift := as_one_number(answer)) not in (0.02, 0.15, 0.6):
        return "Choose one of 0.02, 0.15 and 0.6."
    is_best = _likelihoods()[drift] == max(_likelihoods().values())
    return (
        None if is_best else "Filter with each. The best log-likelihood is the highest: the least negative."
    )


SURVEILLANCE_EXERCISES = {
    "14a": Exercise(_growth_rate, "Three doublings in twelve days."),
    "14b": Exercise(_r_from_growth, "For a given mean interval, no other shape gives a higher R0."),
    "14c": Exercise(_true_infections, "Nearly seven times today's report."),
    "14d": Exercise(_doubling_model, "You have matched a model to a curve with no fitting at all."),
    "15a": Exercise(
        _likelihood_ratio, "So the filter makes about three copies of the first for each of the second."
    ),
    "15b": Exercise(_effective_size, "Four particles, doing the work of fewer than three."),
    "15c": Exercise(_interval_score, "A band from 0 to 200 would have scored far better."),
    "15d": Exercise(
        _best_drift, "Too little cannot follow the reports, and too much predicts nothing in particular."
    ),
}
