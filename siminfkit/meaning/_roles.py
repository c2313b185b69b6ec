"""Roles: what each compartment means. They are worked out here, once, and nothing else guesses."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Floats
from siminfkit.meaning._flows import NOBODY, Flows, Step, event_arrows, flows_of
from siminfkit.meaning._infection import Infection, find_infection
from siminfkit.meaning._name_patterns import is_spelled_out, sound_like_species, sounds_like
from siminfkit.meaning._species import Population, Species
from siminfkit.model import (
    LARGEST_SHARES,
    RIVAL_ROLES,
    ROLES,
    Arrow,
    Members,
    RandomPopulation,
    Spec,
    once_per_spec,
    reachable,
)


@dataclass(frozen=True)
class Roles:
    susceptible: Members
    infected: Members  # infectious, or on the way to it; in people, vectors and reservoirs
    infectious: Members
    hospital: Members
    dead: Members
    counter: Members
    vector: Members
    reservoir: Members  # the environment, or other animals

    infections: tuple[Step, ...]
    arrows: tuple[Arrow, ...]  # every way to move, arrive or leave, events included
    populations: Mapping[str, Population]
    environment: Members  # the part of the reservoir that is not alive
    by_name_alone: Mapping[str, Members]  # by role: those that nothing else speaks for
    possible_vectors: tuple[Members, ...]  # two populations that count as people, of which one may not be
    possible_animals: Members  # that count as people

    def by_role(self) -> dict[str, Members]:
        return {role: getattr(self, role) for role in ROLES}

    def people_in(self, names: Iterable[str]) -> Members:
        others = {*self.counter, *self.vector, *self.reservoir}
        return tuple(name for name in names if name not in others)

    def is_migration(self, step: Step) -> bool:
        """With nobody susceptible, "@ -> beta*mixed(I) -> I" is the infection itself."""
        return step.is_arrival and step.index not in {each.index for each in self.infections}

    def living_in(self, names: Iterable[str]) -> Members:
        return tuple(name for name in self.people_in(names) if name not in self.dead)


def starting_counts(spec: Spec) -> dict[str, Floats]:
    """By compartment and node, with the people that a recipe spreads shared out evenly."""
    counts = dict(zip(spec.compartments, spec.nodes.counts.T.astype(float), strict=True))
    for recipe in spec.recipes:
        if isinstance(recipe, RandomPopulation):
            counts[recipe.into] = counts[recipe.into] + recipe.people / len(spec.nodes)
    return counts


def _counters(spec: Spec, flows: Flows, species: Species) -> set[str]:
    """Those that nobody enters in person: they only go up beside another move, or in step with other people."""
    infection = species.infection
    in_person = set[str]()
    tallied = {spec.compartments[at] for at in spec.recipe_parts.records["tally"] if at >= 0}
    for step in flows.steps:
        if step.source:
            tallied.update(step.gains[len(flows.arrows(step)) :])
        else:
            for name in step.gains:
                is_birth = name == step.gains[0] and (not step.drivers or step.drivers & species.of[name])
                (in_person if is_birth else tallied).add(name)
    tallied -= in_person | infection.infected | infection.susceptible
    found = set[str]()
    for group in {species.of[name] for name in tallied}:
        firsts = group - {head for _, head in species.moves}
        decays = not infection.steps and bool(group & flows.left)  # as a product of any reaction might
        is_apart = group.isdisjoint(in_person | infection.infected | infection.susceptible)
        if firsts and firsts <= tallied and is_apart and not decays:
            found |= {name for name in group if not flows.counted_with(name, infection.susceptible)}
    return found


def _hospitals(people: set[str], infection: Infection, arrows: Sequence[Arrow]) -> set[str]:
    """Patients come in already infected, and leave again. An H that all cases must pass is more likely 'healed'."""
    named = {name for name in people - infection.susceptible if sounds_like(name, "hospital")}
    after = reachable(infection.infected, arrows, {NOBODY, *infection.susceptible})
    admitted = {
        head for tail, head in arrows if tail in after and tail not in {NOBODY, *infection.susceptible}
    }
    bypassed = any(
        tail in infection.infected and head not in infection.infected | named for tail, head in arrows
    )
    waning = {tail for tail, head in arrows if head in infection.susceptible}
    fitting = (
        named & {tail for tail, _ in arrows} & (admitted if infection.steps else {head for _, head in arrows})
    )
    found = {name for name in fitting if bypassed or name not in waning}
    # Such as intensive care: only entered from a ward, to which it sends people back.
    returning = {tail for tail, head in arrows if head in found} & people
    sent = {head for tail, head in arrows if (tail in found) is True}
    others = {head for tail, head in arrows if (tail in found) is False}
    return found | (returning & sent - others - infection.susceptible)


def _dead(
    flows: Flows, people: set[str], counters: set[str], infection: Infection, arrows: Sequence[Arrow]
) -> set[str]:
    """Nobody leaves them. A counter of deaths serves where the dead have no compartment."""
    left = flows.left | {tail for tail, head in arrows if head != NOBODY}
    entered = {name for step in flows.steps for name in step.gains}
    named = {name for name in entered - left - infection.infected if sounds_like(name, "dead")}
    moved_to = {head for tail, head in arrows if tail != NOBODY}
    if not any(
        tail in infection.infected and head not in infection.infected | named for tail, head in arrows
    ):
        # If every case ends there and still counts among those who mix, M or D is more likely 'immune' or 'done'.
        mixing = {name for name in named if flows.counted_with(name, infection.susceptible) or name[0] == "M"}
        named -= {name for name in mixing if not is_spelled_out(name)}
    if any(map(is_spelled_out, named)):  # beside Dead, a D is more likely 'detected'
        named -= {"D", "M"}
    # Where deaths from other causes are kept apart, the susceptible die of them too.
    named = named - {head for tail, head in arrows if tail in infection.susceptible} or named
    if named & people & moved_to:
        return named & people & moved_to
    chosen = set[str]()
    covered = set[int]()
    steps = {
        name: {step.index for step in flows.steps if name in step.gains} for name in sorted(named & counters)
    }
    for name in sorted(steps, key=lambda name: -len(steps[name])):  # a subtotal is not added to its total
        if covered.isdisjoint(steps[name]):
            chosen = chosen | {name}
            covered = covered | steps[name]
    return chosen


@once_per_spec
def roles_of(spec: Spec) -> Roles:
    if spec.untallied:
        return roles_of(spec.untallied)
    flows = flows_of(spec.system)
    declared = spec.declared_roles
    starts = {name: float(counts.mean()) for name, counts in starting_counts(spec).items()}
    infection = find_infection(flows, starts, declared)
    by_events = event_arrows(spec.events, spec.recipe_parts.records, spec.selections)
    arrows = list(
        dict.fromkeys([*(arrow for step in flows.steps for arrow in flows.arrows(step)), *by_events])
    )
    numbers = {name: value for name, value in spec.gdata.items() if isinstance(value, float)}
    species = Species(flows, infection, [arrow for arrow in arrows if NOBODY not in arrow], starts | numbers)

    def settled(role: str, inferred: Iterable[str]) -> set[str]:
        rivals = {other for each in RIVAL_ROLES if role in each for other in each} - {role}
        return (
            set(declared[role])
            if role in declared
            else set(inferred).difference(*(declared.get(other, ()) for other in rivals))
        )

    def with_their_populations(names: set[str]) -> set[str]:
        return {member for name in names for member in species.of[name]} - set(declared.get("dead", ()))

    vectors, doubtful = species.vectors()
    by_shape, _ = species.vectors(by_name=False)
    environment = species.environment
    if not species.hosts:  # with no susceptible compartments there are only names to go by
        vectors = {
            x for x in environment if any(sound_like_species([x], s) for s in ("vector", "male or mosquito"))
        }
        vectors = set() if any(sound_like_species([name], "female") for name in environment) else vectors
        environment = {name for name in environment if sounds_like(name, "reservoir")}
        if not vectors and not any(step.drivers & species.of[step.gains[0]] for step in infection.steps):
            doubtful = list(
                dict.fromkeys(
                    species.of[step.gains[0]] for step in infection.steps if step.gains[0] not in environment
                )
            )
    vectors = with_their_populations(settled("vector", vectors))
    animals = species.other_animals(vectors)
    reservoir = with_their_populations(settled("reservoir", environment | animals)) - vectors
    counters = settled("counter", _counters(spec, flows, species))
    people = set(spec.compartments) - counters - vectors - reservoir
    infectious = settled("infectious", infection.infectious)
    found = {
        "susceptible": settled("susceptible", infection.susceptible),
        "infected": infection.infected | infectious,
        "infectious": infectious,
        "hospital": settled("hospital", _hospitals(people, infection, arrows)),
        "dead": settled("dead", _dead(flows, people, counters, infection, arrows)),
        "counter": counters,
        "vector": vectors,
        "reservoir": reservoir,
        "environment": environment & reservoir,
    }

    def in_order(names: Collection[str]) -> Members:
        return tuple(name for name in spec.compartments if name in names)

    guessed = {
        "dead": found["dead"],
        "hospital": found["hospital"],
        "vector": vectors - by_shape,
        "reservoir": reservoir & animals - species.other_animals(vectors, by_name=False),
    }
    is_settled = bool({"vector", "reservoir"} & declared.keys())
    return Roles(
        **{role: in_order(names) for role, names in found.items()},
        infections=infection.steps,
        arrows=tuple(arrows),
        populations=species.of,
        by_name_alone={
            role: in_order(names) for role, names in guessed.items() if names and role not in declared
        },
        possible_vectors=tuple(map(in_order, doubtful[:2])) if len(doubtful) > 1 and not is_settled else (),
        possible_animals=() if is_settled else in_order(species.spilling_over(vectors | reservoir) & people),
    )


@once_per_spec
def one_person_in(spec: Spec) -> float:
    """1, unless the people are shares or percentages: then the population is taken to be a million."""
    if spec.untallied:
        return one_person_in(spec.untallied)
    roles = roles_of(spec)
    starts = starting_counts(spec)
    people = roles.people_in(starts) or spec.compartments
    sizes = np.sum([starts[name] for name in people], axis=0)
    is_one_whole = sizes.sum() == 1 and any(starts[name].any() for name in roles.susceptible)
    are_shares = (spec.nodes.has_fractions or is_one_whole) and 0 < sizes.max() <= LARGEST_SHARES
    return float(sizes.max()) / 1e6 if are_shares else 1.0
