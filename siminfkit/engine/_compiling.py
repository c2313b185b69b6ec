"""The process in which numba compiles one solver."""

import sys
from pathlib import Path

import numpy as np

from siminfkit.engine._simulate import Request, Run
from siminfkit.engine.compile import compile_with_numba, write_sealed
from siminfkit.engine.solvers import run_trials
from siminfkit.model import SIR, spec_of


def compile_solver() -> None:
    solver, path = sys.argv[1:]
    # Every model's arguments have the same types, so any model will do.
    model = SIR({"S": 1, "I": 1, "R": 0}, tspan=[1], beta=1, gamma=1)
    arguments = Run(Request(spec_of(model), np.ones(1, np.int64), 1, solver)).for_one_trial()
    write_sealed(Path(path), compile_with_numba(run_trials, arguments).to_bytes())
