"""Part of the side bar: editors for the settings that are lists, such as groups, gatherings and events."""

from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.files import TABLE_KINDS, read_bytes, table_from_bytes
from siminfkit.plots import note_html
from siminfkit.scenario import Control, model_of
from siminfkit.ui._form import LARGEST_UNPACKED, LARGEST_UPLOAD, row
from siminfkit.ui._list_form import ListForm
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

TABLE_FILES = ".csv,.tsv,.txt,.gz,.xlsx"
DATE_ORDERS = {"as the file shows": "", "day first": "dmy", "month first": "mdy"}
DECIMAL_MARKS = {"as the file shows": "", "point": ".", "comma": ","}


def load_events(state: ExplorerState, data: bytes, name: str, **options: str | None) -> None:
    data, name = read_bytes(data, name, LARGEST_UPLOAD)
    table = table_from_bytes(data, name, TABLE_KINDS["events"], LARGEST_UNPACKED, **options)
    model_of(state.scenario).replace(events=table)  # a Model's messages have the file's lines
    state.set("events", table)


def _events_upload(screen: Screen) -> Markup:
    """The file is kept, so that the menus can have it read in another way."""
    form = screen.form
    fields = form.fields

    def change_and_read(key: str, value: object) -> None:
        fields[key] = value
        data, name = cast(tuple[bytes, str], fields["events file"])
        dates = cast(str, fields.get("events dates")) or None
        decimal = cast(str, fields.get("events decimal")) or None
        load_events(screen.state, data, name, dates=dates, decimal=decimal)

    def open_file(data: bytes, name: str) -> None:
        change_and_read("events file", (data, name))

    def menu(label: str, options: dict[str, str], key: str) -> Markup:
        return form.menu(label, options, fields.get(key, ""), partial(change_and_read, key), key)

    upload = form.upload("Or upload a table of events", TABLE_FILES, open_file)
    if "events file" not in fields:
        return row(upload)
    return row(
        upload,
        menu("Dates", DATE_ORDERS, "events dates"),
        menu("Decimal mark", DECIMAL_MARKS, "events decimal"),
    )


def _field(screen: Screen, items: ListForm, index: int, control: Control) -> Markup:
    """For one value of the item at `index`."""
    change = partial(items.change, index, control.name)
    key = f"{items.name} {control.name}"
    label = control.label
    if control.unit and control.scale == 1:
        label += f" ({control.unit})"
    if control.kind == "choice":
        choices = {choice: choice for choice in control.choices}
        return screen.form.menu(label, choices, str(control.value), change, key)
    return screen.form.box(label, str(control.value), change, key, title=control.help)


def list_editor(screen: Screen, name: str) -> Markup:
    form = screen.form
    items = ListForm(screen.state, name)

    def add() -> None:
        items.add()
        form.fields[f"item of {name}"] = items.count - 1

    add_button = form.button("Add", add, f"add to {name}")
    fields = []
    if summaries := items.summaries():
        indices = {summary: index for index, summary in enumerate(summaries)}
        index, menu = form.kept_menu("Item", indices, f"item of {name}")
        remove = form.button("Remove", partial(items.remove, index), f"remove from {name}")
        actions = row(menu, add_button, remove)
        fields = [_field(screen, items, index, control) for control in items.fields(index)]
    elif items.count:  # too many to list, so it can only be emptied
        empty = form.button("Remove", partial(items.remove, 0), f"empty {name}")
        actions = row(tag("span", f"{items.count:,} rows"), empty)
    else:
        actions = row(add_button)

    is_events = name == "events"
    return tag(
        f"fieldset.control-{name}",
        tag("legend", tag("b", items.setting.label)),
        note_html("Scheduled moves, arrivals and departures." if is_events else items.setting.help),
        actions,
        row(*fields),
        _events_upload(screen) if is_events else None,
        data_key=f"list {name}",
    )
