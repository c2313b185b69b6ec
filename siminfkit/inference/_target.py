"""What a fit aims at: the data, and the model's paths at any values of the fitted parameters."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from siminfkit.analysis import Study, cells_in_a_trial, recordings, reporting_also
from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import Job, ProgressCallback, replayer
from siminfkit.inference._noise import roughness, with_noise
from siminfkit.inference._observed import Observed
from siminfkit.meaning import one_person_in
from siminfkit.model import is_deterministic
from siminfkit.results import Result, blank_ensemble, ensemble_of, tallies_for
from siminfkit.scenario import guide_of, model_of, spec_of

_MOST_TRIALS_IN_A_JOB = 500
_CELLS_IN_A_JOB = 2_000_000
# A fit misses if its nearest path is off by this share of the data's own spread, and by so many times their noise.
_FAR = 0.35
_BEYOND_NOISE = 2.5


class Target:
    """Paths have an entry for each time of each series, one series after another."""

    def __init__(self, study: Study, observed: Observed, names: list[str]) -> None:
        self.given = study.scenario
        self.names = names
        self.observed = observed.for_likelihood()
        self.study = replace(
            study,
            scenario=reporting_also(study.scenario, observed.times_needed(spec_of(study.scenario).calendar)),
        )
        self.model, guide = model_of(self.study.scenario), guide_of(self.study.scenario)
        calendar = spec_of(self.model).calendar
        for day in (
            day
            for each in observed.series
            for day in each.periods.ends[calendar.report_at(each.periods.ends) < 0]
        ):
            raise ModelError(
                f"The data have {calendar.describe(day)}, which the run does not report. "
                f"It reports {len(calendar.reports):,} {'times' if calendar.is_continuous else 'days'}, from "
                f"{calendar.describe(calendar.first)} to {calendar.describe(calendar.last)}."
                f"{calendar.serial_date_advice(day)}"
            )
        in_reports = {name for each in observed.series for name in each.names}
        self.own = in_reports.intersection(names) - {*guide.values(), *spec_of(self.model).values}
        for name in in_reports - self.own:
            blank_ensemble(self.model).series(name)
        self.whole = {name for name in names if guide.is_whole(name)}
        self.series = [each.over_whole_run(calendar) for each in self.observed.series]
        self.seen = np.concatenate([each.periods.counts for each in self.series])
        self.is_known = np.isfinite(self.seen)
        self.counts: Floats = self.seen[self.is_known]
        self.series_of = np.repeat(np.arange(len(self.series)), [len(each.periods) for each in self.series])
        if len(self.counts) <= len(names):
            raise ModelError(
                f"Fitting {len(names)} parameters needs more than {len(self.counts)} observations."
            )

    def on_one_worker(self) -> "Target":
        alone = copy.copy(self)
        alone.study = replace(self.study, executor=None, threads=self.study.threads or 1)
        return alone

    def settings(self, point: Floats, is_final: bool = True) -> dict[str, float]:
        """The ODE searches through fractions of a starting count, but ends on a number that trials can run."""
        rounded = self.whole if is_final or not is_deterministic(self.study.method) else ()
        pairs = zip(self.names, point.tolist(), strict=True)
        return {
            name: round(value) if name in rounded else value for name, value in pairs if name not in self.own
        }

    def columns(self, points: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The values of the scenario's parameters, and of those that only the reports have."""
        named = dict(zip(self.names, points.T, strict=True))
        named |= {
            name: np.round(named[name]) for name in self.whole if not is_deterministic(self.study.method)
        }
        return {name: x for name, x in named.items() if name not in self.own}, {
            name: named[name] for name in self.own
        }

    def reported_with(self, point: Floats) -> Observed:
        """With numbers in the place of the reports' own parameters."""
        values = {name: float(x[0]) for name, x in self.columns(point[None])[1].items()}
        return replace(self.observed, series=tuple(each.with_values(values) for each in self.observed.series))

    def _results(self, points: Floats, trials: Ints, watch: ProgressCallback) -> Iterator[Result]:
        study = self.study
        tallies = partial(tallies_for, expressions=self.observed.expressions)
        # Trials that differ within one run are far quicker than a run for each.
        model, values = guide_of(study.scenario).by_trial(self.columns(points)[0]) or (None, {})
        if model is None:
            settings = [self.settings(point, is_final=False) for point in points]
            return (
                result
                for _, result in study.results(settings, lambda at: trials[at : at + 1], watch, tallies)
            )
        spec = spec_of(model)
        job = Job(spec, study.seed, study.method, threads=study.threads, tallies=tallies(spec))
        size = np.clip(
            _CELLS_IN_A_JOB // cells_in_a_trial(spec, len(spec.nodes.group_names)), 1, _MOST_TRIALS_IN_A_JOB
        )
        parts = [slice(start, start + size) for start in range(0, len(points), size)]
        jobs = (
            replace(job, trials=trials[part], by_trial={name: x[part] for name, x in values.items()})
            for part in parts
        )
        return (
            Result(model, model, study.seed, study.method, recording, replayer(job))
            for recording in recordings(jobs, len(parts), study.executor, watch)
        )

    def paths(
        self,
        points: Floats,
        first_trial: int,
        watch: ProgressCallback,
        rng: np.random.Generator | None = None,
    ) -> Floats:
        """A row for each point, which is one trial, from `first_trial` on. With `rng`, reports have their noise."""
        rows = []
        own = self.columns(points)[1]
        done = 0
        for result in self._results(points, first_trial + np.arange(len(points)), watch):
            values = {name: x[done : done + result.trials] for name, x in own.items()}
            done = done + result.trials
            parts = [(each.noise, each.expected(ensemble_of(result), own=values)) for each in self.series]
            rows.append(
                np.hstack([with_noise(noise, part, rng) if rng else part.mean for noise, part in parts])
            )
        return np.vstack(rows)

    def predictions(
        self,
        points: Floats,
        first_trial: int,
        watch: ProgressCallback,
        rng: np.random.Generator | None = None,
    ) -> Floats:
        """A row a point, to set beside `counts`."""
        return self.paths(points, first_trial, watch, rng)[:, self.is_known]

    def misses(self, predictions: Floats) -> list[str]:
        """Whether even the nearest of some predictions has the wrong shape. Square roots even out the noise."""
        doubts = []
        one = one_person_in(spec_of(self.model))
        for index, series in enumerate(self.series):
            own = self.series_of[self.is_known] == index
            seen = np.sqrt(np.maximum(self.counts[..., own], 0))
            roots = np.sqrt(np.maximum(predictions[..., own], 0))
            if len(seen) < 3:
                continue
            gaps = np.sqrt(np.square(roots - seen).mean(axis=1))
            # Across few rows, the bends of the curve itself would pass for noise.
            floor = 0.5 * math.sqrt(one) * bool((self.counts[own] % 1 == 0).all() or seen.max() > 10)
            noise = max(min(roughness(seen), roughness(roots[gaps.argmin()] - seen)), floor)
            if gaps.min() > max(_FAR * seen.std(), _BEYOND_NOISE * noise, 0.02 * seen.mean()):
                at = np.abs(roots[gaps.argmin()] - seen).argmax()
                when = spec_of(self.model).calendar.describe(
                    series.periods.ends[np.isfinite(series.periods.counts)][at]
                )
                doubts.append(
                    "The fit misses the data: "
                    f"at its best, {series.expression} is {roots[gaps.argmin(), at] ** 2:,.4g} on {when}, "
                    f"where {seen[at] ** 2:,.4g} was seen. Its estimates mean little. "
                    "Check the model, the ranges, and what the data count."
                )
        return doubts


@dataclass(frozen=True)
class Posterior:
    """What every way of fitting returns."""

    estimate: Floats
    samples: Floats  # a row each, all equally likely; chain after chain
    paths: Floats  # what would be observed, for some of the samples
    converged: bool
    notes: list[str]
    doubts: list[str]  # notes that are worth a warning
    chains: int = 1
    diagnostics: Mapping[str, Floats] = field(default_factory=dict)
