"""Where each published row starts and ends, and a note of whatever had to be assumed about that."""

import datetime
from typing import NamedTuple

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Option
from siminfkit.files import Layout, Published, When, first_day_of_month, last_day_of_week, month_of

_WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_MONTHS_IN_A_ROW = (1, 2, 3, 6, 12)
_FEWEST_DATES_FOR_A_PATTERN = 3


class Spans(NamedTuple):
    """A row is for the time after its start, up to and including its end."""

    starts: Floats
    ends: Floats
    months: int = 0  # in each row, if they are months of the calendar
    is_moved_from_the_1st: bool = False  # by a guess, which does not hold for a number at one time


def usual_gap(times: Floats) -> float:
    """The commonest gap between them, or 1 if there is only one time."""
    gaps = np.diff(times)
    if not len(gaps):
        return 1.0
    rounded = [float(f"{gap:.6g}") for gap in gaps]
    _, first_seen, repeats = np.unique(rounded, return_index=True, return_counts=True)
    return float(gaps[first_seen[repeats.argmax()]])


def are_multiples(lengths: Floats, length: float) -> bool:
    multiples = lengths / length
    return bool((np.abs(multiples - np.round(multiples)) < 1e-6).all())


def length_in_words(length: float, unit: str) -> str:
    if not unit:
        return f"{length:g}"
    noun = "day" if unit == "date" else unit
    return f"{length:g} {noun}" if length == 1 else f"{length:g} {noun}s"


def _date(ordinal: float) -> datetime.date:
    return datetime.date.fromordinal(max(int(ordinal), 1))


def _weekday(ordinal: float) -> str:
    return _WEEKDAYS[int(ordinal) % 7]


def _note_on_side(when: When, spans: Spans, covered: str, side: str, layout: Layout) -> Message:
    first = f"runs from {spans.starts[0]:g} to {spans.ends[0]:g}"
    if when.unit == "date":
        first = f"is for {_date(spans.starts[0] + 1)} to {_date(spans.ends[0])}"
    reason = f", going by {when.reason}" if when.reason and not layout.dated else ""
    other = "end" if side == "start" else "start"
    noun = "date" if when.unit == "date" else "time"
    return Message(
        f"Each row is taken to cover {covered} and to {side} on its {noun}{reason}, so the first {first}. "
        f"If rows {other} on their {noun}s, give ",
        Option("dated", other),
        ".",
    )


def _months_in_a_row(when: When, layout: Layout) -> int:
    """If the rows are dated by the same day of the month, or by its last. Otherwise 0."""
    times = when.times
    fewest = _FEWEST_DATES_FOR_A_PATTERN if layout.line_list else 2
    if when.unit != "date" or layout.period or len(times) < fewest:
        return 0
    days = times - first_day_of_month(month_of(times))
    are_lasts = (month_of(times + 1) > month_of(times)).all()
    is_same_day = np.ptp(days) == 0 and (days[0] == 0 or len(times) >= _FEWEST_DATES_FOR_A_PATTERN)
    months = int(np.gcd.reduce(np.diff(month_of(times)).astype(int)))
    return months if (are_lasts or is_same_day) and months in _MONTHS_IN_A_ROW else 0


def _months_later(days: Floats, months: int) -> Floats:
    """The same day of the month, or its last if they all are."""
    month = month_of(days)
    lasts = first_day_of_month(month + months + 1) - 1
    if (month_of(days + 1) > month).all():
        return lasts
    return np.asarray(
        np.minimum(first_day_of_month(month + months) + days - first_day_of_month(month), lasts)
    )


def _dated_months(rows: Published, months: int, layout: Layout) -> Spans:
    times = rows.when.times
    said = layout.dated or rows.when.side
    # A running total is as it stood on its date.
    is_guessed_start = not said and _date(times[0]).day == 1 and not layout.cumulative
    side = "start" if is_guessed_start else said or "end"
    if side == "start":
        is_unsure = not layout.dated and _date(times[0]).day == 1
        spans = Spans(times - 1, _months_later(times, months) - 1, months, is_unsure)
    else:
        spans = Spans(_months_later(times, -months), times, months)
    rows.notes.append(_note_on_side(rows.when, spans, length_in_words(months, "month"), side, layout))
    return spans


