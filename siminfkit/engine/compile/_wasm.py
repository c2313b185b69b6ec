"""A solver and a model's functions as one piece of WebAssembly. LLVM's object runs as it is, with no linker.

The solver was optimised for 64-bit pointers, which is safe with 32 while kernels keep none in memory.
"""

import re
from collections.abc import Sequence
from typing import TypeAlias

import llvmlite.binding as llvm

from siminfkit.engine.compile._codegen import write_functions
from siminfkit.engine.compile._plan import CodePlan
from siminfkit.engine.compile._portable import ENTRY, Portable, keep_only
from siminfkit.language import System

# What a slot holds: a number that is fixed, a generated function by name, or None if a page may change it.
Known: TypeAlias = int | str | None
_FITTED_ENTRY = "fitted"
_TRUTH_AS_FLOAT = re.compile(r"(?m)= uitofp i1 (\S+) to double$")
_CHOICE_OF_FLOATS = re.compile(r"(?m)^  (%\S+) = select i1 (\S+), double (\S+), double ([^\s,]+)(?:, !.*)?$")


def _machine() -> llvm.TargetMachine:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    return llvm.Target.from_triple("wasm32-unknown-unknown").create_target_machine(
        features="+simd128,+bulk-memory,+sign-ext,+nontrapping-fptoint",
        opt=2,
        reloc="static",
        codemodel="default",
    )


def _fitted_entry(slots: Sequence[Known]) -> str:
    """Calls the solver on a copy of its slots, in which LLVM can see whatever is known."""
    lines = []
    for at, known in enumerate(slots):
        if known is None:
            lines.append(f"%from{at} = getelementptr i64, ptr %given, i32 {at}")
            lines.append(f"%value{at} = load i64, ptr %from{at}")
            value = f"%value{at}"
        elif isinstance(known, str):
            value = f"ptrtoint (ptr @{known} to i64)"
        else:
            value = str(known)
        lines.append(f"%to{at} = getelementptr i64, ptr %slots, i32 {at}")
        lines.append(f"store i64 {value}, ptr %to{at}")
    body = "\n  ".join(lines)
    return f"""
define i32 @{_FITTED_ENTRY}(ptr %given, i32 %first, i32 %last) nounwind "wasm-export-name"="{ENTRY}" {{
  %slots = alloca [{len(slots)} x i64]
  {body}
  %outcome = call i32 @{ENTRY}(ptr %slots, i32 %first, i32 %last) alwaysinline
  ret i32 %outcome
}}
"""


def _spread_constants(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    keep_only(module, [_FITTED_ENTRY])
    passes = llvm.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_ipsccp_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_dead_arg_elimination_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


def _choose_by_bits(text: str) -> str:
    """Chromium chooses between floats with a branch, which chance makes it mispredict, but not between integers."""

    def as_integers(choice: re.Match[str]) -> str:
        result, test, first, second = choice.groups()
        name = f"%bits{choice.start()}"
        return f"""  {name}.first = bitcast double {first} to i64
  {name}.second = bitcast double {second} to i64
  {name}.chosen = select i1 {test}, i64 {name}.first, i64 {name}.second
  {name} = freeze i64 {name}.chosen ; or LLVM would turn it back
  {result} = bitcast i64 {name} to double"""

    text = _TRUTH_AS_FLOAT.sub(r"= select i1 \1, double 1.0, double 0.0", text)
    return _CHOICE_OF_FLOATS.sub(as_integers, text)


def to_wasm(portable: Portable, system: System, is_continuous: bool, slots: Sequence[Known]) -> bytes:
    """With sizes and addresses as constants, a browser calls the model directly and needs fewer registers."""
    machine = _machine()
    context = llvm.create_context()
    model = write_functions(CodePlan(system, is_continuous))
    declared = "".join(f"declare {each}\n" for each in re.findall(r"(?m)^define (.*)", model))
    with llvm.parse_bitcode(portable.bitcode, context) as solver:
        text = f"{solver}\n{declared}{_fitted_entry(slots)}"
    with llvm.parse_assembly(text, context) as module:
        functions = llvm.parse_assembly(model, context)
        for each in (module, functions):
            each.triple = machine.triple
            each.data_layout = str(machine.target_data)
        _spread_constants(module, machine)
        module.link_in(functions)  # only now, so that its arithmetic stays as it is in a native run
        text = _choose_by_bits(str(module))
    with llvm.parse_assembly(text, context) as module:
        return bytes(machine.emit_object(module))
