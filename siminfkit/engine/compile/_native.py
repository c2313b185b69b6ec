"""A solver as machine code for this processor."""

import ctypes
import ctypes.util
import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial

import llvmlite.binding as llvm

from siminfkit.engine.compile._arguments import SLOT_BYTES, Array, leaves, slots_of
from siminfkit.engine.compile._cache import cached
from siminfkit.engine.compile._portable import ENTRY, Portable, host_features, host_machine
from siminfkit.language import MATH_FUNCTIONS

# Besides the language's functions: those that the solvers call, and those that LLVM makes of powers.
_OTHER_C_FUNCTIONS = ("expm1", "log1p", "lgamma", "pow", "exp2", "exp10")
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32, ctypes.c_int32)


@cache
def register_libm_symbols() -> None:
    """LLVM ends the process if it cannot find a function, so show it where the C library has them."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if not hasattr(library, "lgamma"):  # this Python was not linked with the maths library
        library = ctypes.CDLL(ctypes.util.find_library("m"))
    in_the_language = [function.c_name for function in MATH_FUNCTIONS.values()]
    for name in (*in_the_language, *_OTHER_C_FUNCTIONS):
        if hasattr(library, name):
            llvm.add_symbol(name, ctypes.cast(library[name], ctypes.c_void_p).value)


def _object_code(portable: Portable) -> bytes:
    machine = host_machine()
    context = llvm.create_context()
    return bytes(machine.emit_object(portable.module_for(machine, context)))


class Native:
    def __init__(self, name: str, portable: Portable) -> None:
        register_libm_symbols()
        host = f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {host_features()}"
        digest = hashlib.sha256(host.encode() + portable.bitcode).hexdigest()[:12]
        self.portable = portable
        self._code = cached(f"{name}-{digest}.o", partial(_object_code, portable))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(self._code))
        self._engine.finalize_object()
        self._entry = _ENTRY_TYPE(self._engine.get_function_address(ENTRY))

    def slots_for(self, arguments: Sequence[object], position: int) -> bytes:
        """One of the kernel's arguments, as its entry takes it. Keep the argument alive for as long as these."""
        first = sum(len(each) if isinstance(each, tuple) else 1 for each in arguments[:position])
        values = [value for _, value in leaves([arguments[position]])]
        kinds = self.portable.kinds[first : first + len(values)]
        return b"".join(slots_of(value, kind, _address_of) for value, kind in zip(values, kinds, strict=True))

    def given(self, slots: bytes) -> Callable[[int, int], int]:
        """What runs the trials from one position to another, without the GIL."""
        if len(slots) != SLOT_BYTES * self.portable.slots:
            raise TypeError("This version of numba lays out arguments in a way that siminfkit does not know.")
        return partial(self._entry, slots)


def _address_of(array: Array) -> int:
    return array.ctypes.data
