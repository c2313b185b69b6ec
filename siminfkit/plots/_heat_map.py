"""Inside one trial: a row for each node and a column for each day."""

import numpy as np
from bokeh.models import ColorBar, ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper, Plot, Range1d
from bokeh.palettes import YlOrRd9, interp_palette

from siminfkit.checks import Ints, as_whole
from siminfkit.model import Nodes, is_deterministic
from siminfkit.plots._curves import positions
from siminfkit.plots._style import FONT, GREY, plain
from siminfkit.plots._time_plot import TimeAxis
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import spec_of

_MOST_ROWS = 1000
_MOST_COLUMNS = 1500
_MOST_NAMED = 40


def _row_labels(nodes: Nodes, order: Ints, edges: Ints) -> dict[float, str]:
    if len(nodes.group_names) > 1:
        labels = dict(zip(((edges[1:] + edges[:-1]) / 2).tolist(), nodes.group_names, strict=True))
    else:
        labels = {
            row + 0.5: nodes.describe(node).removeprefix("node " * bool(nodes.names))
            for row, node in enumerate(order[: _MOST_NAMED + 1])
        }
    return {at: plain(label) for at, label in labels.items()} if len(labels) <= _MOST_NAMED else {}


def heat_map(result: Result, expression: str, trial: int) -> Plot:
    """Nodes go by group, and within a group by when they are first reached, so that spread shows as a front."""
    ensemble = ensemble_of(result)
    spec = spec_of(result.model)
    nodes = spec.nodes
    axis = TimeAxis(spec.calendar)
    numbers = np.array([as_whole(trial, "trial", 1, result.trials)])
    ((_, evaluate),) = ensemble.by_node(numbers, np.arange(len(nodes)))
    values = np.nan_to_num(evaluate(expression)[0].T)
    reached = values > (0.5 if is_deterministic(result.method) and values.max() > 1 else 0)
    order = np.lexsort((np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf), nodes.group_of))
    # The columns must be evenly spaced, whatever days were reported. Each shows its day's report, or the next.
    days = np.linspace(ensemble.days[0], ensemble.days[-1], min(spec.calendar.length, _MOST_COLUMNS) + 1)[1:]
    rows = np.maximum.reduceat(values[order], np.arange(0, len(nodes), -(-len(nodes) // _MOST_ROWS)))
    image = rows[:, np.searchsorted(ensemble.days, days)].astype(np.float32)
    start, end = positions(spec, ensemble.days[[0, -1]])

    plot = axis.figure(f"{expression} in each node, trial {trial}", 420, y_range=Range1d(len(nodes), 0))
    highest = float(np.quantile(image[image > 0], 0.995)) if (image > 0).any() else 1
    colours = LinearColorMapper(
        interp_palette(YlOrRd9[-3::-1], 64), low=1e-9, high=highest, low_color="#f4f6f8"
    )
    source = ColumnDataSource(
        {"image": [image], "x": [start], "width": [end - start], "height": [len(nodes)]}
    )
    cells = plot.image("image", "x", 0, "width", "height", source=source, color_mapper=colours, name="cells")
    edges = np.cumsum([0, *np.bincount(nodes.group_of)])
    plot.hspan(edges[1:-1], line_color=GREY)
    plot.add_tools(
        HoverTool(
            renderers=[cells],
            tooltips=[axis.tooltip("$x"), ("value", "@image")],
            formatters={"$x": "datetime"} if axis.has_dates else {},
            visible=False,
        )
    )
    plot.add_layout(ColorBar(color_mapper=colours, width=10, major_label_text_font=FONT), "right")
    labels = _row_labels(nodes, order, edges)
    plot.ygrid.visible = False
    plot.yaxis[0].update(
        ticker=FixedTicker(ticks=list(labels)),
        major_label_overrides=labels,
        axis_label=f"{len(nodes):,} nodes, in the order they are reached",
    )
    return plot
