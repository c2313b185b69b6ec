"""Data on a model's clock, and the same quantities worked out from its trials."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from siminfkit.checks import Counts, Floats, Ints, ModelError, as_number
from siminfkit.inference._noise import COUNTING_NOISES, Expected, Lags, guess_size
from siminfkit.inference._periods import Periods
from siminfkit.inference._reports import Reporting
from siminfkit.model import Calendar
from siminfkit.results import Ensemble, read_at, running_total
from siminfkit.scenario import counted


@dataclass(frozen=True)
class Series:
    """One thing that was counted."""

    expression: str
    periods: Periods
    # The "level" at each row's time; or over its period, the "sum" of a flow or the "rise" of a stock.
    reading: str = "level"
    reporting: Reporting | None = None  # a plain table has none
    lags: Lags = field(default_factory=lambda: Lags.fixed(0.0))

    @property
    def noise(self) -> str:
        return self.reporting.noise if self.reporting else "none"

    @property
    def parameter_names(self) -> list[str]:
        """The parameters that say how it is reported."""
        if self.reporting is None:
            return []
        parts = (self.reporting.share, self.reporting.delay, self.reporting.size)
        return [part for part in parts if isinstance(part, str)]

    @property
    def delay_name(self) -> str | None:
        """The parameter that is its delay, if one is. Any other delay is in `lags`."""
        if self.reporting and isinstance(self.reporting.delay, str):
            return self.reporting.delay
        return None

    @cached_property
    def size(self) -> float | str:
        given = self.reporting.size if self.reporting else 1.0
        return guess_size(self.noise, self.periods.counts) if given is None else given

    def with_values(self, values: Mapping[str, float]) -> "Series":
        """With numbers in the place of those of its parameters that have one in `values`."""
        if self.reporting is None:
            return self
        given = self.reporting
        share = values.get(given.share, given.share) if isinstance(given.share, str) else given.share
        size = values.get(given.size, given.size) if isinstance(given.size, str) else given.size
        delay = values.get(given.delay, given.delay) if isinstance(given.delay, str) else given.delay
        lags = Lags.fixed(delay) if isinstance(delay, float) else self.lags
        return replace(self, reporting=Reporting(share, delay, given.noise, size), lags=lags)

    def over_whole_run(self, calendar: Calendar) -> "Series":
        """With empty rows before and after its own, at the same pace."""
        periods = self.periods
        moments = calendar.moments.astype(float)
        if self.reporting is None:
            counts = np.full(len(moments), np.nan)
            counts[calendar.report_at(periods.ends)] = periods.counts
            return replace(self, periods=Periods.unsuppressed(moments, moments, counts))
        length = float(np.median(periods.ends - periods.starts))
        length = max(length, float(np.diff(moments).min()))
        # The millionths keep a period that fits exactly from being lost to rounding.
        early_ends = np.arange(periods.starts[0], moments[0] + length * (1 - 1e-6), -length)[::-1]
        late_ends = np.arange(periods.ends[-1] + length, moments[-1] + length * 1e-6, length)
        parts = [Periods.empty(early_ends, length), periods, Periods.empty(late_ends, length)]
        return replace(self, periods=Periods.joined(parts))

    def expected(
        self,
        trials: Ensemble,
        rows: Ints | slice = np.s_[:],
        reporting_values: Mapping[str, Floats] | None = None,
        values: Floats | None = None,
    ) -> Expected:
        """What lies behind some rows, in each trial.

        `reporting_values` has each trial's values of parameters that are not the model's. `values` has the
        expression by trial and time, if it has already been worked out.
        """
        ends = self.periods.ends[rows]
        if values is None:
            values = trials.series(self.expression).values[:, :, 0]
        if self.reporting is None:
            people = np.nan_to_num(read_at(values, trials.days, ends[None]))
            return Expected(people, share=np.ones((1, 1)), size=np.ones((1, 1)))

        def setting(given: float | str, what: str, low: float, high: float = math.inf) -> Floats:
            """By trial and row, from a number or the name of a parameter."""
            if not isinstance(given, str):
                return np.full((1, 1), given)
            if reporting_values and given in reporting_values:
                found = reporting_values[given][:, None]
            else:
                found = read_at(trials.series(given).values[:, :, 0], trials.days, ends[None])
            wrong = found[~((found >= low) & (found <= high))]
            if len(wrong):
                as_number(wrong[0], f"'{given}', the {what} of the reports,", low, high)  # raises
            return found

        delay = setting(0 if self.delay_name is None else self.delay_name, "delay", 0)
        if self.reading == "sum":
            values = running_total(values)
        people = self._lagged(values, trials.days, ends - delay)
        if self.reading != "level":
            people = people - self._lagged(values, trials.days, self.periods.starts[rows] - delay)
        if self.noise in COUNTING_NOISES:
            people = self._countable(people)
        highest_share = 1 if self.noise == "binomial" else math.inf
        share = setting(self.reporting.share, "share", 0, highest_share)
        return Expected(people, share, setting(self.size, "size", 1e-12))

    def _countable(self, people: Floats) -> Floats:
        if not (people >= -1e-6).all():  # the ODE may dip a little below 0
            raise ModelError(
                f"'{self.expression}' is negative or not a number in some trials, so it cannot be counted."
            )
        return np.maximum(people, 0)

    def _lagged(self, values: Floats, times: Counts, wanted: Floats) -> Floats:
        """By trial and row: the values at each lag before the `wanted` times, averaged by the lags' chances."""
        earlier = wanted[:, :, None] - self.lags.lengths
        found = read_at(values, times, earlier.reshape(len(earlier), -1))
        by_lag = found.reshape(len(values), wanted.shape[1], -1)
        return by_lag @ self.lags.chances

    def times_needed(self, calendar: Calendar) -> list[float]:
        if self.reporting is None:
            return []
        edges = self.periods.ends
        if self.reading != "level":
            edges = np.append(edges, self.periods.starts)
        lags = self.lags.lengths
        if len(lags) == 1:
            edges = edges - lags[0]
        needed = [*self.periods.ends, *edges]
        is_delayed = lags.any() or self.delay_name is not None
        if is_delayed and not calendar.is_continuous:  # any day may be read
            needed += calendar.ends.tolist()
        return needed


