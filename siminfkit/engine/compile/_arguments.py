"""A kernel's arguments as a row of 8-byte slots, laid out as numba lays them out."""

import struct
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.generic]
SLOT_BYTES = 8
ADDRESS_SLOT = 4  # among those of an array


def leaves(arguments: Sequence[object]) -> Iterator[tuple[str, object]]:
    """Each number and array, under a name such as "Setup.local"."""
    for position, argument in enumerate(arguments):
        if isinstance(argument, tuple):
            yield from zip(_names(type(argument)), argument, strict=True)
        else:
            yield str(position), argument


@cache
def _names(kind: type) -> list[str]:
    return [f"{kind.__name__}.{field}" for field in kind.__annotations__]


@cache
def _array_kind(axes: int, dtype: np.dtype[np.generic]) -> str:
    return f"{axes}d {dtype.kind}{dtype.itemsize}"


def _kind(value: object) -> str:
    if isinstance(value, np.ndarray):
        return _array_kind(value.ndim, value.dtype)
    return "float" if isinstance(value, float) else "whole"


def kinds_of(arguments: Sequence[object]) -> tuple[str, ...]:
    return tuple(_kind(value) for _, value in leaves(arguments))


def slots_of(value: object, kind: str, address_of: Callable[[Array], int]) -> bytes:
    """Machine code checks nothing, so whatever does not fit it is refused here."""
    if not isinstance(value, np.ndarray):
        if kind == "float":
            return struct.pack("<d", value)
        return struct.pack("<Q", _whole(value, kind))
    if _array_kind(value.ndim, value.dtype) != kind or not value.flags.c_contiguous:
        raise TypeError(f"A kernel needs a contiguous array of {kind}, not one of {_kind(value)}.")
    # The first two are for numba to count references by, which kernels do without.
    words = (0, 0, value.size, value.itemsize, address_of(value), *value.shape, *value.strides)
    return struct.pack(f"<{len(words)}q", *words)


def _whole(value: object, kind: str) -> int:
    if kind != "whole" or not isinstance(value, int | np.integer | np.bool_ | None):
        raise TypeError(f"A kernel needs {kind}, not {value!r}.")
    return int(value or 0) % 2**64  # two's complement, for a negative one
