"""Inside one trial: a row for each node and a column for each day."""

import math

import numpy as np
from bokeh.models import ColorBar, ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper, Plot, Range1d
from bokeh.palettes import YlOrRd9, interp_palette
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints, as_whole
from siminfkit.model import Nodes, is_deterministic
from siminfkit.plots._drawing import positions
from siminfkit.plots._style import FONT, GREY, plain
from siminfkit.plots._time_plot import TimeAxis
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import spec_of

_MOST_ROWS = 1000
_MOST_COLUMNS = 1500
_MOST_NAMED = 40
_BRIGHTEST_QUANTILE = 0.995  # so that a few large counts do not leave all the rest pale


def _values_by_node(result: Result, expression: str, trial: int) -> Floats:
    """A row for each node, and a column for each report."""
    trials = np.array([as_whole(trial, "trial", 1, result.trials)])
    every_node = np.arange(len(spec_of(result.model).nodes))
    (only_batch,) = ensemble_of(result).by_node(trials, every_node)
    _, evaluate = only_batch
    values: Floats = evaluate(expression)[0].T
    return np.nan_to_num(values)


def _order_of_rows(result: Result, values: Floats) -> Ints:
    """By group, and within a group by when each node is first reached, so that spread shows as a front."""
    # The ODE puts a sliver of a person everywhere at once, so there it takes half of one.
    is_ode_of_people = is_deterministic(result.method) and values.max() > 1
    reached = values > (0.5 if is_ode_of_people else 0)
    first_reached = np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf)
    return np.lexsort((first_reached, spec_of(result.model).nodes.group_of))


def _image(result: Result, values: Floats) -> NDArray[np.float32]:
    """Where there are too many nodes, a row shows the largest of several."""
    nodes_a_row = math.ceil(len(values) / _MOST_ROWS)
    rows = np.maximum.reduceat(values, np.arange(0, len(values), nodes_a_row))
    # The columns must be evenly spaced, whatever days were reported. Each shows its day's report, or the next.
    reported = ensemble_of(result).days
    columns = min(spec_of(result.model).calendar.length, _MOST_COLUMNS)
    days = np.linspace(reported[0], reported[-1], columns + 1)[1:]
    return rows[:, np.searchsorted(reported, days)].astype(np.float32)


def _colours(image: NDArray[np.float32]) -> LinearColorMapper:
    """From yellow to red, and pale grey for 0."""
    positive = image[image > 0]
    highest = float(np.quantile(positive, _BRIGHTEST_QUANTILE)) if positive.size else 1
    palette = interp_palette(YlOrRd9[-3::-1], 64)  # less the two palest, which would pass for 0
    return LinearColorMapper(palette, low=1e-9, high=highest, low_color="#f4f6f8")


def _row_labels(nodes: Nodes, order: Ints, group_edges: Ints) -> dict[float, str]:
    """The names of the groups, or else of the nodes, by their places on the axis. Too many are left out."""
    if len(nodes.group_names) > 1:
        names = list(nodes.group_names)
        middles = (group_edges[1:] + group_edges[:-1]) / 2
    else:
        names = [nodes.names[node] if nodes.names else nodes.describe(node) for node in order]
        middles = np.arange(len(nodes)) + 0.5
    labels = {middle: plain(name) for middle, name in zip(middles.tolist(), names, strict=True)}
    return labels if len(labels) <= _MOST_NAMED else {}


def heat_map(result: Result, expression: str, trial: int) -> Plot:
    spec = spec_of(result.model)
    nodes = spec.nodes
    values = _values_by_node(result, expression, trial)
    order = _order_of_rows(result, values)
    image = _image(result, values[order])
    colours = _colours(image)
    start, end = positions(spec, ensemble_of(result).days[[0, -1]])

    axis = TimeAxis(spec.calendar)
    plot = axis.figure(
        f"{expression} in each node, trial {trial}", height=420, y_range=Range1d(len(nodes), 0)
    )
    source = ColumnDataSource(
        {"image": [image], "x": [start], "width": [end - start], "height": [len(nodes)]}
    )
    cells = plot.image("image", "x", 0, "width", "height", source=source, color_mapper=colours, name="cells")
    group_edges = np.cumsum([0, *np.bincount(nodes.group_of)])
    plot.hspan(group_edges[1:-1], line_color=GREY)
    hover = HoverTool(
        renderers=[cells],
        tooltips=[(axis.name, axis.formatted("$x")), ("value", "@image")],
        formatters=axis.formatters("$x"),
        visible=False,
    )
    plot.add_tools(hover)
    plot.add_layout(ColorBar(color_mapper=colours, width=10, major_label_text_font=FONT), "right")

    labels = _row_labels(nodes, order, group_edges)
    plot.ygrid.visible = False
    plot.yaxis[0].update(
        ticker=FixedTicker(ticks=list(labels)),
        major_label_overrides=labels,
        axis_label=f"{len(nodes):,} nodes, in the order they are reached",
    )
    return plot
