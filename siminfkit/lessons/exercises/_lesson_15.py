"""The exercises of lesson 15, "Benton County, for real"."""

from functools import cache

import numpy as np

from siminfkit.county import County, benton
from siminfkit.inference import Reports, particle_filter
from siminfkit.lessons._judges import Exercise, as_one_number, near

_DRIFTS = (0.02, 0.15, 0.6)


def _likelihood_ratio(answer: object) -> str | None:
    from scipy import stats

    ratio = float(stats.poisson.pmf(20, 15) / stats.poisson.pmf(20, 30))
    return near(
        answer, ratio, 0.13, "Divide one stats.poisson.pmf by the other.", (1 / ratio, "That is upside down.")
    )


def _effective_size(answer: object) -> str | None:
    size = 1 / float(np.square([0.5, 0.3, 0.1, 0.1]).sum())
    trap = (1 / size, "Take 1 over that.")
    return near(answer, size, 0.03, "Square each weight, add them, and take 1 over that.", trap)


def _interval_score(answer: object) -> str | None:
    traps = (
        (40, "That is only the width. It also missed."),
        (800, "That is the charge for missing. Add the width."),
    )
    return near(answer, 60 - 20 + 2 / 0.05 * (80 - 60), 0.5, "Add the width to 40 times the miss.", *traps)


@cache
def _likelihoods() -> dict[float, float]:
    data = Reports(benton(), "reported")
    likelihoods = {}
    for drift in _DRIFTS:
        county = County(population=93_053, drift=drift)
        filtered = particle_filter(county, data, particles=200, seed=11, progress=False)
        likelihoods[drift] = filtered.log_likelihood
    return likelihoods


def _best_drift(answer: object) -> str | None:
    drift = as_one_number(answer)
    if drift not in _DRIFTS:
        return "Choose one of 0.02, 0.15 and 0.6."
    if _likelihoods()[drift] == max(_likelihoods().values()):
        return None
    return "Filter with each. The best log-likelihood is the highest: the least negative."


LESSON_15 = {
    "15a": Exercise(
        _likelihood_ratio, "So the filter makes about three copies of the first for each of the second."
    ),
    "15b": Exercise(_effective_size, "Four particles, doing the work of fewer than three."),
    "15c": Exercise(_interval_score, "A band from 0 to 200 would have scored far better."),
    "15d": Exercise(
        _best_drift, "Too little cannot follow the reports, and too much predicts nothing in particular."
    ),
}
