"""From equations to machine code, and how the solvers themselves are compiled."""

from siminfkit.engine.compile._arguments import ADDRESS_SLOT, leaves, slots_of
from siminfkit.engine.compile._cache import cached, read_sealed, write_sealed
from siminfkit.engine.compile._codegen import FEW_TRANSITIONS, GENERATED_FUNCTIONS
from siminfkit.engine.compile._graph import (
    ALLOWED_SLOT,
    DRAW_KEY_SLOT,
    IS_ODE_SLOT,
    NODE_COUNT_SLOT,
    TIME_SLOT,
    TOTALS_SLOT,
    UNTIL_SLOT,
)
from siminfkit.engine.compile._lazy_numba import compile_with_numba
from siminfkit.engine.compile._native import Native
from siminfkit.engine.compile._plan import IMPOSSIBLE_RATE
from siminfkit.engine.compile._portable import Portable
from siminfkit.engine.compile._primitives import (
    Pointer,
    advance,
    at_most,
    call_for_node,
    call_for_trial,
    count_ones,
    inlined,
    kernel,
    pointer,
    slim,
)
from siminfkit.engine.compile._program import (
    AFFECTS_RATES,
    DRAINED,
    FELT_ELSEWHERE,
    Dynamics,
    Program,
    program_for,
)
from siminfkit.engine.compile._wasm import Known, to_wasm

__all__ = [
    "ADDRESS_SLOT",
    "AFFECTS_RATES",
    "ALLOWED_SLOT",
    "DRAINED",
    "DRAW_KEY_SLOT",
    "FELT_ELSEWHERE",
    "FEW_TRANSITIONS",
    "GENERATED_FUNCTIONS",
    "IMPOSSIBLE_RATE",
    "IS_ODE_SLOT",
    "NODE_COUNT_SLOT",
    "TIME_SLOT",
    "TOTALS_SLOT",
    "UNTIL_SLOT",
    "Dynamics",
    "Known",
    "Native",
    "Pointer",
    "Portable",
    "Program",
    "advance",
    "at_most",
    "cached",
    "call_for_node",
    "call_for_trial",
    "compile_with_numba",
    "count_ones",
    "inlined",
    "kernel",
    "leaves",
    "pointer",
    "program_for",
    "read_sealed",
    "slim",
    "slots_of",
    "to_wasm",
    "write_sealed",
]
