"""The span of time that each published count covers."""

import calendar
import datetime
import math
from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Bools, Floats, Ints, Message, ModelError, Option, check_limit
from siminfkit.files import Published, When, last_day_of_week

_LONGEST = 1_000_000


@dataclass(frozen=True)
class Periods:
    """A count is for the time after its start, up to and including its end."""

    starts: Floats
    ends: Floats
    counts: Floats
    ceilings: Floats

    def __getitem__(self, rows: Bools | Ints | slice) -> "Periods":
        return Periods(self.starts[rows], self.ends[rows], self.counts[rows], self.ceilings[rows])

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def is_informative(self) -> Bools:
        return np.asarray(np.isfinite(self.counts) | np.isfinite(self.ceilings))

    def without_negatives(self) -> "Periods":
        """A correction is joined to the periods before it, which keeps the total. What cannot be is left empty."""
        rows: list[list[float]] = []
        for row in np.column_stack([self.starts, self.ends, self.counts, self.ceilings]).tolist():
            while row[2] < 0 and rows and rows[-1][1] >= row[0] and math.isfinite(rows[-1][2]):
                start, _, count, _ = rows.pop()
                row[0], row[2] = start, row[2] + count
            rows.append([*row[:2], row[2] if row[2] >= 0 else math.nan, row[3]])
        return Periods(*np.reshape(rows, (-1, 4)).T)


def usual_gap(times: Floats) -> float:
    """1 if there is only one."""
    gaps = np.diff(times)
    _, first, repeats = np.unique(
        [float(f"{gap:.6g}") for gap in gaps], return_index=True, return_counts=True
    )
    return float(gaps[first[repeats.argmax()]]) if len(gaps) else 1.0


def _in_bins(ends: Floats, counts: Floats, period: float) -> Periods:
    """With a row for each period, whether or not anything fell in it."""
    place = np.round((ends - ends[0]) / period).astype(int)
    check_limit(place[-1], _LONGEST, "periods between the first date and the last", "Is a date mistyped?")
    totals = np.bincount(place, counts).astype(float)
    ends = ends[0] + period * np.arange(len(totals))
    return Periods(ends - period, ends, totals, np.full(len(totals), np.nan))


def _from_cases(rows: Published, weeks: str | None, period: float | None) -> Periods:
    times = rows.when.times
    period = 7 if weeks else period or 1
    last = times[-1] if rows.when.unit == "date" else period * np.ceil(times[-1] / period - 1e-9)
    ends = (
        last_day_of_week(times, weeks) if weeks else last - period * np.floor((last - times) / period + 1e-9)
    )
    if (
        len(times) > 2
        and np.diff(times).max() > max(300, 3 * np.ptp(times[1:-1]))
        and rows.when.unit == "date"
    ):
        rows.doubts.append(
            f"{rows.name}: a date in '{rows.when.headers[0]}' lies far from the rest. Is it mistyped?"
        )
    if period > 1 and not rows.when.is_weekly:
        rows.notes.append("The first and the last period may be incomplete.")
    return _in_bins(ends, rows.counts, period)


def _from_running_totals(rows: Published, weeks: str | None, period: float | None) -> Periods:
    times = rows.when.times
    keep = np.isfinite(rows.counts)
    times = times + (usual_gap(times) - 1) * rows.when.is_first_day
    if weeks and usual_gap(times) < 7:
        keep &= times == last_day_of_week(times, weeks)
    elif period:
        keep &= np.abs(((times[-1] - times) / period + 0.5) % 1 - 0.5) < 1e-6
    ends = times[keep]
    totals = rows.counts[keep]
    if len(ends) < 2:
        raise ModelError(f"{rows.name}: running totals need two rows or more, in the column '{rows.column}'.")
    counts = np.diff(totals, prepend=0)
    if np.mean(counts < 0) > 0.2 and np.sum(counts < 0) > 2:
        rows.doubts.append(
            Message(
                f"{rows.name}: '{rows.column}' often falls, as running totals do not. Is ",
                Option("cumulative", True),
                " right?",
            )
        )
    periods = Periods(np.append(ends[0] - usual_gap(ends), ends[:-1]), ends, counts, counts * np.nan)
    if counts[0] <= max(counts[1:8].max(), 1):
        rows.notes.extend(
            ["The first running total is small, and is taken as one period's count."] * int(counts[0] > 0)
        )
        return periods
    rows.notes.append(
        f"The first running total, {totals[0]:,.10g}, built up over an unknown time. It only sets the level."
    )
    return periods[1:]


def _from_months(rows: Published) -> Periods:
    dates = [datetime.date.fromordinal(int(time)) for time in rows.when.times]
    lengths = np.array([calendar.monthrange(date.year, date.month)[1] for date in dates])
    starts = rows.when.times - [date.day for date in dates]
    if dates[0].day == 1:
        rows.notes.append(
            "Each row is dated the 1st, and is taken as the month that begins then. It is now dated by its last day."
        )
    return Periods(starts, starts + lengths, rows.counts, rows.ceilings)


def _is_monthly(when: When) -> bool:
    if when.unit != "date" or len(when.times) < 2 or not 28 <= usual_gap(when.times) <= 31:
        return False
    return any(
        all(datetime.date.fromordinal(int(time) + on).day == 1 for time in when.times) for on in (0, 1)
    )


def periods_of(
    rows: Published, cumulative: bool, line_list: bool, weeks: str | None, period: float | None
) -> Periods:
    if line_list or cumulative:
        return (_from_cases if line_list else _from_running_totals)(rows, weeks, period)
    if period is None and _is_monthly(rows.when):
        return _from_months(rows)
    ends = rows.when.times
    gap = 7 if rows.when.is_weekly else usual_gap(rows.when.times)
    if weeks and gap < 7:
        ends = last_day_of_week(ends, weeks)
        summed = _in_bins(ends, rows.counts, 7)
        is_whole = _in_bins(ends, np.ones(len(ends)), 7).counts == 7
        rows.notes.append(
            f"Days are added up into weeks. Weeks with a day missing ({np.sum(~is_whole)}) are left out."
        )
        return summed[is_whole]
    length = period or gap
    if weeks or rows.when.is_first_day:
        ends = last_day_of_week(ends, weeks) if weeks else ends + length - 1
    starts = ends - length if period else np.maximum(ends - length, np.append(-np.inf, ends[:-1]))
    return Periods(starts, ends, rows.counts, rows.ceilings)
