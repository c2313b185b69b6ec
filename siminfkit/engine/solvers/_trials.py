"""The loop over trials and steps of time, which all three solvers share."""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import (
    CELLS_OF_TIME,
    PEOPLE,
    RUNAWAY_FIRINGS,
    RUNAWAY_FIRINGS_A_DAY,
    RUNAWAY_GROWTH,
    Counts,
    Floats,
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
from siminfkit.engine.solvers._pausing import Stretch, load_state, save_state
from siminfkit.engine.solvers._random_streams import branch, exponential
from siminfkit.engine.solvers._recipes import draw_events, draw_population
from siminfkit.engine.solvers._time_cells import forget_cell, next_span, start_cells
from siminfkit.engine.solvers._trial_state import (
    BAD_RULE,
    CANCELLED,
    CELLS,
    ENTERED,
    FINE,
    FIRINGS,
    MISSING,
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
from siminfkit.model import Records

_NODE_STREAMS = 0

# A value to put in a slot: of one node's row, or of the shared row if node is -1.
SLOT_WRITE = np.dtype([("step", "i8"), ("node", "i8"), ("slot", "i8"), ("draw", "i8"), ("value", "f8")])
AT_THE_START = -1  # the step of a setting that comes before anyone is counted
_RULE_STREAM = 2


class Setup(NamedTuple):
    """How each trial starts, and what is scheduled in it."""

    seed: np.uint64
    trials: Ints
    local: Floats
    shared: Floats
    pools: Ints
    curves: Floats
    gathering_periods: Ints
    draws: Floats  # a row a trial
    slot_writes: Records  # in order of step; one whose `draw` is not -1 takes its value from `draws`
    recipe_parts: Records  # a row a trial, or one for all
    event_starts: Ints  # where each period's rows begin in the table of events


class Output(NamedTuple):
    """The arrays of a Recording."""

    variable_slots: Ints
    node_variable_slots: Ints
    variables: Floats
    group_counts: Counts
    group_variables: Floats
    node_counts: Counts  # these two have no nodes, unless they are to be kept
    node_variables: Floats
    shortfalls: Floats


@inlined
def _copy(source: Counts, target: Counts) -> None:
    from_here = pointer(source, 0)
    to_here = pointer(target, 0)
    for index in range(source.size):
        to_here[index] = from_here[index]


@inlined
def _reset(setup: Setup, memory: EventMemory, state: TrialState, key: np.uint64) -> None:
    _copy(setup.local, state.local)
    _copy(setup.shared, state.shared)
    _copy(setup.pools, memory.pools)
    node_key = branch(key, _NODE_STREAMS)
    for node in range(len(state.local)):
        state.streams[node] = branch(node_key, node)
        state.hazard_left[node] = exponential(pointer(state.streams, node))
        state.propensity[node] = 0.0
        state.since[node] = 0.0
        state.wake[node] = 0
        state.stale[node] = True
    state.status[FIRINGS] = state.status[ENTERED] = state.status[MISSING] = 0


@inlined
def _apply_settings(setup: Setup, state: TrialState, position: int, step: int, done: int) -> int:
    while done < len(setup.slot_writes) and setup.slot_writes[done].step <= step:
        setting = setup.slot_writes[done]
        row = state.shared if setting.node < 0 else row_of(state.local, setting.node)
        row[setting.slot] = setting.value if setting.draw < 0 else setup.draws[position, setting.draw]
        done += 1
    return done


@inlined
def _sum_groups(dynamics: Dynamics, state: TrialState) -> tuple[float, float]:
    """Put the totals where total() finds them. Returns all people, and those on whom a rate depends."""
    everyone = active = 0.0
    totals = pointer(state.shared, TOTALS_SLOT)
    traits = dynamics.traits
    for compartment in range(dynamics.compartments):
        people = 0.0
        for group in range(len(state.totals)):
            people += row_of(state.totals, group)[compartment]
        totals[compartment] = people = max(people, 0.0)
        everyone += people
        active += people * (traits[compartment] & AFFECTS_RATES)
    return everyone, active


@inlined
def _run_rules(dynamics: Dynamics, network: Network, state: TrialState, key: np.uint64, time: float) -> int:
    state.shared[TIME_SLOT] = time
    state.shared[DRAW_KEY_SLOT] = branch(branch(key, _RULE_STREAM), int(time)) >> np.uint64(12)
    for position in range(list_nodes(state, state.uncounted, 0) if dynamics.has_tallies else 0):
        node = state.due[position]
        arguments = (row_of(state.local, node), state.shared)
        state.uncounted[node] = call_for_node(dynamics.tally, arguments) == 0
    return call_on_all_nodes(dynamics.rules, network, state)


@inlined
def _record(network: Network, state: TrialState, output: Output, position: int, time: int) -> None:
    for index in range(len(output.variable_slots)):
        output.variables[index, position, time] = state.shared[output.variable_slots[index]]
    _record_columns(state.totals, output.group_counts, position, time)
    _record_columns(state.local, output.node_counts, position, time)
    for index in range(len(output.node_variable_slots)):
        for node in range(len(state.local)):
            value = state.local[node, output.node_variable_slots[index]]
            output.group_variables[index, position, time, network.group_of[node]] += value
            if output.node_variables.shape[3]:
                output.node_variables[index, position, time, node] = value


@inlined
def _record_columns(table: Floats, counts: Counts, position: int, time: int) -> None:
    compartments, trials, times, places = counts.shape
    for place in range(places):
        row = row_of(table, place)
        target = pointer(counts, (position * times + time) * places + place)
        for compartment in range(compartments):
            target[compartment * trials * times * places] = max(row[compartment], 0.0)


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
            return fail(state, TOO_MANY_CELLS, -1)
        now = span.end
        is_first = False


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
    status = state.status
    spare_stream = pointer(state.streams, len(state.local))
    for position in range(first, last):
        status[POSITION] = position
        status[STEP] = 0
        birth = branch(setup.seed, setup.trials[position])
        key = stretch.keys[position] if stretch.branches else birth
        _reset(setup, memory, state, key)
        start_cells(state, grid)
        for index in range(stretch.depths):
            state.depths[index] = 0.0
        settings_done = _apply_settings(setup, state, position, AT_THE_START, 0)
        if len(plan.recipe_parts):
            parts = setup.recipe_parts[min(position, len(setup.recipe_parts) - 1)]
            days = range(stretch.first_period, stretch.last_period)
            draw_population(parts, memory.pools, state.local, spare_stream, birth, plan.deterministic)
            timing = (setup.curves, setup.gathering_periods, days)
            if not draw_events(
                parts, timing, memory, state.local, spare_stream, birth, key, plan.deterministic
            ):
                return TOO_MANY_EVENTS
        if stretch.resumes:
            load_state(stretch, state, position)
        recount(network, state)
        _, people_at_start = _sum_groups(dynamics, state)
        _record(network, state, output, position, 0)
        reports = 0
        starts_day = stretch.first == 0 or grid.steps[stretch.first - 1].has_rules
        for index in range(stretch.first, stretch.last):
            step = grid.steps[index]
            status[STEP] = index
            state.shared[TIME_SLOT] = step.time
            if is_cancelled(state):
                return CANCELLED
            settings_before = settings_done
            settings_done = _apply_settings(setup, state, position, index, settings_done)
            if starts_day or settings_done > settings_before:
                forget_cell(state)
            if starts_day and dynamics.has_rules:
                call_on_all_nodes(dynamics.start_day, network, state)
            firings_before = status[FIRINGS]
            outcome = _take_step(dynamics, network, state, solver_memory, grid, index, index == stretch.first)
            if outcome == FINE and step.period >= 0:
                rows = range(setup.event_starts[step.period], setup.event_starts[step.period + 1])
                if rows.start < rows.stop or memory.first_of_day[step.period] >= 0:
                    outcome = apply_events(plan, memory, network, state, key, step.period, step.name, rows)
            if outcome != FINE:
                return outcome
            everyone, active = _sum_groups(dynamics, state)
            if everyone > PEOPLE:
                return fail(state, TOO_MANY_PEOPLE, -1)
            slow = status[FIRINGS] > max(RUNAWAY_FIRINGS, firings_before + RUNAWAY_FIRINGS_A_DAY)
            if slow and active > RUNAWAY_GROWTH * (people_at_start + status[ENTERED]):
                return fail(state, RUNAWAY, -1)
            starts_day = step.has_rules
            if step.has_rules:
                # In continuous time, a schedule's step at this very moment has been taken.
                settings_done = _apply_settings(
                    setup, state, position, index + grid.is_continuous, settings_done
                )
                fault = _run_rules(dynamics, network, state, key, np.round(step.end_time))
                if fault:
                    status[RULE_AT_FAULT] = (fault - 1) // len(state.local)
                    return fail(state, BAD_RULE, (fault - 1) % len(state.local))
            if step.is_reported:
                reports += 1
                _record(network, state, output, position, reports)
            status[STEPS_DONE] += 1
        output.shortfalls[position] = status[MISSING]
        if stretch.pauses:
            save_state(stretch, state, grid, position)
    return FINE
