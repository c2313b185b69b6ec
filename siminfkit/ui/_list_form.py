"""One of a scenario's lists, such as its groups or its events, as a form with a box for each value."""

from dataclasses import replace
from typing import Any

import numpy as np

from siminfkit.checks import ModelError, Record, settings_of
from siminfkit.county import County, NodeGroup
from siminfkit.files import read_setting, yml
from siminfkit.meaning import roles_of
from siminfkit.model import EVENT_NAMES, Calendar, EventRow, Gathering, Spec, event_rows, kind_of
from siminfkit.scenario import Control, Model, as_text, control_of, spec_of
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
_HIDDEN_SETTINGS = ("tally", "into")  # of a gathering: these are for Python and scenario files


def _from_text(kind: type[Record], name: str, text: str) -> object:
    """What was typed for one setting of a record."""
    setting = settings_of(kind)[name]
    if setting.kind == "names":
        return [part.strip() for part in text.split(",") if part.strip()]
    if setting.kind == "mapping":
        return read_setting(setting, yml.parse_yaml("{" + text + "}", setting.label), setting.label)
    return read_setting(setting, text.strip() or None, setting.label)


def _cell_from_text(column: str, text: str) -> Any:  # of the column's own type
    """What was typed for one cell of an event."""
    text = text.strip() or "0"
    if column == "time":
        return yml.day_in(text, column)
    if column in ("n", "proportion"):
        return yml.number_in(text, column)
    return yml.text_in(text, column)


def _completed(row: EventRow, spec: Spec) -> EventRow:
    """A row is changed one cell at a time, so a new kind of event gets the cell that it now needs."""
    kind = kind_of(row.event)
    if kind.has_destination and row.dest == 0:
        last_node = spec.nodes.names[-1] if spec.nodes.names else len(spec.nodes)
        return row._replace(dest=last_node)
    if kind.needs_shift and row.shift == 0:
        return row._replace(shift="R" if "R" in spec.compartments else spec.compartments[-1])
    return row


def _summary(item: EventRow | NodeGroup | Gathering) -> str:
    if isinstance(item, EventRow):
        return f"{item.event}, day {item.time}, node {item.node or 1}"
    if isinstance(item, NodeGroup):
        return str(item.name)
    return f"{item.people:,} people, {item.date}"


def _fields_of_event(row: EventRow) -> list[Control]:
    cells = row._asdict() | {"event": kind_of(row.event).name}
    return [
        Control(
            name=column,
            kind="choice" if column == "event" else "text",
            label=column,
            help=help_text,
            subject="",
            value=as_text(cells[column]),
            default=None,
            choices=EVENT_NAMES,
        )
        for column, help_text in _EVENT_HELP.items()
    ]


def _fields_of_record(record: Record) -> list[Control]:
    controls = []
    for name, setting in settings_of(record).items():
        if name not in _HIDDEN_SETTINGS:
            control = control_of(setting, as_text(getattr(record, name)), None)
            controls.append(replace(control, kind="text"))
    return controls


def _a_third_of_the_way(calendar: Calendar) -> Any:  # a day, a time or a date
    moments = calendar.moments if calendar.is_continuous else calendar.ends.astype(int)
    time = moments[len(moments) // 3].item()
    if calendar.start_date is None:
        return time
    date = calendar.dates_of(np.array([time]))[0]
    return str(date)[: len("2020-06-01")]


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
        if isinstance(scenario, Model):  # whose only list is its events
            return len(spec_of(scenario).events)
        return len(getattr(scenario, self.name))

    @property
    def items(self) -> list[Any]:
        if self.is_too_long:
            return []
        value = getattr(self.state.scenario, self.name)
        return list(value if isinstance(value, tuple) else event_rows(value))

    def summaries(self) -> list[str]:
        return [f"{number}. {_summary(item)}" for number, item in enumerate(self.items, start=1)]

    def fields(self, index: int) -> list[Control]:
        item = self.items[index]
        return _fields_of_event(item) if isinstance(item, EventRow) else _fields_of_record(item)

    def _new_groups(self) -> list[object]:
        taken = {group.name for group in self.items}
        wanted = 1 if taken else 2  # one group alone would be the whole county
        names = [f"Town {number}" for number in range(1, len(taken) + wanted + 1)]
        unused = [name for name in names if name not in taken]
        return [{"name": name} for name in unused[:wanted]]

    def _new_items(self) -> list[object]:
        if self.name == "groups":
            return self._new_groups()
        spec = spec_of(self.state.scenario)
        when = _a_third_of_the_way(spec.calendar)
        if self.name == "events":
            node = spec.nodes.names[0] if spec.nodes.names else 1
            compartments = roles_of(spec).infected or spec.compartments
            return [EventRow("enter", when, node, n=10, select=compartments[0])]
        people = 100 if self.name == "super_spreaders" else 5000
        return [{"date": when, "people": people, "nodes": 20}]

    def _use(self, items: list[object]) -> None:
        if self.is_too_long and items:
            raise ModelError(f"This table has over {_MOST_ROWS} rows. Change it in a file, and upload that.")
        self.state.set(self.name, [item.as_dict() if isinstance(item, EventRow) else item for item in items])
        self.state.let_go()

    def add(self) -> None:
        self._use([*self.items, *self._new_items()])

    def remove(self, index: int) -> None:
        items = self.items
        self._use(items[:index] + items[index + 1 :])

    def change(self, index: int, name: str, text: str) -> None:
        items = self.items
        item = items[index]
        if isinstance(item, EventRow):
            changed = item._replace(**{name: _cell_from_text(name, text)})
            items[index] = _completed(changed, spec_of(self.state.scenario))
        else:
            items[index] = item.replace(**{name: _from_text(type(item), name, text)})
        self._use(items)
