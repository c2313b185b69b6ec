"""A run by the rules of an older format."""

import math
from functools import lru_cache

import numpy as np

from siminfkit.checks import Ints
from siminfkit.engine._job import Job
from siminfkit.engine._solver_loading import OLDER_ODE
from siminfkit.engine._solver_table import Solver
from siminfkit.engine._thread_pool import ThreadedRun
from siminfkit.engine._time_grid import grid_with_cuts
from siminfkit.engine.compile import Program
from siminfkit.engine.older._ode_by_reports import OlderOdeMemory, older_ode_step
from siminfkit.engine.older._sampled_steps import one_person_of, sampled_cuts
from siminfkit.engine.solvers import STAGES, LeapMemory, TimeGrid
from siminfkit.model import Spec


@lru_cache(maxsize=4)
def _older_grid(spec: Spec, method: str) -> TimeGrid:
    """Trials hold t at the middle of each step, and cut it no further."""
    if spec.calendar.is_continuous:
        grid = grid_with_cuts(spec, method, sampled_cuts(spec, method))
        grid.steps["time"] = grid.steps["end_time"] - grid.steps["span"] / 2
    else:
        grid = grid_with_cuts(spec, method, np.zeros(0))
    return grid._replace(follows_time=False)


def _new_older_ode_memory(job: Job, program: Program, grid: TimeGrid, loop_of: Ints) -> OlderOdeMemory:
    spec = job.spec
    size = spec.nodes.counts.size
    return OlderOdeMemory(
        start=np.zeros(size),
        point=np.zeros(size),
        slopes=np.zeros((STAGES, size)),
        step=np.ones(1),
        one_person=one_person_of(spec),
        compartments=len(spec.compartments) - len(spec.tallies),
        follows_time=spec.calendar.is_continuous and spec.system.has_forcing,
    )


_OLDER_ODE_SOLVER = Solver(OLDER_ODE, older_ode_step, _new_older_ode_memory)


class OlderRun(ThreadedRun):
    def choose_solver(self) -> Solver:
        return _OLDER_ODE_SOLVER if self.deterministic else super().choose_solver()

    def make_grid(self) -> TimeGrid:
        return _older_grid(self.job.spec, self.job.method)

    def new_solver_memory(self) -> object:
        memory = super().new_solver_memory()
        if not isinstance(memory, LeapMemory):
            return memory
        # The leap's limits are round numbers, it keeps its clocks, and coupled nodes take long steps however few
        # the cases.
        memory = memory._replace(
            largest_change=0.03 if memory.is_exact else 0.1,
            largest_rate_change=0.3,
            change_for_each_case=math.inf,
            renews_clocks=False,
            off_round=1.0,
        )
        if self.job.revision == 1:  # it fires in bulk even where that changes a small compartment
            memory = memory._replace(small=0.0)
        return memory
