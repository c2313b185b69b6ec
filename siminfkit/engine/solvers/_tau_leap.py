"""Tau-leaping: many firings at a time, at the rates expected halfway through each step.

The midpoint rates (Gillespie 2001) make the means accurate to second order. Firings are binomial
in the people who can make them, so nobody is lost and no count goes negative. Where a step would
hold only a few firings, they are simulated exactly. So are the transitions that change a small
compartment, however busy the others are (after Cao, Gillespie and Petzold 2006).
"""

import math
from typing import NamedTuple

import numpy as np

from siminfkit.checks import FIRINGS_IN_A_DAY, PEOPLE, STEPS_IN_A_DAY, Floats
from siminfkit.engine.compile import (
    AFFECTS_RATES,
    FELT_ELSEWHERE,
    IMPOSSIBLE_RATE,
    Dynamics,
    Pointer,
    inlined,
    kernel,
    pointer,
)
from siminfkit.engine.solvers._gillespie import fire_for, put_to_sleep, wake_node
from siminfkit.engine.solvers._random_streams import binomial, exponential, poisson, uniform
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

# Growth is measured against at least so many people, or an empty compartment would stall the step.
_SMALL_COUNT = 10.0
_FEWEST_FIRINGS = 10.0
# A change in a rate that is worth only so many firings does not shorten a step.
_FEW_FIRINGS = 3.0
_SMALL_COMPARTMENT = 25.0
_ONE_BY_ONE = -1.0


# The next four are a hair off round numbers. Whole people times round shares make exact ties, such as 13 against
# 10 and 30% more, and then the last bit of cos(), which differs among systems, would decide the path.
# No compartment is expected to lose, or to grow by, more than this share in one step.
_LARGEST_CHANGE = 0.09999731
_LARGEST_CHANGE_IF_EXACT = 0.02999917
_LARGEST_RATE_CHANGE = 0.29999371
# Other nodes only hear of a recovery when the step ends. While cases are few that would lend them time to infect, so a
# step may then change their number by only this share for each of them.
_CHANGE_FOR_EACH_CASE = 0.00999953
# So is each mean number of firings, as the samplers change their method at a mean of just 10.
_OFF_ROUND = 1 + 2.0**-40


class LeapMemory(NamedTuple):
    before: Floats  # a row a node
    drift: Floats
    outflow: Floats
    rates: Floats  # at the start of the step, and then their sum
    expected: Floats  # the firings of each transition in this step, or _ONE_BY_ONE
    is_exact: bool  # never fire in bulk: only borrow the short steps, to keep coupled nodes in touch
    largest_change: float
    largest_rate_change: float = _LARGEST_RATE_CHANGE
    change_for_each_case: float = _CHANGE_FOR_EACH_CASE
    small: float = _SMALL_COMPARTMENT  # a compartment with fewer people changes one firing at a time
    renews_clocks: bool = True
    off_round: float = _OFF_ROUND


def largest_change(is_exact: bool) -> float:
    return _LARGEST_CHANGE_IF_EXACT if is_exact else _LARGEST_CHANGE


@inlined
def _longest_step(dynamics: Dynamics, state: TrialState, memory: LeapMemory, node: int) -> float:
    """Also leaves the node's counts in `before`, and their expected change a day in `drift`."""
    row = row_of(state.local, node)
    rates = row_of(state.rates, node)
    before = row_of(memory.before, node)
    drift = row_of(memory.drift, node)
    outflow = row_of(memory.outflow, node)
    for compartment in range(dynamics.compartments):
        before[compartment] = row[compartment]
        drift[compartment] = 0.0
        outflow[compartment] = 0.0
    for transition in range(dynamics.transitions):
        memory.rates[node, transition] = rates[transition]
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            flow = rates[transition] * dynamics.change_by[entry]
            drift[dynamics.changed[entry]] += flow
            outflow[dynamics.changed[entry]] -= min(flow, 0.0)
    memory.rates[node, dynamics.transitions] = state.propensity[node]
    pace = 1e-9
    for compartment in range(dynamics.compartments):
        if dynamics.traits[compartment] & AFFECTS_RATES:
            pace = max(pace, outflow[compartment] / max(row[compartment], 1.0))
            pace = max(pace, drift[compartment] / max(row[compartment], _SMALL_COUNT))
            if memory.is_exact:
                pace = max(pace, (drift[compartment] + outflow[compartment]) / max(row[compartment], 1.0))
    return memory.largest_change / pace


@inlined
def _longest_step_apart(dynamics: Dynamics, memory: LeapMemory) -> float:
    """How long coupled nodes may go without hearing of each other, given how few cases there are."""
    step = math.inf
    for compartment in range(dynamics.compartments):
        if dynamics.traits[compartment] & FELT_ELSEWHERE:
            cases = turnover = 0.0
            for node in range(len(memory.before)):
                cases += memory.before[node, compartment]
                turnover += memory.drift[node, compartment] + 2 * memory.outflow[node, compartment]
            cases = max(cases, 1.0)
            share = memory.change_for_each_case * cases
            if share < memory.largest_change and turnover > 0:
                step = min(step, share * cases / turnover)
    return step


