"""`particle_filter`: what the epidemic is probably doing, given the reports so far."""

import datetime
import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.analysis import (
    AnalysisResult,
    Comparison,
    carried_on,
    compared,
    read_seed,
    read_threads,
    read_trials,
    reporting_also,
    result_of,
)
from siminfkit.checks import (
    TRIALS,
    Floats,
    Ints,
    Message,
    ModelError,
    Option,
    Phrasings,
    as_mapping,
    as_number,
    as_whole,
    check_memory,
    choose,
    sentences,
    warn,
)
from siminfkit.engine import (
    Job,
    ProgressCallback,
    ProgressOption,
    Segment,
    SegmentedRun,
    part_of,
    progress_bar,
)
from siminfkit.inference._noise import Expected, with_noise
from siminfkit.inference._observed import Observed, Series, read_observed
from siminfkit.inference._particles import FilterStep, Particles, evenly
from siminfkit.inference._periods import usual_gap
from siminfkit.inference._reports import Reports, as_int_if_whole
from siminfkit.inference._scores import LEVELS, repeating_the_last, score_row
from siminfkit.meaning import doubt_about_timing
from siminfkit.model import METHODS, Recording, Tally, join_in_time
from siminfkit.results import Outcomes, Result, blank_ensemble, long_table
from siminfkit.scenario import Scenario, counted, model_of, spec_of

_COLLAPSED = 5  # effective particles
_IN_A_SUMMARY = 400
_STEPS_OF_HINDSIGHT = 3
_ENOUGH_FOR_A_BAND = 80
_FEW_ANCESTORS = 20
_PERIODS_AHEAD = 4
_ADVICE = "Try more particles, more noise (a smaller size), a drift in transmission, or other parameters."


