"""Keeps the ODE's deep troughs, however small.

A *loop* is some compartments that feed themselves, as E and I do, and so can grow back from next to nothing. Its
error is measured against its own size. Below 1e-200 it is in proportion to itself and too small to touch
anything else. So it is held there, where a double still has room, and its *depth* is the logarithm of how much
smaller it really is.
"""

import math
from typing import NamedTuple

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile import Pointer, inlined

_BOTTOM = 1e-200
# A loop cannot grow so much in one step by itself, so cases have come from outside.
_REFILLED = 1e10 * _BOTTOM


class Loops(NamedTuple):
    of: Ints  # for each count of each node, its loop, or -1
    sizes: Floats  # of the largest count in each loop
    factors: Floats


@inlined
def measure_loops(loops: Loops, counts: Floats) -> None:
    for loop in range(len(loops.sizes)):
        loops.sizes[loop] = 0.0
    for index in range(len(counts)):
        loop = loops.of[index]
        if loop >= 0:
            loops.sizes[loop] = max(loops.sizes[loop], counts[index])


@inlined
def hold_at_the_bottom(loops: Loops, counts: Floats, depths: Floats | Pointer) -> bool:
    """Moves each deep loop's growth or decline into its depth. Returns whether that changed any count."""
    for loop in range(len(loops.sizes)):
        loops.factors[loop] = loops.sizes[loop]  # as it was before this step
    measure_loops(loops, counts)

    is_any_held = False
    for loop in range(len(loops.sizes)):
        size = loops.sizes[loop]
        has_sunk = size < _BOTTOM <= 2 * loops.factors[loop]
        loops.factors[loop] = 1.0
        if size == 0 or size > _REFILLED:
            depths[loop] = 0.0
        elif has_sunk or depths[loop] > 0:
            deeper = max(math.log(_BOTTOM / size), -depths[loop])
            depths[loop] += deeper
            loops.factors[loop] = math.exp(deeper)
            loops.sizes[loop] *= loops.factors[loop]
            is_any_held = True

    if is_any_held:
        for index in range(len(counts)):
            if loops.of[index] >= 0:
                counts[index] *= loops.factors[loops.of[index]]
    return is_any_held
