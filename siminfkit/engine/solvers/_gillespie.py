"""The exact solver: Gillespie's direct method in each node, with idle nodes left asleep.

A node's *propensity* is the sum of its rates. It fires when propensity × time has used up an exponential random
number, which is its *clock*, and each transition is then chosen in proportion to its rate (Gillespie 1977). What is
left of the clock is kept in `hazard_left`, so a node in which nothing happens costs nothing until it runs out.
"""

from siminfkit.checks import DAYS, FIRINGS_IN_A_DAY
from siminfkit.engine.compile import (
    FEW_TRANSITIONS,
    IMPOSSIBLE_RATE,
    Dynamics,
    Pointer,
    call_for_node,
    inlined,
    pointer,
)
from siminfkit.engine.solvers._random_streams import exponential, uniform
from siminfkit.engine.solvers._trial_state import (
    BAD_RATE,
    CANCELLED,
    FINE,
    FIRINGS,
    TOO_MANY_FIRINGS,
    Network,
    Span,
    TimeGrid,
    TrialState,
    fail,
    is_cancelled,
    list_nodes,
    refresh_rates,
    row_of,
)

_CHECK_EVERY = 1 << 16  # firings, between looks at whether to stop
_NODES_AT_A_TIME = 128  # few enough to stay in the processor's cache
_TURNS_BETWEEN_CHECKS = _CHECK_EVERY // _NODES_AT_A_TIME
_TINY = 1e-300  # keeps a divisor above 0


@inlined
def _pick_among(weights: Pointer, first: int, last: int, target: float) -> tuple[int, float]:
    """The entry in which `target` falls when the weights are laid end to end, and how far in."""
    index = first
    while index < last and target >= weights[index]:
        target -= weights[index]
        index += 1
    while weights[index] == 0:  # rounding can carry the target past the end
        index -= 1
    return index, target


@inlined
def _pick_transition(dynamics: Dynamics, rates: Pointer, target: float) -> int:
    """A large model has its rates in blocks, whose sums follow the rates. Pick a block, and then within it."""
    count = dynamics.transitions
    first = 0
    if dynamics.blocks > 1:
        block, target = _pick_among(rates, count, count + dynamics.blocks - 1, target)
        first = (block - count) * dynamics.block_size
    last = min(first + dynamics.block_size, count) - 1
    transition, _ = _pick_among(rates, first, last, target)
    return transition


@inlined
def _fire_once(
    dynamics: Dynamics, network: Network, state: TrialState, node: int, propensity: float
) -> float:
    """Returns the node's new propensity."""
    row = row_of(state.local, node)
    rates = row_of(state.rates, node)
    shared = state.shared
    totals = row_of(state.totals, network.group_of[node])
    target = propensity * uniform(pointer(state.streams, node))
    if dynamics.transitions <= FEW_TRANSITIONS:  # then the generated code does it all
        return call_for_node(dynamics.fire, (row, shared, rates, totals, target))
    transition = _pick_transition(dynamics, rates, target)
    for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
        row[dynamics.changed[entry]] += dynamics.change_by[entry]
        totals[dynamics.changed[entry]] += dynamics.change_by[entry]
    return call_for_node(dynamics.rates, (row, shared, rates, dynamics.disturbs[transition]))


@inlined
def _reason_to_stop(state: TrialState, firings: int) -> int:
    if is_cancelled(state):
        return CANCELLED
    return TOO_MANY_FIRINGS if firings > FIRINGS_IN_A_DAY else FINE


@inlined
def fire_for(dynamics: Dynamics, network: Network, state: TrialState, node: int, time_left: float) -> int:
    """Run one node, whose rates are up to date, for some part of a step."""
    propensity = state.propensity[node]
    hazard_left = state.hazard_left[node]
    firings = 0
    while hazard_left < propensity * time_left:
        time_left -= hazard_left / propensity
        propensity = _fire_once(dynamics, network, state, node, propensity)
        hazard_left = exponential(pointer(state.streams, node))
        firings += 1
        if not propensity < IMPOSSIBLE_RATE:
            return fail(state, BAD_RATE, node)
        if firings % _CHECK_EVERY == 0:
            reason = _reason_to_stop(state, firings)
            if reason != FINE:
                return fail(state, reason, node)
    state.propensity[node] = propensity
    state.hazard_left[node] = hazard_left - propensity * time_left
    state.status[FIRINGS] += firings
    return FINE