class _Pass:
    """One pass through the data, and what is kept of it."""

    def __init__(
        self,
        particles: Particles,
        count: int,
        last_weighed: int,
        watch: ProgressCallback,
        tallies: tuple[Tally, ...] = (),
    ) -> None:
        rng, noise = np.random.default_rng(particles.job.seed).spawn(2)
        self.history: list[tuple[int, Ints, NDArray[np.uint64]]] = []
        self.rows: list[tuple[Series, int, Floats, float]] = []
        self.pieces: list[Recording] = []
        self.log_likelihood = 0.0
        recent = deque[FilterStep]()
        for step in particles.steps(np.arange(1, count + 1), [rng], watch, None, None, tallies, last_weighed):
            is_weighed = step.moment <= last_weighed
            if is_weighed:
                self.history.append((step.moment, step.parents, step.keys))
                self.survivors, self.log_likelihood = (
                    step.survivors,
                    self.log_likelihood + step.log_likelihoods[0],
                )
            for series, row, expected in step.rows:
                some = np.resize(evenly(np.arange(len(step.parents)), 4000), 4000)
                drawn = with_noise(
                    series.noise, Expected(*(x[some] if len(x) > 1 else x for x in expected)), noise
                )
                effective = step.effective[0] if is_weighed else math.nan
                self.rows.append((series, row, np.quantile(drawn, LEVELS, method="inverted_cdf"), effective))
            recent.append(step)
            if len(recent) > _STEPS_OF_HINDSIGHT:
                self._keep_oldest(recent)
        while recent:
            self._keep_oldest(recent)

    def _keep_oldest(self, recent: deque[FilterStep]) -> None:
        """Its particles, as weighed by as many of the reports since as leave enough different ones."""
        for latest in reversed(range(len(recent))):
            chosen = evenly(recent[latest].survivors, _IN_A_SUMMARY)
            for step in list(recent)[latest:0:-1]:
                chosen = step.parents[chosen]
            if (
                np.square(np.unique(chosen, return_counts=True)[1] / len(chosen)).sum()
                < 1 / _ENOUGH_FOR_A_BAND
            ):
                break
        self.pieces.append(recent.popleft().piece.of_trials(chosen))

    def segmented(self, job: Job, count: int) -> SegmentedRun:
        chosen = np.resize(evenly(self.survivors, count), count)
        segments = []
        for moment, parents, keys in reversed(self.history):
            segments.append(Segment(job.spec, job.spec.calendar.moments[moment], keys[chosen]))
            chosen = parents[chosen]
        return SegmentedRun(job, chosen + 1, tuple(reversed(segments)))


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
        self, particles: Particles, count: int, trials: int, last_weighed: int, watch: ProgressCallback
    ) -> None:
        self._particles = particles
        self._count = count
        self._last_weighed = last_weighed
        self._pass = _Pass(particles, count, last_weighed, watch)
        self._segmented = self._pass.segmented(particles.job, trials)
        self.seed, self.log_likelihood = particles.job.seed, float(self._pass.log_likelihood)
        spec = particles.spec
        (series, rows, levels, effective) = zip(*self._pass.rows, strict=True)
        times = np.array([each.periods.ends[row] for each, row in zip(series, rows, strict=True)])
        seen = np.array([each.periods.counts[row] for each, row in zip(series, rows, strict=True)])
        lower, median, upper = np.array(levels)[:, [1, len(LEVELS) // 2, -2]].T
        self.table = long_table(
            spec, times if spec.calendar.is_continuous else as_int_if_whole(times), None, None, {}
        ).assign(
            expression=[each.expression for each in series],
            observed=seen,
            median=median,
            lower=lower,
            upper=upper,
            ess=effective,
            held_back=np.isnan(effective),
        )
        self.collapsed = bool((self.table["ess"] < min(_COLLAPSED, count / 2)).any())
        self._doubts = (*particles.observed.doubts, *self._collapse(), *missed_bands(self.table))
        self.notes = (
            Message(Phrasings(f"The log-likelihood is {self.log_likelihood:.2f}.", explorer="")),
            *self._doubts,
            *particles.observed.notes,
            *size_notes(particles.observed),
        )
        if (ancestors := len(set(self._segmented.origin_trials))) < min(_FEW_ANCESTORS, trials / 2):
            advice = (
                f"The paths in result descend from {counted(ancestors, 'particle')}, so their early part "
                "looks surer than it is. For bands, use summary()."
            )
            self.notes += (Message(Phrasings(advice, explorer="")),)

    def _collapse(self) -> list[str]:
        if not self.collapsed:
            return []
        few = self.table[self.table["ess"] < _COLLAPSED]
        row = few.loc[few["ess"].idxmin() if few["ess"].min() == 0 else few.index[0]]
        left = (
            "No particle could give that, so the likelihood is 0 and it was passed over"
            if row["ess"] == 0
            else f"In effect {row['ess']:.1f} of {self._count:,} particles were left"
        )
        others = few["time"].nunique() - 1
        also = f", and at {counted(others, 'other report')}" if others else ""
        return [
            f"The filter collapsed on {self._particles.spec.calendar.describe(row['time'])}{also}: "
            f"{row['expression']} was {row['observed']:g}, where it expected {row['lower']:g} to "
            f"{row['upper']:g}. {left}. {_ADVICE}"
        ]

    def _carried_on(
        self, changes: Mapping[str, object], until: float | None, watch: ProgressCallback
    ) -> Result:
        keys = np.random.default_rng(self.seed).integers(
            2**64, size=len(self._segmented.origin_trials), dtype=np.uint64
        )
        today = None if until is None else float(self._segmented.segments[-1].until)
        return carried_on(self._particles.scenario, self._segmented, changes, until, watch, keys, today)[0]

    @cached_property
    def result(self) -> Result:
        """Whole trials that are consistent with the reports. After the last, they go on with nothing changed."""
        with progress_bar(True, "Replaying") as watch:
            if self._segmented.segments[-1].until < self._particles.spec.calendar.last:
                return self._carried_on({}, None, watch)
            return result_of(self._particles.scenario, self._segmented, watch)

    def _stitched(self, pieces: list[Recording]) -> Recording:
        lengths = [piece.variables.shape[2] for piece in pieces]
        moments = np.arange(sum(lengths)) - np.repeat(np.arange(len(lengths)), lengths)
        whole = join_in_time(pieces)
        return replace(
            whole,
            trials=np.arange(len(whole.trials)) + 1,
            times=self._particles.spec.calendar.moments[moments],
            draws={},
        )

    @cached_property
    def _bands(self) -> Result:
        """Right for each time on its own, but its trials are not paths."""

        def again(trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
            with progress_bar(True, "Filtering") as watch:
                return self._stitched(
                    _Pass(self._particles, self._count, self._last_weighed, watch, tallies).pieces
                )

        scenario = self._particles.scenario
        method = self._particles.job.method
        return Result(
            scenario, model_of(scenario), self.seed, method, self._stitched(self._pass.pieces), again
        )

    def summary(self, expression: str, *, interval: float = 0.95, by: str | None = None) -> pd.DataFrame:
        """What something probably was at each time, given the reports until then and up to three more.

        Parameters
        ----------
        expression, interval, by
            As in `Result.summary`.

        Returns
        -------
        DataFrame
            As from `Result.summary`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> len(sk.particle_filter(model, data, seed=1).summary("I"))
        100
        """
        return self._bands.summary(expression, interval=interval, by=by)

    def project(
        self,
        options: Mapping[str, Mapping[str, object]],
        outcomes: Outcomes = None,
        *,
        ahead: float | None = None,
        interval: float = 0.95,
        progress: ProgressOption = True,
    ) -> Comparison:
        """Carry the paths on from the last report under some changes, with common random numbers.

        Parameters
        ----------
        options
            The changes that each makes, by name: {"masks": {"beta": 0.2}}. Unless the first makes none,
            "no change" is put before it.
        outcomes, interval, progress
            As in `compare`. Peaks are from the last report on, and totals include the past.
        ahead
            How long to go on for, in the model's unit of time. By default,
            to the end of the run, and for four reports at least.

        Returns
        -------
        Comparison
            As from `compare`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> list(sk.particle_filter(model, data, seed=1).project({"masks": {"beta": 0.1}}).results)
        ['no change', 'masks']
        """
        calendar = self._particles.spec.calendar
        now = self._segmented.segments[-1].until
        named = {
            name: as_mapping(changes, f"The changes for '{name}'")
            for name, changes in as_mapping(options, "options").items()
        }
        named = named if named and not next(iter(named.values())) else {"no change": {}, **named}
        usual = max(calendar.last - now, _PERIODS_AHEAD * usual_gap(np.unique(self.table["time"])))
        until = calendar.time_of(now + (usual if ahead is None else as_number(ahead, "ahead", 0)), "ahead")
        with progress_bar(progress, "Projecting") as watch:
            results = {
                name: self._carried_on(changes, until, part_of(watch, at, len(named)))
                for at, (name, changes) in enumerate(named.items())
            }
        found = compared(results, outcomes, interval)
        found.notes += (
            f"The changes act after {calendar.describe(now)}. Peaks are from then on, and totals include the past. "
            "The intervals leave out the filter's own error, so try other seeds. "
            "These projections hold only if the model does.",
        )
        found.notes += tuple(doubt for doubt in self._doubts if doubt not in self._particles.observed.doubts)
        if self.collapsed:
            warn("The filter collapsed, so these paths may be far from the reports. See its notes.")
        return found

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
        table = self.table
        for series in self._particles.observed.series:
            own = (
                np.array([each is series for each, *_ in self._pass.rows])
                & table["observed"].notna().to_numpy()
            )
            seen = table["observed"].to_numpy()[own]
            levels = np.array([row[2] for row in self._pass.rows])[own]
            known = int(np.sum(~table["held_back"][own])) if table["held_back"].any() else 2
            if 0 < known < len(seen):
                if table["held_back"].any():
                    baseline = repeating_the_last(seen[:known], len(seen) - known, rng)
                else:
                    baseline = np.vstack(
                        [repeating_the_last(seen[:at], 1, rng) for at in range(known, len(seen))]
                    )
                for name, predicted in {"model": levels[known:], "baseline": baseline}.items():
                    scores.append(
                        {
                            "expression": series.expression,
                            "forecast": name,
                            **score_row(predicted, seen[known:]),
                        }
                    )
        if not scores:
            raise ModelError(
                Message(
                    "There are too few reports to score. It takes three, or one on each side of ",
                    Option("until"),
                    ".",
                )
            )
        return pd.DataFrame(scores)


def bands_of(filtered: Filtered) -> Result:
    return filtered._bands


def size_notes(observed: Observed) -> list[str]:
    return [
        Message(
            f"The size of the noise in {each.expression} is taken as {each.size:.3g}, from the scatter of the "
            "reports.",
            Phrasings(Message(" ", Option("size"), " sets it."), explorer=""),
        )
        for each in observed.series
        if each.reporting and each.reporting.size is None and each.noise in ("negative_binomial", "normal")
    ]


def missed_bands(table: pd.DataFrame) -> list[str]:
    from scipy import stats

    rows = table[~table["held_back"] & table["observed"].notna()]
    outside = int(np.sum((rows["observed"] < rows["lower"]) | (rows["observed"] > rows["upper"])))
    if outside <= 0.15 * len(rows) or stats.binom.sf(outside - 1, len(rows), 0.05) > 0.002:
        return []
    return [
        "The model misses the data: "
        f"{outside} of {len(rows)} reports lie outside the 95% bands that it predicts for them."
    ]


def filtered_by(particles: Particles, count: int, watch: ProgressCallback) -> Filtered:
    return Filtered(particles, count, 1, max(particles.rows_at), watch)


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
    observed = read_observed(data, scenario).for_likelihood()
    scenario = reporting_also(scenario, observed.times_needed(calendar))
    for name in (name for series in observed.series for name in series.names):
        blank_ensemble(scenario).series(name)
    following = Particles(
        scenario, observed, choose(method, METHODS, "method"), read_seed(seed), read_threads(threads)
    )
    last = math.inf if until is None else calendar.time_of(until, "until") + calendar.slack
    weighed = [moment for moment in following.rows_at if following.spec.calendar.moments[moment] <= last]
    if not weighed:
        raise ModelError("until comes before the first report, so there is nothing to follow.")
    check_memory(2 * count * len(weighed), "So many particles", "Ask for fewer.")
    with progress_bar(progress, "Filtering") as watch:
        found = Filtered(following, count, read_trials(trials, scenario, method), weighed[-1], watch)
    if doubts := [*found._doubts, *filter(None, [doubt_about_timing(following.spec)])]:
        warn(sentences(doubts))
    return found
