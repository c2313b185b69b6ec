"""Which outcomes are meant: those that a user asks for, and those that a scenario offers as its headlines."""

from collections.abc import Callable, Container, Iterable, Sequence
from types import MethodType
from typing import TypeAlias

import pandas as pd

from siminfkit.checks import ModelError, as_list, choose, is_listed
from siminfkit.meaning import CardLabel, Headline, headlines_of
from siminfkit.model import RESERVED_OUTCOME_NAMES, Spec, Tally
from siminfkit.results._ensemble import tallies_for
from siminfkit.results._outcomes import Outcome, outcome_of_headline
from siminfkit.scenario import Scenario, guide_of

# One or a list of: an Outcome, the name of a headline outcome, or a function of one trial's totals.
_Wanted: TypeAlias = Outcome | str | Callable[[pd.DataFrame], float]
Outcomes: TypeAlias = _Wanted | Iterable[_Wanted] | None


def shown_headlines(scenario: Scenario, shown: Container[str] = ("card",)) -> list[Headline]:
    return [headline for headline in guide_of(scenario).outcomes().found if headline.shown in shown]


def headline_outcomes(scenario: Scenario, shown: Container[str] = ("card",)) -> list[Outcome]:
    return [outcome_of_headline(headline) for headline in shown_headlines(scenario, shown)]


def _headline_called(name: object, scenario: Scenario) -> Headline:
    found, left_out = guide_of(scenario).outcomes()
    by_name = {headline.name: headline for headline in found}
    if isinstance(name, str) and name in left_out and name not in by_name:
        raise ModelError(f"'{name}' cannot be told for this model. {left_out[name]}")
    return by_name[choose(name, by_name, "outcome")]


def _read_outcome(given: object, scenario: Scenario) -> Outcome:
    if isinstance(given, Outcome):
        return given
    if isinstance(given, MethodType) and given.__self__ is Outcome:
        raise ModelError(f"Outcome.{given.__name__} needs brackets after it.")
    if callable(given):
        return Outcome.of(given)
    return outcome_of_headline(_headline_called(given, scenario))


def read_outcomes(given: Outcomes, scenario: Scenario) -> list[Outcome]:
    """One or a list of: an Outcome, the name of a headline outcome, or a function."""
    if given is None:
        return headline_outcomes(scenario, ("card", "table"))
    items = as_list(given, "outcomes") if is_listed(given) else [given]
    outcomes = [_read_outcome(item, scenario) for item in items]

    names = [outcome.name for outcome in outcomes]
    has_repeats = len(set(names)) < len(names)
    if not names or has_repeats or RESERVED_OUTCOME_NAMES.intersection(names):
        raise ModelError(
            f"Give one or more outcomes with different names (and not trial, scenario or best), not {names}. "
            "Rename with .named(...)."
        )
    return outcomes


def as_meant_by(outcome: Outcome, scenario: Scenario) -> Outcome:
    """Each scenario says for itself what a headline outcome counts."""
    if not outcome._is_headline:
        return outcome
    found, left_out = guide_of(scenario).outcomes()
    for headline in found:
        if headline.name == outcome.name:
            return outcome_of_headline(headline)
    advice = left_out.get(outcome.name, "Say what to count, with an Outcome.")
    raise ModelError(f"'{outcome.name}' cannot be told for every scenario here.", mend=advice)


def card_label(outcome: Outcome, scenario: Scenario) -> CardLabel:
    meant = as_meant_by(outcome, scenario)
    return CardLabel(meant._label or outcome.name, meant._counted)


def label_of(outcome: Outcome, scenario: Scenario) -> str:
    return card_label(outcome, scenario).text


def _tallies_of_own_cards(spec: Spec) -> tuple[Tally, ...]:
    return tallies_for(spec, [card.expression for card in spec.about.cards if not isinstance(card, str)])


def headline_tallies(scenario: Scenario) -> tuple[Tally, ...]:
    """What to count during a run, so that its cards need no replay."""
    guide = guide_of(scenario)
    tallies = [headline.tally for headline in guide.outcomes().found if headline.tally]
    tallies += _tallies_of_own_cards(guide.spec)
    return tuple(dict.fromkeys(tallies))


def tallies_behind(outcomes: Sequence[Outcome], spec: Spec) -> tuple[Tally, ...]:
    """What to count during a run of `spec`, so that these outcomes need no replay."""
    expressions = [outcome._expression for outcome in outcomes if not outcome._is_headline]
    tallies = [*tallies_for(spec, expressions), *_tallies_of_own_cards(spec)]

    # An outcome's own tally may be for another model, so this one's is looked up by the headline's name.
    names = {outcome._headline for outcome in outcomes if outcome._tally is not None}
    if names:
        for headline in headlines_of(spec).found:
            if headline.name in names and headline.tally:
                tallies.append(headline.tally)
    return tuple(dict.fromkeys(tallies))
