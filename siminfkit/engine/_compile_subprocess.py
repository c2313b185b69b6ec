"""The process in which numba compiles one solver."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from siminfkit.engine._solver_loading import OLDER_ODE
from siminfkit.engine._thread_pool import Request, Run
from siminfkit.engine.compile import compile_with_numba, write_sealed
from siminfkit.engine.older import OlderRun, older_ode_step
from siminfkit.engine.solvers import gillespie_step, ode_step, run_trials, tau_leap_step
from siminfkit.scenario import SIR, spec_of

_SOLVERS: dict[str, Callable[..., int]] = {
    "exact": gillespie_step,
    "leap": tau_leap_step,
    "ode": ode_step,
    OLDER_ODE: older_ode_step,
}


def compile_solver() -> None:
    solver, path = sys.argv[1:]
    # Every model's arguments have the same types, so any model will do.
    spec = spec_of(SIR({"S": 1, "I": 1, "R": 0}, tspan=[1], beta=1, gamma=1))
    trials = np.ones(1, np.int64)
    if solver == OLDER_ODE:
        run: Run = OlderRun(Request(spec, trials, 1, "ode"), revision=2)
    else:
        run = Run(Request(spec, trials, 1, solver))
    write_sealed(Path(path), compile_with_numba(run_trials, _SOLVERS[solver], run.for_one_trial()).to_bytes())
