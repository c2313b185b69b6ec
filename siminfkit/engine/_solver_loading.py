"""Finds each solver's IR: in the package, in the cache, or by having numba compile it in a process of its own.

Building a wheel runs `prebuild`.
"""

import os
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

from siminfkit.checks import ModelError
from siminfkit.engine._cores import usable_cores
from siminfkit.engine._solver_table import SOLVERS
from siminfkit.engine.compile import Native, Portable, cached, read_sealed, write_sealed

_PREBUILT = Path(__file__).parent / "prebuilt"
# What the other process runs. Its first argument is the folder that holds this very copy of the package.
_COMPILE = (
    "import sys; sys.path.insert(0, sys.argv.pop(1)); "
    "from siminfkit.engine._compile_subprocess import compile_solver; compile_solver()"
)
_ERROR_CHARACTERS_SHOWN = 2000
OLDER_ODE = "older-ode"
_SOLVER_NAMES = (*SOLVERS, OLDER_ODE)
_locks = {solver: threading.Lock() for solver in _SOLVER_NAMES}


def _compile(solver: str) -> bytes:
    """Numba is left in a bad state by Ctrl-C, and is slow to import, so it is kept out of this process."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    settings |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_DISABLE_INTEL_SVML": "1"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, solver)
        command = [sys.executable, "-P", "-c", _COMPILE, str(Path(__file__).parents[2]), solver, str(path)]
        ended = subprocess.run(command, env=settings, capture_output=True, text=True, errors="replace")
        data = read_sealed(path)
        if data is None:
            reason = ended.stderr[-_ERROR_CHARACTERS_SHOWN:]
            if not reason:
                reason = "It was stopped, or siminfkit has changed: start Python again."
            raise ModelError(f"numba could not compile the {solver} solver. {reason}")
        return data


@cache
def portable_solver(solver: str) -> Portable:
    name = f"{solver}.ir"
    data = read_sealed(_PREBUILT / name)
    if not data:
        data = cached(name, partial(_compile, solver))
    return Portable.from_bytes(data)


@cache
def _native_solver(solver: str) -> Native:
    return Native(solver, portable_solver(solver))


def native_solver(solver: str) -> Native:
    with _locks[solver]:  # so that two threads do not both compile it
        return _native_solver(solver)


def prebuild(folder: Path) -> None:
    with ThreadPoolExecutor(min(len(_SOLVER_NAMES), 2 * usable_cores())) as pool:
        for solver, portable in zip(_SOLVER_NAMES, pool.map(portable_solver, _SOLVER_NAMES), strict=True):
            write_sealed(folder / f"{solver}.ir", portable.to_bytes())
