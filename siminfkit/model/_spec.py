"""The checked form of a model, which the rest of the package works from."""

import copy
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, wraps
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Ints,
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
    Name,
    NameKind,
    Symbol,
    System,
    as_lines,
    build_system,
    check_name,
    code_of,
    compartments_in,
    walk,
)
from siminfkit.model._calendar import Calendar, build_calendar
from siminfkit.model._declared_roles import Members, read_roles
from siminfkit.model._graphs import joined_groups
from siminfkit.model._incidence import Tally
from siminfkit.model._metadata import About, read_about
from siminfkit.model._nodes import Coupling, Nodes, align_by_node, build_coupling, build_nodes
from siminfkit.model._parameters import (
    Draw,
    Schedule,
    Value,
    read_values,
    values_at_quantiles,
    values_within,
)
from siminfkit.model.events import (
    RECIPES,
    Columns,
    Recipe,
    RecipePacker,
    RecipeParts,
    Records,
    Selections,
    as_event_frame,
    build_timetable,
    has_fractional_counts,
    read_matrix,
)

_Found = TypeVar("_Found")

# Those of `mparse`.
ARGUMENTS = (
    *("transitions", "compartments", "u0", "tspan", "gdata", "ldata", "v0", "pts_fun", "events", "E", "N"),
    *(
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
    ),
)


@dataclass(frozen=True, eq=False)
class Spec:
    equations: tuple[str, ...]
    daily_rules: tuple[str, ...]
    compartments: tuple[str, ...]
    system: System
    nodes: Nodes
    start_draws: dict[str, Draw]  # compartments whose starting counts are drawn; `nodes` has their means
    calendar: Calendar
    gdata: dict[str, Value]
    ldata: dict[str, Value]
    v0: dict[str, Value]
    coupling: Coupling | None
    event_frame: pd.DataFrame | None  # as the user gave it
    events: Records  # in the order in which they apply
    event_starts: Ints  # where each day begins in `events`
    select_matrix: Columns
    shift_matrix: Columns
    selections: Selections
    recipes: tuple[Recipe, ...]
    recipe_parts: RecipeParts
    shortfall: str
    outputs: tuple[str, ...]
    axes: dict[str, dict[str, tuple[str, ...]]]  # the compartments of each label of each axis
    notation: dict[str, object] | None  # the strata that the transitions were written from
    about: About
    declared_roles: dict[str, Members]
    cautions: tuple[str, ...]
    # Only in a copy that `with_tallies` has made: its hidden counters, and the model without them.
    tallies: tuple[Tally, ...] = ()
    untallied: "Spec | None" = None

    @cached_property
    def strata(self) -> dict[str, tuple[str, ...]]:
        """The compartments of each label of any axis."""
        return {label: members for axis in reversed(self.axes.values()) for label, members in axis.items()}

    @cached_property
    def values(self) -> dict[str, Value]:
        """Every parameter, and the start of every variable."""
        return self.gdata | self.ldata | self.v0

    @cached_property
    def trial_variables(self) -> tuple[str, ...]:
        return self.system.names(NameKind.VARIABLE, per_node=False)

    @cached_property
    def node_variables(self) -> tuple[str, ...]:
        return self.system.names(NameKind.VARIABLE, per_node=True)

    def counts_people(self, shorthand: str) -> bool:
        """Whether a shorthand only adds and subtracts compartments, so that it is a whole number."""
        found = self.system.shorthands_behind(Name(shorthand))
        allowed = {*self.compartments, *self.system.shorthands, "+", "negate", "rise", "new"}
        parts = (part for each in found for part in walk(each.value))
        return all(getattr(part, "name", getattr(part, "function", "")) in allowed for part in parts)

    def with_gdata(self, gdata: object) -> "Spec":
        """What a slider needs: new values without reading the nodes and events again."""
        values = read_values(gdata, "gdata", self.nodes, self.calendar)
        symbols = _symbols(self.compartments, values, self.ldata, self.v0)
        system = build_system(self.equations, self.daily_rules, symbols, len(self.nodes) == 1)
        return replace(self, gdata=values, system=system)


def once_per_spec(work_out: Callable[[Spec], _Found]) -> Callable[[Spec], _Found]:
    """Keeps what a function finds out about a Spec, for as long as that Spec lives."""
    known: WeakKeyDictionary[Spec, _Found] = WeakKeyDictionary()

    @wraps(work_out)
    def remembering(spec: Spec) -> _Found:
        if spec not in known:
            known[spec] = work_out(spec)
        return known[spec]

    return remembering


def _is_ramp(value: Value) -> bool:
    return any(isinstance(each, Schedule) and each.interpolate for each in values_within(value))


