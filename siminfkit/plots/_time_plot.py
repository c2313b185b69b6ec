"""A figure over time."""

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

from siminfkit.model import Calendar
from siminfkit.plots._curves import Drawing, positions_on
from siminfkit.plots._layers import Columns, layers_of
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
from siminfkit.web import script

_MOST_IN_LEGEND = 16
_LETTERS_ACROSS = 76
# Nothing is ever selected or muted, and the browser would build a spare glyph for each case.
_PLAIN = {"selection_glyph": None, "nonselection_glyph": None, "muted_glyph": None}


def extent_of(calendar: Calendar) -> list[float]:
    return [float(end) for end in positions_on(calendar, calendar.moments[[0, -1]])]


class TimeAxis:
    """One axis for several figures, which then zoom together."""

    def __init__(self, calendar: Calendar) -> None:
        self.has_dates = calendar.start_date is not None
        self.range = Range1d(*extent_of(calendar))
        self.unit = calendar.unit
        self.is_continuous = calendar.is_continuous
        self.ticker = (DatetimeTicker if self.has_dates else BasicTicker)(desired_num_ticks=5)
        self.formatter = date_ticks() if self.has_dates else number_ticks()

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
    return Text(text="label", text_font={"value": FONT}, text_font_size="11px", text_color=GREY, **more)


def _glyphs(layer: str) -> list[tuple[Glyph, dict[str, str]]]:
    """With the ranges that they are drawn against."""
    if layer == "shading":
        return [(VStrip(x0="left", x1="right", fill_alpha="alpha", fill_color=INDIGO, line_color=None), {})]
    if layer == "bands":
        return [(Patches(xs="x", ys="y", fill_color="colour", fill_alpha="alpha", line_color=None), {})]
    if layer == "moments":
        upright = _words(x="x", y=0.98, text_align="right", angle=np.pi / 2, text_baseline="top", x_offset=2)
        return [(VSpan(x="x", line_color=GREY, line_dash="dotted"), {}), (upright, {"y_range_name": "frame"})]
    if layer == "levels":
        label = _words(x=0.995, y="y", text_align="right", text_baseline="top", y_offset=-1)
        return [(HSpan(y="y", line_color=GREY, line_dash="dashed"), {}), (label, {"x_range_name": "frame"})]
    if layer == "points":
        return [(Scatter(x="x", y="y", fill_color="colour", line_color=None, size=6), {})]
    if layer == "readings":
        return [(Line(x="x", y="y", line_color=None), {})]
    strokes = {"line_color": "colour", "line_dash": "dash", "line_width": "width", "line_alpha": "alpha"}
    return [(MultiLine(xs="x", ys="y", **strokes), {})]


def _hover(axis: TimeAxis, layers: dict[str, list[GlyphRenderer]]) -> HoverTool:
    sources = {name: layers[name][0].data_source for name in ("lines", "bands") if name in layers}
    numbers = CustomJSHover(
        args={"sources": sources}, code=f"{script('readings')}\nreturn readings(sources, value)"
    )
    return HoverTool(
        renderers=layers["readings"],
        mode="vline",
        line_policy="nearest",
        tooltips=f'<b>{axis.tooltip("$snap_x")[1]}</b><div style="white-space: pre-line">@x{{custom}}</div>',
        formatters={"@x": numbers} | ({"$snap_x": "datetime"} if axis.has_dates else {}),
        visible=False,
    )


def _layered(title: str, axis: TimeAxis, layers: dict[str, Columns], log: bool, height: int) -> Plot:
    y_range = DataRange1d(range_padding=0.12) if log else DataRange1d(start=0, range_padding=0.2)
    plot = axis.figure(title, height, y_range=y_range, y_axis_type="log" if log else "linear")
    plot.yaxis.formatter = number_ticks()
    plot.yaxis.ticker.desired_num_ticks = 4
    plot.extra_x_ranges = {"frame": Range1d(0, 1)}
    plot.extra_y_ranges = {"frame": Range1d(0, 1)}
    plot.extra_y_scales = {"frame": LinearScale()}
    renderers = {
        layer: [
            GlyphRenderer(data_source=source, glyph=glyph, name=layer, **ranges, **_PLAIN)
            for glyph, ranges in _glyphs(layer)
        ]
        for layer, columns in layers.items()
        for source in [ColumnDataSource(columns)]
    }
    plot.renderers = [each for own in renderers.values() for each in own]
    y_range.renderers = [each for each in plot.renderers if each.y_range_name == "default"]
    if "readings" in renderers:
        plot.add_tools(_hover(axis, renderers))
    return plot


def time_figure(title: str, axis: TimeAxis, drawing: Drawing, log: bool = False, height: int = 320) -> Plot:
    layers = {name: columns for name, columns in layers_of(drawing, log).items() if any(columns.values())}
    plot = _layered(title, axis, layers, log, height)
    entries = [(curve.label, "lines", at) for at, curve in enumerate(drawing.curves[:_MOST_IN_LEGEND])]
    entries += [(curve.label, "ghosts", at) for at, curve in enumerate(drawing.ghosts[:_MOST_IN_LEGEND])]
    entries += [("observed", "points", 0)] * ("points" in layers)
    strengths = [strength for _, _, strength in drawing.shading]
    entries += [(label, "shading", strengths.index(strength)) for strength, label in drawing.shades]
    items = [
        LegendItem(label={"value": plain(label)}, renderers=[plot.select_one({"name": layer})], index=at)
        for label, layer, at in (entries if len(entries) > 1 else [])
    ]
    longest = max((len(label) for label, _, _ in entries), default=1)
    legend = Legend(
        items=items, ncols=max(1, min(len(items), _LETTERS_ACROSS // (longest + 6))), location="top_left"
    )
    style_legend(legend)
    plot.add_layout(legend, "below")  # where it covers no curve
    return plot


def empty_time_figure(calendar: Calendar, log: bool) -> Plot:
    """With every layer, for a page to fill. The page writes the title and the legend, and has the only tool."""
    plot = _layered("", TimeAxis(calendar), layers_of(Drawing(), log), log, 320)
    plot.update(title=None, toolbar_location=None, sizing_mode="stretch_both", height=None, min_border_top=8)
    plot.update(min_border_left=52, min_border_bottom=4)
    return plot
