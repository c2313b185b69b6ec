"""Which plots a scenario gets, and everything that goes on one."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from siminfkit.analysis._observed import Observed
from siminfkit.county._county import County, Scenario, model_of
from siminfkit.model._errors import ModelError, show
from siminfkit.model._spec import Spec
from siminfkit.model._values import as_list, is_listed
from siminfkit.plots._curves import Drawing, Look, draw_marks, draw_observed, draw_others, draw_result
from siminfkit.results._outcomes import active_cases
from siminfkit.results._result import Result

Chart: TypeAlias = tuple[str, ...]  # the expressions on one plot

_COUNTY_CHARTS = [("active",), ("newI",), ("H",), ("phi",), ("RTee", "Reff"), ("M",), ("prevalence",)]
_MOST_COMPARTMENTS = 12


def as_chart(what: Any) -> Chart:
    items = as_list(what, "What to plot") if is_listed(what) else [what]
    if not items or not all(isinstance(item, str) for item in items):
        raise ModelError(
            f"Say what to plot with text such as 'I', or a list such as ['S', 'I'], not {show(what)}."
        )
    return tuple(item.strip() for item in items)


def overview(spec: Spec) -> Chart:
    """Every compartment, or in a stratified model, every stage."""
    stages = next(iter(spec.axes.values()), {})
    return (tuple(stages) if stages and all(map(str.isidentifier, stages)) else spec.compartments)[
        :_MOST_COMPARTMENTS
    ]


def standard_charts(scenario: Scenario) -> list[Chart]:
    spec = model_of(scenario)._spec
    if isinstance(scenario, County):
        known = {*spec.compartments, *spec.v0, *spec.system.shorthands}
        added = spec.compartments[spec.compartments.index("M") + 1 :][:_MOST_COMPARTMENTS]
        charts = [chart for chart in _COUNTY_CHARTS if known.issuperset(chart)]
        return [*charts, *([added] if added else []), *((name,) for name in list(scenario.variables)[:3])]
    active = active_cases(spec)
    by_axis = [(f"{active} by {axis}",) for axis, labels in list(spec.axes.items())[1:4] if len(labels) <= 20]
    return list(
        dict.fromkeys([overview(spec), (active,), *by_axis, *((name,) for name in list(spec.v0)[:4])])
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
    draw_result(drawing, result, chart, look)
    draw_others(drawing, result._spec, others or {}, chart, look, alone=False)
    draw_marks(drawing, result, chart)
    if observed is not None:
        draw_observed(drawing, result._spec, observed, chart)
    if level is not None:
        drawing.levels.append((level, f"{'capacity ' * (chart == ('H',))}{level:,g}"))
    return drawing
