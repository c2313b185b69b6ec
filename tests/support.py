"""Small models and statistical checks that many tests share.

Every statistical test is seeded. Its pass mark is one that a correct engine would miss for about
1 seed in 100,000, so that a change which merely reshuffles the random numbers does not fail it.
"""

import numpy as np
import pandas as pd
from scipy import stats

import siminfkit as sk

P_LIMIT = 1e-5
Z_LIMIT = stats.norm.isf(P_LIMIT / 2)


def sir(people=1000, infected=10, days=100, beta=0.3, gamma=0.1, **more):
    u0 = {"S": people - infected, "I": infected, "R": 0}
    return sk.SIR(u0=u0, tspan=range(1, days + 1), beta=beta, gamma=gamma, **more)


def still(u0, days=1, **more):
    """A model in which nothing happens but its events and rules."""
    names = [name for name in u0 if name not in ("node", "group")]
    return sk.mparse([], names, u0=u0, tspan=range(1, days + 1), **more)


def small_county(**settings):
    return sk.County(**{"population": 6000, "nodes": 30, "days": 90, "trials": 8, **settings})


def last_day(table):
    return table[table["time"] == table["time"].max()]


def all_events(result):
    return pd.concat([result.events(trial) for trial in range(1, result.trials + 1)])


def assert_mean(sample, expected, sd=None):
    sample = np.asarray(sample, dtype=float)
    error = (sample.std(ddof=1) if sd is None else sd) / np.sqrt(len(sample))
    assert abs(sample.mean() - expected) <= Z_LIMIT * error, f"{sample.mean()} ± {error}, not {expected}"


def assert_same_mean(first, second):
    assert stats.ttest_ind(first, second, equal_var=False).pvalue > P_LIMIT


def assert_law(sample, chances):
    """A chi-square test that whole numbers from 0 up have these chances. Rare ones are pooled."""
    sample, chances = np.asarray(sample).astype(int), np.asarray(chances, dtype=float)
    seen, expected = np.bincount(sample, minlength=len(chances)), chances * len(sample)
    assert len(seen) == len(chances), "a value is beyond the law's range"
    assert not seen[chances == 0].any(), "an impossible value was drawn"
    rare = expected < 10
    if expected[rare].sum() < 10:
        rare[np.where(rare, np.inf, expected).argmin()] = True
    seen, expected = (np.append(each[~rare], each[rare].sum()) for each in (seen, expected))
    assert stats.chisquare(seen, expected * seen.sum() / expected.sum()).pvalue > P_LIMIT


def assert_follows(sample, distribution):
    """For a SciPy distribution of any range: test about 20 bins of equal chance."""
    edges = np.unique(distribution.ppf(np.linspace(0.02, 0.98, 20)))
    assert_law(np.searchsorted(edges, sample), np.diff([0, *distribution.cdf(edges), 1]))


def assert_continuous(sample, distribution):
    assert stats.kstest(sample, distribution.cdf).pvalue > P_LIMIT
