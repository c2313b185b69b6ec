"""Lays a model out in the arrays that the kernels take."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._steps import first_step_from
from siminfkit.engine.compile import IS_ODE_SLOT, NODE_COUNT_SLOT, Program, program_for
from siminfkit.engine.solvers import (
    AT_THE_START,
    NOTES,
    SETTING,
    SMALL_COMPARTMENT,
    STAGES,
    Clock,
    EventMemory,
    EventPlan,
    LeapMemory,
    Network,
    OdeMemory,
    Output,
    Setup,
    TrialState,
    shares_from_keys,
)
from siminfkit.model import (
    APPLIED_EVENT,
    EVENT,
    Draw,
    Records,
    Schedule,
    Spec,
    recipe_factor,
    straight_pieces,
    stream_name,
    values_at_quantiles,
)

_CACHE_LINE = 128


def pack_network(spec: Spec) -> Network:
    nodes, coupling = len(spec.nodes), spec.coupling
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


def _draw(draw: Draw, name: str, seed: int, trials: Ints, units: int, expected: bool) -> Floats:
    """A row a trial. Each value depends only on the seed, the trial's number and the parameter's name."""
    limits.check_memory(4 * len(trials) * units, f"The draws of '{name}'", "Ask for fewer trials.")
    if expected:
        return np.full((len(trials), units), draw.mean)
    counters = trials.astype(np.uint64)[:, None] << np.uint64(32) | np.arange(units, dtype=np.uint64)
    return values_at_quantiles(
        draw, shares_from_keys(counters + np.uint64(stream_name("parameter", name, seed)))
    )


def _settings(
    step: int, nodes: ArrayLike, slot: int, draw: ArrayLike = -1, value: ArrayLike = 0.0
) -> Records:
    settings = np.zeros(np.size(nodes), SETTING)
    for field, column in {"step": step, "node": nodes, "slot": slot, "draw": draw, "value": value}.items():
        settings[field] = column
    return settings


def _recipe_parts(spec: Spec, by_trial: Mapping[str, Floats]) -> Records:
    records = spec.recipe_parts.records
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
    clock: Clock,
    trials: Ints,
    seed: int,
    expected: bool,
    by_trial: Mapping[str, Floats],
) -> tuple[Setup, dict[str, Floats]]:
    """Also returns the trial-wide draws by name. `by_trial` overrides parameters of gdata, and starting counts."""
    count, calendar = len(spec.nodes), spec.calendar
    limits.check_memory(2 * count * program.local_size, "The state of one trial", "Use fewer nodes.")
    local, shared = np.zeros((count, program.local_size)), np.zeros(program.shared_size)
    local[:, : len(spec.compartments)] = spec.nodes.counts
    local[:, program.own_weight_slot] = _own_weights(spec)
    if program.node_number_slot is not None:
        local[:, program.node_number_slot] = np.arange(1, count + 1)
    shared[NODE_COUNT_SLOT], shared[IS_ODE_SLOT] = count, expected

    settings, columns, named = [np.zeros(0, SETTING)], [np.zeros((len(trials), 0))], {}
    starts = dict.fromkeys(by_trial.keys() & set(spec.compartments), 0.0) | spec.start_draws
    for name, value in (starts | spec.values).items():
        slot, per_node = program.slots[name], spec.system.symbols[name].per_node
        if name in by_trial or isinstance(value, Draw):
            labels = (getattr(value, "shared_by", None) or np.arange(count)) if per_node else [0]
            distinct, unit_of = np.unique(
                np.zeros(len(labels)) if name in by_trial else labels, return_inverse=True
            )
            taken = sum(column.shape[1] for column in columns)
            settings.append(
                _settings(AT_THE_START, np.arange(count) if per_node else -1, slot, draw=taken + unit_of)
            )
            if isinstance(value, Draw) and name not in by_trial:
                columns.append(_draw(value, name, seed, trials, len(distinct), expected))
            else:
                columns.append(np.asarray(by_trial[name], dtype=float)[:, None])
            if name in starts and not expected:
                columns[-1] = np.round(columns[-1])
            if not per_node or (name in starts and count == 1):
                named[name] = columns[-1][:, 0]
        elif isinstance(value, Schedule):
            nodes = np.arange(count) if per_node else -1
            limits.check_memory(
                12 * len(value.steps) * np.size(nodes), f"The schedule of '{name}'", "Use fewer steps."
            )
            times, levels, slopes = straight_pieces(value, calendar, name)
            for step, level, slope in zip(
                first_step_from(clock, calendar, times), levels, slopes, strict=True
            ):
                settings.append(_settings(step, nodes, slot, value=level))
                settings += [_settings(step, nodes, slot + 1, value=slope)] * value.interpolate
        elif per_node:
            local[:, slot] = value
        else:
            shared[slot] = value
    every_setting = np.concatenate(settings)
    setup = Setup(
        seed=np.uint64(stream_name("seed", seed)),
        trials=trials,
        local=local,
        shared=shared,
        pools=spec.recipe_parts.pools,
        curves=spec.recipe_parts.curves,
        unit_ends=spec.recipe_parts.unit_ends,
        draws=np.ascontiguousarray(np.hstack(columns)),
        settings=every_setting[np.argsort(every_setting["step"], kind="stable")],
        recipe_parts=_recipe_parts(spec, by_trial),
        event_starts=spec.event_starts,
    )
    return setup, named


def pack_event_plan(spec: Spec, expected: bool) -> EventPlan:
    width = len(spec.compartments)
    weights = np.array(spec.selections.weights, dtype=float).reshape(-1, width)
    selects, compartments = np.nonzero(weights)
    return EventPlan(
        table=spec.events,
        recipe_parts=spec.recipe_parts.records,
        select_starts=np.searchsorted(selects, np.arange(len(weights) + 1)),
        selected=compartments.copy(),
        weights=weights[selects, compartments],
        is_even=np.array([len(set(column) - {0}) == 1 for column in spec.selections.weights], dtype=np.int8),
        landings=np.array(spec.selections.landings, dtype=np.int64).reshape(-1, width),
        take_who_is_there=spec.shortfall == "take",
        expected=expected,
    )


def new_output(
    spec: Spec, program: Program, runs: tuple[int, int], keep_nodes: bool, expected: bool
) -> Output:
    """`runs` counts the trials, and the moments to record."""
    count_type = np.float64 if expected else np.int64
    groups, nodes = len(spec.nodes.group_names), len(spec.nodes) * keep_nodes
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


def _private(shape: int | tuple[int, ...], kind: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros with a margin each side: two threads that write to one cache line slow each other badly."""
    size, margin = (
        math.prod(shape) if isinstance(shape, tuple) else shape,
        _CACHE_LINE // np.dtype(kind).itemsize + 1,
    )
    return np.zeros(size + 2 * margin, kind)[margin : margin + size].reshape(shape)