@inlined
def _spend_clock(
    state: TrialState, node: int, time_left: float, propensity: float, hazard_left: float
) -> bool:
    """Whether the node fires in what is left of the step. If not, its clock runs on to the step's end."""
    fires = hazard_left < propensity * time_left
    state.propensity[node] = propensity
    state.time_left[node] = time_left
    spent = 0.0 if fires else propensity * time_left
    state.hazard_left[node] = hazard_left - spent
    return fires


@inlined
def _fire_in_turns(dynamics: Dynamics, network: Network, state: TrialState, count: int) -> int:
    """Run the first nodes of `state.firing` to the step's end, one firing each in turn.

    Each firing waits for the one before it in its node, so taking turns lets the processor
    overlap several. Nodes have their own streams, so the order makes no difference to the result.
    """
    firing = state.firing
    firings = 0
    turns = 0
    while count > 1:
        firings += count
        turns += 1
        waiting = count
        count = 0
        for position in range(waiting):
            node = firing[position]
            time_left = state.time_left[node] - state.hazard_left[node] / state.propensity[node]
            propensity = _fire_once(dynamics, network, state, node, state.propensity[node])
            if not propensity < IMPOSSIBLE_RATE:
                return fail(state, BAD_RATE, node)
            hazard_left = exponential(pointer(state.streams, node))
            firing[count] = node  # kept only if it fires again, with no branch to mispredict
            count += _spend_clock(state, node, time_left, propensity, hazard_left)
        if turns % _TURNS_BETWEEN_CHECKS == 0:
            reason = _reason_to_stop(state, firings)
            if reason != FINE:
                return fail(state, reason, firing[0])
    state.status[FIRINGS] += firings
    if count == 0:
        return FINE
    return fire_for(dynamics, network, state, firing[0], state.time_left[firing[0]])


@inlined
def wake_node(dynamics: Dynamics, state: TrialState, node: int, span: Span) -> bool:
    """Bring a node's clock and rates up to the start of a span. False if a rate is bad."""
    asleep = span.start - state.since[node]
    state.hazard_left[node] = max(0.0, state.hazard_left[node] - state.propensity[node] * asleep)
    state.uncounted[node] = 0
    if state.stale[node]:
        return refresh_rates(dynamics, state, node)
    return True


@inlined
def put_to_sleep(dynamics: Dynamics, state: TrialState, grid: TimeGrid, node: int, span: Span) -> None:
    """Sleep until the clock runs out, or only until the next span if a rate may change by then."""
    arguments = (row_of(state.local, node), state.shared)
    live = dynamics.any_live and call_for_node(dynamics.is_live, arguments) != 0
    idle_steps = state.hazard_left[node] / (abs(state.propensity[node]) * grid.longest + _TINY)
    state.stale[node] = live
    state.since[node] = span.end
    next_step = span.step + 1 if span.ends_step else span.step
    steps_asleep = 0 if live else int(min(idle_steps, DAYS))
    state.wake[node] = next_step + steps_asleep


@inlined
def gillespie_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: None, grid: TimeGrid, span: Span
) -> int:
    due = state.due
    firing = state.firing
    due_count = list_nodes(state, state.wake, span.step)
    for first in range(0, due_count, _NODES_AT_A_TIME):
        positions = range(first, min(first + _NODES_AT_A_TIME, due_count))
        count = 0
        for position in positions:
            node = due[position]
            if not wake_node(dynamics, state, node, span):
                return fail(state, BAD_RATE, node)
            firing[count] = node  # kept only if it fires in this span
            count += _spend_clock(state, node, span.length, state.propensity[node], state.hazard_left[node])
        outcome = _fire_in_turns(dynamics, network, state, count)
        if outcome != FINE:
            return outcome
        for position in positions:
            put_to_sleep(dynamics, state, grid, due[position], span)
    return FINE
