"""The mean-field solution, by the adaptive Runge-Kutta pair of Dormand and Prince (1980).

SciPy has the same method, but would return to Python at each day's events and rules.
"""

import math
from typing import NamedTuple

import numpy as np

from siminfkit.checks import PEOPLE, STEPS_IN_A_DAY, Floats
from siminfkit.engine.compile import (
    DRAINED,
    IMPOSSIBLE_RATE,
    TIME_SLOT,
    Dynamics,
    call_for_node,
    inlined,
    kernel,
    pointer,
)
from siminfkit.engine.solvers._trial_state import (
    BAD_RATE,
    CANCELLED,
    FINE,
    TOO_MANY_PEOPLE,
    TOO_MANY_STEPS,
    Clock,
    Network,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    recount,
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
_STAGE_TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_ERROR_WEIGHTS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_RELATIVE_ERROR = 1e-8
_ABSOLUTE_ERROR = 1e-12
# A steady drain stops dead when its source empties, and no step can resolve that more finely.
_ABSOLUTE_ERROR_IF_DRAINED = 1e-8
_TRACE = 1e-30


class OdeMemory(NamedTuple):
    """Each row holds the counts, or their slopes, of all nodes end to end."""

    start: Floats
    point: Floats
    slopes: Floats  # a row a stage
    step: Floats  # the one to try next
    one_person: float  # the absolute errors are in people
    mixes_daily: bool  # as exact trials do, to see how much that matters


@inlined
def _limit_drains(dynamics: Dynamics, state: TrialState, node: int, compartment: int) -> None:
    """An empty compartment can only give out what is coming in."""
    rates, inflow, outflow = row_of(state.rates, node), 0.0, 0.0
    for scaling in range(2):
        for transition in range(dynamics.transitions):
            for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
                if dynamics.changed[entry] != compartment:
                    continue
                flow = rates[transition] * dynamics.change_by[entry]
                if not scaling:
                    inflow, outflow = inflow + max(flow, 0.0), outflow - min(flow, 0.0)
                elif flow < 0 and outflow > inflow:
                    rates[transition] *= inflow / outflow


@kernel
def _slopes_at(
    dynamics: Dynamics, network: Network, state: TrialState, point: Floats, slopes: Floats, mixes: bool
) -> int:
    """Returns the first node with a bad rate, or -1."""
    width, traits = dynamics.compartments, dynamics.traits
    for node in range(len(state.local)):
        row, counts = row_of(state.local, node), pointer(point, node * width)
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
def _move_to_stage(memory: OdeMemory, stage: int, step: float) -> None:
    point, start = pointer(memory.point, 0), pointer(memory.start, 0)
    for index in range(len(memory.point)):
        point[index] = start[index]
    for earlier in range(stage):
        slopes, weight = row_of(memory.slopes, earlier), step * _TABLEAU[stage, earlier]
        for index in range(len(memory.point)):
            point[index] += weight * slopes[index]


@inlined
def _worst_error(dynamics: Dynamics, memory: OdeMemory, step: float) -> float:
    """As a multiple of the error that is allowed."""
    worst = 0.0
    for first in range(0, len(memory.point), dynamics.compartments):
        for compartment in range(dynamics.compartments):
            index, error = first + compartment, 0.0
            for stage in range(STAGES):
                error += _ERROR_WEIGHTS[stage] * row_of(memory.slopes, stage)[index]
            floor = _ABSOLUTE_ERROR_IF_DRAINED if dynamics.traits[compartment] & DRAINED else _ABSOLUTE_ERROR
            allowed = floor * memory.one_person + _RELATIVE_ERROR * max(
                memory.start[index], memory.point[index]
            )
            worst = max(worst, abs(step * error) / allowed)
    return worst


@inlined
def _finish_step(network: Network, state: TrialState, memory: OdeMemory) -> None:
    width = state.totals.shape[1]
    for node in range(len(state.local)):
        state.uncounted[node] = 0
        for compartment in range(width):
            state.local[node, compartment] = memory.start[node * width + compartment]
    recount(network, state)


@inlined
def ode_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: OdeMemory, clock: Clock, at: int
) -> int:
    width, span, middle = dynamics.compartments, clock.steps[at].span, clock.steps[at].time
    if at == 0:
        memory.step[0] = clock.longest
    if span == 0:
        return FINE
    for node in range(len(state.local)):
        for compartment in range(width):
            memory.start[node * width + compartment] = state.local[node, compartment]
    time_left, first_stage, mixes = span, 0, dynamics.has_mixing and not memory.mixes_daily
    for _ in range(STEPS_IN_A_DAY):
        step = time_left / math.ceil(time_left / memory.step[0])
        bad_node = -1
        for stage in range(first_stage, STAGES):
            _move_to_stage(memory, stage, step)
            if clock.follows_time:  # just inside the ends, where a rate may jump
                offset = span / 2 - time_left + step * _STAGE_TIMES[stage]
                state.shared[TIME_SLOT] = middle + offset * (1 - 1e-10)
                call_on_all_nodes(dynamics.follow_time, network, state)
            bad_node = _slopes_at(dynamics, network, state, memory.point, memory.slopes[stage], mixes)
            if bad_node >= 0:
                if stage == 0 or step < 1e-12:
                    return fail(state, BAD_RATE, bad_node)
                break
        first_stage = 1
        error = _worst_error(dynamics, memory, step) if bad_node < 0 else 1e9
        memory.step[0] = max(1e-15, step * min(5.0, max(0.1, 0.9 * (error + 1e-9) ** -0.2)))
        if is_cancelled(state):
            return CANCELLED
        if error > 1:
            continue
        for index in range(len(memory.start)):
            if not memory.point[index] <= PEOPLE:
                return fail(state, TOO_MANY_PEOPLE, index // width)
            memory.start[index] = max(memory.point[index], 0.0)
            memory.slopes[0, index] = memory.slopes[STAGES - 1, index]
        time_left -= step
        if time_left <= 0:
            _finish_step(network, state, memory)
            return FINE
    return fail(state, TOO_MANY_STEPS, -1)
