"""What the outcomes take for granted, where the equations cannot show it. Each says how to say otherwise."""

from collections.abc import Iterator
from typing import NamedTuple

from siminfkit.meaning._compartment_sums import active_cases, in_brief
from siminfkit.meaning._name_patterns import ACTIVE_CASES, may_be_a_word
from siminfkit.meaning._roles import roles_of
from siminfkit.model import Members, Spec

_NAMES_SHOWN = 6
_ABOUT_CASES = ("peak infected", "day of peak", "time of peak", "total infected", "infected at the end")
# For each role that a name can decide: the words for it, and the outcomes that rest on it.
_BY_NAME = {
    "dead": ("the dead", ("deaths",)),
    "hospital": ("a hospital", ("hospital peak",)),
    "vector": ("a vector, and not people", _ABOUT_CASES),
    "reservoir": ("a reservoir, and not people", _ABOUT_CASES),
}


class Assumption(NamedTuple):
    text: str
    names: Members
    outcomes: tuple[str, ...]  # that rest on it
    is_doubtful: bool = False  # then asking for one of those earns a warning, and not just a note


def _listed(spec: Spec, names: Members) -> str:
    brief = in_brief(spec, names)
    return ", ".join(brief[:_NAMES_SHOWN]) + (", …" if len(brief) > _NAMES_SHOWN else "")


def _as_argument(names: Members) -> str:
    return repr(list(names)) if len(names) <= _NAMES_SHOWN else "[...]"


def _from_names(spec: Spec) -> Iterator[Assumption]:
    for role, names in roles_of(spec).by_name_alone.items():
        words, outcomes = _BY_NAME[role]
        text = (
            f"By name alone, {_listed(spec, names)} is taken to be {words}. If it is not, give roles={{'{role}': []}}; "
            f"if it is, roles={{'{role}': {_as_argument(names)}}}."
        )
        is_doubtful = role in ("dead", "hospital") and any(may_be_a_word(x, spec.compartments) for x in names)
        yield Assumption(text, names, outcomes, is_doubtful)
    if active_cases(spec) == ACTIVE_CASES:
        text = (
            f"By name alone, the peak is that of '{ACTIVE_CASES}'. For the peak of the infectious, rename it."
        )
        yield Assumption(text, (ACTIVE_CASES,), _ABOUT_CASES)


def _from_populations(spec: Spec) -> Iterator[Assumption]:
    if roles_of(spec).possible_vectors:
        first, second = roles_of(spec).possible_vectors
        text = (
            f"{_listed(spec, first)} and {_listed(spec, second)} only infect each other, and both are counted as "
            f"people. If one is a vector, say so, as in roles={{'vector': {_as_argument(second)}}}. "
            "If neither is, give roles={'vector': []}."
        )
        yield Assumption(text, (*first, *second), _ABOUT_CASES, is_doubtful=True)
    if animals := roles_of(spec).possible_animals:
        text = (
            f"{_listed(spec, animals)} infect others who never infect them, and are counted as people. "
            f"If they are animals, give roles={{'reservoir': {_as_argument(animals)}}}; "
            "if not, roles={'reservoir': []}."
        )
        yield Assumption(text, animals, _ABOUT_CASES, is_doubtful=True)


def assumptions_of(spec: Spec) -> list[Assumption]:
    return [*_from_populations(spec), *_from_names(spec)]
