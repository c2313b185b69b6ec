"""Values that differ by trial or over time, as the writes to slots that a kernel makes when their step comes."""

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._job import Job
from siminfkit.engine._time_grid import first_step_from
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import SLOT_WRITE, TimeGrid, uniforms_from_keys
from siminfkit.model import (
    Draw,
    Records,
    Schedule,
    is_deterministic,
    name_of_draw,
    pieces_of,
    straight_pieces,
    stream_name,
    values_at_quantiles,
)

_SHARED_ROW = -1  # in place of a node
_NO_DRAW = -1


class ChangingValues:
    def __init__(self, job: Job, program: Program, grid: TimeGrid) -> None:
        self.job = job
        self.spec = job.spec
        self.slots = program.slots
        self.grid = grid
        self.deterministic = is_deterministic(job.method)
        self.named: dict[str, Floats] = {}  # the draws that are one number for a whole trial
        self._writes = [np.zeros(0, SLOT_WRITE)]
        self._draws = [np.zeros((len(job.trials), 0))]

    def draws(self) -> Floats:
        """A row a trial."""
        return np.ascontiguousarray(np.hstack(self._draws))

    def slot_writes(self) -> Records:
        """In order of step."""
        writes = np.concatenate(self._writes)
        return writes[np.argsort(writes["step"], kind="stable")]

    def add_by_trial(
        self, name: str, values: Floats, step: int, column_of: Ints | int = 0, called: str = ""
    ) -> None:
        """`values` has a row a trial, and `column_of` says which of its columns each node takes."""
        is_count = name in self.spec.compartments
        if is_count and not self.deterministic:
            values = np.round(values)
        columns_before = sum(block.shape[1] for block in self._draws)
        self._write(step, self._nodes_of(name), self.slots[name], draw=columns_before + column_of)
        self._draws.append(values)

        is_count_of_only_node = is_count and len(self.spec.nodes) == 1
        if is_count_of_only_node or not self.spec.system.symbols[name].per_node:
            self.named[called or name] = values[:, 0]

    def add_draw(self, name: str, draw: Draw, step: int, called: str = "") -> None:
        # Nodes with the same label share a value.
        labels = draw.shared_by or np.atleast_1d(self._nodes_of(name))
        distinct, column_of = np.unique(labels, return_inverse=True)
        self.add_by_trial(name, self._drawn(draw, name, len(distinct)), step, column_of, called)

    def add_schedule(self, name: str, schedule: Schedule) -> None:
        calendar = self.spec.calendar
        nodes = self._nodes_of(name)
        slot = self.slots[name]
        pieces = pieces_of(schedule, calendar, name)
        limits.check_memory(
            12 * len(pieces) * np.size(nodes), f"The schedule of '{name}'", "Use fewer steps."
        )

        times, levels, slopes = straight_pieces(schedule, calendar, name)
        for at, step in enumerate(first_step_from(self.grid, calendar, times)):
            draw = pieces[at].draw
            if draw:
                self.add_draw(name, draw, step, name_of_draw(name, pieces, at))
            else:
                self._write(step, nodes, slot, value=levels[at])
            if self.spec.system.symbols[name].is_ramp:  # its slope is in the next slot
                self._write(step, nodes, slot + 1, value=slopes[at])

    def _nodes_of(self, name: str) -> Ints | int:
        return np.arange(len(self.spec.nodes)) if self.spec.system.symbols[name].per_node else _SHARED_ROW

    def _write(
        self, step: int, nodes: ArrayLike, slot: int, draw: ArrayLike = _NO_DRAW, value: ArrayLike = 0.0
    ) -> None:
        writes = np.zeros(np.size(nodes), SLOT_WRITE)
        writes["step"] = step
        writes["node"] = nodes
        writes["slot"] = slot
        writes["draw"] = draw
        writes["value"] = value
        self._writes.append(writes)

    def _drawn(self, draw: Draw, name: str, columns: int) -> Floats:
        """A row a trial. Each value depends only on the seed, the trial's number and the parameter's name."""
        trials = self.job.trials
        limits.check_memory(4 * len(trials) * columns, f"The draws of '{name}'", "Ask for fewer trials.")
        if self.deterministic:
            return np.full((len(trials), columns), draw.mean)
        # The trial's number is the top half of a counter, and the column is the bottom half.
        counters = (trials.astype(np.uint64)[:, None] << np.uint64(32)) | np.arange(columns, dtype=np.uint64)
        keys = counters + np.uint64(stream_name("parameter", name, self.job.seed))
        return values_at_quantiles(draw, uniforms_from_keys(keys))
