"""In discrete time fewer people move than the rate times the step, since those who have left cannot leave again."""

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats
from siminfkit.model import Spec


def pace_of(rate: ArrayLike, people: ArrayLike) -> Floats:
    """The rate for each person, which is 0 where there is nobody."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.where(np.greater(people, 0), np.divide(rate, people), 0))


def shares_in_a_step(spec: Spec, paces: Floats) -> Floats:
    """By transition and node, as `paces` is: those who move in a step, as a share of the rate times the step."""
    assert spec.calendar.time_step
    sources = [transition.takes_from for transition in spec.system.transitions]
    shares = np.ones(paces.shape)
    for source in set(sources) - {None}:
        exits = [at for at, name in enumerate(sources) if name == source]
        hazard = spec.calendar.time_step * paces[exits].sum(axis=0)
        shares[exits] = np.divide(-np.expm1(-hazard), hazard, out=np.ones_like(hazard), where=hazard != 0)
    return shares
