"""The table of kinds of outcome. Measuring, cards, comparisons and published pages all read it.

A kind says twice how a trial is summed up: in NumPy, and as a formula that a published page works out.
To add one, write those two functions and an entry in OUTCOME_KINDS, and offer it in meaning/_headlines.py.
tests/outcome_cases.py then asks for the same thing in plain pandas, and holds both to that.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import Bools, Floats, ModelError, show, warn
from siminfkit.meaning import CHANCE_OF_FIZZLING, TOTAL_INFECTED, all_infected, headlines_of, roles_of, sum_of
from siminfkit.model import Spec, Tally
from siminfkit.results._area import area_weights
from siminfkit.results._ensemble import Ensemble
from siminfkit.results._result_tables import totals_table

# How a card shows an outcome: as a number, as a day or date, or as the share of trials that say yes.
Sort: TypeAlias = Literal["count", "time", "chance"]

# A number, the name of a slider, or a list of an operation and its arguments. Besides the language's own
# functions, web/time_series.js has "first", "last", "mean", "peak", "time of peak", "time while" and "sum".
Formula: TypeAlias = "float | str | list[Formula]"

# Near R0 = 1, outbreaks that fizzle and outbreaks that take off meet at about N^(2/3) cases among N
# susceptible people (Martin-Löf 1998). So that is the line: 100 in 1,000, and 10,000 in a million.
_MINOR_EXPONENT = 2 / 3


class Subject(NamedTuple):
    """What an outcome is about. Each kind reads only the fields that it needs."""

    name: str
    expression: str = ""
    level: float = 0
    less_at_start: str = "0"
    tally: Tally | None = None
    function: Callable[[pd.DataFrame], float] | None = None


class FormulaWriter(Protocol):
    """The parts from which a kind builds its formula."""

    spec: Spec

    def series(self, text: str) -> Formula:
        """An expression's value at each time."""

    def counted(self, tally: Tally) -> Formula:
        """A tally's running total at each time."""

    def is_nobody(self, people: Formula) -> Formula:
        """As `Ensemble.is_nobody` has it."""


class OutcomeKind(NamedTuple):
    sort: Sort
    measure: Callable[[Subject, Ensemble], ArrayLike]  # gives a number for each trial
    formula: Callable[[Subject, FormulaWriter], Formula]  # gives the same number, for one trial of a page
    more_is_better: bool = False
    needs_expression: bool = True
    reads_the_peak: bool = False  # which sparse reports may miss
    reads_the_area: bool = False  # likewise


def _values(expression: str, ensemble: Ensemble) -> Floats:
    """By trial and time, with the starting state first."""
    series = ensemble.series(expression)
    if series.by:
        raise ModelError(f"An outcome is one number a trial, so it cannot be split: '{expression}'.")
    return series.values[:, :, 0]


def _candidates_for_peak(subject: Subject, ensemble: Ensemble) -> Floats:
    """The values, with -inf for those that are unknown, or that a projection has already left behind."""
    values = _values(subject.expression, ensemble)
    today = ensemble.recording.today
    if today is not None:
        values = np.where(ensemble.days >= today, values, np.nan)
    return np.where(np.isnan(values), -np.inf, values)


def _peak(subject: Subject, ensemble: Ensemble) -> Floats:
    return np.asarray(_candidates_for_peak(subject, ensemble).max(axis=1))


def _peak_formula(subject: Subject, page: FormulaWriter) -> Formula:
    return ["peak", page.series(subject.expression)]


def _peak_day(subject: Subject, ensemble: Ensemble) -> ArrayLike:
    rows = _candidates_for_peak(subject, ensemble).argmax(axis=1)
    # With whole days the start is no day of its own, so a peak at the start falls on the first day.
    return np.asarray(ensemble.days[np.maximum(rows, ensemble.spec.calendar.first_row)])


def _peak_day_formula(subject: Subject, page: FormulaWriter) -> Formula:
    return ["time of peak", page.series(subject.expression), page.spec.calendar.first_row]


def _exceeds(subject: Subject, ensemble: Ensemble) -> Bools:
    return _peak(subject, ensemble) > subject.level


def _exceeds_formula(subject: Subject, page: FormulaWriter) -> Formula:
    return [">", _peak_formula(subject, page), subject.level]


def _final(subject: Subject, ensemble: Ensemble) -> Floats:
    return _values(subject.expression, ensemble)[:, -1]


def _final_formula(subject: Subject, page: FormulaWriter) -> Formula:
    return ["last", page.series(subject.expression)]


def _days_above(subject: Subject, ensemble: Ensemble) -> Floats:
    is_above = _values(subject.expression, ensemble)[:, 1:] > subject.level
    return np.asarray(is_above @ np.diff(ensemble.days))


def _days_above_formula(subject: Subject, page: FormulaWriter) -> Formula:
    return ["time while", [">", page.series(subject.expression), subject.level]]


def _area(subject: Subject, ensemble: Ensemble) -> Floats:
    values = _values(subject.expression, ensemble)
    return np.asarray(values @ area_weights(subject.expression, ensemble.spec, ensemble.days))


def _area_formula(subject: Subject, page: FormulaWriter) -> Formula:
    weights = area_weights(subject.expression, page.spec, page.spec.calendar.moments)
    return ["sum", ["*", page.series(subject.expression), ["list", *weights.tolist()]]]


