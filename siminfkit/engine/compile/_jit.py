"""How the solvers are compiled by numba and cached on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba import types
from numba.core.dispatcher import Dispatcher

from siminfkit.engine.compile._linking import LinkOnlyCompiler

F = TypeVar("F", bound=Callable[..., object])

# Kernels never allocate, so they do without numba's reference counts, which would cost more than they do.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _compile_once(function: F, **options: bool) -> F:
    """Numba would compile a function again for each literal number that it is called with."""
    dispatcher = numba.njit(
        function, no_cpython_wrapper=True, pipeline_class=LinkOnlyCompiler, **_OPTIONS, **options
    )
    find = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: find(tuple(map(types.unliteral, given)), named)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return _compile_once(function)


def inlined(function: F) -> F:
    """A kernel that is copied into its callers, because it runs too often to afford a call."""
    return _compile_once(function, forceinline=True)


def entry_point(function: Callable[..., object], name: str) -> Dispatcher:
    """A kernel that Python calls, cached on disk under a name of its own for each use.

    One signature to a cache file means that two processes cannot mix up each other's entries.
    """
    copy = FunctionType(function.__code__, function.__globals__, name)
    copy.__qualname__ = name
    folder, previous = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(copy, cache=folder is not None, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "siminfkit"
    yield Path(platformdirs.user_cache_dir("siminfkit"))
    yield Path(tempfile.gettempdir()) / f"siminfkit-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"


@cache
def cache_folder() -> Path | None:
    """Numba only notices edits to a function's own file, so the folder is named for all the sources."""
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # loading a cache runs its code, so never trust another user's
            (root / _FINGERPRINT).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / _FINGERPRINT).close()
        except OSError:
            continue
        return root / _FINGERPRINT
    return None


def _fingerprint() -> str:
    package = Path(__file__).parents[2]
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{numba.__version__} {processor} {numba.config.BOUNDSCHECK}".encode())
    # Kernels take constants from these files too.
    constants = ["checks/_limits.py", "model/_events.py", "model/_recipe_parts.py", "model/_recording.py"]
    for source in [*sorted(package.glob("engine/**/*.py")), *(package / name for name in constants)]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


_FINGERPRINT = _fingerprint()  # of the sources as they were imported
