"""A figure over time. Redrawing only changes its data, so it never flickers and keeps its zoom."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    CustomJSHover,
    DataRange1d,
    DatetimeAxis,
    DatetimeTicker,
    Glyph,
    GlyphRenderer,
    HoverTool,
    HSpan,
    Legend,
    LegendItem,
    Line,
    LinearAxis,
    LinearScale,
    MultiLine,
    Patches,
    Plot,
    Range1d,
    Scatter,
    Text,
    VSpan,
    VStrip,
)
from numpy.typing import NDArray

from siminfkit.checks import Floats
from siminfkit.model import Calendar
from siminfkit.plots._curves import Curve, Drawing, positions_on
from siminfkit.plots._style import (
    FONT,
    GREY,
    INDIGO,
    date_ticks,
    new_figure,
    number_ticks,
    plain,
    style_axis,
    style_legend,
)

_MOST_IN_LEGEND = 16


class TimeAxis:
    """One axis for several figures, which then zoom together."""

    def __init__(self, calendar: Calendar) -> None:
        self.has_dates, self.range = calendar.start_date is not None, Range1d()
        self.unit, self.is_continuous = calendar.unit, calendar.is_continuous
        self.ticker = (DatetimeTicker if self.has_dates else BasicTicker)(desired_num_ticks=5)
        self.formatter = date_ticks() if self.has_dates else number_ticks()
        self.cover(calendar)

    def cover(self, calendar: Calendar) -> "TimeAxis":
        """This axis, which keeps its zoom unless the run's days have changed. Or a new one, if it cannot serve."""
        if (self.has_dates, self.unit) != (calendar.start_date is not None, calendar.unit):
            return TimeAxis(calendar)
        start, end = positions_on(calendar, calendar.moments[[0, -1]])
        if (self.range.reset_start, self.range.reset_end) != (start, end):
            self.range.update(start=start, end=end, reset_start=start, reset_end=end)
        return self

    def tooltip(self, field: str) -> tuple[str, str]:
        if self.has_dates:
            return "date", f"{field}{{%d %b %Y}}"
        return plain(self.unit), field + ("{0.[000]}" if self.is_continuous else "{0}")

    def figure(self, title: str, height: int, **options: object) -> Plot:
        axis = (DatetimeAxis if self.has_dates else LinearAxis)(ticker=self.ticker, formatter=self.formatter)
        axis.axis_label = None if self.has_dates else plain(self.unit)
        # Fixed margins spare the page a new layout whenever the tick labels change width.
        margins = {"min_border_left": 46, "min_border_right": 10, "min_border_top": 28}
        tools = {"tools": "xbox_zoom,xpan,reset,save", "toolbar_inner": True, "toolbar_location": "above"}
        plot = new_figure(
            title,
            height,
            x_axis_type=None,
            x_range=self.range,
            active_drag="xbox_zoom",
            **margins,
            **tools,
            **options,
        )
        style_axis(axis)
        plot.add_layout(axis, "below")
        return plot


def _words(**more: object) -> Text:
    return Text(text="label", text_font={"value": FONT}, text_font_size="10px", text_color=GREY, **more)


def _lines() -> MultiLine:
    return MultiLine(
        xs="x", ys="y", line_color="colour", line_dash="dash", line_width="width", line_alpha="alpha"
    )


