"""Draws a trial's population and events from the model's recipes."""

import math

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile import inlined, kernel
from siminfkit.engine.solvers._events import EventMemory
from siminfkit.engine.solvers._random_streams import Stream, below, binomial, branch, exponential, uniform
from siminfkit.engine.solvers._trial_state import row_of
from siminfkit.model import (
    COUNT,
    EVEN_POPULATION,
    FIRST_CASES,
    GATHERING,
    OUT_OF_GROUP,
    PARACHUTES,
    PROPORTION,
    UNEVEN_POPULATION,
    WITHIN_GROUP,
    EventRecord,
    PartRecord,
    Records,
)

_NO_ROOM = -1  # in place of a count of events
_SMALLEST_UNEVEN_NODE = 3  # people, on average. The sizes' formula divides by the logarithm of that.


@kernel
def _shuffle_front(stream: Stream, pools: Ints, part: PartRecord, count: int) -> None:
    """Bring so many distinct random nodes to the front of a recipe part's pool (a partial Fisher-Yates shuffle)."""
    for place in range(count):
        here = part.pool + place
        there = part.pool + place + below(stream, part.eligible - place)
        pools[here], pools[there] = pools[there], pools[here]


@inlined
def _add_population(stream: Stream, part: PartRecord, pools: Ints, local: Floats) -> None:
    """Gives each node a random size, unless they are to be even, and then shares out who is left."""
    nodes = len(local)
    unplaced = part.people
    typical = np.floor(unplaced / nodes)
    if part.shape == UNEVEN_POPULATION and typical >= _SMALLEST_UNEVEN_NODE:
        scale = typical / math.log(typical)
        for node in range(nodes):
            size = np.floor(scale * math.log(1 + (typical - 1) * uniform(stream)))
            local[node, part.compartment] += size
            unplaced -= size
    each = np.floor(unplaced / nodes)
    remainder = int(unplaced - each * nodes)
    _shuffle_front(stream, pools, part, remainder)
    for place in range(nodes):
        people = each + 1 if place < remainder else each
        local[pools[part.pool + place], part.compartment] += people


@inlined
def _add_first_cases(
    stream: Stream, key: np.uint64, part: PartRecord, pools: Ints, local: Floats, deterministic: bool
) -> None:
    own_stream = stream[0]
    if part.node_stream:  # a cohort picks the same nodes, but each member draws its own cases
        stream[0] = branch(key, part.node_stream)
    _shuffle_front(stream, pools, part, part.picks)
    if part.node_stream:
        stream[0] = own_stream
    unplaced = part.people
    if not deterministic and part.picks != 1:
        unplaced = binomial(stream, 2 * part.people, 0.5)
    for place in range(part.picks):
        cases = binomial(stream, unplaced, 1 / (part.picks - place))
        node = pools[part.pool + place]
        unplaced -= cases
        local[node, part.compartment] += cases
        if part.tally >= 0:
            local[node, part.tally] += cases


@inlined
def _schedule(
    memory: EventMemory, position: int, part: PartRecord, index: int, day: int, row: int
) -> EventRecord:
    """A new event at the end of its day's chain. Parts come in order of rank, so the chains do too."""
    event: EventRecord = memory.drawn[position]
    event.day = day
    event.part = index
    event.row = row
    event.dest = -1
    event.measure = COUNT
    event.kind = part.kind
    event.select = part.select
    event.shift = part.shift
    event.rank = part.rank
    if memory.first_of_day[day] < 0:
        memory.first_of_day[day] = position
    else:
        memory.following[memory.last_of_day[day]] = position
    memory.last_of_day[day] = position
    memory.following[position] = -1
    return event


@inlined
def _aim_transfer(
    stream: Stream, part: PartRecord, pools: Ints, local: Floats, source: int, event: EventRecord, most: float
) -> None:
    """`source` is a place in the pool of all nodes, which lists them group by group."""
    if part.shape == WITHIN_GROUP:
        target = part.pool + below(stream, part.eligible - 1)
        if target >= source:  # pass over the source itself
            target += 1
    else:
        target = below(stream, len(local) - part.eligible)
        if target >= part.pool:  # pass over the source's group
            target += part.eligible
    event.dest = pools[target]
    event.measure = PROPORTION
    event.amount += (most - event.amount) * uniform(stream)
    size_there = local[event.dest, part.compartment]
    size_here = local[event.node, part.compartment]
    if size_there < size_here:  # so that a large node does not swamp a small one
        event.amount *= size_there / size_here


