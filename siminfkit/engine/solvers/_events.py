"""Applies a day's events, from the model's table and from the trial's own draws."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import PEOPLE, Bools, Floats, Ints
from siminfkit.engine.compile import Pointer, inlined, kernel, pointer
from siminfkit.engine.solvers._random_streams import Stream, below, binomial, branch, poisson
from siminfkit.engine.solvers._sampling import pick_expected, pick_without_replacement, share_by_weight
from siminfkit.engine.solvers._trial_state import (
    ENTERED,
    FINE,
    FOUND,
    LOGGED,
    MISSING,
    ROW,
    TOO_FEW_PEOPLE,
    TOO_MANY_PEOPLE,
    WANTED,
    Network,
    TrialState,
    fail,
    row_of,
)
from siminfkit.model import (
    GATHERING,
    KINDS_THAT_LAND,
    KINDS_THAT_TAKE,
    KINDS_WITH_DESTINATION,
    POISSON_MEAN,
    PROPORTION,
    EventRecord,
    PartRecord,
    Records,
)

_TABLE_STREAM = 1  # its name among a trial's streams
# The ODE can come out a hair short of a whole number of people.
_ODE_SLACK = 1e-7


class EventPlan(NamedTuple):
    table: Records
    recipe_parts: Records
    select_starts: Ints  # select s owns entries select_starts[s] to select_starts[s + 1] of the next two
    selected: Ints
    weights: Floats
    is_even: NDArray[np.int8]  # by select: whether all its weights are the same
    landings: Ints  # by shift and compartment
    # For each hidden tally, which come last among the compartments: a row that marks those whose newcomers it counts.
    tallied: Bools
    take_who_is_there: bool
    deterministic: bool  # move expected amounts, for the ODE


class EventMemory(NamedTuple):
    drawn: Records
    first_of_day: NDArray[np.int32]  # each day's drawn events form a chain, which -1 ends
    last_of_day: NDArray[np.int32]
    following: NDArray[np.int32]
    pools: Ints  # this trial's shuffles of the recipes' lists of nodes
    urn: Floats  # room to pick people in
    log: Records  # has room only in a replay


@inlined
def _takes_people(event: EventRecord) -> bool:
    return (KINDS_THAT_TAKE >> event.kind) & 1 == 1


@inlined
def _lands_people(event: EventRecord) -> bool:
    return (KINDS_THAT_LAND >> event.kind) & 1 == 1


@inlined
def _has_destination(event: EventRecord) -> bool:
    return (KINDS_WITH_DESTINATION >> event.kind) & 1 == 1


@inlined
def _add(network: Network, state: TrialState, node: int, compartment: int, people: float) -> None:
    row_of(state.local, node)[compartment] += people
    row_of(state.totals, network.group_of[node])[compartment] += people


@inlined
def _disturb(state: TrialState, node: int) -> None:
    """Wakes a node whose counts have changed."""
    state.stale[node] = True
    state.wake[node] = 0
    state.uncounted[node] = 0


@inlined
def _people_wanted(
    stream: Stream, event: EventRecord, amount: float, present: float, deterministic: bool
) -> float:
    if event.measure == PROPORTION:
        return present * amount if deterministic else binomial(stream, present, amount)
    if event.measure == POISSON_MEAN and not deterministic:
        return poisson(stream, amount)
    return amount


@inlined
def _pick(
    plan: EventPlan, stream: Stream, event: EventRecord, amount: float, people: Pointer, picked: Pointer
) -> tuple[float, float]:
    """Returns how many people were wanted, and how many of them were found."""
    first = plan.select_starts[event.select]
    entries = plan.select_starts[event.select + 1] - first
    weights = pointer(plan.weights, first)
    present = 0.0
    for entry in range(entries):
        present += people[entry]
    if present > PEOPLE:  # too many to draw from, and the caller will stop the trial
        return present, present

    wanted = _people_wanted(stream, event, amount, present, plan.deterministic)
    if not _takes_people(event):
        share_by_weight(stream, weights, entries, wanted, plan.deterministic, picked)
    elif wanted >= present:
        for entry in range(entries):
            picked[entry] = people[entry]
        if plan.deterministic and wanted - present < _ODE_SLACK * wanted:
            return present, present
        return wanted, present
    elif plan.deterministic:
        pick_expected(people, weights, entries, wanted, picked)
    else:
        pick_without_replacement(stream, people, weights, entries, wanted, picked)
    return wanted, wanted


@inlined
def _count_newcomers(
    plan: EventPlan,
    network: Network,
    state: TrialState,
    event: EventRecord,
    node: int,
    source: int,
    landing: int,
    people: float,
) -> None:
    """Adds them to each hidden tally that counts where they land, but not where they came from."""
    first_tally = plan.tallied.shape[1] - len(plan.tallied)
    for tally in range(len(plan.tallied)):
        was_there = _takes_people(event) and plan.tallied[tally, source]
        if plan.tallied[tally, landing] and not was_there:
            _add(network, state, node, first_tally + tally, people)


@inlined
def _move_people(
    plan: EventPlan,
    urn: Floats,
    network: Network,
    state: TrialState,
    event: EventRecord,
    node: int,
    amount: float,
) -> tuple[float, float]:
    """Carries out an event in one node. Returns how many people were wanted, and how many were found."""
    first = plan.select_starts[event.select]
    entries = plan.select_starts[event.select + 1] - first
    selected = pointer(plan.selected, first)
    picked = urn
    people = pointer(urn, entries)
    row = row_of(state.local, node)
    for entry in range(entries):
        picked[entry] = 0.0
        people[entry] = row[selected[entry]]
    stream = pointer(state.streams, len(state.local))
    wanted, found = _pick(plan, stream, event, amount, people, picked)

    destination = event.dest if _has_destination(event) else node
    for entry in range(entries):
        compartment = selected[entry]
        if _takes_people(event):
            _add(network, state, node, compartment, -picked[entry])
        if _lands_people(event):
            landing = compartment if event.shift < 0 else plan.landings[event.shift, compartment]
            _add(network, state, destination, landing, picked[entry])
            _count_newcomers(plan, network, state, event, destination, compartment, landing, picked[entry])
    if not _takes_people(event):
        state.status[ENTERED] += found
        if event.part >= 0 and plan.recipe_parts[event.part].tally >= 0:
            _add(network, state, node, plan.recipe_parts[event.part].tally, found)
    _disturb(state, node)
    _disturb(state, destination)
    return wanted, found


@inlined
def _is_plain_share(plan: EventPlan, event: EventRecord) -> bool:
    """Whether everyone selected has the same chance of going, and stays in their compartment if they land."""
    if event.measure != PROPORTION or event.shift >= 0:
        return False
    return _takes_people(event) and plan.is_even[event.select] != 0


@inlined
def _move_share(plan: EventPlan, network: Network, state: TrialState, event: EventRecord) -> float:
    """People leave with equal chances: one binomial for each compartment is the same law as an urn."""
    row = row_of(state.local, event.node)
    stream = pointer(state.streams, len(state.local))
    moved = 0.0
    for entry in range(plan.select_starts[event.select], plan.select_starts[event.select + 1]):
        compartment = plan.selected[entry]
        if row[compartment] > 0:
            if plan.deterministic:
                people = row[compartment] * event.amount
            else:
                people = binomial(stream, row[compartment], event.amount)
            _add(network, state, event.node, compartment, -people)
            if _has_destination(event):
                _add(network, state, event.dest, compartment, people)
            moved += people
    _disturb(state, event.node)
    _disturb(state, event.dest if _has_destination(event) else event.node)
    return moved


@kernel
def _log(log: Records, status: Floats, event: EventRecord, node: int, moved: float, missing: float) -> None:
    position = int(status[LOGGED])
    status[LOGGED] += 1
    if position < len(log):
        entry = log[position]
        entry.day = event.day
        entry.kind = event.kind
        entry.node = node
        entry.dest = event.dest
        entry.select = event.select
        entry.shift = event.shift
        entry.part = event.part
        entry.amount = event.amount
        entry.measure = event.measure
        entry.moved = moved
        entry.missing = missing


@inlined
def _next_node_to_try(stream: Stream, pools: Ints, part: PartRecord, tried: int) -> int:
    """A gathering's own nodes in random order, and after them the other eligible ones."""
    end = part.picks if tried < part.picks else part.eligible
    here = part.pool + tried
    there = part.pool + tried + below(stream, end - tried)
    pools[here], pools[there] = pools[there], pools[here]
    return int(pools[here])


