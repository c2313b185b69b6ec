"""Draws a trial's population and events from the model's recipes."""

import math

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine.compile import inlined, kernel, pointer
from siminfkit.engine.solvers._events import EventMemory
from siminfkit.engine.solvers._random_streams import Stream, below, binomial, branch, exponential, uniform
from siminfkit.model import (
    COUNT,
    FIRST_CASES,
    GATHERING,
    PARACHUTES,
    PROPORTION,
    UNEVEN_POPULATION,
    WITHIN_GROUP,
    EventRecord,
    PartRecord,
    Records,
)


@kernel
def _shuffle_front(stream: Stream, pools: Ints, part: PartRecord, count: int) -> None:
    """Bring so many distinct random nodes to the front of a recipe part's pool."""
    for place in range(count):
        here = part.pool + place
        there = part.pool + place + below(stream, part.eligible - place)
        pools[here], pools[there] = pools[there], pools[here]


@inlined
def _add_population(stream: Stream, part: PartRecord, pools: Ints, local: Floats) -> None:
    nodes = len(local)
    unplaced = part.people
    typical = np.floor(unplaced / nodes)
    if part.shape == UNEVEN_POPULATION and typical >= 3:
        scale = typical / math.log(typical)
        for node in range(nodes):
            size = np.floor(scale * math.log(1 + (typical - 1) * uniform(stream)))
            local[node, part.compartment] += size
            unplaced -= size
    each = np.floor(unplaced / nodes)
    remainder = int(unplaced - each * nodes)
    _shuffle_front(stream, pools, part, remainder)
    for place in range(nodes):
        local[pools[part.pool + place], part.compartment] += each + (place < remainder)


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
    unplaced = part.people if deterministic or part.picks == 1 else binomial(stream, 2 * part.people, 0.5)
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
        target += target >= source
    else:
        target = below(stream, len(local) - part.eligible)
        target += part.eligible * (target >= part.pool)
    event.dest = pools[target]
    event.measure = PROPORTION
    event.amount += (most - event.amount) * uniform(stream)
    size_there = local[event.dest, part.compartment]
    size_here = local[event.node, part.compartment]
    event.amount *= size_there / size_here if size_there < size_here else 1.0


@kernel
def draw_population(
    recipe_parts: Records, pools: Ints, local: Floats, stream: Stream, key: np.uint64, deterministic: bool
) -> None:
    for part in recipe_parts:
        stream[0] = branch(key, part.stream)
        if part.shape < FIRST_CASES:
            _add_population(stream, part, pools, local)
        elif part.shape == FIRST_CASES:
            _add_first_cases(stream, key, part, pools, local, deterministic)


@kernel
def draw_events(
    recipe_parts: Records,
    timing: tuple[Floats, Ints, range],
    memory: EventMemory,
    local: Floats,
    stream: Stream,
    birth: np.uint64,
    key: np.uint64,
    deterministic: bool,
) -> bool:
    """False if they do not fit in `memory.drawn`. A gathering spans days, so a copy keeps those of its birth."""
    curves, gathering_periods, wanted = timing
    days = curves.shape[1]
    count = 0
    for day in range(days):
        memory.first_of_day[day] = -1
    for index in range(len(recipe_parts)):
        part = recipe_parts[index]
        first = count
        if part.shape == GATHERING:
            if count + part.picks > len(memory.drawn):
                return False
            stream[0] = branch(birth, part.node_stream)
            _shuffle_front(stream, memory.pools, part, part.picks)
            unplaced = part.people
            for place in range(part.picks):
                stream[0] = branch(birth ^ part.day_stream, place)
                day = max(0, part.day - part.spread + below(stream, 2 * part.spread + 1))
                stream[0] = branch(branch(birth, part.stream), place)
                people = binomial(stream, unplaced, 1 / (part.picks - place))
                unplaced -= people
                if people > 0 and day < len(gathering_periods) and gathering_periods[day] < days:
                    event = _schedule(memory, count, part, index, gathering_periods[day], place)
                    event.node = memory.pools[part.pool + place]
                    event.amount = people
                    count += 1
        elif part.shape == PARACHUTES and deterministic:
            stream[0] = branch(key, part.stream)
            for day in range(days):  # each day brings its fraction of a case
                arrivals = curves[part.curve, day] - (curves[part.curve, day - 1] if day else 0.0)
                event = _schedule(memory, count, part, index, day, day)
                event.node = memory.pools[part.pool + below(stream, part.eligible)]
                event.amount = part.rate * arrivals * curves[part.amounts, day]
                count = count + 1
        elif part.shape >= PARACHUTES:
            # A Poisson process, drawn in order of time so that a longer run only adds events at the end.
            stream[0] = branch(key, part.stream)
            curve = pointer(curves, part.curve * days)
            elapsed = 0.5 if deterministic else exponential(stream)
            elapsed += part.rate * curve[wanted.start - 1] if wanted.start else 0.0
            for day in wanted:
                while elapsed < part.rate * curve[day]:
                    if count == len(memory.drawn):
                        return False
                    event = _schedule(memory, count, part, index, day, count - first)
                    source = part.pool + below(stream, part.eligible)
                    event.node = memory.pools[source]
                    event.amount = curves[part.amounts, day]
                    if part.shape != PARACHUTES:
                        _aim_transfer(
                            stream, part, memory.pools, local, source, event, curves[part.amounts + 1, day]
                        )
                    count += 1
                    elapsed += 1.0 if deterministic else exponential(stream)
    return True
