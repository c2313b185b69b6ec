"""Cuts time into cells, within each of which no rate switches, and none changes by much.

A cell is a day, doubled or halved any number of times, on a grid that starts with the run. The cell at any
moment is the largest in which the rates' own bounds show too little change. Halving closes in on each jump.
Only the rates and the trial's own values decide this, and so reports, pauses and the run's length do not.
"""

import numpy as np

from siminfkit.engine.compile import ALLOWED_SLOT, TIME_SLOT, UNTIL_SLOT, Dynamics, inlined, kernel
from siminfkit.engine.solvers._trial_state import (
    CELL_EARLIEST,
    CELL_END,
    CELL_LATEST,
    CELL_SIZE,
    CELLS,
    Network,
    Span,
    TimeGrid,
    TrialState,
    call_on_all_nodes,
)

# Times that agree to twelve digits are the same. A jump so close to a cell's end counts as at it.
_SAME_TIME = 2.0**-40
_LONGEST_IN_DAYS = 2.0**20
# A rate that rises from 0 doubles again and again in no time, so the briefest cells may change by more.
_BRIEF_IN_DAYS = 2.0**-10
_LEEWAY_IF_BRIEF = 10.0
_MARGINS_IN_THE_SHORTEST = 8
_FORGOTTEN = -1.0  # in place of a cell's end


@inlined
def _margin(grid: TimeGrid, now: float) -> float:
    """Times that differ by less than this are the same."""
    return _SAME_TIME * max(abs(grid.first) + now, grid.day)


@inlined
def _cell_start(now: float, size: float, margin: float) -> float:
    start: float = np.floor((now + 2 * margin) / size) * size
    return start


@kernel
def _is_steady(
    dynamics: Dynamics, network: Network, state: TrialState, grid: TimeGrid, now: float, size: float
) -> bool:
    """Of the cell of some size in which `now` lies."""
    # A small error that lasts for long adds up, so long cells may change by less.
    allowed = grid.allowed * min(1.0, grid.day / size)
    if size <= _BRIEF_IN_DAYS * grid.day:
        allowed *= _LEEWAY_IF_BRIEF

    margin = _margin(grid, now)
    start = grid.first + _cell_start(now, size, margin)
    state.shared[TIME_SLOT] = start + margin
    state.shared[UNTIL_SLOT] = start + size - margin
    state.shared[ALLOWED_SLOT] = allowed
    return call_on_all_nodes(dynamics.is_changing, network, state) == 0


@inlined
def _enter_cell(dynamics: Dynamics, network: Network, state: TrialState, grid: TimeGrid, now: float) -> None:
    """Starts from the last cell's size, and doubles it while the rates stay steady, or halves it until they are."""
    status = state.status
    margin = _margin(grid, now)
    size = status[CELL_SIZE]
    is_steady = _is_steady(dynamics, network, state, grid, now, size)
    while is_steady and size < _LONGEST_IN_DAYS * grid.day:
        began_earlier = _cell_start(now, 2 * size, margin) < now - 2 * margin
        if began_earlier and status[CELL_END] != _FORGOTTEN:
            break  # it was tried when it began
        if not _is_steady(dynamics, network, state, grid, now, 2 * size):
            break
        size *= 2
    while not is_steady and size > _MARGINS_IN_THE_SHORTEST * margin:
        size /= 2
        is_steady = _is_steady(dynamics, network, state, grid, now, size)

    start = _cell_start(now, size, margin)
    status[CELL_SIZE] = size
    status[CELL_END] = start + size
    status[CELLS] += 1
    if is_steady:
        status[CELL_EARLIEST] = grid.first + start + margin
        status[CELL_LATEST] = grid.first + start + size - margin
    else:  # this sliver holds a jump, and takes the value before it
        status[CELL_EARLIEST] = grid.first + max(start, now) + margin
        status[CELL_LATEST] = status[CELL_EARLIEST]
    state.shared[TIME_SLOT] = (status[CELL_EARLIEST] + status[CELL_LATEST]) / 2
    call_on_all_nodes(dynamics.note_highest, network, state)


@inlined
def forget_cell(state: TrialState) -> None:
    """For when a schedule or a rule may have changed what the rates read."""
    state.status[CELL_END] = _FORGOTTEN


@inlined
def start_cells(state: TrialState, grid: TimeGrid) -> None:
    state.status[CELL_SIZE] = grid.day
    state.status[CELLS] = 0
    forget_cell(state)


@inlined
def next_span(
    dynamics: Dynamics,
    network: Network,
    state: TrialState,
    grid: TimeGrid,
    index: int,
    now: float,
    is_first: bool,
) -> Span:
    """From now to the end of the step, or of the cell if that comes first."""
    step = grid.steps[index]
    if not grid.follows_time:
        return Span(index, now, step.end, step.span, step.time, step.next_stop, True, is_first)

    status = state.status
    margin = _margin(grid, now)
    if status[CELL_END] <= now + 2 * margin:
        _enter_cell(dynamics, network, state, grid, now)

    ends_step = status[CELL_END] >= step.end - 2 * margin
    end = step.end if ends_step else status[CELL_END]
    ends_cell = status[CELL_END] <= end + 2 * _margin(grid, end)
    next_stop = end if ends_cell else min(status[CELL_END], step.next_stop)
    middle = (status[CELL_EARLIEST] + status[CELL_LATEST]) / 2
    return Span(index, now, end, end - now, middle, next_stop, ends_step, is_first)
