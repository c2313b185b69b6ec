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
    return [(step.source, name) for step in steps if step.source for name in step.gains]


def _uninfected(
    flows: Flows, driven: list[Step], starts: Mapping[str, float], declared: Declared
) -> set[str]:
    """The sources of driven moves, less those, such as the latent who are reinfected, that carry it already."""
    sources = dict.fromkeys(str(step.source) for step in driven)
    entered = {name for step in driven for name in step.gains}
    drivers = {name for step in driven for name in step.drivers}
    after = reachable(entered, _moves(flows.steps))
    certain = {name for name in sources if name not in after or sounds_like(name, "susceptible")}
    certain = certain.difference(declared.get("infectious", ())).union(declared.get("susceptible", ()))
    groups = joined_groups(flows.compartments, _moves(flows.steps))
    for group in dict.fromkeys(groups[name] for name in sources):
        if not group & certain:  # a loop, as in SIS: go by where most people start
            certain.add(max((x for x in sources if x in group), key=lambda x: (x not in drivers, starts[x])))
    unaided = _moves(step for step in flows.steps if not step.drivers)
    carriers = reachable(drivers - certain, backwards(unaided), stop_at=certain)
    # Where the susceptible are also infected from outside, such a move is no sign of relapse.
    from_outside = bool(carriers & certain)
    return certain | {
        name for name in sources if name not in carriers or (from_outside and name not in entered | drivers)
    }


def _chains(flows: Flows, uninfected: set[str]) -> list[Arrow]:
    """From each compartment to those that its people enter, fill or infect."""
    arrows = []
    for step in flows.steps:
        if step.source is None or step.source in uninfected:
            is_birth = step.source is None and step.drivers & uninfected
            arrows += [(driver, name) for driver in step.drivers for name in step.gains if not is_birth]
        else:
            arrows += [(step.source, name) for name in step.gains]
    return [arrow for arrow in arrows if uninfected.isdisjoint(arrow)]


def _closing_a_loop(steps: Iterable[Step], chains: list[Arrow]) -> list[Step]:
    ahead = cache(lambda gains: reachable(gains, chains))
    return [step for step in steps if step.drivers & ahead(step.gains)]


def _without_queues(found: list[Step], chains: list[Arrow], flows: Flows) -> list[Step]:
    """Patients who wait on full wards, or take up beds, form a loop too. But they are ill already."""
    sharp = [step for step in found if step.is_sharp]
    carrying = reachable({name for step in sharp for name in step.drivers}, backwards(chains))
    after = reachable({name for step in sharp for name in step.gains}, _moves(flows.steps))
    first = {step.source for step in sharp}
    return [
        s for s in found if s.is_sharp or s.source in first or s.source not in after or s.drivers & carrying
    ]


def _dead_ends(flows: Flows, driven: list[Step], found: Infection) -> Infection:
    """Adds those who catch it but pass it to none: people with West Nile virus, or contacts traced in time."""
    groups = joined_groups(
        flows.compartments, (a for s in flows.steps for a in flows.arrows(s) if NOBODY not in a)
    )
    caught = [step for step in driven if step.drivers & found.infected]
    spilled = [step for step in caught if not groups[str(step.source)] & found.infected]
    spilled += [step for step in caught if step.gains[0] in found.infected]
    # Among those who do pass it on, only a name tells any other such move from a quarantine of the healthy.
    steps = [
        s for s in caught if s in spilled or any(sounds_like(s.gains[0], x) for x in ("exposed", "infected"))
    ]
    sources = found.susceptible | {str(step.source) for step in steps}
    over = {name for name in flows.compartments if name not in flows.left or sounds_like(name, "immune")}
    entered = {step.gains[0] for step in steps} - found.infected
    ill = entered | reachable(entered, _moves(flows.steps), over | sources) - over - sources
    ill -= {name for name in ill - entered if sounds_like(name, "hospital")}
    others = {name for name in ill if not groups[name] & found.infected}
    showing = {name for name in others if not sounds_like(name, "exposed")} or others
    return Infection((*found.steps, *steps), sources, found.infected | ill, found.infectious | showing)


def _as_declared(flows: Flows, infected: frozenset[str]) -> Infection:
    entering = [
        step for step in flows.steps if step.source not in infected and infected.intersection(step.gains)
    ]
    moves = [step for step in entering if step.source] or entering
    steps = [step for step in moves if step.drivers & infected] or moves
    infectious = {name for step in entering for name in step.drivers & infected} or infected
    return Infection(
        tuple(steps), frozenset(s.source for s in steps if s.source), infected, frozenset(infectious)
    )


def _runs_out_of_hosts(step: Step, flows: Flows) -> bool:
    """As "@ -> a*Z*(H - X) -> X" does: others drive it, and it slows as it fills."""
    found = flows.reader.of(flows.system.transitions[step.index].rate)
    return step.gains[0] in found.falls and step.gains[0] not in step.drivers


def find_infection(flows: Flows, starts: Mapping[str, float], declared: Declared) -> Infection:
    if "infected" in declared:
        return _as_declared(flows, frozenset([*declared["infected"], *declared.get("infectious", ())]))
    driven = [step for step in flows.steps if step.source and step.gains and step.drivers]
    uninfected = _uninfected(flows, driven, starts, declared) | set(declared.get("counter", ()))
    chains = _chains(flows, uninfected)
    driven = [step for step in driven if step.source in uninfected]
    steps = _without_queues(_closing_a_loop(driven, chains), chains, flows)
    if not steps:
        # With no susceptible compartment, only a name tells "@ -> beta*I*(N - I) -> I" from births.
        made = _closing_a_loop((step for step in flows.steps if step.source is None), chains)
        is_named = any(sounds_like(name, "infected") for step in made for name in step.drivers)
        is_criss_cross = bool(made) and all(_runs_out_of_hosts(step, flows) for step in made)
        steps = [step for step in made if (is_named or is_criss_cross) and not step.drivers & uninfected]
    drivers = {name for step in steps for name in step.drivers} - uninfected
    infected = reachable((name for step in steps for name in step.gains), chains) & reachable(
        drivers, backwards(chains)
    )
    made_here = [step for step in flows.steps if step.source is None and not step.is_arrival]
    shedding = [step for step in made_here if infected.intersection(step.gains)]
    bursting = {s.source for s in flows.steps if infected.intersection(s.gains[1:]) and s.source}
    infectious = infected & drivers.union(bursting, *(step.drivers for step in shedding))
    susceptible = frozenset(step.source for step in steps if step.source)
    found = Infection(tuple(steps), susceptible, frozenset(infected), frozenset(infectious))
    return _dead_ends(flows, [step for step in driven if step not in steps], found)
