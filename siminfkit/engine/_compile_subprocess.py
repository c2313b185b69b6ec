"""The process in which numba compiles one solver."""

import sys
from pathlib import Path

from siminfkit.engine._job import Job
from siminfkit.engine._solver_loading import OLDER_ODE
from siminfkit.engine._thread_pool import ThreadedRun
from siminfkit.engine.compile import compile_with_numba, write_sealed
from siminfkit.engine.older import OlderRun
from siminfkit.engine.solvers import run_trials
from siminfkit.model import METHODS, ODE
from siminfkit.scenario import SIR, spec_of


def _sample_run(solver: str) -> ThreadedRun:
    """Numba needs arguments to learn their types from. Every model's have the same, so any model will do."""
    model = SIR({"S": 1, "I": 1, "R": 0}, tspan=[1], beta=1, gamma=1)
    if solver == OLDER_ODE:
        return OlderRun(Job(spec_of(model), 1, ODE.name, revision=2))
    for method in METHODS.values():
        if solver == method.solver:
            return ThreadedRun(Job(spec_of(model), 1, method.name))
        if solver == method.solver_in_steps:
            return ThreadedRun(Job(spec_of(model.replace(time_step=1)), 1, method.name))
    raise ValueError(f"No method has the solver {solver}.")


def compile_solver() -> None:
    solver, path = sys.argv[1:]
    run = _sample_run(solver)
    portable = compile_with_numba(run_trials, run.solver.step, run.for_one_trial())
    write_sealed(Path(path), portable.to_bytes())
