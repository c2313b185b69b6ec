"""The outcomes that a model's roles make it possible to tell, and why the others cannot be.

To offer a card, add a function that gives it to _OFFERS, at the foot of this file.
"""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from siminfkit.meaning._compartment_sums import (
    CardLabel,
    abridged,
    active_cases,
    active_terms,
    in_brief,
    joined_by_plus,
    sum_of,
)
from siminfkit.meaning._flows import flows_of
from siminfkit.meaning._name_patterns import ACTIVE_CASES, RESTRICTION_LEVEL
from siminfkit.meaning._roles import one_person_in, roles_of
from siminfkit.meaning._total_infected import TOTAL_INFECTED, TotalInfected, all_infected
from siminfkit.model import OwnCard, Spec, Tally, once_per_spec

DAYS_UNDER_RESTRICTION = "days under restriction"
CHANCE_OF_DYING_OUT = "chance of dying out"
CHANCE_OF_FIZZLING = "chance of fizzling"

_NO_INFECTION = (
    "No transition can be seen to be an infection. If one is, say so, as in roles={'infected': ['I']}."
)
_SIZE_UNKNOWN = (
    "u0 holds shares of a population, and the chance depends on its size. Give whole numbers of people."
)

# On a card, only in a table of all outcomes, or only when it is asked for by name.
Shown: TypeAlias = Literal["card", "table", "asked"]
# The cards that the sentence about a change can speak of. Their names differ from model to model.
Topic: TypeAlias = Literal["total", "end", "restrictions", "deaths", "peak", "fizzling"]


class Headline(NamedTuple):
    name: str
    kind: str  # a key of OUTCOME_KINDS, in results/_outcome_kinds.py
    expression: str = ""
    label: CardLabel = CardLabel()
    level: float = 0  # for the kinds that compare with one
    less_at_start: str = "0"  # for a gain
    tally: Tally | None = None  # what to add to a gain, if the compartments alone cannot tell
    shown: Shown = "card"
    topic: Topic | None = None
    unit: str = ""  # for the sentence about a change, in a card of the model's own
    more_is_better: bool | None = None  # by default, as its kind has it


class _LeftOut(NamedTuple):
    name: str
    reason: str


_Offer: TypeAlias = list[Headline | _LeftOut]


class Headlines(NamedTuple):
    found: tuple[Headline, ...]
    left_out: Mapping[str, str]  # by name: the reason, and the mend


def _of_sum(name: str, kind: str, terms: list[str], words: str = "", topic: Topic | None = None) -> Headline:
    """A headline about a sum of terms, whose card says what they are."""
    return Headline(name, kind, joined_by_plus(terms), CardLabel(words or name, abridged(terms)), topic=topic)


def _by_the_named_counter(spec: Spec) -> TotalInfected:
    roles = roles_of(spec)
    counter = spec.about.cases
    at_the_start = sum_of(spec, roles.people_in(roles.infectious))
    return TotalInfected(
        counter, f"{counter} - ({at_the_start})", CardLabel("total turned infectious", counter)
    )


def _of_active_cases(spec: Spec, pattern: str, kind: str, topic: Topic) -> Headline:
    """`pattern` gives its name and its label, as "peak {}" does."""
    roles = roles_of(spec)
    terms = active_terms(spec)
    active = joined_by_plus(terms)
    if not roles.infected:
        return Headline(pattern.format(active), kind, active, topic=topic)
    are_infectious = roles.living_in(roles.infectious) and active != ACTIVE_CASES
    words = pattern.format("infectious" if are_infectious else "infected")
    return _of_sum(pattern.format("infected"), kind, terms, words, topic)


def _at_the_end(spec: Spec) -> Headline:
    return _of_active_cases(spec, "{} at the end", "final", "end")


def _offer_peak(spec: Spec) -> _Offer:
    label = CardLabel() if spec.calendar.unit == "day" else CardLabel("time of peak")
    offer: _Offer = [
        _of_active_cases(spec, "peak {}", "peak", "peak"),
        Headline("day of peak", "peak_day", active_cases(spec), label),
    ]
    if not roles_of(spec).infected:
        offer.append(_LeftOut("peak infected", _NO_INFECTION))
    return offer


def _offer_total(spec: Spec) -> _Offer:
    """Where there is no total, the number at the end takes its card."""
    total = all_infected(spec)
    if total and spec.about.cases:
        total = _by_the_named_counter(spec)
    if total:
        headline = Headline(
            TOTAL_INFECTED,
            "gain",
            total.expression,
            total.label,
            less_at_start=total.less_at_start,
            tally=total.tally,
            topic="total",
        )
        return [headline]
    if roles_of(spec).infected:
        reason = (
            "Only vectors or a reservoir are infected. If some of those are people, say so, as in "
            "roles={'vector': [], 'reservoir': []}."
        )
    else:
        reason = _NO_INFECTION
    return [_at_the_end(spec), _LeftOut(TOTAL_INFECTED, reason)]


