"""R0 from the equations, by the next-generation matrix (Diekmann, Heesterbeek and Metz 1990)."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from siminfkit.checks import (
    Bools,
    Floats,
    ModelError,
    as_list,
    as_mapping,
    as_number,
    check_limit,
    check_memory,
    choose,
)
from siminfkit.model import (
    Draw,
    RandomPopulation,
    Scenario,
    Schedule,
    Spec,
    arrows_of,
    find_infection,
    model_of,
    people_compartments,
    rates_at,
    spec_of,
    steps_by_day,
)

_NUDGE = 1e-7  # people
_LARGEST_MATRIX = 1500


def _values_on(today: float, spec: Spec) -> dict[str, Any]:
    values: dict[str, Any] = {"t": today}
    for name, value in spec.values.items():
        if isinstance(value, Schedule):
            value = [
                level
                for day, level in steps_by_day(value, spec.calendar, name)
                if day <= max(today, spec.calendar.first)
            ][-1]
        values[name] = value.mean if isinstance(value, Draw) else np.asarray(value)
    return values


def _everyone_susceptible(spec: Spec, susceptible: list[str]) -> dict[str, Floats]:
    """Each starting count goes back to the susceptible compartments that share the most of its strata."""
    start = dict(zip(spec.compartments, spec.nodes.counts.T.astype(float), strict=True))
    for recipe in spec.recipes:
        if isinstance(recipe, RandomPopulation):
            start[recipe.into] = start[recipe.into] + recipe.people / len(spec.nodes)
    strata = [set(members) for axis in spec.axes.values() for members in axis.values()]
    state = {name: start[name] * (name in susceptible) for name in start}
    people = people_compartments(spec.system)
    for name in [
        name
        for name in start
        if name in people and susceptible and name not in susceptible and start[name].any()
    ]:
        kinship = [sum(name in members and home in members for members in strata) for home in susceptible]
        homes = [home for home, shared in zip(susceptible, kinship, strict=True) if shared == max(kinship)]
        weights = np.array([start[home] for home in homes]) + 1e-12
        for home, share in zip(homes, weights / weights.sum(axis=0), strict=True):
            state[home] = state[home] + share * start[name]
    return state


def _slopes(spec: Spec, values: dict[str, Any], infected: list[str], coupling: Any) -> Floats:
    """How each rate in each node answers a nudge to each infected compartment.

    Coupled nodes are nudged one at a time. Others cannot tell, so they are nudged all at once.
    """
    system, nodes = spec.system, len(spec.nodes)
    size = len(infected) * (1 if coupling is None else nodes)
    check_limit(size, _LARGEST_MATRIX, "infected compartments, counting those of each coupled node")
    shape = (size + 1, nodes)
    check_memory(
        math.prod(shape) * (2 * len(system.transitions) + len(system.shorthands)), "R0", "Use fewer nodes."
    )
    nudges = _NUDGE * np.eye(size + 1, size, -1).reshape(size + 1, len(infected), -1)
    values = values | {name: np.broadcast_to(nudges[:, row], shape) for row, name in enumerate(infected)}

    def across(function: str, terms: Floats) -> Any:
        if function != "mixed" or coupling is None:
            return terms
        return np.nan_to_num(np.broadcast_to(terms, shape)) @ coupling.T

    rates = np.zeros((len(system.transitions), *shape))
    for row, (transition, rate) in enumerate(
        zip(system.transitions, rates_at(system, values, across), strict=True)
    ):
        rates[row] = np.nan_to_num(rate)
        for term in transition.sources:
            rates[row] *= values[term.compartment] > 0
    return (rates[:, 1:] - rates[:, :1]) / _NUDGE


def r0(
    scenario: Scenario, infected: Iterable[str] | None = None, *, at: Mapping[str, float] | None = None
) -> float:
    """How many cases one typical case causes when everyone is susceptible. Events play no part.

    Parameters
    ----------
    infected
        The compartments that are infectious, or on the way to it. By default they are read
        from the equations.
    at
        Other values for parameters, variables or compartments. Without it, variables have their
        starting values and drawn parameters their means. A county starts under restrictions, so
        `at={"phi": 1}` gives its R0 without them.

    With several nodes that are not coupled, it is the largest of theirs.
    """
    model = model_of(scenario)
    spec, transitions, coupling = spec_of(model), spec_of(model).system.transitions, model.coupling
    listed = as_list(
        find_infection(spec.system).infected
        if infected is None
        else [infected]
        if isinstance(infected, str)
        else infected,
        "infected",
    )
    names = list(dict.fromkeys(choose(name, spec.compartments, "compartment") for name in listed))
    gains = np.array([[transition.changes.get(name, 0) for name in names] for transition in transitions])
    is_new = np.array([sum(row) > 0 for row in gains])
    if not is_new.any():
        raise ModelError(
            "No transition makes new infections. Name the infected compartments, as in infected=['E', 'I']."
        )
    taken = {tail for tail, _ in arrows_of(spec.system, np.flatnonzero(is_new).tolist())}.difference(names)
    given = {
        name: as_number(x, f"at: '{name}'", 0 if name != "t" else -math.inf)
        for name, x in as_mapping(at, "at").items()
    }
    values = _values_on(given.get("t", spec.calendar.first), spec) | _everyone_susceptible(
        spec, [name for name in spec.compartments if name in taken]
    )
    for name, value in given.items():
        values[choose(name, values, "name in at:")] = value
    slopes = _slopes(spec, values, names, coupling)

    def jacobian(chosen: Bools) -> Floats:
        by_node = np.einsum("ji,jkn->nik", gains[chosen], slopes[chosen])
        return np.asarray(
            by_node if coupling is None else by_node.swapaxes(0, 1).reshape(1, -1, by_node.shape[2])
        )

    try:
        generations = np.linalg.solve(-jacobian(~is_new), jacobian(is_new))
    except np.linalg.LinAlgError:  # some cases never end
        return math.inf
    return float(np.abs(np.linalg.eigvals(generations)).max())
