"""How the solvers are compiled by numba, cached on disk, and joined to the generated code."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they do without numba's reference counts, which would cost more than they do.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: F) -> F:
    """A kernel that is copied into its callers, because it runs too often to afford a call."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


def entry_point(function: Callable[..., Any], name: str) -> Any:
    """A kernel that Python calls, cached on disk under a name of its own for each use.

    One signature to a cache file means that two processes cannot mix up each other's entries.
    """
    copy = type(function)(function.__code__, function.__globals__, name)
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
    package = Path(__file__).parent.parent
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{numba.__version__} {processor} {numba.config.BOUNDSCHECK}".encode())
    # Kernels take constants from these files of the model too.
    constants = [package / "model" / f"_{name}.py" for name in ("limits", "events", "emitters", "recording")]
    for source in sorted(package.glob("engine/*.py")) + constants:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


_FINGERPRINT = _fingerprint()  # of the sources as they were imported


def _pointer(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(data, [arguments[1]])

    return types.CPointer(array.dtype)(array, types.intp), generate


def _caller(returns: Any) -> Any:
    def call(typing: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = [builder.extract_value(given[1], index) for index in range(len(arguments))]
            shape = ir.FunctionType(context.get_value_type(returns), [value.type for value in values])
            return builder.call(builder.inttoptr(given[0], shape.as_pointer()), values)

        return returns(address, arguments), generate

    return intrinsic(call)


# pointer(array, offset) is a view from one element on, indexed like an array but with no overhead.
pointer: Callable[[Any, int], Any] = intrinsic(_pointer)
# These call generated code, given its address and a tuple of arguments.
call_for_node: Callable[[int, tuple[Any, ...]], float] = _caller(types.float64)
call_for_trial: Callable[[int, tuple[Any, ...]], int] = _caller(types.int64)
