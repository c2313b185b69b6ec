"""A model's clock: what it reports, and the periods at whose ends events, rules and reports fall.

With `tspan`, SimInf's clock, every period is one day. With `times`, time is continuous, and a period
ends wherever something is due. Either may have a `time_step`, which _time_step.py explains.
"""

import datetime
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from siminfkit.checks import (
    FURTHEST_DAY,
    Counts,
    Floats,
    Ints,
    ModelError,
    as_date,
    as_date_and_time,
    as_day_or_date,
    as_label,
    as_list,
    as_moment,
    as_number,
    is_number,
    limits,
    show,
)

Days: TypeAlias = Iterable[float | str | datetime.date]

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "year": 365.25}
# Times that agree this closely, against the length of the run, are the same: 0.1*3 is not quite 0.3.
_SAME_TIME = 1e-12
_SECONDS_A_DAY = 86_400
# Units whose plurals are known, so that "weeks" means "week".
_USUAL_UNITS = (*DAYS_IN, "month", "minute", "second", "generation")
_LONGEST_UNIT_NAME = 30
# Python's dates end with the year 9999. This is a day late in 9998, counted from the year 1.
_LAST_ORDINAL = 3_652_000
# A spreadsheet counts days from this date. The numbers between these two are 1954 to 2119.
_SPREADSHEET_ORIGIN = datetime.date(1899, 12, 30)
_EARLIEST_SERIAL_DATE = 20_000
_LATEST_SERIAL_DATE = 80_000


