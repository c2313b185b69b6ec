"""How a trial starts, and the values that are written into it as it goes."""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import Counts, Floats, Ints
from siminfkit.engine.compile import inlined, pointer
from siminfkit.engine.solvers._events import EventMemory
from siminfkit.engine.solvers._random_streams import branch, exponential
from siminfkit.engine.solvers._trial_state import ENTERED, FIRINGS, MISSING, STEP, TrialState, row_of
from siminfkit.model import Records

_NODE_STREAMS = 0  # names them among a trial's streams; those of the table's events are 1, and of its rules 2

# A value to put in a slot: of one node's row, or of the shared row if node is -1.
SLOT_WRITE = np.dtype([("step", "i8"), ("node", "i8"), ("slot", "i8"), ("draw", "i8"), ("value", "f8")])
AT_THE_START = -1  # the step of a write that comes before anyone is counted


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


@inlined
def _copy(source: Counts, target: Counts) -> None:
    from_here = pointer(source, 0)
    to_here = pointer(target, 0)
    for index in range(source.size):
        to_here[index] = from_here[index]


@inlined
def reset_trial(setup: Setup, memory: EventMemory, state: TrialState, key: np.uint64) -> None:
    """Clears away the thread's last trial, and gives each node its stream and its first waiting time."""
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
    state.status[STEP] = 0
    state.status[FIRINGS] = 0
    state.status[ENTERED] = 0
    state.status[MISSING] = 0


@inlined
def write_slots(setup: Setup, state: TrialState, position: int, step: int, done: int) -> int:
    """Makes the writes that are due by a step, after the first `done`. Returns how many are done now."""
    while done < len(setup.slot_writes) and setup.slot_writes[done].step <= step:
        write = setup.slot_writes[done]
        row = state.shared if write.node < 0 else row_of(state.local, write.node)
        row[write.slot] = write.value if write.draw < 0 else setup.draws[position, write.draw]
        done += 1
    return done
