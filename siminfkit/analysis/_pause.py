"""`pause`: trials that stop on a day, and go on as they were or with changes."""

import datetime
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis._daily_step_warnings import doubts_about
from siminfkit.analysis._run import cells_in_a_trial, read_seed, read_threads, read_trials
from siminfkit.checks import ModelError, ModelWarning, as_mapping, check_memory, is_number, warn
from siminfkit.engine import Job, ProgressCallback, ProgressOption, Segment, SegmentedRun, progress_bar
from siminfkit.model import Draw, FirstCases, Gathering, RandomPopulation, Schedule, Spec, Value, changed_from
from siminfkit.results import Result, ensemble_of, headline_tallies
from siminfkit.scenario import Guide, Scenario, guide_of, model_of, spec_of


def lasting(scenario: Scenario, until: float) -> Scenario:
    if abs(spec_of(scenario).calendar.last - until) <= spec_of(scenario).calendar.slack:
        return scenario
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # about events that now fall after the end
        return guide_of(scenario).lasting(until)


def reporting_also(scenario: Scenario, times: Iterable[float]) -> Scenario:
    calendar = spec_of(scenario).calendar
    wanted = np.unique(list(times))
    wanted = wanted[np.diff(wanted, prepend=-np.inf) > 2 * calendar.slack]
    missing = wanted[(calendar.report_at(wanted) < 0) & (wanted >= calendar.first) & (wanted < calendar.last)]
    return (
        guide_of(scenario).reporting(np.union1d(calendar.reports, missing).tolist())
        if len(missing)
        else scenario
    )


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
        can_be_dated = setting.takes_schedule and is_finite and (is_number(new) or isinstance(new, Schedule))
        return changed_from(time, cast(Value, old), cast(Value, new), spec.calendar) if can_be_dated else None
    if guide.settings() or name not in spec.gdata | spec.ldata:
        return None

    old = spec.values[name]
    if not isinstance(new, Schedule):  # which may begin late, and so cannot stand alone
        changed = spec_of(guide.with_values({name: new}))
        new = changed.values[name]
        if name in spec.gdata and name in changed.ldata:
            old = _for_every_node(old, len(spec.nodes))
    return changed_from(time, old, new, spec.calendar)


def from_a_time(scenario: Scenario, time: float, changes: Mapping[str, object]) -> tuple[Scenario, list[str]]:
    """With schedules that make the changes then. Also the names of those that no schedule can make."""
    guide = guide_of(scenario)
    schedules = {name: _dated(guide, name, new, time) for name, new in changes.items()}
    dated = {name: schedule for name, schedule in schedules.items() if schedule}
    return guide.with_values({**changes, **dated}), [name for name in changes if name not in dated]


def _past(spec: Spec, now: float) -> dict[str, object]:
    """What can no longer be changed."""
    calendar = spec.calendar
    gatherings = [
        x for x in spec.recipes if isinstance(x, Gathering) and calendar.time_of(x.date, "date") <= now
    ]
    return {
        "compartments or transitions": (
            spec.compartments,
            [each.changes for each in spec.system.transitions],
        ),
        "variables of each node": spec.node_variables,
        "starting state": (
            *(spec.nodes.counts.tobytes(), spec.nodes.group_of.tobytes(), spec.start_draws),
            [x for x in spec.recipes if isinstance(x, RandomPopulation | FirstCases)],
        ),
        "clock so far": (calendar.start_date, calendar.unit, [x for x in calendar.reports if x <= now]),
        "events that are past": (
            int(spec.event_starts[calendar.period_of(now) + 1]),
            [x.date for x in gatherings],
        ),
    }


def carried_on(
    scenario: Scenario,
    segmented: SegmentedRun,
    changes: Mapping[str, object],
    until: float | None,
    watch: ProgressCallback,
    keys: NDArray[np.uint64] | None = None,
    today: float | None = None,
) -> tuple[Result, Scenario, SegmentedRun]:
    """The trials so far and a further leg. Also the scenario that they ran by, which may last longer."""
    spec = spec_of(scenario)
    now = segmented.segments[-1].until if segmented.segments else -math.inf
    if until is not None and until > spec.calendar.last:
        scenario = lasting(scenario, until)
    if changes:
        unchanged = spec_of(scenario)
        scenario, undated = from_a_time(scenario, now + spec.calendar.first_row, changes)
        if undated:
            note = (
                f"{' and '.join(undated)} changed after {spec.calendar.describe(now)}, which no schedule can say. "
                "result.scenario has the change from the start, so running it gives other trials."
            )
            segmented = replace(segmented, notes=(*segmented.notes, note))
        for what, was in _past(spec, now).items():
            if _past(spec_of(scenario), now)[what] != was:
                raise ModelError(
                    f"The {what} cannot be changed on {spec.calendar.describe(now)}, as {' and '.join(changes)} would."
                )
        if (
            spec_of(scenario).v0 != unchanged.v0
            and not changes.keys() & spec.v0.keys()
            and spec_of(scenario).gdata == unchanged.gdata
        ):
            raise ModelError(f"{' and '.join(changes)} only acts at the start, which is past.")
    end = spec_of(scenario).calendar.last if until is None else until
    if end <= now:
        raise ModelError(
            f"The trials stand at {spec.calendar.describe(now)}, so there is no time to go on for. Give a later until=."
        )
    scenario = reporting_also(scenario, [end])
    segmented = segmented.then(Segment(spec_of(scenario), end, keys, tuple(changes.keys() & spec.v0.keys())))
    return result_of(lasting(scenario, end), segmented, watch, today), scenario, segmented


