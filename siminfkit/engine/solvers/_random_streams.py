"""Random streams, and the distributions drawn from them.

A stream is one 64-bit word (SplitMix64: Steele, Lea and Flood 2014), so every trial, node and
event can have its own at no cost. Functions take a pointer to that word.
"""

import math
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats
from siminfkit.engine.compile import count_ones, inlined, kernel


class Stream(Protocol):
    def __getitem__(self, index: int, /) -> np.uint64: ...
    def __setitem__(self, index: int, value: np.uint64, /) -> None: ...


_STEP = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    """SplitMix64's mixing function: each bit that goes in changes about half of those that come out."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def branch(key: np.uint64, name: int | np.uint64) -> np.uint64:
    """The start of a new stream, which depends only on its parent's key and its own name."""
    return scramble(key ^ scramble(np.uint64(name) + _STEP))


def uniforms_from_keys(keys: NDArray[np.uint64]) -> Floats:
    """For use outside kernels: a number strictly between 0 and 1 for each 64-bit key."""
    bits = scramble(scramble(cast(np.uint64, keys * _STEP)) + _STEP)  # which works on a whole array too
    return np.asarray(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)


@inlined
def _next_bits(stream: Stream) -> np.uint64:
    stream[0] += _STEP
    return scramble(stream[0])


@inlined
def _to_unit_float(bits: np.uint64) -> float:
    """The top 53 bits, which are as many as a float holds."""
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(stream: Stream) -> float:
    """From 0 up to, but not including, 1."""
    return _to_unit_float(_next_bits(stream))


@inlined
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(stream) * count)


_LAYERS = 256
_TAIL = 7.69711747013105  # where the ziggurat's lowest layer ends, if so many are to have equal areas


def _ziggurat_edges() -> Floats:
    """The right edges of layers of equal area under exp(-x) (Marsaglia and Tsang 2000)."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    edges = [_TAIL + 1, _TAIL]
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-_EDGES)


@inlined
def exponential(stream: Stream) -> float:
    """Mean 1. Nearly always costs one multiplication, where the plain way costs a logarithm."""
    while True:
        bits = _next_bits(stream)
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        x: float = _to_unit_float(bits) * _EDGES[layer]
        if x < _EDGES[layer + 1]:  # wholly under the curve
            return x
        if layer == 0:  # beyond the edge, the tail is exponential again
            return _TAIL - math.log1p(-uniform(stream))
        height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < math.exp(-x):
            return x


_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(1024)])
_LEAST_FOR_STIRLING = 100
_MOST_FOR_COIN_TOSSES = 256  # people
_LEAST_MEAN_FOR_REJECTION = 10  # Hörmann's methods hold from here on. Their other constants are his too.
# A hair off a round number, which whole people times a round rate would tie with.
_MOST_HAZARD_FOR_INVERSION = 13.99973
_HALF_OFF_ROUND = 0.4999731
_NEAR_THE_MODE = 15
_RARE = 0.25  # a total hazard at which it pays to ask first whether nobody leaves
_TRIED_AT_ONCE = 6
_NEAR_ZERO = 2.0**-7
_TINY_CHANCE = 1e-4  # below this, 1 - p loses too many digits


@kernel
def _log_factorial_ratio(top: float, bottom: float) -> float:
    """log(top! / bottom!). For large numbers, Stirling's series is subtracted term by term, to keep digits."""
    if max(top, bottom) < len(_LOG_FACTORIALS):
        return float(_LOG_FACTORIALS[int(top)] - _LOG_FACTORIALS[int(bottom)])
    if min(top, bottom) < _LEAST_FOR_STIRLING:
        return math.lgamma(top + 1) - math.lgamma(bottom + 1)
    gap = top - bottom
    return (bottom + 0.5) * math.log1p(gap / bottom) + gap * (math.log(top) - 1) - gap / (12 * top * bottom)


@inlined
def _small_binomial(stream: Stream, n: float, p: float) -> float:
    """Compare everyone's uniform number with p, one binary digit at a time. Each digit settles about half."""
    picked = 0
    undecided = int(n)
    digits = np.int64(p * 2.0**63)
    while undecided > 0:
        zeros = 0  # those whose next digit is 0: a toss of a coin each, 64 at a time
        untossed = undecided
        while untossed > 64:
            zeros += count_ones(_next_bits(stream))
            untossed -= 64
        zeros += count_ones(_next_bits(stream) >> np.uint64(64 - untossed))
        digits <<= 1
        p_has_a_one = digits < 0  # its next digit is now the sign bit
        # Against a 1, those with a 0 are below p. Against a 0, those with a 1 are above it.
        picked += zeros if p_has_a_one else 0
        undecided = undecided - zeros if p_has_a_one else zeros
    return float(picked)


@kernel
def _rare_binomial(stream: Stream, n: float, p: float) -> float:
    """Inversion: walk up the probabilities from 0."""
    left = uniform(stream)
    if left <= 1 - n * p:  # P(0) is at least this, so there is no need to work it out
        return 0.0
    k = 0.0
    log_of_miss = math.log(1 - p) if p > _TINY_CHANCE else math.log1p(-p)
    chance = math.exp(n * log_of_miss)
    odds = p / (1 - p)
    while left >= chance and k < n and chance > 0:
        left -= chance
        chance *= odds * (n - k) / (k + 1)
        k += 1
    return k


