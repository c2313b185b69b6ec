"""How a report scatters round the number of people behind it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from siminfkit.checks import DAYS, Floats, Message, ModelError, Option, as_list, as_number, is_listed, show

NOISES = ("negative_binomial", "poisson", "binomial", "normal", "none")
_QUANTILES = (np.arange(4000) + 0.5) / 4000
_USUAL_SIZE = 10.0


class Expected(NamedTuple):
    """By trial and row."""

    people: Floats
    share: Floats
    size: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.people * self.share)


def _whole(people: Floats) -> Floats:
    if np.abs(people - np.round(people)).max() > 1e-6:
        raise ModelError(
            Message(Option("noise", "binomial"), " needs whole people."),
            mend=Message("Give any share as ", Option("share"), ", and a delay in whole days."),
        )
    return np.round(people)


def log_chance(noise: str, count: float, expected: Expected) -> Floats:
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
            ways = special.gammaln(missed + count + 1) - special.gammaln(missed + 1) - math.lgamma(count + 1)
            chance = np.where(
                missed >= 0, ways + special.xlogy(count, share) + special.xlog1py(missed, -share), -np.inf
            )
        else:
            ways = special.gammaln(count + size) - special.gammaln(size) - math.lgamma(count + 1)
            chance = ways - size * np.log1p(mean / size) + special.xlogy(count, mean / (mean + size))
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
    if noise in ("none", "normal"):
        return mean if noise == "none" else np.asarray(rng.normal(mean, size))
    if noise == "binomial":
        return np.asarray(
            rng.binomial(np.round(expected.people).astype(np.int64), expected.share), dtype=float
        )
    return np.asarray(rng.poisson(mean if noise == "poisson" else rng.gamma(size, mean / size)), dtype=float)


def roughness(values: Floats) -> float:
    """The sd of noise that would leave each value as far from the line between its neighbours."""
    bends = np.diff(values, 2)
    bends = bends[np.isfinite(bends)]
    return float(1.4826 * np.median(np.abs(bends)) / math.sqrt(6)) if len(bends) else 0.0


def guess_size(noise: str, counts: Floats) -> float:
    """From the scatter between neighbouring reports: the normal's sd, or the negative binomial's k."""
    if noise == "normal":
        return roughness(counts) or float(np.nanstd(counts)) / 10 or 1.0
    means = (counts[2:] + counts[1:-1] + counts[:-2]) / 3
    means, bends = means[means >= 1], np.diff(counts, 2)[means >= 1]
    if len(means) < 6:
        return _USUAL_SIZE
    excess = np.average((bends**2 / 6 - means) / means**2, weights=(means / (means + _USUAL_SIZE)) ** 2)
    return float(f"{1 / np.clip(excess, 0.01, 1):.2g}")


def spread_over_steps(given: object, what: str, step: float | None = 1.0) -> tuple[Floats, Floats]:
    """Lengths of time and their chances, from a SciPy distribution or a list of chances for 0, 1, 2 and so on."""
    if is_listed(given):
        chances = np.array([as_number(x, f"Each chance in {what}", 0) for x in as_list(given, what)])
        if abs(chances.sum() - 1) > 0.011:
            raise ModelError(
                f"{what} lists the chances of 0, 1, 2… days, which must sum to 1, not {chances.sum():g}."
            )
        return np.arange(len(chances), dtype=float), chances / chances.sum()
    if not hasattr(given, "dist") or not hasattr(given, "ppf"):
        raise ModelError(
            f"{what} must be a list of chances, or a distribution like stats.gamma(4), not {show(given)}."
        )
    lengths = given.ppf(_QUANTILES)
    if not np.mean(lengths >= 0) > 0.99 or not lengths[-1] <= DAYS:
        raise ModelError(f"{what} must not be negative, or endless.")
    step = step or max(float(lengths[-1]), 1e-300) / 40
    below, part = np.divmod(np.maximum(lengths, 0) / step, 1)
    chances = np.bincount(np.append(below, below + 1).astype(int), np.append(1 - part, part)) / len(lengths)
    return np.arange(len(chances), dtype=float) * step, chances