@dataclass(frozen=True)
class Observed:
    """All the data, with what was noticed in reading them."""

    series: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def expressions(self) -> list[str]:
        return [each.expression for each in self.series]

    @property
    def is_plain(self) -> bool:
        return any(each.reporting is None for each in self.series)

    @property
    def parameter_names(self) -> list[str]:
        """The parameters that say how any series is reported."""
        return [name for each in self.series for name in each.parameter_names]

    def of(self, expression: str) -> Series | None:
        for each in self.series:
            if each.expression.replace(" ", "") == expression.replace(" ", ""):
                return each
        return None

    def times_needed(self, calendar: Calendar) -> list[float]:
        """What a run must report for the same quantities to be worked out exactly."""
        needed: list[float] = []
        for each in self.series:
            needed += each.times_needed(calendar)
        if not calendar.is_continuous:
            needed = [time for time in needed if time % 1 == 0]
        return [time for time in needed if time >= calendar.first]

    def for_likelihood(self) -> "Observed":
        """Without the negative counts by which agencies correct earlier ones, since only normal noise gives those."""
        series = []
        notes = list(self.notes)
        for each in self.series:
            negatives = int(np.sum(each.periods.counts < 0))
            if negatives and each.noise != "normal":
                each = replace(each, periods=each.periods.without_negatives())
                notes.append(
                    f"{counted(negatives, 'negative count')} of {each.expression}: "
                    "each is added to the periods before it, which are then one."
                )
            series.append(each)
        return replace(self, series=tuple(series), notes=tuple(notes))
