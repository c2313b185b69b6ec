"""Figures of a projection: what would be reported under each option, against the reports."""

import textwrap
from dataclasses import replace

import numpy as np
import pandas as pd
from bokeh.models import Column, LayoutDOM, Plot, Row

from siminfkit.checks import Floats
from siminfkit.inference import Data, Observed, Projection, read_observed, today_of
from siminfkit.plots._drawing import Curve, Drawing, Look, positions
from siminfkit.plots._slide import slide
from siminfkit.plots._style import INK, PALETTE, PINK
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.plots._wording import effects_clause, wordings
from siminfkit.results import headline_outcomes, measure
from siminfkit.scenario import guide_of, spec_of

_LONGEST_DOUBT = 200  # letters, on a slide


def _at_level(rows: pd.DataFrame, level: float) -> Floats:
    """At each time. Between the table's quantiles it is read along straight lines."""
    by_time = rows.groupby("time", sort=True)
    return np.array([np.interp(level, each["quantile"], each["value"]) for _, each in by_time])


def _figure_of(projection: Projection, rows: pd.DataFrame, observed: Observed, look: Look) -> Plot:
    """`rows` are the projection's reports of one expression."""
    today = today_of(projection).time
    first = next(iter(projection.results.values()))
    spec = spec_of(first.model)
    expression = rows["expression"].iloc[0]
    drawing = Drawing()
    drawing.moments.append((float(positions(spec, today)), "projected from here"))

    colours = [colour for colour in PALETTE if colour not in (INK, PINK)]  # which are for the reports
    for index, (name, own) in enumerate(rows.groupby("scenario", sort=False)):
        times = np.unique(own["time"])
        line = _at_level(own, look.percentile / 100)
        band = (_at_level(own, (1 - look.interval) / 2), _at_level(own, (1 + look.interval) / 2))
        curve = Curve(name, colours[index % len(colours)], positions(spec, times), line, band)
        if len(times) == 1:  # one report has no length to be drawn along
            x = positions(spec, [(today + 3 * times[0]) / 4, times[0]])
            curve = replace(
                curve, x=x, y=np.repeat(line, 2), band=(np.repeat(band[0], 2), np.repeat(band[1], 2))
            )
        drawing.curves.append(curve)

    series = observed.of(expression)
    if series:
        ends = series.periods.ends
        is_held_back = ends > today + spec.calendar.slack
        is_on_show = ends <= spec.calendar.last + spec.calendar.slack
        for label, colour, chosen in (
            ("observed", INK, ~is_held_back),
            ("held back", PINK, is_held_back & is_on_show),
        ):
            points = Curve(label, colour, positions(spec, ends[chosen]), series.periods.counts[chosen])
            drawing.points.append(points)
    drawing.has_named_points = True

    title = f"Reports of {expression} to expect: the median and {look.interval:.0%} band"
    if look.percentile != Look().percentile:
        title = (
            f"Reports of {expression} to expect: percentile {look.percentile:g} and {look.interval:.0%} band"
        )
    axis = TimeAxis(spec.calendar)
    axis.range.end += 0.01 * (axis.range.end - axis.range.start)  # so that the last report is seen whole
    return time_figure(title, axis, drawing, look.log)


def projection_figures(
    projection: Projection, data: Data | None = None, look: Look | None = None
) -> list[Plot]:
    """One for each thing that is reported. Of the data, those after the projection's start are held back."""
    observed = today_of(projection).observed
    if data is not None:
        observed = read_observed(data, next(iter(projection.results.values())).scenario)
    by_expression = projection.reports().groupby("expression", sort=False)
    return [_figure_of(projection, rows, observed, look or Look()) for _, rows in by_expression]


def projection_figure(
    projection: Projection, data: Data | None = None, look: Look | None = None
) -> LayoutDOM:
    figures = projection_figures(projection, data, look)
    if len(figures) == 1:
        return figures[0]
    rows = [Row(figure, sizing_mode="stretch_width") for figure in figures]
    return Column(*rows, sizing_mode="stretch_width")


def projection_in_words(projection: Projection) -> str:
    """A sentence for each option, against the first. Its intervals are those of the projection's table."""
    today = today_of(projection)
    outcomes = {outcome.name: outcome for outcome in headline_outcomes(today.scenario)}
    (_, first), *others = projection.results.items()
    said = []
    for option, result in others:
        pairs = [
            (wording, measure(outcomes[name], first), measure(outcomes[name], result))
            for name, wording in wordings(today.scenario).items()
        ]
        if pairs:
            said.append(f"{option}: {effects_clause(pairs, False, today.batches)}.")
    return " ".join(said)


def projection_slide(projection: Projection, kind: str) -> bytes:
    """The first thing that is reported, over a table of each option's cards."""
    today = today_of(projection)
    guide = guide_of(today.scenario)
    title = f"{guide.title}: projected from {guide.spec.calendar.describe(today.time)}"
    finding = " ".join(today.warnings) or projection_in_words(projection)
    if today.doubts and not today.warnings:
        finding += f" Take care: {textwrap.shorten(today.doubts[0], _LONGEST_DOUBT, placeholder='…')}"
    summary = f"{finding} Peaks are from then on, and totals include the past.".strip()
    plot = projection_figures(projection)[0]
    return slide(kind, title, summary, plot, projection.results, headline_outcomes(today.scenario), Look())
