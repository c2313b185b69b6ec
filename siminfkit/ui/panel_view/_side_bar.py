"""The side bar: the headline controls, and under them every other setting by subject."""

from functools import partial
from typing import Any

import panel as pn
from panel.widgets import Widget

from siminfkit.checks import as_list
from siminfkit.model import Control, guide_of
from siminfkit.ui._board import Memo, messages
from siminfkit.ui._fields import ListForm
from siminfkit.ui._sharing import load_events
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.panel_view._parts import STRETCH, Bound, Part, Tabs, Upload, button, html, note, say, widget

_RESET_CSS = """
.bk-btn { padding: 0 !important; border: none !important; background: none !important;
  color: #D55E00 !important; font-size: 17px; }
.bk-btn:disabled { visibility: hidden; }
"""
_BOX_CSS = ".bk-input { text-align: right; padding: 0 5px; }"


class ControlRow:
    """A setting's widget, with a button that appears when it has been changed."""

    def __init__(self, state: ExplorerState, control: Control, with_help: bool) -> None:
        self.state, self.name, self.kind = state, control.name, control.kind
        self.box: Bound | None = None
        self.main = Bound(self._widget(control), partial(state.set, self.name))
        self.reset = button(
            "↺", self._reset, css=_RESET_CSS, width=18, height=24, margin=(0, 0, 2, 0), css_classes=["reset"]
        )
        row = pn.Row(
            self.main.widget,
            *([self.box.widget] if self.box else []),
            self.reset,
            margin=(0, 0, 1, 0),
            **STRETCH,
        )
        self.layout = pn.Column(row, note(control.help), margin=(0, 0, 5, 0), **STRETCH) if with_help else row
        self.layout.css_classes = [f"control-{self.name}"]
        self._memo = Memo()

    def _widget(self, control: Control) -> Widget:
        if control.kind in ("number", "whole"):
            box = widget("TextInput", css=_BOX_CSS, placeholder=control.label, width=66, align="end")
            self.box = Bound(box, partial(self.state.set_from_text, self.name))
            if control.slider is None:
                return widget("StaticText", value=control.title, align="center", **STRETCH)
            kind = "IntSlider" if control.kind == "whole" else "FloatSlider"
            return widget(
                kind, control.title, show_value=False, tooltips=False, margin=(2, 8, 2, 6), **STRETCH
            )
        options: dict[str, dict[str, Any]] = {
            "flag": {"kind": "Checkbox", "align": "center"},
            "choice": {"kind": "Select", "options": list(control.choices)},
            "names": {"kind": "MultiSelect", "size": 3},
            "fixed": {"kind": "TextInput", "disabled": True},
        }
        return widget(label=control.title, **options.get(control.kind, {"kind": "TextInput"}), **STRETCH)

    def _reset(self) -> None:
        self.state.set(self.name, self.state.controls[self.name].default)

    def refresh(self) -> None:
        control = self.state.controls[self.name]
        self.reset.disabled = not control.is_changed
        # After a mistake, what was typed stays to be mended.
        if not self._memo.changed("value", control.value, control.slider, control.choices):
            return
        if self.box is not None:
            self.box.show(control.text)
            if control.slider is not None:
                self.main.show(
                    control.position, **dict(zip(("start", "end", "step"), control.span, strict=True))
                )
        elif self.kind in ("choice", "names"):
            self.main.show(
                control.value if self.kind == "choice" else as_list(control.value, self.name),
                options=list(control.choices),
            )
            self.layout.visible = bool(control.choices)
        else:
            self.main.show(control.value if self.kind == "flag" else control.text)


