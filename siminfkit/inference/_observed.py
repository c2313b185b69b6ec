"""Observed counts: a table with a column of days or dates, and a column for each thing counted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Counts,
    Floats,
    ModelError,
    Table,
    as_number,
    match_case,
    place_of_row,
    show,
    without_remarks,
)
from siminfkit.model import Spec, names_in_use

TIME_COLUMNS = ("date", "time", "day")


@dataclass(frozen=True)
class Observed:
    days: Counts
    columns: dict[str, Floats]  # by expression; NaN where a day is missing


def read_observed(data: Table, spec: Spec) -> Observed:
    try:
        table = pd.DataFrame(data) if not isinstance(data, pd.DataFrame) else data
    except (ValueError, TypeError):
        raise ModelError(
            f"data must be a table, such as read_table(file, 'observed') gives, not {show(data)}."
        ) from None
    table = (
        table.reset_index() if table.index.name in TIME_COLUMNS and table.index.name not in table else table
    )
    table = match_case(table, [*spec.compartments, *spec.system.shorthands, *spec.v0, *TIME_COLUMNS])
    table = without_remarks(table, [*TIME_COLUMNS, *names_in_use(spec)], "data", by_name_only=True)
    clocks = [name for name in TIME_COLUMNS if name in table]
    counted = [name for name in table if name not in TIME_COLUMNS]
    if not clocks or not counted or not len(table) or table.columns.has_duplicates:
        raise ModelError(
            "data needs a column 'date', 'time' or 'day', and one with counts, named like 'I' or 'newI'."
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
    return Observed(np.array(days)[order], columns)
