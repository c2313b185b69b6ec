"""Data on a model's clock, and the same quantities worked out from its trials."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np

from siminfkit.checks import Floats, Ints, Message, ModelError, Option, Table, as_number, is_number
from siminfkit.inference._noise import Expected, guess_size, spread_over_steps
from siminfkit.inference._periods import Periods
from siminfkit.inference._plain_tables import read_plain_table
from siminfkit.inference._reports import Reporting, ReportRows, Reports, flow_doubts, rows_in
from siminfkit.language import Line, parse_expression
from siminfkit.model import DAYS_IN, Calendar
from siminfkit.results import Ensemble, blank_ensemble, is_flow, read_at, running_total
from siminfkit.scenario import Scenario, counted, spec_of

Data: TypeAlias = Table | Reports | Sequence[Reports]

_A_DATE_BEGINS = (
    "With times=, a date is the moment when it begins, so a row is matched with what happened before its date. "
    "If each row includes its own date, as most agencies' do, give the model tspan=, or start it a day earlier."
)


@dataclass(frozen=True)
class Series:
    """One thing that was counted."""

    expression: str
    periods: Periods
    reading: str = (
        "level"  # at each row's time; or over its period, the "sum" of a flow or the "rise" of a stock
    )
    reporting: Reporting | None = None  # a plain table has none
    lags: tuple[Floats, Floats] = field(
        default_factory=lambda: (np.zeros(1), np.ones(1))
    )  # with their chances

    @property
    def noise(self) -> str:
        return self.reporting.noise if self.reporting else "none"

    @property
    def names(self) -> list[str]:
        """The parameters that say how it is reported."""
        parts = (self.reporting.share, self.reporting.delay, self.reporting.size) if self.reporting else ()
        return [part for part in parts if isinstance(part, str)]

    @cached_property
    def size(self) -> float | str:
        given = self.reporting.size if self.reporting else 1.0
        return guess_size(self.noise, self.periods.counts) if given is None else given

    def with_values(self, values: Mapping[str, float]) -> "Series":
        if (own := self.reporting) is None:
            return self
        share = values.get(own.share, own.share) if isinstance(own.share, str) else own.share
        size = values.get(own.size, own.size) if isinstance(own.size, str) else own.size
        delay = values.get(own.delay, own.delay) if isinstance(own.delay, str) else own.delay
        lags = (np.array([delay]), np.ones(1)) if isinstance(delay, float) else self.lags
        return replace(self, reporting=Reporting(share or 0.0, delay, own.noise, size), lags=lags)

    def over_whole_run(self, calendar: Calendar) -> "Series":
        """With empty rows before and after its own, at the same pace."""
        periods = self.periods
        moments = calendar.moments.astype(float)
        if self.reporting is None:
            counts = np.full(len(moments), np.nan)
            counts[calendar.report_at(periods.ends)] = periods.counts
            return replace(self, periods=Periods(moments, moments, counts, counts * np.nan))
        length = float(np.median(periods.ends - periods.starts))
        length = max(length, float(np.diff(moments).min()))
        early = np.arange(periods.starts[0], moments[0] + length * (1 - 1e-6), -length)[::-1]
        late = np.arange(periods.ends[-1] + length, moments[-1] + length * 1e-6, length)
        empty = [np.full(len(ends), np.nan) for ends in (early, late)]
        parts = ((early - length, periods.starts, late - length), (early, periods.ends, late))
        filled = ((empty[0], own, empty[1]) for own in (periods.counts, periods.ceilings))
        return replace(self, periods=Periods(*map(np.concatenate, (*parts, *filled))))

    def expected(
        self,
        trials: Ensemble,
        rows: Ints | slice = np.s_[:],
        own: Mapping[str, Floats] | None = None,
        values: Floats | None = None,
    ) -> Expected:
        """`own` has each trial's values of parameters that are not the model's."""
        times = trials.days
        starts = self.periods.starts[rows]
        ends = self.periods.ends[rows]
        values = trials.series(self.expression).values[:, :, 0] if values is None else values
        if self.reporting is None:
            return Expected(
                np.nan_to_num(read_at(values, times, ends[None])), np.ones((1, 1)), np.ones((1, 1))
            )

        def setting(given: object, what: str, low: float, high: float = math.inf) -> Floats:
            if not isinstance(given, str):
                return np.full((1, 1), given if is_number(given) else 0.0)
            found = (
                own[given][:, None]
                if own and given in own
                else read_at(trials.series(given).values[:, :, 0], times, ends[None])
            )
            for wrong in found[~((found >= low) & (found <= high))][:1]:
                as_number(wrong, f"'{given}', the {what} of the reports,", low, high)
            return found

        lags, chances = self.lags
        delay = setting(self.reporting.delay if isinstance(self.reporting.delay, str) else 0, "delay", 0)
        values = running_total(values) if self.reading == "sum" else values

        def at(moments: Floats) -> Floats:
            wanted = (moments - delay)[:, :, None] - lags
            return (
                read_at(values, times, wanted.reshape(len(wanted), -1)).reshape(len(values), len(moments), -1)
                @ chances
            )

        people = at(ends) if self.reading == "level" else at(ends) - at(starts)
        if self.noise not in ("normal", "none") and not (people >= -1e-6).all():
            raise ModelError(
                f"'{self.expression}' is negative or not a number in some trials, so it cannot be counted."
            )
        share = setting(self.reporting.share, "share", 0, 1 if self.noise == "binomial" else math.inf)
        people = people if self.noise in ("normal", "none") else np.maximum(people, 0)
        return Expected(people, share, setting(self.size, "size", 1e-12))


@dataclass(frozen=True)
class Observed:
    series: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def expressions(self) -> list[str]:
        return [each.expression for each in self.series]

    @property
    def is_plain(self) -> bool:
        return any(each.reporting is None for each in self.series)

    def of(self, expression: str) -> Series | None:
        return next(
            (x for x in self.series if x.expression.replace(" ", "") == expression.replace(" ", "")), None
        )

    def times_needed(self, calendar: Calendar) -> list[float]:
        """What a run must report for the same quantities to be worked out exactly."""
        needed: list[float] = []
        for each in (each for each in self.series if each.reporting):
            edges = np.append(
                each.periods.ends, each.periods.starts[: None if each.reading != "level" else 0]
            )
            (lags, _) = each.lags
            needed += [*each.periods.ends, *(edges - lags[0] if len(lags) == 1 else edges)]
            if not calendar.is_continuous and (
                lags.any() or isinstance(cast(Reporting, each.reporting).delay, str)
            ):
                needed += calendar.ends.tolist()
        return [
            time for time in needed if time >= calendar.first and (calendar.is_continuous or time % 1 == 0)
        ]

    def for_likelihood(self) -> "Observed":
        series = []
        notes = list(self.notes)
        for each in self.series:
            if negatives := int(np.sum(each.periods.counts < 0)) * (each.noise != "normal"):
                each = replace(each, periods=each.periods.without_negatives())
                notes.append(
                    f"{counted(negatives, 'negative count')} of {each.expression}: "
                    "each is added to the periods before it, which are then one."
                )
            series.append(each)
        return replace(self, series=tuple(series), notes=tuple(notes))


def _on_the_clock(rows: ReportRows, calendar: Calendar) -> Periods:
    periods = rows.periods
    origin = 0.0
    scale = 1.0
    if rows.unit == "date":
        if calendar.start_date is None:
            raise ModelError(
                f"{rows.place} has dates, but the model counts in {calendar.unit}s. Give it a start_date."
            )
        origin = calendar.origin
        scale = 1 / DAYS_IN[calendar.unit]
    elif rows.unit and rows.unit != calendar.unit:
        if not {rows.unit, calendar.unit} <= DAYS_IN.keys():
            raise ModelError(
                f"{rows.place} counts in {rows.unit}s, and the model in {calendar.unit}s. "
                f"Give the rows dates, or a column 'time' in {calendar.unit}s."
            )
        scale = DAYS_IN[rows.unit] / DAYS_IN[calendar.unit]

    def placed(times: Floats) -> Floats:
        """A time that was rounded for printing is the report that it stands for."""
        times = (times - origin) * scale
        moments = calendar.moments
        nearest = moments[np.round(np.interp(times, moments, np.arange(len(moments)))).astype(int)]
        return np.asarray(
            np.where(np.abs(nearest - times) < 0.01 * np.diff(moments).min(), nearest, times), dtype=float
        )

    return replace(periods, starts=placed(periods.starts), ends=placed(periods.ends))


def _from_reports(reports: Reports, scenario: Scenario) -> Observed:
    spec = spec_of(scenario)
    rows = rows_in(reports)
    expression = reports.expression
    blank_ensemble(scenario).series(expression)
    calendar = spec.calendar
    flows = is_flow(parse_expression(Line(expression, "expression")), spec)
    if rows.is_added_up and not flows:
        raise ModelError(
            f"{rows.place} is added up over time, but '{expression}' is a number at one time. "
            "Count a flow, such as new(I)."
        )
    reading = "sum" if flows else "rise" if rows.is_cumulative else "level"
    doubts, notes = flow_doubts(rows) if flows else ([], [])
    if reading == "level" and rows.is_moved_to_months_end:
        firsts = rows.periods.starts + 1
        rows = replace(rows, periods=replace(rows.periods, starts=firsts - 30, ends=firsts))
        notes.append(
            f"'{expression}' is a number at one time, so it is read on the 1st, as the rows are dated."
        )
    if reading != "level" and rows.unit == "date" and calendar.is_continuous:
        is_daily = np.median(rows.periods.ends - rows.periods.starts) < 2
        (doubts if is_daily else notes).append(_A_DATE_BEGINS)
    if calendar.unit != "day" and rows.reporting.delay != 0:
        notes.append(f"The delay is in {calendar.unit}s, as the model's time is.")
    periods = _on_the_clock(rows, calendar)
    inside = ((periods.ends if reading == "level" else periods.starts) >= calendar.moments[0]) & (
        periods.ends <= calendar.last
    )
    inside &= periods.ends >= calendar.first
    if not periods[inside].is_informative.any():
        first, last = (str(when)[:10] for when in reports.table.iloc[[0, -1], 0])
        raise ModelError(
            f"{rows.place} runs from {first} to {last}, and has nothing within the run, from "
            f"{calendar.describe(calendar.first)} to "
            f"{calendar.describe(calendar.last)}.{calendar.serial_date_advice(periods.ends[0])}"
        )
    if not inside.all():
        notes.append(
            f"{rows.place}: "
            f"{np.sum(~inside):,} of {len(inside):,} rows are not wholly within the run, and are left out."
        )
    periods = periods[inside]
    for time in [] if calendar.is_continuous else periods.ends[periods.ends % 1 != 0][:1]:
        raise ModelError(
            f"{rows.place} has the time {time:g}, but tspan counts whole days. Give the model times= in its place."
        )
    if reading == "level" and (periods.counts < 0).any() and rows.reporting.noise != "normal":
        raise ModelError(
            f"{rows.place} has a negative count, but '{expression}' is a number at one time.",
            mend=Message("Give ", Option("noise", "normal"), ", or mend it."),
        )
    delay = rows.reporting.delay
    if isinstance(delay, float | str):
        lags = np.array([0.0 if isinstance(delay, str) else delay]), np.ones(1)
    else:
        lags = spread_over_steps(delay, "delay", None if calendar.is_continuous else 1.0)
    return Observed(
        (Series(expression, periods, reading, rows.reporting, lags),), (*rows.doubts, *notes), tuple(doubts)
    )


def read_observed(data: Data, scenario: Scenario) -> Observed:
    listed = [data] if isinstance(data, Reports) else list(data) if isinstance(data, list | tuple) else []
    if not any(isinstance(each, Reports) for each in listed):
        times, columns, doubts = read_plain_table(data, spec_of(scenario))
        series = (
            Series(name, Periods(times, times, counts, counts * np.nan)) for name, counts in columns.items()
        )
        return Observed(tuple(series), doubts=tuple(doubts))
    if not all(isinstance(each, Reports) for each in listed):
        raise ModelError(
            "A list of data holds only Reports. Wrap each table in sk.Reports(table, what it counts)."
        )
    parts = [_from_reports(each, scenario) for each in listed]
    return Observed(
        *(tuple(x for part in parts for x in getattr(part, name)) for name in ("series", "notes", "doubts"))
    )