def result_of(
    scenario: Scenario, segmented: SegmentedRun, watch: ProgressCallback, today: float | None = None
) -> Result:
    spec = spec_of(scenario)
    job = segmented.job
    count = len(segmented.origin_trials)
    check_memory(
        2 * count * cells_in_a_trial(spec, len(spec.nodes.group_names)),
        "This result",
        "Ask for fewer trials.",
    )
    recording = segmented.record(np.arange(1, count + 1), watch, tallies=headline_tallies(scenario))
    return Result(
        scenario,
        model_of(scenario),
        job.seed,
        job.method,
        replace(recording, has_segments=True, today=today, notes=segmented.notes),
        segmented.replay,
    )


class Paused:
    """Trials that have stopped on a day. Make them with `pause`.

    Attributes
    ----------
    result
        The trials so far.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> sk.pause(model, 20, trials=5, seed=1)
    <Paused: 5 exact trials, seed 1; 3 compartments, 2 transitions, 1 node, day 1 to day 20>
    """

    def __init__(self, result: Result, scenario: Scenario, segmented: SegmentedRun) -> None:
        self.result = result
        self._scenario = scenario
        self._segmented = segmented

    def resume(
        self,
        changes: Mapping[str, object] | None = None,
        *,
        until: float | str | datetime.date | None = None,
        progress: ProgressOption = True,
    ) -> "Paused":
        """Go on, with the random numbers that the trials would have had anyway.

        Parameters
        ----------
        changes
            New values by name, as for `replace`. They hold from now on.
        until
            Where to stop next. By default, at the end of the run.
        progress
            As in `run`.

        Returns
        -------
        Paused
            The longer trials. These stay where they are, and can be resumed in another way.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> sk.pause(model, 20, seed=1).resume({"beta": 0.1}).result.scenario.gdata["beta"]
        Schedule({1: 0.3, 21: 0.1})
        """
        end = None if until is None else spec_of(self._scenario).calendar.time_of(until, "until")
        with progress_bar(progress, "Simulating") as watch:
            return Paused(
                *carried_on(self._scenario, self._segmented, as_mapping(changes, "changes"), end, watch)
            )

    def __repr__(self) -> str:
        return f"<Paused: {ensemble_of(self.result).describe()}>"


def pause(
    scenario: Scenario,
    until: float | str | datetime.date,
    *,
    trials: int | None = None,
    seed: int | None = None,
    method: str = "exact",
    threads: int | None = None,
    progress: ProgressOption = True,
) -> Paused:
    """Run trials up to a day, so that you can look at them before deciding how they go on.

    Parameters
    ----------
    scenario
        A Model or a County.
    until
        The day, date or time at whose report they stop.
    trials, seed, method, threads, progress
        As in `run`.

    Returns
    -------
    Paused
        Its `result` is the trials so far, and `resume` carries them on.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> whole = sk.pause(model, 20, seed=1).resume().result
    >>> whole.totals().equals(sk.run(model, seed=1).totals())
    True
    """
    spec = spec_of(model_of(scenario))
    count = read_trials(trials, scenario, method)
    end = spec.calendar.time_of(until, "until")
    if end <= spec.calendar.moments[0]:
        raise ModelError(
            f"until must come after the run starts, on {spec.calendar.describe(spec.calendar.first)}."
        )
    segmented = SegmentedRun(
        Job(spec, read_seed(seed), method, threads=read_threads(threads)), np.arange(1, count + 1), ()
    )
    with progress_bar(progress, "Simulating") as watch:
        paused = Paused(*carried_on(scenario, segmented, {}, end, watch))
    for doubt in doubts_about(spec_of(paused.result.model), method, ensemble_of(paused.result).recording):
        warn(doubt)
    return paused
