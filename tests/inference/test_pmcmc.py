"""PMCMC on posteriors that are known exactly, and that are hard in different ways."""

import numpy as np
import pytest
from scipy import stats
from support import Z_LIMIT

import siminfkit as sk

DAYS = [1, 2, 3]


def fitted(lines, counts, priors, **options):
    """`counts` has each compartment's daily arrivals, half of which are seen. So each is Poisson, at half the rate."""
    model = sk.mparse(lines, u0=dict.fromkeys(counts, 0), gdata=dict.fromkeys(priors, 1), tspan=DAYS)
    data = [
        sk.Reports({"day": DAYS, "n": seen}, f"new({name})", share=0.5, noise="binomial")
        for name, seen in counts.items()
    ]
    return sk.fit(model, data, priors, method="exact", algorithm="pmcmc", seed=1, progress=False, **options)


def assert_uniform(ranks, effective):
    for moment, due, sd in ((ranks, 1 / 2, 0.29), ((ranks - 0.5) ** 2, 1 / 12, 0.075)):
        assert abs(moment.mean() - due) < Z_LIMIT * sd / np.sqrt(effective)


def test_five_parameters_with_vague_priors():
    counts = {"A": [3, 5, 2], "B": [0, 1, 1], "C": [9, 14, 11], "D": [6, 2, 4], "E": [1, 3, 2]}
    priors = {name.lower(): stats.gamma(2, scale=30) for name in counts}
    fit = fitted([f"@ -> {name.lower()} -> {name}" for name in counts], counts, priors, samples=150)
    assert fit.converged
    for (name, seen), effective in zip(counts.items(), fit.table["ess"], strict=True):
        posterior = stats.gamma(2 + sum(seen), scale=1 / (1 / 30 + 1.5))
        assert_uniform(posterior.cdf(fit.samples[name.lower()]), effective)


@pytest.mark.filterwarnings("ignore:.*sits on its bound")
@pytest.mark.parametrize("rate", ["a*b", "8*(a - 5)**2 + b/100"], ids=["a curved ridge", "two modes"])
def test_a_posterior_that_is_far_from_normal(rate):
    seen = [9, 14, 11]
    fit = fitted([f"@ -> {rate} -> X"], {"X": seen}, {"a": (1, 10), "b": (1, 10)})

    grid = np.linspace(1, 10, 901)
    means = 0.5 * eval(rate, {"a": grid[:, None], "b": grid[None]})  # noqa: S307 - the text above
    density = np.prod([stats.poisson.pmf(count, means) for count in seen], axis=0).sum(axis=1)
    assert fit.converged
    assert_uniform(np.interp(fit.samples["a"], grid, density.cumsum() / density.sum()), fit.table["ess"][0])
