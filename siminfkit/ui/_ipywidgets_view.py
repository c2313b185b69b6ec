"""The ipywidgets view of an explorer: controls, presets, equations, pinning and plots."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
from jupyter_bokeh import BokehModel

from siminfkit.model import Control
from siminfkit.plots import CSS, diagram, note_html
from siminfkit.ui import _board as board
from siminfkit.ui._board import Board, Memo, Refresher
from siminfkit.ui._editing import texts_of
from siminfkit.ui._state import ExplorerState

_CSS = """
.sk-code textarea { font: 12px/1.45 ui-monospace, Menlo, Consolas, monospace; white-space: pre; }
.sk-side .widget-html-content, .sk-main .widget-html-content { line-height: 1.3; }
.sk-side > * { flex-shrink: 0; }
"""


def _button(label: str, action: Callable[[], object], **options: object) -> w.Button:
    made = w.Button(description=label, layout={"width": "auto", "flex": "0 0 auto"}, **options)
    made.on_click(lambda _: action())
    return made


class _Bound:
    """Acts when a person changes a widget. The state's reply is not echoed: that would lose key presses."""

    def __init__(self, widget: w.Widget, action: Callable[[Any], object]) -> None:
        self.widget, self._is_being_set = widget, False
        widget.observe(lambda change: self._is_being_set or action(change["new"]), "value")

    def show(self, value: object, **others: object) -> None:
        self._is_being_set = True
        try:
            for name, other in {**others, "value": value}.items():
                if getattr(self.widget, name) != other:
                    setattr(self.widget, name, other)
        finally:
            self._is_being_set = False


class _ControlRow:
    def __init__(self, state: ExplorerState, control: Control, with_help: bool) -> None:
        self.state, self.name, self.memo = state, control.name, Memo()
        self.main: _Bound | None = None
        self.box: _Bound | None = None
        is_number = control.kind in ("number", "whole")
        if is_number:
            box = w.Text(
                continuous_update=False,
                placeholder=control.label,
                layout={"flex": "0 0 70px", "width": "70px"},
            )
            self.box = _Bound(box, partial(state.set_from_text, self.name))
        if control.slider or not is_number:
            made = self._widget(control)
            made.layout, made.tooltip = {"width": "auto", "flex": "1 1 auto"}, control.help
            self.main = _Bound(made, partial(state.set, self.name))
        self.reset = _button(
            "↺", lambda: state.set(self.name, state.controls[self.name].default), tooltip="Reset"
        )
        label = w.Label(control.title, layout={"height": "22px"}, style={"font_size": "12px"})
        row = w.HBox([*(each.widget for each in (self.main, self.box) if each), self.reset])
        self.layout = w.VBox([label, row, *([w.HTML(note_html(control.help))] if with_help else [])])
        self.layout.add_class(f"control-{self.name}")

    @staticmethod
    def _widget(control: Control) -> w.Widget:
        if control.slider:
            start, end, step = control.span
            return (w.IntSlider if control.kind == "whole" else w.FloatSlider)(
                min=start, max=end, step=step, readout=False
            )
        kinds = {"flag": partial(w.Checkbox, indent=False), "choice": w.Dropdown, "names": w.SelectMultiple}
        return kinds.get(
            control.kind, partial(w.Text, continuous_update=False, disabled=control.kind == "fixed")
        )()

    def refresh(self) -> None:
        control = self.state.controls[self.name]
        self.reset.layout.visibility = "visible" if control.is_changed else "hidden"
        if not self.memo.changed("value", control.value, control.slider, control.choices):
            return
        if self.box:
            self.box.show(control.text)
        if self.main and control.slider:
            start, end, step = control.span
            self.main.show(control.position, max=end, min=start, step=step)
        elif self.main and control.kind in ("choice", "names"):
            self.main.show(control.value, options=control.choices)
        elif self.main:
            self.main.show(control.value if control.kind == "flag" else control.text)


class _ControlList:
    def __init__(self, state: ExplorerState, with_help: bool) -> None:
        self.state, self.with_help, self.rows, self.layout = (
            state,
            with_help,
            dict[str, _ControlRow](),
            w.VBox(),
        )

    def refresh(self, names: list[str]) -> None:
        controls = self.state.controls
        shown = [name for name in names if controls[name].kind not in ("records", "event_rows")]
        rows = {
            name: self.rows.get(name) or _ControlRow(self.state, controls[name], self.with_help)
            for name in shown
        }
        for row in rows.values():
            row.refresh()
        if list(rows) != list(self.rows):
            self.rows, self.layout.children = rows, [row.layout for row in rows.values()]


