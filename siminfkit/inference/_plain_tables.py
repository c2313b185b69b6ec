"""A plain table of counts, with a column of days or dates, and a column for each thing counted."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from siminfkit.checks import Floats, ModelError, as_number, match_case, place_of_row, show, without_remarks
from siminfkit.inference._spans import usual_gap
from siminfkit.language import Line, parse_expression
from siminfkit.model import Spec, names_in_use
from siminfkit.results import is_flow

TIME_COLUMNS = ("date", "time", "day")


def _daily_flow_warnings(times: Floats, expressions: Iterable[str], spec: Spec) -> list[str]:
    """Weekly totals in a plain table would be matched with one day's flow, and so look seven times too large."""
    gap = usual_gap(times)
    between_reports = usual_gap(spec.calendar.moments.astype(float))
    if len(times) <= 2 or gap <= 1.5 * between_reports:
        return []
    unit = spec.calendar.unit
    pace = "week" if gap == 7 and unit == "day" else f"{gap:g} {unit}s"
    warnings = []
    for expression in expressions:
        with suppress(ModelError):  # a mistake is reported where it is used
            if is_flow(parse_expression(Line(expression, "")), spec):
                warnings.append(
                    f"The data have a row every {pace}, but '{expression}' is only what happened in the last "
                    f"{between_reports:g}. If they are totals for the week or other period, give "
                    f"sk.Reports(table, '{expression}')."
                )
    return warnings


def _times_in(clock: pd.Series, spec: Spec) -> Floats:
    times = [
        spec.calendar.time_of(when, f"data, {place_of_row(clock, row)}: the {clock.name}")
        for row, when in enumerate(clock)
    ]
    is_repeat = pd.Index(times).duplicated()
    if is_repeat.any():
        row = int(is_repeat.argmax())
        when = spec.calendar.describe(times[row])
        raise ModelError(f"data, {place_of_row(clock, row)}: {when} is listed twice.")
    return np.array(times, dtype=float)


def _counts_in(column: pd.Series) -> Floats:
    counts = np.full(len(column), np.nan)
    for row, cell in enumerate(column):
        is_blank = pd.isna(cell) is True  # for a cell that holds a list, isna gives an array
        if not is_blank:
            counts[row] = as_number(cell, f"data, {place_of_row(column, row)}: '{column.name}'", low=0)
    return counts


def read_plain_table(data: object, spec: Spec) -> tuple[Floats, dict[str, Floats], list[str]]:
    """Its times, its counts by expression, and any warnings."""
    try:
        table = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (ValueError, TypeError):
        raise ModelError(f"data must be Reports or a table, not {show(data)}.") from None
    if table.index.name in TIME_COLUMNS and table.index.name not in table:
        table = table.reset_index()
    table = match_case(table, [*spec.compartments, *spec.system.shorthands, *spec.v0, *TIME_COLUMNS])
    table = without_remarks(table, [*TIME_COLUMNS, *names_in_use(spec)], "data", by_name_only=True)
    clocks = [name for name in TIME_COLUMNS if name in table]
    counted = [name for name in table if name not in TIME_COLUMNS]
    if not clocks or not counted or not len(table) or table.columns.has_duplicates:
        raise ModelError(
            "data needs a column 'date', 'time' or 'day', and one with counts, named like 'I' or 'newI'. "
            "For a file as it was published, use sk.Reports."
        )
    # Dates are the surest, but only a model with a start date can read them.
    preferred = ("date", "time", "day") if spec.calendar.start_date else ("day", "time", "date")
    times = _times_in(table[min(clocks, key=preferred.index)], spec)
    order = np.argsort(times)
    columns = {str(name): _counts_in(table[name])[order] for name in counted}
    return times[order], columns, _daily_flow_warnings(times[order], columns, spec)
