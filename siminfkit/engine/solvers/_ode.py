"""The mean-field solution, in steps that adapt to its error.

Steps end where an event, a rule or a rate calls for it, and never at a report: that is read from within the step
that passes it. SciPy has the same method, but would return to Python at each day's events and rules.
"""

import math
from typing import NamedTuple

from siminfkit.checks import PEOPLE, STEPS_IN_A_DAY, Floats, Ints
from siminfkit.engine.compile import AFFECTS_RATES, DRAINED, TIME_SLOT, Dynamics, inlined
from siminfkit.engine.solvers._runge_kutta import (
    ERROR_IF_A_RATE_IS_BAD,
    SHORTEST_STEP,
    SHORTEST_WITH_A_BAD_RATE,
    STAGE_TIMES,
    STAGES,
    Stages,
    count_within,
    local_error,
    move_to_stage,
    next_step,
    slopes_at,
)
from siminfkit.engine.solvers._trial_state import (
    BAD_RATE,
    CANCELLED,
    CELL_EARLIEST,
    CELL_LATEST,
    FINE,
    HAS_BEEN_DEEP,
    NO_NODE,
    TOO_MANY_PEOPLE,
    TOO_MANY_STEPS,
    Network,
    Span,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    recount,
    row_of,
)
from siminfkit.engine.solvers._troughs import Loops, hold_at_the_bottom, measure_loops

_RELATIVE_ERROR = 1e-8
_ABSOLUTE_ERROR = 1e-12  # in people
# A steady drain stops dead when its source empties, and no step can resolve that more finely.
_ABSOLUTE_ERROR_IF_DRAINED = 1e-8
_ERROR_IN_A_TROUGH = 1e-7
# A rate like sqrt(I) reaches 0 in a finite time, and a trough's error would call for ever shorter steps.
_SHORTEST_IN_A_TROUGH = 1e-6  # days
_FIRST_STEP = 2.0**-6  # days
# Where a rate is only open between two counts, a smooth solution could step right over that.
_LARGEST_CHANGE_NEAR_WINDOWS = 0.01
# The last few steps before a stop are made equal, so that none is a mere scrap.
_STEPS_MADE_EQUAL = 8
# Reports may be far apart, and the unit of time may not be a day.
_MOST_STEPS_IN_A_SPAN = 10 * STEPS_IN_A_DAY
_TINY = 1e-300  # keeps a divisor above 0

# The entries of `OdeMemory.progress`. The step that was last taken ends at REACHED.
NEXT_STEP = 0
LAST_STEP = 1
REACHED = 2
IS_UNDER_WAY = 3  # whether the next span can go on from that step
PROGRESS_SIZE = 4


class OdeMemory(NamedTuple):
    start: Floats  # these three are its Stages
    point: Floats
    slopes: Floats
    loop_of: Ints  # and these its Loops
    loop_sizes: Floats
    loop_factors: Floats
    progress: Floats
    arrivals: Floats  # by step and recipe: the people who come in a unit of time
    landings: Floats  # by recipe: the share of them who land in each count
    one_person: float
    compartments: int  # less the hidden tallies, which must not change the steps
    has_windows: bool  # between two counts
    mixes_daily: bool  # as exact trials do, to see how much that matters


@inlined
def _stages(memory: OdeMemory) -> Stages:
    return Stages(memory.start, memory.point, memory.slopes)


@inlined
def _loops(memory: OdeMemory) -> Loops:
    return Loops(memory.loop_of, memory.loop_sizes, memory.loop_factors)


@inlined
def _worst_error(dynamics: Dynamics, memory: OdeMemory, grid: TimeGrid, step: float) -> float:
    """As a multiple of the error that is allowed."""
    minds_troughs = step > _SHORTEST_IN_A_TROUGH * grid.day
    worst = 0.0
    for first in range(0, len(memory.point), dynamics.compartments):
        for compartment in range(memory.compartments):
            index = first + compartment
            loop = memory.loop_of[index]
            floor = _ABSOLUTE_ERROR * memory.one_person
            if dynamics.traits[compartment] & DRAINED:
                floor = _ABSOLUTE_ERROR_IF_DRAINED * memory.one_person
            elif minds_troughs and loop >= 0 and memory.loop_sizes[loop] > 0:
                floor = min(floor, _ERROR_IN_A_TROUGH * memory.loop_sizes[loop] + _TINY)
            allowed = floor + _RELATIVE_ERROR * max(memory.start[index], memory.point[index])
            worst = max(worst, local_error(_stages(memory), index, step) / allowed)
    return worst


@inlined
def _choose_step(dynamics: Dynamics, memory: OdeMemory, time_left: float) -> float:
    """The slopes at the start must be known."""
    step = memory.progress[NEXT_STEP]
    if memory.has_windows:
        for index in range(len(memory.start)):
            if dynamics.traits[index % dynamics.compartments] & AFFECTS_RATES:
                change = _LARGEST_CHANGE_NEAR_WINDOWS * max(memory.start[index], memory.one_person)
                step = min(step, change / (abs(memory.slopes[0, index]) + _TINY))
    if time_left < _STEPS_MADE_EQUAL * step:
        step = time_left / math.ceil(time_left / step)
    return float(step)