# From the back to the front: each layer's columns, and its glyphs with the ranges that they are drawn against.
_LINE_COLUMNS = ("x", "y", "colour", "dash", "width", "alpha")
_LAYERS: dict[str, tuple[tuple[str, ...], Callable[[], list[tuple[Glyph, dict[str, str]]]]]] = {
    "shading": (
        ("left", "right", "alpha"),
        lambda: [(VStrip(x0="left", x1="right", fill_alpha="alpha", fill_color=INDIGO, line_color=None), {})],
    ),
    "bands": (
        ("x", "y", "colour", "alpha"),
        lambda: [(Patches(xs="x", ys="y", fill_color="colour", fill_alpha="alpha", line_color=None), {})],
    ),
    "moments": (
        ("x", "label", "y", "align"),
        lambda: [
            (VSpan(x="x", line_color=GREY, line_dash="dotted"), {}),
            (
                _words(x="x", y="y", text_align="align", angle=np.pi / 2, text_baseline="top", x_offset=2),
                {"y_range_name": "frame"},
            ),
        ],
    ),
    "levels": (
        ("y", "label"),
        lambda: [
            (HSpan(y="y", line_color=GREY, line_dash="dashed"), {}),
            (_words(x=0.99, y="y", text_align="right"), {"x_range_name": "frame"}),
        ],
    ),
    "faint": (_LINE_COLUMNS, lambda: [(_lines(), {})]),
    "lines": (_LINE_COLUMNS, lambda: [(_lines(), {})]),
    "points": (
        ("x", "y", "colour"),
        lambda: [(Scatter(x="x", y="y", fill_color="colour", line_color=None, size=6), {})],
    ),
}
# Nothing is ever selected or muted, and the browser would build a spare glyph for each case.
_PLAIN = {"selection_glyph": None, "nonselection_glyph": None, "muted_glyph": None}


