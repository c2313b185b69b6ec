"""Carrying stopped trials on, with changes that hold from then. `pause` and projections share it."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis._relative_changes import relative_changes
from siminfkit.analysis._run import cells_in_a_trial
from siminfkit.checks import ModelError, ModelWarning, check_memory, is_number
from siminfkit.engine import ProgressCallback, Segment, SegmentedRun
from siminfkit.model import (
    Calendar,
    Course,
    Draw,
    FirstCases,
    Gathering,
    RandomPopulation,
    Schedule,
    Spec,
    Tally,
    Value,
    changed_from,
    check_on_steps,
    steps_around,
)
from siminfkit.results import Result, headline_tallies, tallies_for
from siminfkit.scenario import Guide, Scenario, guide_of, model_of, spec_of


def lasting(scenario: Scenario, until: float) -> Scenario:
    """Cut short or lengthened, so that it ends then."""
    calendar = spec_of(scenario).calendar
    if abs(calendar.last - until) <= calendar.slack:
        return scenario
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # about events that now fall after the end
        return guide_of(scenario).lasting(until)


def reporting_also(scenario: Scenario, times: Iterable[float]) -> Scenario:
    """With a report at each of the times that lies within the run."""
    calendar = spec_of(scenario).calendar
    wanted = np.unique(steps_around(list(times), calendar))
    is_distinct = np.diff(wanted, prepend=-np.inf) > 2 * calendar.slack
    is_unreported = calendar.report_at(wanted) < 0
    is_within = (wanted >= calendar.first) & (wanted < calendar.last)
    missing = wanted[is_distinct & is_unreported & is_within]
    if not len(missing):
        return scenario
    return guide_of(scenario).reporting(np.union1d(calendar.reports, missing).tolist())


def _for_every_node(value: Value, nodes: int) -> Value:
    """A draw that all nodes share, in a form that stays so among values by node."""
    if isinstance(value, Draw) and not value.shared_by:
        return Draw(value.distribution, shared_by=[1] * nodes, **value.arguments)
    return value


def _dated(guide: Guide, name: str, new: object, time: float) -> Schedule | None:
    """The old value until a time, and then the new one, if a schedule can say that."""
    spec = guide.spec
    if name in guide.settings():
        setting, old = guide.settings()[name]
        old = spec.gdata.get(name, old)
        is_finite = isinstance(old, Schedule) or (is_number(old) and math.isfinite(old))
        can_be_scheduled = is_number(new) or isinstance(new, Schedule)
        if setting.takes_schedule and is_finite and can_be_scheduled:
            return changed_from(time, cast(Value, old), cast(Value, new), spec.calendar)
        return None
    if guide.settings() or name not in spec.gdata | spec.ldata:
        return None

    old = spec.values[name]
    if not isinstance(new, Schedule):  # which may begin late, and so cannot stand alone
        changed = spec_of(guide.with_values({name: new}))
        new = changed.values[name]
        if name in spec.gdata and name in changed.ldata:
            old = _for_every_node(old, len(spec.nodes))
    return changed_from(time, old, new, spec.calendar)


def _changed_from_then(
    scenario: Scenario, time: float, changes: Mapping[str, object]
) -> tuple[Scenario, list[str]]:
    """With schedules that make the changes then. Also the names of those that no schedule can make."""
    guide = guide_of(scenario)
    schedules = {name: _dated(guide, name, new, time) for name, new in changes.items()}
    dated = {name: schedule for name, schedule in schedules.items() if schedule}
    return guide.with_values({**changes, **dated}), [name for name in changes if name not in dated]


def _past(spec: Spec, now: float) -> dict[str, object]:
    """What can no longer be changed."""
    calendar = spec.calendar
    changes = [transition.changes for transition in spec.system.transitions]
    nodes = (spec.nodes.counts.tobytes(), spec.nodes.group_of.tobytes())
    starting_recipes = [each for each in spec.recipes if isinstance(each, RandomPopulation | FirstCases)]
    past_reports = [time for time in calendar.reports if time <= now]
    past_event_count = int(spec.event_starts[calendar.period_of(now) + 1])
    gatherings = [each.date for each in spec.recipes if isinstance(each, Gathering)]
    past_gatherings = [date for date in gatherings if calendar.time_of(date, "date") <= now]
    return {
        "compartments or transitions": (spec.compartments, changes),
        "variables of each node": spec.node_variables,
        "starting state": (nodes, spec.start_draws, starting_recipes),
        "clock so far": (calendar.start_date, calendar.unit, calendar.time_step, past_reports),
        "events that are past": (past_event_count, past_gatherings),
    }


def _check_past_is_kept(before: Spec, after: Spec, now: float, names: Iterable[str]) -> None:
    past_before = _past(before, now)
    past_after = _past(after, now)
    altered = [what for what in past_before if past_after[what] != past_before[what]]
    if altered:
        when = before.calendar.describe(now)
        problem = f"The {altered[0]} cannot be changed on {when}, as {' and '.join(names)} would."
        turns_a_term = before.equations == after.equations and before.system.readings != after.system.readings
        mend = "To turn a term of the equations round, give the model a Schedule from the start."
        raise ModelError(problem, mend=mend if turns_a_term else "")


def _with_room(scenario: Scenario, segmented: SegmentedRun) -> Scenario:
    """With the transitions that its equations need for each trial's own values."""
    varying = guide_of(scenario).by_trial(segmented.job.by_trial) if segmented.job.by_trial else None
    return varying[0] if varying else scenario


