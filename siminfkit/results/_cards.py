"""Headline figures in words: what the explorer's cards, the report and the command line all say.

A published page does the same in web/cards.js. tests/browser/shared_cases.json holds the two together.
"""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import Floats
from siminfkit.meaning import CardLabel
from siminfkit.model import Calendar, is_deterministic
from siminfkit.results._bands import band
from siminfkit.results._choosing_outcomes import card_label
from siminfkit.results._outcome_kinds import Sort
from siminfkit.results._outcomes import Outcome, kind_of_outcome
from siminfkit.results._result import Result, ensemble_of, measure
from siminfkit.scenario import counted


class Card(NamedTuple):
    label: CardLabel
    value: str
    range: str

    @property
    def name(self) -> str:
        return self.label.text


def in_figures(value: float, signed: bool = False) -> str:
    """Whole from 10 up, to two figures from 1 up, and to three below that."""
    if not np.isfinite(value):
        return "unknown"
    sign = "+" if signed else ""
    if abs(value) >= 10:
        text = f"{value:{sign},.0f}"
    elif abs(value) >= 1:
        text = f"{value:{sign}.2g}"
    else:
        text = f"{value:{sign}.3g}"
    return text.replace("-", "−")


def time_in_words(time: float, calendar: Calendar, in_full: bool) -> str:
    """As "day 27" or "3 May 2020" in full, and otherwise as "27" or "3 May"."""
    if calendar.start_date is not None:
        date = calendar.date_of(time if calendar.is_continuous else round(time))
        day_and_month = f"{date.day} {date:%b}"
        return f"{day_and_month} {date.year}" if in_full else day_and_month

    if calendar.is_continuous and abs(time) < 1000:
        number = f"{time:.4g}"
    else:
        number = f"{time:.0f}"
    return f"{calendar.unit} {number}" if in_full else number


def _as_percentage(share: float) -> str:
    """It says 0% and 100% only of none and all."""
    text = f"{share:.0%}"
    if text == "0%" and share > 0:
        return "<1%"
    if text == "100%" and share < 1:
        return ">99%"
    return text


class CardFigures(NamedTuple):
    """One outcome's values, with all that it takes to put them in words."""

    values: Floats  # by trial
    sort: Sort
    calendar: Calendar
    is_ode: bool

    def in_words(self, value: float, in_full: bool = True) -> str:
        if self.sort == "chance":
            return "yes" if value else "no"
        if self.sort == "time":
            return time_in_words(value, self.calendar, in_full)
        # Between two trials' whole numbers, a percentile would be a fraction of a person.
        if (self.values % 1 == 0).all():
            return in_figures(round(value))
        return in_figures(value)

    def value_and_range(self, interval: float) -> tuple[str, str]:
        trials = len(self.values)
        if self.sort == "chance" and self.is_ode:
            return self.in_words(self.values[0]), "the ODE has no chance in it"
        if self.sort == "chance":
            share = _as_percentage(self.values.mean())
            return share, f"{self.values.sum():,.0f} of {counted(trials, 'trial')}"

        lower, median, upper = map(float, band(self.values, interval))
        if trials == 1:
            return self.in_words(median), ""
        ends = f"{self.in_words(lower, in_full=False)} to {self.in_words(upper, in_full=False)}"
        return self.in_words(median), ends


def _figures_of(result: Result, outcome: Outcome) -> CardFigures:
    return CardFigures(
        values=measure(outcome, result),
        sort=kind_of_outcome(outcome).sort,
        calendar=ensemble_of(result).spec.calendar,
        is_ode=is_deterministic(result.method),
    )


def value_in_words(result: Result, outcome: Outcome, value: float, with_year: bool = True) -> str:
    return _figures_of(result, outcome).in_words(value, in_full=with_year)


def card_of(result: Result, outcome: Outcome, interval: float = 0.95) -> Card:
    value, spread = _figures_of(result, outcome).value_and_range(interval)
    return Card(card_label(outcome, result.scenario), value, spread)