@inlined
def _move_along_drift(state: TrialState, memory: LeapMemory, node: int, time: float) -> None:
    row = row_of(state.local, node)
    before = row_of(memory.before, node)
    drift = row_of(memory.drift, node)
    for compartment in range(memory.before.shape[1]):
        row[compartment] = max(0.0, before[compartment] + time * drift[compartment])


@inlined
def _steady_step(dynamics: Dynamics, state: TrialState, memory: LeapMemory, node: int, step: float) -> float:
    """Halve a step until it would not carry a rate over a threshold, such as a hospital's last bed."""
    rates = row_of(state.rates, node)
    at_start = row_of(memory.rates, node)
    while at_start[dynamics.transitions] * step >= _FEWEST_FIRINGS:
        for compartment in range(dynamics.compartments):  # as far as drift and chance could take it
            drift = memory.drift[node, compartment]
            noise = 3 * math.sqrt(max(0.0, drift + 2 * memory.outflow[node, compartment]) * step)
            reach = memory.before[node, compartment] + drift * step + math.copysign(noise, drift)
            state.local[node, compartment] = max(0.0, reach)
        is_steady = refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE
        for transition in range(dynamics.transitions):
            allowed = max(memory.largest_rate_change * at_start[transition], _FEW_FIRINGS / step)
            is_steady &= abs(rates[transition] - at_start[transition]) <= allowed
        if is_steady:
            break
        step /= 2
    state.propensity[node] = at_start[dynamics.transitions]
    return step


@inlined
def _fire_in_bulk(dynamics: Dynamics, state: TrialState, totals: Pointer, node: int, step: float) -> bool:
    """False if a count has grown too large."""
    row = row_of(state.local, node)
    rates = row_of(state.rates, node)
    stream = pointer(state.streams, node)
    for transition in range(dynamics.transitions):
        mean = rates[transition] * step
        if mean == 0:
            continue
        entries = range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1])
        possible = math.inf
        for entry in entries:
            if dynamics.change_by[entry] < 0:
                possible = min(possible, np.floor(row[dynamics.changed[entry]] / -dynamics.change_by[entry]))
        if possible < math.inf:
            firings = binomial(stream, possible, mean / possible)
        else:
            firings = poisson(stream, mean) if mean <= PEOPLE else mean
        for entry in entries:
            row[dynamics.changed[entry]] += firings * dynamics.change_by[entry]
            totals[dynamics.changed[entry]] += firings * dynamics.change_by[entry]
            if row[dynamics.changed[entry]] > PEOPLE:
                return False
    return True


@inlined
def _set_small_apart(dynamics: Dynamics, memory: LeapMemory, node: int) -> bool:
    """Mark the transitions that change a small compartment on which a rate depends. False if there are none."""
    before = row_of(memory.before, node)
    found = False
    for transition in range(dynamics.transitions):
        memory.expected[transition] = 0.0
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            compartment = dynamics.changed[entry]
            if before[compartment] < memory.small and dynamics.traits[compartment] & AFFECTS_RATES:
                memory.expected[transition] = _ONE_BY_ONE
                found = True
    return found


@inlined
def _fire_one_small(
    dynamics: Dynamics, state: TrialState, memory: LeapMemory, totals: Pointer, node: int, target: float
) -> None:
    rates = row_of(state.rates, node)
    before = row_of(memory.before, node)
    chosen = 0
    for transition in range(dynamics.transitions):
        if memory.expected[transition] == _ONE_BY_ONE and rates[transition] > 0 and target >= 0:
            chosen = transition
            target = target - rates[transition]
    entries = range(dynamics.change_starts[chosen], dynamics.change_starts[chosen + 1])
    for entry in entries:
        if before[dynamics.changed[entry]] + dynamics.change_by[entry] < 0:
            return  # its source is only there in the guess at the midpoint
    for entry in entries:
        before[dynamics.changed[entry]] += dynamics.change_by[entry]
        totals[dynamics.changed[entry]] += dynamics.change_by[entry]


