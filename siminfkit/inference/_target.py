"""What a fit aims at: the data, and the model's paths at any values of the fitted parameters."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from siminfkit.analysis import CELLS_IN_A_JOB, Study, cells_in_a_trial, recordings, reporting_also
from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import Job, ProgressCallback, replayer
from siminfkit.inference._noise import Expected
from siminfkit.inference._noise_size import guess_size, roughness
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._read_observed import OUTSIDE_THE_RUN
from siminfkit.meaning import one_person_in
from siminfkit.model import Calendar, Draw, is_deterministic
from siminfkit.results import Result, blank_ensemble, ensemble_of, tallies_for
from siminfkit.scenario import Model, Scenario, counted, guide_of, model_of, spec_of, with_values

_MOST_TRIALS_IN_A_JOB = 500
# A fit misses if its nearest path is off by this share of the data's own spread, and by so many times their noise.
_FAR = 0.35
_BEYOND_NOISE = 2.5
# Nor does a gap under this share of the data's level count, however flat and smooth they are.
_NEGLIGIBLE = 0.02
# The square root of a Poisson count has this sd, whatever its mean.
_POISSON_ROOT_SD = 0.5


def standing_at(watch: ProgressCallback, share: float) -> ProgressCallback:
    """For work during which the bar stands still, but which can still be cancelled."""
    return lambda _: watch(share)


def _check_is_reported(series: Series, calendar: Calendar) -> None:
    ends = series.periods.ends
    unreported = ends[calendar.report_at(ends) < 0]
    if len(unreported):
        day = unreported[0]
        raise ModelError(
            f"The data have {calendar.describe(day)}, which the run does not report. "
            f"It reports {len(calendar.reports):,} {'times' if calendar.is_continuous else 'days'}, from "
            f"{calendar.describe(calendar.first)} to {calendar.describe(calendar.last)}."
            f"{calendar.serial_date_advice(day)}"
        )


def _too_few_error(parameters: int, observations: int, observed: Observed) -> ModelError:
    cause = (
        f"Fitting {counted(parameters, 'parameter')} needs more than {counted(parameters, 'observation')}, "
        f"and the data give {observations:,}."
    )
    left_out = [note for note in observed.notes if note.endswith(OUTSIDE_THE_RUN)]
    return ModelError(" ".join([cause, *left_out]))


class Target:
    """A point has a value for each of `names`. A path has an entry for each time of each series, one after another.

    `series_of` says whose each entry is, `is_known` whether it was observed, and `counts` has those that were.
    `ceilings` has the most that each entry can be if it was suppressed, and otherwise NaN.
    """

    def __init__(self, study: Study, observed: Observed, names: list[str]) -> None:
        self.given = study.scenario
        self.names = names
        self.observed = observed.for_likelihood()
        times = observed.times_needed(spec_of(study.scenario).calendar)
        self.study = replace(study, scenario=reporting_also(study.scenario, times))
        self.model = model_of(self.study.scenario)
        guide = guide_of(self.study.scenario)
        spec = spec_of(self.model)
        for series in observed.series:
            _check_is_reported(series, spec.calendar)

        in_reports = set(observed.parameter_names)
        self.only_in_reports = in_reports.intersection(names) - {*guide.values(), *spec.values}
        for name in in_reports - self.only_in_reports:
            blank_ensemble(self.model).series(name)  # raises if the model has no such name
        self.whole = {name for name in names if guide.is_whole(name)}

        self.series = [series.over_whole_run(spec.calendar) for series in self.observed.series]
        entries = np.concatenate([series.periods.counts for series in self.series])
        self.is_known = np.isfinite(entries)
        self.counts: Floats = entries[self.is_known]
        self.ceilings = np.concatenate([series.periods.ceilings for series in self.series])
        lengths = [len(series.periods) for series in self.series]
        self.series_of = np.repeat(np.arange(len(self.series)), lengths)
        if len(self.counts) <= len(names):
            raise _too_few_error(len(names), len(self.counts), observed)

    def on_one_worker(self) -> "Target":
        alone = copy.copy(self)
        alone.study = replace(self.study, executor=None, threads=self.study.threads or 1)
        return alone

    def assuming(self, noises: Sequence[tuple[str | None, float | str | None]]) -> "Target":
        """With another noise and size for each series."""

        def changed(series: Sequence[Series]) -> list[Series]:
            pairs = zip(series, noises, strict=True)
            return [replace(each, assumed_noise=noise, assumed_size=size) for each, (noise, size) in pairs]

        other = copy.copy(self)
        other.observed = replace(self.observed, series=tuple(changed(self.observed.series)))
        other.series = changed(self.series)
        return other

    def scenario_at(self, point: Floats, sizes: Mapping[str, float] | None = None) -> Scenario:
        """The one that was given, with all of a point in it. Parameters of the reports alone are added to it."""
        values: dict[str, object] = {**self.settings(point)}
        added = dict(sizes or {})
        for name, value in zip(self.names, point.tolist(), strict=True):
            if name in self.only_in_reports:
                added[name] = value
            elif name in self.whole and value > 0 and value % 1 and is_deterministic(self.study.method):
                # Trials start with whole people, and the ODE with a draw's mean.
                values[name] = Draw("binomial", n=math.ceil(value), p=value / math.ceil(value))
        scenario = with_values(self.given, values)
        return guide_of(scenario).with_parameters(added) if added else scenario

    def settings(self, point: Floats, is_final: bool = True) -> dict[str, float]:
        """The ODE searches through fractions of a starting count, but ends on a number that trials can run."""
        rounds = is_final or not is_deterministic(self.study.method)
        settings = {}
        for name, value in zip(self.names, point.tolist(), strict=True):
            if name not in self.only_in_reports:
                settings[name] = round(value) if rounds and name in self.whole else value
        return settings

    def columns(self, points: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The values of the scenario's parameters, and of those that only the reports have."""
        scenario_values = {}
        reporting_values = {}
        for name, column in zip(self.names, points.T, strict=True):
            if name in self.whole and not is_deterministic(self.study.method):
                column = np.round(column)
            if name in self.only_in_reports:
                reporting_values[name] = column
            else:
                scenario_values[name] = column
        return scenario_values, reporting_values

    def reported_with(self, point: Floats) -> Observed:
        """With numbers in the place of the reports' own parameters."""
        _, columns = self.columns(point[None])
        values = {name: float(column[0]) for name, column in columns.items()}
        return replace(self.observed, series=tuple(each.with_values(values) for each in self.observed.series))

    def _results(self, points: Floats, trials: Ints, watch: ProgressCallback) -> Iterator[Result]:
        """A trial for each point. Trials that differ within one run are far quicker than a run for each."""
        scenario_values, _ = self.columns(points)
        varying = guide_of(self.study.scenario).by_trial(scenario_values)
        if varying:
            model, by_trial = varying
            return self._in_shared_runs(model, by_trial, trials, watch)
        settings = [self.settings(point, is_final=False) for point in points]
        tallies = partial(tallies_for, expressions=self.observed.expressions)
        runs = self.study.results(settings, lambda index: trials[index : index + 1], watch, tallies)
        return (result for _, result in runs)

    def _in_shared_runs(
        self, model: Model, by_trial: Mapping[str, Floats], trials: Ints, watch: ProgressCallback
    ) -> Iterator[Result]:
        study = self.study
        spec = spec_of(model)
        tallies = tallies_for(spec, self.observed.expressions)
        job = Job(spec, study.seed, study.method, threads=study.threads, tallies=tallies)
        trials_that_fit = CELLS_IN_A_JOB // cells_in_a_trial(spec, len(spec.nodes.group_names))
        size = np.clip(trials_that_fit, 1, _MOST_TRIALS_IN_A_JOB)
        parts = [slice(start, start + size) for start in range(0, len(trials), size)]

        def job_for(part: slice) -> Job:
            values = {name: column[part] for name, column in by_trial.items()}
            return replace(job, trials=trials[part], by_trial=values)

        for recording in recordings(map(job_for, parts), len(parts), study.executor, watch):
            yield Result(model, model, study.seed, study.method, recording, replayer(job))

    def expectations(
        self, points: Floats, first_trial: int, watch: ProgressCallback
    ) -> Iterator[list[Expected]]:
        """What lies behind each series, for some of the points at a time. Each is one trial, from `first_trial` on."""
        _, reporting_values = self.columns(points)
        done = 0
        for result in self._results(points, first_trial + np.arange(len(points)), watch):
            values = {name: column[done : done + result.trials] for name, column in reporting_values.items()}
            done += result.trials
            yield [series.expected(ensemble_of(result), reporting_values=values) for series in self.series]

    def paths(
        self,
        points: Floats,
        first_trial: int,
        watch: ProgressCallback,
        rng: np.random.Generator | None = None,
    ) -> Floats:
        """A row for each point. With `rng`, reports have their noise."""
        rows = []
        for expectations in self.expectations(points, first_trial, watch):
            pairs = zip(self.series, expectations, strict=True)
            rows.append(np.hstack([series.drawn(each, rng) if rng else each.mean for series, each in pairs]))
        return np.vstack(rows)

    def gaps(self, paths: Floats) -> Floats:
        """How far each path is from each report, on scales that give all of them about the same noise."""
        gaps = []
        for index, series in enumerate(self.series):
            periods = series.periods
            size = guess_size(series.noise, periods.counts) if isinstance(series.size, str) else series.size
            evened = series.law.evened(paths[:, self.series_of == index], size)
            from_counts = evened - series.law.evened(periods.counts, size)
            over_ceilings = np.maximum(evened - series.law.evened(periods.ceilings, size), 0)
            either = np.where(np.isfinite(periods.counts), from_counts, over_ceilings)
            gaps.append(either[:, periods.is_informative])
        return np.hstack(gaps)

    def misses(self, predictions: Floats) -> list[str]:
        """A warning for each series in which even the nearest of some predictions has the wrong shape."""
        warnings = []
        for index, series in enumerate(self.series):
            is_own = self.series_of[self.is_known] == index
            warning = self._miss(series, self.counts[is_own], predictions[:, is_own])
            if warning:
                warnings.append(warning)
        return warnings

    def _miss(self, series: Series, counts: Floats, predictions: Floats) -> str:
        if len(counts) < 3:  # too few to have a shape
            return ""
        spec = spec_of(self.model)
        # Square roots even out the noise of counts.
        power = 1 if series.lowest < 0 else 2
        seen = np.maximum(counts, series.lowest) ** (1 / power)
        predicted = np.maximum(predictions, series.lowest) ** (1 / power)
        gaps = np.sqrt(np.square(predicted - seen).mean(axis=1))
        nearest = predicted[gaps.argmin()]
        # Across few rows, the bends of the curve itself would pass for noise, so the residuals have a say.
        noise = min(roughness(seen), roughness(nearest - seen))
        are_people = (counts % 1 == 0).all() or seen.max() > 10
        if series.lowest < 0:
            noise = max(noise, 0 if isinstance(series.size, str) or series.size_name else series.size)
        elif are_people:
            noise = max(noise, _POISSON_ROOT_SD * math.sqrt(one_person_in(spec)))
        is_far = gaps.min() > max(_FAR * seen.std(), _BEYOND_NOISE * noise, _NEGLIGIBLE * abs(seen).mean())
        if not is_far:
            return ""
        worst = np.abs(nearest - seen).argmax()
        times = series.periods.ends[np.isfinite(series.periods.counts)]
        when = spec.calendar.describe(times[worst])
        return (
            "The fit misses the data: "
            f"at its best, {series.expression} is {nearest[worst] ** power:,.4g} on {when}, "
            f"where {seen[worst] ** power:,.4g} was seen. Its estimates mean little. "
            "Check the model, the ranges, and what the data count."
        )


@dataclass(frozen=True)
class Posterior:
    """What every way of fitting returns."""

    estimate: Floats
    samples: Floats  # a row each, all equally likely; chain after chain
    paths: Floats  # what would be observed, for some of the samples
    converged: bool
    notes: list[str]
    warnings: list[str]
    chains: int = 1
    diagnostics: Mapping[str, Floats] = field(default_factory=dict)
    sizes: Mapping[str, float] = field(
        default_factory=dict
    )  # that the ODE's fit estimated, by `Series.size_name`
