"""Inside one trial: a row for each node and a column for each day."""

import numpy as np
from bokeh.models import ColorBar, ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper, Range1d
from bokeh.palettes import YlOrRd9, interp_palette

from siminfkit.checks import as_whole
from siminfkit.model import spec_of
from siminfkit.plots._curves import positions
from siminfkit.plots._style import FONT, GREY, plain
from siminfkit.plots._time_plot import TimeAxis
from siminfkit.results import Result, ensemble_of

_MOST_ROWS, _MOST_COLUMNS, _MOST_NAMED = 1000, 1500, 40


class HeatMap:
    """Nodes go by group, and within a group by when they are first reached, so that spread shows as a front."""

    def __init__(self, axis: TimeAxis, height: int = 420) -> None:
        plot = self.figure = axis.figure("", height, y_range=Range1d(1, 0))
        plot.ygrid.visible = False
        self.colours = LinearColorMapper(
            interp_palette(YlOrRd9[-3::-1], 64), low=1e-9, high=1, low_color="#f4f6f8"
        )
        self.cells = ColumnDataSource({name: [] for name in ("image", "x", "width", "height")})
        self.borders = ColumnDataSource({"y": []})
        image = plot.image(
            "image", "x", 0, "width", "height", source=self.cells, color_mapper=self.colours, name="cells"
        )
        plot.hspan("y", source=self.borders, line_color=GREY)
        plot.add_tools(
            HoverTool(
                renderers=[image],
                tooltips=[axis.tooltip("$x"), ("value", "@image")],
                formatters={"$x": "datetime"} if axis.has_dates else {},
                visible=False,
            )
        )
        plot.add_layout(ColorBar(color_mapper=self.colours, width=10, major_label_text_font=FONT), "right")

    def draw(self, result: Result, expression: str, trial: int) -> None:
        spec, nodes = spec_of(result.model), spec_of(result.model).nodes
        numbers = np.array([as_whole(trial, "trial", 1, result.trials)])
        ((_, evaluate),) = ensemble_of(result).by_node(numbers, np.arange(len(nodes)))
        values = np.nan_to_num(evaluate(expression)[0].T)
        reached = values > (0.5 if result.method == "ode" and values.max() > 1 else 0)
        order = np.lexsort((np.where(reached.any(axis=1), reached.argmax(axis=1), np.inf), nodes.group_of))
        # The columns must be evenly spaced, whatever days were reported. Each shows its day's report, or the next.
        days = np.linspace(
            ensemble_of(result).days[0],
            ensemble_of(result).days[-1],
            min(spec.calendar.length, _MOST_COLUMNS) + 1,
        )[1:]
        rows = np.maximum.reduceat(values[order], np.arange(0, len(nodes), -(-len(nodes) // _MOST_ROWS)))
        start, end = positions(spec, ensemble_of(result).days[[0, -1]])
        image = rows[:, np.searchsorted(ensemble_of(result).days, days)].astype(np.float32)
        self.cells.data = {"image": [image], "x": [start], "width": [end - start], "height": [len(nodes)]}
        self.colours.high = float(np.quantile(image[image > 0], 0.995)) if (image > 0).any() else 1

        edges = np.cumsum([0, *np.bincount(nodes.group_of)])
        if len(nodes.group_names) > 1:
            labels = dict(zip(((edges[1:] + edges[:-1]) / 2).tolist(), nodes.group_names, strict=True))
        else:
            labels = {
                row + 0.5: nodes.describe(node).removeprefix("node " * bool(nodes.names))
                for row, node in enumerate(order[: _MOST_NAMED + 1])
            }
        labels = labels if len(labels) <= _MOST_NAMED else {}
        self.borders.data = {"y": edges[1:-1]}
        self.figure.y_range.update(start=len(nodes), end=0, reset_start=len(nodes), reset_end=0)
        self.figure.yaxis[0].update(
            ticker=FixedTicker(ticks=list(labels)),
            major_label_overrides={at: plain(label) for at, label in labels.items()},
            axis_label=f"{len(nodes):,} nodes, in the order they are reached",
        )
        self.figure.title.text = plain(f"{expression} in each node, trial {trial}")
