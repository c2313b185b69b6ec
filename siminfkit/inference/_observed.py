"""Data on a model's clock, and the same quantities worked out from its trials.

A `Series` is the kit's one model of how something is observed. The filter, every fit, bands and scores all ask it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from siminfkit.checks import Counts, Floats, Ints, ModelError, as_number
from siminfkit.inference._further_rows import with_further_rows
from siminfkit.inference._noise import COUNTING_NOISES, NOISE_LAWS, Expected, Lags, Noise
from siminfkit.inference._noise_size import guess_size
from siminfkit.inference._periods import Periods
from siminfkit.inference._reports import Reporting
from siminfkit.model import Calendar
from siminfkit.results import Ensemble, read_at, running_total
from siminfkit.scenario import counted

# Where any time may be read, the run reports daily, but no more often than this in a row.
_MOST_READINGS_IN_A_ROW = 32
_SMALLEST_SIZE = 1e-12


def _within_pieces(trials: Ensemble, cuts: Floats) -> Ensemble:
    """The trials with one moment for each piece between the cuts, which says what held during that piece."""
    if trials.spec.calendar.is_continuous:  # a change at a cut belongs to the piece after it
        times = (cuts[:-1] + cuts[1:]) / 2
        moments = np.searchsorted(trials.days, times) - 1
    else:
        times = cuts[1:]
        moments = np.searchsorted(trials.days, times)
    recording = trials.recording.at_moments(np.clip(moments, 0, len(trials.days) - 1))
    return Ensemble(
        trials.scenario, trials.seed, trials.method, replace(recording, times=times), trials.replay
    )


@dataclass(frozen=True)
class Series:
    """One thing that was counted."""

    expression: str
    periods: Periods
    # The "level" at each row's time; or over its period, the "sum" of a flow or the "rise" of a stock.
    reading: str = "level"
    reporting: Reporting | None = None  # a plain table has none
    lags: Lags = field(default_factory=lambda: Lags.fixed(0.0))
    has_changing_reporting: bool = False  # its share or its delay may change during the run
    size_name: str = ""  # where a fit keeps its size, if it was given none
    assumed_noise: str | None = None  # by a fit's loss
    assumed_size: float | str | None = None  # as guessed, as estimated, or as kept from a fit

    @property
    def noise(self) -> str:
        return self.assumed_noise or (self.reporting.noise if self.reporting else "none")

    @property
    def law(self) -> Noise:
        return NOISE_LAWS[self.noise]

    @property
    def lowest(self) -> float:
        """That a report can be."""
        return -math.inf if self.reporting and self.reporting.noise == "normal" else 0.0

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
        if self.assumed_size is not None:
            return self.assumed_size
        given = self.reporting.size if self.reporting else 1.0
        return guess_size(self.noise, self.periods.counts) if given is None else given

    def drawn(self, expected: Expected, rng: np.random.Generator) -> Floats:
        """What might be reported."""
        reports = self.law.draw(expected, rng)
        return np.maximum(reports, self.lowest) if self.assumed_noise else reports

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
        return replace(self, periods=with_further_rows(periods, calendar))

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
        own = reporting_values or {}
        size = _setting(self.size, "size", trials, ends, own, low=_SMALLEST_SIZE)
        if self.reporting is None:
            people = np.nan_to_num(read_at(values, trials.days, ends[None]))
            return Expected(people, np.ones((1, 1)), size)

        if self.reading == "sum":
            values = running_total(values)
        if self.has_changing_reporting and self.reading != "level":
            return self._piece_by_piece(trials, values, rows, own)._replace(size=size)
        delay = _setting(self.delay_name or 0, "delay", trials, ends, own)
        people = self._lagged(values, trials.days, ends - delay)
        if self.reading != "level":
            people = people - self._lagged(values, trials.days, self.periods.starts[rows] - delay)
        return Expected(self._countable(people), self._share(trials, ends, own), size)

    def _share(self, trials: Ensemble, times: Floats, own: Mapping[str, Floats]) -> Floats:
        assert self.reporting is not None
        highest = 1 if self.noise == "binomial" else math.inf
        return _setting(self.reporting.share, "share", trials, times, own, high=highest)

    def _piece_by_piece(
        self, trials: Ensemble, totals: Floats, rows: Ints | slice, own: Mapping[str, Floats]
    ) -> Expected:
        """Each person is reported at the share that holds when their report arrives."""
        starts = self.periods.starts[rows]
        ends = self.periods.ends[rows]
        cuts = np.unique(np.concatenate([trials.days[trials.days < ends.max()], starts, ends]))
        delay = _setting(self.delay_name or 0, "delay", trials, cuts, own)
        # Everyone has arrived who set out early enough, so that a change of delay loses nobody.
        set_out_by = np.maximum.accumulate(cuts - delay, axis=1)
        arrivals = np.diff(self._lagged(totals, trials.days, set_out_by), axis=1)
        within = _within_pieces(trials, cuts)
        shares = np.broadcast_to(self._share(within, within.days.astype(float), own), arrivals.shape)

        # By trial, row and piece. A row with fewer pieces than the longest is padded with nobody.
        first = np.searchsorted(cuts, starts)[:, None]
        last = np.searchsorted(cuts, ends)[:, None] - 1
        pieces = first + np.arange((last - first).max() + 1)
        people = self._countable(np.where(pieces <= last, arrivals[:, np.minimum(pieces, last)], 0))
        shares = shares[:, np.minimum(pieces, last)]

        one = np.ones((1, 1))
        everyone = people.sum(axis=2)
        reported = (people * shares).sum(axis=2)
        if not np.ptp(shares, axis=2).any():
            return Expected(everyone, shares[:, :, 0], one)
        if self.noise != "binomial":
            return Expected(reported, one, one)
        mean_share = np.divide(reported, everyone, out=shares.mean(axis=2), where=everyone > 0)
        return Expected(everyone, mean_share, one, (people, shares))

    def _countable(self, people: Floats) -> Floats:
        if self.noise not in COUNTING_NOISES:
            return people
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
        is_shifted = bool(lags.any())
        is_spread = len(lags) > 1 or self.delay_name is not None or self.has_changing_reporting
        if not calendar.is_continuous:  # any day may be read
            return needed + calendar.ends.tolist() if is_shifted or is_spread else needed
        if self.has_changing_reporting:  # at each step of a schedule
            steps = np.array([stop for stop in calendar.stops if stop < calendar.last])
            needed += [*steps, *(steps - lags[0])]
        if is_spread:
            length = float(np.median(self.periods.ends - self.periods.starts))
            days_apart = max(math.ceil(length / calendar.day / _MOST_READINGS_IN_A_ROW), 1)
            gap = days_apart * calendar.day
            needed += np.arange(calendar.first, self.periods.ends[-1], gap).tolist()
        return needed

    def known_by(self, until: float) -> tuple["Series", int]:
        """As a likelihood takes it, with nothing learnt from later rows. Also how many corrections were merged."""
        is_known = self.periods.ends <= until
        known = self.periods[is_known]
        corrections = int(np.sum(known.counts < self.lowest))
        if corrections:
            known = known.without_negatives()
        size = self.assumed_size
        if size is None and self.size_name:
            size = guess_size(self.noise, known.counts)
        periods = Periods.joined([known, self.periods[~is_known]])
        return replace(self, periods=periods, assumed_size=size), corrections


def _setting(
    given: float | str,
    what: str,
    trials: Ensemble,
    times: Floats,
    own: Mapping[str, Floats],
    low: float = 0,
    high: float = math.inf,
) -> Floats:
    """By trial and time, from a number or a name. `own` has the parameters that are not the model's."""
    if not isinstance(given, str):
        return np.full((1, 1), given)
    if given in own:
        found = own[given][:, None]
    else:
        found = read_at(trials.series(given).values[:, :, 0], trials.days, times[None])
    wrong = found[~((found >= low) & (found <= high))]
    if len(wrong):
        as_number(wrong[0], f"'{given}', the {what} of the reports,", low, high)  # raises
    return found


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
    def ends(self) -> list[float]:
        """Of all the rows."""
        return [end for each in self.series for end in each.periods.ends.tolist()]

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

    def for_likelihood(self, until: float = math.inf) -> "Observed":
        """Without the negative counts by which agencies correct earlier ones, since only normal noise gives those.

        Rows after `until` are held back. They stay as they are, and have no say in the rest.
        """
        series = []
        notes = list(self.notes)
        for each in self.series:
            known, corrections = each.known_by(until)
            series.append(known)
            if corrections:
                notes.append(
                    f"{counted(corrections, 'negative count')} of {each.expression}: "
                    "each is added to the periods before it, which are then one."
                )
        return replace(self, series=tuple(series), notes=tuple(notes))
