"""Values as the text in a box, and lists of records as forms. No front end is named here."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from siminfkit.checks import ModelError, Option, Record, SettingName, in_words_of, message_of, settings_of
from siminfkit.county import County, NodeGroup
from siminfkit.files import read_setting, yml
from siminfkit.meaning import roles_of
from siminfkit.model import EVENT_NAMES, EventRow, Gathering, event_rows, kind_of
from siminfkit.scenario import Control, Model, Scenario, as_text, control_of, spec_of
from siminfkit.ui._state import ExplorerState

_MOST_ROWS = 500
_EVENT_HELP = {
    "event": "exit and enter remove and add people; intTrans moves them within a node, extTrans to another.",
    "time": "A day number, or a date.",
    "node": "Where it happens.",
    "dest": "The node that an extTrans goes to.",
    "n": "How many people. With 0, the proportion is used.",
    "proportion": "The chance that each selected person is picked.",
    "select": "Whom to pick from, as in S, S+I or all.",
    "shift": "The compartment where they land, or 0.",
}


def from_text(kind: type[Record], name: str, text: str) -> object:
    setting = settings_of(kind)[name]
    if setting.kind == "names":
        return [part.strip() for part in text.split(",") if part.strip()]
    node = yml.parse_yaml(f"{{{text}}}", setting.label) if setting.kind == "mapping" else text.strip() or None
    return read_setting(setting, node, setting.label)


def number_from(control: Control, text: str) -> float | None:
    """What was typed in a control's box, which is in the units that people see."""
    text = text.strip()
    if not text:
        return None
    is_percentage = text.endswith("%")
    if is_percentage and control.scale == 1 and control.high > 1 and control.unit:
        raise ModelError(f"{control.label} is in {control.unit}, so it takes no %.")
    text = text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) else text
    value = yml.number_in(text.removesuffix("%"), control.label)
    scale = 100 if is_percentage else control.scale
    value = value if scale == 1 else float(f"{value / scale:.15g}")
    if value < control.low:
        raise ModelError(f"{control.label} must be at least {control.with_unit(control.low)}, not {text}.")
    if value > control.high:
        raise ModelError(f"{control.label} must be at most {control.with_unit(control.high)}, not {text}.")
    return value


def with_labels(error: ModelError, controls: Mapping[str, Control]) -> str:
    """An error's message, with each setting called what the page calls it."""

    def label_of(named: Option | SettingName) -> str | None:
        if isinstance(named, SettingName) and named.name in controls:
            return f"“{controls[named.name].label}”"
        return None

    places = tuple(place for place in error.places if place != County.__name__)  # the page is the county
    shown = ModelError(error.cause, place=places, mend=error.mend, quote=error.quote)
    return in_words_of("explorer", message_of(shown), label_of)


class ListForm:
    """One of a scenario's lists, such as its super-spreaders, with one item open for changing."""

    def __init__(self, state: ExplorerState, name: str) -> None:
        self.state = state
        self.name = name
        self.setting = settings_of(County)[name]

    @property
    def is_too_long(self) -> bool:
        return self.count > _MOST_ROWS

    @property
    def count(self) -> int:
        scenario = self.state.scenario
        return len(spec_of(scenario).events if isinstance(scenario, Model) else getattr(scenario, self.name))

    @property
    def items(self) -> list[Any]:
        value = () if self.is_too_long else getattr(self.state.scenario, self.name)
        return list(value if isinstance(value, tuple) else event_rows(value))

    def summaries(self) -> list[str]:
        def summary(item: EventRow | NodeGroup | Gathering) -> str:
            if isinstance(item, EventRow):
                return f"{item.event}, day {item.time}, node {item.node or 1}"
            return str(item.name) if isinstance(item, NodeGroup) else f"{item.people:,} people, {item.date}"

        return [f"{number}. {summary(item)}" for number, item in enumerate(self.items, 1)]

    def fields(self, index: int) -> list[Control]:
        item = self.items[index]
        if not isinstance(item, EventRow):
            shown = [setting for name, setting in settings_of(item).items() if name not in ("tally", "into")]
            return [
                replace(control_of(each, as_text(getattr(item, each.name)), None), kind="text")
                for each in shown
            ]
        cells = item._asdict() | {"event": kind_of(item.event).name}
        return [
            Control(
                name,
                "choice" if name == "event" else "text",
                name,
                help,
                "",
                as_text(cells[name]),
                None,
                choices=EVENT_NAMES,
            )
            for name, help in _EVENT_HELP.items()
        ]

    def _new_items(self) -> list[object]:
        scenario = self.state.scenario
        spec = spec_of(scenario)
        moments = spec.calendar.moments if spec.calendar.is_continuous else spec.calendar.ends.astype(int)
        day = moments[len(moments) // 3].item()
        when = (
            day if spec.calendar.start_date is None else str(spec.calendar.dates_of(np.array([day]))[0])[:10]
        )
        if self.name == "events":
            node = spec.nodes.names[0] if spec.nodes.names else 1
            return [
                EventRow(
                    "enter",
                    when,
                    node,
                    n=10,
                    select=(roles_of(spec).infected or spec.compartments)[0],
                )
            ]
        if self.name == "groups":  # one group alone would be the whole county
            taken = {group.name for group in self.items}
            names = [name for number in range(1, len(taken) + 3) if (name := f"Town {number}") not in taken]
            return [{"name": name} for name in names[: 1 if taken else 2]]
        return [{"date": when, "people": 100 if self.name == "super_spreaders" else 5000, "nodes": 20}]

    def _use(self, items: list[object]) -> None:
        if self.is_too_long and items:
            raise ModelError(f"This table has over {_MOST_ROWS} rows. Change it in a file, and upload that.")
        self.state.set(self.name, [item.as_dict() if isinstance(item, EventRow) else item for item in items])
        self.state.let_go()

    def add(self) -> None:
        self._use([*self.items, *self._new_items()])

    def remove(self, index: int) -> None:
        self._use([item for at, item in enumerate(self.items) if at != index])

    def change(self, index: int, name: str, text: str) -> None:
        items = self.items
        if not isinstance(items[index], EventRow):
            items[index] = items[index].replace(**{name: from_text(type(items[index]), name, text)})
        else:
            read = {"time": yml.day_in, "n": yml.number_in, "proportion": yml.number_in}.get(
                name, yml.text_in
            )
            items[index] = _completed(
                items[index]._replace(**{name: read(text.strip() or "0", name)}), self.state.scenario
            )
        self._use(items)


def _completed(row: EventRow, scenario: Scenario) -> EventRow:
    """A row is changed one cell at a time, so a new kind of event gets the cell that it now needs."""
    spec = spec_of(scenario)
    if kind_of(row.event).has_destination and row.dest == 0:
        return row._replace(dest=spec.nodes.names[-1] if spec.nodes.names else len(spec.nodes))
    return (
        row._replace(shift=spec.compartments[-1] if "R" not in spec.compartments else "R")
        if kind_of(row.event).needs_shift and row.shift == 0
        else row
    )
