"""Keeps a trial's state in a row of numbers, so that it can go on later, or be copied."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile import inlined
from siminfkit.engine.solvers._trial_state import MISSING, TimeGrid, TrialState, row_of

HAZARD_AND_STREAM = 2  # the numbers that come before each node's slots


class Stretch(NamedTuple):
    """Some of a run's steps. A row holds the shortfall, the shared slots, each node's hazard, stream and slots,
    and the ODE's depths.
    """

    first: int
    last: int
    first_period: int  # for which events are drawn
    last_period: int
    resumes: bool = False
    pauses: bool = False
    branches: bool = False  # whether each trial goes on with new random numbers, from `keys`
    sources: Ints = np.zeros(0, np.int64)  # the row of `loaded` for each trial
    keys: NDArray[np.uint64] = np.zeros(0, np.uint64)
    shared_slots: Ints = np.zeros(0, np.int64)
    local_slots: Ints = np.zeros(0, np.int64)
    shared_size: int = 0
    local_size: int = 0
    depths: int = 0
    loaded: Floats = np.zeros((0, 0))
    saved: Floats = np.zeros((0, 0))


@inlined
def load_state(stretch: Stretch, state: TrialState, position: int) -> None:
    row = row_of(stretch.loaded, stretch.sources[position])
    at = 1 + stretch.shared_size
    state.status[MISSING] = row[0]
    for index in range(stretch.shared_size):
        state.shared[stretch.shared_slots[index]] = row[1 + index]
    for node in range(len(state.local)):
        # A copy keeps its own new clock. Waiting times have no memory, so that changes no chances.
        if not stretch.branches:
            state.hazard_left[node] = row[at]
            state.streams[node] = np.float64(row[at + 1]).view(np.uint64)
        local = row_of(state.local, node)
        at += HAZARD_AND_STREAM
        for index in range(stretch.local_size):
            local[stretch.local_slots[index]] = row[at + index]
        at += stretch.local_size
    for index in range(stretch.depths):
        state.depths[index] = row[at + index]


@inlined
def save_state(stretch: Stretch, state: TrialState, grid: TimeGrid, position: int) -> None:
    """If the stretch ends in a pause."""
    if not stretch.pauses:
        return
    row = row_of(stretch.saved, position)
    at = 1 + stretch.shared_size
    row[0] = state.status[MISSING]
    latest = grid.steps[max(stretch.last - 1, 0)]
    for index in range(stretch.shared_size):
        row[1 + index] = state.shared[stretch.shared_slots[index]]
    for node in range(len(state.local)):
        asleep = latest.end - state.since[node]
        row[at] = max(0.0, state.hazard_left[node] - state.propensity[node] * asleep)
        # The stream's 64 bits are kept as they are, in the place of a float.
        row[at + 1] = np.uint64(state.streams[node]).view(np.float64)
        local = row_of(state.local, node)
        at += HAZARD_AND_STREAM
        for index in range(stretch.local_size):
            row[at + index] = local[stretch.local_slots[index]]
        at += stretch.local_size
    for index in range(stretch.depths):
        row[at + index] = state.depths[index]
