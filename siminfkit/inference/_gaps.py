"""What to say of rows that overlap or leave gaps. Advice is given only where following it would be right."""

import numpy as np

from siminfkit.checks import Message, Option, Phrasings
from siminfkit.files import Layout, When
from siminfkit.inference._periods import Periods
from siminfkit.inference._spans import are_multiples, length_in_words
from siminfkit.scenario import counted


def _period_of(length: float) -> Option:
    return Option("period", int(length) if length % 1 == 0 else length)


def _about_overlap(place: str, when: When, length: float) -> Message:
    if when.span == "start to end":
        return Message(
            f"{place}: the rows overlap, so cases count more than once. Pick rows with ", Option("where"), "."
        )
    overlap = Message(
        f"{place}: with ",
        Phrasings(f"period={length:g}", shell=f"--period {length:g}"),
        " the rows overlap, so cases count more than once.",
    )
    if when.unit == "date" and np.diff(when.times).min() == 1:
        return Message(overlap, " If each row is for one day, ", Option("weeks"), " adds them up into weeks.")
    return overlap


def _if_no_row_means_none(periods: Periods, when: When, are_months: bool, length: float) -> Message:
    options = Message(Option("line_list", True), " with ", Option("column"))
    if when.span or are_months:
        return Message(" If no row means no cases, give ", options, ".")
    if not are_multiples(np.diff(periods.ends), length):
        return Message(
            f" If each row covers {length_in_words(1, when.unit)}, and no row means no cases, give ",
            options,
            ".",
        )
    if length != 1:
        options = Message(options, " and ", _period_of(length))
    return Message(" If no row means no cases, give ", options, ".")


def remarks_on_gaps(
    periods: Periods, place: str, when: When, are_months: bool, layout: Layout
) -> tuple[list[str], list[str]]:
    """Warnings and notes."""
    warnings = list[str]()
    notes = list[str]()
    apart = periods.starts[1:] - periods.ends[:-1]
    length = float(np.median(periods.ends - periods.starts))
    covered = length_in_words(length, when.unit)
    is_length_known = bool(layout.period or are_months or when.span == "start to end")
    if (apart < -1e-6 * length).any():
        warnings.append(_about_overlap(place, when, length))
    gaps = int(np.sum(apart > 1e-6 * length))
    if gaps:
        about_gaps = Message(
            f"{place} has {counted(gaps, 'gap')}. What lies between rows is taken as unknown."
        )
        if not is_length_known:
            each_row = f" Each row is taken to cover {covered}. To confirm or change that, give "
            about_gaps = Message(about_gaps, each_row, Option("period"), ".")
        about_gaps = Message(about_gaps, _if_no_row_means_none(periods, when, are_months, length))
        if gaps > len(apart) / 10 and not is_length_known:  # so many suggest a wrong guess at the period
            warnings.append(about_gaps)
        else:
            notes.append(about_gaps)
    if len(periods) == 1 and not (is_length_known or when.span):
        warnings.append(
            Message(f"{place} has one row, which is taken to cover {covered}. Give ", Option("period"), ".")
        )
    return warnings, notes