def without_draws(u0: object) -> tuple[object, dict[str, Draw]]:
    """u0 with the nearest whole number to each draw's mean, and the draws. A table holds one in every row."""
    draws = {}
    for name, value in u0.items() if isinstance(u0, pd.DataFrame | dict) else ():
        is_column = isinstance(value, list) or (isinstance(value, pd.Series) and value.dtype == object)
        cells = list(value) if is_column else [value]
        if cells and isinstance(draw := cells[0], Draw) and all(cell == draw for cell in cells):
            if values_at_quantiles(draw, np.array([1e-12]))[0] < -0.5 or draw.shared_by:
                raise ModelError(
                    f"u0: the count of '{name}' needs a draw that is never negative, and has no shared_by."
                )
            draws[name] = draw
    means = {name: round(draw.mean) for name, draw in draws.items()}
    if draws and isinstance(u0, pd.DataFrame | dict):
        u0 = u0.assign(**means) if isinstance(u0, pd.DataFrame) else u0 | means
    return u0, draws


def _symbols(
    compartments: tuple[str, ...], gdata: dict[str, Value], ldata: dict[str, Value], v0: dict[str, Value]
) -> tuple[Symbol, ...]:
    return (
        *(Symbol(name, NameKind.COMPARTMENT, True) for name in compartments),
        *(
            Symbol(name, NameKind.PARAMETER, False, isinstance(x, Schedule), _is_ramp(x))
            for name, x in gdata.items()
        ),
        *(
            Symbol(name, NameKind.PARAMETER, True, isinstance(x, Schedule), _is_ramp(x))
            for name, x in ldata.items()
        ),
        *(Symbol(name, NameKind.VARIABLE, isinstance(x, tuple), True) for name, x in v0.items()),
    )


def _read_compartments(given: object, equations: tuple[str, ...]) -> tuple[str, ...]:
    names = compartments_in(equations) if given is None else as_list(given, "compartments")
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
    recipes = tuple(as_list([given] if isinstance(given, Recipe) else given or (), "recipes"))
    for number, recipe in enumerate(recipes, 1):
        if type(recipe) not in RECIPES.values():
            raise ModelError(f"recipes, item {number}: {show(recipe)} is not one of {', '.join(RECIPES)}.")
    return cast(tuple[Recipe, ...], recipes)


def _read_outputs(given: object, system: System) -> tuple[str, ...]:
    allowed = [name for name in system.shorthands if name not in TABLE_COLUMNS]
    names = as_list(() if given is None else given, "outputs")
    return tuple(dict.fromkeys(choose(name, allowed, "shorthand in outputs:") for name in names))


def _read_axes(given: object, compartments: tuple[str, ...]) -> dict[str, dict[str, tuple[str, ...]]]:
    known = set(compartments)
    axes = dict[str, dict[str, tuple[str, ...]]]()
    for axis, labels in as_mapping(given, "axes").items():
        if axis in (*TABLE_COLUMNS, "median", "lower", "upper", "mean", "percentile") and axis != "group":
            raise ModelError(f"'{axis}' heads a column of summaries, so it cannot be the name of an axis.")
        axes[axis] = {}
        for label, members in as_mapping(labels, f"The axis '{axis}'").items():
            names = as_list(members, f"The compartments of '{label}'")
            axes[axis][label] = tuple(
                name
                if isinstance(name, str) and name in known
                else choose(name, compartments, "compartment in axes:")
                for name in names
            )
    return axes


def _has_a_whole_population(system: System, nodes: Nodes) -> bool:
    """Whether one adds up to 1, or to 100%. Vectors or a reservoir may be many, even where the people are shares."""
    compartments = system.names(NameKind.COMPARTMENT)
    moves = [
        (source.compartment, transition.destinations[0].compartment)
        for transition in system.transitions
        for source in transition.sources
        if transition.destinations
    ]
    left = {source.compartment for transition in system.transitions for source in transition.sources}
    for population in set(joined_groups(compartments, moves).values()):
        sizes = nodes.counts[:, [name in population for name in compartments]].sum(axis=1)
        if population & left and sizes.max() in (1, 100):
            return True
    return False


def build_spec(given: dict[str, object]) -> Spec:
    """Check the arguments of `mparse`, all of which are in `given`."""
    equations = as_lines(given["transitions"], "transitions")
    daily_rules = as_lines(given["pts_fun"], "pts_fun")
    compartments = _read_compartments(given["compartments"], equations)
    u0, start_draws = without_draws(given["u0"])
    nodes = build_nodes(u0, compartments)
    calendar = build_calendar(given["tspan"], given["times"], given["unit"], given["start_date"])
    words = _words_in(equations + daily_rules)
    gdata = read_values(given["gdata"], "gdata", nodes, calendar)
    ldata, v0 = (
        read_values(
            align_by_node(
                without_remarks(match_case(given[name], words), (*words, "node"), name), nodes, name
            ),
            name,
            nodes,
            calendar,
        )
        for name in ("ldata", "v0")
    )
    system = build_system(equations, daily_rules, _symbols(compartments, gdata, ldata, v0), len(nodes) == 1)
    limits.check_memory(len(nodes) * len(system.transitions), "The rates of one trial", "Use fewer nodes.")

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


def names_in_use(spec: Spec) -> list[str]:
    return [*spec.system.symbols, *spec.system.shorthands, *spec.strata]
