"""The exact solver: Gillespie's direct method in each node, with idle nodes left asleep."""

import math
from typing import Any

from siminfkit.engine._jit import call_for_node, inlined, pointer
from siminfkit.engine._program import Dynamics
from siminfkit.engine._random import exponential, uniform
from siminfkit.engine._state import (
    BAD_RATE,
    CANCELLED,
    FINE,
    FIRINGS,
    TOO_MANY_FIRINGS,
    Network,
    State,
    fail,
    is_cancelled,
    refresh_rates,
    row_of,
)
from siminfkit.model._limits import DAYS, FIRINGS_IN_A_NODE_DAY

_CHECK_EVERY = 1 << 16


@inlined
def _pick_among(weights: Any, first: int, last: int, target: float) -> tuple[int, float]:
    """The entry in which `target` falls when the weights are laid end to end, and how far in."""
    index = first
    while index < last and target >= weights[index]:
        target -= weights[index]
        index += 1
    while weights[index] == 0:  # rounding can carry the target past the end
        index -= 1
    return index, target


@inlined
def _pick_transition(dynamics: Dynamics, rates: Any, target: float) -> int:
    count, first = dynamics.transitions, 0
    if dynamics.blocks > 1:
        block, target = _pick_among(rates, count, count + dynamics.blocks - 1, target)
        first = (block - count) * dynamics.block_size
    return _pick_among(rates, first, min(first + dynamics.block_size, count) - 1, target)[0]


@inlined
def fire_for(dynamics: Dynamics, network: Network, state: State, node: int, time_left: float) -> int:
    """Run one node, whose rates are up to date, for some part of a day."""
    row, rates, shared = row_of(state.local, node), row_of(state.rates, node), pointer(state.shared, 0)
    totals, stream = row_of(state.totals, network.group_of[node]), pointer(state.streams, node)
    starts, changed = pointer(dynamics.change_starts, 0), pointer(dynamics.changed, 0)
    change_by, disturbs = pointer(dynamics.change_by, 0), pointer(dynamics.disturbs, 0)
    hazard, clock, firings = state.hazard[node], state.clock[node], 0

    while clock < hazard * time_left:
        time_left -= clock / hazard
        transition = _pick_transition(dynamics, rates, hazard * uniform(stream))
        entry = starts[transition]
        while entry < starts[transition + 1]:
            row[changed[entry]] += change_by[entry]
            totals[changed[entry]] += change_by[entry]
            entry += 1
        hazard = call_for_node(dynamics.rates, (row, shared, rates, disturbs[transition]))
        clock = exponential(stream)
        firings += 1
        if not hazard < math.inf:
            return fail(state, BAD_RATE, node)
        if firings % _CHECK_EVERY == 0 and (firings > FIRINGS_IN_A_NODE_DAY or is_cancelled(state)):
            return fail(state, CANCELLED if is_cancelled(state) else TOO_MANY_FIRINGS, node)

    state.hazard[node], state.clock[node] = hazard, clock - hazard * time_left
    state.notes[FIRINGS] += firings
    return FINE


@inlined
def list_due_nodes(state: State, day: int) -> int:
    """Put the nodes that need attention today at the front of `state.due`, and count them."""
    wake, due, count = pointer(state.wake, 0), pointer(state.due, 0), 0
    for node in range(len(state.wake)):
        due[count] = node  # with no branch to mispredict
        count += wake[node] <= day
    return count


@inlined
def rouse(dynamics: Dynamics, state: State, node: int, day: int) -> bool:
    """Bring a node's clock and rates up to this morning. False if a rate is bad."""
    state.clock[node] = max(0.0, state.clock[node] - state.hazard[node] * (day - state.since[node]))
    return not state.stale[node] or refresh_rates(dynamics, state, node) < math.inf


@inlined
def put_to_sleep(dynamics: Dynamics, state: State, node: int, day: int) -> None:
    """Sleep until the clock runs out, or only until tomorrow if a rate may change overnight."""
    arguments = (row_of(state.local, node), pointer(state.shared, 0), row_of(state.rates, node), 0)
    live = dynamics.any_live and call_for_node(dynamics.is_live, arguments) != 0
    idle_days = state.clock[node] / (abs(state.hazard[node]) + 1e-300)
    state.stale[node] = live
    state.since[node] = day + 1
    state.wake[node] = day + 1 + int(min(idle_days, DAYS)) * (not live)


@inlined
def exact_day(dynamics: Dynamics, network: Network, state: State, day: int) -> int:
    for position in range(list_due_nodes(state, day)):
        node = state.due[position]
        if not rouse(dynamics, state, node, day):
            return fail(state, BAD_RATE, node)
        if state.clock[node] < state.hazard[node]:
            outcome = fire_for(dynamics, network, state, node, 1.0)
            if outcome != FINE:
                return outcome
        else:
            state.clock[node] -= state.hazard[node]
        put_to_sleep(dynamics, state, node, day)
    return FINE
