"""A figure over time. Redrawing only changes its data, so it never flickers and keeps its zoom."""

from typing import Any

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    DataRange1d,
    HoverTool,
    Legend,
    LegendItem,
    Range1d,
)

from siminfkit.model._spec import Spec
from siminfkit.model._values import Floats
from siminfkit.plots._curves import Curve, Drawing, positions
from siminfkit.plots._style import (
    FONT,
    GREY,
    INDIGO,
    date_ticks,
    new_figure,
    number_ticks,
    plain,
    style_legend,
)
from siminfkit.results._evaluate import days_with_start

_MOST_IN_LEGEND = 16


def time_range(spec: Spec, reuse: Any = None) -> Any:
    """The whole run. A range that is reused keeps its zoom, unless the run's days have changed."""
    start, end = positions(spec, days_with_start(spec)[[0, -1]])
    x_range = reuse or Range1d()
    if (x_range.reset_start, x_range.reset_end) != (start, end):
        x_range.update(start=start, end=end, reset_start=start, reset_end=end)
    return x_range


def time_figure(title: str, has_dates: bool, x_range: Any, height: int, **options: Any) -> Any:
    plot = new_figure(
        title,
        height,
        x_axis_type="datetime" if has_dates else "linear",
        x_range=x_range,
        tools="xbox_zoom,xpan,reset,save",
        active_drag="xbox_zoom",
        # A fixed margin spares the page a new layout whenever the tick labels change width.
        min_border_left=46,
        min_border_right=10,
        min_border_top=28,
        **{"toolbar_inner": True, "toolbar_location": "above", **options},
    )
    plot.xgrid.visible = False
    plot.xaxis.ticker.desired_num_ticks = 5
    if has_dates:
        plot.xaxis.formatter = date_ticks()
    else:
        plot.xaxis.axis_label = "day"
    return plot


def _source(*columns: str) -> Any:
    return ColumnDataSource({name: [] for name in columns})


def _fill(source: Any, rows: list[Any]) -> None:
    """Rows that have not changed are not sent again."""
    data = {name: [row[at] for row in rows] for at, name in enumerate(source.data)}
    if any(len(column) for column in source.data.values()) or rows:
        is_plain = not rows or not isinstance(rows[0][0], np.ndarray)
        if not is_plain or data != source.data:
            source.data = data


