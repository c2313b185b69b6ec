"""What a model in discrete time needs: the exits of each compartment, and equations in which ties are settled."""

import numpy as np

from siminfkit.checks import Ints
from siminfkit.engine._job import Job
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import StepMemory, TimeGrid
from siminfkit.language import System, with_ties_settled
from siminfkit.model import Spec


def _follows_time_in_steps(spec: Spec) -> bool:
    """With `tspan`, t is the whole day in each of that day's steps."""
    calendar = spec.calendar
    return bool(calendar.time_step) and calendar.is_continuous and spec.system.has_forcing


def system_to_compile(spec: Spec) -> tuple[System, bool]:
    """Also whether its rates need bounds over spans of time, which they do only in continuous time."""
    if _follows_time_in_steps(spec):
        return with_ties_settled(spec.system), False
    return spec.system, spec.calendar.is_continuous


def new_step_memory(job: Job, program: Program, grid: TimeGrid, loop_of: Ints) -> StepMemory:
    spec = job.spec
    assert spec.calendar.time_step
    # In the order of the user's lines, whatever order the generated code keeps their rates in.
    exits_by_source: dict[str, list[int]] = {}
    arrivals = []
    for transition, position in zip(spec.system.transitions, np.argsort(program.order), strict=True):
        source = transition.takes_from
        if source is None:
            arrivals.append(position)
        else:
            exits_by_source.setdefault(source, []).append(position)

    exits = [position for positions in exits_by_source.values() for position in positions]
    loops = loop_of.max(initial=-1) + 1
    return StepMemory(
        length=spec.calendar.time_step,
        follows_time=_follows_time_in_steps(spec),
        sources=np.array([spec.compartments.index(name) for name in exits_by_source], np.int64),
        exit_starts=np.cumsum([0, *map(len, exits_by_source.values())], dtype=np.int64),
        exits=np.array(exits + arrivals, np.int64),
        source_count=len(exits_by_source),
        exit_count=len(spec.system.transitions),
        counts=np.zeros(len(loop_of)),
        loop_of=loop_of,
        loop_sizes=np.zeros(loops),
        loop_factors=np.zeros(loops),
    )
