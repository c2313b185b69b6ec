"""The way in to numba, which is slow to import, and which only the process that compiles a solver needs."""

from collections.abc import Callable, Sequence

from siminfkit.engine.compile._portable import Portable


def compile_with_numba(
    function: Callable[..., object], solver: Callable[..., int], arguments: Sequence[object]
) -> Portable:
    from siminfkit.engine.compile._numba_to_ir import to_portable

    return to_portable(function, solver, arguments)
