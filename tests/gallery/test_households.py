"""Reed–Frost in households, against the exact chain-binomial distribution."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support import assert_law, assert_mean

import siminfkit as sk


def endings(well, ill, p):
    """The chance of each pair: how many are left well, and how many generations have cases."""
    if not ill:
        return {(well, 0): 1.0}
    chances = Counter()
    for new in range(well + 1):
        chance = stats.binom.pmf(new, well, 1 - (1 - p) ** ill)
        for (left, generations), then in endings(well - new, new, p).items():
            chances[left, generations + 1] += chance * then
    return chances


@pytest.mark.parametrize(("well", "ill", "p"), [(4, 1, 0.25), (2, 1, 0.6), (7, 2, 0.1)])
def test_the_cards_are_the_chain_binomials(well, ill, p):
    found = sk.run(sk.gallery("households").replace(S=well, I=ill, p=p), trials=20_000, seed=1).outcomes()
    sizes, lengths = np.zeros((2, well + 2))
    for (left, generations), chance in endings(well, ill, p).items():
        sizes[well - left] += chance
        lengths[generations] += chance
    assert_law((found["cases at home"] - ill).astype(int), sizes[:-1])
    assert_law(found["generations"].astype(int) - 1, lengths[1:])
    assert_mean(found["chance that it spreads"], 1 - (1 - p) ** (well * ill))
    assert_mean(found["chance that all catch it"], sizes[well])


def test_the_longest_chain_that_the_sliders_allow_has_time_to_end():
    model = sk.gallery("households")
    assert model.times[-1] > model.about["labels"]["S"]["high"]
