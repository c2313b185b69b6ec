"""The compartments that feed themselves, and so can grow back from next to nothing."""

from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import TypeVar

from siminfkit.language import System
from siminfkit.model._flows import flows_of

_Point = TypeVar("_Point", bound=Hashable)


def circuits(points: Iterable[_Point], arrows: Iterable[tuple[_Point, _Point]]) -> list[list[_Point]]:
    """The groups within which arrows lead from each point to every other, by Kosaraju's two searches."""
    following: dict[_Point, list[_Point]] = {point: [] for point in points}
    preceding: dict[_Point, list[_Point]] = {point: [] for point in following}
    for tail, head in arrows:
        following[tail].append(head)
        preceding[head].append(tail)

    finished = []
    seen = set()
    for root in following:
        path = [] if root in seen else [root]
        while path:
            seen.add(path[-1])
            if not following[path[-1]]:
                finished.append(path.pop())
            elif (head := following[path[-1]].pop()) not in seen:
                path.append(head)

    groups = []
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            group = [root]
            for point in group:
                behind = seen.intersection(preceding[point])
                seen -= behind
                group += behind
            groups.append(group)
    return groups


@lru_cache(maxsize=16)
def feeding_loops(system: System, infected: frozenset[str]) -> list[list[str]]:
    """E and I in an SEIR model. The uninfected are needed for an infection, but are not what feeds it."""
    flows = flows_of(system)
    arrows = set()
    for step in flows.steps:
        feeders = step.drivers | {step.source} if step.source else step.drivers
        for name in step.gains:
            arrows |= {(feeder, name) for feeder in feeders if feeder in infected or name not in infected}
    groups = circuits(flows.compartments, arrows)
    loops = [sorted(group) for group in groups if len(group) > 1 or (group[0], group[0]) in arrows]
    return sorted(loops)
