"""Lays a model out in the arrays that the kernels read."""

import numpy as np

from siminfkit.checks import Floats, limits
from siminfkit.engine._changing_values import ChangingValues
from siminfkit.engine._job import Job
from siminfkit.engine.compile import IS_ODE_SLOT, NODE_COUNT_SLOT, Program
from siminfkit.engine.solvers import AT_THE_START, EventPlan, Network, Setup, TimeGrid
from siminfkit.model import (
    INFLOW,
    Draw,
    Records,
    Schedule,
    Spec,
    is_deterministic,
    recipe_factor,
    stream_name,
)


def pack_network(spec: Spec) -> Network:
    nodes = len(spec.nodes)
    coupling = spec.coupling
    if coupling is None:
        return Network(
            group_of=spec.nodes.group_of,
            links=0,
            link_starts=np.zeros(nodes + 1, np.int64),
            link_columns=np.zeros(0, np.int64),
            link_weights=np.zeros(0),
        )
    off_diagonal = coupling.rows != coupling.columns
    return Network(
        group_of=spec.nodes.group_of,
        links=int(off_diagonal.sum()),
        link_starts=np.searchsorted(coupling.rows[off_diagonal], np.arange(nodes + 1)),
        link_columns=coupling.columns[off_diagonal],
        link_weights=coupling.weights[off_diagonal],
    )


def _own_weights(spec: Spec) -> Floats:
    """The coupling's diagonal: how much of each node's mixing is with itself."""
    coupling = spec.coupling
    if coupling is None:
        return np.ones(len(spec.nodes))
    own = np.where(coupling.rows == coupling.columns, coupling.weights, 0.0)
    return np.bincount(coupling.rows, own, len(spec.nodes)).astype(float)


def _recipe_parts(job: Job) -> Records:
    """A row for each trial if a recipe is scaled trial by trial, and otherwise one row for all."""
    spec = job.spec
    records = spec.recipe_parts.records.copy()
    if is_deterministic(job.method):  # arrivals become a steady flow, and are not drawn
        records["shape"][list(spec.recipe_parts.inflows)] = INFLOW

    factors = {}
    for recipe in range(len(spec.recipes)):
        if recipe_factor(recipe) in job.by_trial:
            factors[recipe] = job.by_trial[recipe_factor(recipe)]
    rows = max(map(len, factors.values()), default=1)
    parts = np.tile(records, (rows, 1))
    for recipe, factor in factors.items():
        own = records["recipe"] == recipe
        parts["rate"][:, own] *= factor[:, None]
        parts["people"][:, own] = np.round(parts["people"][:, own] * factor[:, None])
    return parts


def _starting_rows(job: Job, program: Program) -> tuple[Floats, Floats]:
    """A row for each node and the row that they share, with all but the parameters and variables filled in."""
    spec = job.spec
    nodes = len(spec.nodes)
    limits.check_memory(2 * nodes * program.local_size, "The state of one trial", "Use fewer nodes.")
    local = np.zeros((nodes, program.local_size))
    local[:, : len(spec.compartments)] = spec.nodes.counts
    local[:, program.own_weight_slot] = _own_weights(spec)
    if program.node_number_slot is not None:
        local[:, program.node_number_slot] = np.arange(1, nodes + 1)

    shared = np.zeros(program.shared_size)
    shared[NODE_COUNT_SLOT] = nodes
    shared[IS_ODE_SLOT] = is_deterministic(job.method)
    return local, shared


def pack_setup(job: Job, program: Program, grid: TimeGrid) -> tuple[Setup, dict[str, Floats]]:
    """Also returns the trial-wide draws by name."""
    spec = job.spec
    trials = job.trials
    seed = job.seed
    if is_deterministic(job.method):  # it has one answer, whatever the seed and the trial's number
        trials = np.ones_like(trials)
        seed = 0

    local, shared = _starting_rows(job, program)
    changing = ChangingValues(job, program, grid)
    counts_by_trial = {name: 0.0 for name in spec.compartments if name in job.by_trial}
    for name, value in (counts_by_trial | spec.start_draws | spec.values).items():
        if name in job.courses and isinstance(value, Schedule):
            changing.add_course(name, job.courses[name])
        elif name in job.by_trial:
            changing.add_by_trial(name, np.asarray(job.by_trial[name], dtype=float)[:, None], AT_THE_START)
        elif isinstance(value, Draw):
            changing.add_draw(name, value, AT_THE_START)
        elif isinstance(value, Schedule):
            changing.add_schedule(name, value)
        elif spec.system.symbols[name].per_node:
            local[:, program.slots[name]] = value
        else:
            shared[program.slots[name]] = value

    setup = Setup(
        seed=np.uint64(stream_name("seed", seed)),
        trials=trials,
        local=local,
        shared=shared,
        pools=spec.recipe_parts.pools,
        curves=spec.recipe_parts.curves,
        gathering_periods=spec.recipe_parts.gathering_periods,
        draws=changing.draws(),
        slot_writes=changing.slot_writes(),
        recipe_parts=_recipe_parts(job),
        event_starts=spec.event_starts,
    )
    return setup, changing.named


def pack_event_plan(spec: Spec, deterministic: bool) -> EventPlan:
    width = len(spec.compartments)
    weights = np.array(spec.selections.weights, dtype=float).reshape(-1, width)
    selects, compartments = np.nonzero(weights)
    is_even = [len(set(column) - {0}) == 1 for column in spec.selections.weights]
    tallied = np.zeros((len(spec.tallies), width), bool)
    for row, tally in zip(tallied, spec.tallies, strict=True):
        row[list(tally.landings)] = True
    return EventPlan(
        table=spec.events,
        recipe_parts=spec.recipe_parts.records,
        select_starts=np.searchsorted(selects, np.arange(len(weights) + 1)),
        selected=compartments.copy(),  # a kernel needs it contiguous
        weights=weights[selects, compartments],
        is_even=np.array(is_even, dtype=np.int8),
        landings=np.array(spec.selections.landings, dtype=np.int64).reshape(-1, width),
        tallied=tallied,
        take_who_is_there=spec.shortfall == "take",
        deterministic=deterministic,
    )
