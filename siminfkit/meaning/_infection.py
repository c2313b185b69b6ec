"""Which transitions are infections, and who carries them.

An infection takes someone at a rate that others drive, and starts a chain that leads back to such a
driver: by growing ill, by shedding, or by infecting a vector.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from siminfkit.meaning._flows import NOBODY, Flows, Step
from siminfkit.meaning._name_patterns import sounds_like
from siminfkit.model import Arrow, backwards, joined_groups, reachable

Declared: TypeAlias = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Infection:
    steps: tuple[Step, ...]
    susceptible: frozenset[str]
    infected: frozenset[str]  # infectious, or on the way to it
    infectious: frozenset[str]


def _moves(steps: Iterable[Step]) -> list[Arrow]:
    arrows = []
    for step in steps:
        if step.source:
            arrows += [(step.source, name) for name in step.gains]
    return arrows


def _gains_of(steps: Iterable[Step]) -> set[str]:
    return {name for step in steps for name in step.gains}


def _drivers_of(steps: Iterable[Step]) -> set[str]:
    return {name for step in steps for name in step.drivers}


def _uninfected(
    flows: Flows, driven: list[Step], starts: Mapping[str, float], declared: Declared
) -> set[str]:
    """The sources of driven moves, less those, such as the latent who are reinfected, that carry it already."""
    sources = dict.fromkeys(str(step.source) for step in driven)
    entered = _gains_of(driven)
    drivers = _drivers_of(driven)

    # Surely uninfected are those whom nobody reaches after a driven move.
    after = reachable(entered, _moves(flows.steps))
    certain = {name for name in sources if name not in after or sounds_like(name, "susceptible")}
    certain.difference_update(declared.get("infectious", ()))
    certain.update(declared.get("susceptible", ()))
    groups = joined_groups(flows.compartments, _moves(flows.steps))
    for group in dict.fromkeys(groups[name] for name in sources):
        if not group & certain:  # a loop, as in SIS: go by where most people start
            candidates = [name for name in sources if name in group]
            certain.add(max(candidates, key=lambda name: (name not in drivers, starts[name])))

    # Carriers can become drivers with no further contact, as the latent do.
    unaided = _moves(step for step in flows.steps if not step.drivers)
    carriers = reachable(drivers - certain, backwards(unaided), stop_at=certain)
    uninfected = certain | (sources.keys() - carriers)
    if (
        carriers & certain
    ):  # the susceptible are also infected from outside, so such a move is no sign of relapse
        uninfected |= sources.keys() - entered - drivers
    return uninfected


def _chains(flows: Flows, uninfected: set[str]) -> list[Arrow]:
    """From each compartment to those that its people enter, fill or infect."""
    arrows = []
    for step in flows.steps:
        if step.source is None and step.drivers & uninfected:
            continue  # a birth
        origins = step.drivers if step.source is None or step.source in uninfected else {step.source}
        for origin in origins:
            arrows += [(origin, name) for name in step.gains]
    return [arrow for arrow in arrows if uninfected.isdisjoint(arrow)]


def _closing_a_loop(steps: Iterable[Step], chains: list[Arrow]) -> list[Step]:
    ahead = cache(lambda gains: reachable(gains, chains))
    return [step for step in steps if step.drivers & ahead(step.gains)]


def _without_queues(found: list[Step], chains: list[Arrow], flows: Flows) -> list[Step]:
    """Patients who wait on full wards, or take up beds, form a loop too. But they are ill already."""
    sharp = [step for step in found if step.is_sharp]
    carrying = reachable(_drivers_of(sharp), backwards(chains))
    after = reachable(_gains_of(sharp), _moves(flows.steps))
    susceptible = {step.source for step in sharp}

    def is_queue(step: Step) -> bool:
        is_ill_already = step.source in after and step.source not in susceptible
        return is_ill_already and not step.is_sharp and not step.drivers & carrying

    return [step for step in found if not is_queue(step)]


def _with_dead_ends(flows: Flows, driven: list[Step], found: Infection) -> Infection:
    """Adds those who catch it but pass it to none: people with West Nile virus, or contacts traced in time."""
    moves = [arrow for step in flows.steps for arrow in flows.arrows(step) if NOBODY not in arrow]
    populations = joined_groups(flows.compartments, moves)

    def is_infection(step: Step) -> bool:
        if not step.drivers & found.infected:
            return False
        landing = step.gains[0]
        is_another_population = not populations[str(step.source)] & found.infected
        if is_another_population or landing in found.infected:
            return True
        # Only a name tells any other such move from a quarantine of the healthy.
        return sounds_like(landing, "exposed") or sounds_like(landing, "infected")

    steps = [step for step in driven if is_infection(step)]
    susceptible = found.susceptible | {str(step.source) for step in steps}
    entered = {step.gains[0] for step in steps} - found.infected

    # They are ill until they come to an end, to immunity or to a hospital.
    ends = {name for name in flows.compartments if name not in flows.left or sounds_like(name, "immune")}
    later = reachable(entered, _moves(flows.steps), ends | susceptible) - ends - susceptible
    ill = entered | {name for name in later if not sounds_like(name, "hospital")}

    # In a population that infects nobody, those who are past the latent stage stand for the infectious.
    apart = {name for name in ill if not populations[name] & found.infected}
    showing = {name for name in apart if not sounds_like(name, "exposed")} or apart
    return Infection((*found.steps, *steps), susceptible, found.infected | ill, found.infectious | showing)


def _as_declared(flows: Flows, infected: frozenset[str]) -> Infection:
    """Of the ways in, prefer moves to arrivals from nowhere, and those that cases drive to the rest."""
    entering = [
        step for step in flows.steps if step.source not in infected and infected.intersection(step.gains)
    ]
    moves = [step for step in entering if step.source] or entering
    steps = [step for step in moves if step.drivers & infected] or moves
    susceptible = frozenset(step.source for step in steps if step.source)
    infectious = infected & _drivers_of(entering) or infected
    return Infection(tuple(steps), susceptible, infected, infectious)


def _runs_out_of_hosts(step: Step, flows: Flows) -> bool:
    """As "@ -> a*Z*(H - X) -> X" does: others drive it, and it slows as it fills."""
    found = flows.reader.of(flows.system.transitions[step.index].rate)
    return step.gains[0] in found.falls and step.gains[0] not in step.drivers


def _from_nowhere(flows: Flows, chains: list[Arrow], uninfected: set[str]) -> list[Step]:
    """With no susceptible compartment, it takes a name or its form to tell "@ -> beta*I*(N - I) -> I" from births."""
    made = _closing_a_loop((step for step in flows.steps if step.source is None), chains)
    is_named = any(sounds_like(name, "infected") for name in _drivers_of(made))
    is_criss_cross = all(_runs_out_of_hosts(step, flows) for step in made)
    if not is_named and not is_criss_cross:
        return []
    return [step for step in made if not step.drivers & uninfected]


def _shedders(flows: Flows, infected: set[str]) -> set[str]:
    """Those who fill an infected compartment without entering it: steadily, or in a burst as they move on."""
    found = set[str]()
    for step in flows.steps:
        if step.source is None and not step.is_arrival and infected.intersection(step.gains):
            found |= step.drivers
        if step.source and infected.intersection(step.gains[1:]):
            found.add(step.source)
    return found


def find_infection(flows: Flows, starts: Mapping[str, float], declared: Declared) -> Infection:
    if "infected" in declared:
        return _as_declared(flows, frozenset([*declared["infected"], *declared.get("infectious", ())]))

    driven = [step for step in flows.steps if step.source and step.gains and step.drivers]
    uninfected = _uninfected(flows, driven, starts, declared) | set(declared.get("counter", ()))
    driven = [step for step in driven if step.source in uninfected]
    chains = _chains(flows, uninfected)
    steps = _without_queues(_closing_a_loop(driven, chains), chains, flows)
    if not steps:
        steps = _from_nowhere(flows, chains, uninfected)

    # The infected lie on a chain from an infection to one of its drivers.
    drivers = _drivers_of(steps) - uninfected
    infected = reachable(_gains_of(steps), chains) & reachable(drivers, backwards(chains))
    found = Infection(
        steps=tuple(steps),
        susceptible=frozenset(step.source for step in steps if step.source),
        infected=frozenset(infected),
        infectious=frozenset(infected & (drivers | _shedders(flows, infected))),
    )
    return _with_dead_ends(flows, [step for step in driven if step not in steps], found)
