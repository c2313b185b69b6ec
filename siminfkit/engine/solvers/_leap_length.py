"""Chooses the length of a leap: short enough that no count and no rate is expected to change by much."""

import math

from siminfkit.engine.compile import AFFECTS_RATES, FELT_ELSEWHERE, Dynamics, inlined
from siminfkit.engine.solvers._leap_memory import FEW_FIRINGS, FEWEST_FIRINGS, LeapMemory
from siminfkit.engine.solvers._trial_state import TrialState, refresh_rates, row_of

# Growth is measured against at least so many people, or an empty compartment would stall the step.
_SMALL_COUNT = 10.0
_SLOWEST_PACE = 1e-9  # so that a node in which nothing happens has a finite step
_STANDARD_DEVIATIONS = 3  # by which chance may carry a count beyond its drift
# A quiet node is simulated exactly for a while, before leaping is considered again. That is for about so many
# firings, but for no more than so many leaps.
_FIRINGS_IN_A_QUIET_SPELL = 3 * FEWEST_FIRINGS
_LEAPS_IN_A_QUIET_SPELL = 20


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

    pace = _SLOWEST_PACE  # the largest share of a compartment that changes in a unit of time
    for compartment in range(dynamics.compartments):
        if dynamics.traits[compartment] & AFFECTS_RATES:
            pace = max(pace, outflow[compartment] / max(row[compartment], 1.0))
            pace = max(pace, drift[compartment] / max(row[compartment], _SMALL_COUNT))
            if memory.is_exact:
                inflow = drift[compartment] + outflow[compartment]
                pace = max(pace, inflow / max(row[compartment], 1.0))
    return memory.largest_change / pace


@inlined
def _longest_step_apart(dynamics: Dynamics, memory: LeapMemory) -> float:
    """How long coupled nodes may go without hearing of each other, given how few cases there are."""
    step = math.inf
    for compartment in range(dynamics.compartments):
        if dynamics.traits[compartment] & FELT_ELSEWHERE:
            cases = 0.0
            turnover = 0.0  # inflow and outflow together
            for node in range(len(memory.before)):
                cases += memory.before[node, compartment]
                turnover += memory.drift[node, compartment] + 2 * memory.outflow[node, compartment]
            cases = max(cases, 1.0)
            share = memory.change_for_each_case * cases
            if share < memory.largest_change and turnover > 0:
                step = min(step, share * cases / turnover)
    return step


@inlined
def _steady_step(dynamics: Dynamics, state: TrialState, memory: LeapMemory, node: int, step: float) -> float:
    """Halve a step until it would not carry a rate over a threshold, such as a hospital's last bed."""
    rates = row_of(state.rates, node)
    at_start = row_of(memory.rates, node)
    while at_start[dynamics.transitions] * step >= FEWEST_FIRINGS:
        for compartment in range(dynamics.compartments):  # as far as drift and chance could take it
            drift = memory.drift[node, compartment]
            turnover = max(0.0, drift + 2 * memory.outflow[node, compartment])
            noise = _STANDARD_DEVIATIONS * math.sqrt(turnover * step)
            reach = memory.before[node, compartment] + drift * step + math.copysign(noise, drift)
            state.local[node, compartment] = max(0.0, reach)
        is_steady = refresh_rates(dynamics, state, node)
        for transition in range(dynamics.transitions):
            allowed = max(memory.largest_rate_change * at_start[transition], FEW_FIRINGS / step)
            is_steady &= abs(rates[transition] - at_start[transition]) <= allowed
        if is_steady:
            break
        step /= 2
    state.propensity[node] = at_start[dynamics.transitions]
    return step


@inlined
def choose_leap(
    dynamics: Dynamics, state: TrialState, memory: LeapMemory, nodes: range, coupled: bool, time_left: float
) -> tuple[float, bool]:
    """Returns the step, and whether the nodes may fire in bulk during it."""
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

    if not coupled and busiest * step < FEWEST_FIRINGS:
        spell = min(time_left, _LEAPS_IN_A_QUIET_SPELL * longest, _FIRINGS_IN_A_QUIET_SPELL / abs(busiest))
        return spell, False
    return step, not memory.is_exact
