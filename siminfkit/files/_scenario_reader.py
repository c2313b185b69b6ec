"""Scenario files: YAML to a County or a Model."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from siminfkit.checks import (
    DAYS,
    AnySetting,
    ModelError,
    Record,
    as_date,
    as_number,
    as_whole,
    check_limit,
    settings_of,
    suggest,
)
from siminfkit.county import County
from siminfkit.files import _yaml as yml
from siminfkit.files._bytes import read_bytes
from siminfkit.files._tables import TABLE_KINDS, TableKind, table_from_bytes, table_from_text
from siminfkit.language import as_lines
from siminfkit.model import (
    ARGUMENTS,
    RECIPES,
    Days,
    Draw,
    Label,
    Parameter,
    Recipe,
    Schedule,
    build_nodes,
    distance_coupling,
    without_draws,
)
from siminfkit.scenario import Model, Scenario, guide_of, mparse

SCENARIO_FORMAT = 1
_Record = TypeVar("_Record", bound=Record)
_TABLE_OPTIONS = ("decimal", "dates", "sheet", "encoding")


def is_file(node: yml.Node) -> bool:
    """A table may be the name of a file, or {file: name} with the options of `read_table`."""
    return (isinstance(node, str) and "\n" not in node) or (
        isinstance(node, dict)
        and isinstance(name := node.get("file"), str)
        and "." in name
        and not name[-1:].isdigit()
    )


def read_named_file(node: yml.Node, key: str, path: str, folder: Path | None) -> tuple[bytes, str]:
    """With no folder, as for an upload, no other file may be opened."""
    if folder is None:
        raise yml.error_at(
            node,
            f"{key} names the file '{path}', but this scenario came without a folder. "
            "Load it from disk, then save it: a saved scenario holds its own tables.",
        )
    with yml.located(node):
        return read_bytes(folder / path.replace("\\", "/"))


def read_file(node: yml.Node, key: str, kind: TableKind, folder: Path | None) -> pd.DataFrame:
    given = {"file": node} if isinstance(node, str) else yml.section_in(node, key, ["file", *_TABLE_OPTIONS])
    options: dict[str, Any] = {str(name): yml.text_in(value, name) for name, value in given.items()}
    return table_from_bytes(*read_named_file(node, key, options.pop("file", ""), folder), kind, **options)


def _table(node: yml.Node, key: str, kind: str, folder: Path | None) -> pd.DataFrame | Mapping[str, object]:
    """A file, CSV in a block of text, a list of rows, or columns."""
    if is_file(node):
        return read_file(node, key, TABLE_KINDS[kind], folder)
    if isinstance(node, str):
        file, _, line = getattr(node, "place", "").rpartition(", line ")
        return table_from_text("\n" * int(line or 0) + node, file, TABLE_KINDS[kind])

    def cell(name: str, value: yml.Node) -> object:
        if isinstance(value, list):
            return [cell(name, item) for item in value]
        if isinstance(value, dict) and kind == "u0":
            return read_value(value, name)
        if allowed and name not in allowed:  # remarks, or a mistake that the model will report
            return yml.to_plain(value)
        if value is None or name in ("node", "dest", "group", "from", "select", "shift"):
            return value and yml.text_in(value, name)
        return {"time": yml.day_in, "event": yml.day_in, "poisson": yml.flag_in}.get(
            name if kind == "events" else "", yml.count_in if kind == "u0" else yml.number_in
        )(value, name)

    allowed = TABLE_KINDS[kind].known.split("|") if kind in ("events", "coupling") else None
    rows = [
        {
            str(name): cell(name, x)
            for name, x in yml.section_in(row, key, allowed if kind == "coupling" else None).items()
        }
        for row in yml.items_in(node)
    ]
    return rows[0] if isinstance(node, dict) else pd.DataFrame(rows)


def _lines(node: yml.Node, key: str) -> list[str]:
    if isinstance(node, str):
        return str(node).splitlines()
    for line in yml.items_in(node):
        if isinstance(line, dict):
            raise yml.error_at(line, "put quotes round a line that has ': ', or start the lines with '|'.")
    return ["" if line is None else yml.text_in(line, key) for line in yml.items_in(node)]


def _names(node: yml.Node, key: str) -> list[str]:
    return [yml.text_in(item, key) for item in yml.items_in(node)]


def read_setting(setting: AnySetting, node: yml.Node, key: str, folder: Path | None = None) -> object:
    if node is None and setting.kind not in ("names", "records", "mapping", "event_rows"):
        return None
    if isinstance(node, dict) and setting.kind in ("number", "whole"):
        return read_value(node, key)
    if setting.item is not None:
        return [read_record(setting.item, item, key, folder) for item in yml.items_in(node)]
    if setting.kind == "mapping":
        read_item = yml.text_in if setting.name == "tally" else yml.number_in
        return {str(name): read_item(value, name) for name, value in yml.section_in(node, key).items()}
    if setting.kind == "event_rows":
        return _table(node, key, "events", folder)
    readers = {
        "number": yml.number_in,
        "whole": yml.count_in,
        "flag": yml.flag_in,
        "lines": _lines,
        "names": _names,
    }
    return (readers | {"date": yml.day_in, "day_or_date": yml.day_in}).get(setting.kind, yml.text_in)(
        node, key
    )


def read_record(kind: type[_Record], node: yml.Node, key: str, folder: Path | None = None) -> _Record:
    section = yml.section_in(node, key, settings_of(kind))
    settings = {}
    for name, value in section.items():
        with yml.located(name):
            settings[str(name)] = settings_of(kind)[name].read(
                read_setting(settings_of(kind)[name], value, name, folder)
            )
    try:
        return kind(**settings)
    except ModelError as error:  # a fault between settings: point at the first that the message names
        named = sorted((name for name in section if name in str(error)), key=str(error).index)
        raise yml.error_at(named[0] if named else node, str(error)) from None


def read_value(node: yml.Node, key: str) -> Parameter:
    """A parameter: a number, a list by node, {distribution: ...} or {schedule: ...}."""
    if isinstance(node, list):
        return [yml.number_in(item, key) for item in node]
    if not isinstance(node, dict):
        return yml.number_in(node, key)
    with yml.located(key):
        if "distribution" not in node:
            section = yml.section_in(node, key, ["schedule", "interpolate", "distribution"])
            steps = yml.section_in(section.get("schedule"), key)
            return Schedule(
                {yml.day_in(when, key): read_value(level, when) for when, level in steps.items()},
                interpolate=yml.flag_in(section.get("interpolate", "no"), "interpolate"),
            )
        numbers = {
            str(name): yml.number_in(x, name)
            for name, x in node.items()
            if name not in ("distribution", "shared_by")
        }
        shared_by = _names(node.get("shared_by"), key) or None
        return Draw(yml.text_in(node["distribution"], key), shared_by=shared_by, **numbers)


def _tspan(node: yml.Node, key: str) -> Days | Mapping[str, int]:
    if not isinstance(node, dict):
        if not isinstance(node, list):
            raise yml.error_at(key, "tspan is a list of days, or a range such as {from: 1, to: 100}.")
        return [yml.day_in(item, key) for item in node]
    section = yml.section_in(node, key, ["from", "to", "every"])
    first = yml.day_in(section.get("from"), f"tspan's '{'from'}'")
    last = yml.day_in(section.get("to"), f"tspan's '{'to'}'")
    every = as_whole(yml.number_in(section.get("every", "1"), "every"), "every", 1, DAYS)
    if isinstance(first, str):
        start = as_date(first, "tspan's 'from'")
        length = (as_date(last, "tspan's 'to'") - start).days
        check_limit(length, DAYS, "days")
        return [start.fromordinal(start.toordinal() + day) for day in range(0, length + 1, every)]
    return range(as_whole(first, "tspan's 'from'", -1e9), as_whole(last, "tspan's 'to'", -1e9) + 1, every)


def _times(node: yml.Node, key: str) -> Days:
    if isinstance(node, list):
        return [
            yml.day_in(item, key) if re.match(r"\d{4}[-/]\d+[-/]", str(item)) else yml.number_in(item, key)
            for item in node
        ]
    section = yml.section_in(node, key, ["from", "to", "every", "count"])
    first = yml.number_in(section.get("from"), f"times' '{'from'}'")
    last = yml.number_in(section.get("to"), f"times' '{'to'}'")
    if "count" in section and "every" not in section:
        return np.linspace(first, last, as_whole(yml.number_in(section["count"], "count"), "count", 2, DAYS))
    every = as_number(yml.number_in(section.get("every", "1"), "every"), "every", abs(last - first) / DAYS)
    if "count" in section or not every:
        raise yml.error_at(node, "times takes from, to, and either every or count.")
    return first + every * np.arange(math.floor((last - first) / every + 1e-9) + 1)


def _about(node: yml.Node, key: str) -> dict[str, object]:
    def label(entry: yml.Node, name: str) -> object:
        return (
            yml.text_in(entry, name) if isinstance(entry, str) else read_record(Label, entry, name).changes()
        )

    section = yml.section_in(node, key)
    labels = {
        str(name): label(entry, name)
        for name, entry in yml.section_in(section.get("labels"), "labels").items()
    }
    return {**yml.to_plain(section), "labels": labels}


def _matrix(node: yml.Node, key: str) -> object:
    if isinstance(node, list) and node and all(isinstance(row, dict) for row in node):  # a row for each entry
        rows = (yml.section_in(row, key).items() for row in node)
        return [
            {str(name): (yml.number_in if name == "value" else yml.text_in)(x, name) for name, x in row}
            for row in rows
        ]
    if isinstance(node, list):
        return [[yml.number_in(cell, key) for cell in yml.items_in(row)] for row in node]
    return {
        str(label): {str(name): yml.number_in(x, name) for name, x in yml.section_in(column, label).items()}
        for label, column in yml.section_in(node, key).items()
    }


def _recipe(node: yml.Node, key: str) -> Recipe:
    section = yml.section_in(node, key, RECIPES)
    if len(section) != 1:
        raise yml.error_at(node, "a recipe is one name with its settings, as in '- Parachutes: {rate: 0.1}'.")
    ((name, settings),) = section.items()
    return read_record(RECIPES[name], settings, name)


def _coupling(node: yml.Node, key: str, u0: pd.DataFrame, folder: Path | None) -> object:
    """Rows of numbers, places on a map, or a table of the entries that are not 0: node, from, weight."""
    if isinstance(node, list) and all(isinstance(row, list) for row in node):
        return _matrix(node, key)
    if isinstance(node, dict) and "cutoff" in node:
        section = yml.section_in(node, key, ["x", "y", "cutoff", "power"])
        x, y = ([yml.number_in(item, axis) for item in yml.items_in(section.get(axis))] for axis in "xy")
        return distance_coupling(
            x,
            y,
            yml.number_in(section["cutoff"], "cutoff"),
            power=yml.number_in(section.get("power", "1"), "power"),
        )
    from scipy import sparse

    names = tuple(name for name in ({} if u0 is None else u0) if name not in ("node", "group"))
    table = _table(node, key, "coupling", folder)
    nodes = build_nodes(without_draws(u0)[0], names or ("S",))
    if (
        not isinstance(table, pd.DataFrame)
        or set(table) != {"node", "from", "weight"}
        or table["weight"].dtype.kind not in "iuf"
    ):
        raise ModelError("coupling needs the columns node, from and weight, with a number for each weight.")
    ends = [[nodes.index(label, "coupling: node") for label in table[end]] for end in ("node", "from")]
    return sparse.coo_array((table["weight"].to_numpy(float), ends), shape=(len(nodes), len(nodes)))


def _argument(key: str, node: yml.Node, folder: Path | None) -> object:
    if key in ("u0", "events") or (key in ("ldata", "v0") and (is_file(node) or not isinstance(node, dict))):
        return _table(node, key, key if key in TABLE_KINDS else "ldata", folder)
    if key in ("gdata", "ldata", "v0"):
        return {
            str(name): (_names if name == "node" and key != "gdata" else read_value)(x, name)
            for name, x in yml.section_in(node, key).items()
        }
    if key == "recipes":
        return [_recipe(item, key) for item in yml.items_in(node)]
    if key in ("axes", "notation", "roles"):
        return yml.to_plain(yml.section_in(node, key))
    readers = {
        "transitions": _lines,
        "pts_fun": _lines,
        "compartments": _names,
        "outputs": _names,
        "tspan": _tspan,
        "times": _times,
        "about": _about,
    }
    return (readers | {"E": _matrix, "N": _matrix, "start_date": yml.day_in}).get(key, yml.text_in)(node, key)


def _read_model(node: yml.Node, key: str, folder: Path | None) -> Model:
    section = yml.section_in(node, key, ARGUMENTS)
    arguments = dict[str, Any]()
    for name, value in section.items():
        if value is not None and name != "coupling":
            with yml.located(name):
                arguments[str(name)] = _argument(name, value, folder)
    for needed in ("u0", "times" if "times" in arguments else "tspan"):
        if needed not in arguments:
            raise yml.error_at(key, f"the model needs '{needed}'.")
    try:
        if section.get("coupling") is not None:
            arguments["coupling"] = _coupling(section["coupling"], "coupling", arguments["u0"], folder)
        return mparse(as_lines(arguments.pop("transitions", ()), "transitions"), **arguments)
    except ModelError as error:
        start = str(error).replace("daily rules", "pts_fun")
        raise yml.error_at(
            next((name for name in section if start.startswith(name)), key), str(error)
        ) from None


def read_scenario(document: yml.Node, name: str, folder: Path | None) -> County | Model:
    if document is None:
        raise ModelError(f"{name} is empty. `siminfkit init` writes a scenario to start from.")
    top = yml.section_in(document, name)
    version = yml.number_in(top.get("format", "1"), "format")
    if version != SCENARIO_FORMAT:
        advice = " Upgrade siminfkit to read it." if version > SCENARIO_FORMAT else ""
        raise ModelError(
            f"{name} is in format {version}, and this version of siminfkit reads format {SCENARIO_FORMAT}.{advice}"
        )
    for key in top:
        home = "county" if key in settings_of(County) else "model" if key in ARGUMENTS else None
        if key not in ("format", "county", "model"):
            advice = f"Indent it under '{home}:'." if home else suggest(key, ["format", "county", "model"])
            raise yml.error_at(key, f"unknown key '{key}'. {advice}")
    kinds = [key for key in top if key != "format"]
    if len(kinds) != 1:
        raise ModelError(f"{name} needs either a 'county:' section or a 'model:' section.")
    if kinds == ["county"]:
        county: County = read_record(County, top["county"], kinds[0], folder)
        return county
    return _read_model(top["model"], kinds[0], folder)


def with_settings(scenario: Scenario, assignments: list[str]) -> Scenario:
    """Apply some "name=value" texts, whose values are written as they are in a file."""
    guide = guide_of(scenario)
    changes = dict[str, object]()
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise ModelError(f"'{assignment}' needs a value: write {name}=VALUE.")
        node = yml.parse_yaml(text, assignment)
        if isinstance(scenario, Record) and name in settings_of(scenario):
            changes[name] = read_setting(settings_of(scenario)[name], node, name, Path())
        elif name in guide.parameters or (
            name in guide.starts and (name not in ARGUMENTS or isinstance(node, str))
        ):
            changes[name] = read_value(node, name)
        elif isinstance(scenario, Model) and name == "coupling":
            changes[name] = _coupling(node, name, scenario.u0, Path())
        elif isinstance(scenario, Model) and name in ARGUMENTS:
            changes[name] = _argument(name, node, Path())
        else:
            scenario.replace(**{name: None})  # raises, with the near match
    return guide.with_values(changes)