@inlined
def _find_slopes(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: OdeMemory,
    grid: TimeGrid,
    span: Span,
    stage: int,
    step: float,
) -> int:
    """Returns the first node with a bad rate, or NO_NODE."""
    move_to_stage(_stages(memory), stage, step)
    if grid.follows_time:
        # Just inside the cell's ends, where a rate may jump.
        time = grid.first + memory.progress[REACHED] + step * STAGE_TIMES[stage]
        state.shared[TIME_SLOT] = min(max(time, state.status[CELL_EARLIEST]), state.status[CELL_LATEST])
        call_on_all_nodes(dynamics.follow_time, network, state)

    mixes = dynamics.has_mixing and not memory.mixes_daily
    slopes = memory.slopes[stage]
    bad_node = slopes_at(dynamics, network, state, memory.point, slopes, mixes)
    for recipe in range(len(memory.landings)):
        landings = row_of(memory.landings, recipe)
        for index in range(len(slopes)):
            slopes[index] += memory.arrivals[span.step, recipe] * landings[index]
    return bad_node


@inlined
def _start_from_the_last_step(state: TrialState, memory: OdeMemory) -> bool:
    """Returns whether its last slopes still hold."""
    for index in range(len(memory.start)):
        memory.start[index] = max(memory.point[index], 0.0)
        memory.slopes[0, index] = memory.slopes[STAGES - 1, index]
    is_held = hold_at_the_bottom(_loops(memory), memory.start, state.depths)
    if is_held:
        state.status[HAS_BEEN_DEEP] = True
    return not is_held


@inlined
def _start_from_the_nodes(dynamics: Dynamics, state: TrialState, memory: OdeMemory, span: Span) -> None:
    width = dynamics.compartments
    for node in range(len(state.local)):
        for compartment in range(width):
            memory.start[node * width + compartment] = state.local[node, compartment]
    if span.is_first:
        measure_loops(_loops(memory), memory.start)
    hold_at_the_bottom(_loops(memory), memory.start, state.depths)
    memory.progress[REACHED] = span.start


@inlined
def _read_off(dynamics: Dynamics, network: Network, state: TrialState, memory: OdeMemory, span: Span) -> None:
    """Puts the counts at the end of the span in the nodes."""
    width = dynamics.compartments
    step = memory.progress[LAST_STEP]
    beyond = memory.progress[REACHED] - span.end
    for node in range(len(state.local)):
        state.uncounted[node] = 0
        for compartment in range(width):
            index = node * width + compartment
            count = memory.point[index]
            if beyond > 0:
                count = count_within(_stages(memory), index, step, 1 - beyond / step)
            state.local[node, compartment] = max(count, 0.0)
    recount(network, state)


@inlined
def _take_one_step(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: OdeMemory,
    grid: TimeGrid,
    span: Span,
    has_slopes: bool,
) -> int:
    """Tries shorter and shorter ones, until the error is small enough."""
    progress = memory.progress
    time_left = span.next_stop - progress[REACHED]
    while True:
        step = 0.0
        bad_node = NO_NODE
        first_stage = 1 if has_slopes else 0
        for stage in range(first_stage, STAGES):
            if stage == 1:  # the slopes at the start are known by now
                step = _choose_step(dynamics, memory, time_left)
            bad_node = _find_slopes(dynamics, network, state, memory, grid, span, stage, step)
            if bad_node != NO_NODE:
                break
        if bad_node != NO_NODE and step < SHORTEST_WITH_A_BAD_RATE:
            return fail(state, BAD_RATE, bad_node)
        has_slopes = True

        error = _worst_error(dynamics, memory, grid, step) if bad_node == NO_NODE else ERROR_IF_A_RATE_IS_BAD
        if error <= 1:
            break
        if step <= SHORTEST_STEP:
            return fail(state, TOO_MANY_STEPS, NO_NODE)
        progress[NEXT_STEP] = next_step(step, error)

    is_last = step >= time_left
    proposed = next_step(step, error)
    # A step that a stop has cut short says nothing against a longer one.
    progress[NEXT_STEP] = max(proposed, progress[NEXT_STEP]) if is_last else proposed
    progress[LAST_STEP] = step
    progress[REACHED] = span.next_stop if is_last else progress[REACHED] + step
    for index in range(len(memory.point)):
        if not memory.point[index] <= PEOPLE:
            return fail(state, TOO_MANY_PEOPLE, index // dynamics.compartments)
    return FINE


@inlined
def ode_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: OdeMemory, grid: TimeGrid, span: Span
) -> int:
    progress = memory.progress
    if span.is_first:
        progress[NEXT_STEP] = _FIRST_STEP * grid.day
        progress[IS_UNDER_WAY] = False
    is_afresh = not progress[IS_UNDER_WAY]
    if is_afresh:
        _start_from_the_nodes(dynamics, state, memory, span)
    if span.length == 0:
        return FINE

    most_steps = _MOST_STEPS_IN_A_SPAN if grid.is_continuous else STEPS_IN_A_DAY
    for _ in range(most_steps):
        if not is_afresh and progress[REACHED] >= span.end:
            _read_off(dynamics, network, state, memory, span)
            progress[IS_UNDER_WAY] = span.next_stop > span.end
            return FINE
        has_slopes = False
        if not is_afresh:
            has_slopes = _start_from_the_last_step(state, memory)
        outcome = _take_one_step(dynamics, network, state, memory, grid, span, has_slopes)
        if outcome != FINE:
            return outcome
        if is_cancelled(state):
            return CANCELLED
        is_afresh = False
    return fail(state, TOO_MANY_STEPS, NO_NODE)
