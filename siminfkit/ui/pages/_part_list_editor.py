"""Editors for the settings that are lists: groups, gatherings and the table of events."""

from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.files import TABLE_KINDS, read_bytes, table_from_bytes
from siminfkit.plots import note_html
from siminfkit.scenario import model_of
from siminfkit.ui._fields import ListForm
from siminfkit.ui._form import LARGEST_UPLOAD, row
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

TABLE_FILES = ".csv,.tsv,.txt,.gz,.xlsx"
DATE_ORDERS = {"as the file shows": "", "day first": "dmy", "month first": "mdy"}
DECIMAL_MARKS = {"as the file shows": "", "point": ".", "comma": ","}


def load_events(state: ExplorerState, data: bytes, name: str, **options: str | None) -> None:
    data, name = read_bytes(data, name, LARGEST_UPLOAD)
    table = table_from_bytes(data, name, TABLE_KINDS["events"], 10 * LARGEST_UPLOAD, **options)
    model_of(state.scenario).replace(events=table)  # a Model's messages have the file's lines
    state.set("events", table)


def _events_upload(screen: Screen) -> Markup:
    form = screen.form
    fields = screen.form.fields

    def read(key: str, value: object) -> None:
        fields[key] = value
        options = {name: cast(str, fields.get(f"events {name}")) or None for name in ("dates", "decimal")}
        data, name = cast(tuple[bytes, str], fields["events file"])
        load_events(screen.state, data, name, **options)

    upload = form.upload("Or upload a table of events", TABLE_FILES, lambda *file: read("events file", file))
    menus = [
        form.menu(label, options, fields.get(key, ""), partial(read, key), key)
        for label, options, key in [
            ("Dates", DATE_ORDERS, "events dates"),
            ("Decimal mark", DECIMAL_MARKS, "events decimal"),
        ]
    ]
    return row(upload, *menus * ("events file" in fields))


def list_editor(screen: Screen, name: str) -> Markup:
    form = screen.form
    items = ListForm(screen.state, name)

    def add() -> None:
        items.add()
        form.fields[f"item of {name}"] = items.count - 1

    actions = [form.button("Add", add, f"add to {name}")]
    fields = []
    if summaries := items.summaries():
        index, menu = form.kept_menu(
            "Item", {text: at for at, text in enumerate(summaries)}, f"item of {name}"
        )
        actions = [menu, *actions, form.button("Remove", partial(items.remove, index), f"remove from {name}")]
        for each in items.fields(index):
            change = partial(items.change, index, each.name)
            key = f"{name} {each.name}"
            label = f"{each.label} ({each.unit})" if each.unit and each.scale == 1 else each.label
            if each.kind == "choice":
                fields.append(form.menu(label, {x: x for x in each.choices}, str(each.value), change, key))
            else:
                fields.append(form.box(label, str(each.value), change, key, title=each.help))
    elif items.count:
        actions = [
            tag("span", f"{items.count:,} rows"),
            form.button("Remove", partial(items.remove, 0), f"empty {name}"),
        ]
    return tag(
        f"fieldset.control-{name}",
        tag("legend", tag("b", items.setting.label)),
        note_html("Scheduled moves, arrivals and departures." if name == "events" else items.setting.help),
        row(*actions),
        row(*fields),
        _events_upload(screen) if name == "events" else None,
        data_key=f"list {name}",
    )
