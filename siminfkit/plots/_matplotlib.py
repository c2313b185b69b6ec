"""Redraws our Bokeh figures with Matplotlib, so that each plot is written once and looks the same on paper."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from siminfkit.plots._drawing import MILLISECONDS_A_DAY
from siminfkit.plots._style import GREY, HAIRLINE, INK

_DASHES = {"dashed": "--", "dotted": ":", "dotdash": "-."}
_POINTS_A_PIXEL = 0.75
_PIXELS_AN_INCH = 80
_INCHES_ACROSS = 8


def _part_of(spec: object, name: str, default: object = None) -> Any:
    """Bokeh keeps a glyph's property as a plain value, or as a dict or object with a `field` or `value`."""
    if isinstance(spec, dict):
        return spec.get(name)
    return getattr(spec, name, default)


class _Mark:
    """One row of a renderer's data: one line, bar or dot."""

    def __init__(self, plot: models.Plot, renderer: models.GlyphRenderer, row: int | slice) -> None:
        self.plot = plot
        self.renderer = renderer
        self.row = row

    def __getitem__(self, name: str) -> Any:  # a number, a colour, text or an array, as the name implies
        """A property of the glyph: from this row if it names a column, and otherwise as it stands."""
        spec = getattr(self.renderer.glyph, name)
        data = self.renderer.data_source.data
        column = _part_of(spec, "field", default=spec)
        if isinstance(column, str) and column in data:
            return list(data[column])[self.row]
        return getattr(spec, "value", spec)

    def on(self, axis: str, name: str) -> NDArray[np.float64]:
        """A property as Matplotlib's coordinates, which number categories from 0 and count dates in days."""
        extent = getattr(self.plot, f"{axis}_range")
        if isinstance(extent, models.FactorRange):
            place_of = np.vectorize(list(extent.factors).index, otypes=[float])
            return np.asarray(place_of(self[name]))
        is_in_dates = axis == "x" and _has_dates(self.plot) and self.renderer.x_range_name == "default"
        unit = MILLISECONDS_A_DAY if is_in_dates else 1
        return np.asarray(np.divide(self[name], unit), dtype=float)

    def ends(self, axis: str, first: str, second: str) -> tuple[float, float]:
        return float(self.on(axis, first)), float(self.on(axis, second))

    def ends_of_centred(self, axis: str, size: str) -> tuple[float, float]:
        """For a glyph that is given by its middle and its `size`."""
        middle = float(self.on(axis, axis))
        return middle - self[size] / 2, middle + self[size] / 2

    @property
    def stroke(self) -> dict[str, Any]:
        return {
            "color": self["line_color"],
            "alpha": self["line_alpha"],
            "linewidth": self["line_width"] * _POINTS_A_PIXEL,
            "linestyle": _line_style(self["line_dash"]),
        }

    @property
    def fill(self) -> dict[str, Any]:
        colour = self["fill_color"]
        mapper = _part_of(self.renderer.glyph.fill_color, "transform")
        if isinstance(mapper, models.LinearColorMapper):
            colours, scale = _colour_scale(mapper)
            colour = colours(scale(colour))
        return {"facecolor": colour, "alpha": self["fill_alpha"], "linewidth": 0}


def _line_style(dash: str | list[int]) -> str | tuple[int, tuple[int, ...]]:
    """Bokeh gives a dash by its name, or by the lengths of its strokes and gaps."""
    if isinstance(dash, str):
        return _DASHES.get(dash, "-")
    if dash:
        return 0, tuple(dash)
    return "-"


def _has_dates(plot: models.Plot) -> bool:
    return any(isinstance(axis, models.DatetimeAxis) for axis in plot.xaxis)


def _colour_scale(mapper: models.LinearColorMapper) -> tuple[Colormap, Normalize]:
    colours = ListedColormap(list(mapper.palette)).with_extremes(under=mapper.low_color or mapper.palette[0])
    return colours, Normalize(mapper.low, mapper.high)


def _line(axes: Axes, mark: _Mark) -> Artist:
    return axes.plot(mark.on("x", "x"), mark.on("y", "y"), **mark.stroke)[0]


def _one_of_many_lines(axes: Axes, mark: _Mark) -> Artist:
    return axes.plot(mark.on("x", "xs"), mark.on("y", "ys"), **mark.stroke)[0]


