"""Values that differ by trial or over time, as the writes to slots that a kernel makes when their step comes."""

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._job import Job
from siminfkit.engine._time_grid import first_step_from
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import SLOT_WRITE, TimeGrid, uniforms_from_keys
from siminfkit.model import (
    Course,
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
        self._write_by_trial(name, self.slots[name], values, step, column_of)

        is_count_of_only_node = is_count and len(self.spec.nodes) == 1
        if is_count_of_only_node or not self.spec.system.symbols[name].per_node:
            self.named[called or name] = values[:, 0]

    def add_draw(self, name: str, draw: Draw, step: int, called: str = "") -> None:
        values, column_of = _drawn(self.job, draw, name)
        self.add_by_trial(name, values, step, column_of, called)

    def add_course(self, name: str, course: Course) -> None:
        slot = self.slots[name]
        shape = (len(self.job.trials), course.levels.shape[2])
        column_of = np.arange(shape[1])
        for at, step in enumerate(first_step_from(self.grid, self.spec.calendar, course.starts)):
            self._write_by_trial(name, slot, np.broadcast_to(course.levels[:, at], shape), step, column_of)
            if self.spec.system.symbols[name].is_ramp:
                slopes = np.broadcast_to(course.slopes[:, at], shape)
                self._write_by_trial(name, slot + 1, slopes, step, column_of)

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

    def _write_by_trial(self, name: str, slot: int, values: Floats, step: int, column_of: Ints | int) -> None:
        columns_before = sum(block.shape[1] for block in self._draws)
        self._write(step, self._nodes_of(name), slot, draw=columns_before + column_of)
        self._draws.append(values)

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


def _drawn(job: Job, draw: Draw, name: str) -> tuple[Floats, Ints]:
    """A row a trial, and the column that each node takes.

    Each value depends only on the seed, the trial's number and the parameter's name.
    """
    nodes = len(job.spec.nodes) if job.spec.system.symbols[name].per_node else 1
    # Nodes with the same label share a value.
    distinct, column_of = np.unique(draw.shared_by or np.arange(nodes), return_inverse=True)
    columns = len(distinct)
    trials = job.trials
    limits.check_memory(4 * len(trials) * columns, f"The draws of '{name}'", "Ask for fewer trials.")
    if is_deterministic(job.method):
        return np.full((len(trials), columns), draw.mean), column_of
    # The trial's number is the top half of a counter, and the column is the bottom half.
    counters = (trials.astype(np.uint64)[:, None] << np.uint64(32)) | np.arange(columns, dtype=np.uint64)
    keys = counters + np.uint64(stream_name("parameter", name, job.seed))
    return values_at_quantiles(draw, uniforms_from_keys(keys)), column_of


def course_in(job: Job, name: str) -> Course:
    """What a parameter is in each of a job's trials."""
    calendar = job.spec.calendar
    if name in job.courses:
        return job.courses[name]
    if name in job.by_trial:
        return Course.steady(job.by_trial[name][:, None], calendar)
    value = job.spec.values[name]
    course = Course.of(value, calendar, name)
    drawn = {}
    for at, piece in enumerate(pieces_of(Schedule({calendar.first: value}), calendar, name)):
        if piece.draw:
            values, column_of = _drawn(job, piece.draw, name)
            drawn[at] = values[:, column_of]
    if not drawn:
        return course
    nodes = max(course.levels.shape[2], *(values.shape[1] for values in drawn.values()))
    zeros = np.zeros((len(job.trials), 1, nodes))
    levels = course.levels + zeros
    for at, values in drawn.items():
        levels[:, at] = values
    return Course(course.starts, levels, course.slopes + zeros)
