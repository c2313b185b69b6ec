"""Lays a model out in the arrays that the kernels take."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._changing_values import ChangingValues
from siminfkit.engine.compile import IS_ODE_SLOT, NODE_COUNT_SLOT, Program, program_for
from siminfkit.engine.solvers import (
    AT_THE_START,
    NOTES,
    EventMemory,
    EventPlan,
    LeapMemory,
    Network,
    Output,
    Setup,
    TimeGrid,
    TrialState,
    largest_change,
)
from siminfkit.model import (
    APPLIED_EVENT,
    EVENT,
    INFLOW,
    LEAP,
    Draw,
    Records,
    Schedule,
    Spec,
    method_named,
    recipe_factor,
    stream_name,
)

_CACHE_LINE = 128


def pack_network(spec: Spec) -> Network:
    nodes = len(spec.nodes)
    coupling = spec.coupling
    if coupling is None:
        return Network(
            spec.nodes.group_of, 0, np.zeros(nodes + 1, np.int64), np.zeros(0, np.int64), np.zeros(0)
        )
    others = coupling.rows != coupling.columns
    starts = np.searchsorted(coupling.rows[others], np.arange(nodes + 1))
    return Network(
        spec.nodes.group_of, int(others.sum()), starts, coupling.columns[others], coupling.weights[others]
    )


def _own_weights(spec: Spec) -> Floats:
    coupling = spec.coupling
    if coupling is None:
        return np.ones(len(spec.nodes))
    own = coupling.weights * (coupling.rows == coupling.columns)
    return np.bincount(coupling.rows, own, len(spec.nodes)).astype(float)


def _recipe_parts(spec: Spec, by_trial: Mapping[str, Floats], expected: bool) -> Records:
    records = spec.recipe_parts.records.copy()
    if expected:
        records["shape"][list(spec.recipe_parts.inflows)] = INFLOW
    factors = {
        at: by_trial[name] for at in range(len(spec.recipes)) if (name := recipe_factor(at)) in by_trial
    }
    parts = np.tile(records, (max(map(len, factors.values()), default=1), 1))
    for at, factor in factors.items():
        own = records["recipe"] == at
        parts["rate"][:, own] *= factor[:, None]
        parts["people"][:, own] = np.round(parts["people"][:, own] * factor[:, None])
    return parts


def pack_setup(
    spec: Spec,
    program: Program,
    clock: TimeGrid,
    trials: Ints,
    seed: int,
    expected: bool,
    by_trial: Mapping[str, Floats],
) -> tuple[Setup, dict[str, Floats]]:
    """Also returns the trial-wide draws by name. `by_trial` overrides parameters of gdata, and starting counts."""
    count = len(spec.nodes)
    limits.check_memory(2 * count * program.local_size, "The state of one trial", "Use fewer nodes.")
    local = np.zeros((count, program.local_size))
    shared = np.zeros(program.shared_size)
    local[:, : len(spec.compartments)] = spec.nodes.counts
    local[:, program.own_weight_slot] = _own_weights(spec)
    if program.node_number_slot is not None:
        local[:, program.node_number_slot] = np.arange(1, count + 1)
    shared[NODE_COUNT_SLOT] = count
    shared[IS_ODE_SLOT] = expected

    values = ChangingValues(spec, program, clock, trials, seed, expected)
    starts = dict.fromkeys(by_trial.keys() & set(spec.compartments), 0.0) | spec.start_draws
    for name, value in (starts | spec.values).items():
        if name in by_trial:
            values.add_by_trial(name, np.asarray(by_trial[name], dtype=float)[:, None], AT_THE_START)
        elif isinstance(value, Draw):
            values.add_draw(name, value, AT_THE_START)
        elif isinstance(value, Schedule):
            values.add_schedule(name, value)
        elif spec.system.symbols[name].per_node:
            local[:, program.slots[name]] = value
        else:
            shared[program.slots[name]] = value
    every_setting = np.concatenate(values.settings)
    setup = Setup(
        seed=np.uint64(stream_name("seed", seed)),
        trials=trials,
        local=local,
        shared=shared,
        pools=spec.recipe_parts.pools,
        curves=spec.recipe_parts.curves,
        gathering_periods=spec.recipe_parts.gathering_periods,
        draws=np.ascontiguousarray(np.hstack(values.columns)),
        settings=every_setting[np.argsort(every_setting["step"], kind="stable")],
        recipe_parts=_recipe_parts(spec, by_trial, expected),
        event_starts=spec.event_starts,
    )
    return setup, values.named


def pack_event_plan(spec: Spec, expected: bool) -> EventPlan:
    width = len(spec.compartments)
    weights = np.array(spec.selections.weights, dtype=float).reshape(-1, width)
    selects, compartments = np.nonzero(weights)
    tallied = np.zeros((len(spec.tallies), width), bool)
    for row, tally in zip(tallied, spec.tallies, strict=True):
        row[list(tally.landings)] = True
    return EventPlan(
        table=spec.events,
        recipe_parts=spec.recipe_parts.records,
        select_starts=np.searchsorted(selects, np.arange(len(weights) + 1)),
        selected=compartments.copy(),
        weights=weights[selects, compartments],
        is_even=np.array([len(set(column) - {0}) == 1 for column in spec.selections.weights], dtype=np.int8),
        landings=np.array(spec.selections.landings, dtype=np.int64).reshape(-1, width),
        tallied=tallied,
        take_who_is_there=spec.shortfall == "take",
        expected=expected,
    )


def new_output(
    spec: Spec, program: Program, runs: tuple[int, int], keep_nodes: bool, expected: bool
) -> Output:
    """`runs` counts the trials, and the moments to record."""
    count_type = np.float64 if expected else np.int64
    groups = len(spec.nodes.group_names)
    nodes = len(spec.nodes) * keep_nodes
    return Output(
        variable_slots=np.array([program.slots[name] for name in spec.trial_variables], np.int64),
        node_variable_slots=np.array([program.slots[name] for name in spec.node_variables], np.int64),
        variables=np.empty((len(spec.trial_variables), *runs)),
        group_counts=np.empty((len(spec.compartments), *runs, groups), count_type),
        group_variables=np.zeros((len(spec.node_variables), *runs, groups)),
        node_counts=np.empty((len(spec.compartments), *runs, nodes), count_type),
        node_variables=np.empty((len(spec.node_variables), *runs, nodes)),
        shortfalls=np.zeros(runs[0]),
    )


def _cache_padded_zeros(shape: int | tuple[int, ...], kind: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros with a margin each side: two threads that write to one cache line slow each other badly."""
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    margin = _CACHE_LINE // np.dtype(kind).itemsize + 1
    return np.zeros(size + 2 * margin, kind)[margin : margin + size].reshape(shape)


