"""Runs trials on a pool of threads, and watches over them."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import _packing as packing
from siminfkit.engine._failures import explain
from siminfkit.engine._steps import pack_clock
from siminfkit.engine.compile import entry_point, program_for
from siminfkit.engine.solvers import (
    CANCELLED,
    FINE,
    LOGGED,
    POSITION,
    STEPS_DONE,
    EventMemory,
    TrialState,
    run_trials,
)
from siminfkit.model import PATHS_REVISION, Recording, Snapshots, Spec

_SECONDS_BETWEEN_LOOKS = 0.05
_BATCHES_A_THREAD = 12


@dataclass(frozen=True)
class Request:
    spec: Spec
    trials: Ints  # their numbers
    seed: int
    method: str
    threads: int = 1
    keep_nodes: bool = False
    log_size: int = 0  # room for the events of a single trial
    by_trial: Mapping[str, Floats] = field(default_factory=dict)  # values of gdata, one for each trial
    revision: int = PATHS_REVISION
    mixes_daily: bool = False


@cache
def _solver(method: str) -> Dispatcher:
    return entry_point(run_trials, f"run_{method}_trials")


class Run:
    def __init__(self, request: Request) -> None:
        spec, count, expected = request.spec, len(request.trials), request.method == "ode"
        if spec.nodes.has_fractions and not expected:
            node, at = np.argwhere(spec.nodes.counts % 1)[0]
            raise ModelError(
                f"u0 has {spec.nodes.counts[node, at]:g} in '{spec.compartments[at]}', but trials need whole people. "
                "Use method='ode', or multiply by the size of the population and round."
            )
        self.request = request
        self.program = program_for(spec.system)
        seed = 0 if expected else request.seed  # the ODE has one answer, whatever the seed
        self.clock = pack_clock(spec, request.method, tuple(request.by_trial))
        setup, self.draws = packing.pack_setup(
            spec, self.program, self.clock, request.trials, seed, expected, request.by_trial
        )
        if expected:
            setup = setup._replace(trials=np.ones_like(setup.trials))
        self.output = packing.new_output(spec, self.program, count, request.keep_nodes, expected)
        plan = packing.pack_event_plan(spec, expected)
        self.common = (
            self.program.dynamics,
            packing.pack_network(spec),
            setup,
            self.clock,
            plan,
            self.output,
        )

        self.last_wanted = np.array([count], np.int64)
        self.workers = [
            (
                packing.new_state(spec, self.program, self.last_wanted),
                packing.new_event_memory(spec, request.log_size),
                *packing.new_solver(spec, request.method, request.revision, request.mixes_daily),
            )
            for _ in range(min(request.threads, count))
        ]
        size = -(-count // (len(self.workers) * _BATCHES_A_THREAD)) if len(self.workers) > 1 else count
        self.batches = deque((first, min(first + size, count)) for first in range(0, count, size))
        with global_compiler_lock:
            self.solver = _solver(packing.solver_for(spec, request.method))
        # Compile here, where Ctrl-C can reach it, by running no trials.
        if not self.solver.signatures:
            self.solver(*self.common, *self.workers[0], 0, 0)

    def work(self, worker: tuple[TrialState, EventMemory, *tuple[object, ...]]) -> int:
        while True:
            try:
                batch = self.batches.popleft()
            except IndexError:
                return FINE
            outcome: int = self.solver(*self.common, *worker, *batch)
            if outcome != FINE:
                # Earlier trials run on, so the error reported is the same on any number of threads.
                self.last_wanted[0] = min(self.last_wanted[0], int(worker[0].notes[POSITION]))
                return outcome

    def run(self, watch: Callable[[float], None]) -> None:
        with ThreadPoolExecutor(len(self.workers), "siminfkit") as pool:
            try:
                futures = [pool.submit(self.work, worker) for worker in self.workers]
                while wait(futures, _SECONDS_BETWEEN_LOOKS).not_done:
                    steps = sum(worker[0].notes[STEPS_DONE] for worker in self.workers)
                    watch(steps / len(self.clock.steps))
            finally:
                self.last_wanted[0] = -1
        failures = [
            (int(worker[0].notes[POSITION]), future.result(), worker[0])
            for future, worker in zip(futures, self.workers, strict=True)
            if future.result() not in (FINE, CANCELLED)
        ]
        if failures:
            position, reason, state = min(failures, key=lambda failure: failure[0])
            raise explain(
                reason, self.request.spec, self.program, state, self.clock, int(self.request.trials[position])
            )


def simulate(request: Request, watch: Callable[[float], None] = lambda trials_done: None) -> Recording:
    """`watch` hears how many trials are done, about 20 times a second. It may raise to stop the run."""
    run = Run(request)
    run.run(watch)
    output, (state, memory, *_) = run.output, run.workers[0]
    logged = int(state.notes[LOGGED])
    if logged > request.log_size:
        return simulate(Request(**{**vars(request), "log_size": logged}), watch)
    group_sizes = np.bincount(request.spec.nodes.group_of)
    return Recording(
        trials=request.trials,
        groups=Snapshots(output.group_counts, output.group_variables / group_sizes),
        nodes=Snapshots(output.node_counts, output.node_variables) if request.keep_nodes else None,
        variables=output.variables,
        draws=run.draws,
        revision=request.revision,
        shortfalls=output.shortfalls,
        events=memory.log[:logged] if request.log_size else None,
    )
