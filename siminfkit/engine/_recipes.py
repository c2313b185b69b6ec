"""Draws a trial's population and events from the model's recipes."""

import math
from typing import Any

import numpy as np

from siminfkit.engine._events import EventMemory
from siminfkit.engine._intrinsics import pointer
from siminfkit.engine._jit import inlined, kernel
from siminfkit.engine._random import Stream, below, binomial, branch, exponential, uniform
from siminfkit.model._emitters import (
    FIRST_CASES,
    GATHERING,
    PARACHUTES,
    UNEVEN_POPULATION,
    WITHIN_GROUP,
)
from siminfkit.model._events import COUNT, PROPORTION, Records
from siminfkit.model._values import Floats, Ints


@kernel
def _shuffle_front(stream: Stream, pools: Ints, emitter: Any, count: int) -> None:
    """Bring so many distinct random nodes to the front of an emitter's pool."""
    for place in range(count):
        here, there = emitter.pool + place, emitter.pool + place + below(stream, emitter.eligible - place)
        pools[here], pools[there] = pools[there], pools[here]


@inlined
def _add_population(stream: Stream, emitter: Any, pools: Ints, local: Floats) -> None:
    nodes, unplaced = len(local), emitter.people
    typical = np.floor(unplaced / nodes)
    if emitter.shape == UNEVEN_POPULATION and typical >= 3:
        scale = typical / math.log(typical)
        for node in range(nodes):
            size = np.floor(scale * math.log(1 + (typical - 1) * uniform(stream)))
            local[node, emitter.compartment] += size
            unplaced -= size
    each = np.floor(unplaced / nodes)
    remainder = int(unplaced - each * nodes)
    _shuffle_front(stream, pools, emitter, remainder)
    for place in range(nodes):
        local[pools[emitter.pool + place], emitter.compartment] += each + (place < remainder)


@inlined
def _add_first_cases(stream: Stream, emitter: Any, pools: Ints, local: Floats, expected: bool) -> None:
    _shuffle_front(stream, pools, emitter, emitter.picks)
    unplaced = emitter.people if expected or emitter.picks == 1 else binomial(stream, 2 * emitter.people, 0.5)
    for place in range(emitter.picks):
        cases, node = binomial(stream, unplaced, 1 / (emitter.picks - place)), pools[emitter.pool + place]
        unplaced -= cases
        local[node, emitter.compartment] += cases
        if emitter.tally >= 0:
            local[node, emitter.tally] += cases


@inlined
def _schedule(memory: EventMemory, position: int, emitter: Any, index: int, day: int, row: int) -> Any:
    """A new event at the end of its day's chain. Emitters come in order of rank, so the chains do too."""
    event = memory.drawn[position]
    event.day, event.emitter, event.row, event.dest, event.measure = day, index, row, -1, COUNT
    event.kind, event.select, event.shift, event.rank = (
        emitter.kind,
        emitter.select,
        emitter.shift,
        emitter.rank,
    )
    if memory.first_of_day[day] < 0:
        memory.first_of_day[day] = position
    else:
        memory.following[memory.last_of_day[day]] = position
    memory.last_of_day[day], memory.following[position] = position, -1
    return event


@inlined
def _aim_transfer(stream: Stream, emitter: Any, pools: Ints, local: Floats, source: int, event: Any) -> None:
    """`source` is a place in the pool of all nodes, which lists them group by group."""
    if emitter.shape == WITHIN_GROUP:
        target = emitter.pool + below(stream, emitter.eligible - 1)
        target += target >= source
    else:
        target = below(stream, len(local) - emitter.eligible)
        target += emitter.eligible * (target >= emitter.pool)
    event.dest, event.measure = pools[target], PROPORTION
    event.amount = emitter.min_share + (emitter.max_share - emitter.min_share) * uniform(stream)
    size_there, size_here = local[event.dest, emitter.compartment], local[event.node, emitter.compartment]
    event.amount *= size_there / size_here if size_there < size_here else 1.0


@kernel
def draw_population(
    emitters: Records, pools: Ints, local: Floats, stream: Stream, key: Any, expected: bool
) -> None:
    for emitter in emitters:
        stream[0] = branch(key, emitter.stream)
        if emitter.shape < FIRST_CASES:
            _add_population(stream, emitter, pools, local)
        elif emitter.shape == FIRST_CASES:
            _add_first_cases(stream, emitter, pools, local, expected)


@kernel
def draw_events(
    emitters: Records,
    curves: Floats,
    memory: EventMemory,
    local: Floats,
    stream: Stream,
    key: Any,
    expected: bool,
) -> bool:
    """False if they do not fit in `memory.drawn`."""
    days, count = curves.shape[1], 0
    for day in range(days):
        memory.first_of_day[day] = -1
    for index in range(len(emitters)):
        emitter, first = emitters[index], count
        if emitter.shape == GATHERING:
            if count + emitter.picks > len(memory.drawn):
                return False
            stream[0] = branch(key, emitter.node_stream)
            _shuffle_front(stream, memory.pools, emitter, emitter.picks)
            unplaced = emitter.people
            for place in range(emitter.picks):
                stream[0] = branch(key ^ emitter.day_stream, place)
                day = max(0, emitter.day - emitter.spread + below(stream, 2 * emitter.spread + 1))
                stream[0] = branch(branch(key, emitter.stream), place)
                people = binomial(stream, unplaced, 1 / (emitter.picks - place))
                unplaced -= people
                if people > 0 and day < days:
                    event = _schedule(memory, count, emitter, index, day, place)
                    event.node, event.amount = memory.pools[emitter.pool + place], people
                    count += 1
        elif emitter.shape == PARACHUTES and expected:
            stream[0] = branch(key, emitter.stream)
            for day in range(days):  # each day brings its fraction of a case
                arrivals = curves[emitter.curve, day] - (curves[emitter.curve, day - 1] if day else 0.0)
                event = _schedule(memory, count, emitter, index, day, day)
                event.node = memory.pools[emitter.pool + below(stream, emitter.eligible)]
                event.amount, count = emitter.rate * arrivals * emitter.people, count + 1
        elif emitter.shape >= PARACHUTES:
            # A Poisson process, drawn in order of time so that a longer run only adds events at the end.
            stream[0] = branch(key, emitter.stream)
            curve, elapsed = pointer(curves, emitter.curve * days), 0.5 if expected else exponential(stream)
            for day in range(days):
                while elapsed < emitter.rate * curve[day]:
                    if count == len(memory.drawn):
                        return False
                    event = _schedule(memory, count, emitter, index, day, count - first)
                    source = emitter.pool + below(stream, emitter.eligible)
                    event.node, event.amount = memory.pools[source], emitter.people
                    if emitter.shape != PARACHUTES:
                        _aim_transfer(stream, emitter, memory.pools, local, source, event)
                    count += 1
                    elapsed += 1.0 if expected else exponential(stream)
    return True
