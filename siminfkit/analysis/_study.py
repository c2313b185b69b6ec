"""What sweeps, sensitivity and fits share: varying settings by name, and measuring many runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape

import numpy as np
import pandas as pd

from siminfkit.analysis._daily_step_warnings import mixing_doubt, staleness
from siminfkit.analysis._executors import Workers, recordings
from siminfkit.analysis._run import cells_in_a_trial, read_seed, read_threads
from siminfkit.checks import (
    Floats,
    Ints,
    ModelError,
    as_list,
    as_mapping,
    as_number,
    check_memory,
    choose,
    is_number,
    sentences,
    show,
    warn,
)
from siminfkit.engine import Job, ProgressCallback, replayer
from siminfkit.meaning import doubt_about_timing
from siminfkit.model import METHODS, Draw, Schedule, Spec, Tally
from siminfkit.results import Outcome, Result, doubts_behind, ensemble_of, measure, tallies_behind
from siminfkit.scenario import Scenario, guide_of, model_of, spec_of, with_values

_CELLS_IN_A_JOB = 2_000_000


def read_range(value: object, name: str) -> tuple[float, float]:
    ends = [
        as_number(end, f"Each end of the range of '{name}'")
        for end in as_list(value, f"The range of '{name}'")
    ]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ModelError(f"The range of '{name}' must be (low, high), not {show(value)}.")
    return ends[0], ends[1]


def read_names(given: object, what: str, reserved: tuple[str, ...] = ()) -> dict[str, object]:
    named = as_mapping(given, what)
    if not named:
        raise ModelError(f"{what} is empty. Name at least one setting or parameter.")
    for name in set(named).intersection(reserved):
        raise ModelError(f"'{name}' heads a column of the tables, so it cannot be varied here.")
    return named


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    seed: int
    method: str
    threads: int | None
    executor: Workers

    @classmethod
    def checked(
        cls, scenario: Scenario, seed: object, method: str, threads: object, executor: Workers
    ) -> "Study":
        model_of(scenario)
        return cls(
            scenario, read_seed(seed), choose(method, METHODS, "method"), read_threads(threads), executor
        )

    def results(
        self,
        points: Sequence[Mapping[str, object]],
        trials_of: Callable[[int], Ints],
        watch: ProgressCallback,
        tallies: Callable[[Spec], tuple[Tally, ...]],
    ) -> Iterator[tuple[int, Result]]:
        """Each point's trials, in parts small enough to be measured and dropped one at a time."""
        spec = spec_of(self.scenario)
        size = max(1, _CELLS_IN_A_JOB // cells_in_a_trial(spec, len(spec.nodes.group_names)))
        starts = range(0, len(trials_of(0)), size)
        in_flight: list[tuple[int, Scenario, Job]] = []

        def jobs() -> Iterator[Job]:
            for index, point in enumerate(points):
                scenario = with_values(self.scenario, point)
                job = Job(spec_of(scenario), self.seed, self.method, threads=self.threads)
                cells = cells_in_a_trial(job.spec, len(job.spec.nodes.group_names))
                check_memory(
                    cells * min(size, len(trials_of(0))), f"The run with {point}", "Use a smaller value."
                )
                for start in starts:
                    in_flight.append((index, scenario, job))
                    yield replace(
                        job, trials=trials_of(index)[start : start + size], tallies=tallies(job.spec)
                    )

        for recording in recordings(jobs(), len(points) * len(starts), self.executor, watch):
            index, scenario, job = in_flight.pop(0)
            yield (
                index,
                Result(scenario, model_of(scenario), self.seed, self.method, recording, replayer(job)),
            )

    def measure(
        self,
        points: Sequence[Mapping[str, object]],
        trials_of: Callable[[int], Ints],
        outcomes: list[Outcome],
        watch: ProgressCallback,
    ) -> tuple[Floats, tuple[str, ...]]:
        """By point, trial and outcome. Also any doubts, of which it has warned."""
        shape = (len(points), len(trials_of(0)), len(outcomes))
        check_memory(4 * np.prod(shape, dtype=float), "The outcomes", "Ask for fewer points or trials.")
        parts = []
        stalest = (0.0, "")
        unsure = list[str]()
        for _, result in self.results(points, trials_of, watch, partial(tallies_behind, outcomes)):
            unsure = unsure or doubts_behind(outcomes, result)
            parts.append(np.column_stack([measure(outcome, result) for outcome in outcomes]))
            run = (spec_of(result.model), self.method, ensemble_of(result).recording)
            if not stalest[1] and (score := staleness(*run)) > 1.1 * stalest[0]:
                stalest = (score, mixing_doubt(*run))
        doubts = (
            *self.replacements(points),
            *filter(None, [doubt_about_timing(spec_of(self.scenario)), stalest[1], *unsure]),
        )
        if doubts:
            warn(" ".join(doubts))
        return np.concatenate(parts).reshape(shape), doubts

    def replacements(self, points: Sequence[Mapping[str, object]]) -> tuple[str, ...]:
        """What is lost by putting plain numbers in the place of parameters that are more than that."""
        guide = guide_of(self.scenario)
        losses = {Schedule: "its schedule", Draw: "its random draw", tuple: "its value for each node"}
        return tuple(
            f"'{name}' is set to one number at a time, so {losses[type(value)]} is not used. "
            + f"To keep it, multiply {name} by a new parameter in the rates, and vary that."
            * (name in guide.parameters)
            for name, value in guide.values().items()
            if type(value) in losses and any(is_number(point.get(name)) for point in points)
        )


def missing_notes(outcomes: pd.DataFrame, rows: str) -> tuple[str, ...]:
    gaps = (~np.isfinite(outcomes)).sum()
    return tuple(
        f"{name} has no value in {count:,} {rows}, which are left out."
        for name, count in gaps.items()
        if count
    )


def check_apart(settings: Mapping[str, object], outcomes: list[Outcome]) -> None:
    for name in {outcome.name for outcome in outcomes}.intersection(settings):
        raise ModelError(f"'{name}' is both a setting and an outcome. Rename the outcome with .named(...).")


class Finding:
    """A finding whose `table` is what a notebook shows, with any `notes` under it."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    seed: int

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, max_rows=60, float_format=_brief)
        return sentences([table, *self.notes], between="\n")

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"{self.table.to_html(index=False, max_rows=60, float_format=_brief, border=0)}{notes}"


def _brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
