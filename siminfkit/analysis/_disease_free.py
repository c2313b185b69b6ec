"""The disease-free state: everyone back in the susceptible compartment that they came from."""

from typing import TypeAlias

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import rates_at
from siminfkit.meaning import NOBODY, Roles, flows_of, one_person_in, roles_of, sounds_like, starting_counts
from siminfkit.model import Arrow, Spec, backwards, distances, reachable

Values: TypeAlias = dict[str, Floats]


def _moves(roles: Roles) -> list[Arrow]:
    return [arrow for arrow in roles.arrows if NOBODY not in arrow]


def _forces(spec: Spec, values: Values) -> dict[str, float]:
    """How hard each susceptible compartment is pressed, if it held everyone, with one case of every kind about."""
    roles = roles_of(spec)
    forces = dict.fromkeys(roles_of(spec).susceptible, 0.0)
    carrying = {*roles.infected, *(name for step in roles.infections for name in step.variables)}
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
    moves = _moves(roles_of(spec))
    forces = _forces(spec, values)
    born = {head for tail, head in roles.arrows if tail == NOBODY}
    drivers = {name: set[str]() for name in roles.susceptible}
    for step in roles.infections:
        drivers.get(str(step.source), set()).update(step.drivers)
    immune = set()
    for first in roles.susceptible:
        by_infection = reachable([first], moves) - reachable([first], moves, roles.infected)
        for later in by_infection.intersection(roles.susceptible):
            is_protected = forces[later] < 0.999 * forces[first] or drivers[later] < drivers[first]
            if later not in born and (
                is_protected or (first in born and first not in reachable([later], moves))
            ):
                immune.add(later)
    return [name for name in roles.susceptible if name not in immune] or list(roles.susceptible)


def _origins(name: str, spec: Spec, homes: list[str]) -> list[str]:
    """The homes that a compartment's members go back to. None means that they stay."""
    roles = roles_of(spec)
    moves = _moves(roles_of(spec))
    if not roles.people_in([name]) and name not in reachable(roles.infected, moves, homes):
        return []  # larvae, say
    behind = distances([name], backwards(moves), homes)
    found = [home for home in homes if home in behind]
    # The young can reach R_old too, but by growing old. So the nearer home is the one.
    onward = {home: reachable([home], moves, roles.infected) for home in found}
    found = [home for home in found if not any(x in onward[home] and behind[x] < behind[home] for x in found)]
    found = found or [home for home in homes if home in reachable([name], moves, homes)]
    if not found:  # no arrow joins it to anything, as with a fixed number of immune people
        flows = flows_of(spec.system)
        people = roles.people_in(homes)
        found = [home for home in people if flows.counted_with(name, [home])]
        if roles.vector or not found:  # it might be cattle that draw off bites, or a stock of beds
            found = (found or list(people)) * sounds_like(name, "immune")
    strata = [set(members) for axis in spec.axes.values() for members in axis.values() if name in members]
    kinship = {home: sum(home in members for members in strata) for home in found}
    return [home for home in found if kinship[home] == max(kinship.values())]


def _shared_out(name: str, origins: list[str], start: Values) -> Values:
    """A compartment that several homes lead to is shared out in proportion to their starting counts."""
    everyone = sum(start[home] + 1e-12 for home in origins)
    return {home: start[name] * (start[home] + 1e-12) / everyone for home in origins}


def disease_free_state(spec: Spec, values: Values, start: Values) -> Values:
    roles = roles_of(spec)
    homes = _homes(spec, values)
    state = dict(start)
    for name in (name for name in start if name not in homes and start[name].any()):
        origins = [] if name in (*roles.counter, *roles.environment) else _origins(name, spec, homes)
        for home, people in _shared_out(name, origins, start).items():
            state[home] = state[home] + people
        if origins or name in (*roles.counter, *roles.infected):
            state[name] = 0 * start[name]
    return state


def with_steady_immunity(spec: Spec, values: Values) -> Values:
    """The counts with the never infected, such as the vaccinated, left in place; but only if they would stay so."""
    roles = roles_of(spec)
    start = starting_counts(spec)
    moves = _moves(roles_of(spec))
    after = reachable(roles.infected, moves, roles.susceptible)
    kept = [
        x
        for x in roles.living_in(spec.compartments)
        if x not in after and start[x].any() and not values[x].any()
    ]
    homes = _homes(spec, values) if kept else []
    state = {name: start[name] for name in kept}
    for name in kept:
        for home, people in _shared_out(name, _origins(name, spec, homes), start).items():
            state[home] = state.get(home, values[home]) - people
    rates = rates_at(spec.system, values | state) if kept else []
    for name in kept:
        flows = [
            each.changes.get(name, 0) * np.nan_to_num(x).mean()
            for each, x in zip(spec.system.transitions, rates, strict=True)
        ]
        if not abs(sum(flows)) < 0.1 * sum(map(abs, flows)):
            return {}
    return state
