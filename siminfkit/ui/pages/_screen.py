"""What every page is given: the state, the form, the studies, and ways to place plots and results."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.inference import Observed
from siminfkit.plots import (
    Drawing,
    drawing_json,
    empty_figure_json,
    figure_json,
    legend_html,
    note_html,
    plot_html,
    title_of,
)
from siminfkit.results import Result
from siminfkit.scenario import Chart, Scenario, guide_of, spec_of
from siminfkit.ui._form import Form
from siminfkit.ui._links import link_token
from siminfkit.ui._state import ExplorerState
from siminfkit.ui._studies import Slot, Studies
from siminfkit.web import Content, tag


class _PlotParts(NamedTuple):
    """What is slow to make of a plot, and so is kept from one frame to the next."""

    title: str
    legend: Markup
    figure: str  # JSON, with no data
    drawing: str  # JSON


class Screen:
    def __init__(self, state: ExplorerState, form: Form, is_served: bool, page: str) -> None:
        self.state = state
        self.form = form
        self.is_served = is_served
        self.page = page
        self.studies = Studies(state)
        self._slots: dict[str, Slot[Any]] = {}

    def slot(self, name: str) -> Slot[Any]:
        """Where the study of that name puts what it finds."""
        return self._slots.setdefault(name, Slot())

    def turn_to(self, page: str) -> None:
        self.page = page

    @property
    def shown(self) -> Sequence[object]:
        """All that the plots depend on."""
        state = self.state
        runs = (state.result, state.run.ode, state.ghost, state.pinned)
        choices = (state.data, state.look, state.capacity, state.own_chart, state.main_chart)
        return runs + choices

    @property
    def link(self) -> str | None:
        return self.form.remember("link", self.shown, lambda: link_token(self.state))

    def charts(self, result: Result) -> list[Chart]:
        return self.form.remember("charts", (result, *self.shown), lambda: self.state.charts(result))

    def observed(self, result: Result) -> Observed | None:
        return self.form.remember("observed", (result, self.state.data), lambda: self.state.observed(result))

    def drawn(self, key: str, size: str, title: str, scenario: Scenario, drawing: Drawing) -> Markup:
        """A plot of a drawing that the page has made for itself."""
        calendar = spec_of(scenario).calendar
        figure = empty_figure_json(calendar, log=False)
        place = self.form.figure(key, title, figure, drawing_json(drawing, calendar, log=False))
        return plot_html(key, size, title, "", legend_html(drawing, scenario), place)

    def _plot_parts(self, result: Result, chart: Chart, is_small: bool) -> _PlotParts:
        state = self.state
        calendar = spec_of(result.scenario).calendar
        drawing = state.drawing(result, chart)
        if is_small:
            drawing.ghosts = []  # there is no room
        return _PlotParts(
            title=title_of(result.scenario, chart, state.observed(result)),
            legend=legend_html(drawing, result.scenario, is_brief=is_small),
            figure=empty_figure_json(calendar, state.look.log),
            drawing=drawing_json(drawing, calendar, state.look.log),
        )

    def plot(self, key: str, size: str, result: Result, chart: Chart) -> Markup:
        """A chart of the run, with the pins, the ghost and the data. `size` is small, medium or large."""
        made_from = (result, chart, *self.shown)
        try:
            parts = self.form.remember(
                key, made_from, lambda: self._plot_parts(result, chart, size == "small")
            )
        except ModelError as error:
            return note_html(str(error), "error")
        explanation = guide_of(result.scenario).explanation(chart)
        place = self.form.figure(key, parts.title, parts.figure, parts.drawing)
        return plot_html(key, size, parts.title, explanation, parts.legend, place)

    def results(self, *parts: Content, kind: str = "") -> Markup:
        """What is drawn from the run. It fades while it is not of the settings as they stand."""
        if self.state.run.failure:
            age = "sk-stale"
        elif self.state.run.result is None:
            age = "sk-behind"
        else:
            age = ""
        return tag(f"div.sk-results.{kind}.{age}", *parts)

    def start_button(self, label: str, name: str, start: Callable[[], object]) -> Markup:
        """It starts a study, and cancels it while it runs."""
        slot = self.slot(name)
        if self.studies.is_running(slot):
            progress = tag("span", f"Working… {slot.percent}%", role="status")
            return self.form.button("Cancel", self.studies.cancel, label) + progress
        return self.form.button(label, start, label, "sk-main") + note_html(slot.failure, "error")

    def study_result(self, name: str, *parts: Content) -> Markup:
        """What a study found. It fades, and cannot be used, once the settings or the data have changed."""
        key = f"found {name}"
        if self.studies.is_up_to_date(self.slot(name)):
            return tag("div.sk-finding", *parts, data_key=key)
        warning = "This was found before your latest change. Run it again to bring it up to date."
        return note_html(warning, "caution") + tag(
            "div.sk-finding.sk-stale", *parts, data_key=key, inert=True
        )

    def figure(
        self, key: str, words: str, made_from: Sequence[object], make: Callable[[], LayoutDOM]
    ) -> Markup:
        """Any Bokeh figure. `words` describe it to a screen reader."""
        try:
            figure = self.form.remember(key, made_from, lambda: figure_json(make()))
        except ModelError as error:
            return note_html(str(error), "error")
        return self.form.figure(key, words, figure)