@kernel
def _follow_small(
    dynamics: Dynamics,
    state: TrialState,
    memory: LeapMemory,
    totals: Pointer,
    node: int,
    step: float,
    may_stop: bool,
) -> float:
    """Fire the marked transitions exactly, while the large compartments stand at their midpoints.

    Leaves the others' mean rates along the way in `state.rates`. Returns the time taken, which is short of
    `step` if a firing has changed those rates too much, and 0 if a rate is bad.
    """
    rates = row_of(state.rates, node)
    drift = row_of(memory.drift, node)
    stream = pointer(state.streams, node)
    for compartment in range(dynamics.compartments):
        drift[compartment] = 0.0
    for transition in range(dynamics.transitions):
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            if memory.expected[transition] != _ONE_BY_ONE:
                drift[dynamics.changed[entry]] += memory.rates[node, transition] * dynamics.change_by[entry]
    # The clock may have timed every firing until now. Timing only the rare ones would magnify its rounding, again
    # and again, until the last bit of a rate decided the path. It has no memory, so a new one does as well.
    if memory.renews_clocks:
        state.hazard_left[node] = exponential(stream)
    elapsed = 0.0
    bulk_at_start = 0.0
    for firings in range(FIRINGS_IN_A_DAY):
        _move_along_drift(state, memory, node, step / 2)
        if not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
            _move_along_drift(state, memory, node, 0.0)
            if not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
                return 0.0
        small = bulk = 0.0
        for transition in range(dynamics.transitions):
            is_small = memory.expected[transition] == _ONE_BY_ONE
            small = small + rates[transition] * is_small
            bulk = bulk + rates[transition] * (not is_small)
        bulk_at_start = bulk_at_start if firings else bulk
        has_surged = bulk - bulk_at_start > max(
            memory.largest_rate_change * bulk_at_start, _FEW_FIRINGS / step
        )
        if may_stop and elapsed > 0 and (has_surged or firings > 10 * _SMALL_COMPARTMENT):
            break
        fires = state.hazard_left[node] < small * (step - elapsed)
        span = state.hazard_left[node] / small if fires else step - elapsed
        for transition in range(dynamics.transitions):
            if memory.expected[transition] != _ONE_BY_ONE:
                memory.expected[transition] += rates[transition] * span
        if not fires:
            state.hazard_left[node] = state.hazard_left[node] - small * span
            elapsed = step
            break
        _fire_one_small(dynamics, state, memory, totals, node, small * uniform(stream))
        state.hazard_left[node] = exponential(stream)
        elapsed = elapsed + span
    _move_along_drift(state, memory, node, 0.0)
    for transition in range(dynamics.transitions):
        rates[transition] = max(memory.expected[transition], 0.0) / elapsed
    return elapsed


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
        step = time_left
        busiest = 0.0
        for node in nodes:
            step = min(step, _longest_step(dynamics, state, memory, node))
            busiest = max(busiest, state.propensity[node])
        if coupled:
            step = min(step, _longest_step_apart(dynamics, memory))
        longest = step
        for node in nodes:
            step = _steady_step(dynamics, state, memory, node, step)
        if not coupled and busiest * step < _FEWEST_FIRINGS:
            step = min(time_left, 20 * longest, 3 * _FEWEST_FIRINGS / abs(busiest))
            busiest = 0.0
        for node in nodes:
            _move_along_drift(state, memory, node, step / 2)
        if coupled:
            call_on_all_nodes(dynamics.mix, network, state)

        for node in nodes:
            in_bulk = min(busiest, state.propensity[node]) * step >= _FEWEST_FIRINGS and not memory.is_exact
            totals = row_of(state.totals, network.group_of[node])
            if in_bulk and _set_small_apart(dynamics, memory, node):
                step = _follow_small(dynamics, state, memory, totals, node, step, not coupled)
                have_rates = step > 0
            else:
                # A rate that only makes sense for whole people may be bad halfway. Then use those at the start.
                have_rates = in_bulk and refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE
                _move_along_drift(state, memory, node, 0.0)
            if not have_rates and not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
                return fail(state, BAD_RATE, node)
            if not in_bulk:
                outcome = fire_for(dynamics, network, state, node, step)
                if outcome != FINE:
                    return outcome
            elif not _fire_in_bulk(dynamics, state, totals, node, step * memory.off_round):
                return fail(state, TOO_MANY_PEOPLE, node)

        if coupled:
            call_on_all_nodes(dynamics.mix, network, state)
        for node in nodes:
            if not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
                return fail(state, BAD_RATE, node)
        time_left -= step
        if time_left <= 0:
            return FINE
        if is_cancelled(state):
            return CANCELLED
    return fail(state, TOO_MANY_STEPS, nodes.start)


@inlined
def tau_leap_step(
    dynamics: Dynamics, network: Network, state: TrialState, memory: LeapMemory, grid: TimeGrid, span: Span
) -> int:
    coupled = dynamics.has_mixing and network.links > 0
    if coupled:
        for node in range(len(state.local)):
            state.uncounted[node] = 0
            state.since[node] = span.end  # none of them sleeps
            if not refresh_rates(dynamics, state, node) < IMPOSSIBLE_RATE:
                return fail(state, BAD_RATE, node)
    for position in range(1 if coupled else list_nodes(state, state.wake, span.step)):
        node = 0 if coupled else state.due[position]
        if not coupled and not wake_node(dynamics, state, node, span):
            return fail(state, BAD_RATE, node)
        expected = state.propensity[node] * span.length
        if span.length > 0 and (coupled or min(state.hazard_left[node], _FEWEST_FIRINGS) <= expected):
            nodes = range(node, len(state.local) if coupled else node + 1)
            outcome = _leap_through(dynamics, network, state, memory, nodes, coupled, span.length)
            if outcome != FINE:
                return outcome
        else:
            state.hazard_left[node] -= expected
        put_to_sleep(dynamics, state, grid, node, span)
    return FINE
