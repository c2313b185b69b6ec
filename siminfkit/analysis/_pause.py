"""`pause`: trials that stop on a day, and go on as they were or with changes."""

from __future__ import annotations

import datetime
from collections.abc import Mapping

import numpy as np

from siminfkit.analysis._carrying_on import carried_on, lasting, reporting_also, result_of
from siminfkit.analysis._daily_step_warnings import doubts_about
from siminfkit.analysis._fewer_reports import not_reporting, reported_only_at
from siminfkit.analysis._run import read_seed, read_threads, read_trials
from siminfkit.checks import ModelError, as_mapping, warn
from siminfkit.engine import Job, ProgressOption, SegmentedRun, progress_bar
from siminfkit.model import check_on_steps
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import Scenario, model_of, spec_of


def _if_unreported(time: float, scenario: Scenario) -> list[float]:
    return [time] if spec_of(scenario).calendar.report_at(time) < 0 else []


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

    def __init__(
        self, result: Result, scenario: Scenario, segmented: SegmentedRun, stops: list[float]
    ) -> None:
        self.result = result
        self._scenario = scenario
        self._segmented = segmented
        self._stops = stops  # times that the scenario reports only because the trials stopped there

    def _lasting(self, end: float | None) -> tuple[Scenario, list[float]]:
        """The scenario, carried on at the model's own pace if it ends too soon; and the stops, with this one."""
        scenario = self._scenario
        stops = self._stops
        if end is None:
            return scenario, stops
        if end > spec_of(scenario).calendar.last:
            check_on_steps([end], "until", spec_of(scenario).calendar)
            scenario = lasting(not_reporting(scenario, stops), end)
            stops = [stop for stop in stops if spec_of(scenario).calendar.report_at(stop) < 0]
            return reporting_also(scenario, stops), [*stops, end]
        return scenario, stops + _if_unreported(end, scenario)

    def resume(
        self,
        changes: Mapping[str, object] | None = None,
        *,
        until: float | str | datetime.date | None = None,
        progress: ProgressOption = True,
    ) -> Paused:
        """Go on, with the random numbers that the trials would have had anyway.

        Parameters
        ----------
        changes
            New values by name, as for `replace`. They hold from now on. One may be an expression of what the
            parameters would have been, as in {"beta": "0.7*beta"}.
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
            named = as_mapping(changes, "changes")
            scenario, stops = self._lasting(end)
            scenario, segmented = carried_on(scenario, self._segmented, named, end)
            result = result_of(scenario, segmented, watch)
        calendar = spec_of(scenario).calendar
        own_reports = np.delete(calendar.moments, calendar.report_at(stops))
        return Paused(reported_only_at(result, own_reports), scenario, segmented, stops)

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
    job = Job(spec, read_seed(seed), method, threads=read_threads(threads))
    stops = _if_unreported(end, scenario)
    unstarted = SegmentedRun(job, np.arange(1, count + 1), ())
    with progress_bar(progress, "Simulating") as watch:
        scenario, segmented = carried_on(scenario, unstarted, {}, end)
        result = result_of(scenario, segmented, watch)
    for warning in doubts_about(spec_of(result.model), method, ensemble_of(result).recording):
        warn(warning)
    return Paused(result, scenario, segmented, stops)
