"""A model's equations as machine code, with the tables that say what each transition does."""

import math
import threading
import weakref
from functools import lru_cache
from typing import NamedTuple

import llvmlite.binding as llvm
import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile._codegen import GENERATED_FUNCTIONS, write_functions
from siminfkit.engine.compile._native import register_libm_symbols
from siminfkit.engine.compile._plan import CodePlan
from siminfkit.engine.compile._portable import host_machine
from siminfkit.engine.compile._rate_forms import has_windows_of_counts, numerator_counts, vanishes_with
from siminfkit.language import NameKind, System

_PROGRAMS_KEPT = 32


class Dynamics(NamedTuple):
    """What the solvers know of a model's transitions. The first eleven are addresses of generated code."""

    rates: int
    fire: int
    slopes: int
    is_live: int
    tally: int
    start_day: int
    follow_time: int
    mix: int
    rules: int
    is_changing: int
    note_highest: int
    compartments: int
    transitions: int
    block_size: int
    blocks: int
    any_live: bool
    has_tallies: bool
    has_rules: bool
    has_mixing: bool
    change_starts: Ints  # transition j owns entries change_starts[j] to change_starts[j + 1] of the next two
    changed: Ints
    change_by: Floats
    disturbs: Ints
    traits: Ints  # of each compartment


# A compartment's traits, as bits.
AFFECTS_RATES = 1
DRAINED = 2  # some rate would go on draining it when it is empty
FELT_ELSEWHERE = 4  # it drives what mixed() passes to other nodes


class _MachineCode:
    """Owns its LLVM context, so that all of its memory is freed with it."""

    def __init__(self, assembly: str) -> None:
        register_libm_symbols()
        context = llvm.create_context()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(assembly, context), host_machine())
        engine.finalize_object()
        self.addresses = {name: engine.get_function_address(name) for name in GENERATED_FUNCTIONS}
        weakref.finalize(self, _free, engine, context).atexit = False


def _free(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    engine.close()
    context.close()


# Parameters are not in the code, so equal code serves models that differ in names, comments or values.
_machine_code = lru_cache(maxsize=_PROGRAMS_KEPT)(_MachineCode)


class CarriedSlots(NamedTuple):
    """All that a trial changes and later reads, by name: what a paused trial must keep."""

    shared: dict[str, int]
    local: dict[str, int]


def _carried_slots(system: System, plan: CodePlan) -> CarriedSlots:
    graph = plan.graph
    changing = {}
    for name, symbol in system.symbols.items():
        if symbol.kind is not NameKind.PARAMETER:
            changing[name] = graph.held[name]
    for at, slot in enumerate(graph.stores_among(graph.stored, "start_day")):
        changing[f"rise {at}"] = slot
    for at, slot in enumerate(plan.time_bounds.highest.values()):
        changing[f"highest {at}"] = slot

    carried = CarriedSlots(shared={}, local={})
    for name, slot in changing.items():
        row = carried.local if graph.per_node[slot] else carried.shared
        row[name] = graph.slot_of(slot)
    return carried


def _traits(plan: CodePlan, in_rates: list[int]) -> Ints:
    graph = plan.graph
    traits = np.zeros(graph.compartments, np.int64)
    traits[graph.compartments_among(in_rates)] = AFFECTS_RATES
    for rate, change in zip(plan.bare_rates, plan.changes, strict=True):
        for compartment, amount in change.items():
            if amount < 0 and not vanishes_with(graph, rate, compartment):
                traits[compartment] |= DRAINED
    for passed_on in graph.stores_among(in_rates, "others").values():
        traits[numerator_counts(graph, passed_on)] |= FELT_ELSEWHERE
    return traits


def _dynamics(plan: CodePlan, code: _MachineCode) -> Dynamics:
    graph = plan.graph
    blocks = plan.blocks
    change_starts = [0]
    changed: list[int] = []
    change_by: list[int] = []
    for transition in blocks.order:
        changed += plan.changes[transition].keys()
        change_by += plan.changes[transition].values()
        change_starts.append(len(changed))
    in_rates = graph.behind(plan.rates, through_stores=("others",))
    return Dynamics(
        **code.addresses,
        compartments=graph.compartments,
        transitions=len(plan.rates),
        block_size=blocks.size,
        blocks=max(1, math.ceil(len(plan.rates) / blocks.size)),
        any_live=plan.live != graph.constant(0),
        has_tallies=bool(plan.tallies),
        has_rules=bool(plan.rules),
        has_mixing=bool(graph.stores_among(in_rates, "others")),
        change_starts=np.array(change_starts, np.int64),
        changed=np.array(changed, np.int64),
        change_by=np.array(change_by, np.float64),
        disturbs=np.array(blocks.disturbs, np.int64),
        traits=_traits(plan, in_rates),
    )


class Program:
    """A model's machine code, and where in a trial's memory that code keeps each thing."""

    def __init__(self, system: System, is_continuous: bool) -> None:
        plan = CodePlan(system, is_continuous)
        graph = plan.graph
        self.code = _machine_code(write_functions(plan))
        self.dynamics = _dynamics(plan, self.code)
        self.order = plan.blocks.order
        self.has_windows_of_counts = has_windows_of_counts(graph, plan.bare_rates)

        self.slots = {name: graph.slot_of(slot) for name, slot in graph.held.items()}
        self.carried = _carried_slots(system, plan)
        self.node_number_slot = None if graph.node_number is None else graph.slot_of(graph.node_number)
        self.own_weight_slot = graph.slot_of(graph.own_weight)
        self.shared_size = graph.sizes["shared"]
        self.local_size = graph.sizes["local"]


_cached_program = lru_cache(maxsize=_PROGRAMS_KEPT)(Program)
_one_at_a_time = threading.Lock()


def program_for(system: System, is_continuous: bool) -> Program:
    """Whoever runs a program must hold on to it: its code is freed once it leaves the cache."""
    with _one_at_a_time:
        return _cached_program(system, is_continuous)
