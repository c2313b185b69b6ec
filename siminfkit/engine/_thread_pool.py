"""Runs a job's trials on a pool of threads, and watches over them."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from siminfkit.checks import Ints, Message, ModelError, Option, warn
from siminfkit.engine._cores import usable_cores
from siminfkit.engine._failures import explain
from siminfkit.engine._job import Job
from siminfkit.engine._ode_packing import loops_by_count, loops_may_trade
from siminfkit.engine._packing import pack_event_plan, pack_network, pack_setup
from siminfkit.engine._progress import ProgressCallback
from siminfkit.engine._solver_loading import native_solver
from siminfkit.engine._solver_table import Solver, solver_for
from siminfkit.engine._step_packing import system_to_compile
from siminfkit.engine._time_grid import time_grid_of
from siminfkit.engine._working_memory import new_event_memory, new_output, new_state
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
from siminfkit.model import (
    Recording,
    Records,
    Snapshots,
    Spec,
    is_deterministic,
    with_tallies,
    with_tallies_apart,
)

_SECONDS_BETWEEN_LOOKS = 0.05
_BATCHES_A_THREAD = 64  # many, so that no thread is left long with the last
_SECONDS_FOR_A_BATCH = 0.0004  # less work than this is not worth handing to a thread
_ABANDON_ALL = -1  # as the last position that is wanted

_Call: TypeAlias = Callable[[int, int], int]  # of the kernel, for the trials from one position to another


class _Workspace(NamedTuple):
    """The kernel's arguments that each thread has to itself."""

    state: TrialState
    event_memory: EventMemory
    solver_memory: object

    @property
    def position(self) -> int:
        """Of the trial that it has got to."""
        return int(self.state.status[POSITION])


def _check_whole_people(spec: Spec) -> None:
    if not spec.nodes.has_fractions:
        return
    found = "An event's n is a fraction"
    fractions = np.argwhere(spec.nodes.counts % 1)
    if len(fractions):
        node, at = fractions[0]
        found = f"u0 has {spec.nodes.counts[node, at]:g} in '{spec.compartments[at]}'"
    raise ModelError(
        f"{found}, but trials need whole people.",
        mend=Message(
            "Use ", Option("method", "ode"), ", or multiply by the size of the population and round."
        ),
    )