@kernel
def draw_population(
    recipe_parts: Records, pools: Ints, local: Floats, stream: Stream, key: np.uint64, deterministic: bool
) -> None:
    for part in recipe_parts:
        stream[0] = branch(key, part.stream)
        if part.shape in (UNEVEN_POPULATION, EVEN_POPULATION):
            _add_population(stream, part, pools, local)
        elif part.shape == FIRST_CASES:
            _add_first_cases(stream, key, part, pools, local, deterministic)


@inlined
def _draw_gathering(
    part: PartRecord,
    index: int,
    gathering_periods: Ints,
    periods: int,
    memory: EventMemory,
    stream: Stream,
    key: np.uint64,
    count: int,
) -> int:
    """Shares its people among some nodes, each on its own day. Like the next two, returns the new `count`."""
    if count + part.picks > len(memory.drawn):
        return _NO_ROOM
    stream[0] = branch(key, part.node_stream)
    _shuffle_front(stream, memory.pools, part, part.picks)
    unplaced = part.people
    for place in range(part.picks):
        stream[0] = branch(key ^ part.day_stream, place)
        day = max(0, part.day - part.spread + below(stream, 2 * part.spread + 1))
        stream[0] = branch(branch(key, part.stream), place)
        people = binomial(stream, unplaced, 1 / (part.picks - place))
        unplaced -= people
        is_in_the_run = day < len(gathering_periods) and gathering_periods[day] < periods
        if people > 0 and is_in_the_run:
            event = _schedule(memory, count, part, index, gathering_periods[day], place)
            event.node = memory.pools[part.pool + place]
            event.amount = people
            count += 1
    return count


@inlined
def _spread_arrivals(
    part: PartRecord, index: int, curves: Floats, memory: EventMemory, stream: Stream, count: int
) -> int:
    """Parachutes as the ODE has them: each day brings its fraction of a case."""
    before = 0.0
    for day in range(curves.shape[1]):
        so_far = curves[part.curve, day]
        event = _schedule(memory, count, part, index, day, day)
        event.node = memory.pools[part.pool + below(stream, part.eligible)]
        event.amount = part.rate * (so_far - before) * curves[part.amounts, day]
        before = so_far
        count += 1
    return count


@inlined
def _draw_poisson_process(
    part: PartRecord,
    index: int,
    curves: Floats,
    days: range,
    memory: EventMemory,
    local: Floats,
    stream: Stream,
    deterministic: bool,
    count: int,
) -> int:
    """Parachutes or transfers, drawn in order of time so that a longer run only adds events at the end.

    Time is measured in expected events, so the gaps between them are exponential with mean 1. The ODE's are just 1.
    """
    first = count
    next_at = 0.5 if deterministic else exponential(stream)
    if days.start > 0:
        next_at += part.rate * curves[part.curve, days.start - 1]
    curve = row_of(curves, part.curve)
    for day in days:
        while next_at < part.rate * curve[day]:
            if count == len(memory.drawn):
                return _NO_ROOM
            event = _schedule(memory, count, part, index, day, count - first)
            source = part.pool + below(stream, part.eligible)
            event.node = memory.pools[source]
            event.amount = curves[part.amounts, day]
            if part.shape != PARACHUTES:
                most = curves[part.amounts + 1, day]
                _aim_transfer(stream, part, memory.pools, local, source, event, most)
            count += 1
            next_at += 1.0 if deterministic else exponential(stream)
    return count


@kernel
def draw_events(
    recipe_parts: Records,
    timing: tuple[Floats, Ints, range],
    memory: EventMemory,
    local: Floats,
    stream: Stream,
    origin_key: np.uint64,
    key: np.uint64,
    deterministic: bool,
) -> bool:
    """False if they do not fit in `memory.drawn`. A gathering spans days, so a copy keeps those of its origin."""
    curves, gathering_periods, days = timing
    periods = curves.shape[1]
    for day in range(periods):
        memory.first_of_day[day] = -1

    count = 0
    for index in range(len(recipe_parts)):
        part = recipe_parts[index]
        stream[0] = branch(key, part.stream)
        if part.shape == GATHERING:
            count = _draw_gathering(
                part, index, gathering_periods, periods, memory, stream, origin_key, count
            )
        elif part.shape == PARACHUTES and deterministic:
            count = _spread_arrivals(part, index, curves, memory, stream, count)
        elif part.shape in (PARACHUTES, WITHIN_GROUP, OUT_OF_GROUP):
            count = _draw_poisson_process(
                part, index, curves, days, memory, local, stream, deterministic, count
            )
        if count == _NO_ROOM:
            return False
    return True