def _first_day(value: object, time: float, calendar: Calendar) -> float:
    """A new schedule that begins later takes over then."""
    if not isinstance(value, Schedule):
        return time
    return max(time, calendar.time_of(value.steps[0][0], "A step of the schedule"))


def _changed(
    scenario: Scenario, segmented: SegmentedRun, changes: Mapping[str, object]
) -> tuple[Scenario, dict[str, Course], list[str]]:
    """From where the trials stand. Also the courses that the scenario cannot tell, and notes on those."""
    before = spec_of(scenario)
    calendar = before.calendar
    now = segmented.segments[-1].until
    time = now + calendar.first_row
    relative = relative_changes(changes, time, guide_of(scenario), segmented)
    values = {**changes, **{name: course.as_value() for name, course in relative.items()}}
    scenario, undated = _changed_from_then(scenario, time, values)
    after = spec_of(scenario)
    moves_only_the_start = after.v0 != before.v0 and after.gdata == before.gdata
    if moves_only_the_start and not changes.keys() & before.v0.keys():
        raise ModelError(f"{' and '.join(changes)} only acts at the start, which is past.")

    by_trial = [name for name, course in relative.items() if course.differs_by_trial]
    own_values = {*segmented.job.by_trial, *segmented.courses, *by_trial}
    as_the_model_says = SegmentedRun(replace(segmented.job, by_trial={}), segmented.origin_trials, ())
    courses = dict(segmented.courses)
    for name in after.gdata | after.ldata:
        if name not in before.values or (name not in changes and after.values[name] == before.values[name]):
            continue
        if name in own_values or undated:
            later = relative[name] if name in by_trial else as_the_model_says.course_of(name, after)
            begins = _first_day(changes.get(name), time, calendar)
            courses[name] = segmented.course_of(name, before).then(begins, later, calendar)

    notes = []
    when = calendar.describe(now)
    if undated:
        notes.append(
            f"{' and '.join(undated)} changed after {when}, which no schedule can say. "
            "result.scenario has the change from the start, so running it gives other trials."
        )
    if by_trial:
        notes.append(
            f"{' and '.join(by_trial)} changed after {when} in each trial's own way, which no schedule can say. "
            "result.scenario has their mean, so running it gives other trials."
        )
    return scenario, courses, notes


def carried_on(
    scenario: Scenario,
    segmented: SegmentedRun,
    changes: Mapping[str, object],
    until: float | None,
    keys: NDArray[np.uint64] | None = None,
) -> tuple[Scenario, SegmentedRun]:
    """The scenario with its changes, which may last longer than `until`; and the trials, with a further segment.

    With `keys`, each trial goes on with new random streams, and without, with those that it had.
    """
    spec = spec_of(scenario)
    now = segmented.segments[-1].until if segmented.segments else -math.inf
    if until is not None:
        check_on_steps([until], "until", spec.calendar)
    if until is not None and until > spec.calendar.last:
        scenario = lasting(scenario, until)
    courses = segmented.courses
    if changes:
        scenario, courses, notes = _changed(scenario, segmented, changes)
        segmented = replace(segmented, notes=(*segmented.notes, *notes))
        _check_past_is_kept(
            segmented.segments[-1].spec, spec_of(_with_room(scenario, segmented)), now, changes
        )
    end = spec_of(scenario).calendar.last if until is None else until
    if end <= now:
        raise ModelError(
            f"The trials stand at {spec.calendar.describe(now)}, so there is no time to go on for. Give a later until=."
        )
    scenario = reporting_also(scenario, [end])
    reset_variables = tuple(changes.keys() & spec.v0.keys())
    segment = Segment(spec_of(_with_room(scenario, segmented)), end, keys, reset_variables, courses)
    return scenario, segmented.then(segment)


def tallies_to_keep(scenario: Scenario, expressions: Iterable[str]) -> tuple[Tally, ...]:
    """Those of the cards and of some expressions, since a saved copy cannot count any more."""
    return tuple(dict.fromkeys(headline_tallies(scenario) + tallies_for(spec_of(scenario), expressions)))


def result_of(
    scenario: Scenario,
    segmented: SegmentedRun,
    watch: ProgressCallback,
    today: float | None = None,
    expressions: Iterable[str] = (),
) -> Result:
    """Replay the trials, segment by segment, as far as they have come."""
    scenario = _with_room(lasting(scenario, segmented.segments[-1].until), segmented)
    spec = spec_of(scenario)
    job = segmented.job
    count = len(segmented.origin_trials)
    cells = 2 * count * cells_in_a_trial(spec, len(spec.nodes.group_names))
    check_memory(cells, "This result", "Ask for fewer trials.")
    recording = segmented.record(
        np.arange(1, count + 1), watch, tallies=tallies_to_keep(scenario, expressions)
    )
    recording = replace(recording, has_segments=True, today=today, notes=segmented.notes)
    return Result(scenario, model_of(scenario), job.seed, job.method, recording, segmented.replay)
