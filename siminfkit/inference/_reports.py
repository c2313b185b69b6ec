"""`Reports`: published counts, and how they arise from a model."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import (
    DAYS,
    Counts,
    Floats,
    Message,
    ModelError,
    Option,
    Table,
    as_label,
    as_mapping,
    as_number,
    choose,
    is_number,
    sentences,
    warn,
)
from siminfkit.files import (
    DATE_PARTS,
    UNIX_DAY_0,
    WEEK_KINDS,
    Layout,
    Published,
    Source,
    open_sheet,
    read_published,
)
from siminfkit.inference._gaps import remarks_on_gaps
from siminfkit.inference._noise import NOISES, NOISES_WITH_A_SIZE, spread_over_steps
from siminfkit.inference._periods import Periods, periods_of
from siminfkit.inference._spans import spans_of
from siminfkit.language import NAME, Line, parse_expression
from siminfkit.scenario import counted

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# New cases can rise for a while, so it takes this many rows that hardly ever fall to suggest running totals.
_ROWS_OF_GROWTH = 12


def _number_or_name(value: object, what: str, low: float, high: float = math.inf) -> float | str:
    return value.strip() if isinstance(value, str) else as_number(value, what, low, high)


@dataclass(frozen=True)
class Reporting:
    """Text names a parameter."""

    share: float | str = 1.0
    delay: float | str | rv_frozen | Sequence[float] = 0.0
    noise: str = "none"
    size: float | str | None = None


@dataclass(frozen=True)
class ReportRows:
    """What the rest of the kit needs to know of some `Reports`."""

    periods: Periods
    unit: str  # "date", "" for the model's own, or what the header calls it
    place: str  # the file and the column, for messages
    is_added_up: bool
    is_cumulative: bool
    is_moved_to_months_end: bool
    reporting: Reporting
    warnings: tuple[str, ...]
    # These matter only if the rows count what happened in a period.
    flow_warnings: tuple[str, ...]
    flow_notes: tuple[str, ...]


class Reports:
    """Counts as an agency publishes them, and how the model is observed. Give it wherever `data=` is taken.

    A flow, such as "new(I)", is summed over the period that ends on a row's date. A stock, such as "H", is read
    on that date. Where the file leaves a doubt, the error names the option that settles it.

    Parameters
    ----------
    source
        A table, or CSV or xlsx as a path, an open file or bytes. Dates may run down it or across it.
    expression
        What it counts, in the model's terms.
    column, date
        The headers of the counts and of the dates. A date in several columns is a dict, as in
        {"year": "Jahr", "month": "Monat"}: of year and month; year, month and day; year and week; or start and end.
    dated
        "start" or "end": which end of its period a row's date is. `notes` says which was assumed.
    where
        Which rows to keep, as in {"state": "Oregon"}. The rows for a list of values are added up.
    cumulative
        Whether the counts are running totals.
    line_list
        Whether each row is one case.
    weeks
        "mmwr" or "iso": for a year and a week, or to add up days into such weeks.
    period
        How long each row covers. By default, the usual gap between rows.
    share
        How much of it is reported: a number, or the name of a parameter.
    delay
        How long reports take: a number, a name, a SciPy distribution, or the chances of 0, 1, 2… It is in
        the model's unit of time.
    noise
        "negative_binomial", "poisson", "binomial", "normal" or "none".
    size
        The negative binomial's k, for a variance of mean + mean²/k, or the normal's sd: a number or a name.
        By default it is estimated.
    decimal, dates, sheet, encoding
        As in `read_table`.

    Attributes
    ----------
    table
        `date` or `time`, and `count`, in order. A period is dated by its last day.
    expression, notes
        What it counts, and what was assumed in reading it.

    Examples
    --------
    >>> text = b"date,state,total\\n2021-03-01,Oregon,1\\n2021-03-01,Idaho,2\\n2021-03-02,Oregon,5"
    >>> sk.Reports(text, "new(I)", where={"state": "Oregon"}, cumulative=True).table["count"].tolist()
    [1, 4]
    """

    def __init__(
        self,
        source: Source | Table,
        expression: str,
        *,
        column: str | None = None,
        date: str | Mapping[str, str | int] | None = None,
        dated: str | None = None,
        where: Mapping[str, object] | None = None,
        cumulative: bool = False,
        line_list: bool = False,
        weeks: str | None = None,
        period: float | None = None,
        share: float | str = 1,
        delay: float | str | rv_frozen | Sequence[float] = 0,
        noise: str = "negative_binomial",
        size: float | str | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.expression = as_label(expression, "What the reports count")
        parse_expression(Line(self.expression, "expression"))
        reporting = _read_reporting(share, delay, noise, size)
        if weeks:
            weeks = choose(str(weeks).lower(), WEEK_KINDS, "kind of weeks")
        if period is not None:
            period = as_number(period, "period", 1e-12, DAYS)
        if cumulative and line_list:
            raise ModelError(
                "A line list cannot be cumulative.",
                mend=Message("Give one of ", Option("cumulative"), " and ", Option("line_list"), "."),
            )
        if decimal:
            choose(decimal, ".,", "decimal mark")
        if dates:
            choose(dates, ("dmy", "mdy"), "order of dates")
        layout = Layout(
            column=column,
            date=None if isinstance(date, Mapping) else date,
            parts=_date_parts(date),
            dated=choose(dated, ("start", "end"), "end of a period for dated") if dated else None,
            where=as_mapping(where, "where"),
            cumulative=bool(cumulative),
            line_list=bool(line_list),
            weeks=weeks,
            period=period,
            decimal=decimal,
            dates=dates,
        )
        named_headers = [header for header in (column, layout.date, *layout.parts.values()) if header]
        opened = open_sheet(source, [*layout.where, *named_headers], sheet, encoding)
        rows = read_published(opened, self.expression, layout)
        _check_suits_the_times(layout, rows)
        is_a_stock = names_a_compartment(self.expression) and not cumulative and not line_list
        spans = spans_of(rows, layout, is_a_stock)
        periods = periods_of(rows, spans, layout)
        if not periods.is_informative.any():
            raise ModelError(f"{rows.name} has no counts in the column '{rows.column}'.")
        has_days_in_weeks = weeks and not cumulative and len(periods) < len(rows.counts)
        place = f"{rows.name}, column '{rows.column}'"
        gap_warnings, gap_notes = remarks_on_gaps(periods, place, rows.when, bool(spans.months), layout)
        self._rows = ReportRows(
            periods=periods,
            unit=rows.when.unit,
            place=place,
            is_added_up=bool(line_list or has_days_in_weeks),
            is_cumulative=bool(cumulative),
            is_moved_to_months_end=spans.is_moved_from_the_1st,
            reporting=reporting,
            warnings=tuple(rows.doubts),
            flow_warnings=tuple(gap_warnings),
            flow_notes=tuple(gap_notes),
        )
        self.table = _as_table(periods, rows.when.unit == "date")
        self.notes = (*rows.doubts, *rows.notes)
        if not is_a_stock:
            self.notes += (*gap_warnings, *gap_notes)
        if rows.doubts:
            warn(sentences(rows.doubts))

    def __repr__(self) -> str:
        return "\n".join([summary_of(self), self.table.to_string(index=False, max_rows=10), *self.notes])

    def _repr_html_(self) -> str:
        heading, *notes = (f"<p>{escape(text)}</p>" for text in (summary_of(self), *self.notes))
        return f"{heading}{self.table.to_html(index=False, max_rows=10, border=0)}{''.join(notes)}"


def names_a_compartment(expression: str) -> bool:
    """With no model to ask, one letter is taken for one."""
    return len(expression) == 1 and bool(re.fullmatch(NAME, expression))


def _date_parts(date: object) -> dict[str, str]:
    if not isinstance(date, Mapping):
        return {}
    return {choose(part, DATE_PARTS, "part of a date"): str(header) for part, header in date.items()}


def _check_suits_the_times(layout: Layout, rows: Published) -> None:
    header = rows.when.headers[0]
    if rows.when.unit == "date":
        if layout.period and layout.period % 1:
            raise ModelError(f"With dates, period is in whole days, not {layout.period:g}.")
    elif layout.weeks:
        raise ModelError(
            Message(
                Option("weeks"), f" needs dates, or a year beside each week, and '{header}' has neither."
            ),
            place=rows.name,
            mend=Message(
                "If it has weeks of the year, give the year of the earliest row as a number, in ",
                Option("date", {"year": "…", "week": header}),
                ". The header of a column of years will do too, but not one of seasons, such as 2019-20.",
            ),
        )


def summary_of(reports: Reports) -> str:
    return f"Reports of {reports.expression}: {counted(len(reports.table), 'row')} from {reports._rows.place}"


def rows_in(reports: Reports) -> ReportRows:
    return reports._rows


def _read_reporting(share: object, delay: object, noise: str, size: object) -> Reporting:
    noise = choose(noise, NOISES, "noise")
    if size is not None and noise not in NOISES_WITH_A_SIZE:
        raise ModelError(
            Message("size is for ", Option("noise", "negative_binomial"), f" or 'normal', not '{noise}'.")
        )
    if is_number(delay) or isinstance(delay, str):
        delay = _number_or_name(delay, "delay", 0, DAYS)
    else:
        spread_over_steps(delay, "delay")  # raises if it is no distribution
        if noise in ("binomial", "none"):
            raise ModelError(
                Message(Option("noise", noise), " counts whole people, so its delay is one number."),
                mend=Message("Or use ", Option("noise", "poisson"), "."),
            )
    return Reporting(
        _number_or_name(share, "share", 0, 1 if noise == "binomial" else math.inf),
        delay,
        noise,
        None if size is None else _number_or_name(size, "size", 1e-12),
    )


def as_dates(ordinals: Floats) -> NDArray[np.datetime64]:
    days_since_1970 = (ordinals - UNIX_DAY_0).astype(np.int64)
    return np.asarray(days_since_1970.astype("datetime64[D]").astype("datetime64[s]"))


def as_int_if_whole(values: Floats) -> Counts:
    """Whole numbers as such."""
    return values.astype(np.int64) if (values % 1 == 0).all() else values


def _as_table(periods: Periods, has_dates: bool) -> pd.DataFrame:
    clock = {"date": as_dates(periods.ends)} if has_dates else {"time": as_int_if_whole(periods.ends)}
    return pd.DataFrame({**clock, "count": as_int_if_whole(periods.counts)})


def _looks_cumulative(counts: Floats) -> bool:
    """Running totals often rise, and fall only for a rare correction."""
    counts = counts[np.isfinite(counts)]
    if len(counts) < _ROWS_OF_GROWTH:
        return False
    changes = np.diff(counts)
    return bool(np.mean(changes < 0) < 0.04 and np.mean(changes > 0) > 0.25)


def flow_warnings(rows: ReportRows) -> tuple[list[str], list[str]]:
    """Warnings and notes about rows that are taken to count what happened in a period."""
    warnings = list[str]()
    if _looks_cumulative(rows.periods.counts) and not (rows.is_cumulative or rows.is_added_up):
        warnings.append(
            Message(
                f"{rows.place} hardly ever falls. If it holds running totals, give ",
                Option("cumulative", True),
                ".",
            )
        )
    return [*warnings, *rows.flow_warnings], list(rows.flow_notes)