@dataclass(frozen=True)
class Calendar:
    reports: tuple[float, ...]  # whole days, unless it is continuous
    start_date: datetime.date | None  # the date of time 0
    unit: str = "day"
    is_continuous: bool = False
    stops: tuple[float, ...] = field(default=(), compare=False)  # where further periods end
    time_step: float | None = None  # if people move in steps, and not at any moment

    @property
    def first(self) -> float:
        return self.reports[0]

    @property
    def last(self) -> float:
        return self.reports[-1]

    @property
    def first_row(self) -> int:
        """Which of `moments` heads a table. SimInf's clock does not report the start."""
        return 0 if self.is_continuous else 1

    @cached_property
    def moments(self) -> Counts:
        """The times of the recorded states. With `tspan`, the start stands at the end of the day before the first."""
        if self.is_continuous:
            return np.array(self.reports, float)
        return np.array((self.first - 1, *self.reports))

    @cached_property
    def ends(self) -> Floats:
        """What each period is called: its day, or the time when it ends. The first of the latter has no length."""
        if not self.is_continuous:
            return np.arange(self.first, self.last + 1, dtype=float)
        stops = np.array(self.stops)
        stops = np.unique(stops[(stops > self.first) & (stops < self.last)])
        is_distinct = np.diff(stops, prepend=-np.inf) > self.slack
        is_no_report = self.report_at(stops) < 0
        return np.union1d(self.moments, stops[is_distinct & is_no_report]).astype(float)

    @property
    def length(self) -> int:
        """How many periods are simulated."""
        return len(self.ends) if self.is_continuous else int(self.last - self.first) + 1

    @property
    def slack(self) -> float:
        """How far apart two times may be, and still be the same."""
        if not self.is_continuous:
            return 0.0
        return _SAME_TIME * max(abs(self.first), abs(self.last))

    @cached_property
    def whole_units(self) -> Floats:
        """When the rules run."""
        if not self.is_continuous:
            return self.ends
        limits.check_limit(self.last - self.first, limits.DAYS, f"{self.unit}s for rules or recipes")
        return np.arange(math.floor(self.first + self.slack) + 1, self.last + 2 * self.slack, dtype=float)

    def period_of(self, times: ArrayLike) -> Ints:
        """The period at whose end each time falls: 0 before the run, and `length` after it."""
        return np.asarray(np.searchsorted(self.ends, np.asarray(times, dtype=float) - self.slack))

    def report_at(self, times: ArrayLike) -> Ints:
        """Where each time stands in `moments`, or -1."""
        times = np.asarray(times, dtype=float)
        nearest = np.minimum(np.searchsorted(self.moments, times - self.slack), len(self.moments) - 1)
        return np.where(np.abs(self.moments[nearest] - times) <= self.slack, nearest, -1)

    @property
    def day(self) -> float:
        """In the model's unit. Where that has no fixed length, the unit itself stands in."""
        return 1 / DAYS_IN.get(self.unit, 1)

    @property
    def periods_with_stops(self) -> Ints:
        """Those at whose ends more happens than a report, and the last."""
        periods = self.period_of(self.stops)
        return np.union1d(periods[periods < self.length], [self.length - 1]).astype(np.int64)

    def widening_grid(self, shortest: float, share: float) -> Floats:
        """Times in the run, so many days apart, or later up to a share of the time so far. Both are powers of 2.

        It is laid from the start, so a longer run only adds to it.
        """
        length = (self.last + self.slack - self.first) / self.day
        gap = shortest
        pieces = [gap * np.arange(1, 1 / share)]
        while gap / share <= length:
            pieces.append(gap * np.arange(1 / share, 2 / share))
            gap *= 2
        days = np.concatenate(pieces)
        return np.asarray(self.first + self.day * days[days <= length])

    def with_stops(self, times: Iterable[float]) -> "Calendar":
        return replace(self, stops=tuple(times))

    def with_every_day(self) -> "Calendar":
        return replace(self, reports=tuple(range(int(self.first), int(self.last) + 1)))

    def time_of(self, when: object, what: str) -> float:
        if is_number(when) and self.is_continuous:
            return as_number(when, what, -FURTHEST_DAY, FURTHEST_DAY)
        if is_number(when) and math.isfinite(when) and when % 1:
            raise ModelError(
                f"{what} must be a whole number, not {show(when)}. For parts of a day, use times=, not tspan=."
            )
        moment = as_moment(when, what) if self.is_continuous else _as_whole_day(when, what)
        if not isinstance(moment, datetime.date):
            return moment
        if self.start_date is None:
            raise ModelError(
                f"{what} is the date {moment}, but this model counts in {self.unit}s. "
                f"Give a {self.unit} number, or give the model a start_date."
            )
        if not self.is_continuous:
            return (moment - self.start_date).days
        days = (np.datetime64(moment, "us") - np.datetime64(self.start_date, "us")) / np.timedelta64(1, "D")
        return float(days) / DAYS_IN[self.unit]

    def in_days(self, times: ArrayLike) -> Floats:
        return np.asarray(np.multiply(times, DAYS_IN[self.unit]))

    def dates_of(self, times: ArrayLike) -> NDArray[np.datetime64]:
        seconds = np.round(_SECONDS_A_DAY * self.in_days(times)).astype("timedelta64[s]")
        dates: NDArray[np.datetime64] = np.datetime64(self.start_date, "s") + seconds
        return dates

    @property
    def origin(self) -> float:
        """Time 0 as a day's ordinal, with any time of day as a fraction."""
        assert self.start_date is not None
        since_midnight = np.datetime64(self.start_date, "us") - np.datetime64(self.start_date, "D")
        return self.start_date.toordinal() + float(since_midnight / np.timedelta64(1, "D"))

    def date_of(self, time: float) -> datetime.date:
        return cast(datetime.datetime, self.dates_of(time).item()).date()

    def describe(self, time: float) -> str:
        if self.start_date is None:
            return f"{self.unit} {time:.10g}"
        return f"{self.unit} {time:.10g} ({self.dates_of(time).astype('datetime64[D]')})"

    def serial_date_advice(self, time: float) -> str:
        """Spreadsheets count days from 1899, and sometimes save a date as that number."""
        could_be_one = time % 1 == 0 and _EARLIEST_SERIAL_DATE < time < _LATEST_SERIAL_DATE
        if time <= self.last or not could_be_one:
            return ""
        date = _SPREADSHEET_ORIGIN + datetime.timedelta(float(time))
        return (
            f" {time:.0f} looks like a spreadsheet's number for the date {date}. Format the column as dates."
        )


