"""Part of the page "Data": a fit of up to three settings."""

from functools import partial

from markupsafe import Markup

from siminfkit.inference import Data, Fit, fit
from siminfkit.model import stochastic_method
from siminfkit.plots import note_html, posterior_figure, predictive_figure, table_html
from siminfkit.ui._form import row
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_range_row import RangeRow
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

# By their labels: abc, or the loss for a fit of the ODE.
_WAYS_TO_FIT = {
    "the ODE, with the reports' own noise": "",
    "the ODE, least squares": "least_squares",
    "the ODE, Poisson": "poisson",
    "the ODE, negative binomial": "negative_binomial",
    "random trials (ABC)": "abc",
}
# Fewer than `fit` would take, since someone is waiting.
_ODE_SAMPLES = 60
_ABC_SAMPLES = 200
_ABC_SIMULATIONS = 100_000


def _start(screen: Screen, data: Data, rows: list[RangeRow], way: str) -> None:
    state = screen.state
    ranges: dict[str, tuple[float, float]] = {}
    for range_row in rows:
        ranges |= range_row.read()
    study = partial(fit, state.scenario, data, ranges, seed=state.seed)
    if way == "abc":
        method = stochastic_method(state.method)
        study = partial(study, method=method, samples=_ABC_SAMPLES, simulations=_ABC_SIMULATIONS)
    elif way:
        study = partial(study, samples=_ODE_SAMPLES, loss=way)
    else:
        study = partial(study, samples=_ODE_SAMPLES)
    screen.studies.start(
        screen.slot("fit"), lambda progress, threads: study(progress=progress, threads=threads)
    )


def _estimates_table(state: ExplorerState, found: Fit) -> Markup:
    rows = []
    for each in found.table.itertuples():
        numbers = (each.estimate, each.lower, each.upper)
        if control := state.controls.get(each.parameter):
            label = control.label
            estimate, lower, upper = (control.with_unit(number) for number in numbers)
        else:  # the scenario has changed since
            label = each.parameter
            estimate, lower, upper = (f"{number:.4g}" for number in numbers)
        rows.append((label, estimate, f"{lower} to {upper}"))
    return table_html(["Setting", "Estimate", "95% interval"], rows)


def _fit_result(screen: Screen, found: Fit) -> Markup:
    predictive = screen.figure("predictive", "The fit", [found], lambda: predictive_figure(found))
    posterior = screen.figure(
        "posterior", "How sure the estimates are", [found], lambda: posterior_figure(found)
    )
    notes = [note_html(note) for note in found.notes]
    return screen.study_result(
        "fit",
        _estimates_table(screen.state, found),
        *notes,
        row(screen.form.button("Use these values", lambda: screen.state.use(found.scenario))),
        tag("div.sk-grid", predictive, posterior),
    )


def fit_section(screen: Screen, data: Data, number: int) -> Markup:
    rows = [
        RangeRow(screen, "Fit", "fit 0", is_optional=False),
        RangeRow(screen, "And", "fit 1", is_optional=True),
        RangeRow(screen, "And also", "fit 2", is_optional=True),
    ]
    way, menu = screen.form.kept_menu("By", _WAYS_TO_FIT)
    parts = [tag("h2", f"{number}. Which settings suit the reports?")]
    parts += [range_row.html for range_row in rows]
    parts.append(
        row(menu, screen.start_button("Run the fit", "fit", partial(_start, screen, data, rows, way)))
    )
    if found := screen.slot("fit").found:
        parts.append(_fit_result(screen, found))
    return tag("div", *parts, data_key="fit")
