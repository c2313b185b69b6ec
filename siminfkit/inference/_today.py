"""Trials that stand at the last report, and can be carried on from it under any changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from siminfkit.analysis import carried_on, lasting, reporting_also, result_of, tallies_to_keep
from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import ProgressCallback, Segment, SegmentedRun, part_of, progress_bar
from siminfkit.inference._observed import Observed
from siminfkit.model import Course, Recording, Spec, Tally, join_courses, join_recordings
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import Scenario, model_of, spec_of

# The seed is shared with the filter or the fit, so each further use of it has a stream of its own.
_STREAM_OF_THE_FUTURE = 1


class Standing(NamedTuple):
    scenario: Scenario
    run: SegmentedRun


@dataclass(frozen=True)
class Today:
    """`parts` is one run of all the trials, or else a run for each, if each needs a scenario of its own."""

    scenario: Scenario  # with any estimates in it
    parts: Sequence[Standing]
    observed: Observed  # with any reports that were held back
    batches: Ints  # of each trial. Trials of different batches share no chance error.
    fitted: Mapping[str, Floats] = field(default_factory=dict)  # by trial
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # that the trials may not stand where the reports do
    doubts: tuple[str, ...] = ()  # of which the fit or the filter has already warned

    @property
    def time(self) -> float:
        return float(self.parts[0].run.segments[-1].until)

    @property
    def seed(self) -> int:
        return self.parts[0].run.job.seed

    def carried_on(
        self, changes: Mapping[str, object], until: float, times: Sequence[float], watch: ProgressCallback
    ) -> Result:
        """With a report at each of the `times`."""
        # Copies of one particle part ways by their keys. Every option gets the same keys, so that they are paired.
        rng = np.random.default_rng([self.seed, _STREAM_OF_THE_FUTURE])

        def further(part: Standing) -> Standing:
            keys = rng.integers(2**64, size=len(part.run.origin_trials), dtype=np.uint64)
            scenario = reporting_also(
                lasting(part.scenario, max(until, spec_of(part.scenario).calendar.last)), times
            )
            return Standing(*carried_on(scenario, part.run, changes, until, keys))

        parts = [further(part) for part in self.parts]
        if self.parts[0].scenario is self.scenario:
            result = result_of(parts[0].scenario, parts[0].run, watch, self.time, self.observed.expressions)
            scenario = result.scenario
            recording = ensemble_of(result).recording
            replay = parts[0].run.replay
        else:
            segments = (Segment(spec_of(self.scenario), self.time),)
            typical = further(Standing(self.scenario, replace(self.parts[0].run, segments=segments)))
            scenario = lasting(typical.scenario, until)
            runs = _RunForEachTrial(typical.run.segments[-1].spec, [part.run for part in parts])
            tallies = tallies_to_keep(scenario, self.observed.expressions)
            recording = runs.record(np.arange(1, len(parts) + 1), watch, False, tallies)
            recording = replace(recording, has_segments=True, today=self.time, notes=typical.run.notes)
            replay = runs.replay

        if self.fitted:
            note = (
                f"Each trial has its own {' and '.join(self.fitted)} from the fit, as draws() shows. "
                "result.scenario has the estimates, so running it gives other trials."
            )
            recording = replace(
                recording, draws={**recording.draws, **self.fitted}, notes=(note, *recording.notes)
            )
        method = self.parts[0].run.job.method
        return Result(scenario, model_of(scenario), self.seed, method, recording, replay)


class _RunForEachTrial:
    """Runs of one trial each, whose models differ from the `typical` one in their numbers."""

    def __init__(self, typical: Spec, runs: Sequence[SegmentedRun]) -> None:
        self.runs = runs
        specs = [run.segments[-1].spec for run in runs]
        self.has_the_same_nodes = all(len(spec.nodes) == len(typical.nodes) for spec in specs)
        if any(_shape_of(spec) != _shape_of(typical) for spec in specs):
            raise ModelError(
                "The fit's samples give the model different transitions, so their trials cannot be put together.",
                mend="Fit over ranges within which no term changes its sign.",
            )
        self.courses: dict[str, Course] = {}
        for name, value in (typical.gdata | typical.ldata).items():
            if name in runs[0].courses or any(spec.values[name] != value for spec in specs):
                each = [run.course_of(name, spec) for run, spec in zip(runs, specs, strict=True)]
                self.courses[name] = join_courses(each, typical.calendar)

    def record(
        self, trials: Ints, watch: ProgressCallback, keep_nodes: bool, tallies: tuple[Tally, ...]
    ) -> Recording:
        if keep_nodes and not self.has_the_same_nodes:
            raise ModelError(
                "The fit's samples have different numbers of nodes, so only their totals can be shown."
            )
        only = np.ones(1, np.int64)
        parts = [
            self.runs[trial - 1].record(only, part_of(watch, done, len(trials)), keep_nodes, tallies)
            for done, trial in enumerate(trials)
        ]
        courses = {name: course.of_trials(trials - 1) for name, course in self.courses.items()}
        return replace(join_recordings(parts), trials=trials, courses=courses)

    def replay(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        if not keep_nodes and not tallies:  # which asks for the events of one trial
            return replace(self.runs[int(trials[0]) - 1].replay(np.ones(1, np.int64), False), trials=trials)
        with progress_bar(True, "Replaying") as watch:
            return self.record(trials, watch, keep_nodes, tallies)


def _shape_of(spec: Spec) -> tuple[object, ...]:
    changes = [transition.changes for transition in spec.system.transitions]
    return changes, spec.trial_variables, spec.node_variables, spec.values.keys()
