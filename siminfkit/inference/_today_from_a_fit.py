"""Where the epidemic stands at the last report, over all that a fit leaves unsure.

Each trial takes one of the fit's samples, and then one path from a small filter at those values. The filters choose
among paths and never among samples, since the fit has already weighed those by the reports.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from siminfkit.analysis import reporting_also
from siminfkit.checks import Floats, Ints, ModelError
from siminfkit.engine import Job, ProgressCallback, Segment, SegmentedRun, part_of
from siminfkit.inference._filtered_paths import FilteredPaths, Filters
from siminfkit.inference._held_back import put_back
from siminfkit.inference._noise import COUNTING_NOISES
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._particles import Particles
from siminfkit.inference._periods import Periods
from siminfkit.inference._reports import Reporting
from siminfkit.inference._target import Posterior, Target
from siminfkit.inference._today import Standing, Today
from siminfkit.meaning import one_person_in
from siminfkit.model import is_deterministic
from siminfkit.scenario import Scenario, counted, guide_of, spec_of, with_values

# A filter that is left with too few effective particles is run again with the next size.
_SIZES = (50, 400)
_TOO_FEW_LEFT = 2
_MOST_THAT_MAY_BE_LOST = 0.25  # of the filters
_LEAST_SD = 0.5  # people
_BATCHES = 15
_PEOPLE_FOR_THE_LEAP = 100_000  # in a node
_STREAM_OF_THE_PAST = 3


def _in_batches(samples: Floats, trials: int) -> tuple[Floats, Ints]:
    """A sample for each trial, and its batch.

    A chain's neighbouring samples are alike, and some are copies. Those stay in one batch, so that the batches
    differ by the fit's own chance error too.
    """
    _, first_rows, copy_of = np.unique(samples, axis=0, return_index=True, return_inverse=True)
    in_order = np.sort(first_rows[copy_of.ravel()])
    evenly_spaced = (np.arange(trials) + 0.5) * len(samples) / trials
    rows = in_order[evenly_spaced.astype(int)]
    return samples[rows], np.arange(trials) * min(_BATCHES, trials) // trials


def _one_path_each(
    filters: Filters, count: int, rng: np.random.Generator, watch: ProgressCallback
) -> FilteredPaths:
    paths = filters.paths(np.arange(count), _SIZES[0], 1, rng, part_of(watch, 0, len(_SIZES)))
    for done, size in enumerate(_SIZES[1:], 1):
        lost = np.flatnonzero(paths.fewest_left < _TOO_FEW_LEFT)
        if len(lost):
            again = filters.paths(lost, size, 1, rng, part_of(watch, done, len(_SIZES)))
            rows = np.arange(count)
            rows[lost] = count + np.arange(len(lost))
            paths = FilteredPaths.joined([paths, again]).at(rows)
    return paths


@dataclass(frozen=True)
class FitToProject:
    target: Target
    estimate: Floats
    samples: Floats
    observed: Observed  # with the noise that the fit found, and any rows that were held back
    followed: Observed  # with some noise in every series, for a filter to weigh by
    doubts: tuple[str, ...]  # the fit's own warnings

    def today(self, trials: int, method: str | None, seed: int, watch: ProgressCallback) -> Today:
        """With no `method`, a fit of the ODE goes on by trials if they can follow the reports."""
        fitted_by = self.target.study.method
        if method is not None or not is_deterministic(fitted_by):
            return self._by(method or fitted_by, trials, seed, watch)

        nodes = spec_of(self.target.model).nodes
        starts = self.estimate[np.isin(self.target.names, list(self.target.whole))]
        if nodes.has_fractions or (starts % 1).any():
            reason = "Trials need whole people"
        else:
            is_large = nodes.counts.sum(axis=1).max() > _PEOPLE_FOR_THE_LEAP
            try:
                found = self._by("leap" if is_large else "exact", trials, seed, watch)
            except ModelError as refusal:
                reason = f"Its trials cannot be filtered ({str(refusal).rstrip('.')})"
            else:
                if not found.warnings:
                    return found
                reason = "Its trials cannot follow the reports"
        found = self._by(fitted_by, trials, seed, watch)
        return replace(found, notes=(f"{reason}, so the model goes on as an ODE.", *found.notes))

    def _by(self, method: str, trials: int, seed: int, watch: ProgressCallback) -> Today:
        points, batches = _in_batches(self.samples, trials)
        if not is_deterministic(method):
            is_whole = [name in self.target.whole for name in self.target.names]
            whole = np.round(points)
            if is_deterministic(self.target.study.method):  # its fraction of a case still starts an outbreak
                whole = np.maximum(whole, np.minimum(np.ceil(self.estimate), 1))
            points = np.where(is_whole, whole, points)
        scenario = self._at(self.estimate, is_whole=True)
        fitted = dict(zip(self.target.names, points.T, strict=True))
        rng = np.random.default_rng([seed, _STREAM_OF_THE_PAST])
        # Settings become parameters only when a scenario is built, and so do changes to them.
        guide = guide_of(scenario)
        varying = None if guide.settings() else guide.by_trial(fitted)
        if varying:
            scenario, by_trial = varying
            run, fewest_left = self._run(scenario, by_trial, points, method, seed, rng, watch)
            parts = [Standing(scenario, run)]
        else:
            parts = []
            fewest_left = np.zeros(trials)
            for done, point in enumerate(points):
                own = self._at(point, is_whole=not is_deterministic(method))
                run, left = self._run(own, {}, point[None], method, seed, rng, part_of(watch, done, trials))
                parts.append(Standing(own, run))
                fewest_left[done] = left[0]
        notes = self._notes(method)
        impossible = int((fewest_left == 0).sum())
        if impossible:
            notes += (f"In {counted(impossible, 'trial')}, no past was found that could give every report.",)
        return Today(
            scenario,
            parts,
            self.observed,
            batches,
            fitted,
            notes,
            _warnings(fewest_left),
            self.doubts,
        )

    def _at(self, point: Floats, is_whole: bool) -> Scenario:
        scenario = with_values(self.target.study.scenario, self.target.settings(point, is_final=is_whole))
        # What only the reports have becomes a parameter too, so that expressions and options can name it.
        values = dict(zip(self.target.names, point.tolist(), strict=True))
        added = {name: value for name, value in values.items() if name in self.target.only_in_reports}
        if added:
            scenario = guide_of(scenario).with_parameters(added)
        return reporting_also(scenario, self.followed.times_needed(spec_of(scenario).calendar))

    def _run(
        self,
        scenario: Scenario,
        by_trial: dict[str, Floats],
        points: Floats,
        method: str,
        seed: int,
        rng: np.random.Generator,
        watch: ProgressCallback,
    ) -> tuple[SegmentedRun, Floats]:
        """A trial for each point, and the fewest effective particles that its filter had."""
        threads = self.target.study.threads
        if is_deterministic(method):
            spec = spec_of(scenario)
            last = max(each.periods.ends[each.periods.is_informative].max() for each in self.followed.series)
            job = Job(spec, seed, method, by_trial=by_trial, threads=threads)
            run = SegmentedRun(job, np.arange(1, len(points) + 1), (Segment(spec, float(last)),))
            return run, np.full(len(points), np.inf)
        particles = Particles(scenario, self.followed, method, seed, threads)
        filters = Filters(particles, max(particles.rows_at), by_trial)
        paths = _one_path_each(filters, len(points), rng, watch)
        return filters.as_run(paths, by_trial), paths.fewest_left

    def _notes(self, method: str) -> tuple[str, ...]:
        if is_deterministic(method):
            return (
                "Each trial is the ODE at one of the fit's samples, so chance in the epidemic itself is left out.",
            )
        notes: tuple[str, ...] = (
            "Each trial takes one of the fit's samples, and a past that agrees with the reports.",
        )
        if is_deterministic(self.target.study.method):
            notes += (
                "The samples are from the ODE, and are too sure if chance shaped the outbreak. "
                "A fit of trials allows for that.",
            )
        return notes


def _warnings(fewest_left: Floats) -> tuple[str, ...]:
    lost = int((fewest_left < _TOO_FEW_LEFT).sum())
    if lost <= _MOST_THAT_MAY_BE_LOST * len(fewest_left):
        return ()
    return (
        f"{lost:,} of {len(fewest_left):,} trials could not follow the reports closely, so they may start from the "
        "wrong place. Check the model, and how much noise the reports are said to have.",
    )


def _with_noise_to_follow(series: Series, gaps: Floats, one_person: float) -> Series:
    """Counts with no noise of their own are followed as closely as the fit follows them, which leaves `gaps`."""
    reporting = series.reporting or Reporting()
    if reporting.noise != "none":
        return series
    if series.noise in COUNTING_NOISES:  # by the fit's loss
        return replace(series, reporting=reporting)
    sd = max(float(np.sqrt(np.mean(np.square(gaps)))), _LEAST_SD * one_person)
    return replace(series, reporting=reporting, assumed_noise="normal", assumed_size=sd)


def fit_to_project(
    target: Target, posterior: Posterior, held_back: Sequence[Periods], doubts: tuple[str, ...]
) -> FitToProject:
    gaps = np.median(posterior.paths, axis=0)[target.is_known] - target.counts
    series_of = target.series_of[target.is_known]
    one_person = one_person_in(spec_of(target.model))
    series = [
        _with_noise_to_follow(each, gaps[series_of == index], one_person)
        for index, each in enumerate(target.observed.series)
    ]
    followed = replace(target.observed, series=tuple(series))
    observed = put_back(target.observed, held_back)
    return FitToProject(target, posterior.estimate, posterior.samples, observed, followed, doubts)
