"""From equations to machine code, and how the solvers themselves are compiled."""

from siminfkit.engine.compile._codegen import FEW_TRANSITIONS, IMPOSSIBLE_RATE
from siminfkit.engine.compile._graph import (
    DRAW_KEY_SLOT,
    IS_ODE_SLOT,
    NODE_COUNT_SLOT,
    TIME_SLOT,
    TOTALS_SLOT,
)
from siminfkit.engine.compile._intrinsics import (
    Pointer,
    at_most,
    call_for_node,
    call_for_trial,
    count_ones,
    pointer,
    slim,
)
from siminfkit.engine.compile._jit import entry_point, inlined, kernel
from siminfkit.engine.compile._program import AFFECTS_RATES, DRAINED, Dynamics, Program, program_for

__all__ = [
    "AFFECTS_RATES",
    "DRAINED",
    "DRAW_KEY_SLOT",
    "FEW_TRANSITIONS",
    "IMPOSSIBLE_RATE",
    "IS_ODE_SLOT",
    "NODE_COUNT_SLOT",
    "TIME_SLOT",
    "TOTALS_SLOT",
    "Dynamics",
    "Pointer",
    "Program",
    "at_most",
    "call_for_node",
    "call_for_trial",
    "count_ones",
    "entry_point",
    "inlined",
    "kernel",
    "pointer",
    "program_for",
    "slim",
]
