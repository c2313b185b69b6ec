"""A drawing as the columns that each layer of a figure takes."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats
from siminfkit.plots._drawing import Curve, Drawing
from siminfkit.plots._style import plain

Columns: TypeAlias = dict[str, list[object]]
_Rows: TypeAlias = list[Sequence[object]]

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


def _drawable(values: Floats, log: bool) -> NDArray[np.float32]:
    """Single precision is plenty to draw, and half as much to send. A log scale has no place for 0."""
    has_a_place = values > 0 if log else np.isfinite(values)
    return np.where(has_a_place, values, np.nan).astype(np.float32)


def _outline(x: Floats, lower: Floats, upper: Floats, log: bool) -> tuple[Floats, NDArray[np.float32]]:
    """A band as a polygon: along its lower edge, and back along its upper one."""
    if log:
        floor = min(1, upper[upper > 0].min(initial=1))
        lower = np.where(lower > 0, lower, floor)
    keep = np.isfinite(lower + _drawable(upper, log))
    round_x = np.concatenate([x[keep], x[keep][::-1]])
    round_y = np.concatenate([lower[keep], upper[keep][::-1]])
    return round_x, _drawable(round_y, log)


def _band_rows(curves: list[Curve], log: bool) -> _Rows:
    bands = sum(curve.band is not None for curve in curves)
    alpha = 0.16 if bands == 1 else 0.1  # paler where they may overlap
    rows: _Rows = []
    for curve in curves:
        if curve.band is not None:
            lower, upper = curve.band
            x, y = _outline(curve.x, lower, upper, log)
            rows.append((x, y, curve.colour, alpha, curve.label))
    return rows


def _line_rows(curves: list[Curve], log: bool) -> _Rows:
    return [
        (curve.x, _drawable(curve.y, log), curve.colour, curve.dash, curve.width, curve.alpha, curve.label)
        for curve in curves
    ]


def _point_rows(curves: list[Curve], log: bool) -> _Rows:
    rows: _Rows = []
    for curve in curves:
        for x, y in zip(curve.x, curve.y, strict=True):
            if y > 0 or (y == 0 and not log):
                rows.append((x, y, curve.colour))
    return rows


def _readings(curves: list[Curve], log: bool) -> Columns:
    """The pointer follows the first line."""
    if not curves:
        return {"x": [], "y": []}
    return {"x": curves[0].x.tolist(), "y": _drawable(curves[0].y, log).tolist()}


def _as_columns(names: Sequence[str], rows: _Rows) -> Columns:
    columns: Columns = {name: [] for name in names}
    for row in rows:
        for name, cell in zip(names, row, strict=True):
            columns[name].append(cell)
    return columns


def layers_of(drawing: Drawing, log: bool) -> dict[str, Columns]:
    rows: dict[str, _Rows] = {
        "shading": [(left, right, SHADE_ALPHA * strength) for left, right, strength in drawing.shading],
        "bands": _band_rows(drawing.curves, log),
        "moments": [(x, plain(label)) for x, label in drawing.moments],
        "levels": [(y, plain(label)) for y, label in drawing.levels if y > 0 or not log],
        "faint": _line_rows(drawing.faint, log),
        "ghosts": _line_rows(drawing.ghosts, log),
        "lines": _line_rows(drawing.curves, log),
        "points": _point_rows(drawing.points, log),
    }
    layers = {layer: _as_columns(COLUMNS[layer], rows[layer]) for layer in rows}
    layers["readings"] = _readings(drawing.curves, log)
    return layers
