"""A model's equations as machine code, with the tables that say what each transition does."""

import threading
import weakref
from functools import lru_cache
from typing import NamedTuple

import llvmlite.binding as llvm
import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile._codegen import GENERATED_FUNCTIONS, Generator
from siminfkit.engine.compile._native import register_libm_symbols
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


class Program:
    def __init__(self, system: System, is_continuous: bool) -> None:
        generator = Generator(system, is_continuous)
        graph = generator.graph
        blocks = generator.blocks
        self.code = _machine_code(generator.write())
        self.order = blocks.order
        self.slots = {name: graph.slot_of(slot) for name, slot in graph.held.items()}
        # All that a trial changes and later reads: the shared slots by name, and the local ones.
        changing = {
            name: graph.held[name] for name, x in system.symbols.items() if x.kind is not NameKind.PARAMETER
        }
        kept = (slot for slot, stored in graph.stored.items() if stored.how == "start_day")
        changing |= {f"rise {at}": slot for at, slot in enumerate(kept)}
        changing |= {f"highest {at}": slot for at, slot in enumerate(generator.time_bounds.highest.values())}
        self.carried = [
            {name: graph.slot_of(slot) for name, slot in changing.items() if graph.per_node[slot] == per_node}
            for per_node in (False, True)
        ]
        self.node_number_slot = graph.slot_of(graph.node_number) if graph.node_number is not None else None
        self.own_weight_slot = graph.slot_of(graph.own_weight)
        self.shared_size = graph.sizes["shared"]
        self.local_size = graph.sizes["local"]

        changes = [generator.changes[transition] for transition in blocks.order]
        in_rates = graph.behind(generator.rates, through_stores=("others",))
        traits = np.zeros(graph.compartments, np.int64)
        traits[[at for at in map(graph.compartment_of, in_rates) if at is not None]] = AFFECTS_RATES
        for rate, change in zip(generator.bare_rates, generator.changes, strict=True):
            for compartment, amount in change.items():
                if amount < 0 and not vanishes_with(graph, rate, compartment):
                    traits[compartment] |= DRAINED
        for mixed in graph.stored.keys() & in_rates:
            traits[numerator_counts(graph, graph.stored[mixed].of)] |= FELT_ELSEWHERE
        self.has_windows_of_counts = has_windows_of_counts(graph, generator.bare_rates)
        self.dynamics = Dynamics(
            **self.code.addresses,
            compartments=graph.compartments,
            transitions=len(changes),
            block_size=blocks.size,
            blocks=max(1, -(-len(changes) // blocks.size)),
            any_live=generator.live != graph.constant(0),
            has_tallies=bool(generator.tallies),
            has_rules=bool(system.rules),
            has_mixing=any(number in graph.stored for number in in_rates),
            change_starts=np.cumsum([0, *map(len, changes)], dtype=np.int64),
            changed=np.array([compartment for change in changes for compartment in change], np.int64),
            change_by=np.array([amount for change in changes for amount in change.values()], np.float64),
            disturbs=np.array(blocks.disturbs, np.int64),
            traits=traits,
        )


_cached_program = lru_cache(maxsize=_PROGRAMS_KEPT)(Program)
_one_at_a_time = threading.Lock()


def program_for(system: System, is_continuous: bool) -> Program:
    """Whoever runs a program must hold on to it: its code is freed once it leaves the cache."""
    with _one_at_a_time:
        return _cached_program(system, is_continuous)
