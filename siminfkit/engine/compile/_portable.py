"""A solver as LLVM IR for no machine in particular, and what makes it one for some machine."""

import json
from collections.abc import Collection
from typing import NamedTuple

import llvmlite.binding as llvm

ENTRY = "run"


class Portable(NamedTuple):
    kinds: tuple[str, ...]  # of its arguments
    slots: int  # that they fill
    bitcode: bytes

    def to_bytes(self) -> bytes:
        return json.dumps([self.kinds, self.slots]).encode() + b"\n" + self.bitcode

    @classmethod
    def from_bytes(cls, data: bytes) -> "Portable":
        header, _, bitcode = data.partition(b"\n")
        kinds, slots = json.loads(header)
        return cls(tuple(kinds), slots, bitcode)

    def module_for(self, machine: llvm.TargetMachine, context: llvm.ContextRef) -> llvm.ModuleRef:
        module = llvm.parse_bitcode(self.bitcode, context)
        module.triple = machine.triple
        module.data_layout = str(machine.target_data)
        return module


def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=host_features(), opt=2, jit=True
    )


def host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # not every system will say
        return ""


def keep_only(module: llvm.ModuleRef, wanted: Collection[str]) -> None:
    """Drop all that some functions do not need."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in wanted:
            value.linkage = "internal"
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(host_machine(), llvm.create_pipeline_tuning_options()))
