"""How a report scatters round the number of people behind it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from siminfkit.checks import (
    DAYS,
    Floats,
    Ints,
    Message,
    ModelError,
    Option,
    as_list,
    as_number,
    is_listed,
    show,
)

NOISES = ("negative_binomial", "poisson", "binomial", "normal", "none")
COUNTING_NOISES = ("negative_binomial", "poisson", "binomial")  # these give whole numbers, none negative
NOISES_WITH_A_SIZE = ("negative_binomial", "normal")
_QUANTILES = (np.arange(4000) + 0.5) / 4000
# The negative binomial's k where the reports are too few to tell: large counts then scatter by about 30%.
_USUAL_SIZE = 10.0
_ENOUGH_TO_GUESS_A_SIZE = 6
# A normal's sd is so many times its median absolute deviation.
_SDS_IN_A_MAD = 1.4826
# A bend, a - 2b + c, has 1 + 4 + 1 times the variance of one value.
_VARIANCES_IN_A_BEND = 6
_STEPS_IN_A_CONTINUOUS_DELAY = 40


class Lags(NamedTuple):
    """The lengths that a delay may have, from the shortest to the longest."""

    lengths: Floats
    chances: Floats

    @classmethod
    def fixed(cls, length: float) -> "Lags":
        return cls(np.array([length]), np.ones(1))


class Expected(NamedTuple):
    """What lies behind some reports, by trial and row. What all trials share has only one trial."""

    people: Floats
    share: Floats
    size: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.people * self.share)

    def of_trials(self, chosen: Ints) -> "Expected":
        people, share, size = (part[chosen] if len(part) > 1 else part for part in self)
        return Expected(people, share, size)


def _whole(people: Floats) -> Floats:
    if np.abs(people - np.round(people)).max() > 1e-6:
        raise ModelError(
            Message(Option("noise", "binomial"), " needs whole people."),
            mend=Message("Give any share as ", Option("share"), ", and a delay in whole days."),
        )
    return np.round(people)


def log_chance(noise: str, count: float, expected: Expected) -> Floats:
    """Of reporting just this count. The formulas are written out, since `scipy.stats` is slow to call."""
    from scipy import special

    people, share, size = expected
    mean = expected.mean
    with np.errstate(all="ignore"):
        if noise == "none":
            chance = np.where(np.abs(mean - count) <= 1e-9 * abs(count), 0, -np.inf)
        elif noise == "normal":
            chance = -np.square((count - mean) / size) / 2 - np.log(size * math.sqrt(2 * math.pi))
        elif noise == "poisson":
            chance = special.xlogy(count, mean) - mean - math.lgamma(count + 1)
        elif noise == "binomial":
            missed = _whole(people) - count
            log_ways = (
                special.gammaln(missed + count + 1) - special.gammaln(missed + 1) - math.lgamma(count + 1)
            )
            if_possible = log_ways + special.xlogy(count, share) + special.xlog1py(missed, -share)
            chance = np.where(missed >= 0, if_possible, -np.inf)
        else:
            log_ways = special.gammaln(count + size) - special.gammaln(size) - math.lgamma(count + 1)
            chance = log_ways - size * np.log1p(mean / size) + special.xlogy(count, mean / (mean + size))
    return np.asarray(chance, dtype=float)


def log_chance_of_at_most(noise: str, ceiling: float, expected: Expected) -> Floats:
    from scipy import stats

    mean = expected.mean
    size = expected.size
    laws: dict[str, Callable[[], Floats]] = {
        "none": lambda: np.where(mean <= ceiling, 0, -np.inf),
        "normal": lambda: stats.norm.logcdf(ceiling + 0.5, mean, size),
        "poisson": lambda: stats.poisson.logcdf(ceiling, mean),
        "binomial": lambda: stats.binom.logcdf(ceiling, _whole(expected.people), expected.share),
        "negative_binomial": lambda: stats.nbinom.logcdf(ceiling, size, size / (size + mean)),
    }
    with np.errstate(divide="ignore"):
        return np.asarray(laws[noise]())


def with_noise(noise: str, expected: Expected, rng: np.random.Generator) -> Floats:
    mean = expected.mean
    size = expected.size
    if noise == "none":
        return mean
    if noise == "normal":
        return np.asarray(rng.normal(mean, size))
    if noise == "binomial":
        people = np.round(expected.people).astype(np.int64)
        return np.asarray(rng.binomial(people, expected.share), dtype=float)
    if noise == "negative_binomial":  # a Poisson count whose mean is itself drawn from a gamma
        mean = np.asarray(rng.gamma(size, mean / size))
    return np.asarray(rng.poisson(mean), dtype=float)


def roughness(values: Floats) -> float:
    """The sd of noise that would leave each value as far from the line between its neighbours."""
    bends = np.diff(values, 2)
    bends = bends[np.isfinite(bends)]
    if not len(bends):
        return 0.0
    return float(_SDS_IN_A_MAD * np.median(np.abs(bends)) / math.sqrt(_VARIANCES_IN_A_BEND))


def guess_size(noise: str, counts: Floats) -> float:
    """From the scatter between neighbouring reports: the normal's sd, or the negative binomial's k."""
    if noise == "normal":
        # An sd of 0 would rule out every trial, so counts with no scatter get a little.
        return roughness(counts) or float(np.nanstd(counts)) / 10 or 1.0
    means = (counts[2:] + counts[1:-1] + counts[:-2]) / 3
    has_cases = means >= 1
    means = means[has_cases]
    if len(means) < _ENOUGH_TO_GUESS_A_SIZE:
        return _USUAL_SIZE
    variances = np.diff(counts, 2)[has_cases] ** 2 / _VARIANCES_IN_A_BEND
    # The variance is mean + mean²/k, so each gives an estimate of 1/k. Those from small counts say little.
    inverse_sizes = (variances - means) / means**2
    weights = (means / (means + _USUAL_SIZE)) ** 2
    inverse_size = np.clip(np.average(inverse_sizes, weights=weights), 0.01, 1)
    return float(f"{1 / inverse_size:.2g}")


def spread_over_steps(given: object, what: str, step: float | None = 1.0) -> Lags:
    """From a SciPy distribution, or a list of chances for 0, 1, 2 and so on. With no `step`, one is chosen."""
    if is_listed(given):
        chances = np.array([as_number(x, f"Each chance in {what}", 0) for x in as_list(given, what)])
        if abs(chances.sum() - 1) > 0.011:  # printed chances are rounded
            raise ModelError(
                f"{what} lists the chances of 0, 1, 2… days, which must sum to 1, not {chances.sum():g}."
            )
        return Lags(np.arange(len(chances), dtype=float), chances / chances.sum())
    if not hasattr(given, "dist") or not hasattr(given, "ppf"):
        raise ModelError(
            f"{what} must be a list of chances, or a distribution like stats.gamma(4), not {show(given)}."
        )
    lengths = given.ppf(_QUANTILES)
    if not np.mean(lengths >= 0) > 0.99 or not lengths[-1] <= DAYS:
        raise ModelError(f"{what} must not be negative, or endless.")
    if step is None:
        step = max(float(lengths[-1]), 1e-300) / _STEPS_IN_A_CONTINUOUS_DELAY
    # Each length is shared between the steps on either side of it, which keeps the mean.
    below, fraction = np.divmod(np.maximum(lengths, 0) / step, 1)
    steps = np.append(below, below + 1).astype(int)
    shares = np.append(1 - fraction, fraction)
    chances = np.bincount(steps, shares) / len(lengths)
    return Lags(np.arange(len(chances), dtype=float) * step, chances)
