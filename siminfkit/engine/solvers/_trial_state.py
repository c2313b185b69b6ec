"""The memory of one running trial, and the few things that every solver does with it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile import (
    IMPOSSIBLE_RATE,
    Dynamics,
    Pointer,
    at_most,
    call_for_node,
    call_for_trial,
    count_ones,
    inlined,
    pointer,
)
from siminfkit.model import Records

# How a step ended. A kernel cannot raise, so it returns one of these, and _failures.py finds the words.
FINE = 0
CANCELLED = 1
BAD_RATE = 2
BAD_RULE = 3
TOO_FEW_PEOPLE = 4
TOO_MANY_PEOPLE = 5
TOO_MANY_FIRINGS = 6
RUNAWAY = 7
TOO_MANY_STEPS = 8
TOO_MANY_EVENTS = 9
TOO_MANY_CELLS = 10

# The entries of `TrialState.status`: where a trial has got to, and what a message about it would need.
POSITION = 0  # of the trial, among those of the run
STEP = 1
NODE = 2  # in which it failed
RULE_AT_FAULT = 3
ROW = 4  # of the event that found too few people,
WANTED = 5  # how many it asked for,
FOUND = 6  # and how many there were
FIRINGS = 7
ENTERED = 8  # people whom events have brought in
MISSING = 9  # people whom events asked for and did not find
LOGGED = 10  # events
STEPS_DONE = 11  # in all of this thread's trials, to show progress
# The cell of time that it is in, which _time_cells.py explains.
CELL_SIZE = 12
CELL_END = 13
CELL_EARLIEST = 14  # the least and the most that t may be
CELL_LATEST = 15
CELLS = 16  # how many there have been
HAS_BEEN_DEEP = 17  # whether the ODE has held a trough, as _troughs.py explains
STATUS_SIZE = 18

NO_NODE = -1
EVERY_BLOCK = -1  # of a node's rates
NODES_AT_ONCE = 64  # as many as `at_most` compares


# A run is a list of steps, at whose ends events, rules and reports fall. With `tspan` each is a day.
TIME_STEP = np.dtype(
    [
        ("start", "f8"),  # this and the next two count from when the run began
        ("end", "f8"),
        ("next_stop", "f8"),  # the first end, from this one on, at which more happens than a report
        ("span", "f8"),
        ("time", "f8"),  # t, as it begins
        ("end_time", "f8"),
        ("period", "i8"),  # the one that ends with it, or -1
        ("name", "i8"),  # of that period, for the random streams of its events
        ("has_rules", "?"),
        ("is_reported", "?"),
    ],
    align=True,
)


class TimeGrid(NamedTuple):
    steps: Records
    longest: float  # of the steps
    is_continuous: bool
    follows_time: bool  # whether rates change within a step, so that it must be cut into spans
    first: float  # the time at which the run begins
    day: float  # in the model's unit
    allowed: float  # the share by which a part of a rate may change within a cell


class Span(NamedTuple):
    """A step, or as much of one as lies in a cell. This is what a solver takes a trial through."""

    step: int
    start: float
    end: float
    length: float
    time: float  # what trials take t to be
    next_stop: float  # the ODE may look ahead this far
    ends_step: bool
    is_first: bool  # since the trial began, or went on from a pause


class Network(NamedTuple):
    """The nodes' groups, and their coupling less its diagonal, in compressed rows."""

    group_of: Ints
    links: int
    link_starts: Ints
    link_columns: Ints
    link_weights: Floats


class TrialState(NamedTuple):
    local: Floats  # a row a node; compartments come first
    shared: Floats
    totals: Floats  # of each compartment, by group
    rates: Floats  # a row a node
    propensity: Floats  # the sum of a node's rates
    hazard_left: Floats  # how much propensity × time must pass in a node before its next firing
    since: Floats  # when `hazard_left` was right
    wake: NDArray[np.int32]  # the first step in which a node needs attention; padded to a multiple of 64
    stale: NDArray[np.int8]  # whether its rates must be worked out again then
    uncounted: NDArray[np.int32]  # 1 if it adds nothing to any total(), and has not changed; also padded
    time_left: Floats  # of this step
    due: NDArray[np.uint32]  # two lists of nodes to work through
    firing: NDArray[np.uint32]
    streams: NDArray[np.uint64]  # one a node, and a spare for events
    status: Floats
    depths: Floats  # for the ODE: how far each loop lies below what is shown. See _troughs.py.
    last_wanted: Ints  # shared by all threads: trials past this position are abandoned


@inlined
def row_of(table: Floats, node: int) -> Pointer:
    row: Pointer = pointer(table, node * table.shape[1])
    return row


@inlined
def refresh_rates(dynamics: Dynamics, state: TrialState, node: int) -> bool:
    """Works out a node's rates again. False if one is negative or not finite."""
    arguments = (row_of(state.local, node), state.shared, row_of(state.rates, node), EVERY_BLOCK)
    propensity = call_for_node(dynamics.rates, arguments)
    state.propensity[node] = propensity
    return propensity < IMPOSSIBLE_RATE


@inlined
def call_on_all_nodes(address: int, network: Network, state: TrialState) -> int:
    """Calls one of the model's generated functions that loop over the nodes themselves."""
    links = (network.link_starts, network.link_columns, network.link_weights)
    return call_for_trial(address, (pointer(state.local, 0), state.shared, len(state.local), *links))


@inlined
def list_nodes(state: TrialState, values: NDArray[np.int32], limit: int) -> int:
    """Put the nodes whose value is at most `limit` at the front of `state.due`, and count them."""
    due = state.due
    count = 0
    for first in range(0, len(state.local), NODES_AT_ONCE):
        bits = at_most(pointer(values, first), limit)
        while bits:
            due[count] = first + count_ones(~bits & (bits - 1))  # the place of the lowest bit
            count += 1
            bits &= bits - 1  # clears that bit
    return count


@inlined
def fail(state: TrialState, reason: int, node: int) -> int:
    state.status[NODE] = node
    return reason


@inlined
def is_cancelled(state: TrialState) -> bool:
    return bool(state.status[POSITION] > state.last_wanted[0])


@inlined
def recount(network: Network, state: TrialState) -> None:
    """Sum the totals afresh."""
    for group in range(len(state.totals)):
        for compartment in range(state.totals.shape[1]):
            state.totals[group, compartment] = 0
    for node in range(len(state.local)):
        row = row_of(state.local, node)
        totals = row_of(state.totals, network.group_of[node])
        for compartment in range(state.totals.shape[1]):
            totals[compartment] += row[compartment]
