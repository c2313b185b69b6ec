"""Days and dates: which days a run covers and reports."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import (
    FURTHEST_DAY,
    Ints,
    ModelError,
    as_date,
    as_day_or_date,
    as_list,
    is_number,
    limits,
    show,
)

Days: TypeAlias = Iterable[float | str | datetime.date]


@dataclass(frozen=True)
class Calendar:
    days: tuple[int, ...]  # those that are reported
    start_date: datetime.date | None  # the date of day 0

    @property
    def first(self) -> int:
        return self.days[0]

    @property
    def length(self) -> int:
        """How many days are simulated."""
        return self.days[-1] - self.first + 1

    def with_every_day(self) -> "Calendar":
        return replace(self, days=tuple(range(self.first, self.days[-1] + 1)))

    def day_of(self, when: object, what: str) -> int:
        moment = as_day_or_date(when, what)
        if isinstance(moment, int):
            return moment
        if self.start_date is None:
            raise ModelError(
                f"{what} is the date {moment}, but this model counts in days. "
                "Give a day number, or give the model a start_date."
            )
        return (moment - self.start_date).days

    def dates_of(self, days: Ints) -> NDArray[np.datetime64]:
        dates: NDArray[np.datetime64] = np.datetime64(self.start_date, "D") + days.astype("timedelta64[D]")
        return dates.astype("datetime64[s]")

    def describe(self, day: int) -> str:
        if self.start_date is None:
            return f"day {day}"
        return f"day {day} ({np.datetime64(self.start_date, 'D') + np.timedelta64(int(day), 'D')})"


def build_calendar(tspan: object, start_date: object) -> Calendar:
    """When tspan holds dates, the first of them is day 0 unless `start_date` says otherwise."""
    if is_number(tspan):
        raise ModelError(
            f"tspan must list the days to report: for 100 days, range(1, 101), not {show(tspan)}."
        )
    items = as_list(tspan, "tspan", limits.DAYS)
    if not items:
        raise ModelError("tspan is empty. It lists the days to report, such as range(1, 101).")
    origin = None if start_date is None else as_date(start_date, "start_date")
    if origin is None and not is_number(items[0]):
        origin = as_date(items[0], "tspan, item 1,")
    reader = Calendar((), origin)
    if all(type(item) is int and abs(item) < FURTHEST_DAY for item in items):
        days = cast(tuple[int, ...], tuple(items))
    else:
        days = tuple(reader.day_of(item, f"tspan, item {number},") for number, item in enumerate(items, 1))
    for index, (earlier, later) in enumerate(pairwise(days)):
        if later <= earlier:
            raise ModelError(f"tspan must increase, but {items[index + 1]} comes after {items[index]}.")
    calendar = Calendar(days, origin)
    limits.check_limit(calendar.length, limits.DAYS, "days")
    if origin and not 1 < origin.toordinal() + days[0] <= origin.toordinal() + days[-1] < 3_652_000:
        raise ModelError("The run must lie between the years 1 and 9998. Check start_date and tspan.")
    return calendar
