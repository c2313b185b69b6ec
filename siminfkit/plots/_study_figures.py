"""Figures of what compare, sweep and sensitivity found."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    DataRange1d,
    HoverTool,
    LinearColorMapper,
    Plot,
    Range1d,
)
from bokeh.palettes import Viridis256

from siminfkit.analysis import Comparison, Sensitivity, Sweep, swept_outcomes
from siminfkit.checks import choose, is_number
from siminfkit.plots._style import (
    BLUE,
    FONT,
    GREY,
    INK,
    VERMILION,
    new_figure,
    number_ticks,
    plain,
    style_legend,
)
from siminfkit.results import is_chance

_LONGEST_LABEL = 40
_MEAN_IN_TOOLTIP = "@mean{0,0.[00]}"


def _source(table: pd.DataFrame) -> ColumnDataSource:
    return ColumnDataSource({name: column.to_numpy() for name, column in table.items()})


def _rows_of(table: pd.DataFrame, outcome: object) -> tuple[str, pd.DataFrame]:
    """An outcome's name, and its rows of the table. With None, it is the first outcome."""
    names = list(table["outcome"].unique())
    name = names[0] if outcome is None else choose(outcome, names, "outcome")
    return name, table[table["outcome"] == name]


def _label(value: object) -> str:
    if isinstance(value, float):
        value = f"{value:.4g}"
    return plain(value)[:_LONGEST_LABEL]


def _figure_with_rows(title: str, labels: Sequence[object], **options: object) -> Plot:
    """A figure with a row for each label, from the top, and a line at 0."""
    height = 110 + 34 * len(labels)
    from_the_bottom = [plain(label) for label in labels][::-1]
    plot = new_figure(title, height, y_range=from_the_bottom, **options)
    plot.ygrid.visible = False
    plot.vspan(0, line_color=INK)
    return plot


def _put_legend_below(plot: Plot) -> None:
    legend = plot.legend[0]
    style_legend(legend)
    legend.update(orientation="horizontal", spacing=12)
    plot.add_layout(legend, "below")


def differences_figure(comparison: Comparison, outcome: object) -> Plot:
    """Each scenario against the first: the mean change, its interval, and the spread of single trials."""
    name, every_row = _rows_of(comparison.table, outcome)
    baseline = every_row["scenario"].iloc[0]
    rows = every_row.iloc[1:]
    plot = _figure_with_rows(f"Change in {name}, against '{baseline}'", rows["scenario"])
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
    _put_legend_below(plot)
    return plot


def tornado_figure(sensitivity: Sensitivity, outcome: object) -> Plot:
    """A bar for each setting's partial rank correlation with the outcome, and a line for its interval."""
    name, rows = _rows_of(sensitivity.table, outcome)
    plot = _figure_with_rows(
        f"What moves {name}", rows["setting"], x_range=Range1d(-1, 1), x_axis_label="partial rank correlation"
    )
    y = rows["setting"].map(plain)
    colours = np.where(rows["prcc"] > 0, VERMILION, BLUE).tolist()
    plot.hbar(y, 0.6, 0, rows["prcc"], color=colours)
    plot.segment(rows["lower"], y, rows["upper"], y, color=INK)
    return plot


def _sweep_curve(sweep: Sweep, outcome: object) -> Plot:
    name, rows = _rows_of(sweep.table, outcome)
    (setting,) = sweep.settings
    if all(is_number(value) for value in sweep.settings[setting]):
        rows = rows.assign(x=rows[setting]).sort_values("x")
        x_range = DataRange1d()
    else:
        rows = rows.assign(x=rows[setting].map(_label))
        x_range = list(rows["x"].unique())

    title = f"{name}: the mean, and the band of trials"
    plot = new_figure(title, x_axis_label=plain(setting), x_range=x_range)
    source = _source(rows[["x", "mean", "lower", "upper"]])
    if not is_chance(swept_outcomes(sweep)[name]):  # whose trials are each 0 or 1
        plot.varea("x", "lower", "upper", source=source, color=BLUE, alpha=0.18)
    plot.line("x", "mean", source=source, color=BLUE, line_width=2, name="sweep")
    dots = plot.scatter("x", "mean", source=source, color=BLUE, size=7)
    tooltips = [(setting, "@x"), (name, _MEAN_IN_TOOLTIP)]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tooltips, visible=False))
    plot.yaxis.formatter = number_ticks()
    return plot


def _sweep_map(sweep: Sweep, outcome: object) -> Plot:
    name, rows = _rows_of(sweep.table, outcome)
    across, up = sweep.settings
    x = rows[across].map(_label)
    y = rows[up].map(_label)
    plot = new_figure(
        f"Mean {name}",
        height=360,
        x_axis_label=plain(across),
        y_axis_label=plain(up),
        x_range=list(x.unique()),
        y_range=list(y.unique()),
    )
    colours = LinearColorMapper(Viridis256, low=rows["mean"].min(), high=rows["mean"].max())
    plot.rect(
        "x",
        "y",
        width=1,
        height=1,
        source=ColumnDataSource({"x": x, "y": y, "mean": rows["mean"]}),
        fill_color={"field": "mean", "transform": colours},
        line_color="white",
        name="sweep",
    )
    tooltips = [(across, "@x"), (up, "@y"), (name, _MEAN_IN_TOOLTIP)]
    plot.add_tools(HoverTool(tooltips=tooltips, visible=False))
    plot.add_layout(ColorBar(color_mapper=colours, width=10, major_label_text_font=FONT), "right")
    return plot


def sweep_figure(sweep: Sweep, outcome: object) -> Plot:
    """A curve over one setting, or a map over two."""
    if len(sweep.settings) == 1:
        return _sweep_curve(sweep, outcome)
    return _sweep_map(sweep, outcome)


def trade_off_figure(sweep: Sweep, first: str, second: str) -> Plot:
    """One outcome against another. A line joins the points that no other beats on both: the Pareto front."""
    table = sweep.trade_off(first, second).sort_values(first)
    settings = table[list(sweep.settings)]
    labels = [", ".join(map(_label, values)) for values in settings.itertuples(index=False)]
    points = table[["best"]].assign(x=table[first], y=table[second], label=labels)
    others = _source(points[~points["best"]])
    best = _source(points[points["best"]])

    plot = new_figure(
        f"Trade-off, by {' and '.join(sweep.settings)}",
        height=360,
        x_axis_label=plain(first),
        y_axis_label=plain(second),
        x_range=DataRange1d(range_padding=0.2),
        y_range=DataRange1d(range_padding=0.2),
    )
    other_dots = plot.scatter(
        "x", "y", source=others, color=GREY, alpha=0.5, size=7, legend_label="another does better"
    )
    plot.line("x", "y", source=best, color=VERMILION, alpha=0.5)
    best_dots = plot.scatter(
        "x", "y", source=best, color=VERMILION, size=10, marker="diamond", legend_label="best", name="best"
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
    tooltips = [(", ".join(sweep.settings), "@label"), (first, "@x"), (second, "@y")]
    plot.add_tools(HoverTool(renderers=[other_dots, best_dots], tooltips=tooltips, visible=False))
    _put_legend_below(plot)
    return plot
