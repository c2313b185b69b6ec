"""A chart is the expressions that share a plot. This gives its title, and all that is drawn on it."""

from collections.abc import Mapping

import numpy as np

from siminfkit.checks import ModelError, as_list, is_listed, show
from siminfkit.inference import Observed
from siminfkit.meaning import in_hospital
from siminfkit.plots._curves import draw_observed, draw_others, draw_result
from siminfkit.plots._drawing import Drawing, Look
from siminfkit.plots._marks import draw_marks
from siminfkit.results import Result
from siminfkit.scenario import Chart, Scenario, guide_of, spec_of


def as_chart(what: object) -> Chart:
    items = as_list(what, "What to plot") if is_listed(what) else [what]
    if not items or not all(isinstance(item, str) for item in items):
        raise ModelError(
            f"Say what to plot with text such as 'I', or a list such as ['S', 'I'], not {show(what)}."
        )
    return tuple(str(item).strip() for item in items)


def _per_period(length: float, unit: str) -> str:
    if unit == "day" and length == 7:
        return "a week"
    if length == 1:
        return f"a {unit}"
    return f"in {length:.3g} {unit}s"


def title_of(scenario: Scenario, chart: Chart, observed: Observed | None = None) -> str:
    """It says so where the lines are not the model's own numbers, but what would be reported of them."""
    title = guide_of(scenario).chart_title(chart)
    series = observed.of(chart[0]) if observed else None
    if not series or not series.reporting:
        return title
    # A label is free text, which anyone may write. The reports' own period takes the place of its day.
    title = title.removesuffix(" a day")
    if series.reading != "level":
        length = float(np.median(series.periods.ends - series.periods.starts))
        title += " " + _per_period(length, spec_of(scenario).calendar.unit)
    if series.reporting.share != 1 or series.reporting.delay != 0:
        title += ", as reported"
    return title


def drawing_of(
    result: Result,
    chart: Chart,
    look: Look,
    others: Mapping[str, Result] | None = None,
    observed: Observed | None = None,
    level: float | None = None,
) -> Drawing:
    drawing = Drawing()
    draw_result(drawing, result, chart, look, observed)
    draw_others(drawing, spec_of(result.model), others or {}, chart, look, observed, alone=False)
    draw_marks(drawing, result, chart, look)
    if observed is not None:
        draw_observed(drawing, result.scenario, observed, chart)
    if level is not None:
        is_of_patients = chart == (in_hospital(spec_of(result.model)),)
        label = f"capacity {level:,g}" if is_of_patients else f"{level:,g}"
        drawing.levels.append((level, label))
    return drawing
