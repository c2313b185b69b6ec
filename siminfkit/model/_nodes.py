"""The nodes of a model: their names, groups, starting counts and coupling."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Counts,
    Floats,
    Ints,
    ModelError,
    as_column,
    as_label,
    as_list,
    as_mapping,
    as_number,
    is_listed,
    is_number,
    limits,
    match_case,
    place_of_row,
    show,
    suggest,
    without_remarks,
)

LARGEST_SHARES = 100.5  # a population that is no larger may be shares, or percentages


@dataclass(frozen=True, eq=False)
class Nodes:
    counts: Counts  # a row a node, a column a compartment
    names: tuple[str, ...] | None
    group_names: tuple[str, ...]
    group_of: Ints

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def has_fractions(self) -> bool:
        return self.counts.dtype.kind == "f"

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names or ())}

    @cached_property
    def _has_number_names(self) -> bool:
        return any(name.isdigit() for name in self.names or ())

    def in_order(self, table: pd.DataFrame, what: str) -> pd.DataFrame:
        """A Series or a DataFrame in the nodes' order, if its index names nodes."""
        if not isinstance(table, pd.Series | pd.DataFrame) or not self.names or table.attrs.get("source"):
            return table
        labels = [str(label) for label in table.index]
        if not (_is_named(table.index) or sorted(labels) == sorted(self.names)):
            return table
        order = [self.index(label, f"{what}: node") for label in labels]
        if len(set(order)) < len(order):
            raise ModelError(f"{what} names a node twice.")
        return table.iloc[np.argsort(order)]

    def index(self, node: object, what: str = "node") -> int:
        """Where a node, given by name or by its number from 1, stands in the arrays."""
        label = as_label(node, what)
        if label in self._index_by_name:
            return self._index_by_name[label]
        # Where names are numbers themselves, a number that is no name is a mistake, not a position.
        if (
            label.isascii()
            and label.isdigit()
            and len(label) < 10
            and not self._has_number_names
            and 1 <= int(label) <= len(self)
        ):
            return int(label) - 1
        advice = suggest(label, self.names) if self.names else f"The nodes are 1 to {len(self):,}."
        raise ModelError(f"{what} {label if is_number(node) else show(node)} does not exist. {advice}")

    def describe(self, index: int) -> str:
        return f"node {self.names[index] if self.names else index + 1}"

    def labels(self, indices: Ints) -> Ints | pd.Categorical:
        """Nodes as a user sees them in a table."""
        return indices + 1 if self.names is None else pd.Categorical.from_codes(indices, self.names)

    def in_groups(self, groups: tuple[str, ...], what: str) -> Ints:
        """The nodes of some groups, or all nodes when no group is named."""
        for group in groups:
            if group not in self.group_names:
                raise ModelError(f"{what}: unknown node group '{group}'. {suggest(group, self.group_names)}")
        wanted = [self.group_names.index(group) for group in groups or self.group_names]
        return np.flatnonzero(np.isin(self.group_of, wanted))


def _is_named(index: pd.Index) -> bool:
    return len(index) > 0 and (isinstance(index[0], str) or index.name == "node")


def _labels(values: object, what: str, nodes: int) -> list[str]:
    items = as_list(values, what) if is_listed(values) else [values] * nodes
    if len(items) != nodes:
        raise ModelError(f"{what} has {len(items):,} values, but the model has {nodes:,} nodes.")
    return [
        item
        if type(item) is str and item == item.strip() != ""
        else as_label(item, f"{what}, {place_of_row(values, row)},")
        for row, item in enumerate(items)
    ]


def _node_names(u0: pd.DataFrame, column: object, nodes: int) -> tuple[str, ...] | None:
    if column is None and isinstance(u0, pd.DataFrame) and _is_named(u0.index):
        column = u0.index
    if column is None:
        return None
    names = _labels(column, "u0, column 'node'", nodes)
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise ModelError(f"u0 has the node '{name}' {times} times. Each node needs a name of its own.")
    return None if names == [str(number + 1) for number in range(nodes)] else tuple(names)


def _starting_counts(values: object, name: str, nodes: int) -> Floats:
    what = f"u0: the count of '{name}'"
    if not is_listed(values):
        return np.full(nodes, as_number(values, what, 0, limits.PEOPLE))
    column = as_column(values, what, nodes)
    for row in np.flatnonzero((column < 0) | (column > limits.PEOPLE))[:1]:
        wrong = int(column[row]) if column[row].is_integer() else column[row]
        as_number(wrong, f"{what}, {place_of_row(values, row)},", 0, limits.PEOPLE)
    return column


