"""Turns a drawing into a Bokeh figure over time."""

import itertools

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
from siminfkit.plots._drawing import Drawing, positions_on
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

MOST_IN_LEGEND = 16
_LETTERS_ACROSS = 76  # that fit in a legend
_LETTERS_A_KEY = 6  # the room that a line's sample takes
# Nothing is ever selected or muted, and the browser would build a spare glyph for each case.
_PLAIN = {"selection_glyph": None, "nonselection_glyph": None, "muted_glyph": None}


def extent_of(calendar: Calendar) -> list[float]:
    return [float(end) for end in positions_on(calendar, calendar.moments[[0, -1]])]


class TimeAxis:
    """One axis for several figures, which then zoom together."""

    def __init__(self, calendar: Calendar) -> None:
        self.has_dates = calendar.start_date is not None
        self.is_continuous = calendar.is_continuous
        self.range = Range1d(*extent_of(calendar))
        if self.has_dates:
            self.name = "date"
            self.ticker = DatetimeTicker(desired_num_ticks=5)
            self.formatter = date_ticks()
        else:
            self.name = plain(calendar.unit)
            self.ticker = BasicTicker(desired_num_ticks=5)
            self.formatter = number_ticks()

    def formatted(self, field: str) -> str:
        """A field that holds a time, as a Bokeh tooltip should show it."""
        if self.has_dates:
            return field + "{%d %b %Y}"
        if self.is_continuous:
            return field + "{0.[000]}"
        return field + "{0}"

    def formatters(self, field: str) -> dict[str, str]:
        """What the hover tool needs in order to read `formatted(field)`."""
        return {field: "datetime"} if self.has_dates else {}

    def figure(self, title: str, height: int, **options: object) -> Plot:
        plot = new_figure(
            title,
            height,
            x_axis_type=None,
            x_range=self.range,
            tools="xbox_zoom,xpan,reset,save",
            active_drag="xbox_zoom",
            toolbar_inner=True,
            toolbar_location="above",
            # Fixed margins spare the page a new layout whenever the tick labels change width.
            min_border_left=46,
            min_border_right=10,
            min_border_top=28,
            **options,
        )
        if self.has_dates:
            axis = DatetimeAxis(ticker=self.ticker, formatter=self.formatter, axis_label=None)
        else:
            axis = LinearAxis(ticker=self.ticker, formatter=self.formatter, axis_label=self.name)
        style_axis(axis)
        plot.add_layout(axis, "below")
        return plot


def _label_glyph(**more: object) -> Text:
    return Text(
        text="label",
        text_font={"value": FONT},
        text_font_size="11px",
        text_color=GREY,
        text_align="right",
        text_baseline="top",
        **more,
    )


def _renderers(layer: str, columns: Columns) -> list[GlyphRenderer]:
    """What draws a layer. The range "frame" runs from 0 to 1, so a label stays at the edge in any zoom."""
    source = ColumnDataSource(columns)

    def renderer(glyph: Glyph, **ranges: str) -> GlyphRenderer:
        return GlyphRenderer(data_source=source, glyph=glyph, name=layer, **ranges, **_PLAIN)

    if layer == "shading":
        return [
            renderer(VStrip(x0="left", x1="right", fill_alpha="alpha", fill_color=INDIGO, line_color=None))
        ]
    if layer == "bands":
        return [renderer(Patches(xs="x", ys="y", fill_color="colour", fill_alpha="alpha", line_color=None))]
    if layer == "moments":
        line_down = VSpan(x="x", line_color=GREY, line_dash="dotted")
        label = _label_glyph(x="x", y=0.98, angle=np.pi / 2, x_offset=2)
        return [renderer(line_down), renderer(label, y_range_name="frame")]
    if layer == "levels":
        line_across = HSpan(y="y", line_color=GREY, line_dash="dashed")
        label = _label_glyph(x=0.995, y="y", y_offset=-1)
        return [renderer(line_across), renderer(label, x_range_name="frame")]
    if layer == "points":
        return [renderer(Scatter(x="x", y="y", fill_color="colour", line_color=None, size=6))]
    if layer == "readings":
        return [renderer(Line(x="x", y="y", line_color=None))]
    lines = MultiLine(
        xs="x", ys="y", line_color="colour", line_dash="dash", line_width="width", line_alpha="alpha"
    )
    return [renderer(lines)]


