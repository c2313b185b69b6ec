"""A drawing as the columns that each layer of a figure takes."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats
from siminfkit.plots._curves import Curve, Drawing
from siminfkit.plots._style import plain

Columns: TypeAlias = dict[str, list[object]]

SHADE_ALPHA = 0.26
_LINE = ("x", "y", "colour", "dash", "width", "alpha", "label")
# From the back to the front.
COLUMNS = {
    "shading": ("left", "right", "alpha"),
    "bands": ("x", "y", "colour", "alpha", "label"),
    "moments": ("x", "label"),
    "levels": ("y", "label"),
    "faint": _LINE,
    "ghosts": _LINE,
    "lines": _LINE,
    "points": ("x", "y", "colour"),
    "readings": ("x", "y"),  # where the pointer finds numbers
}


def _shown(values: Floats, log: bool) -> NDArray[np.float32]:
    """Single precision is plenty to draw, and half as much to send. A log scale has no place for 0."""
    return np.where(values > 0 if log else np.isfinite(values), values, np.nan).astype(np.float32)


def _outline(curve: Curve, log: bool) -> tuple[Floats, NDArray[np.float32]]:
    assert curve.band is not None
    lower, upper = curve.band
    if log:
        lower = np.where(lower > 0, lower, min(1, upper[upper > 0].min(initial=1)))
    keep = np.isfinite(lower + _shown(upper, log))
    return np.r_[curve.x[keep], curve.x[keep][::-1]], _shown(np.r_[lower[keep], upper[keep][::-1]], log)


def layers_of(drawing: Drawing, log: bool) -> dict[str, Columns]:
    def lines(curves: list[Curve]) -> list[Sequence[object]]:
        return [(c.x, _shown(c.y, log), c.colour, c.dash, c.width, c.alpha, c.label) for c in curves]

    banded = [curve for curve in drawing.curves if curve.band]
    points = [(x, y, curve.colour) for curve in drawing.points for x, y in zip(curve.x, curve.y, strict=True)]
    rows: dict[str, Sequence[Sequence[object]]] = {
        "shading": [(left, right, SHADE_ALPHA * strength) for left, right, strength in drawing.shading],
        "bands": [(*_outline(c, log), c.colour, 0.16 if len(banded) == 1 else 0.1, c.label) for c in banded],
        "moments": [(x, plain(label)) for x, label in drawing.moments],
        "levels": [(y, plain(label)) for y, label in drawing.levels if y > 0 or not log],
        "faint": lines(drawing.faint),
        "ghosts": lines(drawing.ghosts),
        "lines": lines(drawing.curves),
        "points": [point for point in points if point[1] > 0 or (point[1] == 0 and not log)],
    }
    layers = {
        layer: {name: [row[at] for row in own] for at, name in enumerate(COLUMNS[layer])}
        for layer, own in rows.items()
    }
    first = [(curve.x.tolist(), _shown(curve.y, log).tolist()) for curve in drawing.curves[:1]] or [([], [])]
    return layers | {"readings": dict(zip(COLUMNS["readings"], first[0], strict=True))}
