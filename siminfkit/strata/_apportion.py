"""Sharing out whole people, so that nobody is lost or made by rounding."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Ints


def apportion(people: int | Ints, shares: ArrayLike) -> Ints:
    """Whole numbers that sum to `people` along a new last axis.

    This is the method of largest remainders (Hamilton's): round every part down, and give those who are
    left over, one each, to the parts that lost most. In a tie, the earlier part wins.
    """
    exact = np.multiply.outer(people, np.asarray(shares) / np.sum(shares))
    rounded_down = np.floor(exact).astype(np.int64)
    left_over = np.asarray(people - rounded_down.sum(axis=-1))[..., None]
    most_lost_first = np.argsort(rounded_down - exact, kind="stable")
    ranks = np.argsort(most_lost_first)
    return np.asarray(rounded_down + (ranks < left_over))


def apportion_by_node(people: Ints, shares: Sequence[float]) -> Ints:
    """As `apportion`, but the totals keep their shares too, where each node alone would round the same way."""
    by_node = apportion(people, shares)
    totals = apportion(int(people.sum()), shares)
    if (by_node.sum(axis=0) == totals).all():
        return by_node

    # Each part in turn takes its total from those who are left. Its running total over the nodes is
    # what is rounded, so the errors of rounding do not add up.
    left = people.astype(object)  # Python's whole numbers cannot overflow
    for part, total in enumerate(totals.tolist()):
        everyone = max(left.sum(), 1)
        left_so_far = np.cumsum(left)
        # This is left_so_far * total / everyone, to the nearest whole number.
        taken_so_far = (2 * left_so_far * total + everyone) // (2 * everyone)
        by_node[:, part] = np.diff(taken_so_far, prepend=0)
        left = left - by_node[:, part]
    return by_node
