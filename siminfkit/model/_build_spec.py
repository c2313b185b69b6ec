"""Checks the arguments of `mparse`, once, and makes a Spec of them."""

import copy
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np
import pandas as pd

from siminfkit.checks import (
    ModelError,
    as_list,
    as_mapping,
    choose,
    limits,
    match_case,
    show,
    without_remarks,
)
from siminfkit.language import (
    NAME,
    TABLE_COLUMNS,
    NameKind,
    Symbol,
    System,
    as_lines,
    build_system,
    check_name,
    code_of,
    compartments_in,
)
from siminfkit.model._calendar import Calendar, build_calendar
from siminfkit.model._coupling import build_coupling
from siminfkit.model._declared_roles import read_roles
from siminfkit.model._draws import Draw, values_at_quantiles
from siminfkit.model._graphs import joined_groups
from siminfkit.model._metadata import About, read_about
from siminfkit.model._nodes import Nodes, align_by_node, build_nodes
from siminfkit.model._parameters import read_values
from siminfkit.model._ranges import Room, fit_for
from siminfkit.model._schedules import Schedule, Value, values_within
from siminfkit.model._spec import Spec, names_in_use
from siminfkit.model._start_formulas import without_formulas
from siminfkit.model._time_step import calendar_in_steps, check_one_at_a_time
from siminfkit.model.events import (
    RECIPES,
    Recipe,
    RecipePacker,
    Selections,
    as_event_frame,
    build_timetable,
    has_fractional_counts,
    read_matrix,
)

ARGUMENTS = (
    "transitions",
    "compartments",
    "u0",
    "tspan",
    "gdata",
    "ldata",
    "v0",
    "pts_fun",
    "events",
    "E",
    "N",
    "start_date",
    "coupling",
    "recipes",
    "shortfall",
    "outputs",
    "axes",
    "notation",
    "roles",
    "times",
    "unit",
    "about",
    "time_step",
)
_SUMMARY_COLUMNS = ("median", "lower", "upper", "mean", "percentile")
# A count is rounded, so a draw may go a little below 0. Its lowest value is taken to be that at this quantile.
_LOWEST_QUANTILE = 1e-12


def _is_ramp(value: Value) -> bool:
    return any(isinstance(each, Schedule) and each.interpolate for each in values_within(value))


def _draw_in(column: object) -> Draw | None:
    """A table holds the same one in every row."""
    is_column = isinstance(column, list) or (isinstance(column, pd.Series) and column.dtype == object)
    cells = list(cast(Iterable[object], column)) if is_column else [column]
    if cells and isinstance(cells[0], Draw) and all(cell == cells[0] for cell in cells):
        return cells[0]
    return None


def without_draws(u0: object) -> tuple[object, dict[str, Draw]]:
    """u0 with the nearest whole number to each draw's mean, and the draws."""
    if not isinstance(u0, pd.DataFrame | dict):
        return u0, {}
    draws = {}
    for name, column in u0.items():
        draw = _draw_in(column)
        if draw is None:
            continue
        lowest = values_at_quantiles(draw, np.array([_LOWEST_QUANTILE]))[0]
        if lowest < -0.5 or draw.shared_by:
            raise ModelError(
                f"u0: the count of '{name}' needs a draw that is never negative, and has no shared_by."
            )
        draws[name] = draw

    if not draws:
        return u0, {}
    means = {name: round(draw.mean) for name, draw in draws.items()}
    if isinstance(u0, dict):
        return u0 | means, draws
    return u0.assign(**means), draws


def _symbols(
    compartments: tuple[str, ...], gdata: dict[str, Value], ldata: dict[str, Value], v0: dict[str, Value]
) -> tuple[Symbol, ...]:
    symbols = [Symbol(name, NameKind.COMPARTMENT, per_node=True) for name in compartments]
    for values, per_node in ((gdata, False), (ldata, True)):
        for name, value in values.items():
            is_scheduled = isinstance(value, Schedule)
            symbols.append(Symbol(name, NameKind.PARAMETER, per_node, is_scheduled, _is_ramp(value)))
    for name, start in v0.items():
        symbols.append(Symbol(name, NameKind.VARIABLE, isinstance(start, tuple), changes_daily=True))
    return tuple(symbols)