class _EquationEditor:
    def __init__(self, state: ExplorerState) -> None:
        self.state, self.memo, self.answers = state, Memo(), dict[str, w.Widget]()
        self.areas = [w.Textarea(rows=rows, layout={"width": "auto"}).add_class("sk-code") for rows in (9, 4)]
        self.new_names, self.error, self.picture = w.VBox(), w.HTML(), w.HTML()
        apply = _button(
            "Apply", lambda: state.edit(*(area.value for area in self.areas)), button_style="primary"
        )
        labelled = [
            part
            for label, area in zip(("Transitions", "Daily rules"), self.areas, strict=True)
            for part in (w.Label(label), area)
        ]
        self.layout = w.VBox([*labelled, w.HBox([apply]), self.error, self.new_names, self.picture])

    def _accept(self) -> None:
        self.state.accept({name: answer.value for name, answer in self.answers.items()})

    def refresh(self) -> None:
        state, new_names, texts = self.state, self.state.new_names, texts_of(self.state.scenario)
        if self.memo.changed("texts", texts, state.undone):
            for area, text in zip(self.areas, texts, strict=True):
                area.value = text
            self.picture.value = diagram(state.scenario).svg
        if self.memo.changed("new_names", new_names):
            self.answers, wide = {}, {"style": {"description_width": "initial"}, "layout": {"width": "auto"}}
            if new_names:
                self.answers = {
                    x: w.Checkbox(on, description=new_names.question_for(x), indent=False, **wide)
                    for x, on in new_names.compartments.items()
                }
                self.answers |= {
                    x: w.FloatText(value, description=new_names.question_for(x), **wide)
                    for x, value in new_names.values.items()
                }
            self.new_names.children = (
                [*self.answers.values(), w.HBox([_button("Add to the model", self._accept)])]
                if new_names
                else []
            )
        self.error.value = board.messages(state, "equations")


class IpywidgetsView:
    def __init__(self, state: ExplorerState) -> None:
        self.state, self.memo = state, Memo()
        self.is_cut_down = state.asked_controls is not None
        self.preset = _Bound(
            w.Dropdown(layout={"width": "180px"}).add_class("preset"),
            lambda name: None if name == board.OWN else state.use_preset(name),
        )
        self.pin_name, self.pins = w.Text(placeholder="Name this run", layout={"width": "120px"}), w.HBox()
        self.undo = _button("Undo", state.undo)
        actions = [
            _button("Pin", self._pin),
            self.pins,
            _button("New luck", state.new_seed),
            self.undo,
            _button("Reset", state.reset_all),
        ]
        self.headline, self.others = _ControlList(state, self.is_cut_down), _ControlList(state, True)
        self.subject = _Bound(w.Dropdown(layout={"width": "auto"}).add_class("subject"), state.redraw)
        self.story, self.cards, self.messages, self.caption, self.comparison = (w.HTML() for _ in range(5))
        self.editor = _EquationEditor(state)
        self.board = Board(state, 1 if state.asked_plots and len(state.asked_plots) <= 2 else 2, "215px")
        self.plots = w.Box(layout={"display": "block"})

        more = [] if self.is_cut_down else [self.subject.widget, self.others.layout]
        side = w.VBox(
            [self.story, self.headline.layout, *more],
            layout={"flex": "0 0 300px", "padding": "0 8px 0 0", "max_height": "800px"},
        ).add_class("sk-side")
        folded = w.Accordion([self.editor.layout], titles=["Equations"])
        main = [
            self.cards,
            self.messages,
            self.plots,
            self.caption.add_class("status"),
            self.comparison,
            folded,
        ]
        top = w.HBox(
            [w.HTML(f"<style>{CSS}{_CSS}</style>"), self.preset.widget, self.pin_name, *actions],
            layout={"flex_flow": "row wrap"},
        )
        self.layout = w.VBox(
            [
                top,
                w.HBox([side, w.VBox(main, layout={"flex": "1 1 0", "min_width": "0"}).add_class("sk-main")]),
            ]
        )
        self.refresher = Refresher(self.refresh, None, state)
        self.refresh()

    def _pin(self) -> None:
        self.state.pin(self.pin_name.value)
        self.pin_name.value = ""

    def refresh(self) -> None:
        state, controls = self.state, self.state.controls
        has_presets = bool(state.stories) and not self.is_cut_down
        self.preset.show(state.preset or board.OWN, options=tuple(board.preset_menu(state)))
        self.preset.widget.layout.display = None if has_presets else "none"
        self.story.value = note_html(board.story(state) * (has_presets or not state.stories))
        self.undo.disabled = not state.can_undo
        if self.memo.changed("pins", list(state.pinned)):
            self.pins.children = [_button(f"{name} ✕", partial(state.unpin, name)) for name in state.pinned]

        self.headline.refresh(state.headline)
        subjects = (
            "More settings…",
            *dict.fromkeys(each.subject for each in controls.values() if each.subject != "events"),
        )
        chosen = self.subject.widget.value if self.subject.widget.value in subjects else subjects[0]
        self.subject.show(chosen, options=subjects)
        self.others.refresh([name for name, control in controls.items() if control.subject == chosen])
        self.editor.refresh()

        if self.board.refresh():
            self.plots.children = self.plots.children or [BokehModel(self.board.layout)]
            self.cards.value = board.cards(state)
            self.comparison.value = board.comparison(state) if state.pinned else ""
        self.caption.value = note_html(board.caption(state))
        self.messages.value = board.messages(state, "controls", "run", "run notes", "plots") + board.cautions(
            state
        )

    def close(self) -> None:
        self.refresher.close()
        self.state.close()
