"""How a report scatters round the number of people behind it. The filter, fits and bands all read `NOISE_LAWS`.

The formulas are written out, since `scipy.stats` is slow to call. SciPy is also slow to import, so it waits.
"""

import math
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
from siminfkit.inference._binomial_sums import log_chance_of_sum

COUNTING_NOISES = ("negative_binomial", "poisson", "binomial")  # these give whole numbers, none negative
NOISES_WITH_A_SIZE = ("negative_binomial", "normal")
_LEAST_MEAN = 1e-9  # a deviance needs the log of the mean
# Above this size, the difference of two log-gammas loses more digits than Stirling's series does.
_STIRLING_SIZE = 1e4
_AS_GOOD_AS_POISSON = 1e9
# A share near 1 would give a few rows all the weight.
_LEAST_DISPERSION = 0.01
_QUANTILES = (np.arange(4000) + 0.5) / 4000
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
    # For binomial noise whose share changes within a row: its people and shares, by trial, row and piece.
    pieces: tuple[Floats, Floats] | None = None

    @property
    def mean(self) -> Floats:
        return np.asarray(self.people * self.share)

    def of_trials(self, chosen: Ints) -> "Expected":
        def picked(part: Floats) -> Floats:
            return part[chosen] if len(part) > 1 else part

        pieces = None if self.pieces is None else (picked(self.pieces[0]), picked(self.pieces[1]))
        return Expected(picked(self.people), picked(self.share), picked(self.size), pieces)


class Noise:
    """No noise at all. The other kinds override what differs."""

    def log_chance(self, count: float | Floats, expected: Expected) -> Floats:
        return np.where(np.abs(expected.mean - count) <= 1e-9 * np.abs(count), 0, -np.inf)

    def log_chance_of_at_most(self, ceiling: float | Floats, expected: Expected) -> Floats:
        return np.where(expected.mean <= ceiling, 0, -np.inf)

    def draw(self, expected: Expected, rng: np.random.Generator) -> Floats:
        return expected.mean

    def residuals(self, counts: Floats, expected: Expected) -> Floats:
        """Their squares, over the dispersion, sum to the deviance. So least squares on them is maximum likelihood."""
        return expected.mean - counts

    def dispersion(self, expected: Expected) -> Floats:
        """The variance of a residual."""
        return np.ones((1, 1))

    def evened(self, counts: Floats, size: float) -> Floats:
        """On a scale where small and large counts scatter alike, with an sd of about 1/2."""
        return np.sqrt(np.maximum(counts, 0))


