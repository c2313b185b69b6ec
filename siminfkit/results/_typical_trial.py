"""The trial that best stands for all of them. A median line cannot, since it flattens each trial's waves."""

from collections.abc import Sequence

import numpy as np

from siminfkit.checks import Floats
from siminfkit.meaning import Headline
from siminfkit.results._bands import band
from siminfkit.results._choosing_outcomes import shown_headlines
from siminfkit.results._outcome_kinds import OUTCOME_KINDS
from siminfkit.results._outcomes import outcome_of_headline
from siminfkit.results._result import Result, ensemble_of, measure

_WEIGHT_OF_PEAK = 10  # the eye checks the peak against its card


def weight_of_card(headline: Headline) -> float:
    """How much it matters that the typical trial is near this card's median."""
    if OUTCOME_KINDS[headline.kind].sort == "chance":
        return 0
    return _WEIGHT_OF_PEAK if headline.topic == "peak" else 1


def distances_from_medians(trials: int, cards: Sequence[tuple[float, Floats]]) -> Floats:
    """By trial, from each card's weight and values: the weighted sum of squares, in widths of the 95% band."""
    distances = np.zeros(trials)
    for weight, values in cards:
        lower, median, upper = band(values, 0.95)
        width = (upper - lower) or 1
        # A value that is not known counts as a whole band away.
        gaps = np.nan_to_num((values - median) / width, nan=1, posinf=1, neginf=1)
        distances += weight * gaps**2
    return distances


def typical_trial(result: Result) -> int:
    """The number of the one whose outcomes are nearest to their medians, each against its own spread."""
    known = ensemble_of(result).measured
    if "distances" not in known:
        cards = []
        for headline in shown_headlines(result.scenario):
            weight = weight_of_card(headline)
            if weight:
                cards.append((weight, measure(outcome_of_headline(headline), result)))
        known["distances"] = distances_from_medians(result.trials, cards)
    return int(known["distances"].argmin()) + 1
