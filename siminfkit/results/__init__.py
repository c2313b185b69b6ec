"""Result: the tables, bands and prevalences of a finished run. No numba."""

from siminfkit.results._bands import band, mean
from siminfkit.results._cards import card_of, in_figures, value_in_words
from siminfkit.results._ensemble import Ensemble, Replay, blank_ensemble, no_replay, split_at_by, tallies_for
from siminfkit.results._fizzling import MINOR_EXPONENT
from siminfkit.results._lags import is_flow, lengths_looked_back, read_at, running_total
from siminfkit.results._long_tables import long_table
from siminfkit.results._outcomes import (
    Outcome,
    Outcomes,
    doubts_behind,
    headline_outcomes,
    headline_tallies,
    is_chance,
    is_day,
    label_of,
    measure,
    peak_doubt,
    read_outcomes,
    tallies_behind,
)
from siminfkit.results._result import Result, ensemble_of
from siminfkit.results._typical_trial import WEIGHT_OF_PEAK, typical_trial

__all__ = [
    "MINOR_EXPONENT",
    "WEIGHT_OF_PEAK",
    "Ensemble",
    "Outcome",
    "Outcomes",
    "Replay",
    "Result",
    "band",
    "blank_ensemble",
    "card_of",
    "doubts_behind",
    "ensemble_of",
    "headline_outcomes",
    "headline_tallies",
    "in_figures",
    "is_chance",
    "is_day",
    "is_flow",
    "label_of",
    "lengths_looked_back",
    "long_table",
    "mean",
    "measure",
    "no_replay",
    "peak_doubt",
    "read_at",
    "read_outcomes",
    "running_total",
    "split_at_by",
    "tallies_behind",
    "tallies_for",
    "typical_trial",
    "value_in_words",
]
