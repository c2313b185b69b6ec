"""Trials that advance a stretch at a time, and between stretches can be copied, dropped or given another model."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints, check_memory
from siminfkit.engine._progress import ProgressCallback
from siminfkit.engine._thread_pool import Request, Run
from siminfkit.engine.solvers import CLOCK_AND_STREAM, Stretch
from siminfkit.model import Recording, Tally, with_tallies, with_tallies_apart


class ResumableTrials:
    def __init__(self, request: Request, tallies: tuple[Tally, ...] = ()) -> None:
        spec = with_tallies(request.spec, tallies) if tallies else request.spec
        self.run = Run(replace(request, spec=spec))
        self.tallies = tallies
        self.calendar = spec.calendar
        self.shared_slots, self.local_slots = self.run.program.carried
        self.moment = -1
        self.rows = np.zeros((0, 0))
        self.births = np.arange(len(request.trials))  # whose drawn parameters and nodes each trial has
        # The first step after each recorded moment, and the first period.
        self.steps = np.append(0, np.flatnonzero(self.run.clock.steps["is_reported"]) + 1)
        self.periods = np.append(0, np.cumsum(self.run.clock.steps["period"] >= 0))[self.steps]
        self._spare = np.zeros((0, 0))

    def _width(self) -> int:
        nodes = len(self.run.request.spec.nodes)
        return (
            1 + len(self.shared_slots) + nodes * (CLOCK_AND_STREAM + len(self.local_slots)) + self.run.loops
        )

    def take_over(self, other: "ResumableTrials", afresh: Collection[str]) -> None:
        """Go on from where another model's trials stand. New variables, and those named `afresh`, start anew."""
        count = len(other.rows)
        setup = self.run.setup
        nodes = len(self.run.setup.local)
        shared = dict(zip(other.shared_slots, other.rows[:, 1:].T, strict=False))
        first_depth = other.rows.shape[1] - other.run.loops
        by_node = other.rows[:, 1 + len(shared) : first_depth].reshape(count, nodes, -1)
        has_same_loops = np.array_equal(self.run.loop_of, other.run.loop_of)
        local = dict(zip(other.local_slots, np.moveaxis(by_node[..., CLOCK_AND_STREAM:], 2, 0), strict=True))

        def columns(had: dict[str, Floats], slots: dict[str, int], starts: Floats) -> list[Floats]:
            shape = (count, *starts.shape[:-1])
            return [
                had[name] if name in had and name not in afresh else np.broadcast_to(starts[..., slot], shape)
                for name, slot in slots.items()
            ]

        in_nodes = np.dstack(
            [by_node[..., :CLOCK_AND_STREAM], *columns(local, self.local_slots, setup.local)]
        )
        parts = [
            other.rows[:, 0],
            *columns(shared, self.shared_slots, setup.shared),
            in_nodes.reshape(count, -1),
            other.rows[:, first_depth:] if has_same_loops else np.zeros((count, self.run.loops)),
        ]
        self.rows = np.ascontiguousarray(np.column_stack(parts))
        self.moment = int(self.calendar.report_at(other.calendar.moments[other.moment]))

    def advance(
        self,
        until: int,
        watch: ProgressCallback,
        parents: Ints | None = None,
        keys: NDArray[np.uint64] | None = None,
        pauses: bool = True,
    ) -> Recording:
        """To one of the calendar's moments. The recording begins with the moment at which the trials stood.

        Each trial goes on from its parent. With `keys` it has new random numbers, and without, its parent's.
        """
        run = self.run
        start = max(self.moment, 0)
        branches = keys is not None and self.moment >= 0
        if not start <= until < len(self.steps):  # the kernels would write outside their arrays
            raise ValueError(f"Trials that stand at moment {start} cannot advance to {until}.")
        parents = np.arange(len(self.births)) if parents is None else parents
        self.births = self.births[parents]
        count = len(parents)
        if pauses and self._spare.shape != (count, self._width()):
            check_memory(2 * count * self._width(), "Pausing so many trials", "Ask for fewer.")
            self._spare = np.empty((count, self._width()))
        stretch = Stretch(
            first=int(self.steps[start]),
            last=int(self.steps[until]),
            resumes=self.moment >= 0,
            pauses=pauses,
            branches=branches,
            first_period=int(self.periods[start]) * branches,
            last_period=int(self.periods[until]),
            sources=parents,
            keys=np.zeros(0, np.uint64) if keys is None else keys,
            shared_slots=np.array([*self.shared_slots.values()], np.int64),
            local_slots=np.array([*self.local_slots.values()], np.int64),
            shared_size=len(self.shared_slots),
            local_size=len(self.local_slots),
            depths=run.loops,
            loaded=self.rows,
            saved=self._spare,
        )
        recording = run.record(stretch, until - start + 1, self.births, lambda done: watch(done / count))
        self.moment, self.rows, self._spare = until, self._spare, self.rows
        return with_tallies_apart(recording, self.tallies) if self.tallies else recording