def _segment(axes: Axes, mark: _Mark) -> Artist:
    return axes.plot(mark.ends("x", "x0", "x1"), mark.ends("y", "y0", "y1"), **mark.stroke)[0]


def _line_down(axes: Axes, mark: _Mark) -> Artist:
    return axes.axvline(float(mark.on("x", "x")), **mark.stroke)


def _line_across(axes: Axes, mark: _Mark) -> Artist:
    return axes.axhline(float(mark.on("y", "y")), **mark.stroke)


def _strip(axes: Axes, mark: _Mark) -> Artist:
    left, right = mark.ends("x", "x0", "x1")
    return axes.axvspan(left, right, **mark.fill)


def _polygon(axes: Axes, mark: _Mark) -> Artist:
    return axes.fill(mark.on("x", "xs"), mark.on("y", "ys"), **mark.fill)[0]


def _area(axes: Axes, mark: _Mark) -> Artist:
    return axes.fill_between(mark.on("x", "x"), mark["y1"], mark["y2"], **mark.fill)


def _rectangle(axes: Axes, mark: _Mark, across: tuple[float, float], up: tuple[float, float]) -> Artist:
    left, right = across
    bottom, top = up
    return axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, **mark.fill))


def _bar_across(axes: Axes, mark: _Mark) -> Artist:
    return _rectangle(axes, mark, mark.ends("x", "left", "right"), mark.ends_of_centred("y", "height"))


def _quad(axes: Axes, mark: _Mark) -> Artist:
    return _rectangle(axes, mark, mark.ends("x", "left", "right"), mark.ends("y", "bottom", "top"))


def _cell(axes: Axes, mark: _Mark) -> Artist:
    return _rectangle(axes, mark, mark.ends_of_centred("x", "width"), mark.ends_of_centred("y", "height"))


def _dots(axes: Axes, mark: _Mark) -> Artist:
    area = (mark["size"] * _POINTS_A_PIXEL) ** 2
    marker = "D" if mark["marker"] == "diamond" else "o"
    return axes.scatter(mark.on("x", "x"), mark.on("y", "y"), area, marker=marker, zorder=3, **mark.fill)


def _coordinates_of(range_name: str) -> str:
    return "data" if range_name == "default" else "axes fraction"


def _text(axes: Axes, mark: _Mark) -> Artist:
    return axes.annotate(
        mark["text"],
        xy=(float(mark.on("x", "x")), float(mark.on("y", "y"))),
        xycoords=(_coordinates_of(mark.renderer.x_range_name), _coordinates_of(mark.renderer.y_range_name)),
        xytext=(mark["x_offset"], -mark["y_offset"]),
        textcoords="offset points",
        color=mark["text_color"],
        fontsize="small",
        ha=mark["text_align"],
        va=mark["text_baseline"],
        rotation=np.degrees(mark["angle"]),
        rotation_mode="anchor",
        parse_math=False,
    )


def _image(axes: Axes, mark: _Mark) -> Artist:
    left = float(mark.on("x", "x"))
    width = float(mark.on("x", "dw"))
    extent = (left, left + width, mark["dh"], 0)
    colours, scale = _colour_scale(mark.renderer.glyph.color_mapper)
    return axes.imshow(mark["image"], colours, scale, aspect="auto", extent=extent, interpolation="nearest")


_PAINTERS: dict[type, Callable[[Axes, _Mark], Artist]] = {
    models.Line: _line,
    models.MultiLine: _one_of_many_lines,
    models.Segment: _segment,
    models.VSpan: _line_down,
    models.HSpan: _line_across,
    models.VStrip: _strip,
    models.Patches: _polygon,
    models.VArea: _area,
    models.HBar: _bar_across,
    models.Quad: _quad,
    models.Rect: _cell,
    models.Scatter: _dots,
    models.Text: _text,
    models.Image: _image,
}
# These make one mark from all their rows. The others make one from each.
_WHOLE_COLUMNS = (models.Line, models.VArea, models.Scatter)


def _marks(plot: models.Plot, renderer: models.GlyphRenderer) -> list[_Mark]:
    if isinstance(renderer.glyph, _WHOLE_COLUMNS):
        return [_Mark(plot, renderer, slice(None))]
    rows = max(map(len, renderer.data_source.data.values()), default=1)
    return [_Mark(plot, renderer, row) for row in range(rows)]


