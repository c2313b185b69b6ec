"""Scenario files: YAML to a County or a Model."""

import datetime
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from siminfkit.checks import (
    DAYS,
    FURTHEST_DAY,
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
from siminfkit.files._scenario_values import (
    NodeReader,
    names_a_file,
    read_any_table,
    read_lines,
    read_record,
    read_setting,
    read_value,
)
from siminfkit.language import as_lines
from siminfkit.model import (
    ARGUMENTS,
    RECIPES,
    Days,
    Label,
    OwnCard,
    Recipe,
    build_nodes,
    distance_coupling,
    is_start_formula,
    read_time_step,
    without_draws,
)
from siminfkit.scenario import Model, Scenario, guide_of, mparse

if TYPE_CHECKING:
    from scipy import sparse

SCENARIO_FORMAT = 1
_TOP_KEYS = ("format", "county", "model")
_ROUNDING = 1e-9  # so that 0 to 0.3, every 0.1, reaches its end


def _tspan(node: yml.Node, key: str) -> Days:
    if isinstance(node, list):
        return [yml.day_in(item, key) for item in node]
    if not isinstance(node, dict):
        raise yml.error_at(key, "tspan is a list of days, or a range such as {from: 1, to: 100}.")
    section = yml.section_in(node, key, ["from", "to", "every"])
    first = yml.day_in(section.get("from"), "tspan's 'from'")
    last = yml.day_in(section.get("to"), "tspan's 'to'")
    every = as_whole(yml.number_in(section.get("every", "1"), "every"), "every", 1, DAYS)
    if isinstance(first, str):
        start = as_date(first, "tspan's 'from'")
        length = (as_date(last, "tspan's 'to'") - start).days
        check_limit(length, DAYS, "days")
        return [start + datetime.timedelta(day) for day in range(0, length + 1, every)]
    first_day = as_whole(first, "tspan's 'from'", -FURTHEST_DAY)
    last_day = as_whole(last, "tspan's 'to'", -FURTHEST_DAY)
    return range(first_day, last_day + 1, every)


def _time(node: yml.Node, key: str) -> float | str:
    starts_as_a_date = re.match(r"\d{4}[-/]\d+[-/]", str(node))
    return yml.day_in(node, key) if starts_as_a_date else yml.number_in(node, key)


def _times(node: yml.Node, key: str) -> Days:
    if isinstance(node, list):
        return [_time(item, key) for item in node]
    section = yml.section_in(node, key, ["from", "to", "every", "count"])
    first = yml.number_in(section.get("from"), "times' 'from'")
    last = yml.number_in(section.get("to"), "times' 'to'")
    if "count" in section and "every" not in section:
        count = as_whole(yml.number_in(section["count"], "count"), "count", 2, DAYS)
        return np.linspace(first, last, count)
    shortest_gap = abs(last - first) / DAYS
    every = as_number(yml.number_in(section.get("every", "1"), "every"), "every", shortest_gap)
    if "count" in section or not every:
        raise yml.error_at(node, "times takes from, to, and either every or count.")
    gaps = math.floor((last - first) / every + _ROUNDING)
    return first + every * np.arange(gaps + 1)


def _card(entry: yml.Node) -> object:
    if isinstance(entry, str):
        return str(entry)
    return read_record(OwnCard, entry, "a card").changes()


def _time_step(node: yml.Node, key: str) -> float:
    return read_time_step(yml.text_in(node, key)) if "/" in str(node) else yml.number_in(node, key)


def _about(node: yml.Node, key: str) -> dict[str, object]:
    section = yml.section_in(node, key)
    labels: dict[str, object] = {}
    for name, entry in yml.section_in(section.get("labels"), "labels").items():
        if isinstance(entry, str):
            labels[str(name)] = str(entry)
        else:
            labels[str(name)] = read_record(Label, entry, name).changes()
    about = {**yml.to_plain(section), "labels": labels}
    cards = section.get("cards")
    if isinstance(cards, list):
        about["cards"] = [_card(entry) for entry in cards]
    return about


def _matrix_entry(node: yml.Node, key: str) -> dict[str, object]:
    entry: dict[str, object] = {}
    for name, cell in yml.section_in(node, key).items():
        entry[str(name)] = yml.number_in(cell, name) if name == "value" else yml.text_in(cell, name)
    return entry


def _matrix(node: yml.Node, key: str) -> object:
    """A list of entries, rows of numbers, or columns by name."""
    if isinstance(node, list):
        if node and all(isinstance(row, dict) for row in node):
            return [_matrix_entry(row, key) for row in node]
        return [yml.numbers_in(row, key) for row in node]
    columns = {}
    for label, column in yml.section_in(node, key).items():
        cells = yml.section_in(column, label)
        columns[str(label)] = {str(name): yml.number_in(cell, name) for name, cell in cells.items()}
    return columns


def _recipe(node: yml.Node, key: str) -> Recipe:
    section = yml.section_in(node, key, RECIPES)
    if len(section) != 1:
        raise yml.error_at(node, "a recipe is one name with its settings, as in '- Parachutes: {rate: 0.1}'.")
    [name] = section
    return read_record(RECIPES[name], section[name], name)


def _recipes(node: yml.Node, key: str) -> list[Recipe]:
    return [_recipe(item, key) for item in yml.items_in(node)]


def _plain_section(node: yml.Node, key: str) -> object:
    return yml.to_plain(yml.section_in(node, key))


def _values_by_name(node: yml.Node, key: str) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in yml.section_in(node, key).items():
        lists_the_nodes = name == "node" and key != "gdata"
        values[str(name)] = yml.texts_in(value, name) if lists_the_nodes else read_value(value, name)
    return values


def _coupling(node: yml.Node, key: str, u0: pd.DataFrame, folder: Path | None) -> object:
    """Rows of numbers, places on a map, or a table of the entries that are not 0."""
    if isinstance(node, list) and all(isinstance(row, list) for row in node):
        return _matrix(node, key)
    if isinstance(node, dict) and "cutoff" in node:
        section = yml.section_in(node, key, ["x", "y", "cutoff", "power"])
        return distance_coupling(
            yml.numbers_in(section.get("x"), "x"),
            yml.numbers_in(section.get("y"), "y"),
            yml.number_in(section["cutoff"], "cutoff"),
            power=yml.number_in(section.get("power", "1"), "power"),
        )
    return _coupling_from_table(read_any_table(node, key, "coupling", folder), u0)


def _coupling_from_table(table: object, u0: pd.DataFrame) -> "sparse.coo_array":
    from scipy import sparse

    # The model is not built yet, so the nodes' names come from u0 alone.
    compartments = tuple(name for name in u0 if name not in ("node", "group"))
    nodes = build_nodes(without_draws(u0)[0], compartments or ("S",))
    if (
        not isinstance(table, pd.DataFrame)
        or set(table) != {"node", "from", "weight"}
        or table["weight"].dtype.kind not in "iuf"
    ):
        raise ModelError("coupling needs the columns node, from and weight, with a number for each weight.")
    rows = [nodes.index(label, "coupling: node") for label in table["node"]]
    columns = [nodes.index(label, "coupling: node") for label in table["from"]]
    weights = table["weight"].to_numpy(float)
    return sparse.coo_array((weights, (rows, columns)), shape=(len(nodes), len(nodes)))


# By the argument of mparse. Any other is text.
_ARGUMENT_READERS: dict[str, NodeReader] = {
    "transitions": read_lines,
    "pts_fun": read_lines,
    "compartments": yml.texts_in,
    "outputs": yml.texts_in,
    "gdata": _values_by_name,
    "ldata": _values_by_name,
    "v0": _values_by_name,
    "tspan": _tspan,
    "times": _times,
    "time_step": _time_step,
    "start_date": yml.day_in,
    "E": _matrix,
    "N": _matrix,
    "recipes": _recipes,
    "about": _about,
    "axes": _plain_section,
    "notation": _plain_section,
    "roles": _plain_section,
}


def _argument(node: yml.Node, key: str, folder: Path | None) -> object:
    if key in ("u0", "events"):
        return read_any_table(node, key, key, folder)
    is_table = names_a_file(node) or not isinstance(node, dict)
    if key in ("ldata", "v0") and is_table:
        return read_any_table(node, key, "ldata", folder)
    read = _ARGUMENT_READERS.get(key, yml.text_in)
    return read(node, key)


def _key_at_fault(error: ModelError, section: yml.Section) -> str | None:
    """An error about one argument of a model begins with what that argument is called."""
    for key in section:
        called = (key, "daily rules") if key == "pts_fun" else key
        if str(error).startswith(called):
            return key
    return None


def _take_start_formulas(section: yml.Section) -> dict[str, str]:
    """Out of u0, whose other cells are read as numbers."""
    u0 = section.get("u0")
    gdata = section.get("gdata")
    if not isinstance(u0, dict) or not isinstance(gdata, dict) or names_a_file(u0):
        return {}
    names = [name for name, cell in u0.items() if is_start_formula(name, cell, gdata)]
    return {str(name): str(u0.pop(name)) for name in names}


def _read_model(node: yml.Node, key: str, folder: Path | None) -> Model:
    section = yml.section_in(node, key, ARGUMENTS)
    formulas = _take_start_formulas(section)
    arguments: dict[str, Any] = {}  # each has a type of its own, which mparse checks
    for name, value in section.items():
        if value is not None and name != "coupling":  # which needs u0 to be read first
            with yml.located(name):
                arguments[str(name)] = _argument(value, name, folder)
    if "u0" not in arguments:
        raise yml.error_at(key, "the model needs 'u0'.")
    if "tspan" not in arguments and "times" not in arguments:
        raise yml.error_at(key, "the model needs 'tspan'.")
    try:
        if section.get("coupling") is not None:
            arguments["coupling"] = _coupling(section["coupling"], "coupling", arguments["u0"], folder)
        if formulas:
            arguments["u0"] |= formulas
        transitions = as_lines(arguments.pop("transitions", ()), "transitions")
        return mparse(transitions, **arguments)
    except ModelError as error:
        raise yml.placed_at(_key_at_fault(error, section) or key, error) from None


def _check_format(top: yml.Section, name: str) -> None:
    version = yml.number_in(top.get("format", "1"), "format")
    if version != SCENARIO_FORMAT:
        raise ModelError(
            f"{name} is in format {version}, and this version of siminfkit reads format {SCENARIO_FORMAT}.",
            mend="Upgrade siminfkit to read it." if version > SCENARIO_FORMAT else "",
        )


def _mend_for_top_key(key: str) -> str:
    if key in settings_of(County):
        return "Indent it under 'county:'."
    if key in ARGUMENTS:
        return "Indent it under 'model:'."
    return suggest(key, _TOP_KEYS)


def read_scenario(document: yml.Node, name: str, folder: Path | None) -> County | Model:
    if document is None:
        raise ModelError(f"{name} is empty.", mend="`siminfkit init` writes a scenario to start from.")
    top = yml.section_in(document, name)
    _check_format(top, name)
    for key in top:
        if key not in _TOP_KEYS:
            raise yml.error_at(key, f"unknown key '{key}'.", _mend_for_top_key(key))
    kinds = [key for key in top if key != "format"]
    if len(kinds) != 1:
        raise ModelError(f"{name} needs either a 'county:' section or a 'model:' section.")
    [kind] = kinds
    if kind == "county":
        return read_record(County, top[kind], kind, folder)
    return _read_model(top[kind], kind, folder)


def with_settings(scenario: Scenario, assignments: list[str]) -> Scenario:
    """Apply some "name=value" texts, whose values are written as they are in a file."""
    guide = guide_of(scenario)
    here = Path()
    changes: dict[str, object] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise ModelError(f"'{assignment}' needs a value: write {name}=VALUE.")
        node = yml.parse_yaml(text, assignment)
        # E and N may be compartments as well as arguments. One value is a starting count, and not a matrix.
        is_starting_count = name in guide.starts and (name not in ARGUMENTS or isinstance(node, str))
        if isinstance(scenario, Record) and name in settings_of(scenario):
            changes[name] = read_setting(settings_of(scenario)[name], node, name, here)
        elif name in guide.parameters or is_starting_count:
            changes[name] = read_value(node, name)
        elif isinstance(scenario, Model) and name == "coupling":
            changes[name] = _coupling(node, name, scenario.u0, here)
        elif isinstance(scenario, Model) and name in ARGUMENTS:
            changes[name] = _argument(node, name, here)
        else:
            scenario.replace(**{name: None})  # raises, with the near match
    return guide.with_values(changes)