def _read_compartments(given: object, equations: tuple[str, ...], u0: object) -> tuple[str, ...]:
    headings = (
        tuple(name for name in u0 if isinstance(name, str)) if isinstance(u0, dict | pd.DataFrame) else ()
    )
    names = compartments_in(equations, headings) if given is None else as_list(given, "compartments")
    limits.check_limit(len(names), limits.COMPARTMENTS, "compartments")
    if not names:
        raise ModelError(
            "A model needs at least one compartment. Name them in transitions, or in compartments=."
        )
    compartments = tuple(check_name(name, "a compartment") for name in names)
    build_system((), (), _symbols(compartments, {}, {}, {}), True)  # faults in the names come before u0's
    return compartments


@lru_cache(maxsize=16)
def _words_in(lines: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(word for line in lines for word in re.findall(NAME, code_of(line)))


def _read_recipes(given: object) -> tuple[Recipe, ...]:
    if isinstance(given, Recipe):
        given = [given]
    recipes = tuple(as_list(given or (), "recipes"))
    for number, recipe in enumerate(recipes, 1):
        if type(recipe) not in RECIPES.values():
            raise ModelError(f"recipes, item {number}: {show(recipe)} is not one of {', '.join(RECIPES)}.")
    return cast(tuple[Recipe, ...], recipes)


def _read_outputs(given: object, system: System) -> tuple[str, ...]:
    allowed = [name for name in system.shorthands if name not in TABLE_COLUMNS]
    names = as_list(() if given is None else given, "outputs")
    return tuple(dict.fromkeys(choose(name, allowed, "shorthand in outputs:") for name in names))


def _read_members(given: object, label: str, compartments: tuple[str, ...]) -> tuple[str, ...]:
    known = set(compartments)  # `choose` alone would be slow for thousands of them
    members = as_list(given, f"The compartments of '{label}'")
    for name in members:
        if not isinstance(name, str) or name not in known:
            choose(name, compartments, "compartment in axes:")
    return tuple(map(str, members))


def _read_axes(given: object, compartments: tuple[str, ...]) -> dict[str, dict[str, tuple[str, ...]]]:
    axes = {}
    for axis, labels in as_mapping(given, "axes").items():
        if axis in (*TABLE_COLUMNS, *_SUMMARY_COLUMNS) and axis != "group":
            raise ModelError(f"'{axis}' heads a column of summaries, so it cannot be the name of an axis.")
        strata = as_mapping(labels, f"The axis '{axis}'")
        axes[axis] = {label: _read_members(members, label, compartments) for label, members in strata.items()}
    return axes


def _read_by_node(
    given: object, home: str, words: tuple[str, ...], nodes: Nodes, calendar: Calendar
) -> dict[str, Value]:
    """ldata or v0, which may be a table from a spreadsheet. `words` are the names that the equations use."""
    table = match_case(given, words)
    table = without_remarks(table, (*words, "node"), home)
    return read_values(align_by_node(table, nodes, home), home, nodes, calendar)


def _has_a_whole_population(system: System, nodes: Nodes) -> bool:
    """Whether one adds up to 1, or to 100%. Vectors or a reservoir may be many, even where the people are shares."""
    compartments = system.names(NameKind.COMPARTMENT)
    moves = []
    left = set()
    for transition in system.transitions:
        for source in transition.sources:
            left.add(source.compartment)
            if transition.destinations:
                moves.append((source.compartment, transition.destinations[0].compartment))

    for population in set(joined_groups(compartments, moves).values()):
        sizes = nodes.counts[:, [name in population for name in compartments]].sum(axis=1)
        if population & left and sizes.max() in (1, 100):
            return True
    return False


def build_spec(given: dict[str, object]) -> Spec:
    """Check the arguments of `mparse`, all of which are in `given`."""
    equations = as_lines(given["transitions"], "transitions")
    daily_rules = as_lines(given["pts_fun"], "pts_fun")
    compartments = _read_compartments(given["compartments"], equations, given["u0"])
    u0, start_draws = without_draws(given["u0"])
    u0, start_formulas = without_formulas(u0, as_mapping(given["gdata"], "gdata"))
    nodes = build_nodes(u0, compartments)
    calendar = build_calendar(given["tspan"], given["times"], given["unit"], given["start_date"])
    calendar = calendar_in_steps(calendar, given["time_step"])
    words = _words_in(equations + daily_rules)
    gdata = read_values(given["gdata"], "gdata", nodes, calendar)
    ldata = _read_by_node(given["ldata"], "ldata", words, nodes, calendar)
    v0 = _read_by_node(given["v0"], "v0", words, nodes, calendar)
    system = build_system(equations, daily_rules, _symbols(compartments, gdata, ldata, v0), len(nodes) == 1)
    system = fit_for(system, gdata | ldata | v0, calendar)
    limits.check_memory(len(nodes) * len(system.transitions), "The rates of one trial", "Use fewer nodes.")
    if calendar.time_step:
        check_one_at_a_time(system)

    select_matrix = read_matrix(given["E"], "E", compartments)
    shift_matrix = read_matrix(given["N"], "N", compartments)
    selections = Selections(compartments, select_matrix, shift_matrix)
    event_frame = as_event_frame(given["events"])
    recipes = _read_recipes(given["recipes"])
    if has_fractional_counts(event_frame) and _has_a_whole_population(system, nodes):
        nodes = replace(nodes, counts=nodes.counts.astype(float))  # as in S = 1, with an n of 0.001
    timetable = build_timetable(
        calendar, nodes, selections, event_frame, recipes, (gdata | ldata).values(), bool(system.rules)
    )
    axes = _read_axes(given["axes"], compartments)
    strata = {label: members for labels in axes.values() for label, members in labels.items()}
    spec = Spec(
        equations=equations,
        daily_rules=daily_rules,
        compartments=compartments,
        system=system,
        nodes=nodes,
        start_draws=start_draws,
        start_formulas=start_formulas,
        about=About(),
        calendar=timetable.calendar,
        gdata=gdata,
        ldata=ldata,
        v0=v0,
        coupling=build_coupling(given["coupling"], nodes),
        event_frame=event_frame,
        events=timetable.events,
        event_starts=timetable.event_starts,
        select_matrix=select_matrix,
        shift_matrix=shift_matrix,
        selections=selections,
        recipes=recipes,
        recipe_parts=timetable.recipe_parts,
        shortfall=choose(given["shortfall"], ("error", "take"), "shortfall setting"),
        outputs=_read_outputs(given["outputs"], system),
        axes=axes,
        declared_roles=read_roles(given["roles"], compartments, strata),
        notation=copy.deepcopy(as_mapping(given["notation"], "notation")) or None,
        cautions=(*system.cautions, *timetable.cautions),
    )

    if given["about"] is not None:
        spec = replace(spec, about=read_about(given["about"], names_in_use(spec)))
    return spec


def with_gdata(spec: Spec, gdata: object) -> Spec:
    """What a slider needs: new values without reading the nodes and events again."""
    values = read_values(gdata, "gdata", spec.nodes, spec.calendar)
    return with_room_for(replace(spec, gdata=values), {})


def with_room_for(spec: Spec, room: Room) -> Spec:
    """With the transitions that its equations need, for its own values and for those others."""
    symbols = _symbols(spec.compartments, spec.gdata, spec.ldata, spec.v0)
    system = build_system(spec.equations, spec.daily_rules, symbols, len(spec.nodes) == 1)
    system = fit_for(system, spec.values, spec.calendar, room)
    others = spec.cautions[len(spec.system.cautions) :]
    return replace(spec, system=system, cautions=(*system.cautions, *others))


def retimed(spec: Spec, packer: type[RecipePacker]) -> Spec:
    """With its recipes timed by other rules."""
    parameters = (spec.gdata | spec.ldata).values()
    timetable = build_timetable(
        spec.calendar,
        spec.nodes,
        spec.selections,
        spec.event_frame,
        spec.recipes,
        parameters,
        bool(spec.system.rules),
        packer,
    )
    return replace(
        spec,
        calendar=timetable.calendar,
        events=timetable.events,
        event_starts=timetable.event_starts,
        recipe_parts=timetable.recipe_parts,
    )