@kernel
def _is_under_the_binomial(height: float, k: float, n: float, p: float) -> bool:
    """Whether the chance of k, as a share of the mode's, is at least `height`. The quick ways are from BTRD."""
    mode = np.floor((n + 1) * p)
    distance = abs(k - mode)
    if distance <= _NEAR_THE_MODE:  # multiply up the ratios of neighbouring chances
        above = 1.0
        below = 1.0
        for count in range(int(min(k, mode)) + 1, int(max(k, mode)) + 1):
            above *= p * (n - count + 1)
            below *= (1 - p) * count
        return height * below <= above if k > mode else height * above <= below

    log_height = math.log(height)
    variance = n * p * (1 - p)
    if distance < variance / 2 - 1:  # the normal curve is then this close
        normal = -distance * distance / (2 * variance)
        error = distance / variance * (((distance / 3 + 0.625) * distance + 1 / 6) / variance + 0.5)
        if abs(log_height - normal) > error:
            return bool(log_height < normal)
    against_mode = _log_factorial_ratio(mode, k) + _log_factorial_ratio(n - mode, n - k)
    return bool(log_height <= against_mode + (k - mode) * math.log(p / (1 - p)))


@inlined
def _common_binomial(stream: Stream, n: float, p: float) -> float:
    """Transformed rejection (Hörmann 1993, BTRS), whose cost does not grow with n."""
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u = uniform(stream) - 0.5
        v = uniform(stream)
        margin = 0.5 - abs(u)
        k: float = np.floor((2 * a / margin + b) * u + n * p + 0.5)
        if margin >= 0.07 and v * b <= 0.92 * b - 4.2:
            return k
        if 0 <= k <= n:
            hat = (2.83 + 5.1 / b) * sd / (a / margin**2 + b)
            if _is_under_the_binomial(v * hat, k, n, p):
                return k


@kernel
def binomial(stream: Stream, n: float, p: float) -> float:
    """How many of n people are picked, each with chance p."""
    if n <= 0 or not p > 0:
        return 0.0
    if p >= 1:
        return n
    if n <= _MOST_FOR_COIN_TOSSES:
        return _small_binomial(stream, n, p)
    rarer = min(p, 1 - p)
    if n * rarer < _LEAST_MEAN_FOR_REJECTION:
        k = _rare_binomial(stream, n, rarer)
    else:
        k = _common_binomial(stream, n, rarer)
    return k if p <= 0.5 else n - k


@inlined
def _exp_less_one(x: float) -> float:
    """As math.expm1, which is slow. Near 0, so many terms of its series give 14 digits or more."""
    if abs(x) > _NEAR_ZERO:
        return math.exp(x) - 1
    return x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))


@inlined
def _few_leavers(stream: Stream, n: float, total_hazard: float) -> float:
    """Inversion again. That nobody leaves has the chance exp(-total_hazard), which needs no logarithm."""
    target = uniform(stream)
    if total_hazard < _RARE and target <= 1 - total_hazard:  # that chance is at least this
        return 0.0
    odds = _exp_less_one(total_hazard / n)
    chance = math.exp(-total_hazard)
    so_far = 0.0
    k = 0.0
    found = 0
    # Several values are tried before it asks whether to stop, since the processor cannot guess the answer.
    while target >= so_far and k <= n and chance > 0:
        for _ in range(_TRIED_AT_ONCE):
            so_far += chance
            found += target >= so_far
            chance *= odds * (n - k) / (k + 1)
            k += 1
    return min(float(found), n)


@inlined
def leavers(stream: Stream, n: float, total_hazard: float) -> float:
    """A binomial draw: how many of n people leave, each with the chance 1 - exp(-total_hazard/n)."""
    if total_hazard < _MOST_HAZARD_FOR_INVERSION:
        return _few_leavers(stream, n, total_hazard)
    chance = -_exp_less_one(-total_hazard / n)
    if chance < _HALF_OFF_ROUND:  # the usual case, which is worth a short cut. Its mean is over 10.
        return _common_binomial(stream, n, chance)
    return binomial(stream, n, chance)


@kernel
def poisson(stream: Stream, mean: float) -> float:
    """Counts exponential gaps for a small mean; transformed rejection (Hörmann 1993, PTRS) for a large one."""
    if mean < _LEAST_MEAN_FOR_REJECTION:
        count = 0.0
        time = exponential(stream)
        while time < mean:
            count += 1
            time += exponential(stream)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u = uniform(stream) - 0.5
        v = uniform(stream)
        margin = 0.5 - abs(u)
        k: float = np.floor((2 * a / margin + b) * u + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return k
        if k >= 0 and (margin >= 0.013 or v <= margin):
            hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / margin**2 + b)
            if math.log(v * hat) <= _log_poisson_chance(k, mean):
                return k


@kernel
def _log_poisson_chance(k: float, mean: float) -> float:
    """Beyond the table, log(k!) is Stirling's series."""
    if k < len(_LOG_FACTORIALS):
        return float(k * math.log(mean) - mean - _LOG_FACTORIALS[int(k)])
    return k - mean - k * math.log1p((k - mean) / mean) - 0.5 * math.log(2 * math.pi * k) - 1 / (12 * k)