class TimePlot:
    def __init__(
        self, title: str, has_dates: bool, x_range: Any, log: bool = False, height: int = 320
    ) -> None:
        self.log, self.has_dates = log, has_dates
        y_range = DataRange1d(range_padding=0.12) if log else DataRange1d(start=0, range_padding=0.25)
        plot = self.figure = time_figure(
            title, has_dates, x_range, height, y_range=y_range, y_axis_type="log" if log else "linear"
        )
        plot.yaxis.formatter = number_ticks()
        plot.yaxis.ticker.desired_num_ticks = 5
        self.bands, self.points = _source("x", "y", "colour", "alpha"), _source("x", "y", "colour")
        self.lines, self.faint = (_source("x", "y", "colour", "dash", "width", "alpha") for _ in range(2))
        self.levels, self.moments = _source("y", "label"), _source("x", "label", "y", "align")
        self.shading, self.readings = _source("left", "right", "alpha"), _source("x", "y")

        words = {"text": "label", "text_font": {"value": FONT}, "text_font_size": "10px", "text_color": GREY}
        marks = {"line_color": GREY, "line_dash": "dotted"}
        plot.extra_x_ranges, plot.extra_y_ranges = {"frame": Range1d(0, 1)}, {"frame": Range1d(0, 1)}
        plot.vstrip("left", "right", source=self.shading, fill_alpha="alpha", color=INDIGO, line_color=None)
        plot.patches("x", "y", source=self.bands, color="colour", fill_alpha="alpha", line_color=None)
        plot.vspan("x", source=self.moments, **marks)
        plot.text(
            "x",
            "y",
            source=self.moments,
            text_align="align",
            y_range_name="frame",
            angle=np.pi / 2,
            text_baseline="top",
            x_offset=2,
            **words,
        )
        plot.hspan("y", source=self.levels, line_color=GREY, line_dash="dashed")
        plot.text(0.99, "y", source=self.levels, x_range_name="frame", text_align="right", **words)
        style = {"color": "colour", "line_dash": "dash", "line_width": "width", "alpha": "alpha"}
        plot.multi_line("x", "y", source=self.faint, **style)
        self.line_renderer = plot.multi_line("x", "y", source=self.lines, name="lines", **style)
        self.point_renderer = plot.scatter(
            "x", "y", source=self.points, color="colour", size=5, name="points"
        )
        reader = plot.line("x", "y", source=self.readings, alpha=0)
        self.hover = HoverTool(
            renderers=[reader],
            mode="vline",
            formatters={"@x": "datetime"},
            visible=False,
            line_policy="nearest",
        )
        plot.add_tools(self.hover)
        self.legend = Legend(location="top_left", items=[])
        style_legend(self.legend)
        plot.add_layout(self.legend)
        self._labels: list[tuple[str, bool]] | None = None

    def _shown(self, values: Floats) -> Any:
        """Single precision is plenty to draw, and half as much to send. A log scale has no place for 0."""
        return np.where(values > 0 if self.log else np.isfinite(values), values, np.nan).astype(np.float32)

    def _outline(self, curve: Curve) -> tuple[Floats, Any]:
        assert curve.band is not None
        lower, upper = curve.band
        if self.log:
            lower = np.where(lower > 0, lower, min(1, upper[upper > 0].min(initial=1)))
        keep = np.isfinite(lower + self._shown(upper))
        return np.r_[curve.x[keep], curve.x[keep][::-1]], self._shown(np.r_[lower[keep], upper[keep][::-1]])

    def draw(self, drawing: Drawing) -> None:
        banded = [curve for curve in drawing.curves if curve.band]
        alpha = 0.2 if len(banded) == 1 else 0.14
        _fill(self.bands, [(*self._outline(curve), curve.colour, alpha) for curve in banded])
        for source, curves in ((self.lines, drawing.curves), (self.faint, drawing.faint)):
            _fill(source, [(c.x, self._shown(c.y), c.colour, c.dash, c.width, c.alpha) for c in curves])
        seen = [
            (x, y, c.colour)
            for c in drawing.points
            for x, y in zip(c.x, c.y, strict=True)
            if y > 0 or (y == 0 and not self.log)
        ]
        _fill(self.points, seen)
        _fill(self.levels, [(level, plain(label)) for level, label in drawing.levels])
        # Phases come early, where the legend is, and events push the curves up. Each label keeps clear.
        ends = [
            (0.02, "left") if label.startswith("phase") else (0.98, "right") for _, label in drawing.moments
        ]
        _fill(self.moments, [(*moment, *end) for moment, end in zip(drawing.moments, ends, strict=True)])
        _fill(self.shading, [(left, right, 0.3 * strength) for left, right, strength in drawing.shading])
        self._describe(drawing.curves, bool(seen))

    def _describe(self, curves: list[Curve], has_points: bool) -> None:
        """The legend, and the numbers under the pointer."""
        if not curves:
            return
        x, readings = curves[0].x, {}
        for at, curve in enumerate(curves[:_MOST_IN_LEGEND]):
            for part, values in zip(("y", "lower", "upper"), (curve.y, *(curve.band or ())), strict=False):
                readings[f"{part}{at}"] = np.interp(x, curve.x, values, np.nan, np.nan).astype(np.float32)
        self.readings.data = {"x": x, "y": self._shown(curves[0].y), **readings}

        size = np.nan_to_num(np.abs(curves[0].y)).max()
        digits = "{0,0}" if size > 20 else "{0.[00]}" if size > 0.1 else "{0.[00000]}"
        labels = [(plain(curve.label), curve.band is not None) for curve in curves[:_MOST_IN_LEGEND]]
        self.hover.tooltips = [
            ("date", "@x{%d %b %Y}") if self.has_dates else ("day", "@x{0}"),
            *(
                (label, f"@y{at}{digits}" + f" (@lower{at}{digits} to @upper{at}{digits})" * ranged)
                for at, (label, ranged) in enumerate(labels)
            ),
        ]
        labels += [("observed", False)] * has_points
        if labels != self._labels:
            self._labels = labels
            renderers = [(self.line_renderer, at) for at in range(len(labels) - has_points)] + [
                (self.point_renderer, 0)
            ]
            items = [
                LegendItem(label={"value": label}, renderers=[by], index=at)
                for (label, _), (by, at) in zip(labels, renderers, strict=False)
            ]
            self.legend.update(
                items=items if len(items) > 1 else [], ncols=min(len(items), 2 if len(items) < 7 else 4)
            )
