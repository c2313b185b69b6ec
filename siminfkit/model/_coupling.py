"""Coupling from a map."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import ModelError, as_column, as_list, as_number, check_memory

if TYPE_CHECKING:
    from scipy import sparse


def distance_coupling(x: ArrayLike, y: ArrayLike, cutoff: float, *, power: float = 1) -> "sparse.csr_array":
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
    for at in np.flatnonzero(apart == 0)[: int(as_number(power, "power", 0, 100) > 0)]:
        raise ModelError(
            f"Nodes {first[at] + 1} and {second[at] + 1} are in the same place. Move one, or give power=0."
        )
    one_way = sparse.csr_array((apart ** -float(power), (first, second)), shape=(nodes, nodes))
    return (one_way + one_way.T).tocsr()
