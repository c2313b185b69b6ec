"""The disease-free state: everyone back in the susceptible compartment that they came from.

A home is a susceptible compartment that would hold people if the infection had never come.
"""

from typing import TypeAlias

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import rates_at
from siminfkit.meaning import NOBODY, Roles, flows_of, one_person_in, roles_of, sounds_like, starting_counts
from siminfkit.model import Arrow, Spec, backwards, distances, reachable

Values: TypeAlias = dict[str, Floats]

# A force of infection under this share of another's is weaker by more than rounding.
_WEAKER = 0.999
# A compartment is steady if its inflow and outflow differ by less than this share of their sum.
_STEADY = 0.1
# Added to each home's count, so that homes which are all empty get equal shares.
_TRACE = 1e-12


def _moves(roles: Roles) -> list[Arrow]:
    return [arrow for arrow in roles.arrows if NOBODY not in arrow]


def _forces(spec: Spec, values: Values) -> dict[str, float]:
    """How hard each susceptible compartment is pressed, if it held everyone, with one case of every kind about."""
    roles = roles_of(spec)
    forces = dict.fromkeys(roles.susceptible, 0.0)
    carrying = set(roles.infected)
    for step in roles.infections:
        carrying.update(step.variables)
    start = starting_counts(spec)
    state = dict.fromkeys(spec.compartments, 0.0) | dict.fromkeys(carrying, one_person_in(spec))
    for name in forces:
        everyone = sum(float(start[member].mean()) for member in roles.populations[name])
        state[name] = max(everyone, one_person_in(spec))
    rates = rates_at(spec.system, {**values, **state})
    for step in roles.infections:
        if step.source in forces:
            forces[step.source] += float(np.nan_to_num(rates[step.index]).mean())
    return forces


def _homes(spec: Spec, values: Values) -> list[str]:
    """The susceptible compartments, less those that only hold people whom an infection has left partly immune."""
    roles = roles_of(spec)
    moves = _moves(roles)
    forces = _forces(spec, values)
    born = {head for tail, head in roles.arrows if tail == NOBODY}
    drivers = {name: set[str]() for name in roles.susceptible}
    for step in roles.infections:
        if step.source in drivers:
            drivers[step.source].update(step.drivers)
    immune = set()
    for first in roles.susceptible:
        only_by_infection = reachable([first], moves) - reachable([first], moves, roles.infected)
        for later in only_by_infection.intersection(roles.susceptible) - born:
            is_protected = forces[later] < _WEAKER * forces[first] or drivers[later] < drivers[first]
            is_for_life = first in born and first not in reachable([later], moves)
            if is_protected or is_for_life:
                immune.add(later)
    homes = [name for name in roles.susceptible if name not in immune]
    return homes or list(roles.susceptible)


def _homes_behind(name: str, roles: Roles, homes: list[str]) -> list[str]:
    """Those from which arrows lead to a compartment."""
    moves = _moves(roles)
    distance = distances([name], backwards(moves), homes)
    behind = [home for home in homes if home in distance]
    nearest = []
    for home in behind:
        # The young can reach R_old too, but by growing old. So the nearer home is the one.
        onward = reachable([home], moves, roles.infected)
        if not any(other in onward and distance[other] < distance[home] for other in behind):
            nearest.append(home)
    return nearest


def _homes_of_the_unjoined(name: str, spec: Spec, homes: list[str]) -> list[str]:
    """For a compartment that no arrow joins to a home, as with a fixed number of immune people."""
    roles = roles_of(spec)
    flows = flows_of(spec.system)
    people = roles.people_in(homes)
    counted_with = [home for home in people if flows.counted_with(name, [home])]
    if counted_with and not roles.vector:
        return counted_with
    if not sounds_like(name, "immune"):  # it might be cattle that draw off bites, or a stock of beds
        return []
    return counted_with or list(people)


def _origins(name: str, spec: Spec, homes: list[str]) -> list[str]:
    """The homes that a compartment's members go back to. If there are none, they stay."""
    roles = roles_of(spec)
    moves = _moves(roles)
    if not roles.people_in([name]) and name not in reachable(roles.infected, moves, homes):
        return []  # larvae, say
    found = _homes_behind(name, roles, homes)
    if not found:
        ahead = reachable([name], moves, homes)
        found = [home for home in homes if home in ahead]
    if not found:
        found = _homes_of_the_unjoined(name, spec, homes)

    own_strata = []
    for axis in spec.axes.values():
        own_strata += [members for members in axis.values() if name in members]
    strata_shared = {home: sum(home in members for members in own_strata) for home in found}
    return [home for home in found if strata_shared[home] == max(strata_shared.values())]


def _shared_out(name: str, origins: list[str], start: Values) -> Values:
    """A compartment that several homes lead to is shared out in proportion to their starting counts."""
    everyone = sum(start[home] + _TRACE for home in origins)
    return {home: start[name] * (start[home] + _TRACE) / everyone for home in origins}


def disease_free_state(spec: Spec, values: Values, start: Values) -> Values:
    """The counts in `start`, with everyone sent home."""
    roles = roles_of(spec)
    homes = _homes(spec, values)
    state = dict(start)
    for name in start:
        if name in homes or not start[name].any():
            continue
        holds_people = name not in roles.counter and name not in roles.environment
        origins = _origins(name, spec, homes) if holds_people else []
        for home, people in _shared_out(name, origins, start).items():
            state[home] = state[home] + people
        if origins or name in roles.counter or name in roles.infected:
            state[name] = np.zeros_like(start[name])
    return state


def with_steady_immunity(spec: Spec, values: Values) -> Values:
    """The counts with the never infected, such as the vaccinated, left in place; but only if they would stay so."""
    roles = roles_of(spec)
    start = starting_counts(spec)
    after_infection = reachable(roles.infected, _moves(roles), roles.susceptible)
    kept = []
    for name in roles.living_in(spec.compartments):
        was_sent_home = start[name].any() and not values[name].any()
        if was_sent_home and name not in after_infection:
            kept.append(name)
    if not kept:
        return {}

    homes = _homes(spec, values)
    state = {name: start[name] for name in kept}
    for name in kept:
        for home, people in _shared_out(name, _origins(name, spec, homes), start).items():
            state[home] = state.get(home, values[home]) - people
    rates = rates_at(spec.system, values | state)
    for name in kept:
        flows = [
            transition.changes.get(name, 0) * np.nan_to_num(rate).mean()
            for transition, rate in zip(spec.system.transitions, rates, strict=True)
        ]
        is_steady = abs(sum(flows)) < _STEADY * sum(map(abs, flows))
        if not is_steady:
            return {}
    return state
