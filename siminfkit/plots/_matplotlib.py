"""Redraws our Bokeh figures with Matplotlib, so that each plot is written once and looks the same on paper."""

import io
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from bokeh import models
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from siminfkit.plots._curves import MILLISECONDS_A_DAY
from siminfkit.plots._style import GREY, HAIRLINE, INK

_DASHES = {"dashed": "--", "dotted": ":", "dotdash": "-."}
_POINTS_A_PIXEL = 0.75


class _Mark:
    """One row of a renderer's data: one line, bar or dot."""

    def __init__(self, plot: models.Plot, renderer: models.GlyphRenderer, row: int | slice) -> None:
        self.plot = plot
        self.renderer = renderer
        self.row = row

    def __getitem__(self, name: str) -> Any:  # a number, a colour, text or an array, as the name implies
        spec = getattr(self.renderer.glyph, name)
        data = self.renderer.data_source.data
        field = spec.get("field") if isinstance(spec, dict) else getattr(spec, "field", spec)
        return (
            list(data[field])[self.row]
            if isinstance(field, str) and field in data
            else getattr(spec, "value", spec)
        )

    def on(self, axis: str, name: str) -> NDArray[np.float64]:
        own = getattr(self.plot, f"{axis}_range")
        if isinstance(own, models.FactorRange):
            return np.asarray(np.vectorize(list(own.factors).index, otypes=[float])(self[name]))
        is_in_dates = axis == "x" and _has_dates(self.plot) and self.renderer.x_range_name == "default"
        return np.asarray(np.divide(self[name], MILLISECONDS_A_DAY if is_in_dates else 1), dtype=float)

    @property
    def stroke(self) -> dict[str, Any]:
        dash = self["line_dash"]
        style = _DASHES.get(dash, "-") if isinstance(dash, str) else (0, tuple(dash)) if dash else "-"
        width = self["line_width"] * _POINTS_A_PIXEL
        return {
            "color": self["line_color"],
            "alpha": self["line_alpha"],
            "linewidth": width,
            "linestyle": style,
        }

    @property
    def fill(self) -> dict[str, Any]:
        colour = self["fill_color"]
        spec = self.renderer.glyph.fill_color
        mapper = spec.get("transform") if isinstance(spec, dict) else getattr(spec, "transform", None)
        if isinstance(mapper, models.LinearColorMapper):
            colours, scale = _colour_scale(mapper)
            colour = colours(scale(colour))
        return {"facecolor": colour, "alpha": self["fill_alpha"], "linewidth": 0}


def _has_dates(plot: models.Plot) -> bool:
    return any(isinstance(axis, models.DatetimeAxis) for axis in plot.xaxis)


def _colour_scale(mapper: models.LinearColorMapper) -> tuple[Colormap, Normalize]:
    colours = ListedColormap(list(mapper.palette)).with_extremes(under=mapper.low_color or mapper.palette[0])
    return colours, Normalize(mapper.low, mapper.high)


def _box(axes: Axes, mark: _Mark, across: tuple[float, float], up: tuple[float, float]) -> Artist:
    return axes.add_patch(Rectangle((across[0], up[0]), across[1] - across[0], up[1] - up[0], **mark.fill))


def _around(mark: _Mark, axis: str, size: str) -> tuple[float, float]:
    middle = float(mark.on(axis, axis))
    return middle - mark[size] / 2, middle + mark[size] / 2


def _text(axes: Axes, mark: _Mark) -> Artist:
    frames = (mark.renderer.x_range_name, mark.renderer.y_range_name)
    across, up = ("data" if name == "default" else "axes fraction" for name in frames)
    return axes.annotate(
        mark["text"],
        (float(mark.on("x", "x")), float(mark.on("y", "y"))),
        (mark["x_offset"], -mark["y_offset"]),
        (across, up),
        "offset points",
        color=mark["text_color"],
        fontsize="small",
        ha=mark["text_align"],
        va=mark["text_baseline"],
        rotation=np.degrees(mark["angle"]),
        rotation_mode="anchor",
        parse_math=False,
    )


def _image(axes: Axes, mark: _Mark) -> Artist:
    extent = (float(mark.on("x", "x")), float(mark.on("x", "x") + mark.on("x", "dw")), mark["dh"], 0)
    colours, scale = _colour_scale(mark.renderer.glyph.color_mapper)
    return axes.imshow(mark["image"], colours, scale, aspect="auto", extent=extent, interpolation="nearest")


def _dots(axes: Axes, mark: _Mark) -> Artist:
    size = (mark["size"] * _POINTS_A_PIXEL) ** 2
    marker = "D" if mark["marker"] == "diamond" else "o"
    return axes.scatter(mark.on("x", "x"), mark.on("y", "y"), size, marker=marker, zorder=3, **mark.fill)


def _ends(mark: _Mark, axis: str, first: str, second: str) -> tuple[float, float]:
    return float(mark.on(axis, first)), float(mark.on(axis, second))


