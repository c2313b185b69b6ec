"""What every page is given, and the pieces that several of them use."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit.checks import ModelError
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

T = TypeVar("T")


class Screen:
    def __init__(self, state: ExplorerState, form: Form, is_served: bool, page: str) -> None:
        self.state = state
        self.form = form
        self.is_served = is_served
        self.page = page
        self.studies = Studies(state)
        self._slots: dict[str, Slot[Any]] = {}

    def slot(self, name: str) -> Slot[Any]:
        return self._slots.setdefault(name, Slot())

    def turn_to(self, page: str) -> None:
        self.page = page

    @property
    def shown(self) -> Sequence[object]:
        """All that the plots depend on."""
        state = self.state
        drawn = (state.result, state.run.ode, state.ghost, state.pinned, state.data)
        return *drawn, state.look, state.capacity, state.own_chart, state.main_chart

    @property
    def link(self) -> str | None:
        return self.form.remember("link", self.shown, lambda: link_token(self.state))

    def charts(self, result: Result) -> list[Chart]:
        return self.form.remember("charts", (result, *self.shown), lambda: self.state.charts(result))

    def drawn(
        self, key: str, size: str, title: str, scenario: Scenario, drawing: Drawing, words: str = ""
    ) -> Markup:
        calendar = spec_of(scenario).calendar
        parts = empty_figure_json(calendar, False), drawing_json(drawing, calendar, False)
        return plot_html(
            key, size, title, words, legend_html(drawing, scenario), self.form.figure(key, title, *parts)
        )

    def plot(self, key: str, size: str, result: Result, chart: Chart) -> Markup:
        state = self.state
        guide = guide_of(result.scenario)

        def parts() -> tuple[str, str, Markup, str, str]:
            drawing = state.drawing(result, chart)
            calendar = guide.spec.calendar
            log = state.look.log
            title = title_of(result.scenario, chart, state.observed(result))
            drawing.ghosts = drawing.ghosts * (size != "small")  # there is no room
            legend = legend_html(drawing, result.scenario, is_brief=size == "small")
            figure = empty_figure_json(calendar, log), drawing_json(drawing, calendar, log)
            return title, guide.explanation(chart), legend, *figure

        try:
            title, words, legend, figure, drawing = self.form.remember(
                key, (result, chart, *self.shown), parts
            )
        except ModelError as error:
            return note_html(str(error), "error")
        return plot_html(key, size, title, words, legend, self.form.figure(key, title, figure, drawing))

    def results(self, *parts: Content, kind: str = "") -> Markup:
        """What is drawn from the run. It fades while it is not of the settings as they stand."""
        answer = self.state.run
        age = "sk-stale" if answer.failure else "sk-behind" if answer.result is None else ""
        return tag(f"div.sk-results.{kind}.{age}", *parts)

    def start_button(self, label: str, name: str, start: Callable[[], object]) -> Markup:
        """It starts a study, and cancels it while it runs."""
        slot = self.slot(name)
        if self.studies.is_running(slot):
            progress = tag("span", f"Working… {slot.percent}%", role="status")
            return self.form.button("Cancel", self.studies.cancel, label) + progress
        return self.form.button(label, start, label, "sk-main") + note_html(slot.failure, "error")

    def study_result(self, name: str, *parts: Content) -> Markup:
        is_stale = self.slot(name).made_from != self.studies.asked
        warning = note_html(
            "This was found before your latest change. Run it again to bring it up to date." * is_stale,
            "caution",
        )
        return warning + tag(
            "div.sk-finding" + ".sk-stale" * is_stale, *parts, data_key=f"found {name}", inert=is_stale
        )

    def figure(
        self, key: str, words: str, made_from: Sequence[object], make: Callable[[], LayoutDOM]
    ) -> Markup:
        try:
            return self.form.figure(
                key, words, self.form.remember(key, made_from, lambda: figure_json(make()))
            )
        except ModelError as error:
            return note_html(str(error), "error")
