"""Whether an outbreak ended while it was still minor.

Near R0 = 1, outbreaks that fizzle and outbreaks that take off meet at about N^(2/3) cases among N
susceptible people (Martin-Löf 1998). So that is the line: 100 in 1,000, and 10,000 in a million.
"""

import numpy as np

from siminfkit.checks import Bools, Floats, ModelError
from siminfkit.model import new_cases, sum_of
from siminfkit.results._ensemble import Ensemble

MINOR_EXPONENT = 2 / 3


def fizzled(ensemble: Ensemble) -> Bools:
    spec, roles, (found, left_out) = ensemble.spec, ensemble.spec.roles, ensemble.spec.headlines
    if reason := left_out.get("chance of fizzling"):
        raise ModelError(f"The chance of fizzling cannot be told for this model. {reason}")

    def values(expression: str) -> Floats:
        return ensemble.series(expression).values[:, :, 0]

    cases = values(sum_of(spec, roles.people_in(roles.infected)))
    limit = values(sum_of(spec, roles.people_in(roles.susceptible)))[:, 0] ** MINOR_EXPONENT
    limit = np.maximum(limit, 1)
    ended = ensemble.is_nobody(values(sum_of(spec, roles.infected))[:, -1])
    for total in (each for each in found if each.counts_every_case):
        infections = values(total.expression)[:, -1] - values(total.less_at_start)[:, 0] - cases[:, 0]
        return np.asarray(ended & (infections < limit))
    # The totals cannot tell, so count the infections in a replay, of just the trials that might be minor.
    is_minor: Bools = ended & (cases.max(axis=1) - cases[:, 0] < limit)
    if is_minor.any():
        is_minor[is_minor] = (
            ensemble.count_firings(tuple(new_cases(spec).items()), is_minor) < limit[is_minor]
        )
    return is_minor
