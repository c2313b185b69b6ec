"""Makes the arrays that the kernels write to. A kernel cannot allocate, so all its room is made beforehand."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints
from siminfkit.engine._job import Job
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import (
    NODES_AT_ONCE,
    STATUS_SIZE,
    EventMemory,
    LeapMemory,
    Output,
    TrialState,
    largest_change,
)
from siminfkit.model import APPLIED_EVENT, EVENT, Spec, is_deterministic

_CACHE_LINE = 128  # bytes
_Number = TypeVar("_Number", bound=np.generic)


def new_output(job: Job, program: Program, trials: int, moments: int) -> Output:
    spec = job.spec
    count_type = np.float64 if is_deterministic(job.method) else np.int64
    groups = len(spec.nodes.group_names)
    nodes = len(spec.nodes) if job.keep_nodes else 0
    return Output(
        variable_slots=np.array([program.slots[name] for name in spec.trial_variables], np.int64),
        node_variable_slots=np.array([program.slots[name] for name in spec.node_variables], np.int64),
        variables=np.empty((len(spec.trial_variables), trials, moments)),
        group_counts=np.empty((len(spec.compartments), trials, moments, groups), count_type),
        group_variables=np.zeros((len(spec.node_variables), trials, moments, groups)),
        node_counts=np.empty((len(spec.compartments), trials, moments, nodes), count_type),
        node_variables=np.empty((len(spec.node_variables), trials, moments, nodes)),
        shortfalls=np.zeros(trials),
    )


def _cache_padded_zeros(shape: int | tuple[int, ...], kind: type[_Number]) -> NDArray[_Number]:
    """Zeros with a margin each side: two threads that write to one cache line slow each other badly."""
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    margin = _CACHE_LINE // np.dtype(kind).itemsize + 1
    return np.zeros(size + 2 * margin, kind)[margin : margin + size].reshape(shape)


def _floats(shape: int | tuple[int, ...]) -> Floats:
    return _cache_padded_zeros(shape, np.float64)


def _node_marks(nodes: int) -> NDArray[np.int32]:
    """For `list_nodes`, which reads 64 values at a time and must pass over the spare ones."""
    values = _cache_padded_zeros(math.ceil(nodes / NODES_AT_ONCE) * NODES_AT_ONCE, np.int32)
    values[nodes:] = np.iinfo(np.int32).max
    return values


def new_state(spec: Spec, program: Program, last_wanted: Ints, loops: int) -> TrialState:
    nodes = len(spec.nodes)
    dynamics = program.dynamics
    return TrialState(
        local=_floats((nodes, program.local_size)),
        shared=_floats(program.shared_size),
        totals=_floats((len(spec.nodes.group_names), dynamics.compartments)),
        rates=_floats((nodes, dynamics.transitions + dynamics.blocks)),
        propensity=_floats(nodes),
        hazard_left=_floats(nodes),
        since=_floats(nodes),
        wake=_node_marks(nodes),
        stale=_cache_padded_zeros(nodes, np.int8),
        uncounted=_node_marks(nodes),
        time_left=_floats(nodes),
        due=_cache_padded_zeros(nodes, np.uint32),
        firing=_cache_padded_zeros(nodes, np.uint32),
        streams=_cache_padded_zeros(nodes + 1, np.uint64),
        status=_floats(STATUS_SIZE),
        depths=_floats(loops),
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
        urn=_floats(3 * len(spec.compartments)),  # those picked, those present, and room to work in
        log=np.zeros(log_size, APPLIED_EVENT),
    )


def new_leap_memory(spec: Spec, is_exact: bool) -> LeapMemory:
    shape = spec.nodes.counts.shape
    transitions = len(spec.system.transitions)
    return LeapMemory(
        before=_floats(shape),
        drift=_floats(shape),
        outflow=_floats(shape),
        rates=_floats((len(spec.nodes), transitions + 1)),
        mean_firings=_floats(transitions),
        is_exact=is_exact,
        largest_change=largest_change(is_exact),
    )
