"""Putting reports, or a plain table, on a model's clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Option, Table
from siminfkit.inference._noise import NOISES_WITH_A_SIZE, Lags, spread_over_steps
from siminfkit.inference._noise_size import name_for_size
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._periods import Periods
from siminfkit.inference._plain_tables import read_plain_table
from siminfkit.inference._reports import Reporting, ReportRows, Reports, flow_warnings, rows_in
from siminfkit.language import Line, parse_expression
from siminfkit.model import DAYS_IN, Calendar, Draw, Spec, check_on_steps
from siminfkit.results import blank_ensemble, is_flow
from siminfkit.scenario import Scenario, spec_of

Data: TypeAlias = Table | Reports | Sequence[Reports]

OUTSIDE_THE_RUN = "are not wholly within the run, and are left out."
# A time within this share of a step from a report was that report, before it was rounded for printing.
_ROUNDED = 0.01
_A_DATE_BEGINS = (
    "With times=, a date is the moment when it begins, so a row is matched with what happened before its date. "
    "If each row includes its own date, as most agencies' do, give the model tspan=, or start it a day earlier."
)


def _origin_and_scale(rows: ReportRows, calendar: Calendar) -> tuple[float, float]:
    """What to take from the rows' times, and then to multiply them by, to have the model's."""
    if rows.unit == "date":
        if calendar.start_date is None:
            raise ModelError(
                f"{rows.place} has dates, but the model counts in {calendar.unit}s. Give it a start_date."
            )
        return calendar.origin, 1 / DAYS_IN[calendar.unit]
    if not rows.unit or rows.unit == calendar.unit:
        return 0.0, 1.0
    if rows.unit not in DAYS_IN or calendar.unit not in DAYS_IN:
        raise ModelError(
            f"{rows.place} counts in {rows.unit}s, and the model in {calendar.unit}s. "
            f"Give the rows dates, or a column 'time' in {calendar.unit}s."
        )
    return 0.0, DAYS_IN[rows.unit] / DAYS_IN[calendar.unit]


def _on_the_clock(rows: ReportRows, calendar: Calendar) -> Periods:
    origin, scale = _origin_and_scale(rows, calendar)
    moments = calendar.moments

    def placed(times: Floats) -> Floats:
        times = (times - origin) * scale
        positions = np.interp(times, moments, np.arange(len(moments)))
        nearest = moments[np.round(positions).astype(int)]
        was_rounded = np.abs(nearest - times) < _ROUNDED * np.diff(moments).min()
        return np.asarray(np.where(was_rounded, nearest, times), dtype=float)

    return replace(rows.periods, starts=placed(rows.periods.starts), ends=placed(rows.periods.ends))


def _reading_of(rows: ReportRows, expression: str, spec: Spec) -> str:
    """See `Series.reading`."""
    if is_flow(parse_expression(Line(expression, "expression")), spec):
        return "sum"
    if rows.is_added_up:
        raise ModelError(
            f"{rows.place} is added up over time, but '{expression}' is a number at one time. "
            "Count a flow, such as new(I)."
        )
    return "rise" if rows.is_cumulative else "level"


def _within_the_run(periods: Periods, reading: str, calendar: Calendar, reports: Reports) -> Periods:
    place = rows_in(reports).place
    first_read = periods.ends if reading == "level" else periods.starts
    begins_inside = first_read >= calendar.moments[0]
    ends_inside = (periods.ends >= calendar.first) & (periods.ends <= calendar.last)
    inside = periods[begins_inside & ends_inside]
    if not inside.is_informative.any():
        clock = reports.table["date" if "date" in reports.table else "time"].astype(str)
        raise ModelError(
            f"{place} runs from {clock.iloc[0][:10]} to {clock.iloc[-1][:10]}, and has nothing within the run, "
            f"from {calendar.describe(calendar.first)} to {calendar.describe(calendar.last)}."
            f"{calendar.serial_date_advice(periods.ends[0])}"
        )
    between_days = inside.ends[inside.ends % 1 != 0]
    if len(between_days) and not calendar.is_continuous:
        raise ModelError(
            f"{place} has the time {between_days[0]:g}, but tspan counts whole days. "
            "Give the model times= in its place."
        )
    check_on_steps(inside.ends, f"{place} has a row that", calendar)
    return inside


def lags_of(reporting: Reporting, step: float | None) -> Lags:
    if isinstance(reporting.delay, str):  # it may differ from trial to trial, so it is read with each
        return Lags.fixed(0.0)
    if isinstance(reporting.delay, float):
        return Lags.fixed(reporting.delay)
    return spread_over_steps(reporting.delay, "delay", step)


def _from_reports(reports: Reports, scenario: Scenario) -> Observed:
    spec = spec_of(scenario)
    calendar = spec.calendar
    rows = rows_in(reports)
    expression = reports.expression
    blank_ensemble(scenario).series(expression)  # raises if the model cannot work it out
    reading = _reading_of(rows, expression, spec)
    warnings: list[str] = []
    notes: list[str] = []
    if reading == "sum":
        warnings, notes = flow_warnings(rows)
    if reading == "level" and rows.is_moved_to_months_end:
        firsts = rows.periods.starts + 1
        rows = replace(rows, periods=replace(rows.periods, starts=firsts - 30, ends=firsts))
        notes.append(
            f"'{expression}' is a number at one time, so it is read on the 1st, as the rows are dated."
        )
    if reading != "level" and rows.unit == "date" and calendar.is_continuous:
        is_daily = np.median(rows.periods.ends - rows.periods.starts) < 2
        if is_daily:  # a day's slip is then a whole row's
            warnings.append(_A_DATE_BEGINS)
        else:
            notes.append(_A_DATE_BEGINS)
    if calendar.unit != "day" and rows.reporting.delay != 0:
        notes.append(f"The delay is in {calendar.unit}s, as the model's time is.")

    periods = _within_the_run(_on_the_clock(rows, calendar), reading, calendar, reports)
    left_out = len(rows.periods) - len(periods)
    if left_out:
        notes.append(f"{rows.place}: {left_out:,} of {len(rows.periods):,} rows {OUTSIDE_THE_RUN}")
    if reading == "level" and (periods.counts < 0).any() and rows.reporting.noise != "normal":
        raise ModelError(
            f"{rows.place} has a negative count, but '{expression}' is a number at one time.",
            mend=Message("Give ", Option("noise", "normal"), ", or mend it."),
        )
    series = Series(
        expression,
        periods,
        reading,
        rows.reporting,
        lags_of(rows.reporting, None if calendar.is_continuous else 1.0),
    )
    # The file's own warnings were given when it was read, so here they are only notes.
    return Observed((series,), (*rows.warnings, *notes), tuple(warnings))


def _can_change(setting: object, scenario: Scenario) -> bool:
    """Whether a share or a delay can, in the course of a trial. A name that the model lacks is fitted, so cannot."""
    if not isinstance(setting, str) or isinstance(spec_of(scenario).gdata.get(setting), float | Draw):
        return False
    return blank_ensemble(scenario).can_show(setting)


def _with_what_the_scenario_says(series: Series, scenario: Scenario, earlier: list[Series]) -> Series:
    """Whether its reporting changes, and any size of its noise that a fit has kept."""
    reporting = series.reporting
    assert reporting is not None
    changes = _can_change(reporting.share, scenario) or _can_change(reporting.delay, scenario)
    series = replace(series, has_changing_reporting=changes)
    if reporting.size is not None or reporting.noise not in NOISES_WITH_A_SIZE:
        return series
    name = name_for_size(reporting.noise, series.expression, [each.size_name for each in earlier])
    return replace(series, size_name=name, assumed_size=name if name in spec_of(scenario).gdata else None)


def _from_plain_table(table: object, spec: Spec) -> Observed:
    times, columns, warnings = read_plain_table(table, spec)
    series = [Series(name, Periods.unsuppressed(times, times, counts)) for name, counts in columns.items()]
    return Observed(tuple(series), warnings=tuple(warnings))


def read_observed(data: Data, scenario: Scenario) -> Observed:
    listed = list(data) if isinstance(data, list | tuple) else [data]
    all_reports = [each for each in listed if isinstance(each, Reports)]
    if not all_reports:
        return _from_plain_table(data, spec_of(scenario))
    if len(all_reports) < len(listed):
        raise ModelError(
            "A list of data holds only Reports. Wrap each table in sk.Reports(table, what it counts)."
        )
    series: list[Series] = []
    notes: list[str] = []
    warnings: list[str] = []
    for reports in all_reports:
        observed = _from_reports(reports, scenario)
        series.append(_with_what_the_scenario_says(observed.series[0], scenario, series))
        notes += observed.notes
        warnings += observed.warnings
    return Observed(tuple(series), tuple(notes), tuple(warnings))
