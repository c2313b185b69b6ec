"""The nodes of a model: their names, groups and starting counts."""

import re
from collections import Counter
from collections.abc import Sized
from dataclasses import dataclass
from functools import cached_property
from typing import cast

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
_SHORT_NUMBER = re.compile("[0-9]{1,9}")
_NAMES_SHOWN = 12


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
        is_position = _SHORT_NUMBER.fullmatch(label) and not self._has_number_names
        if is_position and 1 <= int(label) <= len(self):
            return int(label) - 1
        advice = suggest(label, self.names) if self.names else f"The nodes are 1 to {len(self):,}."
        raise ModelError(f"{what} {label if is_number(node) else show(node)} does not exist.", mend=advice)

    def describe(self, index: int) -> str:
        return f"node {self.names[index] if self.names else index + 1}"

    def labels(self, indices: Ints) -> Ints | pd.Categorical:
        """Nodes as a user sees them in a table."""
        return indices + 1 if self.names is None else pd.Categorical.from_codes(indices, self.names)

    def in_groups(self, groups: tuple[str, ...], what: str) -> Ints:
        """The nodes of some groups, or all nodes when no group is named."""
        for group in groups:
            if group not in self.group_names:
                raise ModelError(
                    f"{what}: unknown node group '{group}'.", mend=suggest(group, self.group_names)
                )
        wanted = [self.group_names.index(group) for group in groups or self.group_names]
        return np.flatnonzero(np.isin(self.group_of, wanted))


def _is_named(index: pd.Index) -> bool:
    return len(index) > 0 and (isinstance(index[0], str) or index.name == "node")


def _labels(values: object, what: str, nodes: int) -> list[str]:
    items = as_list(values, what) if is_listed(values) else [values] * nodes
    if len(items) != nodes:
        raise ModelError(f"{what} has {len(items):,} values, but the model has {nodes:,} nodes.")
    labels = []
    for row, item in enumerate(items):
        # The usual case comes first, which spares a million nodes the wording of their places.
        if type(item) is str and item and item == item.strip():
            labels.append(item)
        else:
            labels.append(as_label(item, f"{what}, {place_of_row(values, row)},"))
    return labels


def _node_names(u0: pd.DataFrame, column: object, nodes: int) -> tuple[str, ...] | None:
    if column is None and isinstance(u0, pd.DataFrame) and _is_named(u0.index):
        column = u0.index
    if column is None:
        return None
    names = _labels(column, "u0, column 'node'", nodes)
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise ModelError(f"u0 has the node '{name}' {times} times. Each node needs a name of its own.")
    if names == [str(number + 1) for number in range(nodes)]:
        return None  # these are the numbers that they have anyway
    return tuple(names)


def _starting_counts(values: object, name: str, nodes: int) -> Floats:
    what = f"u0: the count of '{name}'"
    if not is_listed(values):
        return np.full(nodes, as_number(values, what, 0, limits.PEOPLE))
    column = as_column(values, what, nodes)
    is_wrong = (column < 0) | (column > limits.PEOPLE)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        wrong = int(column[row]) if column[row].is_integer() else column[row]
        as_number(wrong, f"{what}, {place_of_row(values, row)},", 0, limits.PEOPLE)  # raises the error
    return column


def _lined_up(u0: pd.DataFrame) -> pd.DataFrame:
    """A dict of Series that name their nodes becomes one table, in the order of the first."""
    if not isinstance(u0, dict):
        return u0
    series = [column for column in u0.values() if isinstance(column, pd.Series)]
    if not any(_is_named(column.index) for column in series):
        return u0
    try:
        return pd.DataFrame(u0, index=series[0].index)
    except ValueError as error:
        raise ModelError(f"The columns of u0 do not line up: {error}") from None


def _columns_of(u0: pd.DataFrame, compartments: tuple[str, ...]) -> dict[str, object]:
    columns: dict[str, object] = as_mapping(u0, "u0")
    for name, values in columns.items():
        if name not in (*compartments, "node", "group"):
            advice = "If no transition takes from it or adds to it, list it in compartments=."
            raise ModelError(
                f"u0: unknown compartment '{name}'.", mend=f"{suggest(name, compartments)} {advice}"
            )
        if is_listed(values) and not hasattr(values, "shape"):
            columns[name] = as_list(values, f"u0, column '{name}'")  # it may be a generator
    missing = [name for name in compartments if name not in columns]
    if missing:
        raise ModelError(
            f"u0 has no starting count for {', '.join(missing[:_NAMES_SHOWN])}. Give 0 for nobody."
        )
    return columns


def build_nodes(u0: pd.DataFrame, compartments: tuple[str, ...]) -> Nodes:
    u0 = match_case(u0, compartments)
    u0 = _lined_up(without_remarks(u0, (*compartments, "node", "group"), "u0"))
    columns = _columns_of(u0, compartments)

    lengths = [len(cast(Sized, values)) for values in columns.values() if is_listed(values)]
    nodes = lengths[0] if lengths else 1
    if nodes == 0:
        raise ModelError("u0 has no rows. It needs one for each node.")
    limits.check_limit(nodes, limits.NODES, "nodes")
    limits.check_memory(4 * nodes * len(compartments), "The state of one trial", "Use fewer nodes.")

    counts = np.column_stack([_starting_counts(columns[name], name, nodes) for name in compartments])
    limits.check_limit(counts.sum(dtype=float), limits.PEOPLE, "people in u0")
    has_fractions = (counts % 1).any()

    group_names = ["1"]
    group_of = np.zeros(nodes, np.int64)
    if "group" in columns:
        groups = _labels(columns["group"], "u0, column 'group'", nodes)
        group_of, group_names = pd.factorize(np.array(groups))
    return Nodes(
        counts=counts if has_fractions else counts.astype(np.int64),
        names=_node_names(u0, columns.get("node"), nodes),
        group_names=tuple(map(str, group_names)),
        group_of=group_of.astype(np.int64),
    )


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
    if aligned.attrs:  # it was read from a file, and errors can name its lines
        return aligned
    return {name: column.tolist() for name, column in aligned.items()}