def _padded(nodes: int) -> NDArray[np.int32]:
    """For `list_nodes`, which reads 64 values at a time and must pass over the spare ones."""
    values = _private(-(-nodes // 64) * 64, np.int32)
    values[nodes:] = np.iinfo(np.int32).max
    return values


def new_state(spec: Spec, program: Program, last_wanted: Ints) -> TrialState:
    nodes, dynamics = len(spec.nodes), program.dynamics
    return TrialState(
        local=_private((nodes, program.local_size)),
        shared=_private(program.shared_size),
        totals=_private((len(spec.nodes.group_names), dynamics.compartments)),
        rates=_private((nodes, dynamics.transitions + dynamics.blocks)),
        propensity=_private(nodes),
        clock=_private(nodes),
        since=_private(nodes, np.int32),
        wake=_padded(nodes),
        stale=_private(nodes, np.int8),
        uncounted=_padded(nodes),
        time_left=_private(nodes),
        due=_private(nodes, np.uint32),
        firing=_private(nodes, np.uint32),
        streams=_private(nodes + 1, np.uint64),
        notes=_private(NOTES),
        last_wanted=last_wanted,
    )


def new_event_memory(spec: Spec, log_size: int) -> EventMemory:
    days, most = spec.calendar.length, spec.recipe_parts.most_events
    return EventMemory(
        drawn=np.empty(most, EVENT),
        first_of_day=np.full(days, -1, np.int32),
        last_of_day=np.empty(days, np.int32),
        following=np.empty(most, np.int32),
        pools=_private(len(spec.recipe_parts.pools), np.int64),
        urn=_private(3 * len(spec.compartments)),
        log=np.zeros(log_size, APPLIED_EVENT),
    )


def solver_for(spec: Spec, method: str) -> str:
    """Exact trials of coupled nodes in continuous time borrow the leap's kernel, which moves all nodes in step."""
    is_coupled = (
        spec.calendar.is_continuous
        and spec.coupling is not None
        and program_for(spec.system).dynamics.has_mixing
    )
    return "leap" if method == "exact" and is_coupled and pack_network(spec).links else method


def new_solver(
    spec: Spec, method: str, revision: int, mixes_daily: bool
) -> tuple[bool | None, LeapMemory | None, OdeMemory | None]:
    shape, transitions = spec.nodes.counts.shape, len(spec.system.transitions)
    if solver_for(spec, method) == "leap":
        by_node = (_private(shape), _private(shape), _private(shape), _private((shape[0], transitions + 1)))
        return (
            None,
            LeapMemory(
                *by_node, _private(transitions), SMALL_COMPARTMENT if revision > 1 else 0.0, method == "exact"
            ),
            None,
        )
    if method == "ode":
        size = spec.nodes.counts.size
        limits.check_memory((STAGES + 2) * size, "Solving the ODE", "Use fewer nodes.")
        return (
            None,
            None,
            OdeMemory(
                np.zeros(size),
                np.zeros(size),
                np.zeros((STAGES, size)),
                np.ones(1),
                float(spec.nodes.one_person),
                mixes_daily,
            ),
        )
    return True, None, None
