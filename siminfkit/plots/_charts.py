"""Which plots a scenario gets, and everything that goes on one."""

from collections.abc import Mapping

import numpy as np

from siminfkit.checks import ModelError, as_list, is_listed, show
from siminfkit.inference import Observed
from siminfkit.meaning import in_hospital
from siminfkit.plots._curves import Drawing, Look, draw_marks, draw_observed, draw_others, draw_result
from siminfkit.results import Result
from siminfkit.scenario import Chart, Scenario, guide_of, spec_of


def as_chart(what: object) -> Chart:
    items = as_list(what, "What to plot") if is_listed(what) else [what]
    if not items or not all(isinstance(item, str) for item in items):
        raise ModelError(
            f"Say what to plot with text such as 'I', or a list such as ['S', 'I'], not {show(what)}."
        )
    return tuple(str(item).strip() for item in items)


def title_of(scenario: Scenario, chart: Chart, observed: Observed | None = None) -> str:
    """It says so where the lines are not the model's own numbers, but what would be reported of them."""
    title = guide_of(scenario).chart_title(chart)
    series = observed and observed.of(chart[0])
    if not series or not series.reporting:
        return title
    length = float(np.median(series.periods.ends - series.periods.starts))
    unit = spec_of(scenario).calendar.unit
    pace = {(7.0, "day"): "a week", (1, unit): f"a {unit}"}.get((length, unit), f"in {length:.3g} {unit}s")
    is_altered = series.reporting.share != 1 or series.reporting.delay != 0
    return ", ".join(
        [
            title.removesuffix(" a day") + f" {pace}" * (series.reading != "level"),
            *["as reported"] * is_altered,
        ]
    )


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
        drawing.levels.append(
            (level, f"{'capacity ' * (chart == (in_hospital(spec_of(result.model)),))}{level:,g}")
        )
    return drawing
