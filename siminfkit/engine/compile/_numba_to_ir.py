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
from siminfkit.engine.compile._primitives import KERNELS, advance

# Kernels never allocate, so they do without numba's reference counts, and they are never called from Python.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def _hand_to_numba(solver: Callable[..., int]) -> None:
    """Kernels find each other by their global names, so each name is bound to the compiled function."""
    compiled = INTRINSICS | {
        function: numba.njit(function, forceinline=is_inlined, **_OPTIONS)
        for function, is_inlined in KERNELS.items()
    }
    compiled[advance] = compiled[solver]
    for module in {function.__module__ for function in KERNELS}:
        names = vars(sys.modules[module])
        names |= {name: compiled.get(x, x) for name, x in names.items() if isinstance(x, FunctionType)}


def _entry(name: str, kinds: list[str]) -> str:
    """Reads the arguments from 8-byte slots. Numba's own first two are for the result and for an exception."""
    loads = "".join(
        f"  %at{n} = getelementptr i64, ptr %slots, i64 {n}\n  %value{n} = load {kind}, ptr %at{n}\n"
        for n, kind in enumerate(kinds[2:-2])
    )
    values = ", ".join(f"{kind} %value{n}" for n, kind in enumerate(kinds[2:-2]))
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
    text = re.sub(
        r'(?m)^target (triple|datalayout).*|"(target-cpu|target-features|probe-stack)"="[^"]*"', "", text
    )
    text = re.sub(r"@numba_lgamma\b", "@lgamma", text)
    kinds = [str(each.type) for each in llvm.parse_assembly(text).get_function(name).arguments]
    module = llvm.parse_assembly(text + _entry(name, kinds))
    keep_only(module, [ENTRY])
    return Portable(kinds_of(arguments), len(kinds) - 4, module.as_bitcode())