class TimePlot:
    """A layer is only added once it has something on it, since every Bokeh model slows the page."""

    def __init__(self, title: str, axis: TimeAxis, log: bool = False, height: int = 320) -> None:
        self.log, self.axis = log, axis
        y_range = DataRange1d(range_padding=0.12) if log else DataRange1d(start=0, range_padding=0.25)
        plot = self.figure = axis.figure(
            title, height, y_range=y_range, y_axis_type="log" if log else "linear"
        )
        plot.yaxis.formatter = number_ticks()
        plot.yaxis.ticker.desired_num_ticks = 5
        plot.extra_x_ranges, plot.extra_y_ranges = {"frame": Range1d(0, 1)}, {"frame": Range1d(0, 1)}
        plot.extra_y_scales = {"frame": LinearScale()}
        self.layers: dict[str, list[GlyphRenderer]] = {}
        self.readings = ColumnDataSource({"x": [], "y": []})
        self.reader = GlyphRenderer(
            data_source=self.readings, glyph=Line(x="x", y="y", line_color=None), **_PLAIN
        )
        self.hover = HoverTool(
            renderers=[self.reader],
            mode="vline",
            formatters={"@x": "datetime"} if axis.has_dates else {},
            visible=False,
            line_policy="nearest",
        )
        plot.add_tools(self.hover)
        plot.add_layout(Legend(location="top_left"))  # now, since a page cannot take one on later
        style_legend(plot.legend[0])
        self._labels: list[str] = []

    def _fill(self, layer: str, rows: Sequence[Sequence[object]]) -> None:
        """Rows that have not changed are not sent again."""
        columns, glyphs = _LAYERS[layer]
        data = {name: [row[at] for row in rows] for at, name in enumerate(columns)}
        if layer in self.layers:
            source = self.layers[layer][0].data_source
            has_arrays = any(
                isinstance(cell, np.ndarray) for cell in [*data[columns[0]][:1], *source.data[columns[0]][:1]]
            )
            if has_arrays or data != source.data:
                source.data = data
        elif rows:
            source = ColumnDataSource(data)
            self.layers[layer] = [
                GlyphRenderer(data_source=source, glyph=glyph, name=layer, **ranges, **_PLAIN)
                for glyph, ranges in glyphs()
            ]
            drawn = [each for name in _LAYERS for each in self.layers.get(name, ())]
            self.figure.renderers = [*drawn, self.reader]
            self.figure.y_range.renderers = [each for each in drawn if each.y_range_name == "default"]

    def _shown(self, values: Floats) -> NDArray[np.float32]:
        """Single precision is plenty to draw, and half as much to send. A log scale has no place for 0."""
        return np.where(values > 0 if self.log else np.isfinite(values), values, np.nan).astype(np.float32)

    def _outline(self, curve: Curve) -> tuple[Floats, NDArray[np.float32]]:
        assert curve.band is not None
        lower, upper = curve.band
        if self.log:
            lower = np.where(lower > 0, lower, min(1, upper[upper > 0].min(initial=1)))
        keep = np.isfinite(lower + self._shown(upper))
        return np.r_[curve.x[keep], curve.x[keep][::-1]], self._shown(np.r_[lower[keep], upper[keep][::-1]])

    def draw(self, drawing: Drawing) -> None:
        banded = [curve for curve in drawing.curves if curve.band]
        alpha = 0.2 if len(banded) == 1 else 0.14
        self._fill("bands", [(*self._outline(curve), curve.colour, alpha) for curve in banded])
        for layer, curves in (("lines", drawing.curves), ("faint", drawing.faint)):
            self._fill(layer, [(c.x, self._shown(c.y), c.colour, c.dash, c.width, c.alpha) for c in curves])
        points = (
            (x, y, curve.colour) for curve in drawing.points for x, y in zip(curve.x, curve.y, strict=True)
        )
        seen = [point for point in points if point[1] > 0 or (point[1] == 0 and not self.log)]
        self._fill("points", seen)
        self._fill("levels", [(level, plain(label)) for level, label in drawing.levels])
        # Phases come early, where the legend is, and events push the curves up. Each label keeps clear.
        ends = [
            (0.02, "left") if label.startswith("phase") else (0.88, "right") for _, label in drawing.moments
        ]
        self._fill("moments", [(*moment, *end) for moment, end in zip(drawing.moments, ends, strict=True)])
        self._fill("shading", [(left, right, 0.3 * strength) for left, right, strength in drawing.shading])
        if curves := drawing.curves[:_MOST_IN_LEGEND]:
            self._set_readings(curves)
            self._set_legend([plain(curve.label) for curve in curves], bool(seen))

    def _set_readings(self, curves: list[Curve]) -> None:
        """The numbers under the pointer."""
        x, readings = curves[0].x, dict[str, object]()
        tooltips = [self.axis.tooltip("@x")]
        for at, curve in enumerate(curves):
            parts = dict(
                zip((f"line{at}", f"lower{at}", f"upper{at}"), (curve.y, *(curve.band or ())), strict=False)
            )
            readings |= {
                name: np.interp(x, curve.x, y, np.nan, np.nan).astype(np.float32) for name, y in parts.items()
            }
            line, *ends = (f"@{name}{{custom}}" for name in parts)
            tooltips.append((plain(curve.label), line + f" ({' to '.join(ends)})" * bool(ends)))
        self.readings.data = {"x": x, "y": self._shown(curves[0].y), **readings}
        if tooltips != self.hover.tooltips:
            digits = CustomJSHover(
                code="return value.toLocaleString('en', "
                "value >= 100 ? {maximumFractionDigits: 0} : {maximumSignificantDigits: 3})"
            )
            self.hover.update(
                tooltips=tooltips,
                formatters=({"@x": "datetime"} if self.axis.has_dates else {})
                | {f"@{name}": digits for name in readings},
            )

    def _set_legend(self, labels: list[str], has_points: bool) -> None:
        entries = [(label, "lines", at) for at, label in enumerate(labels)] + [
            ("observed", "points", 0)
        ] * has_points
        entries = entries if len(entries) > 1 else []
        if [label for label, _, _ in entries] != self._labels:
            self._labels = [label for label, _, _ in entries]
            items = [
                LegendItem(label={"value": label}, renderers=self.layers[layer], index=at)
                for label, layer, at in entries
            ]
            self.figure.legend[0].update(
                items=items, ncols=max(1, min(len(items), 2 if len(items) < 7 else 4))
            )