def _as_whole_day(when: object, what: str) -> int | datetime.date:
    if not is_number(when) and isinstance(as_date_and_time(when, what), datetime.datetime):
        raise ModelError(
            f"{what} must be a date with no time of day, not {show(when)}. For parts of a day, use times=, not tspan=."
        )
    return as_day_or_date(when, what)


def _checked(calendar: Calendar, items: Sequence[object], what: str) -> Calendar:
    for index, (earlier, later) in enumerate(itertools.pairwise(calendar.reports)):
        if later <= earlier + 2 * calendar.slack:
            raise ModelError(f"{what} must increase, but {items[index + 1]} comes after {items[index]}.")
    if not calendar.is_continuous:
        limits.check_limit(calendar.length, limits.DAYS, "days")
    if calendar.start_date:
        first, last = calendar.start_date.toordinal() + calendar.in_days([calendar.first, calendar.last])
        if not 1 < first <= last < _LAST_ORDINAL:
            raise ModelError(f"The run must lie between the years 1 and 9998. Check start_date and {what}.")
    return calendar


def _continuous_calendar(times: object, origin: datetime.date | None, unit: str) -> Calendar:
    items = [] if is_number(times) else as_list(times, "times", limits.DAYS + 1)
    if len(items) < 2:
        raise ModelError(
            f"times lists the start and then each time to report, as in [0, 0.5, 1], not {show(times)}."
        )
    if origin is None and not is_number(items[0]):
        origin = as_date_and_time(items[0], "times, item 1,")
    if origin and unit not in DAYS_IN:
        raise ModelError(f"Dates need a unit of fixed length, one of {', '.join(DAYS_IN)}, not '{unit}'.")
    reader = Calendar((), origin, unit, True)
    reports = tuple(reader.time_of(item, f"times, item {number},") for number, item in enumerate(items, 1))
    return _checked(replace(reader, reports=reports), items, "times")


def _whole_day_calendar(tspan: object, origin: datetime.date | None) -> Calendar:
    if is_number(tspan):
        raise ModelError(
            f"tspan must list the days to report: for 100 days, range(1, 101), not {show(tspan)}."
        )
    items = as_list(tspan, "tspan", limits.DAYS)
    if not items:
        raise ModelError("tspan is empty. It lists the days to report, such as range(1, 101).")
    if origin is None and not is_number(items[0]):
        origin = as_date(items[0], "tspan, item 1,")

    if all(type(item) is int and abs(item) < FURTHEST_DAY for item in items):
        days = cast(tuple[float, ...], tuple(items))  # the usual case, and much quicker
    else:
        reader = Calendar((), origin)
        days = tuple(reader.time_of(item, f"tspan, item {number},") for number, item in enumerate(items, 1))
    return _checked(Calendar(days, origin), items, "tspan")


def _read_unit(unit: object) -> str:
    if unit is None:
        return "day"
    name = as_label(unit, "unit")[:_LONGEST_UNIT_NAME]
    singular = name.removesuffix("s")
    return singular if singular in _USUAL_UNITS else name


def build_calendar(tspan: object, times: object, unit: object, start_date: object) -> Calendar:
    """When the reports are dates, the first of them is time 0 unless `start_date` says otherwise."""
    read_date = as_date if times is None else as_date_and_time
    origin = None if start_date is None else read_date(start_date, "start_date")
    unit_name = _read_unit(unit)
    if (tspan is None) == (times is None):
        raise ModelError(
            "A model needs either tspan=, the whole days to report, or times=, for continuous time."
        )
    if times is not None:
        return _continuous_calendar(times, origin, unit_name)
    if unit_name != "day":
        raise ModelError(f"tspan counts whole days. To count in {unit_name}s, use times= in its place.")
    return _whole_day_calendar(tspan, origin)
