"""Figures of what compare, sweep, sensitivity and fit found."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from bokeh.models import (
    ColorBar,
    Column,
    ColumnDataSource,
    DataRange1d,
    HoverTool,
    LayoutDOM,
    LinearColorMapper,
    Plot,
    Range1d,
    Row,
    Spacer,
)
from bokeh.palettes import Viridis256

from siminfkit.analysis import Comparison, Sensitivity, Sweep, swept_outcomes
from siminfkit.checks import choose, is_number
from siminfkit.inference import Filtered, Fit, Rt, bands_of
from siminfkit.model import Calendar
from siminfkit.plots._curves import Curve, Drawing, draw_rt, positions
from siminfkit.plots._style import (
    BLUE,
    FONT,
    GREY,
    INK,
    VERMILION,
    colour_of,
    new_figure,
    number_ticks,
    plain,
    style_legend,
)
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import is_chance
from siminfkit.scenario import spec_of


def _source(table: pd.DataFrame) -> ColumnDataSource:
    return ColumnDataSource({name: column.to_numpy() for name, column in table.items()})


def _rows_of(table: pd.DataFrame, outcome: object) -> tuple[str, pd.DataFrame]:
    names = list(dict.fromkeys(table["outcome"]))
    name = names[0] if outcome is None else choose(outcome, names, "outcome")
    return name, table[table["outcome"] == name]


def _label(value: object) -> str:
    return plain(f"{value:.4g}" if isinstance(value, float) else value)[:40]


def _ranked(title: str, labels: Sequence[object], **options: object) -> Plot:
    """A figure with a row for each label, from the top, and a line at 0."""
    plot = new_figure(
        title, 110 + 34 * len(labels), y_range=[plain(label) for label in labels][::-1], **options
    )
    plot.ygrid.visible = False
    plot.vspan(0, line_color=INK)
    return plot


def differences(comparison: Comparison, outcome: object) -> Plot:
    name, rows = _rows_of(comparison.table, outcome)
    first = rows["scenario"].iloc[0]
    rows = rows.iloc[1:]
    plot = _ranked(f"Change in {name}, against '{first}'", rows["scenario"])
    y = rows["scenario"].map(plain)
    plot.hbar(
        y,
        0.5,
        rows["spread_lower"],
        rows["spread_upper"],
        color=BLUE,
        alpha=0.18,
        legend_label="single trials",
    )
    plot.hbar(y, 0.18, rows["lower"], rows["upper"], color=BLUE, legend_label="the mean")
    plot.scatter(rows["difference"], y, size=9, color=INK)
    style_legend(plot.legend[0])
    plot.legend[0].update(orientation="horizontal", spacing=12)
    plot.add_layout(plot.legend[0], "below")
    return plot


def tornado(sensitivity: Sensitivity, outcome: object) -> Plot:
    name, rows = _rows_of(sensitivity.table, outcome)
    plot = _ranked(
        f"What moves {name}", rows["setting"], x_range=Range1d(-1, 1), x_axis_label="partial rank correlation"
    )
    y = rows["setting"].map(plain)
    plot.hbar(y, 0.6, 0, rows["prcc"], color=np.where(rows["prcc"] > 0, VERMILION, BLUE).tolist())
    plot.segment(rows["lower"], y, rows["upper"], y, color=INK)
    return plot


def sweep_curve(sweep: Sweep, outcome: object) -> Plot:
    (name, rows) = _rows_of(sweep.table, outcome)
    ((setting, values),) = sweep.settings.items()
    is_numeric = all(map(is_number, values))
    rows = rows.assign(x=rows[setting] if is_numeric else rows[setting].map(_label))
    rows = rows.sort_values("x") if is_numeric else rows
    x_range = DataRange1d() if is_numeric else list(dict.fromkeys(rows["x"]))
    plot = new_figure(
        f"{name}: the mean, and the band of trials", x_axis_label=plain(setting), x_range=x_range
    )
    source = _source(rows[["x", "mean", "lower", "upper"]])
    if not is_chance(swept_outcomes(sweep)[name]):
        plot.varea("x", "lower", "upper", source=source, color=BLUE, alpha=0.18)
    plot.line("x", "mean", source=source, color=BLUE, line_width=2, name="sweep")
    dots = plot.scatter("x", "mean", source=source, color=BLUE, size=7)
    plot.add_tools(
        HoverTool(renderers=[dots], tooltips=[(setting, "@x"), (name, "@mean{0,0.[00]}")], visible=False)
    )
    plot.yaxis.formatter = number_ticks()
    return plot


def sweep_map(sweep: Sweep, outcome: object) -> Plot:
    (name, rows) = _rows_of(sweep.table, outcome)
    (across, up) = sweep.settings
    cells = {"x": rows[across].map(_label), "y": rows[up].map(_label), "mean": rows["mean"]}
    ranges = {f"{axis}_range": list(dict.fromkeys(cells[axis])) for axis in "xy"}
    plot = new_figure(f"Mean {name}", 360, x_axis_label=plain(across), y_axis_label=plain(up), **ranges)
    colours = LinearColorMapper(Viridis256, low=rows["mean"].min(), high=rows["mean"].max())
    plot.rect(
        "x",
        "y",
        1,
        1,
        source=ColumnDataSource(cells),
        fill_color={"field": "mean", "transform": colours},
        line_color="white",
        name="sweep",
    )
    plot.add_tools(HoverTool(tooltips=[(across, "@x"), (up, "@y"), (name, "@mean{0,0.[00]}")], visible=False))
    plot.add_layout(ColorBar(color_mapper=colours, width=10, major_label_text_font=FONT), "right")
    return plot


def trade_off(sweep: Sweep, first: str, second: str) -> Plot:
    table = sweep.trade_off(first, second).sort_values(first)
    labels = [", ".join(map(_label, row)) for row in table[list(sweep.settings)].itertuples(index=False)]
    points = table[["best"]].assign(x=table[first], y=table[second], label=labels)
    others = _source(points[~points["best"]])
    best = _source(points[points["best"]])
    padded = {f"{axis}_range": DataRange1d(range_padding=0.2) for axis in "xy"}
    plot = new_figure(
        f"Trade-off, by {' and '.join(sweep.settings)}",
        360,
        x_axis_label=plain(first),
        y_axis_label=plain(second),
        **padded,
    )
    dots = [
        plot.scatter(
            "x", "y", source=others, color=GREY, alpha=0.5, size=7, legend_label="another does better"
        )
    ]
    plot.line("x", "y", source=best, color=VERMILION, alpha=0.5)
    dots.append(
        plot.scatter(
            "x",
            "y",
            source=best,
            color=VERMILION,
            size=10,
            marker="diamond",
            legend_label="best",
            name="best",
        )
    )
    plot.text(
        "x",
        "y",
        "label",
        source=best,
        x_offset=6,
        y_offset=-4,
        text_font={"value": FONT},
        text_font_size="10px",
        text_color=INK,
    )
    plot.add_tools(
        HoverTool(
            renderers=dots,
            tooltips=[(", ".join(sweep.settings), "@label"), (first, "@x"), (second, "@y")],
            visible=False,
        )
    )
    style_legend(plot.legend[0])
    plot.legend[0].update(orientation="horizontal", spacing=12)
    plot.add_layout(plot.legend[0], "below")
    return plot


def predictive(fit: Fit) -> Plot:
    spec = spec_of(fit.scenario)
    drawing = Drawing()
    for expression, rows in fit.predictive.groupby("expression", sort=False):
        x = positions(spec, rows["time"])
        colour = colour_of(expression, fit.scenario)
        lower = rows["lower"].to_numpy()
        median = rows["median"].to_numpy()
        upper = rows["upper"].to_numpy()
        seen = rows["observed"].to_numpy()
        drawing.curves.append(Curve(f"fitted {expression}", colour, x, median, (lower, upper)))
        drawing.points.append(Curve("", INK, x, seen))
    return time_figure("The fit, and what it would have us observe", TimeAxis(spec.calendar), drawing)


def posterior(fit: Fit) -> LayoutDOM:
    """Each parameter's histogram, and under it each pair's cloud."""
    names = list(fit.samples)
    cloud = fit.samples.iloc[:1000]
    rows = []
    for row, name in enumerate(names):
        pairs = [
            new_figure("", 200, x_axis_label=plain(other), y_axis_label=plain(name)) for other in names[:row]
        ]
        for plot, other in zip(pairs, names, strict=False):
            plot.scatter(cloud[other], cloud[name], color=BLUE, alpha=0.25, size=4, line_color=None)
        counts, edges = np.histogram(fit.samples[name], 25)
        alone = new_figure("", 200, x_axis_label=plain(name))
        alone.quad(edges[:-1], edges[1:], counts, 0, color=BLUE, alpha=0.6, line_color="white")
        alone.vspan(fit.table["estimate"][row], line_color=INK)
        alone.yaxis.visible = alone.ygrid.visible = False
        gaps = [Spacer(sizing_mode="stretch_width") for _ in names[row + 1 :]]
        rows.append(Row(*pairs, alone, *gaps, sizing_mode="stretch_width"))
    return Column(*rows, sizing_mode="stretch_width")


def one_step_ahead(filtered: Filtered) -> Plot:
    scenario = bands_of(filtered).scenario
    drawing = Drawing()
    spec = spec_of(scenario)
    table = filtered.table
    for expression, rows in table.groupby("expression", sort=False):
        x = positions(spec, rows["time"])
        (lower, median, upper, seen) = rows[["lower", "median", "upper", "observed"]].to_numpy().T
        drawing.curves.append(
            Curve(f"predicted {expression}", colour_of(expression, scenario), x, median, (lower, upper))
        )
        drawing.points.append(Curve("", INK, x, seen))
    if table["held_back"].any():
        drawing.moments.append(
            (float(positions(spec, table["time"][~table["held_back"]].max())), "held back from here")
        )
    return time_figure("Each report, as predicted from the earlier ones", TimeAxis(spec.calendar), drawing)


def rt_alone(estimates: Rt) -> Plot:
    table = estimates.table
    drawing = Drawing()
    start = (table["date"][0] - pd.Timedelta(days=table["time"][0])).date() if "date" in table else None
    calendar = Calendar((table["time"].min(), table["time"].max()), start)
    draw_rt(drawing, estimates, calendar)
    return time_figure("The reproduction number, from the reports", TimeAxis(calendar), drawing)
