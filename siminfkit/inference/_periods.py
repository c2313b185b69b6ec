"""The span of time that each published count covers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Bools, Floats, Ints, Message, ModelError, Option, check_limit
from siminfkit.files import (
    Layout,
    Published,
    When,
    ceilings_of_sums,
    first_day_of_month,
    last_day_of_week,
    month_of,
)
from siminfkit.inference._spans import Spans, are_multiples, usual_gap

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


def _added_up(rows: Published, place: Ints, edges: Floats) -> Periods:
    """Each row goes into the period at its `place` between the edges. A period that gets none has 0."""
    totals = np.bincount(place, rows.counts).astype(float)
    return Periods(edges[:-1], edges[1:], totals, ceilings_of_sums(place, rows.counts, rows.ceilings))


def _in_bins(rows: Published, ends: Floats, period: float) -> Periods:
    """With a row for each period, whether or not anything fell in it."""
    place = np.round((ends - ends[0]) / period).astype(int)
    check_limit(
        place[-1], _MOST_PERIODS, "periods between the first date and the last", "Is a date mistyped?"
    )
    return _added_up(rows, place, ends[0] + period * np.arange(-1, place[-1] + 1))


def _with_gaps_filled(rows: Published, spans: Spans) -> Periods:
    """Rows of unequal lengths keep them."""
    edges = np.union1d(spans.starts, spans.ends)
    if (spans.starts[1:] < spans.ends[:-1]).any():
        raise ModelError(
            f"{rows.name} has rows that overlap, so they cannot be added up.",
            mend=Message("Pick rows with ", Option("where"), "."),
        )
    if spans.months and (month_of(edges + 1) > month_of(edges)).all():
        months = month_of(edges + 1)
        edges = np.union1d(edges, first_day_of_month(np.arange(months[0], months[-1], spans.months)) - 1)
    return _added_up(rows, np.searchsorted(edges, spans.ends) - 1, edges)


def _has_a_stray_date(when: When) -> bool:
    if when.unit != "date" or len(when.times) <= 2:
        return False
    span_of_the_rest = np.ptp(when.times[1:-1])
    return bool(np.diff(when.times).max() > max(_DAYS_TO_A_STRAY, 3 * span_of_the_rest))


def _from_cases(rows: Published, spans: Spans, layout: Layout) -> Periods:
    if _has_a_stray_date(rows.when):
        rows.doubts.append(
            f"{rows.name}: a date in '{rows.when.headers[0]}' lies far from the rest. Is it mistyped?"
        )
    if layout.is_a_case_to_a_row:
        rows.notes.append(
            Message("Each row is counted as one case. If a column has counts, give ", Option("column"), ".")
        )
    else:
        rows.notes.append("Rows of one period are added up, and a period with no row has a count of 0.")
    times = spans.ends
    lengths = spans.ends - spans.starts
    length = float(lengths.max())
    period = 7 if layout.weeks else layout.period or round(length, 9)
    are_single_times = length < 1 + 1e-9 and not spans.months
    are_even = np.ptp(lengths) < 1e-9 and are_multiples(np.append(np.diff(times), period), length)
    if spans.months or not (are_single_times or are_even):
        if layout.weeks or layout.period:
            raise ModelError(
                f"{rows.name} has rows of up to {length:g} days, which do not fit into periods of {period:g}.",
                mend=Message("Leave out ", Option("weeks" if layout.weeks else "period"), "."),
            )
        return _with_gaps_filled(rows, spans)
    if period > length + 1e-9:
        rows.notes.append("The first and the last period may be incomplete.")
    if layout.weeks and are_single_times:
        return _in_bins(rows, last_day_of_week(times, layout.weeks), period)
    # Periods are counted back from the last date, or else end at multiples of their length.
    last = times[-1]
    are_periods_already = layout.column and len(times) > 2 and are_multiples(np.diff(times), period)
    if rows.when.unit != "date" and are_single_times and not are_periods_already:
        last = period * np.ceil(last / period - 1e-9)
    periods_before_last = np.floor((last - times) / period + 1e-9)
    return _in_bins(rows, last - period * periods_before_last, period)


def _from_running_totals(rows: Published, spans: Spans, layout: Layout) -> Periods:
    times = spans.ends
    keep = np.isfinite(rows.counts)
    if layout.weeks and usual_gap(times) < 7:
        keep &= times == last_day_of_week(times, layout.weeks)
    elif layout.period:
        periods_before_last = (times[-1] - times) / layout.period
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
    is_first_whole = keep[:2].all() and (spans.months or rows.when.span == "start to end")
    starts = np.append(spans.starts[0] if is_first_whole else ends[0] - usual_gap(ends), ends[:-1])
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


def _days_into_weeks(rows: Published, days: Floats, kind: str) -> Periods:
    ends = last_day_of_week(days, kind)
    weeks = _in_bins(rows, ends, 7)
    is_whole = np.bincount(np.searchsorted(weeks.ends, ends)) == 7
    rows.notes.append(
        f"Days are added up into weeks. Weeks with a day missing ({np.sum(~is_whole)}) are left out."
    )
    return weeks[is_whole]


def periods_of(rows: Published, spans: Spans, layout: Layout) -> Periods:
    """It adds to the rows' warnings and notes whatever it had to assume."""
    if layout.line_list:
        return _from_cases(rows, spans, layout)
    if layout.cumulative:
        return _from_running_totals(rows, spans, layout)
    if layout.weeks and (spans.ends - spans.starts == 1).all():
        return _days_into_weeks(rows, spans.ends, layout.weeks)
    return Periods(spans.starts, spans.ends, rows.counts, rows.ceilings)
