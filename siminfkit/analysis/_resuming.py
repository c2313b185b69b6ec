"""`pause`: trials that stop on a day, and go on as they were or with changes."""

import datetime
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from siminfkit.analysis._run import cells_in_a_trial, read_seed, read_threads, read_trials
from siminfkit.analysis._stale_mixing import doubts_about
from siminfkit.checks import ModelError, ModelWarning, as_mapping, check_memory, is_number, warn
from siminfkit.engine import Journey, Leg, Progress, Runner, Watch, watching
from siminfkit.model import (
    FirstCases,
    Gathering,
    RandomPopulation,
    Scenario,
    Schedule,
    Spec,
    changed_from,
    guide_of,
    model_of,
    spec_of,
)
from siminfkit.results import Result, ensemble_of


def lasting(scenario: Scenario, until: float) -> Scenario:
    if abs(spec_of(scenario).calendar.last - until) <= spec_of(scenario).calendar.slack:
        return scenario
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # about events that now fall after the end
        return guide_of(scenario).lasting(until)


def reporting_also(scenario: Scenario, times: Iterable[float]) -> Scenario:
    calendar, wanted = spec_of(scenario).calendar, np.unique(list(times))
    wanted = wanted[np.diff(wanted, prepend=-np.inf) > 2 * calendar.slack]
    missing = wanted[(calendar.report_at(wanted) < 0) & (wanted >= calendar.first) & (wanted < calendar.last)]
    return (
        guide_of(scenario).reporting(np.union1d(calendar.reports, missing).tolist())
        if len(missing)
        else scenario
    )


def from_a_time(scenario: Scenario, time: float, changes: Mapping[str, object]) -> Scenario:
    """With schedules that make the changes then, for all the values that can take one."""
    guide, scheduled = guide_of(scenario), dict(changes)
    for name, new in changes.items():
        setting, old = (
            guide.settings().get(name, (None, None))[0],
            guide.spec.gdata.get(name, guide.values().get(name)),
        )
        can_take_one = (
            setting.takes_schedule if setting else name in guide.model.gdata and not guide.settings()
        )
        if (
            can_take_one
            and isinstance(old, int | float | Schedule)
            and (is_number(new) or isinstance(new, Schedule))
        ):
            scheduled[name] = (
                changed_from(time, old, new, guide.spec.calendar)
                if math.isfinite(getattr(old, "real", 0))
                else new
            )
    return guide.with_values(scheduled)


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
    journey: Journey,
    changes: Mapping[str, object],
    until: float | None,
    watch: Watch,
    keys: NDArray[np.uint64] | None = None,
    today: float | None = None,
) -> tuple[Result, Scenario, Journey]:
    """The trials so far and a further leg. Also the scenario that they ran by, which may last longer."""
    spec, now = spec_of(scenario), journey.legs[-1].until if journey.legs else -math.inf
    if until is not None and until > spec.calendar.last:
        scenario = lasting(scenario, until)
    if changes:
        unchanged, scenario = spec_of(scenario), from_a_time(scenario, now + spec.calendar.first_row, changes)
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
    journey = journey.then(Leg(spec_of(scenario), end, keys, tuple(changes.keys() & spec.v0.keys())))
    return result_of(lasting(scenario, end), journey, watch, today), scenario, journey


def result_of(scenario: Scenario, journey: Journey, watch: Watch, today: float | None = None) -> Result:
    spec, runner, count = spec_of(scenario), journey.runner, len(journey.births)
    check_memory(
        2 * count * cells_in_a_trial(spec, len(spec.nodes.group_names)),
        "This result",
        "Ask for fewer trials.",
    )
    recording = journey.record(np.arange(1, count + 1), watch)
    return Result(
        scenario,
        model_of(scenario),
        runner.seed,
        runner.method,
        replace(recording, has_legs=True, today=today),
        journey.replay,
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

    def __init__(self, result: Result, scenario: Scenario, journey: Journey) -> None:
        self.result, self._scenario, self._journey = result, scenario, journey

    def resume(
        self,
        changes: Mapping[str, object] | None = None,
        *,
        until: float | str | datetime.date | None = None,
        progress: Progress = True,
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
        with watching(progress, "Simulating") as watch:
            return Paused(
                *carried_on(self._scenario, self._journey, as_mapping(changes, "changes"), end, watch)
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
    progress: Progress = True,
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
    spec, count = spec_of(model_of(scenario)), read_trials(trials, scenario, method)
    end = spec.calendar.time_of(until, "until")
    if end <= spec.calendar.moments[0]:
        raise ModelError(
            f"until must come after the run starts, on {spec.calendar.describe(spec.calendar.first)}."
        )
    journey = Journey(
        Runner(spec, read_seed(seed), method, read_threads(threads)), np.arange(1, count + 1), ()
    )
    with watching(progress, "Simulating") as watch:
        paused = Paused(*carried_on(scenario, journey, {}, end, watch))
    for doubt in doubts_about(spec_of(paused.result.model), method, ensemble_of(paused.result).recording):
        warn(doubt)
    return paused
