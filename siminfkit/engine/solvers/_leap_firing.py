"""Fires a node's transitions during one leap: in bulk, or one by one where they change a small compartment."""

import math

import numpy as np

from siminfkit.checks import FIRINGS_IN_A_DAY, PEOPLE
from siminfkit.engine.compile import AFFECTS_RATES, Dynamics, Pointer, inlined, kernel, pointer
from siminfkit.engine.solvers._leap_memory import (
    FEW_FIRINGS,
    ONE_BY_ONE,
    SMALL_COMPARTMENT,
    LeapMemory,
    move_along_drift,
)
from siminfkit.engine.solvers._random_streams import binomial, exponential, poisson, uniform
from siminfkit.engine.solvers._trial_state import TrialState, refresh_rates, row_of

_MOST_SINGLE_FIRINGS = 10 * SMALL_COMPARTMENT  # after so many, the compartment may well be small no longer


@inlined
def fire_in_bulk(dynamics: Dynamics, state: TrialState, totals: Pointer, node: int, step: float) -> bool:
    """False if a count has grown too large."""
    row = row_of(state.local, node)
    rates = row_of(state.rates, node)
    stream = pointer(state.streams, node)
    for transition in range(dynamics.transitions):
        mean = rates[transition] * step
        if mean == 0:
            continue
        entries = range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1])
        possible = math.inf  # how often it could fire before a source is empty
        for entry in entries:
            if dynamics.change_by[entry] < 0:
                possible = min(possible, np.floor(row[dynamics.changed[entry]] / -dynamics.change_by[entry]))
        if possible < math.inf:
            firings = binomial(stream, possible, mean / possible)
        elif mean <= PEOPLE:
            firings = poisson(stream, mean)
        else:
            firings = mean  # too many to draw, and refused below
        for entry in entries:
            row[dynamics.changed[entry]] += firings * dynamics.change_by[entry]
            totals[dynamics.changed[entry]] += firings * dynamics.change_by[entry]
            if row[dynamics.changed[entry]] > PEOPLE:
                return False
    return True


@inlined
def set_small_apart(dynamics: Dynamics, memory: LeapMemory, node: int) -> bool:
    """Mark the transitions that change a small compartment on which a rate depends. False if there are none."""
    before = row_of(memory.before, node)
    found = False
    for transition in range(dynamics.transitions):
        memory.mean_firings[transition] = 0.0
        for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
            compartment = dynamics.changed[entry]
            if before[compartment] < memory.small and dynamics.traits[compartment] & AFFECTS_RATES:
                memory.mean_firings[transition] = ONE_BY_ONE
                found = True
    return found


@inlined
def _fire_one_small(
    dynamics: Dynamics, state: TrialState, memory: LeapMemory, totals: Pointer, node: int, target: float
) -> None:
    """Fires the marked transition in which `target` falls, when their rates are laid end to end."""
    rates = row_of(state.rates, node)
    before = row_of(memory.before, node)
    chosen = 0
    for transition in range(dynamics.transitions):
        if memory.mean_firings[transition] == ONE_BY_ONE and rates[transition] > 0 and target >= 0:
            chosen = transition
            target -= rates[transition]
    entries = range(dynamics.change_starts[chosen], dynamics.change_starts[chosen + 1])
    for entry in entries:
        if before[dynamics.changed[entry]] + dynamics.change_by[entry] < 0:
            return  # its source is only there in the guess at the midpoint
    for entry in entries:
        before[dynamics.changed[entry]] += dynamics.change_by[entry]
        totals[dynamics.changed[entry]] += dynamics.change_by[entry]


@inlined
def _drift_by_bulk_alone(dynamics: Dynamics, memory: LeapMemory, node: int) -> None:
    drift = row_of(memory.drift, node)
    for compartment in range(dynamics.compartments):
        drift[compartment] = 0.0
    for transition in range(dynamics.transitions):
        if memory.mean_firings[transition] != ONE_BY_ONE:
            for entry in range(dynamics.change_starts[transition], dynamics.change_starts[transition + 1]):
                drift[dynamics.changed[entry]] += memory.rates[node, transition] * dynamics.change_by[entry]


@inlined
def _find_midpoint_rates(
    dynamics: Dynamics, state: TrialState, memory: LeapMemory, node: int, step: float
) -> bool:
    """Or those at the start, if a rate only makes sense for whole people. False if those are bad too."""
    move_along_drift(state, memory, node, step / 2)
    if refresh_rates(dynamics, state, node):
        return True
    move_along_drift(state, memory, node, 0.0)
    return refresh_rates(dynamics, state, node)


@inlined
def _sum_rates(dynamics: Dynamics, memory: LeapMemory, rates: Pointer) -> tuple[float, float]:
    """Of the marked transitions, and of the others."""
    small = 0.0
    bulk = 0.0
    for transition in range(dynamics.transitions):
        if memory.mean_firings[transition] == ONE_BY_ONE:
            small += rates[transition]
        else:
            bulk += rates[transition]
    return small, bulk


@inlined
def _add_bulk_firings(dynamics: Dynamics, memory: LeapMemory, rates: Pointer, time: float) -> None:
    for transition in range(dynamics.transitions):
        if memory.mean_firings[transition] != ONE_BY_ONE:
            memory.mean_firings[transition] += rates[transition] * time


@kernel
def follow_small(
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
    stream = pointer(state.streams, node)
    _drift_by_bulk_alone(dynamics, memory, node)
    # The clock may have timed every firing until now. Timing only the rare ones would magnify its rounding, again
    # and again, until the last bit of a rate decided the path. It has no memory, so a new one does as well.
    if memory.renews_clocks:
        state.hazard_left[node] = exponential(stream)

    elapsed = 0.0
    bulk_at_start = 0.0
    for firings in range(FIRINGS_IN_A_DAY):
        if not _find_midpoint_rates(dynamics, state, memory, node, step):
            return 0.0
        small, bulk = _sum_rates(dynamics, memory, rates)
        if firings == 0:
            bulk_at_start = bulk
        allowed_rise = max(memory.largest_rate_change * bulk_at_start, FEW_FIRINGS / step)
        needs_new_leap = bulk - bulk_at_start > allowed_rise or firings > _MOST_SINGLE_FIRINGS
        if may_stop and elapsed > 0 and needs_new_leap:
            break

        time_left = step - elapsed
        fires = state.hazard_left[node] < small * time_left
        wait = state.hazard_left[node] / small if fires else time_left
        _add_bulk_firings(dynamics, memory, rates, wait)
        if not fires:
            state.hazard_left[node] -= small * wait
            elapsed = step
            break
        _fire_one_small(dynamics, state, memory, totals, node, small * uniform(stream))
        state.hazard_left[node] = exponential(stream)
        elapsed += wait

    move_along_drift(state, memory, node, 0.0)
    for transition in range(dynamics.transitions):
        rates[transition] = max(memory.mean_firings[transition], 0.0) / elapsed
    return elapsed
