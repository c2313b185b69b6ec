"""Reads SimInf's matrices E and N, in any of the forms in which a user may give them."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import ModelError, as_label, as_list, as_number, as_whole, choose, is_listed, limits

_LARGEST_WEIGHT = 1e100  # so that weight × people stays finite

Matrix: TypeAlias = pd.DataFrame | ArrayLike | Mapping[int | str, Mapping[str, float]]  # as a user gives it
Columns: TypeAlias = dict[str, tuple[float, ...]]  # by label; each has a number for every compartment


def _has_a_row_for_each_entry(table: pd.DataFrame) -> bool:
    """SimInf's other form: each row has a compartment, its select or shift, and its value."""
    if isinstance(table, list):
        return bool(table) and all(isinstance(row, Mapping) for row in table)
    return hasattr(table, "items") and "compartment" in table


def _from_entries(table: pd.DataFrame, what: str) -> dict[str, dict[str, object]]:
    column = "select" if what == "E" else "shift"
    try:
        table = pd.DataFrame(table)
    except ValueError as error:
        raise ModelError(f"{what}: {error}.") from None
    allowed = {"compartment", column, "value"}
    needed = allowed - {"value"} if what == "E" else allowed  # a weight is 1 unless it is given
    if not needed <= set(table) <= allowed:
        raise ModelError(f"{what} with a row for each entry has the columns compartment, {column} and value.")
    columns: dict[str, dict[str, object]] = {}
    for row, entry in enumerate(table.to_dict("records"), 1):
        label = as_label(entry[column], f"{what}, row {row}: {column}")
        name = as_label(entry["compartment"], f"{what}, row {row}: compartment")
        columns.setdefault(label, {})
        if name in columns[label]:
            raise ModelError(f"{what}, row {row}: '{name}' is in {column} {label} twice.")
        columns[label][name] = entry.get("value", 1)
    if not all(map(str.isdecimal, columns)):
        return columns
    # Numbered columns go in order, and any that is skipped is empty.
    numbers = [as_whole(int(label), f"{what}: {column}", 1, limits.COMPARTMENTS) for label in columns]
    return {str(number): columns.get(str(number), {}) for number in range(1, max(numbers, default=0) + 1)}


def read_matrix(matrix: pd.DataFrame, what: str, compartments: tuple[str, ...]) -> Columns:
    """E or N: a DataFrame, nested lists with a row a compartment, or {column: {compartment: value}}."""
    if matrix is None:
        return {}
    if _has_a_row_for_each_entry(matrix):
        matrix = _from_entries(matrix, what)
    if not hasattr(matrix, "items"):
        rows = as_list(matrix.toarray() if hasattr(matrix, "toarray") else matrix, what)
        matrix = pd.DataFrame([as_list(row, f"Each row of {what}") for row in rows])
    if isinstance(matrix, pd.DataFrame) and list(matrix.columns) == list(range(matrix.shape[1])):
        # pandas numbers unnamed columns from 0, and SimInf from 1.
        matrix = matrix.set_axis(range(1, matrix.shape[1] + 1), axis="columns")
    columns: Columns = {}
    for label, column in matrix.items():
        name = as_label(label, f"A column of {what}")
        if name in columns:
            raise ModelError(f"{what} has the column '{name}' twice.")
        columns[name] = _read_column(column, what, name, compartments)
    return columns


def _read_column(column: object, what: str, label: str, compartments: tuple[str, ...]) -> tuple[float, ...]:
    if hasattr(column, "items") and all(isinstance(row, str) for row, _ in column.items()):
        by_name = {choose(row, compartments, f"compartment in {what}:"): x for row, x in column.items()}
        if len(by_name) < len(list(column.items())):
            raise ModelError(f"{what} has two rows for one compartment.")
        values = [by_name.get(name, 0) for name in compartments]
    else:
        values = list(column) if is_listed(column) else [column]
    if len(values) != len(compartments):
        raise ModelError(f"{what} has {len(values)} rows, but needs one a compartment: {len(compartments)}.")
    for row, (name, value) in enumerate(zip(compartments, values, strict=True)):
        place = f"{what}, row '{name}', column {label},"
        if what == "E":
            weight = int(value) if isinstance(value, bool | np.bool_) else value
            as_number(weight, place, 0, _LARGEST_WEIGHT)
        else:  # a shift is a number of rows, and must end in a compartment
            as_whole(value, place, -row, len(compartments) - 1 - row)
    return tuple(map(float, values))
