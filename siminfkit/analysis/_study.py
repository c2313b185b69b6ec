"""What sweeps, sensitivity and fits share: varying settings by name, and measuring many runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from siminfkit.analysis._daily_step_warnings import mixing_warning, staleness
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

# About 16 MB of numbers, so that a study's memory does not grow with its points or its trials.
CELLS_IN_A_JOB = 2_000_000
# Looking closely at mixed() costs two runs of the ODE, so it waits for a point that is clearly staler.
_CLEARLY_STALER = 1.1
_LOST_TO_A_NUMBER = {Schedule: "its schedule", Draw: "its random draw", tuple: "its value for each node"}


def read_range(value: object, name: str) -> tuple[float, float]:
    listed = as_list(value, f"The range of '{name}'")
    ends = [as_number(end, f"Each end of the range of '{name}'") for end in listed]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ModelError(f"The range of '{name}' must be (low, high), not {show(value)}.")
    return ends[0], ends[1]


def read_names(given: object, what: str, reserved: tuple[str, ...] = ()) -> dict[str, object]:
    named = as_mapping(given, what)
    if not named:
        raise ModelError(f"{what} is empty. Name at least one setting or parameter.")
    taken = [name for name in named if name in reserved]
    if taken:
        raise ModelError(f"'{taken[0]}' heads a column of the tables, so it cannot be varied here.")
    return named


def read_varied(
    given: object, what: str, parameters: object, reserved: tuple[str, ...] = ()
) -> dict[str, object]:
    """What is to be varied, whether it came as the argument called `what` or as its synonym, `parameters`."""
    if parameters is None:
        return read_names(given, what, reserved)
    if given is not None:
        raise ModelError(f"{what} and parameters are two names for one thing. Give only one of them.")
    return read_names(parameters, "parameters", reserved)


@dataclass(frozen=True)
class Study:
    """A scenario, and how each of its variations is to be run. A point is one choice of the varied values."""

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
        size = max(1, CELLS_IN_A_JOB // cells_in_a_trial(spec, len(spec.nodes.group_names)))
        trials_a_point = len(trials_of(0))
        starts = range(0, trials_a_point, size)
        # Recordings come back in the order of their jobs, so this queue says whose each one is.
        in_flight: list[tuple[int, Scenario, Job]] = []

        def jobs() -> Iterator[Job]:
            for index, point in enumerate(points):
                scenario = with_values(self.scenario, point)
                job = Job(spec_of(scenario), self.seed, self.method, threads=self.threads)
                cells = cells_in_a_trial(job.spec, len(job.spec.nodes.group_names))
                check_memory(
                    cells * min(size, trials_a_point), f"The run with {point}", "Use a smaller value."
                )
                for start in starts:
                    in_flight.append((index, scenario, job))
                    trials = trials_of(index)[start : start + size]
                    yield replace(job, trials=trials, tallies=tallies(job.spec))

        for recording in recordings(jobs(), len(points) * len(starts), self.executor, watch):
            index, scenario, job = in_flight.pop(0)
            result = Result(scenario, model_of(scenario), self.seed, self.method, recording, replayer(job))
            yield index, result

    def measure(
        self,
        points: Sequence[Mapping[str, object]],
        trials_of: Callable[[int], Ints],
        outcomes: list[Outcome],
        watch: ProgressCallback,
    ) -> tuple[Floats, tuple[str, ...]]:
        """By point, trial and outcome. Also any warnings, which it has already given."""
        shape = (len(points), len(trials_of(0)), len(outcomes))
        check_memory(4 * np.prod(shape, dtype=float), "The outcomes", "Ask for fewer points or trials.")
        parts = []
        stalest = 0.0
        about_mixing = ""
        about_outcomes = list[str]()
        for _, result in self.results(points, trials_of, watch, partial(tallies_behind, outcomes)):
            if not about_outcomes:
                about_outcomes = doubts_behind(outcomes, result)
            parts.append(np.column_stack([measure(outcome, result) for outcome in outcomes]))
            if not about_mixing:
                spec = spec_of(result.model)
                recording = ensemble_of(result).recording
                score = staleness(spec, self.method, recording)
                if score > _CLEARLY_STALER * stalest:
                    stalest = score
                    about_mixing = mixing_warning(spec, self.method, recording)
        about_timing = doubt_about_timing(spec_of(self.scenario))
        possible = [*self.replacement_warnings(points), about_timing, about_mixing, *about_outcomes]
        warnings = tuple(warning for warning in possible if warning)
        if warnings:
            warn(sentences(warnings))
        return np.concatenate(parts).reshape(shape), warnings

    def replacement_warnings(self, points: Sequence[Mapping[str, object]]) -> list[str]:
        """What is lost by putting plain numbers in the place of parameters that are more than that."""
        guide = guide_of(self.scenario)
        warnings = []
        for name, value in guide.values().items():
            lost = _LOST_TO_A_NUMBER.get(type(value))
            if lost and any(is_number(point.get(name)) for point in points):
                warning = f"'{name}' is set to one number at a time, so {lost} is not used. "
                if name in guide.parameters:
                    warning += f"To keep it, multiply {name} by a new parameter in the rates, and vary that."
                warnings.append(warning)
        return warnings


def missing_notes(outcomes: pd.DataFrame, rows: str) -> tuple[str, ...]:
    """`rows` says what each row is, such as "trials"."""
    gaps = (~np.isfinite(outcomes)).sum()
    return tuple(
        f"{name} has no value in {count:,} {rows}, which are left out."
        for name, count in gaps.items()
        if count
    )


def check_apart(settings: Mapping[str, object], outcomes: list[Outcome]) -> None:
    """Settings and outcomes head the columns of one table, so their names must differ."""
    shared = [outcome.name for outcome in outcomes if outcome.name in settings]
    if shared:
        raise ModelError(
            f"'{shared[0]}' is both a setting and an outcome. Rename the outcome with .named(...)."
        )