class ListEditor:
    def __init__(self, state: ExplorerState, name: str) -> None:
        self.state, self.form = state, ListForm(state, name)
        self.chosen = Bound(widget("Select", self.form.setting.label, **STRETCH), self.state.redraw)
        self.remove = button("Remove", lambda: self.form.remove(self.chosen.widget.value))
        self.fields: dict[str, Bound] = {}
        self.boxes, self.error = pn.GridBox(ncols=2, **STRETCH), html(visible=False)
        self.upload = (
            Upload("Or upload a table of events", ".csv,.tsv,.txt,.gz,.xlsx", partial(load_events, state))
            if name == "events"
            else None
        )
        self.layout = pn.Column(
            pn.Row(self.chosen.widget, button("Add", self.form.add), self.remove, **STRETCH),
            note(
                self.form.setting.help
                if name in guide_of(state.scenario).settings()
                else "Scheduled moves, arrivals and departures."
            ),
            self.boxes,
            *([self.upload.layout] if self.upload else []),
            self.error,
            css_classes=[f"control-{name}"],
            margin=(2, 0, 10, 0),
            **STRETCH,
        )
        self._count, self._memo = self.form.count, Memo()

    def _change(self, name: str, text: str) -> None:
        self.form.change(self.chosen.widget.value, name, text)

    def refresh(self) -> None:
        say(self.error, messages(self.state, self.form.name))
        if self.upload:
            self.upload.refresh(self.error.value)
        if not self._memo.changed("item", self.state.scenario, self.chosen.widget.value):
            return
        summaries, count = self.form.summaries(), self.form.count
        index = (
            len(summaries) - 1
            if count > self._count
            else min(self.chosen.widget.value or 0, len(summaries) - 1)
        )
        options = {text: at for at, text in enumerate(summaries)} or {
            f"{count:,} rows" if count else "none": 0
        }
        self.chosen.show(max(index, 0), options=options, disabled=not summaries)
        self._count, self.remove.visible, self.boxes.visible = count, bool(count), bool(summaries)
        controls = self.form.fields(index) if summaries else []
        if controls and not self.fields:
            for control in controls:
                kind = (
                    {"kind": "Select", "options": list(control.choices)}
                    if control.kind == "choice"
                    else {"kind": "TextInput"}
                )
                box = widget(label=control.title, description=control.help, width=136, **kind)
                self.fields[control.name] = Bound(box, partial(self._change, control.name))
            self.boxes.objects = [field.widget for field in self.fields.values()]
        for control in controls:
            self.fields[control.name].show(control.value)


class ControlList:
    """Rows are kept as settings come and go, so a slider never vanishes from under the hand."""

    def __init__(self, state: ExplorerState, subject: str | None) -> None:
        self.state, self.subject = state, subject
        self.rows: dict[tuple[str, str], Part] = {}
        self.layout = pn.Column(margin=(4, 0), **STRETCH)

    def _kinds(self) -> list[tuple[str, str]]:
        controls = self.state.controls
        if self.subject is None:
            names = self.state.headline
        else:
            names = [name for name, control in controls.items() if control.subject == self.subject]
        if self.subject == "events" and not names:
            return [("events", "event_rows")]
        return [(name, controls[name].kind) for name in names]

    def _row(self, name: str) -> Part:
        if name in guide_of(self.state.scenario).lists:
            return ListEditor(self.state, name)
        with_help = self.subject is not None or self.state.asked_controls is not None
        return ControlRow(self.state, self.state.controls[name], with_help)

    def refresh(self) -> None:
        rows = {key: self.rows.get(key) or self._row(key[0]) for key in self._kinds()}
        for row in rows.values():
            row.refresh()
        if list(rows) != list(self.rows):
            self.rows, self.layout.objects = rows, [row.layout for row in rows.values()]


class SideBar:
    def __init__(self, state: ExplorerState) -> None:
        self.state, self.headline = state, ControlList(state, None)
        self.error, self.tabs = html(visible=False), Tabs({}, None, state.redraw)
        self.layout = pn.Column(self.headline.layout, self.error, margin=0, **STRETCH)
        self.layout.append(self.tabs.layout)

    def refresh(self) -> None:
        state = self.state
        self.headline.refresh()
        say(self.error, messages(state, "controls"))
        subjects = (
            []
            if state.asked_controls is not None
            else [*(control.subject for control in state.controls.values()), "events"]
        )
        pages = {subject.capitalize(): partial(ControlList, state, subject) for subject in subjects}
        if list(pages) != list(self.tabs.pages):
            opened = self.tabs.bar.value
            self.tabs = Tabs(dict(pages), opened if opened in pages else None, state.redraw)
            self.tabs.refresh()
            self.layout[-1] = self.tabs.layout
        self.tabs.layout.visible = bool(pages)
        self.tabs.refresh()
