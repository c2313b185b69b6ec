"""The table of kinds of event. Their names, numbers and meanings are SimInf's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Bools, Ints, ModelError, is_number, show, suggest


@dataclass(frozen=True)
class EventKind:
    name: str
    number: int  # stands for it in tables, files and the solvers. Events at one time apply in this order.
    takes_people: bool  # from the node's selected compartments; if not, they come from outside the model
    lands_people: bool  # in a compartment, which a shift may choose; if not, they leave the model
    needs_shift: bool = False
    has_destination: bool = False  # another node, in which they land


EXIT = EventKind("exit", 0, takes_people=True, lands_people=False)
ENTER = EventKind("enter", 1, takes_people=False, lands_people=True)
INTERNAL = EventKind("intTrans", 2, takes_people=True, lands_people=True, needs_shift=True)
EXTERNAL = EventKind("extTrans", 3, takes_people=True, lands_people=True, has_destination=True)

EVENT_KINDS = {kind.number: kind for kind in (EXIT, ENTER, INTERNAL, EXTERNAL)}
EVENT_NAMES = tuple(kind.name for kind in EVENT_KINDS.values())

# A kernel cannot read a dataclass, so it is given each property as a set of bits, one for each kind's number.
KINDS_THAT_TAKE = sum(1 << kind.number for kind in EVENT_KINDS.values() if kind.takes_people)
KINDS_THAT_LAND = sum(1 << kind.number for kind in EVENT_KINDS.values() if kind.lands_people)
KINDS_WITH_DESTINATION = sum(1 << kind.number for kind in EVENT_KINDS.values() if kind.has_destination)


def kind_of(value: object) -> EventKind:
    """The kind that a user has given by its name, in any case, or by its number."""
    for kind in EVENT_KINDS.values():
        if isinstance(value, str) and value.strip().lower() == kind.name.lower():
            return kind
        if is_number(value) and value == kind.number:
            return kind
    raise ModelError(f"unknown event {show(value)}.", mend=suggest(value, EVENT_NAMES))


# The rest ask the table about a whole column of kinds' numbers.


def event_names(numbers: Ints) -> NDArray[np.str_]:
    by_number = [EVENT_KINDS[number].name for number in range(len(EVENT_KINDS))]
    return np.array(by_number)[numbers]


def takes_people(numbers: Ints) -> Bools:
    return np.isin(numbers, [kind.number for kind in EVENT_KINDS.values() if kind.takes_people])


def lands_people(numbers: Ints) -> Bools:
    return np.isin(numbers, [kind.number for kind in EVENT_KINDS.values() if kind.lands_people])


def needs_shift(numbers: Ints) -> Bools:
    return np.isin(numbers, [kind.number for kind in EVENT_KINDS.values() if kind.needs_shift])


def has_destination(numbers: Ints) -> Bools:
    return np.isin(numbers, [kind.number for kind in EVENT_KINDS.values() if kind.has_destination])
