"""Searches in graphs whose points are names, such as compartments joined by the moves between them."""

from collections.abc import Container, Hashable, Iterable
from typing import TypeAlias, TypeVar

Arrow: TypeAlias = tuple[str, str]  # its tail, and its head
_Point = TypeVar("_Point", bound=Hashable)


def distances(starts: Iterable[str], arrows: Iterable[Arrow], stop_at: Container[str] = ()) -> dict[str, int]:
    """How many arrows away each reachable name is. Names in `stop_at` are reached, but not passed."""
    following: dict[str, list[str]] = {}
    for tail, head in arrows:
        following.setdefault(tail, []).append(head)
    found = dict.fromkeys(starts, 0)
    waiting = list(found)
    for name in waiting:  # which grows as we go, so the search is breadth first
        is_start = found[name] == 0
        if name in stop_at and not is_start:
            continue
        for head in following.get(name, ()):
            if head not in found:
                found[head] = found[name] + 1
                waiting.append(head)
    return found


def reachable(starts: Iterable[str], arrows: Iterable[Arrow], stop_at: Container[str] = ()) -> set[str]:
    return set(distances(starts, arrows, stop_at))


def backwards(arrows: Iterable[Arrow]) -> list[Arrow]:
    return [(head, tail) for tail, head in arrows]


def joined_groups(names: Iterable[str], arrows: Iterable[Arrow]) -> dict[str, frozenset[str]]:
    """For each name, all that arrows join it to, whichever way they point."""
    groups = {name: {name} for name in names}
    for tail, head in arrows:
        small, large = sorted((groups[tail], groups[head]), key=len)
        if small is not large:
            large |= small
            groups.update(dict.fromkeys(small, large))
    # Each group is frozen only once, however many names it has.
    frozen = {id(group): group for group in groups.values()}
    shared = {key: frozenset(group) for key, group in frozen.items()}
    return {name: shared[id(group)] for name, group in groups.items()}


def _in_order_of_finishing(following: dict[_Point, list[_Point]]) -> list[_Point]:
    """By a depth-first search, which uses up the lists of `following`."""
    finished = []
    seen = set()
    for root in following:
        path = [] if root in seen else [root]
        while path:
            point = path[-1]
            seen.add(point)
            if not following[point]:
                finished.append(path.pop())
                continue
            head = following[point].pop()
            if head not in seen:
                path.append(head)
    return finished


def circuits(points: Iterable[_Point], arrows: Iterable[tuple[_Point, _Point]]) -> list[list[_Point]]:
    """The strongly connected components: groups within which arrows lead from each point to every other.

    Kosaraju's method. One search orders the points, and a second, against the arrows, gathers each group.
    """
    following: dict[_Point, list[_Point]] = {point: [] for point in points}
    preceding: dict[_Point, list[_Point]] = {point: [] for point in following}
    for tail, head in arrows:
        following[tail].append(head)
        preceding[head].append(tail)

    groups = []
    unplaced = set(following)
    for root in reversed(_in_order_of_finishing(following)):
        if root not in unplaced:
            continue
        unplaced.remove(root)
        group = [root]
        for point in group:  # which grows as we go
            behind = unplaced.intersection(preceding[point])
            unplaced -= behind
            group += behind
        groups.append(group)
    return groups
