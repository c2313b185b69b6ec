"""Discrete time: the Euler-multinomial scheme (Bretó, He, Ionides and King 2009), and its mean.

All rates are worked out as a step begins. A compartment's *hazard* is the step times the sum of its rates for each
person, and each person leaves with the chance 1 - exp(-hazard). Exits share the leavers by their rates. Those who come
from nowhere are a Poisson number. Only then does anyone move, so nobody moves twice.
"""

import math
from typing import NamedTuple

from siminfkit.checks import PEOPLE, Floats, Ints
from siminfkit.engine.compile import TIME_SLOT, Dynamics, Pointer, call_for_node, inlined, pointer, slim
from siminfkit.engine.solvers._random_streams import Stream, binomial, leavers, poisson
from siminfkit.engine.solvers._trial_state import (
    BAD_RATE,
    CANCELLED,
    FINE,
    HAS_BEEN_DEEP,
    TOO_MANY_PEOPLE,
    Network,
    Span,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    list_nodes,
    recount,
    refresh_rates,
    row_of,
)
from siminfkit.engine.solvers._troughs import Loops, hold_at_the_bottom, measure_loops

_UNTIL_WOKEN = 2**31 - 2  # later than any step
# Exits that are alike have round shares such as 1/2, where the last bit of a rate would change the draw's method.
_OFF_ROUND = 1 + 2.0**-40


class StepMemory(NamedTuple):
    length: float  # of a step
    follows_time: bool  # whether t must move with each step
    sources: Ints  # the compartments that anyone leaves
    exit_starts: Ints  # source k owns entries exit_starts[k] to exit_starts[k + 1] of the next
    exits: Ints  # transitions. After the last source's come those that take nobody.
    source_count: int
    exit_count: int
    counts: Floats  # for the difference equation: those of all nodes end to end, and then their Loops
    loop_of: Ints
    loop_sizes: Floats
    loop_factors: Floats


@inlined
def _begin(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: StepMemory,
    grid: TimeGrid,
    span: Span,
    step: int,
) -> None:
    """Brings t and mixed() up to one of the span's steps."""
    if memory.follows_time:
        # Counted from the start of the run, so that the reports cannot change its rounding.
        steps_before = math.floor(span.start / memory.length + 0.5) + step
        state.shared[TIME_SLOT] = grid.first + steps_before * memory.length
        call_on_all_nodes(dynamics.follow_time, network, state)
    if dynamics.has_mixing and (step > 0 or memory.follows_time):
        call_on_all_nodes(dynamics.mix, network, state)


@inlined
def _steps_in(span: Span, memory: StepMemory) -> int:
    return int(span.length / memory.length + 0.5)


@inlined
def _total_rate(memory: StepMemory, rates: Pointer, first: int, last: int) -> float:
    total = 0.0
    for entry in range(first, last):
        total += rates[memory.exits[entry]]
    return total


@inlined
def _draw_firings(memory: StepMemory, stream: Stream, row: Pointer, rates: Pointer) -> None:
    """Puts in the place of each rate how often its transition fires in this step."""
    for source in range(memory.source_count):
        first = memory.exit_starts[source]
        last = memory.exit_starts[source + 1]
        total = _total_rate(memory, rates, first, last)
        if total == 0:
            continue
        left = leavers(stream, row[memory.sources[source]], total * memory.length)
        for entry in range(first, last - 1):
            share = rates[memory.exits[entry]] / _total_rate(memory, rates, entry, last) if left else 0.0
            rates[memory.exits[entry]] = binomial(stream, left, share * _OFF_ROUND)
            left -= rates[memory.exits[entry]]
        rates[memory.exits[last - 1]] = left

    for entry in range(memory.exit_starts[memory.source_count], memory.exit_count):
        mean = rates[memory.exits[entry]] * memory.length
        is_drawn = 0 < mean <= PEOPLE  # any more are refused when they arrive
        rates[memory.exits[entry]] = poisson(stream, mean) if is_drawn else mean