class _Normal(Noise):
    def log_chance(self, count: float | Floats, expected: Expected) -> Floats:
        sd = expected.size
        return np.asarray(-np.square((count - expected.mean) / sd) / 2 - np.log(sd * math.sqrt(2 * math.pi)))

    def log_chance_of_at_most(self, ceiling: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        return np.asarray(special.log_ndtr((ceiling + 0.5 - expected.mean) / expected.size))

    def draw(self, expected: Expected, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.normal(expected.mean, expected.size))

    def residuals(self, counts: Floats, expected: Expected) -> Floats:
        return (expected.mean - counts) / expected.size

    def evened(self, counts: Floats, size: float) -> Floats:
        return counts / (2 * size)


def _deviance_residuals(counts: Floats, means: Floats, rest: Floats) -> Floats:
    from scipy import special

    deviance = 2 * (special.xlogy(counts, counts / means) - rest)
    return np.asarray(np.sign(means - counts) * np.sqrt(np.maximum(deviance, 0)))


class _Poisson(Noise):
    def log_chance(self, count: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        mean = expected.mean
        return np.asarray(special.xlogy(count, mean) - mean - special.gammaln(count + 1))

    def log_chance_of_at_most(self, ceiling: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        return np.asarray(np.log(special.pdtr(ceiling, expected.mean)))

    def draw(self, expected: Expected, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.poisson(np.maximum(expected.mean, 0)), dtype=float)

    def residuals(self, counts: Floats, expected: Expected) -> Floats:
        means = np.maximum(expected.mean, _LEAST_MEAN)
        return _deviance_residuals(counts, means, counts - means)


def _whole(people: Floats) -> Floats:
    whole = np.round(people)
    if np.abs(people - whole).max() > 1e-6:
        raise ModelError(
            Message(Option("noise", "binomial"), " needs whole people."),
            mend=Message("Give any share as ", Option("share"), ", and a delay in whole days."),
        )
    return whole


class _Binomial(_Poisson):
    """The ODE's people are not whole, so its residuals are Poisson's, with the binomial's smaller variance."""

    def log_chance(self, count: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        if expected.pieces:
            people, shares = expected.pieces
            return log_chance_of_sum(count, _whole(people), shares)
        people = _whole(expected.people)
        share = expected.share
        missed = people - count
        log_ways = special.gammaln(people + 1) - special.gammaln(missed + 1) - special.gammaln(count + 1)
        if_possible = log_ways + special.xlogy(count, share) + special.xlog1py(missed, -share)
        return np.where(missed >= 0, if_possible, -np.inf)

    def log_chance_of_at_most(self, ceiling: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        if expected.pieces and isinstance(ceiling, float):
            each = [self.log_chance(count, expected) for count in range(int(ceiling) + 1)]
            return np.asarray(np.logaddexp.reduce(each))
        beyond = expected.people - ceiling
        return np.where(beyond > 0, np.log(special.betaincc(ceiling + 1, beyond, expected.share)), 0)

    def draw(self, expected: Expected, rng: np.random.Generator) -> Floats:
        people, shares = expected.pieces or (expected.people[..., None], expected.share[..., None])
        whole = np.round(people)
        if np.abs(people - whole).max() > 1e-6:  # rounding at random keeps the mean
            whole = np.floor(people + rng.random(people.shape))
        return np.asarray(rng.binomial(whole.astype(np.int64), shares).sum(axis=2), dtype=float)

    def dispersion(self, expected: Expected) -> Floats:
        return np.maximum(1 - expected.share, _LEAST_DISPERSION)


def _log_rising(count: float | Floats, size: Floats) -> Floats:
    """The log of (1 + 1/size)(1 + 2/size)… up to count - 1. It tends to 0 as the size grows."""
    from scipy import special

    both = count + size
    exact = special.gammaln(both) - special.gammaln(size) - count * np.log(size)
    if size.max() < _STIRLING_SIZE:
        return np.asarray(exact)
    stirling = (both - 0.5) * np.log1p(count / size) - count + (1 / both - 1 / size) / 12
    return np.where(size < _STIRLING_SIZE, exact, stirling)


class _NegativeBinomial(Noise):
    """Its variance is mean + mean²/size."""

    def log_chance(self, count: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        mean = expected.mean
        size = expected.size
        log_ways = _log_rising(count, size) - special.gammaln(count + 1)
        return np.asarray(log_ways + special.xlogy(count, mean) - (count + size) * np.log1p(mean / size))

    def log_chance_of_at_most(self, ceiling: float | Floats, expected: Expected) -> Floats:
        from scipy import special

        mean = expected.mean
        size = np.minimum(expected.size, _AS_GOOD_AS_POISSON)
        return np.asarray(np.log(special.betainc(size, ceiling + 1, size / (size + mean))))

    def draw(self, expected: Expected, rng: np.random.Generator) -> Floats:
        """A Poisson count whose mean is itself drawn from a gamma."""
        means = rng.gamma(expected.size, np.maximum(expected.mean, 0) / expected.size)
        return np.asarray(rng.poisson(means), dtype=float)

    def residuals(self, counts: Floats, expected: Expected) -> Floats:
        means = np.maximum(expected.mean, _LEAST_MEAN)
        size = expected.size
        rest = (counts + size) * np.log1p((counts - means) / (means + size))
        return _deviance_residuals(counts, means, rest)

    def evened(self, counts: Floats, size: float) -> Floats:
        """A square root for counts under the size, and a log for those over it (Anscombe 1948)."""
        return np.asarray(math.sqrt(size) * np.arcsinh(np.sqrt(np.maximum(counts, 0) / size)))


NOISE_LAWS = {
    "negative_binomial": _NegativeBinomial(),
    "poisson": _Poisson(),
    "binomial": _Binomial(),
    "normal": _Normal(),
    "none": Noise(),
}
NOISES = tuple(NOISE_LAWS)


def log_chance(noise: str, count: float | Floats, expected: Expected) -> Floats:
    """Of reporting just this count."""
    with np.errstate(all="ignore"):
        return NOISE_LAWS[noise].log_chance(count, expected)


def log_chance_of_at_most(noise: str, ceiling: float | Floats, expected: Expected) -> Floats:
    """Of a count that was suppressed, as in "<5"."""
    with np.errstate(all="ignore"):
        return NOISE_LAWS[noise].log_chance_of_at_most(ceiling, expected)


def with_noise(noise: str, expected: Expected, rng: np.random.Generator) -> Floats:
    return NOISE_LAWS[noise].draw(expected, rng)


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
