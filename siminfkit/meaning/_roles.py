"""Roles: what each compartment means. They are worked out here, once, and nothing else guesses."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from siminfkit.checks import Floats
from siminfkit.meaning._counters import find_counters
from siminfkit.meaning._flows import NOBODY, Flows, Step, event_arrows, flows_of
from siminfkit.meaning._hospitals_and_deaths import find_hospitals, find_the_dead
from siminfkit.meaning._infection import find_infection
from siminfkit.meaning._name_patterns import sound_like_species, sounds_like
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
)

_PEOPLE_BEHIND_SHARES = 1e6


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


def _species_of(spec: Spec, flows: Flows, arrows: list[Arrow]) -> Species:
    starts = {name: float(counts.mean()) for name, counts in starting_counts(spec).items()}
    infection = find_infection(flows, starts, spec.declared_roles)
    numbers = {name: value for name, value in spec.gdata.items() if isinstance(value, float)}
    moves = [arrow for arrow in arrows if NOBODY not in arrow]
    return Species(flows, infection, moves, starts | numbers)


def _vectors_by_name(species: Species) -> tuple[set[str], list[Population]]:
    """As `Species.vectors`, for a model with no susceptible compartments, where there are only names to go by."""
    names = species.environment
    if not any(sound_like_species([name], "female") for name in names):
        tags = ("vector", "male or mosquito")
        vectors = {name for name in names if any(sound_like_species([name], tag) for tag in tags)}
        if vectors:
            return vectors, []
    steps = species.infection.steps
    if any(step.drivers & species.of[step.gains[0]] for step in steps):
        return set(), []  # a population infects itself
    infected = [step.gains[0] for step in steps]
    alive = [name for name in infected if not (name in names and sounds_like(name, "reservoir"))]
    return set(), list(dict.fromkeys(species.of[name] for name in alive))


def _settled(role: str, inferred: Iterable[str], declared: Mapping[str, Members]) -> set[str]:
    """As declared; or else as inferred, less any that have been declared to be something else."""
    if role in declared:
        return set(declared[role])
    members = set(inferred)
    for rivals in RIVAL_ROLES:
        if role in rivals:
            for rival in rivals:
                members.difference_update(declared.get(rival, ()))
    return members


@once_per_spec
def roles_of(spec: Spec) -> Roles:
    if spec.untallied:
        return roles_of(spec.untallied)
    flows = flows_of(spec.system)
    declared = spec.declared_roles
    settled = partial(_settled, declared=declared)
    arrows = [arrow for step in flows.steps for arrow in flows.arrows(step)]
    arrows += event_arrows(spec.events, spec.recipe_parts.records, spec.selections)
    arrows = list(dict.fromkeys(arrows))
    species = _species_of(spec, flows, arrows)
    infection = species.infection

    def with_their_populations(names: set[str]) -> set[str]:
        return {member for name in names for member in species.of[name]} - set(declared.get("dead", ()))

    # First, who is not people.
    if species.hosts:
        vectors, doubtful = species.vectors()
        environment = species.environment
    else:
        vectors, doubtful = _vectors_by_name(species)
        environment = {name for name in species.environment if sounds_like(name, "reservoir")}
    by_shape, _ = species.vectors(by_name=False)
    vectors = with_their_populations(settled("vector", vectors))
    animals = species.other_animals(vectors)
    reservoir = with_their_populations(settled("reservoir", environment | animals)) - vectors
    counters = settled("counter", find_counters(spec, flows, species))

    people = set(spec.compartments) - counters - vectors - reservoir
    infectious = settled("infectious", infection.infectious)
    found = {
        "susceptible": settled("susceptible", infection.susceptible),
        "infected": infection.infected | infectious,
        "infectious": infectious,
        "hospital": settled("hospital", find_hospitals(people, infection, arrows)),
        "dead": settled("dead", find_the_dead(flows, people, counters, infection, arrows)),
        "counter": counters,
        "vector": vectors,
        "reservoir": reservoir,
        "environment": environment & reservoir,
    }

    def in_order(names: Collection[str]) -> Members:
        return tuple(name for name in spec.compartments if name in names)

    # Then, what the user should be told.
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
    return float(sizes.max()) / _PEOPLE_BEHIND_SHARES if are_shares else 1.0
