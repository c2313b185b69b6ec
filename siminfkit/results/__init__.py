"""Result: the tables, bands and prevalences of a finished run. No numba."""

from siminfkit.results._bands import band, mean
from siminfkit.results._cards import card_of, in_figures, value_in_words
from siminfkit.results._choosing_outcomes import (
    Outcomes,
    headline_outcomes,
    headline_tallies,
    label_of,
    read_outcomes,
    shown_headlines,
    tallies_behind,
)
from siminfkit.results._ensemble import (
    NOBODY_IN_THE_ODE,
    Ensemble,
    Paths,
    Replay,
    blank_ensemble,
    no_replay,
    split_at_by,
    tallies_for,
)
from siminfkit.results._lags import is_flow, lengths_looked_back, read_at, running_total
from siminfkit.results._long_tables import long_table
from siminfkit.results._outcome_kinds import OUTCOME_KINDS, Formula
from siminfkit.results._outcomes import Outcome, is_chance, is_day, outcome_formula
from siminfkit.results._result import (
    Result,
    doubts_behind,
    ensemble_of,
    measure,
    result_from,
    sparse_reports_doubt,
)
from siminfkit.results._typical_trial import typical_trial, weight_of_card

__all__ = [
    "NOBODY_IN_THE_ODE",
    "OUTCOME_KINDS",
    "Ensemble",
    "Formula",
    "Outcome",
    "Outcomes",
    "Paths",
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
    "outcome_formula",
    "read_at",
    "read_outcomes",
    "result_from",
    "running_total",
    "shown_headlines",
    "sparse_reports_doubt",
    "split_at_by",
    "tallies_behind",
    "tallies_for",
    "typical_trial",
    "value_in_words",
    "weight_of_card",
]
