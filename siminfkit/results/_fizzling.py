"""Whether an outbreak ended while it was still minor.

Near R0 = 1, outbreaks that fizzle and outbreaks that take off meet at about N^(2/3) cases among N
susceptible people (Martin-Löf 1998). So that is the line: 100 in 1,000, and 10,000 in a million.
"""

import numpy as np

from siminfkit.checks import Bools, Floats, ModelError, warn
from siminfkit.meaning import all_infected, headlines_of, roles_of, sum_of
from siminfkit.model import Tally
from siminfkit.results._ensemble import Ensemble

MINOR_EXPONENT = 2 / 3


def gain(ensemble: Ensemble, expression: str, less_at_start: str, tally: Tally | None) -> Floats:
    """By trial: how much a total has grown by the end."""
    at_the_end = ensemble.series(expression).values[:, -1, 0]
    total = at_the_end - ensemble.series(less_at_start).values[:, 0, 0]
    if tally is None:
        return total
    if tally not in ensemble.recording.tallies and not ensemble.can_replay:
        warn(
            "This file does not hold the total infected, and its trials cannot be replayed. Run them again for that."
        )
        return total * np.nan
    return np.asarray(total + ensemble.count([tally])[tally][:, -1].sum(axis=1))


def fizzled(ensemble: Ensemble) -> Bools:
    spec = ensemble.spec
    roles = roles_of(spec)
    if reason := headlines_of(spec).left_out.get("chance of fizzling"):
        raise ModelError(f"The chance of fizzling cannot be told for this model. {reason}")

    def values(expression: str) -> Floats:
        return ensemble.series(expression).values[:, :, 0]

    cases = values(sum_of(spec, roles.people_in(roles.infected)))
    limit = values(sum_of(spec, roles.people_in(roles.susceptible)))[:, 0] ** MINOR_EXPONENT
    limit = np.maximum(limit, 1)
    ended = ensemble.is_nobody(values(sum_of(spec, roles.infected))[:, -1])
    total = all_infected(spec)
    assert total is not None  # or else this outcome would have been left out
    if total.tally is None or total.tally in ensemble.recording.tallies:
        infected = gain(ensemble, total.expression, total.less_at_start, total.tally)
        return np.asarray(ended & (infected - cases[:, 0] < limit))
    # Count the infections in a replay, of just the trials that might be minor.
    is_minor: Bools = ended & (cases.max(axis=1) - cases[:, 0] < limit)
    if is_minor.any():
        is_minor[is_minor] = ensemble.count_firings(total.tally, is_minor) < limit[is_minor]
    return is_minor
