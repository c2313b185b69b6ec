"""`particle_filter`: what the epidemic is probably doing, given the reports so far.

The algorithm itself is in `_particles.py`, and `_filter_pass.py` has what is kept of it.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from siminfkit.analysis import (
    AnalysisResult,
    carried_on,
    read_seed,
    read_threads,
    read_trials,
    reported_only_at,
    reporting_also,
    result_of,
)
from siminfkit.checks import (
    TRIALS,
    Message,
    ModelError,
    Option,
    Phrasings,
    as_whole,
    check_memory,
    choose,
    sentences,
    warn,
)
from siminfkit.engine import (
    ProgressCallback,
    ProgressOption,
    progress_bar,
)
from siminfkit.inference._filter_checks import (
    added_reports_notes,
    collapse_warning,
    has_collapsed,
    missed_bands,
    size_notes,
)
from siminfkit.inference._filter_pass import FilterPass, Prediction
from siminfkit.inference._particles import Particles
from siminfkit.inference._projection import Options, Projection, project
from siminfkit.inference._read_observed import read_observed
from siminfkit.inference._reports import Reports, as_int_if_whole
from siminfkit.inference._scores import at_level, repeating_the_last, score_row
from siminfkit.inference._smoothing import Smoother
from siminfkit.inference._today import Today
from siminfkit.inference._today_from_a_filter import today_by_filters
from siminfkit.language import Line, parse_expression
from siminfkit.meaning import doubt_about_timing
from siminfkit.model import METHODS, Spec
from siminfkit.results import Outcomes, Result, blank_ensemble, is_flow, long_table, result_from, tallies_for
from siminfkit.scenario import Scenario, counted, model_of, spec_of

# Paths that descend from fewer particles than this are all much alike at first.
_FEW_ANCESTORS = 20
# The baseline needs two reports, to have seen one change.
_REPORTS_BEFORE_SCORING = 2


def _table_of(predictions: list[Prediction], spec: Spec) -> pd.DataFrame:
    times = np.array([each.time for each in predictions])
    shown_times = times if spec.calendar.is_continuous else as_int_if_whole(times)
    quantiles = np.array([each.quantiles for each in predictions])
    effective = np.array([each.effective for each in predictions])
    return long_table(spec, shown_times, None, None, {}).assign(
        expression=[each.series.expression for each in predictions],
        observed=np.array([each.observed for each in predictions]),
        median=at_level(quantiles, 0.5),
        lower=at_level(quantiles, 0.025),
        upper=at_level(quantiles, 0.975),
        ess=effective,
        held_back=np.isnan(effective),
    )


def _scores_of(
    predictions: list[Prediction], has_held_back: bool, lowest: float, rng: np.random.Generator
) -> dict[str, dict[str, float]]:
    """Those of the model and of the baseline, for one series. Empty if it has too few reports."""
    seen = np.array([each.observed for each in predictions])
    if has_held_back:
        known = sum(not math.isnan(each.effective) for each in predictions)
    else:
        known = _REPORTS_BEFORE_SCORING
    if not 0 < known < len(seen):
        return {}
    if has_held_back:
        baseline = repeating_the_last(seen[:known], len(seen) - known, lowest, rng)
    else:
        baseline = np.vstack(
            [repeating_the_last(seen[:row], 1, lowest, rng) for row in range(known, len(seen))]
        )
    model = np.array([each.quantiles for each in predictions[known:]])
    return {"model": score_row(model, seen[known:]), "baseline": score_row(baseline, seen[known:])}


class Filtered(AnalysisResult):
    """What `particle_filter` found.

    Attributes
    ----------
    log_likelihood
        Of the reports. It is an estimate, which varies a little with the seed.
    table
        For each report: what was `observed`; the `median` that the earlier ones predicted, with a 95% band from
        `lower` to `upper`; the effective sample size `ess`; and whether it was `held_back`.
    collapsed, notes
        Whether at some report too few particles were left to trust it, and where.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
    >>> sk.particle_filter(model, data, seed=1).collapsed
    False
    """

    def __init__(
        self,
        scenario: Scenario,
        particles: Particles,
        count: int,
        trials: int,
        last_weighed: int,
        watch: ProgressCallback,
    ) -> None:
        self._scenario = scenario  # as it was given, without the reports that the filter adds
        self._particles = particles
        self._count = count
        self._last_weighed = last_weighed
        self._pass = FilterPass(particles, count, last_weighed, watch)
        self._segmented = self._pass.paths(trials)
        self._found_today: Today | None = None
        self.seed = particles.job.seed
        self.log_likelihood = float(self._pass.log_likelihood)
        self.table = _table_of(self._pass.predictions, particles.spec)
        self.collapsed = has_collapsed(self.table, count)

        self._warnings: list[str] = []  # about the filter, as against the reports
        if self.collapsed:
            self._warnings.append(collapse_warning(self.table, count, particles.spec.calendar))
        self._warnings += missed_bands(self.table)
        self.notes = (
            Message(Phrasings(f"The log-likelihood is {self.log_likelihood:.2f}.", explorer="")),
            *particles.observed.warnings,
            *self._warnings,
            *particles.observed.notes,
            *size_notes(particles.observed),
            *added_reports_notes(particles.observed, spec_of(scenario).calendar),
        )
        ancestors = len(set(self._segmented.origin_trials))
        if ancestors < min(_FEW_ANCESTORS, trials / 2):
            advice = (
                f"The paths in result descend from {counted(ancestors, 'particle')}, so their early part "
                "looks surer than it is. For bands, use summary()."
            )
            self.notes += (Message(Phrasings(advice, explorer="")),)

    @cached_property
    def result(self) -> Result:
        """Whole trials that are consistent with the reports. After the last, they go on with nothing changed."""
        with progress_bar(True, "Replaying") as watch:
            scenario = self._particles.scenario
            segmented = self._segmented
            if segmented.segments[-1].until < self._particles.spec.calendar.last:
                # Copies of one particle part ways by their keys.
                rng = np.random.default_rng(self.seed)
                keys = rng.integers(2**64, size=len(segmented.origin_trials), dtype=np.uint64)
                scenario, segmented = carried_on(scenario, segmented, {}, None, keys)
            result = result_of(scenario, segmented, watch)
        return reported_only_at(result, spec_of(self._shown).calendar.reports)

    @cached_property
    def _shown(self) -> Scenario:
        """With a report on each of the data's dates too."""
        return reporting_also(self._scenario, self._particles.observed.ends)

    @cached_property
    def _smoother(self) -> Smoother:
        return Smoother(self._particles, self._pass.generations)

    @cached_property
    def _bands(self) -> Result:
        """Right for each time on its own, but its trials are not paths."""
        return result_from(self._smoother.ensemble(self._shown))

    def summary(self, expression: str, *, interval: float = 0.95, by: str | None = None) -> pd.DataFrame:
        """What something probably was at each time, given the reports until then and up to three more.

        Parameters
        ----------
        expression, interval, by
            As in `Result.summary`.

        Returns
        -------
        DataFrame
            As from `Result.summary`. A stock has rows for the data's dates too. A flow has only the model's reports.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> len(sk.particle_filter(model, data, seed=1).summary("I"))
        100
        """
        spec = spec_of(self._scenario)
        text = blank_ensemble(self._scenario).series(expression, by).expression  # raises before the long wait
        self._smoother.run_with(tallies_for(spec, [expression], by))
        bands = self._bands
        if self._shown is not self._scenario and is_flow(parse_expression(Line(text, "expression")), spec):
            bands = result_from(self._smoother.ensemble(self._scenario))
        return bands.summary(expression, interval=interval, by=by)

    def project(
        self,
        options: Options,
        outcomes: Outcomes = None,
        *,
        ahead: float | None = None,
        interval: float = 0.95,
        progress: ProgressOption = True,
    ) -> Projection:
        """Go on from the last report under some options, with common random numbers.

        The paths come from six further filters, so that the intervals include a filter's own chance error.

        Parameters
        ----------
        options
            The changes that each makes, by name: {"masks": {"beta": 0.2}}, or {"masks": {"beta": "0.7*beta"}}.
            Unless the first makes none, "no change" is put before it.
        outcomes, interval, progress
            As in `compare`. Peaks are from the last report on, and totals include the past.
        ahead
            How long to go on for, in the model's unit of time. By default,
            to the end of the run, and for four reports at least.

        Returns
        -------
        Projection
            A table as from `compare`, and the `reports` to expect.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> list(sk.particle_filter(model, data, seed=1).project({"masks": {"beta": 0.1}}).results)
        ['no change', 'masks']
        """
        return project(self._scenario, self._today, options, outcomes, ahead, interval, progress)

    def _today(self, watch: ProgressCallback) -> Today:
        if self._found_today is None:
            trials = len(self._segmented.origin_trials)
            fewest_left = float(self.table["ess"].min())
            today = today_by_filters(
                self._particles, self._last_weighed, self._count, fewest_left, trials, watch
            )
            if self.collapsed:
                advice = "The filter collapsed, so these paths may be far from the reports. See its notes."
                today = replace(today, warnings=(advice,))
            self._found_today = replace(today, doubts=tuple(self._warnings))
        return self._found_today

    def score(self) -> pd.DataFrame:
        """How good its predictions were, beside a baseline that repeats the last report.

        If reports were held back, it scores those, all predicted from the last one before them. If not, it scores
        each report after the second, as predicted from the one before.

        Returns
        -------
        DataFrame
            The share of reports within the 50% and 95% bands, and the weighted interval score `wis`: lower is better.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> sk.particle_filter(model, data, until=14, seed=1).score()["forecast"].tolist()
        ['model', 'baseline']
        """
        scores = []
        rng = np.random.default_rng(self.seed)
        has_held_back = bool(self.table["held_back"].any())
        # This leaves out suppressed counts, and corrections that were held back.
        counted_reports = [each for each in self._pass.predictions if each.observed >= each.series.lowest]
        for series in self._particles.observed.series:
            predictions = [each for each in counted_reports if each.series is series]
            for forecast, row in _scores_of(predictions, has_held_back, series.lowest, rng).items():
                scores.append({"expression": series.expression, "forecast": forecast, **row})
        if not scores:
            raise ModelError(
                Message(
                    "There are too few reports to score. It takes three, or one on each side of ",
                    Option("until"),
                    ".",
                )
            )
        return pd.DataFrame(scores)


