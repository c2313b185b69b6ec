"""Reads from a model's equations which transitions are infections, and who counts as infected."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats
from siminfkit.language import NameKind, System, calculate, walk
from siminfkit.model._spec import Spec


def rates_at(
    system: System,
    values: Mapping[str, ArrayLike],
    across: Callable[[str, Floats], ArrayLike] = lambda _, x: x,
) -> list[Floats]:
    """Each transition's rate as written, with no regard to whether its sources are there."""
    known = {"pi": np.pi, **values}
    for name, shorthand in system.shorthands.items():
        if all(getattr(part, "name", "pi") in known for part in walk(shorthand.value)):
            known[name] = calculate(shorthand.value, known.__getitem__, across)
    return [calculate(transition.rate, known.__getitem__, across) for transition in system.transitions]


def reachable(starts: Iterable[str], arrows: Iterable[tuple[str, str]]) -> set[str]:
    following: dict[str, list[str]] = {}
    for tail, head in arrows:
        following.setdefault(tail, []).append(head)
    found = set(starts)
    waiting = list(found)
    while waiting:
        new = set(following.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def arrows_of(system: System, transitions: Iterable[int]) -> list[tuple[str, str]]:
    """From each compartment that a transition takes from, or "@", to each that it adds to, or "@"."""
    arrows = []
    for index in transitions:
        changes = system.transitions[index].changes
        tails, heads = ([name for name, by in changes.items() if by * sign > 0] for sign in (-1, 1))
        arrows += [(tail, head) for tail in tails or ["@"] for head in heads or ["@"] if changes]
    return arrows


def people_compartments(system: System) -> list[str]:
    """Those that people pass through, not counters such as cumI, nor reservoirs that are only filled from nowhere."""
    by_transition = [arrows_of(system, [at]) for at in range(len(system.transitions))]
    moves = [[arrow for arrow in arrows if "@" not in arrow] for arrows in by_transition]
    found = {tail for arrows in moves for tail, _ in arrows} | {
        arrows[0][1] for arrows in moves if len(arrows) == 1
    }
    leaving = {tail for arrows in by_transition for tail, _ in arrows}
    found |= {head for arrows in moves for _, head in arrows if head in leaving}
    return [name for name in system.names(NameKind.COMPARTMENT) if name in found]


@dataclass(frozen=True)
class Infection:
    transitions: tuple[int, ...]
    susceptible: tuple[str, ...]
    infected: tuple[str, ...]  # infectious, or on the way to it


def _rising_with(
    system: System, compartments: tuple[str, ...], crowded: Container[str] = ()
) -> list[set[str]]:
    """For each transition, the compartments with which its rate rises.

    Parameters get made-up values, so that one which happens to be 0 today does not hide a route.
    """
    made_up = np.random.default_rng(0).uniform(0.1, 0.2, len(system.symbols))
    values: dict[str, ArrayLike] = {"t": 1e6, **dict(zip(system.symbols, made_up, strict=True))}
    nudges = np.eye(len(compartments), len(compartments) + 1, 1)
    counts = np.array([1e6 if name in crowded else 100 for name in compartments])
    values |= dict(zip(compartments, counts[:, None] * (1 + nudges / 100), strict=True))
    rates = (np.broadcast_to(rate, len(compartments) + 1) for rate in rates_at(system, values))
    return [{compartments[at] for at in np.flatnonzero(rate[1:] > rate[0] * (1 + 1e-10))} for rate in rates]


@lru_cache(maxsize=16)
def find_infection(system: System) -> Infection:
    """An infection takes people at a rate that rises with some other compartment, and leads them to it."""
    compartments = system.names(NameKind.COMPARTMENT)
    takes = [{name for name, by in transition.changes.items() if by < 0} for transition in system.transitions]
    evenly = _rising_with(system, compartments)
    driven = [at for at, taken in enumerate(takes) if taken and evenly[at] - taken]
    # A weakly infectious compartment dilutes more than it infects, unless most people are susceptible.
    sources = set[str]().union(*(takes[at] for at in driven))
    among_susceptibles = _rising_with(system, compartments, sources)
    drivers = {at: (evenly[at] - takes[at]) | (among_susceptibles[at] - sources) for at in driven}
    others = [index for index in range(len(system.transitions)) if index not in drivers]
    onward = [arrow for arrow in arrows_of(system, others) if "@" not in arrow]
    infectious = set[str]().union(*drivers.values())
    heading_there = reachable(infectious, [(head, tail) for tail, head in onward])

    found = [at for at in drivers if any(head in heading_there for _, head in arrows_of(system, [at]))]
    susceptible = {tail for tail, _ in arrows_of(system, found)}
    # People also come back to being susceptible, and may be infected from outside. That is not a stage.
    onward = [arrow for arrow in onward if not susceptible & set(arrow)]
    infectious = set[str]().union(*(drivers[index] for index in found))
    infected = reachable((head for _, head in arrows_of(system, found)), onward)
    infected = (infected & reachable(infectious, [(head, tail) for tail, head in onward])) | infectious
    return Infection(
        tuple(found),
        tuple(name for name in compartments if name in susceptible),
        tuple(name for name in compartments if name in infected),
    )


def first_of(spec: Spec, *candidates: str) -> str:
    known = {
        *spec.compartments,
        *spec.system.shorthands,
        *(label for axis in spec.axes.values() for label in axis),
    }
    return next((name for name in candidates if name in known), "")


def active_cases(spec: Spec) -> str:
    """The expression that best stands for the size of the epidemic."""
    infected = " + ".join(find_infection(spec.system).infected)
    return first_of(spec, "active", "I") or infected or spec.compartments[-1]
