"""A plain table of counts, with a column of days or dates, and a column for each thing counted."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from siminfkit.checks import Floats, ModelError, as_number, match_case, place_of_row, show, without_remarks
from siminfkit.inference._periods import usual_gap
from siminfkit.language import Line, parse_expression
from siminfkit.model import Spec, names_in_use
from siminfkit.results import is_flow

TIME_COLUMNS = ("date", "time", "day")


def _daily_flow_doubts(days: Floats, expressions: Iterable[str], spec: Spec) -> Iterator[str]:
    gap = usual_gap(days)
    between_reports = usual_gap(spec.calendar.moments.astype(float))
    for expression in expressions if len(days) > 2 and gap > 1.5 * between_reports else ():
        with suppress(ModelError):  # a mistake is reported where it is used
            if is_flow(parse_expression(Line(expression, "")), spec):
                pace = (
                    "week" if gap == 7 and spec.calendar.unit == "day" else f"{gap:g} {spec.calendar.unit}s"
                )
                yield (
                    f"The data have a row every {pace}, but '{expression}' is only what happened in the last "
                    f"{between_reports:g}. If they are totals for the week or other period, give "
                    f"sk.Reports(table, '{expression}')."
                )


def read_plain_table(data: object, spec: Spec) -> tuple[Floats, dict[str, Floats], list[str]]:
    """Its times, its counts by expression, and any doubts."""
    try:
        table = pd.DataFrame(data) if not isinstance(data, pd.DataFrame) else data
    except (ValueError, TypeError):
        raise ModelError(f"data must be Reports or a table, not {show(data)}.") from None
    table = (
        table.reset_index() if table.index.name in TIME_COLUMNS and table.index.name not in table else table
    )
    table = match_case(table, [*spec.compartments, *spec.system.shorthands, *spec.v0, *TIME_COLUMNS])
    table = without_remarks(table, [*TIME_COLUMNS, *names_in_use(spec)], "data", by_name_only=True)
    clocks = [name for name in TIME_COLUMNS if name in table]
    counted = [name for name in table if name not in TIME_COLUMNS]
    if not clocks or not counted or not len(table) or table.columns.has_duplicates:
        raise ModelError(
            "data needs a column 'date', 'time' or 'day', and one with counts, named like 'I' or 'newI'. "
            "For a file as it was published, use sk.Reports."
        )
    clock = table[clocks[0] if spec.calendar.start_date else clocks[-1]]
    days = [
        spec.calendar.time_of(when, f"data, {place_of_row(clock, row)}: the {clock.name}")
        for row, when in enumerate(clock)
    ]
    for row in np.flatnonzero(pd.Index(days).duplicated())[:1]:
        raise ModelError(
            f"data, {place_of_row(clock, row)}: {spec.calendar.describe(days[row])} is listed twice."
        )
    order = np.argsort(days)
    columns = {
        str(name): np.array(
            [
                np.nan
                if pd.isna(cell) is True
                else as_number(cell, f"data, {place_of_row(table[name], row)}: '{name}'", low=0)
                for row, cell in enumerate(table[name])
            ]
        )[order]
        for name in counted
    }
    times = np.array(days, dtype=float)[order]
    return times, columns, list(_daily_flow_doubts(times, columns, spec))