@inlined
def _apply(
    plan: EventPlan, memory: EventMemory, network: Network, state: TrialState, event: EventRecord
) -> int:
    """A gathering that finds too few people in its node *spills*: it takes the rest from other nodes."""
    can_spill = event.part >= 0 and plan.recipe_parts[event.part].shape == GATHERING
    node = event.node
    amount = event.amount
    tried = 0
    while True:
        wanted, found = _move_people(plan, memory.urn, network, state, event, node, amount)
        if found > PEOPLE:
            return fail(state, TOO_MANY_PEOPLE, node)
        amount = wanted - found
        spills = amount > 0 and can_spill and tried < plan.recipe_parts[event.part].eligible
        if len(memory.log) and (found > 0 or tried == 0):
            missing = 0.0 if can_spill else amount  # a gathering's are logged once, at its end
            _log(memory.log, state.status, event, node, found, missing)
        if not spills:
            break
        stream = pointer(state.streams, len(state.local))
        node = _next_node_to_try(stream, memory.pools, plan.recipe_parts[event.part], tried)
        tried += 1

    if amount > 0:
        if not (can_spill or plan.take_who_is_there):
            state.status[ROW] = event.row
            state.status[WANTED] = wanted
            state.status[FOUND] = found
            return fail(state, TOO_FEW_PEOPLE, node)
        state.status[MISSING] += amount
        if can_spill and len(memory.log):
            _log(memory.log, state.status, event, event.node, 0.0, amount)
    return FINE


@kernel
def apply_events(
    plan: EventPlan,
    memory: EventMemory,
    network: Network,
    state: TrialState,
    key: np.uint64,
    day: int,
    name: int,
    rows: range,
) -> int:
    """Merge the table's rows for today with today's drawn events, by rank. The table goes first in a tie."""
    row = rows.start
    drawn = memory.first_of_day[day]
    table_key = branch(branch(key, _TABLE_STREAM), name)
    while row < rows.stop or drawn >= 0:
        # Each event has its own stream, so that adding one leaves the random numbers of the others alone.
        if drawn < 0 or (row < rows.stop and plan.table[row].rank <= memory.drawn[drawn].rank):
            event = plan.table[row]
            stream = branch(table_key, row - rows.start)
            row += 1
        else:
            event = memory.drawn[drawn]
            stream = branch(key ^ plan.recipe_parts[event.part].stream, event.row)
            drawn = memory.following[drawn]
        state.streams[len(state.local)] = stream
        if _is_plain_share(plan, event):
            moved = _move_share(plan, network, state, event)
            if len(memory.log):
                _log(memory.log, state.status, event, event.node, moved, 0.0)
            continue
        outcome = _apply(plan, memory, network, state, event)
        if outcome != FINE:
            return outcome
    return FINE