def bands_of(filtered: Filtered, is_for_data: bool = False) -> Result:
    """To be set beside the data, they need all the reports that the filter added."""
    if is_for_data:
        return result_from(filtered._smoother.ensemble(filtered._particles.scenario))
    return filtered._bands


def scenario_followed_by(filtered: Filtered) -> Scenario:
    return filtered._scenario


def filtered_by(particles: Particles, count: int, watch: ProgressCallback) -> Filtered:
    """Through all the reports, for the sake of its table."""
    return Filtered(
        particles.scenario, particles, count, trials=1, last_weighed=max(particles.rows_at), watch=watch
    )


def particle_filter(
    scenario: Scenario,
    data: Reports | Sequence[Reports],
    *,
    particles: int = 1000,
    until: float | str | datetime.date | None = None,
    trials: int | None = None,
    seed: int | None = None,
    method: str = "exact",
    threads: int | None = None,
    progress: ProgressOption = True,
) -> Filtered:
    """Follow the reports with many trials, and at each report keep those that explain it best.

    Parameters
    ----------
    scenario
        A Model or a County. Its parameters are taken as known; `fit` estimates them.
    data
        `Reports`, or a list of them.
    particles
        How many trials follow the reports.
    until
        Hold back the reports after this day or date, to score predictions of them.
    trials
        How many paths to keep for `result` and `project`.
    seed, method, threads, progress
        As in `run`.

    Returns
    -------
    Filtered
        The likelihood, predictions, paths and projections.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
    >>> sk.particle_filter(model, data, seed=1).table["observed"].tolist()
    [40.0, 130.0, 290.0]
    """
    calendar = spec_of(model_of(scenario)).calendar
    count = as_whole(particles, "particles", 2, TRIALS)
    last = math.inf if until is None else calendar.time_of(until, "until") + calendar.slack
    observed = read_observed(data, scenario).for_likelihood(last)
    followed = reporting_also(scenario, observed.times_needed(calendar))
    for name in observed.parameter_names:
        blank_ensemble(scenario).series(name)  # raises if the model has no such name
    following = Particles(
        followed, observed, choose(method, METHODS, "method"), read_seed(seed), read_threads(threads)
    )
    weighed = [moment for moment in following.rows_at if following.spec.calendar.moments[moment] <= last]
    if not weighed:
        raise ModelError("until comes before the first report, so there is nothing to follow.")
    check_memory(2 * count * len(weighed), "So many particles", "Ask for fewer.")
    with progress_bar(progress, "Filtering") as watch:
        found = Filtered(
            scenario, following, count, read_trials(trials, scenario, method), weighed[-1], watch
        )
    warnings = sentences([*observed.warnings, *found._warnings, doubt_about_timing(following.spec)])
    if warnings:
        warn(warnings)
    return found
