"""Figures of what fit, particle_filter and rt found."""

import numpy as np
import pandas as pd
from bokeh.models import (
    Column,
    LayoutDOM,
    Plot,
    Row,
    Spacer,
)

from siminfkit.inference import Filtered, Fit, Rt, scenario_followed_by
from siminfkit.model import Calendar
from siminfkit.plots._curves import draw_rt
from siminfkit.plots._drawing import Curve, Drawing, positions
from siminfkit.plots._style import (
    BLUE,
    INK,
    colour_of,
    new_figure,
    plain,
)
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.scenario import Scenario, spec_of

_MOST_DOTS = 1000  # in the cloud of a pair of parameters
_BINS = 25
_PANEL_HEIGHT = 200


def _against_the_reports(table: pd.DataFrame, scenario: Scenario, adjective: str) -> Drawing:
    """For each expression, the model's median and band, and the reports as points."""
    drawing = Drawing()
    for expression, rows in table.groupby("expression", sort=False):
        x = positions(spec_of(scenario), rows["time"])
        colour = colour_of(expression, scenario)
        median = rows["median"].to_numpy(float)
        interval = (rows["lower"].to_numpy(float), rows["upper"].to_numpy(float))
        drawing.curves.append(Curve(f"{adjective} {expression}", colour, x, median, interval))
        drawing.points.append(Curve("", INK, x, rows["observed"].to_numpy(float)))
    return drawing


def predictive_figure(fit: Fit) -> Plot:
    drawing = _against_the_reports(fit.predictive, fit.scenario, "fitted")
    axis = TimeAxis(spec_of(fit.scenario).calendar)
    return time_figure("The fit, and what it would have us observe", axis, drawing)


def _cloud(fit: Fit, across: str, up: str) -> Plot:
    samples = fit.samples.iloc[:_MOST_DOTS]
    plot = new_figure("", _PANEL_HEIGHT, x_axis_label=plain(across), y_axis_label=plain(up))
    plot.scatter(samples[across], samples[up], color=BLUE, alpha=0.25, size=4, line_color=None)
    return plot


def _histogram(fit: Fit, name: str, estimate: float) -> Plot:
    counts, edges = np.histogram(fit.samples[name], _BINS)
    plot = new_figure("", _PANEL_HEIGHT, x_axis_label=plain(name))
    plot.quad(
        left=edges[:-1], right=edges[1:], top=counts, bottom=0, color=BLUE, alpha=0.6, line_color="white"
    )
    plot.vspan(estimate, line_color=INK)
    plot.yaxis.visible = False
    plot.ygrid.visible = False
    return plot


def posterior_figure(fit: Fit) -> LayoutDOM:
    """A corner plot: each parameter's histogram on the diagonal, and under it each pair's cloud."""
    names = list(fit.samples)
    rows = []
    for index, name in enumerate(names):
        clouds = [_cloud(fit, other, name) for other in names[:index]]
        histogram = _histogram(fit, name, fit.table["estimate"][index])
        gaps = [Spacer(sizing_mode="stretch_width") for _ in names[index + 1 :]]
        rows.append(Row(*clouds, histogram, *gaps, sizing_mode="stretch_width"))
    return Column(*rows, sizing_mode="stretch_width")


def one_step_ahead_figure(filtered: Filtered) -> Plot:
    scenario = scenario_followed_by(filtered)
    spec = spec_of(scenario)
    table = filtered.table
    drawing = _against_the_reports(table, scenario, "predicted")
    if table["held_back"].any():
        last_used = table["time"][~table["held_back"]].max()
        drawing.moments.append((float(positions(spec, last_used)), "held back from here"))
    return time_figure("Each report, as predicted from the earlier ones", TimeAxis(spec.calendar), drawing)


def rt_figure(estimates: Rt) -> Plot:
    table = estimates.table
    start_date = None
    if "date" in table:
        day_zero = table["date"][0] - pd.Timedelta(days=table["time"][0])
        start_date = day_zero.date()
    times = [*table["time"], *(estimates.blind or ())]
    calendar = Calendar((min(times), max(times)), start_date)
    drawing = Drawing()
    draw_rt(drawing, estimates, calendar)
    return time_figure("The reproduction number, from the reports", TimeAxis(calendar), drawing)
