"""The solvers and a model's functions as WebAssembly. LLVM's objects run as they are, with no linker."""

import re
from functools import partial

import llvmlite.binding as llvm

from siminfkit.checks import ModelError
from siminfkit.engine.compile._cache import cached
from siminfkit.engine.compile._codegen import GENERATED_FUNCTIONS, Generator
from siminfkit.engine.compile._portable import ENTRY, Portable
from siminfkit.language import System

_DATA_SECTION = 11


def _emit(text: str, exports: tuple[str, ...]) -> bytes:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple("wasm32-unknown-unknown").create_target_machine(
        features="+simd128,+bulk-memory,+sign-ext,+nontrapping-fptoint",
        opt=2,
        reloc="static",
        codemodel="default",
    )
    for name in exports:
        text = re.sub(rf'(?m)^(define \S+ @"?{name}"?\(.*\))', rf'\1 "wasm-export-name"="{name}"', text)
    context = llvm.create_context()
    with llvm.parse_assembly(text, context) as module:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        return bytes(machine.emit_object(module))


def _solver_wasm(portable: Portable) -> bytes:
    context = llvm.create_context()
    with llvm.parse_bitcode(portable.bitcode, context) as module:
        return _emit(str(module), (ENTRY,))


def solver_wasm(name: str, portable: Portable) -> bytes:
    """It was optimised for 64-bit pointers, which is safe with 32 while kernels keep none in memory."""
    return cached(f"{name}.wasm", partial(_solver_wasm, portable))


def _sections(wasm: bytes) -> list[int]:
    kinds, at = [], 8
    while at < len(wasm):
        kinds.append(wasm[at])
        size, shift, at = 0, 0, at + 1
        while not shift or wasm[at - 1] & 128:  # seven bits a byte
            size, shift, at = size | (wasm[at] & 127) << shift, shift + 7, at + 1
        at += size
    return kinds


def model_wasm(system: System) -> bytes:
    wasm = _emit(Generator(system).write(), GENERATED_FUNCTIONS)
    if _DATA_SECTION in _sections(wasm):  # with no linker, it would lie on top of the solver's
        raise ModelError("This model's code needs a table of constants, so it cannot run in a page.")
    return wasm
