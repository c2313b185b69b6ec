"""`plot`: chooses the figure that suits a run or an analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

from bokeh.models import LayoutDOM, Plot

from siminfkit.analysis import Comparison, Sensitivity, Sweep
from siminfkit.checks import ModelError, as_mapping, as_number, as_whole, choose, show, warn
from siminfkit.inference import (
    Data,
    Filtered,
    Fit,
    Observed,
    Projection,
    Rt,
    bands_of,
    has_reports,
    read_observed,
)
from siminfkit.meaning import active_cases
from siminfkit.model import Calendar, is_deterministic
from siminfkit.plots._charts import as_chart, drawing_of, title_of
from siminfkit.plots._curves import draw_observed, draw_others, draw_rt
from siminfkit.plots._drawing import STYLES, Drawing, Look
from siminfkit.plots._fit_figures import one_step_ahead_figure, posterior_figure, predictive_figure, rt_figure
from siminfkit.plots._heat_map import heat_map
from siminfkit.plots._notebook import show_figures_in_notebook
from siminfkit.plots._projection_figures import projection_figure
from siminfkit.plots._study_figures import differences_figure, sweep_figure, tornado_figure, trade_off_figure
from siminfkit.plots._style import plain
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import Chart, guide_of, spec_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _figure_of_sweep(sweep: Sweep, what: object) -> Plot:
    if what is None:
        return sweep_figure(sweep, None)
    outcomes = as_chart(what)
    if len(outcomes) > 2:
        raise ModelError("A sweep is plotted by one outcome, or by two for their trade-off.")
    if len(outcomes) == 2:
        return trade_off_figure(sweep, outcomes[0], outcomes[1])
    return sweep_figure(sweep, outcomes[0])


def _figure_of_analysis(thing: object, what: object) -> LayoutDOM:
    if isinstance(thing, Comparison):
        return differences_figure(thing, what)
    if isinstance(thing, Sweep):
        return _figure_of_sweep(thing, what)
    if isinstance(thing, Sensitivity):
        return tornado_figure(thing, what)
    if isinstance(thing, Filtered):
        return one_step_ahead_figure(thing)
    if isinstance(thing, Rt):
        return rt_figure(thing)
    if isinstance(thing, Fit):
        kind = choose(what or "predictive", ("predictive", "posterior"), "plot of a fit:")
        return posterior_figure(thing) if kind == "posterior" else predictive_figure(thing)
    raise ModelError(
        "plot takes what run, compare, sweep, sensitivity, fit, particle_filter or rt returns, not "
        f"{show(thing)}. Run it first."
    )


def _asks_for_curves(comparison: Comparison, what: object, data: Data | None) -> bool:
    """Rather than for the differences in one of the comparison's outcomes."""
    if what is None:
        return data is not None
    return as_chart(what)[0] not in set(comparison.table["outcome"])


def _can_be_drawn_as_reports(projection: Projection, look: Look, versus: object, level: float | None) -> bool:
    """The quantiles of its reports have no trials or groups."""
    is_plain_look = look.style == "band" and look.rolling == 1 and look.by is None
    return is_plain_look and versus is None and level is None and has_reports(projection)


def _chart_to_plot(result: Result, what: object, observed: Observed | None) -> Chart:
    if what is not None:
        return as_chart(what)
    if observed and not observed.is_plain:
        return tuple(observed.expressions)
    return guide_of(result.scenario).charts()[0]


def _other_runs(versus: Result | Rt | Mapping[str, Result] | None) -> dict[str, Result]:
    if isinstance(versus, Rt):
        return {}
    if isinstance(versus, Result):
        name = "ODE" if is_deterministic(versus.method) else "other"
        return {name: versus}
    others = {}
    for name, other in as_mapping(versus, "versus").items():
        if not isinstance(other, Result):
            raise ModelError("versus takes results by name, as in {'before': sk.run(...)}.")
        others[name] = other
    return others


def _drawing_of_equals(
    first: Result,
    chart: Chart,
    look: Look,
    runs: Mapping[str, Result],
    observed: Observed | None,
    level: float | None,
) -> Drawing:
    """Several runs, none of which is the main one. The `first` of them sets the axis."""
    for expression in chart:
        ensemble_of(first).series(expression, look.by)  # so that a typo is reported, not passed over
    drawing = Drawing()
    if level is not None:
        drawing.levels.append((level, ""))
    draw_others(drawing, spec_of(first.model), runs, chart, look, observed, alone=True)
    if observed:
        draw_observed(drawing, first.scenario, observed, chart)
    return drawing


def _warn_about_data(observed: Observed, drawing: Drawing, chart: Chart, calendar: Calendar) -> None:
    if not drawing.points:
        warn(
            f"The data ({', '.join(observed.expressions)}) have no column named like what is plotted "
            f"({', '.join(chart)})."
        )
    reports = calendar.report_at(observed.times_needed(calendar))
    if (reports < 0).any():
        warn("The run does not report at the times of the data, so it is read between its reports.")
    for warning in observed.warnings:
        warn(warning)


