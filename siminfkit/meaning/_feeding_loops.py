"""The compartments that feed themselves, and so can grow back from next to nothing."""

from functools import lru_cache

from siminfkit.language import System
from siminfkit.meaning._flows import flows_of
from siminfkit.model import circuits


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
