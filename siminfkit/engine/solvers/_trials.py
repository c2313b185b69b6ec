"""The loop over trials and steps of time, which all the solvers share.

In each step the solver fires the transitions. Then come the events, the rules and the report, in that order.
"""

import numpy as np

from siminfkit.checks import (
    CELLS_OF_TIME,
    PEOPLE,
    RUNAWAY_FIRINGS,
    RUNAWAY_FIRINGS_A_DAY,
    RUNAWAY_GROWTH,
    Ints,
)
from siminfkit.engine.compile import (
    AFFECTS_RATES,
    DRAW_KEY_SLOT,
    TIME_SLOT,
    TOTALS_SLOT,
    Dynamics,
    advance,
    call_for_node,
    inlined,
    pointer,
    slim,
)
from siminfkit.engine.solvers._events import EventMemory, EventPlan, apply_events
from siminfkit.engine.solvers._output import Output, record_moment
from siminfkit.engine.solvers._pausing import Stretch, load_state, save_state
from siminfkit.engine.solvers._random_streams import branch
from siminfkit.engine.solvers._recipes import draw_events, draw_population
from siminfkit.engine.solvers._setup import AT_THE_START, Setup, reset_trial, write_slots
from siminfkit.engine.solvers._time_cells import forget_cell, next_span, start_cells
from siminfkit.engine.solvers._trial_state import (
    BAD_RULE,
    CANCELLED,
    CELLS,
    ENTERED,
    FINE,
    FIRINGS,
    MISSING,
    NO_NODE,
    POSITION,
    RULE_AT_FAULT,
    RUNAWAY,
    STEP,
    STEPS_DONE,
    TOO_MANY_CELLS,
    TOO_MANY_EVENTS,
    TOO_MANY_PEOPLE,
    Network,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    list_nodes,
    recount,
    row_of,
)

_RULE_STREAM = 2  # its name among a trial's streams
_BITS_DROPPED_FROM_A_KEY = np.uint64(12)  # so that the rest fits exactly in a slot, which is a float


@inlined
def _start_trial(
    setup: Setup,
    plan: EventPlan,
    stretch: Stretch,
    state: TrialState,
    memory: EventMemory,
    position: int,
    origin_key: np.uint64,
    key: np.uint64,
) -> bool:
    """Draws the trial's recipes, and takes it up where it paused. False if its events do not fit in memory."""
    for loop in range(stretch.depths):
        state.depths[loop] = 0.0
    if len(plan.recipe_parts):
        parts = setup.recipe_parts[min(position, len(setup.recipe_parts) - 1)]
        stream = pointer(state.streams, len(state.local))
        draw_population(parts, memory.pools, state.local, stream, origin_key, plan.deterministic)
        timing = (setup.curves, setup.gathering_periods, range(stretch.first_period, stretch.last_period))
        if not draw_events(parts, timing, memory, state.local, stream, origin_key, key, plan.deterministic):
            return False
    if stretch.resumes:
        load_state(stretch, state, position)
    return True


@inlined
def _sum_groups(dynamics: Dynamics, state: TrialState) -> tuple[float, float]:
    """Put the totals where total() finds them. Returns all people, and those on whom a rate depends."""
    everyone = 0.0
    active = 0.0
    totals = pointer(state.shared, TOTALS_SLOT)
    for compartment in range(dynamics.compartments):
        people = 0.0
        for group in range(len(state.totals)):
            people += row_of(state.totals, group)[compartment]
        people = max(people, 0.0)
        totals[compartment] = people
        everyone += people
        if dynamics.traits[compartment] & AFFECTS_RATES:
            active += people
    return everyone, active


@inlined
def _begin_step(
    dynamics: Dynamics, network: Network, state: TrialState, starts_day: bool, has_new_values: bool
) -> None:
    if starts_day or has_new_values:
        forget_cell(state)
    if starts_day and dynamics.has_rules:
        call_on_all_nodes(dynamics.start_day, network, state)


@inlined
def _take_step(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    solver_memory: object,
    grid: TimeGrid,
    index: int,
    is_first: bool,
) -> int:
    """Hands the step to the solver: whole, or a span at a time if rates change within it."""
    now = grid.steps[index].start
    while True:
        span = next_span(dynamics, network, state, grid, index, now, is_first)
        state.shared[TIME_SLOT] = span.time
        call_on_all_nodes(dynamics.follow_time, network, state)
        if dynamics.has_mixing:
            call_on_all_nodes(dynamics.mix, network, state)
        outcome = advance(dynamics, network, state, solver_memory, grid, span)
        if outcome != FINE or span.ends_step:
            return outcome
        if is_cancelled(state):
            return CANCELLED
        if state.status[CELLS] > CELLS_OF_TIME:
            return fail(state, TOO_MANY_CELLS, NO_NODE)
        now = span.end
        is_first = False