def _padded(nodes: int) -> NDArray[np.int32]:
    """For `list_nodes`, which reads 64 values at a time and must pass over the spare ones."""
    values = _cache_padded_zeros(-(-nodes // 64) * 64, np.int32)
    values[nodes:] = np.iinfo(np.int32).max
    return values


def new_state(spec: Spec, program: Program, last_wanted: Ints, loops: int) -> TrialState:
    nodes = len(spec.nodes)
    dynamics = program.dynamics
    return TrialState(
        local=_cache_padded_zeros((nodes, program.local_size)),
        shared=_cache_padded_zeros(program.shared_size),
        totals=_cache_padded_zeros((len(spec.nodes.group_names), dynamics.compartments)),
        rates=_cache_padded_zeros((nodes, dynamics.transitions + dynamics.blocks)),
        propensity=_cache_padded_zeros(nodes),
        clock=_cache_padded_zeros(nodes),
        since=_cache_padded_zeros(nodes),
        wake=_padded(nodes),
        stale=_cache_padded_zeros(nodes, np.int8),
        uncounted=_padded(nodes),
        time_left=_cache_padded_zeros(nodes),
        due=_cache_padded_zeros(nodes, np.uint32),
        firing=_cache_padded_zeros(nodes, np.uint32),
        streams=_cache_padded_zeros(nodes + 1, np.uint64),
        notes=_cache_padded_zeros(NOTES),
        depths=_cache_padded_zeros(loops),
        last_wanted=last_wanted,
    )


def new_event_memory(spec: Spec, log_size: int) -> EventMemory:
    days = spec.calendar.length
    most = spec.recipe_parts.most_events
    return EventMemory(
        drawn=np.empty(most, EVENT),
        first_of_day=np.full(days, -1, np.int32),
        last_of_day=np.empty(days, np.int32),
        following=np.empty(most, np.int32),
        pools=_cache_padded_zeros(len(spec.recipe_parts.pools), np.int64),
        urn=_cache_padded_zeros(3 * len(spec.compartments)),
        log=np.zeros(log_size, APPLIED_EVENT),
    )


def solver_for(spec: Spec, method: str) -> str:
    """Exact trials of coupled nodes in continuous time borrow the leap's kernel, which moves all nodes in step."""
    is_coupled = (
        spec.calendar.is_continuous
        and spec.coupling is not None
        and program_for(spec.system, is_continuous=True).dynamics.has_mixing
    )
    if method_named(method).fires_singly and is_coupled and pack_network(spec).links:
        return LEAP.solver
    return method_named(method).solver


def new_leap_memory(spec: Spec, is_exact: bool) -> LeapMemory:
    shape = spec.nodes.counts.shape
    transitions = len(spec.system.transitions)
    return LeapMemory(
        before=_cache_padded_zeros(shape),
        drift=_cache_padded_zeros(shape),
        outflow=_cache_padded_zeros(shape),
        rates=_cache_padded_zeros((len(spec.nodes), transitions + 1)),
        expected=_cache_padded_zeros(transitions),
        is_exact=is_exact,
        largest_change=largest_change(is_exact),
    )
