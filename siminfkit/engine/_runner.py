"""The engine's front door. Importing it does not import llvmlite."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.engine._cores import usable_cores
from siminfkit.engine._progress import ProgressCallback, progress_bar
from siminfkit.model import Recording, Spec, Tally, with_tallies, with_tallies_apart

if TYPE_CHECKING:
    from siminfkit.engine._resumable_trials import ResumableTrials
    from siminfkit.engine._thread_pool import Request, Run
    from siminfkit.engine._wasm_export import WasmBundle

PREPARED: set[str] = set()  # the methods whose solvers this process has compiled or loaded


@dataclass(frozen=True)
class Runner:
    """Everything that fixes the paths of a model's trials, and how many threads to find them with."""

    spec: Spec
    seed: int
    method: str
    threads: int | None = None
    mixes_daily: bool = False  # makes the ODE refresh mixed() as exact trials do

    def _request(
        self, trials: Ints, by_trial: Mapping[str, Floats] | None, keep_nodes: bool, log_size: int
    ) -> "Request":
        from siminfkit.engine._thread_pool import Request

        how = (self.seed, self.method, self.threads or usable_cores(), keep_nodes, log_size)
        return Request(self.spec, trials, *how, by_trial or {}, self.mixes_daily)

    def new_run(self, request: "Request") -> "Run":
        from siminfkit.engine._thread_pool import Run

        return Run(request)

    def cohort(
        self,
        trials: Ints,
        tallies: tuple[Tally, ...] = (),
        by_trial: Mapping[str, Floats] | None = None,
        keep_nodes: bool = False,
        log_size: int = 0,
    ) -> "ResumableTrials":
        """Trials that have yet to start, and can pause."""
        from siminfkit.engine._resumable_trials import ResumableTrials

        return ResumableTrials(self._request(trials, by_trial, keep_nodes, log_size), tallies)

    def wasm_bundle(self, trials: int, extras: list[float]) -> "WasmBundle":
        from siminfkit.engine._wasm_export import WasmBundle

        return WasmBundle(self._request(np.arange(1, trials + 1), None, False, 0), extras)

    def record(
        self,
        trials: Ints,
        watch: ProgressCallback = lambda done: None,
        *,
        keep_nodes: bool = False,
        log_size: int = 0,
        by_trial: Mapping[str, Floats] | None = None,
        tallies: tuple[Tally, ...] = (),
    ) -> Recording:
        from siminfkit.engine._thread_pool import simulate

        request = self._request(trials, by_trial, keep_nodes, log_size)
        request = replace(request, spec=with_tallies(self.spec, tallies)) if tallies else request
        recording = simulate(request, self.new_run, lambda trials_done: watch(trials_done / len(trials)))
        return with_tallies_apart(recording, tallies) if tallies else recording

    def prepare(self) -> None:
        """Compile what a run will need, so that it can then be timed."""
        from siminfkit.engine._packing import solver_for
        from siminfkit.engine._solver_loading import native_solver

        native_solver(solver_for(self.spec, self.method))
        PREPARED.add(self.method)

    def replay(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        room = 0 if keep_nodes or tallies else len(self.spec.events) + self.spec.recipe_parts.most_events
        with progress_bar(True, "Replaying") as watch:
            return self.record(trials, watch, keep_nodes=keep_nodes, log_size=room, tallies=tallies)