def _offer_hospital_peak(spec: Spec) -> _Offer:
    hospital = roles_of(spec).hospital
    if not hospital:
        reason = "No compartment is known to be a hospital. Name one: roles={'hospital': [...]}."
        return [_LeftOut("hospital peak", reason)]
    return [_of_sum("hospital peak", "peak", in_brief(spec, hospital))]


def _offer_deaths(spec: Spec) -> _Offer:
    dead = roles_of(spec).dead
    if not dead:
        reason = (
            "No compartment is known to hold the dead. Name one that nobody leaves: roles={'dead': [...]}."
        )
        return [_LeftOut("deaths", reason)]
    for step in flows_of(spec.system).steps:
        if step.source in dead and set(step.gains).isdisjoint(dead):
            reason = (
                f"The dead leave {step.source}, so they cannot be counted at the end. "
                "Send them to another dead compartment."
            )
            return [_LeftOut("deaths", reason)]
    return [_of_sum("deaths", "final", in_brief(spec, dead), topic="deaths")]


def _offer_restrictions(spec: Spec) -> _Offer:
    if spec.about.restrictions:
        return [Headline(DAYS_UNDER_RESTRICTION, "days_above", spec.about.restrictions, topic="restrictions")]
    if RESTRICTION_LEVEL in spec.v0:
        return [Headline(DAYS_UNDER_RESTRICTION, "days_above", RESTRICTION_LEVEL, shown="asked")]
    return []


def _offer_dying_out(spec: Spec) -> _Offer:
    if one_person_in(spec) < 1:
        return [_LeftOut(CHANCE_OF_DYING_OUT, _SIZE_UNKNOWN)]
    if not roles_of(spec).infected:
        return []
    shown: Shown = "asked" if spec.about.restrictions else "table"
    return [Headline(CHANCE_OF_DYING_OUT, "dies_out", shown=shown)]


def _offer_fizzling(spec: Spec) -> _Offer:
    roles = roles_of(spec)
    if one_person_in(spec) < 1:
        return [_LeftOut(CHANCE_OF_FIZZLING, _SIZE_UNKNOWN)]
    if not roles.infected:
        return [_LeftOut(CHANCE_OF_FIZZLING, _NO_INFECTION)]
    if not roles.people_in(roles.infected) or not roles.people_in(roles.susceptible):
        reason = "With no compartment of susceptible people, minor cannot be told from major."
        return [_LeftOut(CHANCE_OF_FIZZLING, reason)]
    shown: Shown = "asked" if spec.about.restrictions else "card"
    return [Headline(CHANCE_OF_FIZZLING, "fizzles", shown=shown, topic="fizzling")]


def _offer_by_name_only(spec: Spec) -> _Offer:
    roles = roles_of(spec)
    offer: _Offer = [Headline("time of peak", "peak_day", active_cases(spec), shown="asked")]
    if roles.people_in(roles.infected):  # or else it has a card already, in place of the total
        offer.append(_at_the_end(spec)._replace(shown="asked"))
    return offer


# In the order of their cards.
_OFFERS: list[Callable[[Spec], _Offer]] = [
    _offer_peak,
    _offer_total,
    _offer_hospital_peak,
    _offer_deaths,
    _offer_restrictions,
    _offer_dying_out,
    _offer_fizzling,
    _offer_by_name_only,
]


def _own_headline(card: OwnCard) -> Headline:
    return Headline(
        card.title,
        card.kind,
        card.expression,
        level=card.level or 0,
        less_at_start=card.expression if card.kind == "gain" else "0",
        unit=card.unit or "",
        more_is_better=card.more_is_better,
    )


def _with_chosen_cards(offered: list[Headline], spec: Spec) -> list[Headline]:
    """Those that `about` chooses take all the cards. The others can still be asked for by name."""
    by_name = {headline.name: headline for headline in offered}
    chosen = {}
    for card in spec.about.cards:
        if isinstance(card, OwnCard):
            chosen[card.title] = _own_headline(card)
        elif card in by_name:  # any other earns a caution
            chosen[card] = by_name[card]._replace(shown="card")
    if not chosen:
        return offered
    others = [headline._replace(shown="asked") for headline in offered if headline.name not in chosen]
    return [*chosen.values(), *others]


@once_per_spec
def headlines_of(spec: Spec) -> Headlines:
    found = []
    left_out = {}
    for offer in _OFFERS:
        for each in offer(spec):
            if isinstance(each, Headline):
                found.append(each)
            else:
                left_out[each.name] = each.reason
    return Headlines(tuple(_with_chosen_cards(found, spec)), left_out)