class ThreadedRun:
    """A job, laid out in the arrays that the kernel takes."""

    def __init__(self, job: Job) -> None:
        if job.tallies:
            job = replace(job, spec=with_tallies(job.spec, job.tallies))
        spec = job.spec
        self.job = job
        self.deterministic = is_deterministic(job.method)
        if not self.deterministic:
            _check_whole_people(spec)

        self.program = program_for(*system_to_compile(spec))
        self.solver = self.choose_solver()
        self.grid = self.make_grid()
        self.loop_of = np.zeros(0, np.int64)
        if self.solver.keeps_troughs:
            self.loop_of = loops_by_count(spec, self.program)
        self.loops = int(self.loop_of.max(initial=-1)) + 1
        self.setup, self.draws = pack_setup(job, self.program, self.grid)
        self.network = pack_network(spec)
        self.plan = pack_event_plan(spec, self.deterministic)
        self.whole = Stretch(0, len(self.grid.steps), 0, spec.calendar.length, depths=self.loops)

        self.last_wanted = np.array([len(job.trials)], np.int64)
        threads = min(job.threads or usable_cores(), len(job.trials))
        self.workspaces = [self._new_workspace() for _ in range(threads)]
        self.seconds_a_step = math.inf  # until some have been timed
        self._pool = ThreadPoolExecutor(threads, "siminfkit")  # its threads only start when they are needed
        # Each of the kernel's arguments with its slots, by position and thread. Holding it keeps its memory alive.
        self._slots: dict[tuple[int, int], tuple[object, bytes]] = {}

    # The rules of older formats override these three.

    def choose_solver(self) -> Solver:
        return solver_for(self.job.spec, self.job.method)

    def make_grid(self) -> TimeGrid:
        return time_grid_of(self.job.spec, self.job.method)

    def new_solver_memory(self) -> object:
        return self.solver.new_memory(self.job, self.program, self.grid, self.loop_of)

    def _new_workspace(self) -> _Workspace:
        return _Workspace(
            new_state(self.job.spec, self.program, self.last_wanted, self.loops),
            new_event_memory(self.job.spec, self.job.log_size),
            self.new_solver_memory(),
        )

    def _shared_arguments(self, setup: Setup, output: Output, stretch: Stretch) -> tuple[object, ...]:
        return self.program.dynamics, self.network, setup, self.grid, self.plan, output, stretch

    def for_one_trial(self) -> tuple[object, ...]:
        """The kernel's arguments, with room for one trial's output."""
        output = new_output(self.job, self.program, 1, len(self.job.spec.calendar.moments))
        return self._shared_arguments(self.setup, output, self.whole) + self.workspaces[0]

    @property
    def events_logged(self) -> int:
        """Those for which the log had no room are counted too."""
        return int(self.workspaces[0].state.status[LOGGED])

    def record_all(self, watch: ProgressCallback) -> Recording:
        moments = len(self.job.spec.calendar.moments)
        try:
            return self.record(self.whole, moments, np.arange(len(self.job.trials)), watch)
        finally:
            self.close()

    def record(self, stretch: Stretch, moments: int, origins: Ints, watch: ProgressCallback) -> Recording:
        """Runs a trial for each of `origins`, which point to the job's trial whose number and draws it has."""
        native_solver(self.solver.name)  # here, where Ctrl-C can reach it, and before the timing starts
        setup = self._setup_for(origins)
        steps = max(stretch.last - stretch.first, 1)

        began = time.perf_counter()
        output = new_output(self.job, self.program, len(origins), moments)
        outcomes = self._share_out(self._shared_arguments(setup, output, stretch), len(origins), steps, watch)
        self.seconds_a_step = (time.perf_counter() - began) / steps

        self._raise_first_failure(outcomes, origins)
        self._warn_of_deep_troughs()
        return self._as_recording(output, origins)

    def _setup_for(self, origins: Ints) -> Setup:
        recipe_parts = self.setup.recipe_parts
        if len(recipe_parts) > 1:  # a single row serves all trials
            recipe_parts = recipe_parts[origins]
        return self.setup._replace(
            trials=self.setup.trials[origins], draws=self.setup.draws[origins], recipe_parts=recipe_parts
        )

    def _calls(self, shared: tuple[object, ...]) -> list[_Call]:
        """One for each thread. A filter makes these at every report, so only what has changed is laid out again."""
        native = native_solver(self.solver.name)
        calls = []
        for thread, workspace in enumerate(self.workspaces):
            arguments = shared + workspace
            parts = []
            for position, argument in enumerate(arguments):
                key = (position, 0 if position < len(shared) else thread)
                if key not in self._slots or self._slots[key][0] is not argument:
                    self._slots[key] = (argument, native.slots_for(arguments, position))
                parts.append(self._slots[key][1])
            calls.append(native.given(b"".join(parts)))
        return calls

    def _share_out(
        self, shared: tuple[object, ...], count: int, steps: int, watch: ProgressCallback
    ) -> list[int]:
        """Runs `count` trials in batches. Returns how each thread ended."""
        self.last_wanted[0] = count
        seconds = self.seconds_a_step * steps
        calls = self._calls(shared)
        if seconds < _SECONDS_FOR_A_BATCH:  # another thread would take longer to wake
            return [self._work(self.workspaces[0], calls[0], deque([(0, count)]))]

        batches = self._batches(count, seconds)
        works = []
        for workspace, call in zip(self.workspaces, calls, strict=True):
            workspace.state.status[STEPS_DONE] = 0
            works.append(partial(self._work, workspace, call, batches))
        try:
            futures = [self._pool.submit(work) for work in works]
            while wait(futures, _SECONDS_BETWEEN_LOOKS).not_done:
                steps_done = sum(each.state.status[STEPS_DONE] for each in self.workspaces)
                watch(steps_done / steps / count)
        except BaseException:  # `watch` raised, or Ctrl-C was pressed
            self.last_wanted[0] = _ABANDON_ALL
            self.close()
            raise
        return [future.result() for future in futures]

    def close(self) -> None:
        """Ends its threads now. Otherwise they wait for its next stretch, and end when it is dropped."""
        self._pool.shutdown()

    def _batches(self, count: int, seconds: float) -> deque[tuple[int, int]]:
        """The first position of each, and the one after its last."""
        size = count
        if len(self.workspaces) > 1:
            wanted = min(len(self.workspaces) * _BATCHES_A_THREAD, 2 * seconds / _SECONDS_FOR_A_BATCH)
            size = math.ceil(count / wanted)
        return deque((first, min(first + size, count)) for first in range(0, count, size))

    def _work(self, workspace: _Workspace, run_batch: _Call, batches: deque[tuple[int, int]]) -> int:
        """What one thread does: it takes batches until none is left, or a trial fails."""
        while True:
            try:
                first, last = batches.popleft()
            except IndexError:
                return FINE
            outcome = run_batch(first, last)
            if outcome != FINE:
                # Earlier trials run on, so the error reported is the same on any number of threads.
                self.last_wanted[0] = min(self.last_wanted[0], workspace.position)
                return outcome

    def _raise_first_failure(self, outcomes: list[int], origins: Ints) -> None:
        failed = [thread for thread, outcome in enumerate(outcomes) if outcome not in (FINE, CANCELLED)]
        if not failed:
            return
        first = min(failed, key=lambda thread: self.workspaces[thread].position)
        workspace = self.workspaces[first]
        trial = int(self.job.trials[origins[workspace.position]])
        raise explain(outcomes[first], self.job.spec, self.program, workspace.state, self.grid, trial)

    def _warn_of_deep_troughs(self) -> None:
        has_been_deep = any(each.state.status[HAS_BEEN_DEEP] for each in self.workspaces)
        if has_been_deep and loops_may_trade(self.job.spec, self.program):
            warn(
                "An infection fell below 1e-200 in a model that passes cases between nodes or strains. The ODE cannot "
                "follow that so far down, so if the infection comes back, it may do so too early."
            )

    def _as_recording(self, output: Output, origins: Ints) -> Recording:
        job = self.job
        nodes_in_groups = np.bincount(job.spec.nodes.group_of)
        recording = Recording(
            trials=job.trials[origins],
            groups=Snapshots(output.group_counts, output.group_variables / nodes_in_groups),
            nodes=Snapshots(output.node_counts, output.node_variables) if job.keep_nodes else None,
            variables=output.variables,
            draws={name: values[origins] for name, values in self.draws.items()},
            shortfalls=output.shortfalls,
            events=self._event_log() if job.log_size else None,
        )
        return with_tallies_apart(recording, job.tallies) if job.tallies else recording

    def _event_log(self) -> Records:
        log = self.workspaces[0].event_memory.log[: self.events_logged]
        log["time"] = self.job.spec.calendar.ends[log["day"]]
        return log
