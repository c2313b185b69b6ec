"""The main pages: plots, one trial's nodes, the model, the comparison, and taking things away."""

import io
from dataclasses import fields
from functools import partial
from html import escape

import panel as pn
from panel.widgets import Widget

from siminfkit.model import Chart, active_cases, model_of, overview, spec_of
from siminfkit.plots import HeatMap, diagram, note_html
from siminfkit.results import Result
from siminfkit.ui import _board as board
from siminfkit.ui._board import Board, Memo
from siminfkit.ui._code import view_code
from siminfkit.ui._editing import is_stratified, texts_of
from siminfkit.ui._plottable import splits_of
from siminfkit.ui._sharing import DOWNLOADS, link_token, load_scenario
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.panel_view._parts import (
    STRETCH,
    Bound,
    Upload,
    button,
    html,
    note,
    plot_pane,
    say,
    widget,
    write,
)

_CODE_CSS = """
textarea.bk-input { font: 12px/1.45 ui-monospace, Menlo, Consolas, monospace; white-space: pre; padding: 6px; }
"""
_LONGEST_CODE = 200_000


class BoardPane:
    def __init__(self, plots: Board) -> None:
        self.board, self.layout = plots, plot_pane(plots.layout)

    def refresh(self) -> None:
        self.board.refresh()


def main_charts(state: ExplorerState, result: Result) -> list[Chart]:
    """For the pages that have room for two plots: the epidemic, and what has been added to it."""
    charts = state.charts(result)
    new = set(result.model.compartments).difference(model_of(state.first_scenario).compartments)
    added = [chart for chart in charts if new.intersection(chart)]
    return list(dict.fromkeys([*charts[:1], *added, *charts[1:], overview(spec_of(result.model))]))[:2]


class PlotsPage:
    def __init__(self, state: ExplorerState, plots: BoardPane) -> None:
        self.state, self.plots = state, plots

        def look(name: str, kind: str, label: str, **options: object) -> tuple[str, Bound]:
            return name, Bound(
                widget(kind, label, "", css_classes=[f"look-{name}"], **options),
                lambda value: state.set_look(**{name: None if value == "" else value}),
            )

        self.looks = dict(
            [
                look(
                    "style",
                    "Select",
                    "Show",
                    options={"median and band": "band", "all trials": "trials"},
                    width=135,
                ),
                look(
                    "interval",
                    "Select",
                    "Band",
                    options={"none": 0, "50%": 0.5, "80%": 0.8, "95%": 0.95, "all": 1},
                    width=70,
                ),
                look(
                    "rolling",
                    "Select",
                    "Rolling mean",
                    options={"none": 1, "3 days": 3, "7 days": 7, "14 days": 14},
                    width=90,
                ),
                look("by", "Select", "Split by", options={"nothing": ""}, width=90),
                look("log", "Checkbox", "Log scale", align="end", margin=(2, 8, 8, 6)),
            ]
        )
        self.ode = Bound(
            widget("Checkbox", "ODE", align="end", margin=(2, 8, 8, 4)), partial(state.set, "show_ode")
        )
        self.capacity = Bound(
            widget("IntInput", "Hospital beds", value=None, start=0, placeholder="none", width=90),
            state.set_capacity,
        )
        self.own = Bound(
            widget("TextInput", "Plot your own", placeholder="S, I + R", width=170), state.set_own_chart
        )
        widgets = [each.widget for each in (*self.looks.values(), self.ode, self.capacity, self.own)]
        self.error = html(visible=False)
        self.layout = pn.Column(
            pn.FlexBox(*widgets, align_items="flex-end", **STRETCH),
            self.error,
            plots.layout,
            margin=0,
            **STRETCH,
        )

    def refresh(self) -> None:
        state, splits = self.state, splits_of(self.state.scenario)
        self.plots.refresh()
        for name in (field.name for field in fields(state.look) if field.name in self.looks):
            value, options = getattr(state.look, name), getattr(self.looks[name].widget, "options", {})
            if name == "by":
                self.looks[name].show(
                    value if value in splits else "",
                    options={"nothing": ""} | {x: x for x in splits},
                    visible=bool(splits),
                )
            else:  # a link may hold a value that is not on the menu
                self.looks[name].show(
                    value,
                    **(
                        {"options": options | {f"{value:g}": value}}
                        if options and value not in options.values()
                        else {}
                    ),
                )
        self.ode.show(state.show_ode)
        self.capacity.show(
            state.capacity and round(state.capacity),
            visible=bool(spec_of(state.scenario).roles.hospital),
        )
        if "look" not in state.errors:
            self.own.show(", ".join(state.own_chart))
        say(self.error, board.messages(state, "look", "plots"))


class TrialPage:
    def __init__(self, state: ExplorerState, plots: Board) -> None:
        self.state, self.plots, self.memo = state, plots, Memo()
        self.trial = widget("IntInput", "Trial", value=1, start=1, width=80)
        self.expression = widget("TextInput", "Colour by", width=170)
        self.error, self.pane = html(visible=False), plot_pane(None)
        self.heat_map: HeatMap | None = None
        about = note(
            "Each row is a node. Watch outbreaks flare, burn out and jump.", align="end", margin=(0, 8, 8, 8)
        )
        self.layout = pn.Column(
            pn.Row(self.trial, self.expression, about, **STRETCH), self.error, self.pane, **STRETCH
        )
        for control in (self.trial, self.expression):
            control.param.watch(self.state.redraw, "value")

    def refresh(self) -> None:
        result = self.state.result
        if result is not None and self.memo.changed("map", result, self.trial.value, self.expression.value):
            axis = self.plots.axis = self.plots.axis.cover(spec_of(result.model).calendar)
            if self.memo.changed("axis", axis) or self.heat_map is None:
                self.heat_map = HeatMap(axis, 500)
            self.expression.placeholder = active_cases(spec_of(result.model))
            with self.state.reporting("trial"):
                trial = min(self.trial.value or 1, result.trials)
                self.heat_map.draw(
                    result, self.expression.value.strip() or self.expression.placeholder, trial
                )
            if self.pane.object is not self.heat_map.figure:
                self.pane.object = self.heat_map.figure
        say(self.error, board.messages(self.state, "trial"))


