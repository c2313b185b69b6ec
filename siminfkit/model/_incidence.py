"""Which firings count as new entries to some compartments."""

from collections.abc import Collection
from typing import NamedTuple

from siminfkit.language import System


class Tally(NamedTuple):
    """What a hidden counter counts."""

    firings: tuple[tuple[int, int], ...]  # so much for each firing of some transitions, given by number
    landings: tuple[int, ...] = ()  # and whoever an event brings into these compartments, from any other


def entries_to(system: System, whole: Collection[str], part: Collection[str]) -> tuple[tuple[int, int], ...]:
    """Incidence: those who enter a part of some compartments, and were in none of them before."""
    found = []
    for at, transition in enumerate(system.transitions):
        changes = {name: by for name, by in transition.changes.items() if name in whole}
        gain = min(sum(changes.values()), sum(by for name, by in changes.items() if name in part))
        if gain > 0:
            found.append((at, gain))
    return tuple(found)
