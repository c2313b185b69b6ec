"""A model as a graph: what each transition takes, what it adds, and what drives it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from siminfkit.language import Expression, NameKind, System, Transition, drivers_in, is_call, walk
from siminfkit.meaning._name_patterns import sounds_like
from siminfkit.model import EVENT_KINDS, Arrow, Records, Selections, draws_events

NOBODY = "@"


@dataclass(frozen=True)
class Step:
    """One transition, as roles see it."""

    index: int
    source: str | None  # whose move it is
    gains: tuple[str, ...]  # the likeliest to be that person first; any others are counters or shedding
    drivers: frozenset[str]  # other compartments that make it happen
    variables: frozenset[str]  # those of the daily rules through which they act
    is_sharp: bool  # it stops without them, and does not use them up
    is_arrival: bool  # from the same compartment of other nodes, as in "@ -> mixed(I) -> I"


def _changed_by(transition: Transition, sign: int) -> list[str]:
    return [name for name, by in transition.changes.items() if by * sign > 0]


class Flows:
    """All that can be read from the equations before asking what anything means."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.reader = drivers_in(system)
        self.compartments = system.names(NameKind.COMPARTMENT)
        taken = [_changed_by(transition, -1) for transition in system.transitions]
        gained = [_changed_by(transition, 1) for transition in system.transitions]

        self.left: set[str] = set()  # those that some transition takes from
        self._made: set[str] = set()  # those that are filled from nowhere
        self._entered_alone: set[str] = set()  # those that are the only destination of some move
        self._moved_on: set[str] = set()  # those whose people go on to somewhere
        for sources, destinations in zip(taken, gained, strict=True):
            self.left.update(sources)
            if not sources:
                self._made.update(destinations)
            elif len(destinations) == 1:
                self._entered_alone.update(destinations)
            if destinations:
                self._moved_on.update(sources)

        self.head_counts = self._find_head_counts()
        self.steps = [self._step(at, taken[at], gained[at]) for at in range(len(system.transitions))]

    def _find_head_counts(self) -> set[frozenset[str]]:
        """The compartments of each sum of them, such as S + I + R, anywhere in the model."""
        system = self.system
        trees = [transition.rate for transition in system.transitions]
        trees += [each.value for each in (*system.shorthands.values(), *system.rules)]
        sums = {part for tree in trees for part in walk(tree) if is_call(part, "+")}
        return {counted for counted in map(self.reader.head_count, sums) if len(counted) > 1}

    def counted_with(self, name: str, others: Iterable[str]) -> bool:
        """Whether some sum, such as N, has it beside one of the others."""
        others = set(others) - {name}
        return any(name in counted and counted & others for counted in self.head_counts)

    def _step(self, index: int, taken: list[str], gained: list[str]) -> Step:
        transition = self.system.transitions[index]
        # In "T + V -> I", the virus V is what gets made, and the cell T is what moves.
        source = min(taken, key=lambda name: name in self._made, default=None)
        found = self.reader.of(transition.rate, frozenset([source] if source else []))
        # The dead may raise a rate, as in I/(N - D), but they infect nobody.
        graves = {name for name in found.rises if name not in self.left and sounds_like(name, "dead")}
        drivers = (found.rises & self.reader.compartments) - graves

        def signs_of_a_counter(name: str) -> tuple[bool, ...]:
            """The weightiest first. The gain with the fewest is the person who moves."""
            return (
                transition.changes[name] > 1,
                not self.counted_with(name, taken),
                name not in self._entered_alone and name not in self._moved_on and name not in drivers,
                sounds_like(name, "counter") or sounds_like(name, "reservoir"),
            )

        gains = tuple(sorted(gained, key=signs_of_a_counter) if len(gained) > 1 else gained)
        variables = frozenset[str]()
        if drivers:
            variables = found.rises.intersection(self.system.names(NameKind.VARIABLE))
        is_sharp = found.vanishes and not drivers.intersection(taken)
        is_arrival = source is None and drivers == set(gains[:1]) and self._mixes(transition.rate, drivers)
        return Step(index, source, gains, drivers, variables, is_sharp, is_arrival)

    def _mixes(self, rate: Expression, names: frozenset[str]) -> bool:
        calls = [part for part in self.system.parts_behind(rate) if is_call(part, "mixed")]
        return any(self.reader.of(call).rises & self.reader.compartments == names for call in calls)

    def arrows(self, step: Step) -> list[Arrow]:
        """Where people go. Either end may be NOBODY."""
        if step.source is None:
            return [(NOBODY, name) for name in step.gains]
        people = -self.system.transitions[step.index].changes[step.source]
        destinations = step.gains[:people] if step.gains else (NOBODY,)
        return [(step.source, name) for name in destinations]


@lru_cache(maxsize=16)
def flows_of(system: System) -> Flows:
    return Flows(system)


def event_arrows(events: Records, parts: Records, selections: Selections) -> list[Arrow]:
    """Where the events of the table and of the recipes take people, other than to another node."""
    names = selections.compartments
    arrows = list[Arrow]()
    for table in (events, parts[draws_events(parts)]):
        kinds = table["rank"].astype(np.int64) << 32 | table["shift"] + 1
        for event in table[np.unique(kinds, return_index=True)[1]]:
            for at in np.flatnonzero(selections.weights[event["select"]]):
                landing = at if event["shift"] < 0 else selections.landings[event["shift"]][at]
                tail = names[at] if EVENT_KINDS[event["kind"]].takes_people else NOBODY
                arrows.append((tail, names[landing] if EVENT_KINDS[event["kind"]].lands_people else NOBODY))
    return [(tail, head) for tail, head in arrows if tail != head]
