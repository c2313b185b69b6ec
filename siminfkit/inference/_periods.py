"""The span of time that each published count covers."""

import calendar
import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Bools, Floats, Ints, Message, ModelError, Option, check_limit
from siminfkit.files import Published, When, last_day_of_week

_MOST_PERIODS = 1_000_000
# A mistyped year puts a case most of a year from the rest.
_DAYS_TO_A_STRAY = 300


@dataclass(frozen=True)
class Periods:
    """A count is for the time after its start, up to and including its end."""

    starts: Floats
    ends: Floats
    counts: Floats
    ceilings: Floats  # the most that a suppressed count can be; NaN for any other

    @classmethod
    def unsuppressed(cls, starts: Floats, ends: Floats, counts: Floats) -> "Periods":
        return cls(starts, ends, counts, np.full(len(counts), np.nan))

    @classmethod
    def empty(cls, ends: Floats, length: float) -> "Periods":
        return cls.unsuppressed(ends - length, ends, np.full(len(ends), np.nan))

    @classmethod
    def joined(cls, parts: Sequence["Periods"]) -> "Periods":
        return cls(
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.ends for part in parts]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.ceilings for part in parts]),
        )

    def __getitem__(self, rows: Bools | Ints | slice) -> "Periods":
        return Periods(self.starts[rows], self.ends[rows], self.counts[rows], self.ceilings[rows])

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def is_informative(self) -> Bools:
        return np.asarray(np.isfinite(self.counts) | np.isfinite(self.ceilings))

    def without_negatives(self) -> "Periods":
        """A correction is joined to the periods before it, which keeps the total. What cannot be is left empty."""
        starts = self.starts.astype(float)
        counts = self.counts.astype(float)
        kept: list[int] = []
        for row in range(len(self)):
            while counts[row] < 0 and kept:
                before = kept[-1]
                if self.ends[before] < starts[row] or not math.isfinite(counts[before]):
                    break
                starts[row] = starts[before]
                counts[row] += counts[before]
                kept.pop()
            if counts[row] < 0:
                counts[row] = math.nan
            kept.append(row)
        return Periods(starts, self.ends.astype(float), counts, self.ceilings)[np.array(kept, dtype=np.int64)]


def usual_gap(times: Floats) -> float:
    """The commonest gap between them, or 1 if there is only one time."""
    gaps = np.diff(times)
    if not len(gaps):
        return 1.0
    rounded = [float(f"{gap:.6g}") for gap in gaps]
    _, first_seen, repeats = np.unique(rounded, return_index=True, return_counts=True)
    return float(gaps[first_seen[repeats.argmax()]])


def _in_bins(ends: Floats, counts: Floats, period: float) -> Periods:
    """With a row for each period, whether or not anything fell in it."""
    place = np.round((ends - ends[0]) / period).astype(int)
    check_limit(
        place[-1], _MOST_PERIODS, "periods between the first date and the last", "Is a date mistyped?"
    )
    totals = np.bincount(place, counts).astype(float)
    ends = ends[0] + period * np.arange(len(totals))
    return Periods.unsuppressed(ends - period, ends, totals)


def _has_a_stray_date(when: When) -> bool:
    if when.unit != "date" or len(when.times) <= 2:
        return False
    span_of_the_rest = np.ptp(when.times[1:-1])
    return bool(np.diff(when.times).max() > max(_DAYS_TO_A_STRAY, 3 * span_of_the_rest))


def _from_cases(rows: Published, weeks: str | None, period: float | None) -> Periods:
    times = rows.when.times
    if weeks:
        period = 7
        ends = last_day_of_week(times, weeks)
    else:
        period = period or 1
        # Periods are counted back from the last date, or else end at multiples of their length.
        last = times[-1] if rows.when.unit == "date" else period * np.ceil(times[-1] / period - 1e-9)
        periods_before_last = np.floor((last - times) / period + 1e-9)
        ends = last - period * periods_before_last
    if _has_a_stray_date(rows.when):
        rows.doubts.append(
            f"{rows.name}: a date in '{rows.when.headers[0]}' lies far from the rest. Is it mistyped?"
        )
    if period > 1 and not rows.when.is_weekly:
        rows.notes.append("The first and the last period may be incomplete.")
    return _in_bins(ends, rows.counts, period)


def _from_running_totals(rows: Published, weeks: str | None, period: float | None) -> Periods:
    times = rows.when.times
    keep = np.isfinite(rows.counts)
    if rows.when.is_first_day:
        times = times + (usual_gap(times) - 1)
    if weeks and usual_gap(times) < 7:
        keep &= times == last_day_of_week(times, weeks)
    elif period:
        periods_before_last = (times[-1] - times) / period
        keep &= np.abs(periods_before_last - np.round(periods_before_last)) < 1e-6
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
    starts = np.append(ends[0] - usual_gap(ends), ends[:-1])
    periods = Periods.unsuppressed(starts, ends, counts)
    is_like_the_next_few = counts[0] <= max(counts[1:8].max(), 1)
    if is_like_the_next_few:
        if counts[0] > 0:
            rows.notes.append("The first running total is small, and is taken as one period's count.")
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
    are_firsts = all(_is_first_of_month(time) for time in when.times)
    are_lasts = all(_is_first_of_month(time + 1) for time in when.times)
    return are_firsts or are_lasts


def _is_first_of_month(ordinal: float) -> bool:
    return datetime.date.fromordinal(int(ordinal)).day == 1


def periods_of(
    rows: Published, cumulative: bool, line_list: bool, weeks: str | None, period: float | None
) -> Periods:
    """It adds to the rows' warnings and notes whatever it had to assume."""
    if line_list:
        return _from_cases(rows, weeks, period)
    if cumulative:
        return _from_running_totals(rows, weeks, period)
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
    if weeks:
        ends = last_day_of_week(ends, weeks)
    elif rows.when.is_first_day:
        ends = ends + length - 1
    starts = ends - length
    if not period:  # a length that was only guessed must not make rows overlap
        previous_ends = np.append(-np.inf, ends[:-1])
        starts = np.maximum(starts, previous_ends)
    return Periods(starts, ends, rows.counts, rows.ceilings)
