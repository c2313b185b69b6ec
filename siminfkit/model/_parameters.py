"""Reads gdata, ldata and v0, whose values are numbers, numbers by node, draws or schedules."""

import pandas as pd

from siminfkit.checks import (
    Message,
    ModelError,
    SettingName,
    as_column,
    as_list,
    as_mapping,
    as_number,
    is_listed,
)
from siminfkit.model._calendar import Calendar
from siminfkit.model._draws import Draw
from siminfkit.model._nodes import Nodes
from siminfkit.model._schedules import Schedule, Value, columns_by_node, pieces_of


def _read_value(value: object, home: str, place: str, nodes: Nodes) -> Value:
    if isinstance(value, Draw | Schedule) and home != "v0":
        return value
    if not is_listed(value):
        return as_number(value, place)
    if home == "gdata":
        count = len(as_list(value, place))
        if count != len(nodes):
            raise ModelError(
                f"{place} has {count:,} values, where one number should be. For a value that changes "
                "over time, use a Schedule; for one in each node, use ldata."
            )
    column = as_column(nodes.in_order(value, place), place, len(nodes))
    return tuple(column.tolist())


def _check_columns(value: Value, home: str, place: str, nodes: Nodes) -> None:
    columns = columns_by_node(value)
    if columns and home == "gdata":
        raise ModelError(f"{place} has a value for each node, so it belongs in ldata.")
    for column in columns:
        if len(column) != len(nodes):
            raise ModelError(f"{place} has {len(column):,} values, but the model has {len(nodes):,} nodes.")


def read_values(given: object, home: str, nodes: Nodes, calendar: Calendar) -> dict[str, Value]:
    """`home` is "gdata", "ldata" or "v0". In what is returned, a tuple holds a value for each node."""
    if home == "gdata" and isinstance(given, pd.DataFrame) and len(given) == 1:
        given = given.iloc[0]
    values = {}
    for name, typed in as_mapping(given, home).items():
        place = Message(f"{home}: ", SettingName(name, quoted=True))
        value = _read_value(typed, home, place, nodes)
        _check_columns(value, home, place, nodes)
        if isinstance(value, Schedule):
            pieces_of(value, calendar, name)  # which checks its days
        values[name] = value
    return values
