"""What the solvers are written with. It is all plain Python until `_numba_to_ir.py` hands it to numba."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

F = TypeVar("F", bound=Callable[..., object])
T = TypeVar("T")
KERNEL_REGISTRY: dict[Callable[..., object], bool] = {}  # and whether each is inlined
_ONLY_COMPILED = "This is a machine operation, for use inside kernels. See _intrinsics.py."


def kernel(function: F) -> F:
    """A function that is compiled. It may not allocate, raise or call Python."""
    KERNEL_REGISTRY[function] = False
    return function


def inlined(function: F) -> F:
    """A kernel that is copied into its callers, because it runs too often to afford a call."""
    KERNEL_REGISTRY[function] = True
    return function


class Pointer(Protocol):
    """Numbers in memory, indexed like an array but with no length."""

    def __getitem__(self, index: int, /) -> float: ...
    def __setitem__(self, index: int, value: float, /) -> None: ...


def pointer(array: object, offset: int) -> Any:  # it holds what the array holds
    """A view from one element on, with no overhead."""
    raise TypeError(_ONLY_COMPILED)


def slim(fields: T) -> T:
    """Swaps a named tuple's plain lists for pointers. Numba passes an array as seven words, which slows compiling."""
    raise TypeError(_ONLY_COMPILED)


def count_ones(bits: object) -> int:
    raise TypeError(_ONLY_COMPILED)


def at_most(values: object, limit: int) -> int:
    """Compares 64 int32 values at once, and gives a bit for each."""
    raise TypeError(_ONLY_COMPILED)


def call_for_node(address: int, arguments: tuple[object, ...]) -> float:
    """Calls generated code."""
    raise TypeError(_ONLY_COMPILED)


def call_for_trial(address: int, arguments: tuple[object, ...]) -> int:
    raise TypeError(_ONLY_COMPILED)


def advance(
    dynamics: object, network: object, state: object, memory: object, clock: object, span: object
) -> int:
    """Takes a trial through a span of time. It stands for the solver that is being compiled."""
    raise TypeError(_ONLY_COMPILED)
