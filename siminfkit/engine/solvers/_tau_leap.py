"""Tau-leaping: many firings at a time, at the rates expected halfway through each step.

The midpoint rates (Gillespie 2001) make the means accurate to second order. Firings are binomial
in the people who can make them, so nobody is lost and no count goes negative. Where a step would
hold only a few firings, they are simulated exactly. So are the transitions that change a small
compartment, however busy the others are (after Cao, Gillespie and Petzold 2006).
"""

from siminfkit.checks import STEPS_IN_A_DAY
from siminfkit.engine.compile import Dynamics, Pointer, inlined
from siminfkit.engine.solvers._gillespie import fire_for, put_to_sleep, wake_node
from siminfkit.engine.solvers._leap_firing import fire_in_bulk, follow_small, set_small_apart
from siminfkit.engine.solvers._leap_length import choose_leap
from siminfkit.engine.solvers._leap_memory import FEWEST_FIRINGS, LeapMemory, move_along_drift
from siminfkit.engine.solvers._trial_state import (
    BAD_RATE,
    CANCELLED,
    FINE,
    TOO_MANY_PEOPLE,
    TOO_MANY_STEPS,
    Network,
    Span,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
    fail,
    is_cancelled,
    list_nodes,
    refresh_rates,
    row_of,
)


@inlined
def _prepare_bulk_rates(
    dynamics: Dynamics,
    state: TrialState,
    memory: LeapMemory,
    totals: Pointer,
    node: int,
    step: float,
    coupled: bool,
) -> tuple[float, bool]:
    """Finds the rates to fire in bulk at. Returns the step, which may now be shorter, and whether they are good."""
    if set_small_apart(dynamics, memory, node):
        step = follow_small(dynamics, state, memory, totals, node, step, not coupled)
        return step, step > 0
    has_rates = refresh_rates(dynamics, state, node)
    move_along_drift(state, memory, node, 0.0)
    return step, has_rates


@inlined
def _fire_nodes(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: LeapMemory,
    nodes: range,
    coupled: bool,
    step: float,
    may_leap: bool,
) -> tuple[int, float]:
    """Takes nodes that stand at their midpoints through a step. Returns how that ended, and the time taken."""
    for node in nodes:
        totals = row_of(state.totals, network.group_of[node])
        in_bulk = may_leap and state.propensity[node] * step >= FEWEST_FIRINGS
        has_rates = False
        if in_bulk:
            step, has_rates = _prepare_bulk_rates(dynamics, state, memory, totals, node, step, coupled)
        else:
            move_along_drift(state, memory, node, 0.0)
        # A rate that only makes sense for whole people may be bad halfway. Then use those at the start.
        if not has_rates and not refresh_rates(dynamics, state, node):
            return fail(state, BAD_RATE, node), step

        if not in_bulk:
            outcome = fire_for(dynamics, network, state, node, step)
            if outcome != FINE:
                return outcome, step
        elif not fire_in_bulk(dynamics, state, totals, node, step * memory.off_round):
            return fail(state, TOO_MANY_PEOPLE, node), step
    return FINE, step


@inlined
def _refresh_nodes(dynamics: Dynamics, state: TrialState, nodes: range) -> int:
    for node in nodes:
        if not refresh_rates(dynamics, state, node):
            return fail(state, BAD_RATE, node)
    return FINE


@inlined
def _leap_through(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    memory: LeapMemory,
    nodes: range,
    coupled: bool,
    time_left: float,
) -> int:
    """Advance some nodes in step with each other. Their rates are up to date before and after."""
    for _ in range(STEPS_IN_A_DAY):
        step, may_leap = choose_leap(dynamics, state, memory, nodes, coupled, time_left)
        for node in nodes:
            move_along_drift(state, memory, node, step / 2)
        if coupled:
            call_on_all_nodes(dynamics.mix, network, state)

        outcome, step = _fire_nodes(dynamics, network, state, memory, nodes, coupled, step, may_leap)
        if outcome != FINE:
            return outcome

        if coupled:
            call_on_all_nodes(dynamics.mix, network, state)
        outcome = _refresh_nodes(dynamics, state, nodes)
        time_left -= step
        if outcome != FINE or time_left <= 0:
            return outcome
        if is_cancelled(state):
            return CANCELLED
    return fail(state, TOO_MANY_STEPS, nodes.start)


@inlined
def tau_leap_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: LeapMemory, grid: TimeGrid, span: Span
) -> int:
    """Coupled nodes make one batch, which leaps together. Otherwise each node that is awake is a batch."""
    coupled = dynamics.has_mixing and network.links > 0
    if coupled:
        batches = 1
        batch_size = len(state.local)
        for node in range(batch_size):
            state.uncounted[node] = 0
            state.since[node] = span.end  # none of them sleeps
            if not refresh_rates(dynamics, state, node):
                return fail(state, BAD_RATE, node)
    else:
        batches = list_nodes(state, state.wake, span.step)
        batch_size = 1

    for batch in range(batches):
        first = 0 if coupled else state.due[batch]
        if not coupled and not wake_node(dynamics, state, first, span):
            return fail(state, BAD_RATE, first)
        mean_firings = state.propensity[first] * span.length
        may_fire = coupled or mean_firings >= min(state.hazard_left[first], FEWEST_FIRINGS)
        if may_fire and span.length > 0:
            nodes = range(first, first + batch_size)
            outcome = _leap_through(dynamics, network, state, memory, nodes, coupled, span.length)
            if outcome != FINE:
                return outcome
        else:
            state.hazard_left[first] -= mean_firings
        put_to_sleep(dynamics, state, grid, first, span)
    return FINE
