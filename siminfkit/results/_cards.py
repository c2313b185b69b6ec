"""Headline figures in words: what the explorer's cards, the report and the command line all say."""

from typing import NamedTuple

import numpy as np

from siminfkit.model import is_deterministic
from siminfkit.results._bands import band
from siminfkit.results._outcomes import Outcome, is_chance, is_day, label_of, measure
from siminfkit.results._result import Result
from siminfkit.scenario import counted


class Card(NamedTuple):
    name: str
    value: str
    range: str


def in_figures(value: float, signed: bool = False) -> str:
    sign = "+" * signed
    if not np.isfinite(value):
        return "unknown"
    return (f"{value:{sign},.0f}" if abs(value) >= 10 else f"{value:{sign}.{2 + (abs(value) < 1)}g}").replace(
        "-", "−"
    )


def _as_day(result: Result, day: float, with_year: bool) -> str:
    calendar = result._spec.calendar
    if calendar.start_date is None:
        number = f"{day:.4g}" if calendar.is_continuous and abs(day) < 1000 else f"{day:.0f}"
        return f"{calendar.unit} {number}" if with_year else number
    date = calendar.dates_of(np.array([day if calendar.is_continuous else round(day)]))[0].item()
    return f"{date.day} {date:%b}{f' {date.year}' * with_year}"


def value_in_words(result: Result, outcome: Outcome, value: float, with_year: bool = True) -> str:
    if is_chance(outcome):
        return "yes" if value else "no"
    if is_day(outcome):
        return _as_day(result, value, with_year)
    # Between two trials' whole numbers, a percentile would be a fraction of a person.
    return in_figures(round(value) if (measure(outcome, result) % 1 == 0).all() else value)


def card_of(result: Result, outcome: Outcome, interval: float = 0.95) -> Card:
    values = measure(outcome, result)
    name = label_of(outcome, result.scenario)
    if is_chance(outcome) and is_deterministic(result.method):
        return Card(name, value_in_words(result, outcome, values[0]), "the ODE has no chance in it")
    if is_chance(outcome):
        share = f"{values.mean():.0%}"
        share = {"0%": "<1%", "100%": ">99%"}.get(share, share) if 0 < values.mean() < 1 else share
        return Card(name, share, f"{values.sum():,.0f} of {counted(result.trials, 'trial')}")
    lower, median, upper = map(float, band(values, interval))
    ends = " to ".join(value_in_words(result, outcome, end, with_year=False) for end in (lower, upper))
    return Card(name, value_in_words(result, outcome, median), ends if result.trials > 1 else "")