def build_nodes(u0: pd.DataFrame, compartments: tuple[str, ...]) -> Nodes:
    u0 = without_remarks(match_case(u0, compartments), (*compartments, "node", "group"), "u0")
    if isinstance(u0, dict) and any(
        isinstance(each, pd.Series) and _is_named(each.index) for each in u0.values()
    ):
        try:
            u0 = pd.DataFrame(
                u0, index=next(each.index for each in u0.values() if isinstance(each, pd.Series))
            )
        except ValueError as error:
            raise ModelError(f"The columns of u0 do not line up: {error}") from None
    columns = as_mapping(u0, "u0")
    for name, values in columns.items():
        if name not in (*compartments, "node", "group"):
            advice = "If no transition takes from it or adds to it, list it in compartments=."
            raise ModelError(f"u0: unknown compartment '{name}'. {suggest(name, compartments)} {advice}")
        if is_listed(values) and not hasattr(values, "shape"):
            columns[name] = as_list(values, f"u0, column '{name}'")
    if missing := [name for name in compartments if name not in columns]:
        raise ModelError(f"u0 has no starting count for {', '.join(missing[:12])}. Give 0 for nobody.")
    nodes = next((len(values) for values in columns.values() if is_listed(values)), 1)
    if nodes == 0:
        raise ModelError("u0 has no rows. It needs one for each node.")
    limits.check_limit(nodes, limits.NODES, "nodes")
    limits.check_memory(4 * nodes * len(compartments), "The state of one trial", "Use fewer nodes.")

    counts = np.column_stack([_starting_counts(columns[name], name, nodes) for name in compartments])
    limits.check_limit(counts.sum(dtype=float), limits.PEOPLE, "people in u0")
    group_names = ["1"]
    group_of = np.zeros(nodes, np.int64)
    if "group" in columns:
        group_of, group_names = pd.factorize(np.array(_labels(columns["group"], "u0, column 'group'", nodes)))
    names = _node_names(u0, columns.get("node"), nodes)
    return Nodes(
        counts if (counts % 1).any() else counts.astype(np.int64),
        names,
        tuple(map(str, group_names)),
        group_of.astype(np.int64),
    )


@dataclass(frozen=True, eq=False)
class Coupling:
    """The matrix W of mixed(), as its entries that are not zero, row by row."""

    rows: Ints
    columns: Ints
    weights: Floats


def build_coupling(matrix: Any, nodes: Nodes) -> Coupling | None:
    """From nested lists, an array, a SciPy sparse matrix, or a DataFrame labelled with node names."""
    if matrix is None:
        return None
    if not hasattr(matrix, "tocoo"):
        if isinstance(matrix, pd.DataFrame):
            matrix = nodes.in_order(nodes.in_order(matrix, "coupling").T, "coupling").T
        try:
            matrix = np.asarray(matrix, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ModelError("coupling must be a square table of numbers.") from None
    if matrix.shape != (len(nodes), len(nodes)):
        raise ModelError(
            f"coupling needs a row and a column for each of the {len(nodes):,} nodes, "
            f"but its shape is {matrix.shape}."
        )
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    else:
        entries = matrix.tocsr().tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows = entries.row
        columns = entries.col
        weights = entries.data.astype(float)
    for at in np.flatnonzero(~np.isfinite(weights) | (weights < 0))[:1]:
        as_number(weights[at], f"coupling, row {rows[at] + 1}, column {columns[at] + 1},", low=0)
    return Coupling(rows.astype(np.int64), columns.astype(np.int64), weights)


def align_by_node(table: pd.DataFrame, nodes: Nodes, what: str) -> pd.DataFrame:
    """Rows that say which node they are for, in a `node` column, may be in any order."""
    if not hasattr(table, "items") or not is_listed(dict(table.items()).get("node")):
        return table
    labels = as_list(table["node"], f"{what}, column 'node'")
    order = [
        nodes.index(label, f"{what}, {place_of_row(table['node'], row)}: node")
        for row, label in enumerate(labels)
    ]
    for node, times in enumerate(np.bincount(order, minlength=len(nodes))):
        if times != 1:
            raise ModelError(
                f"{what} needs one row for each node, but has {times} for {nodes.describe(node)}."
            )
    try:
        aligned = pd.DataFrame(table).drop(columns="node").iloc[np.argsort(order)]
    except ValueError:
        raise ModelError(f"The columns of {what} must be equally long.") from None
    aligned.attrs = getattr(table, "attrs", {})
    return aligned if aligned.attrs else {name: column.tolist() for name, column in aligned.items()}
