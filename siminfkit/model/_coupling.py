"""How much each node feels the others through mixed(): from a matrix, or from a map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, ModelError, as_column, as_list, as_number, check_memory
from siminfkit.model._nodes import Nodes

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True, eq=False)
class Coupling:
    """The matrix W of mixed(), as its entries that are not zero, row by row."""

    rows: Ints
    columns: Ints
    weights: Floats


def _as_array(matrix: object, nodes: Nodes) -> Floats:
    if isinstance(matrix, pd.DataFrame):
        rows_in_order = nodes.in_order(matrix, "coupling")
        matrix = nodes.in_order(rows_in_order.T, "coupling").T
    try:
        return np.asarray(matrix, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError("coupling must be a square table of numbers.") from None


def build_coupling(matrix: ArrayLike | sparse.sparray | None, nodes: Nodes) -> Coupling | None:
    """From nested lists, an array, a SciPy sparse matrix, or a DataFrame labelled with node names."""
    if matrix is None:
        return None
    is_sparse = hasattr(matrix, "tocoo")  # to ask SciPy itself would mean importing it
    table: sparse.sparray = matrix if is_sparse else _as_array(matrix, nodes)
    if table.shape != (len(nodes), len(nodes)):
        raise ModelError(
            f"coupling needs a row and a column for each of the {len(nodes):,} nodes, "
            f"but its shape is {table.shape}."
        )

    if is_sparse:
        entries = table.tocsr().tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows = entries.row
        columns = entries.col
        weights = entries.data.astype(float)
    else:
        rows, columns = np.nonzero(table)
        weights = table[rows, columns]

    is_wrong = ~np.isfinite(weights) | (weights < 0)
    if is_wrong.any():
        at = is_wrong.argmax()
        place = f"coupling, row {rows[at] + 1}, column {columns[at] + 1},"
        as_number(weights[at], place, low=0)  # raises the error
    return Coupling(rows.astype(np.int64), columns.astype(np.int64), weights)


def distance_coupling(x: ArrayLike, y: ArrayLike, cutoff: float, *, power: float = 1) -> sparse.csr_array:
    """Couple each node to its neighbours on a map, the nearer the more strongly.

    Parameters
    ----------
    x, y
        Each node's place, in the order of `u0`. Use a flat map, in metres say, not degrees.
    cutoff
        Nodes further apart than this are not coupled.
    power
        A neighbour at the distance d has the weight 1/d**power. With 0, all count alike.

    Returns
    -------
    csr_array
        For `coupling=`. A node is not its own neighbour, so `mixed(I)` sums over the others.

    Examples
    --------
    >>> sk.distance_coupling([0, 2, 9], [0, 0, 0], cutoff=5).toarray().tolist()
    [[0.0, 0.5, 0.0], [0.5, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """
    from scipy import sparse, spatial

    nodes = len(as_list(x, "x"))
    places = np.column_stack([as_column(x, "x", nodes), as_column(y, "y", nodes)])
    tree = spatial.KDTree(places)
    reach = as_number(cutoff, "cutoff", 0)
    check_memory(4 * tree.count_neighbors(tree, reach), "This coupling", "Use a smaller cutoff.")
    first, second = tree.query_pairs(reach, output_type="ndarray").T
    apart = np.hypot(*(places[first] - places[second]).T)
    if as_number(power, "power", 0, 100) > 0 and not apart.all():
        at = apart.argmin()
        raise ModelError(
            f"Nodes {first[at] + 1} and {second[at] + 1} are in the same place. Move one, or give power=0."
        )
    one_way = sparse.csr_array((apart ** -float(power), (first, second)), shape=(nodes, nodes))
    return (one_way + one_way.T).tocsr()
