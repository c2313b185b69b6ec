"""Whom an event picks (`select`, the matrix E) and where they land (`shift`, the matrix N)."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import (
    Ints,
    ModelError,
    as_label,
    as_list,
    as_number,
    as_whole,
    choose,
    is_listed,
    limits,
    show,
    suggest,
)

Matrix: TypeAlias = pd.DataFrame | ArrayLike | Mapping[int | str, Mapping[str, float]]  # as a user gives it
Columns: TypeAlias = dict[str, tuple[float, ...]]  # by label; each has a number for every compartment


_Item = TypeVar("_Item")


def _from_entries(table: pd.DataFrame, what: str) -> dict[str, dict[str, object]] | None:
    """SimInf's other form: a row for each entry, with its compartment, its select or shift, and its value."""
    column = "select" if what == "E" else "shift"
    is_rows = isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table)
    if not is_rows and not (hasattr(table, "items") and "compartment" in table):
        return None
    try:
        table = pd.DataFrame(table)
    except ValueError as error:
        raise ModelError(f"{what}: {error}.") from None
    if (
        not {"compartment", column, *["value"] * (what == "N")}
        <= set(table)
        <= {"compartment", column, "value"}
    ):
        raise ModelError(f"{what} with a row for each entry has the columns compartment, {column} and value.")
    columns: dict[str, dict[str, object]] = {}
    for row, entry in enumerate(table.to_dict("records"), 1):
        label = as_label(entry[column], f"{what}, row {row}: {column}")
        name = as_label(entry["compartment"], f"{what}, row {row}: {'compartment'}")
        if name in columns.setdefault(label, {}):
            raise ModelError(f"{what}, row {row}: '{name}' is in {column} {label} twice.")
        columns[label][name] = entry.get("value", 1)
    if not all(map(str.isdecimal, columns)):
        return columns
    numbers = [as_whole(int(label), f"{what}: {column}", 1, limits.COMPARTMENTS) for label in columns]
    return {str(number): columns.get(str(number), {}) for number in range(1, max(numbers, default=0) + 1)}


def read_matrix(matrix: pd.DataFrame, what: str, compartments: tuple[str, ...]) -> Columns:
    """E or N: a DataFrame, nested lists with a row a compartment, or {column: {compartment: value}}."""
    if matrix is None:
        return {}
    if (by_entry := _from_entries(matrix, what)) is not None:
        matrix = by_entry
    if not hasattr(matrix, "items"):
        rows = as_list(matrix.toarray() if hasattr(matrix, "toarray") else matrix, what)
        matrix = pd.DataFrame([as_list(row, f"Each row of {what}") for row in rows])
    if isinstance(matrix, pd.DataFrame) and list(matrix.columns) == list(range(matrix.shape[1])):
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
            as_number(int(value) if isinstance(value, bool | np.bool_) else value, place, 0, 1e100)
        else:
            as_whole(value, place, -row, len(compartments) - 1 - row)
    return tuple(map(float, values))


class Selections:
    """The columns of E and N, and the further ones that events spell with compartment names."""

    def __init__(self, compartments: tuple[str, ...], select_matrix: Columns, shift_matrix: Columns) -> None:
        self.compartments = compartments
        self.has_all = False
        self.select_labels = list(select_matrix)
        self.shift_labels = list(shift_matrix)
        self.weights = list(select_matrix.values())
        self.landings = [tuple(row + int(step) for row, step in enumerate(c)) for c in shift_matrix.values()]

    def select(self, value: object) -> int:
        """An index into `weights`."""
        label = as_label(value, "select")
        column = _column_of(label, self.select_labels, "select", "E")
        if column is not None:
            return column
        names = [name.strip() for name in label.split("+")]
        if label == "all" and label not in self.compartments:
            names = list(self.compartments)
            self.has_all = True
        for name in names:
            if name not in self.compartments:
                advice = suggest(name, [*self.compartments, *self.select_labels, "all"])
                raise ModelError(f"select names {show(name)}, which is no compartment.", mend=advice)
        return _position(self.weights, tuple(float(name in names) for name in self.compartments))

    def shift(self, value: object) -> int:
        """An index into `landings`, or -1 for no shift."""
        label = as_label(value, "shift")
        if label == "0":
            return -1
        column = _column_of(label, self.shift_labels, "shift", "N")
        if column is not None:
            return column
        if label not in self.compartments:
            advice = suggest(label, [*self.compartments, *self.shift_labels])
            raise ModelError(f"shift names {show(label)}, which is no compartment.", mend=advice)
        return _position(self.landings, (self.compartments.index(label),) * len(self.compartments))

    def ranks(self) -> Ints:
        """The order of selects within a day: the columns of E, then names, fewest compartments first."""
        given = len(self.select_labels)
        named = range(given, len(self.weights))
        order = sorted(
            named, key=lambda at: (sum(self.weights[at]), [-weight for weight in self.weights[at]])
        )
        return np.argsort([*range(given), *order])

    def describe_select(self, index: int) -> str:
        return "+".join(name for name, w in zip(self.compartments, self.weights[index], strict=True) if w)

    def describe_shift(self, index: int) -> str:
        if index < 0:
            return ""
        named = index >= len(self.shift_labels)
        return self.compartments[self.landings[index][0]] if named else self.shift_labels[index]


def _column_of(label: str, labels: list[str], what: str, matrix: str) -> int | None:
    """The column that a label or a number picks, or None if it is a name of something else."""
    if label in labels:
        return labels.index(label)
    if not (label.isascii() and label.lstrip("-").isdigit()):
        return None
    numbers = [str(number + 1) for number in range(len(labels))]
    if label in numbers:
        return numbers.index(label)
    if labels:
        raise ModelError(f"{what} {label} does not exist: {matrix} has columns 1 to {len(labels)}.")
    raise ModelError(f"{what} is {label}, but the model has no matrix {matrix}. Name a compartment instead.")


def _position(items: list[_Item], item: _Item) -> int:
    if item not in items:
        items.append(item)
    return items.index(item)
