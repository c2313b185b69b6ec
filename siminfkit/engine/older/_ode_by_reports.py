"""The ODE of formats 1 and 2. Its steps end at every report, and it lets a deep trough go."""

import math
from typing import NamedTuple

from siminfkit.checks import PEOPLE, STEPS_IN_A_DAY, Floats
from siminfkit.engine.compile import DRAINED, TIME_SLOT, Dynamics, inlined
from siminfkit.engine.solvers import (
    BAD_RATE,
    CANCELLED,
    FINE,
    STAGE_TIMES,
    STAGES,
    TOO_MANY_PEOPLE,
    TOO_MANY_STEPS,
    Network,
    Span,
    Stages,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    local_error,
    move_to_stage,
    next_step,
    recount,
    slopes_at,
)

_RELATIVE_ERROR = 1e-8
_ABSOLUTE_ERROR = 1e-12
_ABSOLUTE_ERROR_IF_DRAINED = 1e-8


class OlderOdeMemory(NamedTuple):
    start: Floats
    point: Floats
    slopes: Floats
    step: Floats  # the one to try next
    one_person: float
    compartments: int  # less the hidden tallies
    follows_time: bool


@inlined
def _worst_error(dynamics: Dynamics, memory: OlderOdeMemory, stages: Stages, step: float) -> float:
    worst = 0.0
    for first in range(0, len(memory.point), dynamics.compartments):
        for compartment in range(memory.compartments):
            index = first + compartment
            floor = _ABSOLUTE_ERROR_IF_DRAINED if dynamics.traits[compartment] & DRAINED else _ABSOLUTE_ERROR
            size = max(memory.start[index], memory.point[index])
            worst = max(
                worst, local_error(stages, index, step) / (floor * memory.one_person + _RELATIVE_ERROR * size)
            )
    return worst


@inlined
def older_ode_step(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: OlderOdeMemory,
    grid: TimeGrid,
    span: Span,
) -> int:
    width = dynamics.compartments
    stages = Stages(memory.start, memory.point, memory.slopes)
    if span.step == 0:
        memory.step[0] = grid.longest
    if span.length == 0:
        return FINE
    for index in range(len(memory.start)):
        memory.start[index] = state.local[index // width, index % width]

    time_left = span.length
    first_stage = 0
    for _ in range(STEPS_IN_A_DAY):
        step = time_left / math.ceil(time_left / memory.step[0])
        bad_node = -1
        for stage in range(first_stage, STAGES):
            move_to_stage(stages, stage, step)
            if memory.follows_time:
                offset = span.length / 2 - time_left + step * STAGE_TIMES[stage]
                state.shared[TIME_SLOT] = span.time + offset * (1 - 1e-10)
                call_on_all_nodes(dynamics.follow_time, network, state)
            bad_node = slopes_at(
                dynamics, network, state, memory.point, memory.slopes[stage], dynamics.has_mixing
            )
            if bad_node >= 0:
                if stage == 0 or step < 1e-12:
                    return fail(state, BAD_RATE, bad_node)
                break
        first_stage = 1
        error = _worst_error(dynamics, memory, stages, step) if bad_node < 0 else 1e9
        memory.step[0] = next_step(step, error)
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
            for index in range(len(memory.start)):
                state.uncounted[index // width] = 0
                state.local[index // width, index % width] = memory.start[index]
            recount(network, state)
            return FINE
    return fail(state, TOO_MANY_STEPS, -1)
