"""`Projection`: what may follow the last report under each of some options, and what would be reported of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from siminfkit.analysis import Comparison, lasting, reported_only_at, reporting_also
from siminfkit.checks import ModelError, as_mapping, as_number, sentences, warn
from siminfkit.engine import ProgressCallback, ProgressOption, part_of, progress_bar
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._reports import as_int_if_whole
from siminfkit.inference._scores import DRAWS_FOR_A_PREDICTION, LEVELS
from siminfkit.inference._spans import usual_gap
from siminfkit.inference._today import Today
from siminfkit.model import ARGUMENTS, Calendar
from siminfkit.results import Outcomes, Result, ensemble_of, long_table, read_outcomes
from siminfkit.scenario import Scenario, guide_of, spec_of

Options: TypeAlias = Mapping[str, Mapping[str, object]]

NO_CHANGE = "no change"
_PERIODS_AHEAD = 4  # as far as forecast hubs look
_STREAM_OF_THE_NOISE = 2


class Projection(Comparison):
    """What `Fit.project` and `Filtered.project` found. `sk.plot` draws it against the reports.

    Attributes
    ----------
    table, per_trial, results
        As in a `Comparison`. The intervals of a `difference` include the chance error of the filter or the fit.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
    >>> list(sk.particle_filter(model, data, seed=1).project({"masks": {"beta": "0.7*beta"}}).results)
    ['no change', 'masks']
    """

    def __init__(
        self,
        today: Today,
        results: dict[str, Result],
        shown: list[float],
        future: Observed,
        outcomes: Outcomes,
        interval: float,
    ) -> None:
        as_shown = {name: reported_only_at(result, shown) for name, result in results.items()}
        super().__init__(as_shown, outcomes, interval, today.batches)
        self._in_full = results  # with the further reports that the data's delay and pace need
        self._today = today
        self._future = future
        when = spec_of(today.scenario).calendar.describe(today.time)
        self.notes += (
            f"The changes act after {when}. Peaks are from then on, and totals include the past. "
            "These projections hold only if the model does.",
            *today.warnings,
            *today.doubts,
            *today.notes,
        )

    def _quantiles_of(self, series: Series, result: Result) -> pd.DataFrame:
        # Every option has the same noise, as far as it can.
        rng = np.random.default_rng([self.seed, _STREAM_OF_THE_NOISE])
        expected = series.expected(ensemble_of(result))
        repeats = math.ceil(DRAWS_FOR_A_PREDICTION / result.trials)
        reports = series.drawn(expected.of_trials(np.tile(np.arange(result.trials), repeats)), rng)
        quantiles = np.quantile(reports, LEVELS, axis=0, method="inverted_cdf")
        spec = spec_of(result.model)
        ends = series.periods.ends
        times = ends if spec.calendar.is_continuous else as_int_if_whole(ends)
        table = long_table(spec, np.repeat(times, len(LEVELS)), None, None, {})
        return table.assign(quantile=np.tile(LEVELS, len(ends)), value=quantiles.T.ravel())

    @cached_property
    def _reports(self) -> pd.DataFrame:
        if not self._future.series:
            raise ModelError("The projection ends before the next report is due.", mend="Look further ahead.")
        tables = []
        for name, result in self._in_full.items():
            for series in self._future.series:
                table = self._quantiles_of(series, result)
                table.insert(0, "scenario", name)
                table.insert(1, "expression", series.expression)
                tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def reports(self) -> pd.DataFrame:
        """What would be reported from now on, at the data's own pace, with their share, delay and noise.

        Returns
        -------
        DataFrame
            For each `scenario`, `expression` and `time`, the `value` at each `quantile`: the 23 that forecast hubs
            take. With a start date there is a `date` too. A period is dated by its end.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> sk.particle_filter(model, data, seed=1).project({}, ahead=14).reports()["time"].unique().tolist()
        [28, 35]
        """
        return self._reports.copy()


def today_of(projection: Projection) -> Today:
    return projection._today


def has_reports(projection: Projection) -> bool:
    return bool(projection._future.series)


def _named(options: Options) -> dict[str, dict[str, object]]:
    named = {
        name: as_mapping(changes, f"The changes for '{name}'")
        for name, changes in as_mapping(options, "options").items()
    }
    if named and not next(iter(named.values())):
        return named
    if named.get(NO_CHANGE):
        raise ModelError(f"The option called '{NO_CHANGE}' makes changes.", mend="Give it another name.")
    return {NO_CHANGE: {}, **named}


def _check_names(named: Options, scenario: Scenario) -> None:
    guide = guide_of(scenario)
    known = {*guide.values(), *guide.settings(), *guide.spec.compartments, *ARGUMENTS}
    for changes in named.values():
        unknown = {name: value for name, value in changes.items() if name not in known}
        if unknown:
            guide.with_values(unknown)  # raises, with the near match


def _end_of(today: Today, ahead: float | None) -> float:
    calendar = spec_of(today.scenario).calendar
    if ahead is None:
        between_reports = min(usual_gap(series.periods.ends) for series in today.observed.series)
        ahead = max(calendar.last - today.time, _PERIODS_AHEAD * between_reports)
    return calendar.time_of(today.time + ahead, "ahead")


def _may_be_reported_otherwise(series: Series, named: Options) -> bool:
    """Whether an option may change its share or its delay. It may do so through a shorthand or a rule too."""
    if series.reporting is None or not any(named.values()):
        return False
    return isinstance(series.reporting.share, str) or series.delay_name is not None


def _still_to_come(today: Today, calendar: Calendar, named: Options) -> Observed:
    """The rows after today and within the calendar: those held back, and then more at the same pace."""
    found = []
    for series in today.observed.series:
        whole = series.over_whole_run(calendar)
        if _may_be_reported_otherwise(series, named):
            whole = replace(whole, has_changing_reporting=True)
        ends = whole.periods.ends
        is_to_come = (ends > today.time + calendar.slack) & (ends <= calendar.last + calendar.slack)
        if series.reporting is None:  # a plain table is read at every report of the run
            own = series.periods.ends
            gap = usual_gap(own)
            at_its_pace = np.append(own, np.arange(own[-1], calendar.last + gap, gap))
            is_to_come &= np.isin(calendar.report_at(ends), calendar.report_at(at_its_pace))
        if is_to_come.any():
            # A size that is guessed from the counts must not be guessed again from these rows.
            found.append(replace(whole, periods=whole.periods[is_to_come], assumed_size=series.size))
    return replace(today.observed, series=tuple(found))


def project(
    scenario: Scenario,
    find_today: Callable[[ProgressCallback], Today],
    options: Options,
    outcomes: Outcomes,
    ahead: float | None,
    interval: float,
    progress: ProgressOption,
) -> Projection:
    # Find a mistake before the long wait.
    named = _named(options)
    _check_names(named, scenario)
    read_outcomes(outcomes, scenario)
    as_number(interval, "interval", 0, 1)
    if ahead is not None:
        ahead = as_number(ahead, "ahead", 0)

    with progress_bar(progress, "Projecting") as watch:
        today = find_today(part_of(watch, 0, 2))
        until = _end_of(today, ahead)
        shown = [*spec_of(lasting(scenario, until)).calendar.reports, *today.observed.ends]
        calendar = spec_of(reporting_also(lasting(scenario, until), shown)).calendar
        future = _still_to_come(today, calendar, named)
        times = [time for time in shown + future.times_needed(calendar) if time > today.time]
        second_half = part_of(watch, 1, 2)
        results = {
            name: today.carried_on(changes, until, times, part_of(second_half, done, len(named)))
            for done, (name, changes) in enumerate(named.items())
        }
    if today.warnings:
        warn(sentences(today.warnings))
    return Projection(today, results, shown, future, outcomes, interval)
