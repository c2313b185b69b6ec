"""The values that scenario files hold: parameters, lines, tables, and records such as a County."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias, TypeVar

import pandas as pd

from siminfkit.checks import AnySetting, ModelError, Record, settings_of
from siminfkit.files import _yaml as yml
from siminfkit.files._bytes import read_bytes
from siminfkit.files._tables import TABLE_KINDS, TableKind, table_from_bytes, table_from_text
from siminfkit.model import Draw, Parameter, Schedule

# Takes a node, and the key that it stands under.
NodeReader: TypeAlias = Callable[[yml.Node, str], object]
_Record = TypeVar("_Record", bound=Record)

_COLUMNS_OF_NAMES = ("node", "dest", "group", "from", "select", "shift")
# An event's kind is a name or SimInf's number for it, so it is read as a day is: as text or as a number.
_EVENT_CELLS: dict[str, NodeReader] = {"time": yml.day_in, "event": yml.day_in, "poisson": yml.flag_in}


def read_value(node: yml.Node, key: str) -> Parameter:
    """A parameter: a number, a list by node, {distribution: ...} or {schedule: ...}."""
    if isinstance(node, list):
        return yml.numbers_in(node, key)
    if not isinstance(node, dict):
        return yml.number_in(node, key)
    with yml.located(key):
        if "distribution" in node:
            return _read_draw(node, key)
        return _read_schedule(node, key)


def _read_draw(section: yml.Section, key: str) -> Draw:
    numbers = {}
    for name, node in section.items():
        if name not in ("distribution", "shared_by"):
            numbers[str(name)] = yml.number_in(node, name)
    shared_by = yml.texts_in(section.get("shared_by"), key) or None
    return Draw(yml.text_in(section["distribution"], key), shared_by=shared_by, **numbers)


def _read_schedule(node: yml.Section, key: str) -> Schedule:
    section = yml.section_in(node, key, ["schedule", "interpolate", "distribution"])
    steps = yml.section_in(section.get("schedule"), key)
    return Schedule(
        {yml.day_in(when, key): read_value(level, when) for when, level in steps.items()},
        interpolate=yml.flag_in(section.get("interpolate", "no"), "interpolate"),
    )


def read_lines(node: yml.Node, key: str) -> list[str]:
    """A block of text, or a list of lines."""
    if isinstance(node, str):
        return str(node).splitlines()
    lines = yml.items_in(node)
    for line in lines:
        if isinstance(line, dict):
            raise yml.error_at(line, "put quotes round a line that has ': ', or start the lines with '|'.")
    return ["" if line is None else yml.text_in(line, key) for line in lines]


def names_a_file(node: yml.Node) -> bool:
    """A table may be the name of a file, or {file: name} with the options of `read_table`."""
    if isinstance(node, str):
        return "\n" not in node
    if not isinstance(node, dict):
        return False
    # A parameter may be called "file" too, but its value has no suffix.
    name = node.get("file")
    return isinstance(name, str) and "." in name and not name[-1].isdigit()


def read_named_file(node: yml.Node, key: str, path: str, folder: Path | None) -> tuple[bytes, str]:
    """With no folder, as for an upload, no other file may be opened."""
    if folder is None:
        raise yml.error_at(
            node,
            f"{key} names the file '{path}', but this scenario came without a folder.",
            "Load it from disk, then save it: a saved scenario holds its own tables.",
        )
    with yml.located(node):
        return read_bytes(folder / path.replace("\\", "/"))


def read_named_table(node: yml.Node, key: str, kind: TableKind, folder: Path | None) -> pd.DataFrame:
    if isinstance(node, str):
        given = {"file": str(node)}
    else:
        section = yml.section_in(node, key, ["file", "decimal", "dates", "sheet", "encoding"])
        given = {str(name): yml.text_in(value, name) for name, value in section.items()}
    data, name = read_named_file(node, key, given.get("file", ""), folder)
    return table_from_bytes(
        data,
        name,
        kind,
        decimal=given.get("decimal"),
        dates=given.get("dates"),
        sheet=given.get("sheet"),
        encoding=given.get("encoding"),
    )


def _known_columns(kind: str) -> list[str]:
    return TABLE_KINDS[kind].known.split("|")


def _read_cell(node: yml.Node, column: str, kind: str) -> object:
    if node is None:
        return None
    if isinstance(node, list):
        return [_read_cell(item, column, kind) for item in node]
    if isinstance(node, dict) and kind == "u0":
        return read_value(node, column)
    if kind == "events" and column not in _known_columns(kind):
        return yml.to_plain(node)  # remarks, or a mistake that the model will report
    if column in _COLUMNS_OF_NAMES:
        return yml.text_in(node, column)
    if kind == "events" and column in _EVENT_CELLS:
        return _EVENT_CELLS[column](node, column)
    if kind == "u0":
        return yml.count_in(node, column)
    return yml.number_in(node, column)


def read_any_table(
    node: yml.Node, key: str, kind: str, folder: Path | None
) -> pd.DataFrame | Mapping[str, object]:
    """A file, CSV in a block of text, a list of rows, or columns."""
    if names_a_file(node):
        return read_named_table(node, key, TABLE_KINDS[kind], folder)
    if isinstance(node, str):
        origin = node if isinstance(node, yml.FromFile) else yml.FromFile()
        padding = "\n" * origin.line  # so that each row has the number of its line in the scenario file
        return table_from_text(padding + node, origin.file, TABLE_KINDS[kind])
    allowed = _known_columns(kind) if kind == "coupling" else None
    rows = []
    for row in yml.items_in(node):
        cells = yml.section_in(row, key, allowed)
        rows.append({str(column): _read_cell(cell, column, kind) for column, cell in cells.items()})
    return rows[0] if isinstance(node, dict) else pd.DataFrame(rows)


# By the kind of setting. Any other is text.
_SETTING_READERS: dict[str, NodeReader] = {
    "number": yml.number_in,
    "whole": yml.count_in,
    "flag": yml.flag_in,
    "lines": read_lines,
    "names": yml.texts_in,
    "date": yml.day_in,
    "day_or_date": yml.day_in,
}


def read_setting(setting: AnySetting, node: yml.Node, key: str, folder: Path | None = None) -> object:
    is_collection = setting.kind in ("names", "records", "mapping", "event_rows")
    if node is None and not is_collection:
        return None
    if isinstance(node, dict) and setting.kind in ("number", "whole"):
        return read_value(node, key)
    if setting.item is not None:
        return [read_record(setting.item, item, key, folder) for item in yml.items_in(node)]
    if setting.kind == "mapping":
        read_item = yml.text_in if setting.name == "tally" else yml.number_in
        return {str(name): read_item(value, name) for name, value in yml.section_in(node, key).items()}
    if setting.kind == "event_rows":
        return read_any_table(node, key, "events", folder)
    read = _SETTING_READERS.get(setting.kind, yml.text_in)
    return read(node, key)


def read_record(kind: type[_Record], node: yml.Node, key: str, folder: Path | None = None) -> _Record:
    settings = settings_of(kind)
    section = yml.section_in(node, key, settings)
    values = {}
    for name, given in section.items():
        with yml.located(name):
            value = read_setting(settings[name], given, name, folder)
            values[str(name)] = settings[name].read(value)
    try:
        return kind(**values)
    except ModelError as error:
        # Each setting is right by itself, so the fault lies between them. Point at the first that is named.
        message = str(error)
        named = [name for name in section if name in message]
        at_fault = min(named, key=message.index) if named else node
        raise yml.placed_at(at_fault, error) from None