@inlined
def _check_growth(
    dynamics: Dynamics, state: TrialState, people_at_start: float, firings_before: float
) -> int:
    """A model that grows without bound would take for ever to reach the limit on people, so stop it sooner."""
    everyone, active = _sum_groups(dynamics, state)
    if everyone > PEOPLE:
        return fail(state, TOO_MANY_PEOPLE, NO_NODE)
    is_slow = state.status[FIRINGS] > max(RUNAWAY_FIRINGS, firings_before + RUNAWAY_FIRINGS_A_DAY)
    if is_slow and active > RUNAWAY_GROWTH * (people_at_start + state.status[ENTERED]):
        return fail(state, RUNAWAY, NO_NODE)
    return FINE


@inlined
def _apply_events_if_any(
    plan: EventPlan,
    memory: EventMemory,
    network: Network,
    state: TrialState,
    event_starts: Ints,
    key: np.uint64,
    period: int,
    name: int,
) -> int:
    if period < 0:  # none ends with this step
        return FINE
    rows = range(event_starts[period], event_starts[period + 1])
    if rows.start >= rows.stop and memory.first_of_day[period] < 0:
        return FINE
    return apply_events(plan, memory, network, state, key, period, name, rows)


@inlined
def _run_rules(dynamics: Dynamics, network: Network, state: TrialState, key: np.uint64, time: float) -> int:
    state.shared[TIME_SLOT] = time
    rules_key = branch(branch(key, _RULE_STREAM), int(time))
    state.shared[DRAW_KEY_SLOT] = rules_key >> _BITS_DROPPED_FROM_A_KEY
    if dynamics.has_tallies:
        for position in range(list_nodes(state, state.uncounted, 0)):
            node = state.due[position]
            arguments = (row_of(state.local, node), state.shared)
            state.uncounted[node] = call_for_node(dynamics.tally, arguments) == 0

    fault = call_on_all_nodes(dynamics.rules, network, state)  # 0, or else 1 + rule × nodes + node
    if fault:
        state.status[RULE_AT_FAULT] = (fault - 1) // len(state.local)
        return fail(state, BAD_RULE, (fault - 1) % len(state.local))
    return FINE


def run_trials(
    whole_dynamics: Dynamics,
    whole_network: Network,
    setup: Setup,
    grid: TimeGrid,
    whole_plan: EventPlan,
    output: Output,
    whole_stretch: Stretch,
    whole_state: TrialState,
    whole_memory: EventMemory,
    solver_memory: object,
    first: int,
    last: int,
) -> int:
    """Run the trials at some positions, by whichever solver `advance` stands for."""
    dynamics = slim(whole_dynamics)
    network = slim(whole_network)
    state = slim(whole_state)
    plan = slim(whole_plan)
    memory = slim(whole_memory)
    stretch = slim(whole_stretch)

    for position in range(first, last):
        state.status[POSITION] = position
        # A copy of a paused trial has new random numbers, but keeps the population of the trial that it began as.
        origin_key = branch(setup.seed, setup.trials[position])
        key = stretch.keys[position] if stretch.branches else origin_key
        reset_trial(setup, memory, state, key)
        start_cells(state, grid)
        writes = write_slots(setup, state, position, AT_THE_START, 0)
        if not _start_trial(setup, plan, stretch, state, memory, position, origin_key, key):
            return TOO_MANY_EVENTS
        recount(network, state)
        _, people_at_start = _sum_groups(dynamics, state)
        moment = 0
        record_moment(network, state, output, position, moment)

        for index in range(stretch.first, stretch.last):
            step = grid.steps[index]
            state.status[STEP] = index
            state.shared[TIME_SLOT] = step.time
            if is_cancelled(state):
                return CANCELLED
            writes_before = writes
            writes = write_slots(setup, state, position, index, writes)
            starts_day = index == 0 or grid.steps[index - 1].has_rules
            _begin_step(dynamics, network, state, starts_day, writes > writes_before)

            firings_before = state.status[FIRINGS]
            outcome = _take_step(dynamics, network, state, solver_memory, grid, index, index == stretch.first)
            if outcome == FINE:
                outcome = _apply_events_if_any(
                    plan, memory, network, state, setup.event_starts, key, step.period, step.name
                )
            if outcome == FINE:
                outcome = _check_growth(dynamics, state, people_at_start, firings_before)
            if outcome == FINE and step.has_rules:
                # In continuous time, a schedule's step at this very moment has been taken.
                due_by = index + 1 if grid.is_continuous else index
                writes = write_slots(setup, state, position, due_by, writes)
                outcome = _run_rules(dynamics, network, state, key, np.round(step.end_time))
            if outcome != FINE:
                return outcome

            if step.is_reported:
                moment += 1
                record_moment(network, state, output, position, moment)
            state.status[STEPS_DONE] += 1

        output.shortfalls[position] = state.status[MISSING]
        save_state(stretch, state, grid, position)
    return FINE
