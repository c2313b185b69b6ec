"""What a fit aims at: the data, and the model's paths at any values of the fitted parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from siminfkit.analysis import Job, Study, cells_in_a_trial, recordings
from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import Runner, Watch
from siminfkit.inference._observed import Observed
from siminfkit.model import guide_of, model_of, spec_of
from siminfkit.results import Result, ensemble_of, tallies_for

_MOST_TRIALS_IN_A_JOB = 500
_CELLS_IN_A_JOB = 2_000_000


class Target:
    def __init__(self, study: Study, observed: Observed, names: list[str]) -> None:
        self.study, self.observed, self.names = study, observed, names
        self.model = model_of(study.scenario)
        calendar, self.days = spec_of(self.model).calendar, spec_of(self.model).calendar.moments
        for day in observed.days[calendar.report_at(observed.days) < 0][:1]:
            raise ModelError(
                f"The data have {calendar.describe(day)}, which the run does not report. "
                f"It reports {len(calendar.reports):,} {'times' if calendar.is_continuous else 'days'}, from "
                f"{calendar.describe(calendar.first)} to {calendar.describe(calendar.last)}."
                f"{calendar.serial_date_advice(day)}"
            )
        self.positions = calendar.report_at(observed.days)
        table = np.column_stack(list(observed.columns.values()))
        self.is_known = np.isfinite(table)
        self.counts: Floats = table[self.is_known]
        if len(self.counts) <= len(names):
            raise ModelError(
                f"Fitting {len(names)} parameters needs more than {len(self.counts)} observations."
            )
        guide = guide_of(study.scenario)
        # Plain parameters and starting counts can differ from trial to trial within one run, which is far quicker.
        self.in_one_run = set(names) <= {*self.model.gdata.keys() & guide.parameters.keys(), *guide.starts}

    def settings(self, point: Floats, is_final: bool = True) -> dict[str, float]:
        """The ODE searches through fractions of a starting count, but ends on a number that trials can run."""
        guide, rounds = guide_of(self.study.scenario), is_final or self.study.method != "ode"
        pairs = zip(self.names, point.tolist(), strict=True)
        return {name: round(value) if rounds and guide.is_whole(name) else value for name, value in pairs}

    def _results(self, points: Floats, trials: Ints, watch: Watch) -> Iterator[Result]:
        study, spec = self.study, spec_of(self.model)
        tallies = partial(tallies_for, expressions=self.observed.columns)
        if not self.in_one_run:
            settings = [self.settings(point, is_final=False) for point in points]
            return (
                result
                for _, result in study.results(
                    settings, lambda index: trials[index : index + 1], watch, tallies
                )
            )
        runner = Runner(spec, study.seed, study.method, study.threads)
        size = np.clip(
            _CELLS_IN_A_JOB // cells_in_a_trial(spec, len(spec.nodes.group_names)), 1, _MOST_TRIALS_IN_A_JOB
        )
        parts = [slice(start, start + size) for start in range(0, len(points), size)]
        jobs = (
            Job(
                runner,
                trials[part],
                by_trial=dict(zip(self.names, points[part].T, strict=True)),
                tallies=tallies(spec),
            )
            for part in parts
        )
        return (
            Result(study.scenario, self.model, study.seed, study.method, recording, runner.replay)
            for recording in recordings(jobs, len(parts), study.executor, watch)
        )

    def paths(self, points: Floats, first_trial: int, watch: Watch) -> Floats:
        """By point, day and column of the data. Each point is one trial, numbered on from `first_trial`."""
        parts = [
            np.concatenate(
                [ensemble_of(result).series(expression).values for expression in self.observed.columns],
                axis=2,
            )
            for result in self._results(points, first_trial + np.arange(len(points)), watch)
        ]
        return np.asarray(np.nan_to_num(np.concatenate(parts)))

    def predictions(self, points: Floats, first_trial: int, watch: Watch) -> Floats:
        """A row a point, to set beside `counts`."""
        return self.paths(points, first_trial, watch)[:, self.positions][:, self.is_known]


@dataclass(frozen=True)
class Posterior:
    """What either way of fitting returns."""

    estimate: Floats
    samples: Floats  # a row each, all equally likely
    paths: Floats  # what would be observed, for each sample
    converged: bool
    notes: list[str]
    doubts: list[str]  # notes that are worth a warning
