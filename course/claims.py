"""What a lesson's claims are written with."""

from functools import partial
from itertools import pairwise

import numpy as np

import siminfkit as sk

# A comparison is clear of chance if it is so many standard errors from 0. Lessons run enough trials
# that the true effect is about twice this, so that a true claim fails under 1 seed in 1,000.
CLEAR = 3


def clearly_above(first, second):
    """Trial by trial."""
    gaps = np.asarray(first, float) - np.asarray(second, float)
    errors = gaps.mean() / (gaps.std(ddof=1) / np.sqrt(len(gaps)) + 1e-300)
    assert errors > CLEAR, f"a gap of {gaps.mean():.4g} is only {errors:.1f} standard errors"


def between(low, value, high):
    assert low <= value <= high, f"{value:.4g} is not from {low:g} to {high:g}"


def _rising(seed, *scenarios, outcome="total infected", **options):
    """Each is clearly above the one before. Returns the means."""
    runs = [sk.run(each, seed=seed, **options).outcomes(outcome)[outcome] for each in scenarios]
    for lower, higher in pairwise(runs):
        clearly_above(higher, lower)
    return [each.mean() for each in runs]


def helpers(seed):
    return {"clearly_above": clearly_above, "between": between, "rising": partial(_rising, seed)}