def _figure_over_time(
    thing: Result | Comparison,
    what: str | Sequence[str] | None,
    look: Look,
    versus: Result | Rt | Mapping[str, Result] | None,
    data: Data | None,
    level: float | None,
) -> Plot:
    result = thing if isinstance(thing, Result) else next(iter(thing.results.values()))
    calendar = spec_of(result.model).calendar
    observed = None if data is None else read_observed(data, result.scenario)
    chart = _chart_to_plot(result, what, observed)
    others = _other_runs(versus)
    if level is not None:
        level = as_number(level, "level")

    if isinstance(thing, Result):
        drawing = drawing_of(result, chart, look, others, observed, level)
    else:
        drawing = _drawing_of_equals(result, chart, look, thing.results | others, observed, level)
    if observed:
        _warn_about_data(observed, drawing, chart, calendar)
    if isinstance(versus, Rt):
        draw_rt(drawing, versus, calendar)
    if look.style == "trial":
        as_whole(look.trial, "trial", 1, result.trials)
    title = title_of(result.scenario, chart, observed)
    return time_figure(title, TimeAxis(calendar), drawing, look.log)


def plot(
    thing: Result | Comparison | Sweep | Sensitivity | Fit | Filtered | Rt,
    what: str | Sequence[str] | None = None,
    *,
    style: str = "band",
    interval: float = 0.95,
    percentile: float = 50,
    rolling: int = 1,
    by: str | None = None,
    log: bool = False,
    versus: Result | Rt | Mapping[str, Result] | None = None,
    data: Data | None = None,
    level: float | None = None,
    trial: int = 1,
    title: str | None = None,
    backend: str = "bokeh",
) -> LayoutDOM | Figure:
    """A figure, which shows itself in a notebook.

    Parameters
    ----------
    thing
        What `run`, `compare`, `sweep`, `sensitivity`, `fit`, `particle_filter`, `project` or `rt` returned.
    what
        For a Result: an expression such as "I + uI", or a list of them. For a Comparison: an outcome's name
        for its differences, or an expression for its curves. For a Projection: the same, or nothing for the reports
        to expect. For a Sweep: an outcome's name, or two for
        their trade-off. For a Sensitivity: an outcome's name. For a Fit: "predictive" or "posterior".
        For a filter: an expression for its summary, or nothing for its predictions.
    style
        "band" for the median and a band; "typical" for the trial nearest to the medians, over the band; "trial"
        for one `trial` over the band; "trials" for all of them; or "nodes" for a heat map of one `trial`.
    interval, percentile, rolling, by
        As in `Result.summary`. The line is the `percentile`.
    log
        Whether the vertical scale is logarithmic.
    versus
        Another Result to draw over this one, such as the ODE's, or several by name; or what `rt` returned.
    data
        Observed counts to draw as points. With `Reports`, the lines are what would be reported.
    level
        Where to draw a line across, such as a hospital's capacity.
    trial
        Which trial the styles "trial" and "nodes" show.
    title
        In place of the usual one.
    backend
        "bokeh" for a figure to zoom and hover over, or "matplotlib" for one to put in a paper.

    Returns
    -------
    LayoutDOM or Figure
        In a script, pass Bokeh's to `bokeh.io.show`, and save Matplotlib's with its `savefig`.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> result = sk.run(model, trials=10, seed=1)
    >>> sk.plot(result, "I", title="Ill").title.text
    'Ill'
    """
    choose(backend, ("bokeh", "matplotlib"), "backend")
    choose(style, (*STYLES, "nodes"), "style")
    if isinstance(thing, Filtered) and what is not None:
        needs_whole_paths = style != "band" or rolling != 1
        thing = thing.result if needs_whole_paths else bands_of(thing, is_for_data=data is not None)

    look = Look("band" if style == "nodes" else style, interval, percentile, rolling, by, bool(log), trial)
    if isinstance(thing, Result) and style == "nodes":
        expression = active_cases(spec_of(thing.model)) if what is None else cast(str, what)
        figure = heat_map(thing, expression, trial)
    elif (
        isinstance(thing, Projection)
        and what is None
        and _can_be_drawn_as_reports(thing, look, versus, level)
    ):
        figure = projection_figure(thing, data, look)
    elif isinstance(thing, Result) or (isinstance(thing, Comparison) and _asks_for_curves(thing, what, data)):
        figure = _figure_over_time(thing, what, look, versus, data, level)
    else:
        figure = _figure_of_analysis(thing, what)

    if title is not None and hasattr(figure, "title"):
        figure.title.text = plain(title)
    show_figures_in_notebook()
    if backend == "bokeh":
        return figure
    from siminfkit.plots._matplotlib import to_matplotlib  # Matplotlib is slow to import

    return to_matplotlib(figure)
