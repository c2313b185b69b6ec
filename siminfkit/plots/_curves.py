"""Adds lines, bands and points to a drawing: of a run, of other runs, and of data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siminfkit.checks import Counts, Floats, Ints, ModelError, check_limit
from siminfkit.inference import Observed, Rt, Series, whole_paths_behind
from siminfkit.model import Calendar, Spec, is_deterministic
from siminfkit.plots._drawing import Curve, Drawing, Look, positions, positions_on
from siminfkit.plots._style import GREY, INK, PALETTE, colour_of
from siminfkit.results import Ensemble, Paths, Result, band, ensemble_of
from siminfkit.scenario import Chart, Scenario, spec_of

_MOST_TRIALS_DRAWN = 200
_TRIALS_PICKED_OUT = 3  # in colour, over the faint ones
_MOST_CURVES = 60
_BLIND_SHADE = 0.9  # unlike any of a policy's
_DASHES = ("dashed", "dotted", "dotdash")


class _Quantity(NamedTuple):
    """One expression, in one group, in every trial."""

    label: str
    colour: str
    times: Counts
    trials: Floats  # a row for each trial, and a column for each time


def _as_reported(reports: Series, rows: Ints, ensemble: Ensemble, series: Paths, group: int) -> Floats:
    """By trial and row. A row adds up several days, which must all be of one trial."""
    parts = []
    for paths, own in whole_paths_behind(ensemble, reports.periods.ends[rows]):
        found = series if paths is ensemble else paths.series(series.expression, series.by)
        parts.append(reports.expected(paths, rows[own], values=found.values[:, :, group]).mean)
    return np.hstack(parts)


def _quantities_of(
    result: Result, expression: str, look: Look, observed: Observed | None, is_only_one: bool
) -> list[_Quantity]:
    """One for each group that the expression is split by. What has reports is drawn as it would be reported."""
    ensemble = ensemble_of(result)
    data = observed.of(expression) if observed else None
    reports = None
    if data and data.reporting:
        reports = data.over_whole_run(ensemble.spec.calendar)

    # A trial-wide variable is the same for every group, so it is not split.
    by = None if expression in spec_of(result.model).trial_variables else look.by
    rolling = 1 if reports else look.rolling
    series = ensemble.series(expression, by, rolling)

    quantities = []
    for index, group in enumerate(series.labels):
        if group:
            label = group if is_only_one else f"{series.expression}: {group}"
            colour = PALETTE[index % len(PALETTE)]
        else:
            label = series.expression
            colour = colour_of(series.expression, result.scenario)
        times = ensemble.days
        trials = series.values[:, :, index]
        if reports:
            rows = np.flatnonzero(reports.periods.ends <= times[-1])
            times = reports.periods.ends[rows]
            trials = _as_reported(reports, rows, ensemble, series, index)
        quantities.append(_Quantity(label, colour, times, trials))
    return quantities


def _quantities(result: Result, chart: Chart, look: Look, observed: Observed | None) -> list[_Quantity]:
    quantities = []
    for expression in chart:
        quantities += _quantities_of(result, expression, look, observed, is_only_one=len(chart) == 1)
    check_limit(len(quantities), _MOST_CURVES, "lines for one plot")
    return quantities


def _curve_of(quantity: _Quantity, x: Floats, look: Look, trial: int | None, has_band: bool) -> Curve:
    """The line is one trial, or with None, a percentile of them all."""
    lower, line, upper = band(quantity.trials, look.interval, look.percentile)
    if trial is not None:
        line = quantity.trials[trial - 1]
    return Curve(quantity.label, quantity.colour, x, line, (lower, upper) if has_band else None)


def _draw_every_trial(drawing: Drawing, quantity: _Quantity, x: Floats, quantities: int) -> None:
    """Faintly, but for a few. The plot's `quantities` share the limit on trials."""
    trials = quantity.trials[: max(_TRIALS_PICKED_OUT, _MOST_TRIALS_DRAWN // quantities)]
    for y in trials[_TRIALS_PICKED_OUT:]:
        drawing.faint.append(Curve("", quantity.colour, x, y, width=1, alpha=0.14))
    if quantities > 1:
        drawing.curves.append(Curve(f"{quantity.label}, trial 1", quantity.colour, x, trials[0], width=1.5))
        return
    for index, y in enumerate(trials[:_TRIALS_PICKED_OUT]):
        drawing.curves.append(Curve(f"trial {index + 1}", PALETTE[index], x, y, width=1.5))


def draw_result(
    drawing: Drawing, result: Result, chart: Chart, look: Look, observed: Observed | None
) -> None:
    quantities = _quantities(result, chart, look, observed)
    trial = look.trial_of(result)
    has_band = result.trials > 1 and look.interval > 0
    for quantity in quantities:
        x = positions(spec_of(result.model), quantity.times)
        if look.style == "trials" and result.trials > 1:
            _draw_every_trial(drawing, quantity, x, len(quantities))
        else:
            drawing.curves.append(_curve_of(quantity, x, look, trial, has_band))


def _positions_beside(result: Result, times: Counts, axis: Calendar) -> Floats:
    """Another scenario may count in dates where the axis counts in days, or the other way round."""
    own = spec_of(result.model).calendar
    both_have_dates = own.start_date and axis.start_date
    if own.unit != axis.unit and not both_have_dates:
        raise ModelError(
            f"One run counts in {own.unit}s and another in {axis.unit}s, so they cannot share a plot."
        )
    if bool(own.start_date) == bool(axis.start_date):
        return positions_on(own, times)
    return positions_on(axis, times)


def _lines_known_to(result: Result, chart: Chart, look: Look) -> Chart:
    """Another run may be of another model, which lacks some of the chart's names."""
    known = []
    for expression in chart:
        by = None if expression in spec_of(result.model).v0 else look.by
        if ensemble_of(result).can_show(expression, by):
            known.append(expression)
    return tuple(known)


def _colour_of_run(result: Result, index: int, alone: bool) -> str:
    if alone:
        return PALETTE[index % len(PALETTE)]
    return INK if is_deterministic(result.method) else GREY


def draw_others(
    drawing: Drawing,
    spec: Spec,
    others: Mapping[str, Result],
    chart: Chart,
    look: Look,
    observed: Observed | None,
    alone: bool,
) -> None:
    """Other results' lines: pinned runs and the ODE. When `alone`, they are all there is, and get colours.

    Where each run has a single line, its colour tells it apart. Otherwise colours tell the lines
    apart, and dashes the runs.
    """
    for index, (name, other) in enumerate(others.items()):
        quantities = _quantities(other, _lines_known_to(other, chart, look), look, observed)
        is_single = len(quantities) == 1 and len(chart) == 1
        has_band = is_single and other.trials > 1 and look.style == "band"
        is_solid = alone and (is_single or index == 0)
        dash = "solid" if is_solid else _DASHES[index % len(_DASHES)]
        for quantity in quantities:
            x = _positions_beside(other, quantity.times, spec.calendar)
            curve = _curve_of(quantity, x, look, look.trial_of(other), has_band)
            if is_single:
                curve = replace(curve, label=name, colour=_colour_of_run(other, index, alone))
            else:
                curve = replace(curve, label=f"{quantity.label}, {name}")
            drawing.curves.append(replace(curve, dash=dash, width=2 if alone else 1.5, run_name=name))


def draw_ghost(
    drawing: Drawing,
    spec: Spec,
    ghost: Result,
    name: str,
    chart: Chart,
    look: Look,
    observed: Observed | None,
) -> None:
    """An earlier run, faintly."""
    earlier = Drawing()
    draw_others(earlier, spec, {name: ghost}, chart, look, observed, alone=False)
    alpha = 0.7 if len(earlier.curves) == 1 else 0.35
    drawing.ghosts += [replace(curve, band=None, dash="solid", alpha=alpha) for curve in earlier.curves]


def draw_observed(drawing: Drawing, scenario: Scenario, observed: Observed, chart: Chart) -> None:
    for expression in chart:
        series = observed.of(expression)
        if not series:
            continue
        colour = INK if len(chart) == 1 else colour_of(series.expression, scenario)
        x = positions(spec_of(scenario), series.periods.ends)
        drawing.points.append(Curve(f"observed {series.expression}", colour, x, series.periods.counts))


def draw_rt(drawing: Drawing, estimates: Rt, calendar: Calendar) -> None:
    table = estimates.table
    has_dates = "date" in table
    if calendar.unit != "day" or (has_dates and not calendar.start_date):
        raise ModelError(
            "These estimates of R and the run have different clocks. Give both dates, or both days."
        )
    if has_dates:
        times = (table["date"] - np.datetime64(calendar.start_date)).dt.days
    else:
        times = table["time"]
    x = positions_on(calendar, times)
    interval = (table["lower"].to_numpy(), table["upper"].to_numpy())
    drawing.curves.append(Curve("Rt, from the reports", INK, x, table["mean"].to_numpy(), interval))

    if estimates.blind:
        first, last = np.add(estimates.blind, times.iloc[0] - table["time"].iloc[0])
        left, right = positions_on(calendar, [first - 1, last])
        drawing.shading.append((left, right, _BLIND_SHADE))
        drawing.shades.append((_BLIND_SHADE, "not all reported yet"))

    threshold = (1, "")  # above it, the epidemic grows
    if threshold not in drawing.levels:
        drawing.levels.append(threshold)
