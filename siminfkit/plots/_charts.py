"""Which plots a scenario gets, and everything that goes on one."""

from collections.abc import Mapping

from siminfkit.checks import ModelError, as_list, is_listed, show
from siminfkit.inference import Observed
from siminfkit.model import Chart, in_hospital, spec_of
from siminfkit.plots._curves import Drawing, Look, draw_marks, draw_observed, draw_others, draw_result
from siminfkit.results import Result


def as_chart(what: object) -> Chart:
    items = as_list(what, "What to plot") if is_listed(what) else [what]
    if not items or not all(isinstance(item, str) for item in items):
        raise ModelError(
            f"Say what to plot with text such as 'I', or a list such as ['S', 'I'], not {show(what)}."
        )
    return tuple(str(item).strip() for item in items)


def drawing_of(
    result: Result,
    chart: Chart,
    look: Look,
    others: Mapping[str, Result] | None = None,
    observed: Observed | None = None,
    level: float | None = None,
) -> Drawing:
    drawing = Drawing()
    draw_result(drawing, result, chart, look)
    draw_others(drawing, spec_of(result.model), others or {}, chart, look, alone=False)
    draw_marks(drawing, result, chart)
    if observed is not None:
        draw_observed(drawing, result.scenario, observed, chart)
    if level is not None:
        drawing.levels.append(
            (level, f"{'capacity ' * (chart == (in_hospital(spec_of(result.model)),))}{level:,g}")
        )
    return drawing
