"""From the solvers' source to LLVM IR that stands alone. Only a process that is started for this imports it."""

import re
import sys
from collections.abc import Callable, Sequence
from types import FunctionType

import llvmlite.binding as llvm
import numba

from siminfkit.engine.compile._arguments import kinds_of
from siminfkit.engine.compile._intrinsics import INTRINSICS
from siminfkit.engine.compile._portable import ENTRY, Portable, keep_only
from siminfkit.engine.compile._primitives import KERNEL_REGISTRY, advance

# Kernels never allocate, so they do without numba's reference counts, and they are never called from Python.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_ABOUT_THE_PROCESSOR = re.compile(
    r'(?m)^target (triple|datalayout).*|"(target-cpu|target-features|probe-stack)"="[^"]*"'
)


def _hand_to_numba(solver: Callable[..., int]) -> None:
    """Kernels find each other by their global names, so each name is bound to the compiled function."""
    compiled = dict(INTRINSICS)
    for function, is_inlined in KERNEL_REGISTRY.items():
        compiled[function] = numba.njit(function, forceinline=is_inlined, **_OPTIONS)
    compiled[advance] = compiled[solver]
    for module_name in {function.__module__ for function in KERNEL_REGISTRY}:
        module = sys.modules[module_name]
        for name, value in list(vars(module).items()):
            if isinstance(value, FunctionType) and value in compiled:
                setattr(module, name, compiled[value])


def _entry(name: str, slot_types: list[str]) -> str:
    """A function that reads the arguments from 8-byte slots, and calls numba's with them."""
    loads = ""
    for at, slot_type in enumerate(slot_types):
        loads += f"  %at{at} = getelementptr i64, ptr %slots, i64 {at}\n"
        loads += f"  %value{at} = load {slot_type}, ptr %at{at}\n"
    values = ", ".join(f"{slot_type} %value{at}" for at, slot_type in enumerate(slot_types))
    return f"""
define i32 @{ENTRY}(ptr %slots, i32 %first, i32 %last) nounwind {{
  %result = alloca i64
  %exception = alloca i64
{loads}  %from = sext i32 %first to i64
  %to = sext i32 %last to i64
  %status = call i32 @"{name}"(ptr %result, ptr %exception, {values}, i64 %from, i64 %to)
  %outcome = load i32, ptr %result
  %raised = icmp ne i32 %status, 0
  %either = select i1 %raised, i32 -1, i32 %outcome
  ret i32 %either
}}
"""


def to_portable(
    function: Callable[..., object], solver: Callable[..., int], arguments: Sequence[object]
) -> Portable:
    """The function takes arguments like these, and then two whole numbers."""
    _hand_to_numba(solver)
    dispatcher = numba.njit(function, **_OPTIONS)
    signature = (*map(numba.typeof, arguments), numba.int64, numba.int64)
    dispatcher.compile(signature)
    text = dispatcher.inspect_llvm(signature)
    name = dispatcher.overloads[signature].fndesc.llvm_func_name
    text = _ABOUT_THE_PROCESSOR.sub("", text)
    text = re.sub(r"@numba_lgamma\b", "@lgamma", text)  # numba's own lives in a library that we do not load

    parameters = llvm.parse_assembly(text).get_function(name).arguments
    types = [str(parameter.type) for parameter in parameters]
    # Numba puts two first, for the result and for an exception. The last two are the whole numbers.
    slot_types = types[2:-2]
    module = llvm.parse_assembly(text + _entry(name, slot_types))
    keep_only(module, [ENTRY])
    return Portable(kinds_of(arguments), len(slot_types), module.as_bitcode())