def _gain(subject: Subject, ensemble: Ensemble) -> Floats:
    """One expression at the end, less another at the start, plus whatever the tally has counted."""
    gain = _final(subject, ensemble) - _values(subject.less_at_start, ensemble)[:, 0]
    tally = subject.tally
    if tally is None:
        return gain
    if tally not in ensemble.recording.tallies and not ensemble.can_replay:
        warn(
            "This file does not hold the total infected, and its trials cannot be replayed. Run them again for that."
        )
        return gain * np.nan
    by_group = ensemble.count([tally])[tally][:, -1]
    return np.asarray(gain + by_group.sum(axis=1))


def _gain_formula(subject: Subject, page: FormulaWriter) -> Formula:
    total = page.series(subject.expression)
    if subject.tally:
        total = ["+", total, page.counted(subject.tally)]
    return ["-", ["last", total], ["first", page.series(subject.less_at_start)]]


def _who_must_be_gone(subject: Subject, spec: Spec) -> str:
    if subject.expression:
        return subject.expression
    infected = roles_of(spec).infected
    if not infected:
        raise ModelError(
            "This model has no infection that can be seen, so name a compartment: dies_out('I')."
        )
    return sum_of(spec, infected)


def _dies_out(subject: Subject, ensemble: Ensemble) -> Bools:
    people = _values(_who_must_be_gone(subject, ensemble.spec), ensemble)
    return ensemble.is_nobody(people[:, -1])


def _dies_out_formula(subject: Subject, page: FormulaWriter) -> Formula:
    people = page.series(_who_must_be_gone(subject, page.spec))
    return page.is_nobody(["last", people])


class _Outbreak(NamedTuple):
    """What tells a minor outbreak from a major one. Vectors are neither cases nor susceptible people."""

    cases: str
    susceptible: str
    total: Subject


def _outbreak_in(spec: Spec) -> _Outbreak:
    reason = headlines_of(spec).left_out.get(CHANCE_OF_FIZZLING)
    if reason:
        raise ModelError(f"The chance of fizzling cannot be told for this model. {reason}")
    roles = roles_of(spec)
    total = all_infected(spec)
    assert total is not None  # or else there would have been a reason
    return _Outbreak(
        cases=sum_of(spec, roles.people_in(roles.infected)),
        susceptible=sum_of(spec, roles.people_in(roles.susceptible)),
        total=Subject(TOTAL_INFECTED, total.expression, less_at_start=total.less_at_start, tally=total.tally),
    )


def _fizzles(subject: Subject, ensemble: Ensemble) -> Bools:
    """Whether the outbreak ended while it was still minor."""
    outbreak = _outbreak_in(ensemble.spec)
    cases = _values(outbreak.cases, ensemble)
    susceptible_at_start = _values(outbreak.susceptible, ensemble)[:, 0]
    limit = np.maximum(susceptible_at_start**_MINOR_EXPONENT, 1)
    has_ended = _dies_out(subject, ensemble)

    tally = outbreak.total.tally
    if tally is None or tally in ensemble.recording.tallies:
        infections = _gain(outbreak.total, ensemble) - cases[:, 0]
        return np.asarray(has_ended & (infections < limit))

    # Count the infections in a replay, of just the trials that might be minor.
    is_minor: Bools = has_ended & (cases.max(axis=1) - cases[:, 0] < limit)
    if is_minor.any():
        is_minor[is_minor] = ensemble.count_firings(tally, is_minor) < limit[is_minor]
    return is_minor


def _fizzles_formula(subject: Subject, page: FormulaWriter) -> Formula:
    outbreak = _outbreak_in(page.spec)
    cases_at_start: Formula = ["first", page.series(outbreak.cases)]
    susceptible_at_start: Formula = ["first", page.series(outbreak.susceptible)]
    limit: Formula = ["max", ["pow", susceptible_at_start, _MINOR_EXPONENT], 1]
    infections: Formula = ["-", _gain_formula(outbreak.total, page), cases_at_start]
    return ["&&", _dies_out_formula(subject, page), ["<", infections, limit]]


def _by_function(subject: Subject, ensemble: Ensemble) -> Floats:
    assert subject.function is not None  # an Outcome checks this when it is made
    answers = [subject.function(rows) for _, rows in totals_table(ensemble).groupby("trial")]
    try:
        return np.array(answers, dtype=float).reshape(len(answers))
    except (TypeError, ValueError):
        raise ModelError(
            f"The outcome '{subject.name}' must return one number, not {show(answers[0])}."
        ) from None


def _no_formula(subject: Subject, page: FormulaWriter) -> Formula:
    raise ModelError(f"The outcome '{subject.name}' needs Python, so a published page cannot show it.")


OUTCOME_KINDS: dict[str, OutcomeKind] = {
    "peak": OutcomeKind("count", _peak, _peak_formula, reads_the_peak=True),
    "peak_day": OutcomeKind("time", _peak_day, _peak_day_formula, more_is_better=True, reads_the_peak=True),
    "exceeds": OutcomeKind("chance", _exceeds, _exceeds_formula, reads_the_peak=True),
    "final": OutcomeKind("count", _final, _final_formula),
    "days_above": OutcomeKind("count", _days_above, _days_above_formula),
    "area": OutcomeKind("count", _area, _area_formula, reads_the_area=True),
    "gain": OutcomeKind("count", _gain, _gain_formula),
    "dies_out": OutcomeKind(
        "chance", _dies_out, _dies_out_formula, more_is_better=True, needs_expression=False
    ),
    "fizzles": OutcomeKind("chance", _fizzles, _fizzles_formula, more_is_better=True, needs_expression=False),
    "function": OutcomeKind("count", _by_function, _no_formula, needs_expression=False),
}
