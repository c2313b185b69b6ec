"""A run by the rules of an older format."""

import math
from functools import lru_cache

import numpy as np

from siminfkit.engine._solver_loading import OLDER_ODE
from siminfkit.engine._thread_pool import Request, Run
from siminfkit.engine._time_grid import clock_with_cuts
from siminfkit.engine.older._ode_by_reports import OlderOdeMemory
from siminfkit.engine.older._sampled_steps import one_person_of, sampled_cuts
from siminfkit.engine.solvers import STAGES, LeapMemory, TimeGrid
from siminfkit.model import Spec, is_deterministic


@lru_cache(maxsize=4)
def _older_clock(spec: Spec, method: str) -> TimeGrid:
    """Trials hold t at the middle of each step, and cut it no further."""
    is_continuous = spec.calendar.is_continuous
    clock = clock_with_cuts(spec, method, sampled_cuts(spec, method) if is_continuous else np.zeros(0))
    if is_continuous:
        clock.steps["time"] = clock.steps["end_time"] - clock.steps["span"] / 2
    return clock._replace(follows_time=False)


class OlderRun(Run):
    def __init__(self, request: Request, revision: int) -> None:
        self.revision = revision
        super().__init__(request)

    def choose_solver(self) -> str:
        return OLDER_ODE if is_deterministic(self.request.method) else super().choose_solver()

    def make_clock(self) -> TimeGrid:
        return _older_clock(self.request.spec, self.request.method)

    def new_solver_memory(self) -> object:
        spec = self.request.spec
        if self.solver == OLDER_ODE:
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

        memory = super().new_solver_memory()
        if not isinstance(memory, LeapMemory):
            return memory
        # The leap's limits were round numbers, it kept its clocks, and coupled nodes took long steps however few
        # the cases.
        memory = memory._replace(
            largest_change=0.03 if memory.is_exact else 0.1,
            largest_rate_change=0.3,
            change_for_each_case=math.inf,
            renews_clocks=False,
            off_round=1.0,
        )
        if self.revision == 1:  # it fired in bulk even where that changed a small compartment
            memory = memory._replace(small=0.0)
        return memory
