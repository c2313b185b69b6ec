"""The side bar: a few sliders, and one step further in, every setting by subject."""

import math
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.checks import ModelError, is_number
from siminfkit.files import yml
from siminfkit.model import Schedule
from siminfkit.plots import note_html, slider_html
from siminfkit.scenario import MOST_STEPS_WITH_SLIDERS, Control, guide_of, spec_of
from siminfkit.ui._change_summary import moment_in_words
from siminfkit.ui._fields import number_from, with_labels
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_list_editor import list_editor
from siminfkit.ui.pages._part_roles import meaning_html
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag


class _ControlRow:
    def __init__(self, screen: Screen, control: Control, place: str) -> None:
        self.state = screen.state
        self.form = screen.form
        self.control = control
        self.key = f"{place}{control.name}"
        self.calendar = spec_of(screen.state.scenario).calendar
        self.steps = (
            list(control.value.steps)
            if isinstance(control.value, Schedule) and control.kind != "fixed"
            else []
        )

    def set(self, value: object, is_dragged: bool = False) -> None:
        try:
            self.state.set(self.control.name, value)
        except ModelError as error:
            raise ModelError(with_labels(error, self.state.controls)) from None
        if not is_dragged:
            self.state.let_go()

    def set_step(self, at: int, value: object, is_dragged: bool = False) -> None:
        if self.steps:
            value = Schedule(
                {when: cast(float, value) if place == at else x for place, (when, x) in enumerate(self.steps)}
            )
        self.set(value, is_dragged)

    def add_step(self) -> None:
        """Halfway through what is left of the run, and at first with no change in value."""
        calendar = self.calendar
        steps = self.steps or [(calendar.first, cast(float, self.control.value))]
        time = (calendar.time_of(steps[-1][0], "A step") + calendar.last) / 2
        time = float(f"{time:.3g}") if calendar.is_continuous else math.ceil(time)
        when = calendar.date_of(time) if calendar.start_date else time
        self.set(Schedule({**dict(steps), when: steps[-1][1]}))

    def move_step(self, at: int, text: str) -> None:
        when = yml.day_in(text, "The time of the change")
        if (
            not self.calendar.first
            < self.calendar.time_of(when, "The time of the change")
            <= self.calendar.last
        ):
            first = moment_in_words(self.calendar.first, self.calendar)
            last = moment_in_words(self.calendar.last, self.calendar)
            raise ModelError(f"A change must come after {first}, and by {last}.")
        self.set(Schedule({when if place == at else old: x for place, (old, x) in enumerate(self.steps)}))

    def drop_step(self, at: int) -> None:
        kept = self.steps[:at] + self.steps[at + 1 :]
        self.set(Schedule(dict(kept)) if len(kept) > 1 else kept[0][1])

    def _level(self, at: int, value: object) -> Markup:
        control = self.control
        form = self.form
        key = f"{self.key} {at}"
        label = control.label + (f", from {moment_in_words(self.steps[at][0], self.calendar)}" if at else "")
        slide = form.on(f"slide {key}", lambda text: self.set_step(at, yml.number_in(str(text), label), True))
        box = form.text_box(
            f"type {key}",
            control.text(value),
            lambda text: self.set_step(at, number_from(control, text)),
            aria_label=f"{label}, as a number",
        )
        slider = slider_html(control, value, label, data_key=slide) if control.slider else None
        level = tag("div.sk-level", slider, box, tag("span.sk-unit", control.unit), data_key=f"level {at}")
        return level + form.error(slide, f"type {key}")

    def _date(self, at: int) -> Markup:
        calendar = self.calendar
        form = self.form
        key = f"when {self.key} {at}"
        time = calendar.time_of(self.steps[at][0], "A step")
        has_dates = bool(calendar.start_date)
        text = str(calendar.dates_of(time))[:10] if has_dates else f"{time:g}"
        label = f"When {self.control.label} changes"
        box = form.text_box(
            key, text, partial(self.move_step, at), "date" if has_dates else "text", aria_label=label, size=6
        )
        remove = form.button("Remove", partial(self.drop_step, at), f"drop {key}", "sk-quiet")
        return tag(
            "div.sk-from",
            "From" if has_dates else f"From {calendar.unit}",
            box,
            remove,
            data_key=f"from {at}",
        ) + form.error(key)

    def _field(self) -> Markup:
        control = self.control
        form = self.form
        key = self.key
        if control.kind in ("number", "whole"):
            levels: list[object] = [level for _, level in self.steps] or [control.value]
            return Markup().join(
                (self._date(at) if at else Markup()) + self._level(at, x) for at, x in enumerate(levels)
            )
        if control.kind == "flag":
            return form.flag(control.label, bool(control.value), self.set, key)
        if control.kind == "names":
            chosen = set(cast(tuple[str, ...], control.value))

            def toggle(name: str, _: bool) -> None:
                self.set([each for each in control.choices if each in chosen ^ {name}])

            return Markup(" ").join(
                form.flag(x, x in chosen, partial(toggle, x), f"{key} {x}") for x in control.choices
            )
        if control.kind == "choice":
            field = form.select(
                key, {x: x for x in control.choices}, str(control.value), self.set, aria_label=control.label
            )
        else:
            kind = "date" if control.kind == "date" else "text"
            text = control.text(control.value)[:100]
            field = form.text_box(
                key, text, self.set, kind, aria_label=control.label, readonly=control.kind == "fixed"
            )
        return field + form.error(key)

    def html(self) -> Markup:
        control = self.control
        form = self.form
        buttons = []
        is_finite = is_number(control.value) and math.isfinite(control.value)
        if control.takes_schedule and (is_finite or 0 < len(self.steps) < MOST_STEPS_WITH_SLIDERS):
            words = "From a date" if self.calendar.start_date else "From a time"
            label = f"{words}: change {control.label}"
            buttons.append(
                form.button(f"{words}…", self.add_step, f"later {self.key}", "sk-quiet", aria_label=label)
            )
        if control.is_changed:
            reset = partial(self.set, control.default)
            label = f"Reset {control.label}"
            buttons.append(
                form.button("↺", reset, f"reset {self.key}", "sk-quiet", aria_label=label, title=label)
            )
        name = None if control.kind == "flag" else tag("div.sk-name", tag("b", control.label), *buttons)
        return tag(
            f"div.sk-control.control-{control.name}",
            name,
            self._field(),
            note_html(control.help),
            data_key=f"control {self.key}",
        )


def _rows(screen: Screen, names: list[str], place: str) -> Markup:
    controls = screen.state.controls
    lists = guide_of(screen.state.scenario).lists
    rows = (
        list_editor(screen, name) if name in lists else _ControlRow(screen, controls[name], place).html()
        for name in names
        if name in lists or controls[name].kind != "names" or controls[name].choices
    )
    return tag("div.sk-controls", *rows, data_key=f"controls {place}")


def side_bar(screen: Screen) -> Markup:
    state = screen.state
    parts = [_rows(screen, screen.state.headline, "")]
    if state.asked_controls is None:
        subjects = {each.subject.capitalize(): each.subject for each in state.controls.values()} | {
            "Events": "events"
        }
        subject, menu = screen.form.kept_menu(
            "All settings, by subject", {"Choose a subject…": "", **subjects}
        )
        names = [name for name, each in state.controls.items() if each.subject == subject]
        parts += [row(menu), _rows(screen, names or ["events"] * (subject == "events"), "all ")]
        if subject == "spread":
            parts.append(meaning_html(screen))
    return tag("div.sk-side", *parts, role="group", aria_label="Settings")