@inlined
def _move(dynamics: Dynamics, row: Pointer, totals: Pointer, firings: Pointer) -> bool:
    """False if a count has grown too large."""
    largest = 0.0
    for transition in range(dynamics.transitions):
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            change = firings[transition] * dynamics.change_by[entry]
            row[dynamics.changed[entry]] += change
            totals[dynamics.changed[entry]] += change
            largest = max(largest, row[dynamics.changed[entry]])
    return largest <= PEOPLE


@inlined
def euler_multinomial_step(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    whole_memory: StepMemory,
    grid: TimeGrid,
    span: Span,
) -> int:
    memory = slim(whole_memory)
    awake = list_nodes(state, state.wake, span.step)
    if awake == 0:
        return FINE
    for step in range(_steps_in(span, memory)):
        _begin(dynamics, network, state, memory, grid, span, step)
        for position in range(awake):
            node = state.due[position]
            row = row_of(state.local, node)
            state.uncounted[node] = 0
            if not refresh_rates(dynamics, state, node):
                return fail(state, BAD_RATE, node)
            if state.propensity[node] > 0:
                rates = row_of(state.rates, node)
                _draw_firings(memory, pointer(state.streams, node), row, rates)
                if not _move(dynamics, row, row_of(state.totals, network.group_of[node]), rates):
                    return fail(state, TOO_MANY_PEOPLE, node)
            elif not (dynamics.any_live and call_for_node(dynamics.is_live, (row, state.shared)) != 0):
                state.wake[node] = _UNTIL_WOKEN  # nothing can happen here until an event comes
        if is_cancelled(state):
            return CANCELLED
    return FINE


@inlined
def _move_the_mean(dynamics: Dynamics, memory: StepMemory, row: Pointer, rates: Pointer) -> None:
    """Those who stay are found directly. Taking away the leavers would lose them where nearly all leave."""
    for source in range(memory.source_count):
        first = memory.exit_starts[source]
        last = memory.exit_starts[source + 1]
        total = _total_rate(memory, rates, first, last)
        if total == 0:
            continue
        people = row[memory.sources[source]]
        hazard = total / people * memory.length
        row[memory.sources[source]] = people * math.exp(-hazard)
        left = -people * math.expm1(-hazard)
        for entry in range(first, last):
            rates[memory.exits[entry]] = left * (rates[memory.exits[entry]] / total)

    for entry in range(memory.exit_starts[memory.source_count], memory.exit_count):
        rates[memory.exits[entry]] *= memory.length
    for transition in range(dynamics.transitions):
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            row[dynamics.changed[entry]] += rates[transition] * max(dynamics.change_by[entry], 0.0)


@inlined
def _keep_troughs(dynamics: Dynamics, state: TrialState, memory: StepMemory, is_first: bool) -> None:
    width = dynamics.compartments
    for index in range(len(memory.counts)):
        memory.counts[index] = state.local[index // width, index % width]
    loops = Loops(memory.loop_of, memory.loop_sizes, memory.loop_factors)
    if is_first:
        measure_loops(loops, memory.counts)
    if hold_at_the_bottom(loops, memory.counts, state.depths):
        state.status[HAS_BEEN_DEEP] = True
        for index in range(len(memory.counts)):
            state.local[index // width, index % width] = memory.counts[index]


@inlined
def difference_equation_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: StepMemory, grid: TimeGrid, span: Span
) -> int:
    _keep_troughs(dynamics, state, memory, span.is_first)
    for step in range(_steps_in(span, memory)):
        _begin(dynamics, network, state, memory, grid, span, step)
        for node in range(len(state.local)):
            state.uncounted[node] = 0
            if not refresh_rates(dynamics, state, node):
                return fail(state, BAD_RATE, node)
            row = row_of(state.local, node)
            _move_the_mean(dynamics, memory, row, row_of(state.rates, node))
            for compartment in range(dynamics.compartments):
                if not row[compartment] <= PEOPLE:
                    return fail(state, TOO_MANY_PEOPLE, node)
        _keep_troughs(dynamics, state, memory, False)
        if is_cancelled(state):
            return CANCELLED
    recount(network, state)
    return FINE
