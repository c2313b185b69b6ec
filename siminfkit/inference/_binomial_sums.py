"""The chance of a sum of binomial counts whose shares differ, as when testing changes in the middle of a week.

The chances of a count are the Fourier coefficients of its characteristic function, which for a sum is a product.
Those far in a tail would drown in rounding. So the shares are first tilted to put the count in the middle, and the
tilt is then undone. Arrays have the axes trial, row and piece.
"""

import numpy as np

from siminfkit.checks import Floats

_STEEPEST_TILT = 40.0  # on the log of the odds
_HALVINGS = 24
# A sum never strays further than so many sds, plus as many people.
_FURTHEST = 10
_NEGLIGIBLE = 1e-14


def _tilted(shares: Floats, tilt: Floats) -> tuple[Floats, Floats]:
    """The shares with their odds multiplied by exp(tilt), and what it takes to keep them chances."""
    seen = shares * np.exp(tilt[..., None])
    total = seen + (1 - shares)
    return seen / total, total


def _tilt_towards(count: float | Floats, people: Floats, shares: Floats) -> Floats:
    """The one that makes this count the mean, by bisection."""
    tilt = np.zeros(people.shape[:2])
    for halving in range(1, _HALVINGS + 1):
        tilted, _ = _tilted(shares, tilt)
        is_short = (people * tilted).sum(axis=2) < count
        tilt += np.where(is_short, 1, -1) * _STEEPEST_TILT / 2**halving
    return tilt


def _chance_in_the_middle(count: float | Floats, people: Floats, shares: Floats) -> Floats:
    variances = (people * shares * (1 - shares)).sum(axis=2)
    pairs = np.ceil(_FURTHEST * (np.sqrt(variances) + 1) / 2)
    angles = 2 * pairs + 1  # round the circle: 0, and pairs that mirror each other
    total = np.ones_like(variances)
    for pair in range(1, int(pairs.max()) + 1):
        angle = 2 * np.pi * pair / angles
        logs = people * np.log(1 - shares + shares * np.exp(1j * angle[..., None]))
        term = np.where(pair <= pairs, np.exp(logs.sum(axis=2) - 1j * angle * count), 0)
        total += 2 * term.real
        if np.abs(term).max() < _NEGLIGIBLE:  # they only shrink
            break
    return np.asarray(total / angles)


def log_chance_of_sum(count: float | Floats, people: Floats, shares: Floats) -> Floats:
    fewest = (people * (shares == 1)).sum(axis=2)
    most = (people * (shares > 0)).sum(axis=2)
    tilt = _tilt_towards(count, people, shares)
    tilted, totals = _tilted(shares, tilt)
    untilting = (people * np.log(totals)).sum(axis=2) - tilt * count
    if_possible = np.log(_chance_in_the_middle(count, people, tilted)) + untilting
    return np.where((fewest <= count) & (count <= most), if_possible, -np.inf)