_PAINTERS: dict[type, Callable[[Axes, _Mark], Artist]] = {
    models.Line: lambda axes, m: axes.plot(m.on("x", "x"), m.on("y", "y"), **m.stroke)[0],
    models.MultiLine: lambda axes, m: axes.plot(m.on("x", "xs"), m.on("y", "ys"), **m.stroke)[0],
    models.Segment: lambda axes, m: axes.plot(
        _ends(m, "x", "x0", "x1"), _ends(m, "y", "y0", "y1"), **m.stroke
    )[0],
    models.VSpan: lambda axes, m: axes.axvline(float(m.on("x", "x")), **m.stroke),
    models.HSpan: lambda axes, m: axes.axhline(float(m.on("y", "y")), **m.stroke),
    models.VStrip: lambda axes, m: axes.axvspan(*_ends(m, "x", "x0", "x1"), **m.fill),
    models.Patches: lambda axes, m: axes.fill(m.on("x", "xs"), m.on("y", "ys"), **m.fill)[0],
    models.VArea: lambda axes, m: axes.fill_between(m.on("x", "x"), m["y1"], m["y2"], **m.fill),
    models.HBar: lambda axes, m: _box(axes, m, _ends(m, "x", "left", "right"), _around(m, "y", "height")),
    models.Quad: lambda axes, m: _box(
        axes, m, _ends(m, "x", "left", "right"), _ends(m, "y", "bottom", "top")
    ),
    models.Rect: lambda axes, m: _box(axes, m, _around(m, "x", "width"), _around(m, "y", "height")),
    models.Scatter: _dots,
    models.Text: _text,
    models.Image: _image,
}
_WHOLE_COLUMNS = (models.Line, models.VArea, models.Scatter)


def _marks(plot: models.Plot, renderer: models.GlyphRenderer) -> Iterator[_Mark]:
    if isinstance(renderer.glyph, _WHOLE_COLUMNS):
        yield _Mark(plot, renderer, slice(None))
    else:
        rows = max(map(len, renderer.data_source.data.values()), default=1)
        yield from (_Mark(plot, renderer, row) for row in range(rows))


def _set_axis(axes: Axes, plot: models.Plot, name: str) -> None:
    span = getattr(plot, f"{name}_range")
    (given,) = getattr(plot, f"{name}axis")
    axis = getattr(axes, f"{name}axis")
    set_limits = getattr(axes, f"set_{name}lim")
    axis.set_visible(given.visible)
    axis.set_label_text(given.axis_label or "", color=GREY, parse_math=False)
    is_in_dates = isinstance(given, models.DatetimeAxis)
    if isinstance(span, models.FactorRange):
        axis.set_ticks(range(len(span.factors)), span.factors, parse_math=False)
        set_limits(-0.5, len(span.factors) - 0.5)
        return
    set_limits(
        *(
            None if np.isnan(x) else x / (MILLISECONDS_A_DAY if is_in_dates else 1)
            for x in (span.start, span.end)
        )
    )
    if is_in_dates:
        axis.set_major_locator(dates.AutoDateLocator(minticks=4, maxticks=8))
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator(), show_offset=False))
    elif isinstance(given.ticker, models.FixedTicker):
        axis.set_ticks(
            list(given.major_label_overrides), given.major_label_overrides.values(), parse_math=False
        )
    else:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def paint(axes: Axes, plot: models.Plot) -> None:
    if isinstance(plot.y_scale, models.LogScale):
        axes.set_yscale("log")
    drawn = {
        renderer: [_PAINTERS[type(renderer.glyph)](axes, mark) for mark in _marks(plot, renderer)]
        for renderer in plot.renderers
        if renderer.name != "readings"
    }
    axes.autoscale_view()
    for name in "xy":
        _set_axis(axes, plot, name)
    axes.set_title(
        plot.title.text, loc="left", fontweight="bold", fontsize="medium", color=INK, parse_math=False
    )
    axes.spines[:].set_visible(False)
    axes.tick_params(which="both", length=0, colors=GREY)
    axes.grid(color=HAIRLINE)
    axes.set_axisbelow(True)
    for legend in (each for each in plot.legend if each.items):
        labels = [item.label.value for item in legend.items]
        handles = [drawn[item.renderers[0]][item.index or 0] for item in legend.items]
        columns = legend.ncols if isinstance(legend.ncols, int) else len(labels)
        under: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (0, 0),
            "borderaxespad": 3.4 if axes.get_xlabel() else 1.8,
        }
        for text in axes.legend(handles, labels, ncols=columns, frameon=False, **under).get_texts():
            text.set_parse_math(False)
    for bar in plot.select(models.ColorBar):
        colours, scale = _colour_scale(bar.color_mapper)
        axes.figure.colorbar(ScalarMappable(scale, colours), ax=axes)


def on_paper(layout: models.LayoutDOM) -> Figure:
    """One plot, or a column of rows of them."""
    rows = [[layout]] if isinstance(layout, models.Plot) else [row.children for row in layout.children]
    figure = Figure((8, sum(row[0].height for row in rows) / 80), layout="constrained")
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
