"""`plot`: a Bokeh figure of a result or a finding."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

from bokeh.models import LayoutDOM, Plot

from siminfkit.analysis import Comparison, Sensitivity, Sweep
from siminfkit.checks import ModelError, as_mapping, as_number, as_whole, choose, show, warn
from siminfkit.inference import Data, Filtered, Fit, Rt, bands_of, read_observed
from siminfkit.meaning import active_cases
from siminfkit.model import is_deterministic
from siminfkit.plots import _findings as findings
from siminfkit.plots._charts import as_chart, drawing_of, title_of
from siminfkit.plots._curves import STYLES, Drawing, Look, draw_observed, draw_others, draw_rt
from siminfkit.plots._heat_map import heat_map
from siminfkit.plots._notebook import show_figures_in_notebook
from siminfkit.plots._style import plain
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import guide_of, spec_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _finding(thing: object, what: object) -> LayoutDOM:
    if isinstance(thing, Comparison):
        return findings.differences(thing, what)
    if isinstance(thing, Sensitivity):
        return findings.tornado(thing, what)
    if isinstance(thing, Filtered):
        return findings.one_step_ahead(thing)
    if isinstance(thing, Rt):
        return findings.rt_alone(thing)
    if isinstance(thing, Fit):
        is_posterior = (
            choose(what or "predictive", ("predictive", "posterior"), "plot of a fit:") == "posterior"
        )
        return findings.posterior(thing) if is_posterior else findings.predictive(thing)
    if not isinstance(thing, Sweep):
        raise ModelError(
            "plot takes what run, compare, sweep, sensitivity, fit, particle_filter or rt returns, not "
            f"{show(thing)}. Run it first."
        )
    outcomes = (None,) if what is None else as_chart(what)
    if len(outcomes) > 2:
        raise ModelError("A sweep is plotted by one outcome, or by two for their trade-off.")
    if len(outcomes) == 2:
        return findings.trade_off(thing, outcomes[0], outcomes[1])
    return (findings.sweep_curve if len(thing.settings) == 1 else findings.sweep_map)(thing, outcomes[0])


def _over_time(
    thing: Result | Comparison,
    what: str | Sequence[str] | None,
    look: Look,
    versus: Result | Rt | Mapping[str, Result] | None,
    data: Data | None,
    level: object,
) -> Plot:
    result = thing if isinstance(thing, Result) else next(iter(thing.results.values()))
    spec = spec_of(result.model)
    observed = None if data is None else read_observed(data, result.scenario)
    usual = (
        tuple(observed.expressions)
        if observed and not observed.is_plain
        else guide_of(result.scenario).charts()[0]
    )
    chart = usual if what is None else as_chart(what)
    estimates = versus if isinstance(versus, Rt) else None
    named = (
        {"ODE" if is_deterministic(versus.method) else "other": versus}
        if isinstance(versus, Result)
        else as_mapping(None if estimates else versus, "versus")
    )
    others = {name: other for name, other in named.items() if isinstance(other, Result)}
    if len(others) < len(named):
        raise ModelError("versus takes results by name, as in {'before': sk.run(...)}.")
    if isinstance(thing, Result):
        drawing = drawing_of(
            result, chart, look, others, observed, None if level is None else as_number(level, "level")
        )
    else:
        for expression in chart:
            ensemble_of(result).series(expression, look.by)  # so that a typo is reported, not passed over
        drawing = Drawing(levels=[] if level is None else [(as_number(level, "level"), "")])
        draw_others(drawing, spec, thing.results | others, chart, look, observed, alone=True)
        if observed:
            draw_observed(drawing, result.scenario, observed, chart)
    if observed and not drawing.points:
        warn(
            f"The data ({', '.join(observed.expressions)}) have no column named like what is plotted "
            f"({', '.join(chart)})."
        )
    if observed and (spec.calendar.report_at(observed.times_needed(spec.calendar)) < 0).any():
        warn("The run does not report at the times of the data, so it is read between its reports.")
    for doubt in observed.doubts if observed else ():
        warn(doubt)
    if estimates:
        draw_rt(drawing, estimates, spec.calendar)
    if look.style == "trial":
        as_whole(look.trial, "trial", 1, result.trials)
    return time_figure(title_of(result.scenario, chart, observed), TimeAxis(spec.calendar), drawing, look.log)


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
) -> "LayoutDOM | Figure":
    """A figure, which shows itself in a notebook.

    Parameters
    ----------
    thing
        What `run`, `compare`, `sweep`, `sensitivity`, `fit`, `particle_filter` or `rt` returned.
    what
        For a Result: an expression such as "I + uI", or a list of them. For a Comparison: an outcome's name
        for its differences, or an expression for its curves. For a Sweep: an outcome's name, or two for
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
    if isinstance(thing, Filtered) and what is not None:
        thing = bands_of(thing) if style == "band" and rolling == 1 else thing.result
    is_curves = isinstance(thing, Comparison) and (
        data is not None if what is None else as_chart(what)[0] not in set(thing.table["outcome"])
    )
    if choose(style, (*STYLES, "nodes"), "style") == "nodes" and isinstance(thing, Result):
        figure = heat_map(
            thing, active_cases(spec_of(thing.model)) if what is None else cast(str, what), trial
        )
    elif isinstance(thing, Result) or (isinstance(thing, Comparison) and is_curves):
        figure = _over_time(
            thing, what, Look(style, interval, percentile, rolling, by, bool(log), trial), versus, data, level
        )
    else:
        figure = _finding(thing, what)
    if title is not None and hasattr(figure, "title"):
        figure.title.text = plain(title)
    show_figures_in_notebook()
    if backend == "bokeh":
        return figure
    from siminfkit.plots._matplotlib import on_paper  # Matplotlib is slow to import

    return on_paper(figure)
