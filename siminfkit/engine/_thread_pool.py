"""Runs trials on a pool of threads, and watches over them."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from siminfkit.checks import Floats, Ints, Message, ModelError, Option, warn
from siminfkit.engine import _packing as packing
from siminfkit.engine._failures import explain
from siminfkit.engine._ode_packing import loops_by_count, loops_may_trade, new_ode_memory
from siminfkit.engine._progress import ProgressCallback
from siminfkit.engine._solver_loading import native_solver
from siminfkit.engine._time_grid import pack_clock
from siminfkit.engine.compile import program_for
from siminfkit.engine.solvers import (
    CANCELLED,
    FINE,
    HAS_BEEN_DEEP,
    LOGGED,
    POSITION,
    STEPS_DONE,
    EventMemory,
    Output,
    Setup,
    Stretch,
    TimeGrid,
    TrialState,
)
from siminfkit.model import Recording, Records, Snapshots, Spec, is_deterministic, method_named

_SECONDS_BETWEEN_LOOKS = 0.05
_BATCHES_A_THREAD = 64  # many, so that no thread is left long with the last
_SECONDS_FOR_A_BATCH = 0.002

_Worker: TypeAlias = tuple[TrialState, EventMemory, object]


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
    mixes_daily: bool = False


def _check_whole_people(spec: Spec) -> None:
    if not spec.nodes.has_fractions:
        return
    found = "An event's n is a fraction"
    if (spec.nodes.counts % 1).any():
        node, at = np.argwhere(spec.nodes.counts % 1)[0]
        found = f"u0 has {spec.nodes.counts[node, at]:g} in '{spec.compartments[at]}'"
    raise ModelError(
        f"{found}, but trials need whole people.",
        mend=Message(
            "Use ", Option("method", "ode"), ", or multiply by the size of the population and round."
        ),
    )


class Run:
    def __init__(self, request: Request) -> None:
        spec = request.spec
        count = len(request.trials)
        expected = is_deterministic(request.method)
        if not expected:
            _check_whole_people(spec)
        self.request = request
        self.program = program_for(spec.system, spec.calendar.is_continuous)
        self.solver = self.choose_solver()
        seed = 0 if expected else request.seed  # the ODE has one answer, whatever the seed
        self.clock = self.make_clock()
        self.loop_of = loops_by_count(spec, self.program) if self.solver == "ode" else np.zeros(0, np.int64)
        self.loops = int(self.loop_of.max(initial=-1)) + 1
        self.setup, self.draws = packing.pack_setup(
            spec, self.program, self.clock, request.trials, seed, expected, request.by_trial
        )
        if expected:
            self.setup = self.setup._replace(trials=np.ones_like(self.setup.trials))
        self.network = packing.pack_network(spec)
        self.plan = packing.pack_event_plan(spec, expected)
        self.last_wanted = np.array([count], np.int64)
        self.workers = [
            (
                packing.new_state(spec, self.program, self.last_wanted, self.loops),
                packing.new_event_memory(spec, request.log_size),
                self.new_solver_memory(),
            )
            for _ in range(min(request.threads, count))
        ]
        self.whole = Stretch(0, len(self.clock.steps), 0, spec.calendar.length, depths=self.loops)
        self.seconds_a_step = math.inf

    def choose_solver(self) -> str:
        return packing.solver_for(self.request.spec, self.request.method)

    def make_clock(self) -> TimeGrid:
        return pack_clock(self.request.spec, self.request.method)

    def new_solver_memory(self) -> object:
        request = self.request
        if self.solver == "ode":
            return new_ode_memory(request.spec, self.program, self.clock, self.loop_of, request.mixes_daily)
        if self.solver == "leap":
            return packing.new_leap_memory(request.spec, is_exact=method_named(request.method).fires_singly)
        return None

    def for_one_trial(self) -> tuple[object, ...]:
        """The kernel's arguments, with room for one trial's output."""
        spec = self.request.spec
        is_ode = is_deterministic(self.request.method)
        output = packing.new_output(spec, self.program, (1, len(spec.calendar.moments)), False, is_ode)
        return *self._arguments(self.setup, output, self.whole), *self.workers[0]

    def _arguments(self, setup: Setup, output: Output, stretch: Stretch) -> tuple[object, ...]:
        return self.program.dynamics, self.network, setup, self.clock, self.plan, output, stretch

    @property
    def logged(self) -> int:
        return int(self.workers[0][0].notes[LOGGED])

    def _work(self, worker: _Worker, common: tuple[object, ...], batches: deque[tuple[int, int]]) -> int:
        run_batch = native_solver(self.solver).given((*common, *worker))
        while True:
            try:
                batch = batches.popleft()
            except IndexError:
                return FINE
            outcome = run_batch(*batch)
            if outcome != FINE:
                # Earlier trials run on, so the error reported is the same on any number of threads.
                self.last_wanted[0] = min(self.last_wanted[0], int(worker[0].notes[POSITION]))
                return outcome

    def _share_out(
        self, common: tuple[object, ...], count: int, steps: int, watch: ProgressCallback
    ) -> list[int]:
        """Returns how each worker ended."""
        self.last_wanted[0], seconds = count, self.seconds_a_step * steps
        if seconds < _SECONDS_FOR_A_BATCH:  # threads would take longer to start
            return [self._work(self.workers[0], common, deque([(0, count)]))]
        wanted = min(len(self.workers) * _BATCHES_A_THREAD, 2 * seconds / _SECONDS_FOR_A_BATCH)
        size = math.ceil(count / wanted) if len(self.workers) > 1 else count
        batches = deque((first, min(first + size, count)) for first in range(0, count, size))
        for worker in self.workers:
            worker[0].notes[STEPS_DONE] = 0
        with ThreadPoolExecutor(len(self.workers), "siminfkit") as pool:
            try:
                futures = [pool.submit(self._work, worker, common, batches) for worker in self.workers]
                while wait(futures, _SECONDS_BETWEEN_LOOKS).not_done:
                    watch(sum(worker[0].notes[STEPS_DONE] for worker in self.workers) / max(steps, 1))
            finally:
                self.last_wanted[0] = -1
        return [future.result() for future in futures]

    def record(self, stretch: Stretch, moments: int, births: Ints, watch: ProgressCallback) -> Recording:
        """Each trial has the number, and so the draws, of the one of the request that `births` points to."""
        native_solver(self.solver)  # here, where Ctrl-C can reach it, and before the clock starts
        request = self.request
        spec = self.request.spec
        parts = self.setup.recipe_parts
        setup = self.setup._replace(
            trials=self.setup.trials[births],
            draws=self.setup.draws[births],
            recipe_parts=parts[births] if len(parts) > 1 else parts,
        )
        runs = (len(births), moments)
        steps = max(stretch.last - stretch.first, 1)
        began = time.perf_counter()
        output = packing.new_output(
            spec, self.program, runs, request.keep_nodes, is_deterministic(request.method)
        )
        outcomes = self._share_out(self._arguments(setup, output, stretch), len(births), steps, watch)
        self.seconds_a_step = (time.perf_counter() - began) / steps
        failures = [
            (int(worker[0].notes[POSITION]), outcome, worker[0])
            for outcome, worker in zip(outcomes, self.workers, strict=False)
            if outcome not in (FINE, CANCELLED)
        ]
        if failures:
            position, reason, state = min(failures, key=lambda failure: failure[0])
            raise explain(
                reason, spec, self.program, state, self.clock, int(request.trials[births[position]])
            )
        if any(state.notes[HAS_BEEN_DEEP] for state, _, _ in self.workers) and loops_may_trade(
            spec, self.program
        ):
            warn(
                "An infection fell below 1e-200 in a model that passes cases between nodes or strains. The ODE cannot "
                "follow that so far down, so if the infection comes back, it may do so too early."
            )
        return Recording(
            trials=request.trials[births],
            groups=Snapshots(output.group_counts, output.group_variables / np.bincount(spec.nodes.group_of)),
            nodes=Snapshots(output.node_counts, output.node_variables) if request.keep_nodes else None,
            variables=output.variables,
            draws={name: values[births] for name, values in self.draws.items()},
            shortfalls=output.shortfalls,
            events=self._log() if request.log_size else None,
        )

    def _log(self) -> Records:
        log = self.workers[0][1].log[: self.logged]
        log["time"] = self.request.spec.calendar.ends[log["day"]]
        return log


def simulate(request: Request, new_run: Callable[[Request], Run], watch: ProgressCallback) -> Recording:
    """`watch` hears how many trials are done, about 20 times a second. It may raise to stop the run."""
    run = new_run(request)
    recording = run.record(
        run.whole, len(request.spec.calendar.moments), np.arange(len(request.trials)), watch
    )
    if run.logged > request.log_size:
        return simulate(replace(request, log_size=run.logged), new_run, watch)
    return recording
