"""Running a model for the laws, and the pass marks by which two answers are the same."""

import numpy as np
from scipy import stats

import siminfkit as sk

# A run of thousands makes about a million comparisons, and a correct engine should pass them all.
Z_LIMIT = stats.norm.isf(1e-8 / 2)
# Trials hold a rate within 1% of its true value, and the leap's variances can be 5% out.
BIAS_OF_MEANS = 0.01
BIAS_OF_VARIANCES = 0.05
# The ODE's error of 1e-8 a step grows with the epidemic, and more so from one epidemic to the next.
ODE_ERROR = 2e-5
ODE_ERROR_OVER_YEARS = 2e-3


def run(model, method="ode", trials=3):
    return sk.run(model, method=method, trials=trials, seed=1, threads=1, progress=False)


def paths(result, names):
    """By name: an array with the axes trial and report, the start first."""
    table = result.totals(start=True)
    found = {}
    for name in names:
        parts = [column for column in result.model.compartments if column.split("_")[0] == name]
        found[name] = table[parts].to_numpy(float).sum(axis=1).reshape(result.trials, -1)
    return found


def assert_close(first, second, error, what, scale=1):
    """`scale` is the size below which a difference does not matter."""
    np.testing.assert_allclose(first, second, rtol=error, atol=error * scale, err_msg=what)


def assert_same_paths(first, second, error, scale=1):
    for name in first:
        assert_close(first[name], second[name], error, name, scale)


def assert_same_means(first, second, what, bias=BIAS_OF_MEANS):
    """Trials are along the first axis. The variance is pooled, so that a rare event in one sample is no alarm."""
    both = np.concatenate([first, second])
    error = both.std(axis=0) * np.sqrt(1 / len(first) + 1 / len(second))
    gap = np.abs(first.mean(axis=0) - second.mean(axis=0))
    allowed = Z_LIMIT * error + bias * np.abs(both.mean(axis=0)) + 1e-9
    assert (gap <= allowed).all(), f"{what}: {first.mean(axis=0)} against {second.mean(axis=0)}"


def assert_same_variances(first, second, what):
    centre = np.concatenate([first, second]).mean(axis=0)
    squares = [(sample - centre) ** 2 for sample in (first, second)]
    assert_same_means(*squares, f"the variance of {what}", BIAS_OF_VARIANCES)
