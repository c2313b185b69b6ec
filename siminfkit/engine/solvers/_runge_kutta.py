"""One step of the Runge-Kutta pair of Dormand and Prince (1980): its stages, its error, and what lies within it."""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import Floats
from siminfkit.engine.compile import (
    DRAINED,
    Dynamics,
    call_for_node,
    inlined,
    kernel,
    pointer,
)
from siminfkit.engine.solvers._trial_state import (
    NO_NODE,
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
_TRACE = 1e-30  # of a person
# The error of a step goes as its fifth power. The next aims a little short, and differs only so much from the last.
_ERROR_EXPONENT = -0.2
_SAFETY = 0.9
_MOST_GROWTH = 5.0
_MOST_SHRINKING = 0.1
SHORTEST_STEP = 1e-15
# A step that meets a bad rate may only have overshot. It is tried again, until it is so short that it cannot have.
ERROR_IF_A_RATE_IS_BAD = 1e9
SHORTEST_WITH_A_BAD_RATE = 1e-12


class Stages(NamedTuple):
    """Each row holds the counts, or their slopes, of all nodes end to end."""

    start: Floats
    point: Floats
    slopes: Floats  # a row a stage


@inlined
def _change_in(dynamics: Dynamics, transition: int, compartment: int) -> float:
    """What one firing adds to a compartment."""
    for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
        if dynamics.changed[entry] == compartment:
            return float(dynamics.change_by[entry])
    return 0.0


@inlined
def _limit_drains(dynamics: Dynamics, state: TrialState, node: int, compartment: int) -> None:
    """An empty compartment can only give out what is coming in."""
    rates = row_of(state.rates, node)
    inflow = 0.0
    outflow = 0.0
    for transition in range(dynamics.transitions):
        flow = rates[transition] * _change_in(dynamics, transition, compartment)
        inflow += max(flow, 0.0)
        outflow -= min(flow, 0.0)
    if outflow > inflow:
        for transition in range(dynamics.transitions):
            if _change_in(dynamics, transition, compartment) < 0:
                rates[transition] *= inflow / outflow


@kernel
def slopes_at(
    dynamics: Dynamics, network: Network, state: TrialState, point: Floats, slopes: Floats, mixes: bool
) -> int:
    """Returns the first node with a bad rate, or NO_NODE."""
    width = dynamics.compartments
    traits = dynamics.traits
    for node in range(len(state.local)):
        row = row_of(state.local, node)
        counts = pointer(point, node * width)
        for compartment in range(width):
            # A trace keeps a drain's rate alive, for `_limit_drains` to set.
            least = _TRACE if traits[compartment] & DRAINED else 0.0
            row[compartment] = max(counts[compartment], least)
    if mixes:
        call_on_all_nodes(dynamics.mix, network, state)
    for node in range(len(state.local)):
        if not refresh_rates(dynamics, state, node):
            return node
        row = row_of(state.local, node)
        for compartment in range(width):
            if row[compartment] == _TRACE:
                _limit_drains(dynamics, state, node, compartment)
        call_for_node(dynamics.slopes, (row_of(state.rates, node), pointer(slopes, node * width)))
    return NO_NODE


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
    factor: float = _SAFETY * (error + 1e-9) ** _ERROR_EXPONENT  # the error may be 0
    return max(SHORTEST_STEP, step * min(_MOST_GROWTH, max(_MOST_SHRINKING, factor)))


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