def _length_of_a_row(when: When, layout: Layout) -> float:
    gaps = np.diff(when.times)
    is_start = (layout.dated or when.side) == "start"
    if not layout.line_list and not layout.cumulative:
        are_days_to_add_up = layout.weeks and len(gaps) and usual_gap(when.times) < 7
        if are_days_to_add_up:
            return 1
        is_a_lone_week = layout.weeks and not len(gaps)
        return layout.period or (7 if is_a_lone_week else usual_gap(when.times))
    # From here on, a period is what rows are gathered into.
    if layout.cumulative:
        return usual_gap(when.times)
    if layout.period and is_start and are_multiples(gaps, layout.period):
        return layout.period
    fewest = _FEWEST_DATES_FOR_A_PATTERN + 1 if layout.is_a_case_to_a_row else _FEWEST_DATES_FOR_A_PATTERN
    may_be_weeks = when.unit in ("date", "day") and (len(when.times) >= fewest or is_start)
    if may_be_weeks and len(gaps) and are_multiples(gaps, 7) and (layout.period or 7) % 7 == 0:
        return 7
    return 1


def _in_weeks_of_kind(rows: Published, spans: Spans, kind: str, is_said: bool) -> Spans:
    """Weekly rows, moved to the weeks that hold their dates. If it is said which end they are, they stay."""
    ends = last_day_of_week(rows.when.times, kind)
    if (ends == spans.ends).all():
        return spans
    option = Option("weeks", kind)
    row = int(np.argmax(ends != spans.ends))
    if is_said:
        rows.doubts.append(
            Message(
                f"{rows.name}: the rows end on {_weekday(spans.ends[row])}, but under ",
                option,
                f" a week ends on {_weekday(ends[row])}. They are left as they are dated.",
            )
        )
        return spans
    rows.notes.append(
        Message(
            f"Each row is taken as the week that holds its date, so {_weekday(spans.ends[row])} "
            f"{_date(spans.ends[row])} is moved to {_date(ends[row])}, under ",
            option,
            ". If rows end on their dates, give ",
            Option("dated", "end"),
            ".",
        )
    )
    if len(np.unique(ends)) < len(ends):
        raise ModelError(Message(f"{rows.name} has two rows in one week, under ", option, "."))
    return Spans(ends - (spans.ends - spans.starts), ends)


def _from_one_time(rows: Published, layout: Layout, is_a_stock: bool) -> Spans:
    when = rows.when
    length = _length_of_a_row(when, layout)
    said = layout.dated or when.side
    # A day is counted whole, but a time is a moment.
    is_counted = when.unit in ("date", "day", "week", "month", "year") and not (when.times % 1).any()
    ends = when.times
    if said == "start":
        ends = ends + length - (1 if is_counted else 0)
    spans = Spans(ends - length, ends)
    if layout.weeks and length >= 7 and not layout.cumulative:
        spans = _in_weeks_of_kind(rows, spans, layout.weeks, bool(said))
    if (
        not layout.period and not layout.line_list
    ):  # a length that was only guessed must not make rows overlap
        if said == "start":
            spans = spans._replace(ends=np.minimum(spans.ends, np.append(spans.starts[1:], np.inf)))
        spans = spans._replace(starts=np.maximum(spans.starts, np.append(-np.inf, spans.ends[:-1])))
    is_moved = bool((spans.ends != when.times).any())
    has_two_ends = length > 1 or (not is_counted and not layout.line_list and said)
    is_settled = layout.weeks and not said and not layout.cumulative
    if has_two_ends and not is_settled and (is_moved or not is_a_stock):
        note = _note_on_side(when, spans, length_in_words(length, when.unit), said or "end", layout)
        if not layout.period:
            note = Message(note, " For another length, give ", Option("period"), ".")
        rows.notes.append(note)
    return spans


def _as_the_file_says(rows: Published, starts: Floats, layout: Layout) -> Spans:
    when = rows.when
    period = layout.period
    if period and not layout.line_list and not layout.cumulative:
        if when.span == "weeks" and layout.dated == "start":
            return Spans(starts, starts + period)
        if when.span == "weeks":
            return Spans(when.times - period, when.times)
        if (when.times - starts != period).any():
            unused = f"{rows.name} says what each row covers, so "
            rows.doubts.append(Message(unused, Option("period"), " is not used."))
    if when.span != "months":
        return Spans(starts, when.times)
    return Spans(starts, when.times, int(month_of(when.times)[0] - month_of(starts)[0]))


def spans_of(rows: Published, layout: Layout, is_a_stock: bool) -> Spans:
    """It adds to the rows' warnings and notes whatever it had to assume."""
    if rows.when.starts is not None:
        spans = _as_the_file_says(rows, rows.when.starts, layout)
    elif months := _months_in_a_row(rows.when, layout):
        spans = _dated_months(rows, months, layout)
    else:
        spans = _from_one_time(rows, layout, is_a_stock)
    if spans.months and layout.weeks:
        raise ModelError(
            f"{rows.name} counts in months, in the column '{rows.when.headers[-1]}', and they cannot be made weeks.",
            mend=Message("Leave out ", Option("weeks"), "."),
        )
    return spans