class ModelPage:
    def __init__(self, state: ExplorerState) -> None:
        self.state, self.memo = state, Memo()
        area = partial(widget, "TextAreaInput", css=_CODE_CSS, max_length=1_000_000, **STRETCH)
        self.transitions, self.rules = (
            area(label="Transitions", height=300, css_classes=["transitions"]),
            area(label="Daily rules", height=210, css_classes=["rules"]),
        )
        self.answers: dict[str, Widget] = {}
        self.new_names = pn.Column(
            visible=False, styles={"background": "#eef6fb", "padding": "6px"}, margin=4, **STRETCH
        )
        self.error, self.picture, self.r0 = html(visible=False), html(), html()
        self.plots = BoardPane(Board(state, 1, "170px", partial(main_charts, state)))
        actions = pn.Row(
            button("Apply", self._apply, color="primary"),
            note("Try adding:  S -> vaccination*S -> V", align="center"),
            **STRETCH,
        )
        editor = pn.Column(self.transitions, actions, self.error, self.new_names, self.rules, **STRETCH)
        self.layout = pn.Row(
            editor, pn.Column(self.picture, self.r0, self.plots.layout, **STRETCH), **STRETCH
        )

    def _apply(self) -> None:
        self.state.edit(self.transitions.value_input, self.rules.value_input)

    def _accept(self) -> None:
        self.state.accept({name: answer.value for name, answer in self.answers.items()})

    def refresh(self) -> None:
        state, new_names = self.state, self.state.new_names
        texts = texts_of(state.scenario)
        if self.memo.changed("texts", texts, state.undone):
            for area, text in zip((self.transitions, self.rules), texts, strict=True):
                area.param.update(value=text, value_input=text)
            self.transitions.label = "Strata, as YAML" if is_stratified(state.scenario) else "Transitions"
            write(self.picture, diagram(state.scenario).svg)
        if self.memo.changed("r0", state.scenario):
            write(self.r0, note_html(board.meaning(state.scenario)))
        if self.memo.changed("new_names", new_names):
            self.answers = {}
            if new_names:
                self.answers = {
                    name: widget("Checkbox", new_names.question_for(name), value=x)
                    for name, x in new_names.compartments.items()
                }
                self.answers |= {
                    name: widget("FloatInput", new_names.question_for(name), value=x, step=0.01)
                    for name, x in new_names.values.items()
                }
            self.new_names.param.update(
                objects=[
                    *self.answers.values(),
                    button("Add to the model", self._accept, color="primary", align="start"),
                ],
                visible=bool(new_names),
            )
        say(self.error, board.messages(state, "equations"))
        self.plots.refresh()


class ComparePage:
    def __init__(self, state: ExplorerState) -> None:
        self.state, self.memo, self.tables = state, Memo(), html(margin=(8, 4))
        self.plots = BoardPane(Board(state, 2, "250px", partial(main_charts, state)))
        self.layout = pn.Column(self.plots.layout, self.tables, **STRETCH)

    def refresh(self) -> None:
        self.plots.refresh()
        if self.memo.changed("tables", *board.drawn_from(self.state)):
            write(self.tables, board.comparison(self.state))


class SharePage:
    def __init__(self, state: ExplorerState, has_link: bool) -> None:
        self.state, self.has_link, self.memo = state, has_link, Memo()
        self.downloads = [
            widget("FileDownload", label, filename=name, callback=partial(self._contents, name), width=140)
            for name, (label, _) in DOWNLOADS.items()
        ]
        upload = Upload("Load a scenario file", ".yaml,.yml", partial(load_scenario, state), is_table=False)
        self.link, self.error, self.code = (
            html(margin=4),
            html(visible=False),
            html(visible=False, css_classes=["code"]),
        )
        self.show_code = widget("Toggle", "Show code", width=140)
        self.show_code.param.watch(self.state.redraw, "value")
        downloads = pn.FlexBox(*self.downloads, margin=(8, 0), **STRETCH)
        self.layout = pn.Column(
            downloads, self.link, upload.layout, self.error, self.show_code, self.code, **STRETCH
        )

    def _contents(self, name: str) -> io.BytesIO:
        assert self.state.result is not None
        return io.BytesIO(DOWNLOADS[name][1](self.state, self.state.result))

    def refresh(self) -> None:
        state = self.state
        for download in self.downloads:
            download.disabled = bool(state.status) or state.result is None
        if self.has_link:
            fits = link_token(state) is not None
            link = (
                "This page's address holds the scenario: copy it to send a link."
                if fits
                else "This scenario is too large for a link. Send its file."
            )
            write(self.link, note_html(link))
        say(self.error, board.messages(state, "upload", "upload notes"))
        if self.memo.changed("code", self.show_code.value, *board.drawn_from(state)):
            code = view_code(state) if self.show_code.value else ""
            code = (
                code
                if len(code) < _LONGEST_CODE
                else "# This scenario is too large to write out. Download its file, and use sk.load."
            )
            say(
                self.code,
                code
                and f'<pre style="font-size:12px;background:#f8fafb;padding:10px;overflow:auto">{escape(code)}</pre>',
            )
