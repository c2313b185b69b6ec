"""Trials that ran in legs, each with its own model or its own random numbers. They replay like any others."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Ints, ModelError
from siminfkit.engine._progress import ProgressCallback, part_of, progress_bar
from siminfkit.engine._runner import Runner
from siminfkit.model import Recording, Records, Spec, Tally, join_in_time

if TYPE_CHECKING:
    from siminfkit.engine._resumable_trials import ResumableTrials


@dataclass(frozen=True)
class Segment:
    spec: Spec
    until: float  # a time that it reports
    keys: NDArray[np.uint64] | None = None  # for each trial, if it takes new random numbers here
    afresh: tuple[str, ...] = ()  # variables that start again


@dataclass(frozen=True)
class SegmentedRun:
    runner: Runner
    births: Ints  # the number of the trial that each began as
    segments: tuple[Segment, ...]
    notes: tuple[str, ...] = ()  # on changes that the last leg's model cannot tell of

    def then(self, leg: Segment) -> "SegmentedRun":
        return replace(self, segments=(*self.segments, leg))

    def record(
        self,
        trials: Ints,
        watch: ProgressCallback,
        keep_nodes: bool = False,
        tallies: tuple[Tally, ...] = (),
        log_size: int = 0,
    ) -> Recording:
        cohort: ResumableTrials | None = None
        pieces = list[Recording]()
        logs = {}
        spec = self.segments[0].spec
        last = self.segments[-1].spec
        for done, leg in enumerate(self.segments):
            if cohort is None or leg.spec is not spec:
                spec = leg.spec
                before = cohort
                runner = replace(self.runner, spec=spec)
                cohort = runner.cohort(self.births[trials - 1], tallies, None, keep_nodes, log_size)
                if before:
                    cohort.take_over(before, leg.afresh)
            until = int(spec.calendar.report_at(leg.until))
            keys = None if leg.keys is None else leg.keys[trials - 1]
            piece = cohort.advance(
                until, part_of(watch, done, len(self.segments)), None, keys, leg is not self.segments[-1]
            )
            if piece.events is not None:
                if cohort.run.logged > log_size:
                    return self.record(trials, watch, keep_nodes, tallies, 2 * cohort.run.logged)
                logs[spec] = _as_events_of(last, spec, piece.events)
            pieces.append(_with_variables_of(last, spec, piece).at_moments(np.s_[bool(pieces) :]))
        events = np.concatenate(list(logs.values())) if logs else None
        return replace(join_in_time(pieces), trials=trials, events=events)

    def replay(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        with progress_bar(True, "Replaying") as watch:
            return self.record(trials, watch, keep_nodes, tallies, 0 if keep_nodes or tallies else 10_000)


def _with_variables_of(last: Spec, spec: Spec, piece: Recording) -> Recording:
    """A variable that a later leg brings in has stood at its start until then."""
    had = dict(zip(spec.trial_variables, piece.variables, strict=True))
    shape = piece.variables.shape[1:]
    values = [had[name] if name in had else np.full(shape, last.v0[name]) for name in last.trial_variables]
    return replace(piece, variables=np.reshape(values, (-1, *shape)))


def _as_events_of(last: Spec, spec: Spec, log: Records) -> Records:
    def kinds(each: Spec) -> tuple[object, ...]:
        return each.recipe_parts.records["stream"].tolist(), each.selections.weights, each.selections.landings

    if kinds(spec) != kinds(last):
        raise ModelError("Events cannot be listed for trials that were given new kinds of event on the way.")
    return log.copy()
