"""Sums of compartments, such as the active cases, written briefly enough for a card or a legend."""

from collections.abc import Iterable
from typing import NamedTuple

from siminfkit.language import Name
from siminfkit.meaning._flows import flows_of
from siminfkit.meaning._name_patterns import ACTIVE_CASES, sounds_like
from siminfkit.meaning._roles import roles_of
from siminfkit.model import Spec

_NAMES_ON_A_CARD = 3


class CardLabel(NamedTuple):
    words: str = ""  # if empty, the outcome's name
    counted: str = ""  # such as "I + H"

    @property
    def text(self) -> str:
        return f"{self.words}, {self.counted}" if self.counted else self.words


def _named_groups(spec: Spec) -> dict[str, frozenset[str]]:
    """The names that stand for several compartments: sums such as I <- I_young + I_old, and strata."""
    system = spec.system
    reader = flows_of(system).reader
    groups = {}
    for name in system.shorthands:
        parts = reader.head_count(Name(name))
        if all(part.startswith(f"{name}_") for part in parts):
            groups[name] = parts
    first_axis = next(iter(spec.axes.values()), {})
    for label, members in first_axis.items():
        if label.isidentifier() and label not in system.symbols and label not in system.shorthands:
            groups[label] = frozenset(members)
    return groups


def in_brief(spec: Spec, names: Iterable[str]) -> list[str]:
    """Compartments, with I in place of I_young and I_old where the model knows it by that name."""
    chosen = dict.fromkeys(names)
    groups = _named_groups(spec)
    whole_groups = [name for name, parts in groups.items() if parts <= chosen.keys()]
    stands_for = {}
    for name in sorted(whole_groups, key=lambda name: len(groups[name])):  # so that the largest wins
        for part in groups[name]:
            stands_for[part] = name
    return list(dict.fromkeys(stands_for.get(name, name) for name in chosen))


def joined_by_plus(terms: list[str]) -> str:
    return " + ".join(terms) or "0"


def sum_of(spec: Spec, names: Iterable[str]) -> str:
    return joined_by_plus(in_brief(spec, names))


def abridged(terms: list[str]) -> str:
    """A sum that is short enough for a card."""
    if len(terms) <= _NAMES_ON_A_CARD:
        return joined_by_plus(terms)
    return f"{terms[0]} + {terms[1]} + {len(terms) - 2} more"


def _has_own_sum_of_cases(spec: Spec) -> bool:
    if ACTIVE_CASES not in spec.system.shorthands:
        return False
    counted = flows_of(spec.system).reader.head_count(Name(ACTIVE_CASES))
    roles = roles_of(spec)
    are_all_living = len(roles.living_in(counted)) == len(counted)
    return are_all_living and counted.isdisjoint(roles.susceptible) and not counted.isdisjoint(roles.infected)


def active_terms(spec: Spec) -> list[str]:
    if _has_own_sum_of_cases(spec):
        return [ACTIVE_CASES]
    roles = roles_of(spec)
    named_as_infected = [name for name in spec.compartments if sounds_like(name, "infected")]
    best_first = (
        roles.living_in(roles.infectious),
        roles.living_in(roles.infected),
        roles.infected,
        named_as_infected,
    )
    for names in best_first:
        if names:
            return in_brief(spec, names)
    return in_brief(spec, spec.compartments[-1:])


def active_cases(spec: Spec) -> str:
    """The expression that best stands for the size of the epidemic."""
    return joined_by_plus(active_terms(spec))


def in_hospital(spec: Spec) -> str:
    """Empty if the model has no hospital."""
    hospital = roles_of(spec).hospital
    return sum_of(spec, hospital) if hospital else ""
