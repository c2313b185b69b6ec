"""The ODE of formats 1 and 2. Its steps end at every report, and it lets a deep trough go."""

import math
from typing import NamedTuple

from siminfkit.checks import PEOPLE, STEPS_IN_A_DAY, Floats
from siminfkit.engine.compile import DRAINED, TIME_SLOT, Dynamics, inlined
from siminfkit.engine.solvers import (
    BAD_RATE,
    CANCELLED,
    ERROR_IF_A_RATE_IS_BAD,
    FINE,
    NO_NODE,
    SHORTEST_WITH_A_BAD_RATE,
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
_JUST_INSIDE = 1 - 1e-10  # a span's ends, where a rate may jump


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
            allowed = floor * memory.one_person + _RELATIVE_ERROR * size
            worst = max(worst, local_error(stages, index, step) / allowed)
    return worst


@inlined
def _try_step(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: OlderOdeMemory,
    span: Span,
    time_left: float,
    step: float,
    has_slopes: bool,
) -> tuple[int, float]:
    """Returns how it ended, and its error as a multiple of what is allowed."""
    if is_cancelled(state):
        return CANCELLED, 0.0
    stages = Stages(memory.start, memory.point, memory.slopes)
    first_stage = 1 if has_slopes else 0
    for stage in range(first_stage, STAGES):
        move_to_stage(stages, stage, step)
        if memory.follows_time:
            from_the_middle = span.length / 2 - time_left + step * STAGE_TIMES[stage]
            state.shared[TIME_SLOT] = span.time + from_the_middle * _JUST_INSIDE
            call_on_all_nodes(dynamics.follow_time, network, state)
        bad_node = slopes_at(
            dynamics, network, state, memory.point, memory.slopes[stage], dynamics.has_mixing
        )
        if bad_node != NO_NODE:
            if stage == 0 or step < SHORTEST_WITH_A_BAD_RATE:
                return fail(state, BAD_RATE, bad_node), 0.0
            return FINE, ERROR_IF_A_RATE_IS_BAD
    return FINE, _worst_error(dynamics, memory, stages, step)


@inlined
def _accept_step(state: TrialState, memory: OlderOdeMemory, width: int) -> int:
    for index in range(len(memory.start)):
        if not memory.point[index] <= PEOPLE:
            return fail(state, TOO_MANY_PEOPLE, index // width)
        memory.start[index] = max(memory.point[index], 0.0)
        memory.slopes[0, index] = memory.slopes[STAGES - 1, index]
    return FINE


@inlined
def _put_in_the_nodes(network: Network, state: TrialState, memory: OlderOdeMemory, width: int) -> None:
    for index in range(len(memory.start)):
        state.uncounted[index // width] = 0
        state.local[index // width, index % width] = memory.start[index]
    recount(network, state)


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
    if span.step == 0:
        memory.step[0] = grid.longest
    if span.length == 0:
        return FINE
    for index in range(len(memory.start)):
        memory.start[index] = state.local[index // width, index % width]

    time_left = span.length
    for attempt in range(STEPS_IN_A_DAY):
        step = time_left / math.ceil(time_left / memory.step[0])
        outcome, error = _try_step(dynamics, network, state, memory, span, time_left, step, attempt > 0)
        if outcome != FINE:
            return outcome
        memory.step[0] = next_step(step, error)
        if error > 1:
            continue
        outcome = _accept_step(state, memory, width)
        if outcome != FINE:
            return outcome
        time_left -= step
        if time_left <= 0:
            _put_in_the_nodes(network, state, memory, width)
            return FINE
    return fail(state, TOO_MANY_STEPS, NO_NODE)
