"""One step of the Runge-Kutta pair of Dormand and Prince (1980): its stages, its error, and what lies within it."""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import Floats
from siminfkit.engine.compile import (
    DRAINED,
    IMPOSSIBLE_RATE,
    Dynamics,
    call_for_node,
    inlined,
    kernel,
    pointer,
)
from siminfkit.engine.solvers._trial_state import (
    Network,
    TrialState,
    call_on_all_nodes,
    refresh_rates,
    row_of,
)

STAGES = 7
# Row s weighs the earlier slopes to reach stage s. The last stage is the new state.
_TABLEAU = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
STAGE_TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_ERROR_WEIGHTS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# Shampine's (1986) weights for reading the solution within a step.
_READING_WEIGHTS = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)
_TRACE = 1e-30


class Stages(NamedTuple):
    """Each row holds the counts, or their slopes, of all nodes end to end."""

    start: Floats
    point: Floats
    slopes: Floats  # a row a stage


@inlined
def _limit_drains(dynamics: Dynamics, state: TrialState, node: int, compartment: int) -> None:
    """An empty compartment can only give out what is coming in."""
    rates = row_of(state.rates, node)
    inflow = 0.0
    outflow = 0.0
    for scaling in range(2):
        for transition in range(dynamics.transitions):
            for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
                if dynamics.changed[entry] != compartment:
                    continue
                flow = rates[transition] * dynamics.change_by[entry]
                if not scaling:
                    inflow = inflow + max(flow, 0.0)
                    outflow = outflow - min(flow, 0.0)
                elif flow < 0 and outflow > inflow:
                    rates[transition] *= inflow / outflow


@kernel
def slopes_at(
    dynamics: Dynamics, network: Network, state: TrialState, point: Floats, slopes: Floats, mixes: bool
) -> int:
    """Returns the first node with a bad rate, or -1."""
    width = dynamics.compartments
    traits = dynamics.traits
    for node in range(len(state.local)):
        row = row_of(state.local, node)
        counts = pointer(point, node * width)
        for compartment in range(width):  # a trace keeps a drain's rate alive, for `_limit_drains` to set
            row[compartment] = max(counts[compartment], _TRACE if traits[compartment] & DRAINED else 0.0)
    if mixes:
        call_on_all_nodes(dynamics.mix, network, state)
    for node in range(len(state.local)):
        if not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
            return node
        row = row_of(state.local, node)
        for compartment in range(width):
            if row[compartment] == _TRACE:
                _limit_drains(dynamics, state, node, compartment)
        call_for_node(dynamics.slopes, (row_of(state.rates, node), pointer(slopes, node * width)))
    return -1


@inlined
def move_to_stage(stages: Stages, stage: int, step: float) -> None:
    point = pointer(stages.point, 0)
    start = pointer(stages.start, 0)
    for index in range(len(stages.point)):
        point[index] = start[index]
    for earlier in range(stage):
        slopes = row_of(stages.slopes, earlier)
        weight = step * _TABLEAU[stage, earlier]
        for index in range(len(stages.point)):
            point[index] += weight * slopes[index]


@inlined
def local_error(stages: Stages, index: int, step: float) -> float:
    error = 0.0
    for stage in range(STAGES):
        error += _ERROR_WEIGHTS[stage] * row_of(stages.slopes, stage)[index]
    return abs(step * error)


@inlined
def next_step(step: float, error: float) -> float:
    """`error` is a multiple of what is allowed."""
    factor: float = 0.9 * (error + 1e-9) ** -0.2
    return max(1e-15, step * min(5.0, max(0.1, factor)))


@inlined
def count_within(stages: Stages, index: int, step: float, share: float) -> float:
    """At some share of the way through the step that was just taken."""
    rise = stages.point[index] - stages.start[index]
    bend = step * row_of(stages.slopes, 0)[index] - rise
    twist = rise - step * row_of(stages.slopes, STAGES - 1)[index] - bend
    rest = 0.0
    for stage in range(STAGES):
        rest += step * _READING_WEIGHTS[stage] * row_of(stages.slopes, stage)[index]
    left = 1 - share
    return float(stages.start[index] + share * (rise + left * (bend + share * (twist + left * rest))))
