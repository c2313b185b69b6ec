"""Trials that ran in segments, each with its own model or its own random numbers. They replay like any others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Ints, ModelError
from siminfkit.engine._job import Job
from siminfkit.engine._progress import ProgressCallback, part_of, progress_bar
from siminfkit.engine._simulate import resumable_trials
from siminfkit.model import Course, Recording, Records, Spec, Tally, join_in_time

if TYPE_CHECKING:
    from siminfkit.engine._resumable_trials import ResumableTrials

_FIRST_LOG_SIZE = 10_000  # a guess: a trial with more events is run again


@dataclass(frozen=True)
class Segment:
    spec: Spec
    until: float  # a time that it reports
    keys: NDArray[np.uint64] | None = None  # for each trial, if it takes new random numbers here
    afresh: tuple[str, ...] = ()  # variables that start again
    courses: Mapping[str, Course] = field(default_factory=dict)  # so far, of what `spec` cannot tell


@dataclass(frozen=True)
class SegmentedRun:
    job: Job  # gives the seed, the method, the threads, and any values that each trial begins with
    origin_trials: Ints  # the number of the trial that each began as
    segments: tuple[Segment, ...]
    notes: tuple[str, ...] = ()  # on changes that the last segment's model cannot tell of

    def then(self, segment: Segment) -> "SegmentedRun":
        return replace(self, segments=(*self.segments, segment))

    @property
    def courses(self) -> Mapping[str, Course]:
        return self.segments[-1].courses if self.segments else {}

    def course_of(self, name: str, spec: Spec) -> Course:
        """What a parameter is in each trial, if nothing more is changed."""
        from siminfkit.engine._changing_values import course_in  # which loads LLVM

        return course_in(replace(self.job, spec=spec, trials=self.origin_trials, courses=self.courses), name)

    def _job_for(self, segment: Segment, trials: Ints) -> Job:
        chosen = trials - 1
        by_trial = {name: x[chosen] for name, x in self.job.by_trial.items() if name not in segment.afresh}
        courses = {name: course.of_trials(chosen) for name, course in segment.courses.items()}
        origins = self.origin_trials[chosen]
        return replace(self.job, spec=segment.spec, trials=origins, by_trial=by_trial, courses=courses)

    def record(
        self,
        trials: Ints,
        watch: ProgressCallback,
        keep_nodes: bool = False,
        tallies: tuple[Tally, ...] = (),
        log_size: int = 0,
    ) -> Recording:
        spec = self.segments[0].spec
        last = self.segments[-1]

        def start(segment: Segment) -> "ResumableTrials":
            job = self._job_for(segment, trials)
            return resumable_trials(replace(job, keep_nodes=keep_nodes, tallies=tallies, log_size=log_size))

        running = start(self.segments[0])
        pieces: list[Recording] = []
        logs: dict[Spec, Records] = {}  # a model's log grows through all of its segments

        for done, segment in enumerate(self.segments):
            if segment.spec is not spec:
                spec = segment.spec
                before = running
                running = start(segment)
                running.take_over(before, segment.afresh)
            piece = running.advance(
                int(spec.calendar.report_at(segment.until)),
                part_of(watch, done, len(self.segments)),
                keys=None if segment.keys is None else segment.keys[trials - 1],
                pauses=segment is not last,
            )
            if piece.events is not None:
                if running.run.events_logged > log_size:
                    return self.record(trials, watch, keep_nodes, tallies, 2 * running.run.events_logged)
                logs[spec] = _as_events_of(last.spec, spec, piece.events)
            first_new = 1 if pieces else 0  # a piece begins with the moment at which the one before it ended
            pieces.append(_with_variables_of(last.spec, spec, piece).at_moments(np.s_[first_new:]))

        events = np.concatenate(list(logs.values())) if logs else None
        draws = {**pieces[-1].draws, **pieces[0].draws}
        courses = {name: course.of_trials(trials - 1) for name, course in last.courses.items()}
        return replace(join_in_time(pieces), trials=trials, events=events, draws=draws, courses=courses)

    def replay(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        log_size = 0 if keep_nodes or tallies else _FIRST_LOG_SIZE
        with progress_bar(True, "Replaying") as watch:
            return self.record(trials, watch, keep_nodes, tallies, log_size)


def _with_variables_of(last: Spec, spec: Spec, piece: Recording) -> Recording:
    """A variable that a later segment brings in has stood at its start until then."""
    had = dict(zip(spec.trial_variables, piece.variables, strict=True))
    shape = piece.variables.shape[1:]
    values = [had[name] if name in had else np.full(shape, last.v0[name]) for name in last.trial_variables]
    return replace(piece, variables=np.reshape(values, (-1, *shape)))


def _as_events_of(last: Spec, spec: Spec, log: Records) -> Records:
    """A log points to its model's recipes, selects and shifts, so those must be the last model's too."""

    def kinds(each: Spec) -> tuple[object, ...]:
        return each.recipe_parts.records["stream"].tolist(), each.selections.weights, each.selections.landings

    if kinds(spec) != kinds(last):
        raise ModelError("Events cannot be listed for trials that were given new kinds of event on the way.")
    return log.copy()
