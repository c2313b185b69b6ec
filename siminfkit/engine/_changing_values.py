"""Values that differ by trial or over time, as the settings that a kernel applies when their step comes."""

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._time_grid import first_step_from
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import SLOT_WRITE, TimeGrid, uniforms_from_keys
from siminfkit.model import (
    Draw,
    Records,
    Schedule,
    Spec,
    name_of_draw,
    pieces_of,
    straight_pieces,
    stream_name,
    values_at_quantiles,
)


def _draw(draw: Draw, name: str, seed: int, trials: Ints, units: int, expected: bool) -> Floats:
    """A row a trial. Each value depends only on the seed, the trial's number and the parameter's name."""
    limits.check_memory(4 * len(trials) * units, f"The draws of '{name}'", "Ask for fewer trials.")
    if expected:
        return np.full((len(trials), units), draw.mean)
    counters = trials.astype(np.uint64)[:, None] << np.uint64(32) | np.arange(units, dtype=np.uint64)
    return values_at_quantiles(
        draw, uniforms_from_keys(counters + np.uint64(stream_name("parameter", name, seed)))
    )


def _settings(
    step: int, nodes: ArrayLike, slot: int, draw: ArrayLike = -1, value: ArrayLike = 0.0
) -> Records:
    settings = np.zeros(np.size(nodes), SLOT_WRITE)
    for field, column in {"step": step, "node": nodes, "slot": slot, "draw": draw, "value": value}.items():
        settings[field] = column
    return settings


class ChangingValues:
    def __init__(
        self, spec: Spec, program: Program, clock: TimeGrid, trials: Ints, seed: int, expected: bool
    ) -> None:
        self.spec = spec
        self.slots = program.slots
        self.clock = clock
        self.trials = trials
        self.seed = seed
        self.expected = expected
        self.settings = [np.zeros(0, SLOT_WRITE)]
        self.columns = [np.zeros((len(trials), 0))]  # of draws, with a row a trial
        self.named: dict[str, Floats] = {}  # those that are one number for a whole trial

    def _nodes_of(self, name: str) -> Ints | int:
        return np.arange(len(self.spec.nodes)) if self.spec.system.symbols[name].per_node else -1

    def add_by_trial(
        self, name: str, values: Floats, step: int, column_of: Ints | int = 0, called: str = ""
    ) -> None:
        """`column_of` says which column of the values each node takes."""
        is_count = name in self.spec.compartments
        if is_count and not self.expected:
            values = np.round(values)
        taken = sum(column.shape[1] for column in self.columns)
        self.settings.append(_settings(step, self._nodes_of(name), self.slots[name], draw=taken + column_of))
        self.columns.append(values)
        if not self.spec.system.symbols[name].per_node or (is_count and len(self.spec.nodes) == 1):
            self.named[called or name] = values[:, 0]

    def add_draw(self, name: str, draw: Draw, step: int, called: str = "") -> None:
        labels = draw.shared_by or np.atleast_1d(self._nodes_of(name))
        distinct, column_of = np.unique(labels, return_inverse=True)
        values = _draw(draw, name, self.seed, self.trials, len(distinct), self.expected)
        self.add_by_trial(name, values, step, column_of, called)

    def add_schedule(self, name: str, schedule: Schedule) -> None:
        calendar = self.spec.calendar
        nodes = self._nodes_of(name)
        slot = self.slots[name]
        pieces = pieces_of(schedule, calendar, name)
        limits.check_memory(
            12 * len(pieces) * np.size(nodes), f"The schedule of '{name}'", "Use fewer steps."
        )

        times, levels, slopes = straight_pieces(schedule, calendar, name)
        for at, step in enumerate(first_step_from(self.clock, calendar, times)):
            if draw := pieces[at].draw:
                self.add_draw(name, draw, step, name_of_draw(name, pieces, at))
            else:
                self.settings.append(_settings(step, nodes, slot, value=levels[at]))
            if self.spec.system.symbols[name].is_ramp:
                self.settings.append(_settings(step, nodes, slot + 1, value=slopes[at]))