def _limit(end: float, is_in_dates: bool) -> float | None:
    """An end that Bokeh leaves to the data is NaN, and for Matplotlib it is None."""
    if np.isnan(end):
        return None
    return end / MILLISECONDS_A_DAY if is_in_dates else end


def _copy_axis(axes: Axes, plot: models.Plot, name: str) -> None:
    """`name` is x or y."""
    extent = getattr(plot, f"{name}_range")
    (original,) = getattr(plot, f"{name}axis")
    axis = getattr(axes, f"{name}axis")
    set_limits = getattr(axes, f"set_{name}lim")
    axis.set_visible(original.visible)
    axis.set_label_text(original.axis_label or "", color=GREY, parse_math=False)
    if isinstance(extent, models.FactorRange):
        axis.set_ticks(range(len(extent.factors)), extent.factors, parse_math=False)
        set_limits(-0.5, len(extent.factors) - 0.5)
        return

    is_in_dates = isinstance(original, models.DatetimeAxis)
    set_limits(_limit(extent.start, is_in_dates), _limit(extent.end, is_in_dates))
    if is_in_dates:
        locator = dates.AutoDateLocator(minticks=4, maxticks=8)
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    elif isinstance(original.ticker, models.FixedTicker):
        labels = original.major_label_overrides
        axis.set_ticks(list(labels), labels.values(), parse_math=False)
    else:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def _handle_of(item: models.LegendItem, artists: list[Artist]) -> Artist:
    """All of a renderer's dots are one artist, so a later dot needs one of its own."""
    renderer = item.renderers[0]
    if item.index and isinstance(renderer.glyph, models.Scatter):
        colour = renderer.data_source.data["colour"][item.index]
        return Line2D([], [], color=colour, marker="o", markersize=4, linestyle="")
    return artists[item.index or 0]


def _copy_legend(
    axes: Axes, legend: models.Legend, artists: dict[models.GlyphRenderer, list[Artist]]
) -> None:
    """It goes under the plot, clear of the axis and its label."""
    labels = [item.label.value for item in legend.items]
    handles = [_handle_of(item, artists[item.renderers[0]]) for item in legend.items]
    copy = axes.legend(
        handles,
        labels,
        ncols=legend.ncols if isinstance(legend.ncols, int) else len(labels),
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        borderaxespad=3.4 if axes.get_xlabel() else 1.8,
    )
    for text in copy.get_texts():
        text.set_parse_math(False)


def paint(axes: Axes, plot: models.Plot) -> None:
    if isinstance(plot.y_scale, models.LogScale):
        axes.set_yscale("log")
    artists = {}
    for renderer in plot.renderers:
        if renderer.name != "readings":  # an unseen line, for the pointer
            painter = _PAINTERS[type(renderer.glyph)]
            artists[renderer] = [painter(axes, mark) for mark in _marks(plot, renderer)]
    axes.autoscale_view()
    _copy_axis(axes, plot, "x")
    _copy_axis(axes, plot, "y")

    axes.set_title(
        plot.title.text, loc="left", fontweight="bold", fontsize="medium", color=INK, parse_math=False
    )
    axes.spines[:].set_visible(False)
    axes.tick_params(which="both", length=0, colors=GREY)
    axes.grid(color=HAIRLINE)
    axes.set_axisbelow(True)
    for legend in plot.legend:
        if legend.items:
            _copy_legend(axes, legend, artists)
    for bar in plot.select(models.ColorBar):
        colours, scale = _colour_scale(bar.color_mapper)
        axes.figure.colorbar(ScalarMappable(scale, colours), ax=axes)


def to_matplotlib(layout: models.LayoutDOM) -> Figure:
    """The layout is one plot, or a column of rows of them."""
    if isinstance(layout, models.Plot):
        rows = [[layout]]
    else:
        rows = [row.children for row in layout.children]
    pixels_down = sum(row[0].height for row in rows)
    figure = Figure((_INCHES_ACROSS, pixels_down / _PIXELS_AN_INCH), layout="constrained")
    grid = figure.add_gridspec(len(rows), max(map(len, rows)))
    for down, row in enumerate(rows):
        for across, plot in enumerate(row):
            if isinstance(plot, models.Plot):
                paint(figure.add_subplot(grid[down, across]), plot)
    return figure


def picture_bytes(figure: Figure, kind: str, dots_an_inch: float) -> bytes:
    """`kind` is png or svg."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dots_an_inch, facecolor="white")
    return file.getvalue()
