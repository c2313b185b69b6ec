"""The trial that best stands for all of them. A median line cannot, since it flattens each trial's waves."""

import numpy as np

from siminfkit.checks import Floats
from siminfkit.results._bands import band
from siminfkit.results._outcomes import headline_outcomes, is_chance, measure
from siminfkit.results._result import Result, ensemble_of

WEIGHT_OF_PEAK = 10  # the eye checks the peak against its card


def typical_trial(result: Result) -> int:
    """The number of the one whose outcomes are nearest to their medians, each against its own spread."""
    known = ensemble_of(result).measured
    if typical_trial not in known:
        known[typical_trial] = _distances(result)
    return int(known[typical_trial].argmin()) + 1


def _distances(result: Result) -> Floats:
    distances = np.zeros(result.trials)
    for at, outcome in enumerate(headline_outcomes(result.scenario)):
        if not is_chance(outcome):
            values = measure(outcome, result)
            lower, median, upper = band(values, 0.95)
            gaps = np.nan_to_num((values - median) / ((upper - lower) or 1), nan=1, posinf=1, neginf=1)
            distances += (1 if at else WEIGHT_OF_PEAK) * gaps**2
    return distances