def _hover(axis: TimeAxis, layers: dict[str, list[GlyphRenderer]]) -> HoverTool:
    sources = {name: layers[name][0].data_source for name in ("lines", "bands") if name in layers}
    numbers = CustomJSHover(
        args={"sources": sources}, code=f"{script('readings')}\nreturn readings(sources, value)"
    )
    return HoverTool(
        renderers=layers["readings"],
        mode="vline",
        line_policy="nearest",
        tooltips=f'<b>{axis.formatted("$snap_x")}</b><div style="white-space: pre-line">@x{{custom}}</div>',
        formatters={"@x": numbers} | axis.formatters("$snap_x"),
        visible=False,
    )


def _layered(title: str, axis: TimeAxis, layers: dict[str, Columns], log: bool, height: int) -> Plot:
    if log:
        y_range = DataRange1d(range_padding=0.12)
    else:
        y_range = DataRange1d(start=0, range_padding=0.2)
    plot = axis.figure(title, height, y_range=y_range, y_axis_type="log" if log else "linear")
    plot.yaxis.formatter = number_ticks()
    plot.yaxis.ticker.desired_num_ticks = 4
    plot.extra_x_ranges = {"frame": Range1d(0, 1)}
    plot.extra_y_ranges = {"frame": Range1d(0, 1)}
    plot.extra_y_scales = {"frame": LinearScale()}
    renderers = {layer: _renderers(layer, columns) for layer, columns in layers.items()}
    plot.renderers = list(itertools.chain.from_iterable(renderers.values()))
    y_range.renderers = [each for each in plot.renderers if each.y_range_name == "default"]
    if "readings" in renderers:
        plot.add_tools(_hover(axis, renderers))
    return plot


def _legend(plot: Plot, drawing: Drawing, has_points: bool) -> Legend:
    entries = []  # each a label, the layer that it explains, and the row there
    for layer, curves in (("lines", drawing.curves), ("ghosts", drawing.ghosts)):
        entries += [(curve.label, layer, row) for row, curve in enumerate(curves[:MOST_IN_LEGEND])]
    if drawing.has_named_points and has_points:
        colours = list(plot.select_one({"name": "points"}).data_source.data["colour"])
        named = [each for each in drawing.points if each.colour in colours]
        entries += [(each.label, "points", colours.index(each.colour)) for each in named]
    elif has_points:
        entries.append(("observed", "points", 0))
    strengths = [strength for _, _, strength in drawing.shading]
    entries += [(label, "shading", strengths.index(strength)) for strength, label in drawing.shades]

    items = []
    if len(entries) > 1:  # the title names a lone line
        for label, layer, row in entries:
            renderer = plot.select_one({"name": layer})
            items.append(LegendItem(label={"value": plain(label)}, renderers=[renderer], index=row))
    longest = max((len(label) for label, _, _ in entries), default=1)
    fit_across = _LETTERS_ACROSS // (longest + _LETTERS_A_KEY)
    legend = Legend(items=items, ncols=max(1, min(len(items), fit_across)), location="top_left")
    style_legend(legend)
    return legend


def time_figure(title: str, axis: TimeAxis, drawing: Drawing, log: bool = False, height: int = 320) -> Plot:
    layers = {name: columns for name, columns in layers_of(drawing, log).items() if any(columns.values())}
    plot = _layered(title, axis, layers, log, height)
    legend = _legend(plot, drawing, has_points="points" in layers)
    plot.add_layout(legend, "below")  # where it covers no curve
    return plot


def empty_time_figure(calendar: Calendar, log: bool) -> Plot:
    """With every layer, for a page to fill. The page writes the title and the legend, and has the only tool."""
    plot = _layered("", TimeAxis(calendar), layers_of(Drawing(), log), log, 320)
    plot.update(title=None, toolbar_location=None, sizing_mode="stretch_both", height=None, min_border_top=8)
    plot.update(min_border_left=52, min_border_bottom=4)
    return plot
