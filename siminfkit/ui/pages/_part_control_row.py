"""Part of the side bar: the row for one setting, with its slider, its box and any changes from a date."""

import math
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.checks import ModelError, is_number
from siminfkit.files import yml
from siminfkit.model import Schedule
from siminfkit.plots import note_html, slider_html
from siminfkit.scenario import MOST_STEPS_WITH_SLIDERS, Control, spec_of
from siminfkit.ui._change_summary import moment_in_words
from siminfkit.ui._fields import number_from, with_labels
from siminfkit.ui._form import SLIDE
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_LONGEST_TEXT = 100


class ControlRow:
    def __init__(self, screen: Screen, control: Control, place: str) -> None:
        """`place` goes before its keys, since a setting may be on show twice."""
        self.state = screen.state
        self.form = screen.form
        self.control = control
        self.key = f"{place}{control.name}"
        self.calendar = spec_of(screen.state.scenario).calendar
        has_steps = isinstance(control.value, Schedule) and control.kind != "fixed"
        # Each is a time, and the value from then on.
        self.steps = list(cast(Schedule, control.value).steps) if has_steps else []

    def set(self, value: object, is_dragged: bool = False) -> None:
        try:
            self.state.set(self.control.name, value)
        except ModelError as error:
            raise ModelError(with_labels(error, self.state.controls)) from None
        if not is_dragged:
            self.state.let_go()

    def set_step(self, index: int, value: object, is_dragged: bool = False) -> None:
        if self.steps:
            steps = dict(self.steps)
            when, _ = self.steps[index]
            steps[when] = cast(float, value)
            value = Schedule(steps)
        self.set(value, is_dragged)

    def add_step(self) -> None:
        """Halfway through what is left of the run, and at first with no change in value."""
        calendar = self.calendar
        steps = self.steps or [(calendar.first, cast(float, self.control.value))]
        last_when, last_value = steps[-1]
        halfway = (calendar.time_of(last_when, "A step") + calendar.last) / 2
        time = float(f"{halfway:.3g}") if calendar.is_continuous else math.ceil(halfway)
        when = calendar.date_of(time) if calendar.start_date else time
        self.set(Schedule({**dict(steps), when: last_value}))

    def move_step(self, index: int, text: str) -> None:
        calendar = self.calendar
        when = yml.day_in(text, "The time of the change")
        time = calendar.time_of(when, "The time of the change")
        if not calendar.first < time <= calendar.last:
            first = moment_in_words(calendar.first, calendar)
            last = moment_in_words(calendar.last, calendar)
            raise ModelError(f"A change must come after {first}, and by {last}.")
        _, value = self.steps[index]
        steps = [*self.steps[:index], (when, value), *self.steps[index + 1 :]]
        self.set(Schedule(dict(steps)))

    def drop_step(self, index: int) -> None:
        kept = self.steps[:index] + self.steps[index + 1 :]
        if len(kept) > 1:
            self.set(Schedule(dict(kept)))
        else:
            _, value = kept[0]
            self.set(value)

    def _level(self, index: int, value: object) -> Markup:
        """The slider and the box for one step's value."""
        control = self.control
        form = self.form
        label = control.label
        if index > 0:
            when, _ = self.steps[index]
            label += f", from {moment_in_words(when, self.calendar)}"

        def on_slide(text: object) -> None:
            self.set_step(index, yml.number_in(str(text), label), is_dragged=True)

        def on_type(text: str) -> None:
            self.set_step(index, number_from(control, text))

        slider_key = form.on(f"{SLIDE}{self.key} {index}", on_slide)
        box_key = f"type {self.key} {index}"
        slider = slider_html(control, value, label, data_key=slider_key) if control.slider else None
        box = form.text_box(box_key, control.text(value), on_type, aria_label=f"{label}, as a number")
        level = tag("div.sk-level", slider, box, tag("span.sk-unit", control.unit), data_key=f"level {index}")
        return level + form.error(slider_key, box_key)

    def _date(self, index: int) -> Markup:
        """The box for when one step begins."""
        calendar = self.calendar
        form = self.form
        key = f"when {self.key} {index}"
        when, _ = self.steps[index]
        time = calendar.time_of(when, "A step")
        if calendar.start_date:
            words = "From"
            kind = "date"
            text = str(calendar.dates_of(time))[: len("2020-06-01")]
        else:
            words = f"From {calendar.unit}"
            kind = "text"
            text = f"{time:g}"
        label = f"When {self.control.label} changes"
        box = form.text_box(key, text, partial(self.move_step, index), kind, aria_label=label, size=6)
        remove = form.button("Remove", partial(self.drop_step, index), f"drop {key}", "sk-quiet")
        return tag("div.sk-from", words, box, remove, data_key=f"from {index}") + form.error(key)

    def _number_field(self) -> Markup:
        if not self.steps:
            return self._level(0, self.control.value)
        parts = []
        for index, (_, value) in enumerate(self.steps):
            if index > 0:
                parts.append(self._date(index))
            parts.append(self._level(index, value))
        return Markup().join(parts)

    def _names_field(self) -> Markup:
        """A tick box for each name that may be chosen."""
        choices = self.control.choices
        chosen = frozenset(cast(tuple[str, ...], self.control.value))

        def toggle(name: str, _: bool) -> None:
            now_chosen = chosen.symmetric_difference([name])
            self.set([each for each in choices if each in now_chosen])

        flags = [
            self.form.flag(name, name in chosen, partial(toggle, name), f"{self.key} {name}")
            for name in choices
        ]
        return Markup(" ").join(flags)

    def _field(self) -> Markup:
        control = self.control
        form = self.form
        if control.kind in ("number", "whole"):
            return self._number_field()
        if control.kind == "flag":
            return form.flag(control.label, bool(control.value), self.set, self.key)
        if control.kind == "names":
            return self._names_field()
        if control.kind == "choice":
            choices = {choice: choice for choice in control.choices}
            field = form.select(self.key, choices, str(control.value), self.set, aria_label=control.label)
        else:
            kind = "date" if control.kind == "date" else "text"
            text = control.text(control.value)[:_LONGEST_TEXT]
            field = form.text_box(
                self.key, text, self.set, kind, aria_label=control.label, readonly=control.kind == "fixed"
            )
        return field + form.error(self.key)

    def _buttons(self) -> list[Markup]:
        control = self.control
        form = self.form
        buttons = []
        is_finite = is_number(control.value) and math.isfinite(control.value)
        has_room_for_a_step = 0 < len(self.steps) < MOST_STEPS_WITH_SLIDERS
        if control.takes_schedule and (is_finite or has_room_for_a_step):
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
        return buttons

    def html(self) -> Markup:
        control = self.control
        heading = None
        if control.kind != "flag":  # a tick box has its own label
            heading = tag("div.sk-name", tag("b", control.label), *self._buttons())
        return tag(
            f"div.sk-control.control-{control.name}",
            heading,
            self._field(),
            note_html(control.help),
            data_key=f"control {self.key}",
        )
