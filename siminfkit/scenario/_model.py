"""Model: the face that a Spec shows to users."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from siminfkit.checks import (
    Floats,
    ModelError,
    as_list,
    as_mapping,
    is_listed,
    is_number,
    show,
    suggest,
    warn,
)
from siminfkit.meaning import cautions_of, roles_of
from siminfkit.model import (
    ARGUMENTS,
    Columns,
    Draw,
    Recipe,
    Schedule,
    Spec,
    Value,
    build_spec,
    change_times,
    columns_by_node,
    names_in_use,
    with_gdata,
    with_room_for,
)
from siminfkit.scenario._display import model_html, model_summary
from siminfkit.scenario._from_equations import derivation_text

if TYPE_CHECKING:
    from scipy import sparse


# A parameter could have one of these names before they were arguments, and it keeps its meaning.
_LATER_ARGUMENTS = ("roles", "times", "unit", "about", "time_step")
_HOMES = ("gdata", "ldata", "v0")  # the arguments that hold values by name


class Model:
    """Transitions, daily rules, parameters, a starting state and events. Make one with `mparse`.

    A model never changes. It has an attribute for each argument of `mparse`, and `replace`
    makes a changed copy.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> model.compartments
    ('S', 'I', 'R')
    """

    _spec: Spec

    def __init__(self, spec: Spec) -> None:
        if not isinstance(spec, Spec):
            raise ModelError(f"Make a Model with mparse, as in sk.mparse({show(spec)}, u0=..., times=...).")
        vars(self)["_spec"] = spec

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Model cannot be changed. Use .replace({name}=...) for a copy.")

    @property
    def transitions(self) -> tuple[str, ...]:
        return self._spec.equations

    @property
    def compartments(self) -> tuple[str, ...]:
        return self._spec.compartments

    @property
    def u0(self) -> pd.DataFrame:
        nodes = self._spec.nodes
        table = pd.DataFrame(nodes.counts.copy(), columns=list(self.compartments))
        for name, draw in self._spec.start_draws.items():
            table[name] = [draw] * len(nodes)
        for name, formula in self._spec.start_formulas.items():
            table[name] = pd.Series([formula] * len(nodes), dtype=object)
        if nodes.group_names != ("1",):
            table.insert(0, "group", np.array(nodes.group_names)[nodes.group_of])
        if nodes.names:
            table.insert(0, "node", nodes.names)
        return table

    @property
    def tspan(self) -> tuple[float, ...] | None:
        """The days that are reported, as numbers, or None if it has `times`. Day 0 is `start_date`."""
        return None if self._spec.calendar.is_continuous else self._spec.calendar.reports

    @property
    def times(self) -> tuple[float, ...] | None:
        return self._spec.calendar.reports if self._spec.calendar.is_continuous else None

    @property
    def unit(self) -> str:
        return self._spec.calendar.unit

    @property
    def time_step(self) -> float | None:
        """The length of a step in discrete time, or None if people move at any moment."""
        return self._spec.calendar.time_step

    @property
    def about(self) -> dict[str, object]:
        return self._spec.about.as_given()

    @property
    def start_date(self) -> datetime.date | None:
        return self._spec.calendar.start_date

    @property
    def gdata(self) -> dict[str, Value]:
        return dict(self._spec.gdata)

    @property
    def ldata(self) -> dict[str, Value]:
        return dict(self._spec.ldata)

    @property
    def v0(self) -> dict[str, Value]:
        return dict(self._spec.v0)

    @property
    def pts_fun(self) -> tuple[str, ...]:
        return self._spec.daily_rules

    @property
    def events(self) -> pd.DataFrame | None:
        return None if self._spec.event_frame is None else self._spec.event_frame.copy()

    @property
    def E(self) -> pd.DataFrame | None:
        return self._matrix(self._spec.select_matrix, float)

    @property
    def N(self) -> pd.DataFrame | None:
        return self._matrix(self._spec.shift_matrix, int)

    def _matrix(self, columns: Columns, kind: type) -> pd.DataFrame | None:
        if not columns:
            return None
        labelled = {int(label) if label.isdecimal() else label: column for label, column in columns.items()}
        return pd.DataFrame(labelled, index=list(self.compartments)).astype(kind)

    @property
    def coupling(self) -> sparse.csr_array | None:
        """The matrix of `mixed()` as a SciPy sparse array, or None."""
        coupling = self._spec.coupling
        nodes = len(self._spec.nodes)
        if coupling is None:
            return None
        from scipy import sparse

        return sparse.csr_array((coupling.weights, (coupling.rows, coupling.columns)), shape=(nodes, nodes))

    @property
    def recipes(self) -> tuple[Recipe, ...]:
        return self._spec.recipes

    @property
    def shortfall(self) -> str:
        return self._spec.shortfall

    @property
    def outputs(self) -> tuple[str, ...]:
        return self._spec.outputs

    @property
    def axes(self) -> dict[str, dict[str, tuple[str, ...]]]:
        return copy.deepcopy(self._spec.axes)

    @property
    def notation(self) -> dict[str, object] | None:
        return copy.deepcopy(self._spec.notation)

    @property
    def roles(self) -> dict[str, list[str]]:
        """The compartments that have each role: as declared, or else as the equations show."""
        return {role: list(names) for role, names in roles_of(self._spec).by_role().items()}

    def replace(self, /, **changes: object) -> Model:
        """A copy with other arguments of `mparse`, or other values: `model.replace(beta=0.4)`.

        Where a parameter or a compartment shares its name with an argument (`N`, `E`), one number means the former.

        Parameters
        ----------
        **changes
            Arguments of `mparse`, parameters, and the starts of variables and compartments, by name.

        Returns
        -------
        Model
            The copy. This model stays as it was.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> model.replace(beta=0.4).gdata
        {'beta': 0.4, 'gamma': 0.1}
        """
        return self._changed(*self._sorted(changes))

    def _sorted(self, changes: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
        """Into arguments of `mparse`, and values."""
        arguments = {name: value for name, value in changes.items() if name in ARGUMENTS}
        values = {name: value for name, value in changes.items() if name not in ARGUMENTS}
        for name in arguments.keys() & {*self._spec.values, *self.compartments}:
            is_value = is_number(arguments[name]) or isinstance(arguments[name], Draw | Schedule)
            if is_value or (name in self._spec.values and name in _LATER_ARGUMENTS):
                values[name] = arguments.pop(name)
        return arguments, values

    def _changed(self, arguments: dict[str, object], values: dict[str, object]) -> Model:
        counts = {name: value for name, value in values.items() if name in self.compartments}
        if counts:
            u0 = as_mapping(arguments.get("u0", self.u0), "u0")
            arguments = arguments | {"u0": u0 | counts}
        for name, value in values.items():
            if name not in counts:
                arguments = self._with_value(arguments, name, value)

        if set(arguments) == {"gdata"} and not self._spec.start_formulas:
            quick = with_gdata(self._spec, arguments["gdata"])
            if _has_the_same_periods(quick, self._spec):
                if quick.cautions != self._spec.cautions:
                    warn_of_cautions(quick, already_seen=cautions_of(self._spec))
                return Model(quick)
        return self._rebuilt(arguments)

    def _with_value(self, arguments: dict[str, object], name: str, value: object) -> dict[str, object]:
        """The arguments, with a new value in whichever of gdata, ldata and v0 it belongs."""
        homes = {home: as_mapping(arguments.get(home, getattr(self, home)), home) for home in _HOMES}
        holders = [home for home in _HOMES if name in homes[home]]
        if not holders:
            advice = suggest(name, [*self._spec.values, *self.compartments, *ARGUMENTS])
            if name in self._spec.system.shorthands:
                advice = f"It is a shorthand for {self._spec.system.shorthands[name].text[:100]}."
            raise ModelError(f"The model has no parameter {show(name)}.", mend=advice)

        home = holders[0]
        if home == "v0" and is_listed(homes[home][name]) and not is_listed(value):
            value = [value] * len(self._spec.nodes)  # one number would make the variable trial-wide
        if home == "gdata" and (is_listed(value) or columns_by_node(value)):  # it now differs by node
            del homes["gdata"][name]
            arguments = arguments | {"gdata": homes["gdata"]}
            home = "ldata"
        return arguments | {home: homes[home] | {name: value}}

    def _kept_beside(self, arguments: dict[str, object]) -> dict[str, object]:
        """The other arguments, less whatever the new ones make untrue."""
        kept = {name: value for name, value in arguments_of(self).items() if name not in arguments}
        for clock, other in (("tspan", "times"), ("times", "tspan")):
            if arguments.get(clock) is not None and other in kept:
                kept[other] = None
        if "roles" in kept:
            names = as_list(arguments.get("compartments") or self.compartments, "compartments")
            declared = self._spec.declared_roles
            kept["roles"] = {role: [name for name in declared[role] if name in names] for role in declared}
        if "transitions" in arguments:
            kept["notation"] = None  # it no longer says what the transitions do
        return kept

    def _rebuilt(self, arguments: dict[str, object]) -> Model:
        kept = self._kept_beside(arguments)
        # It may label names that have gone, which is no mistake. So it is put back afterwards.
        keeps_about = bool(kept.pop("about", None))
        spec = build_spec({"about": None} | kept | arguments)
        if keeps_about:
            spec = replace(spec, about=self._spec.about.limited_to(names_in_use(spec)))

        old_names = self._spec.nodes.names or ()
        new_names = spec.nodes.names or ()
        is_reordered = old_names != new_names and set(old_names) == set(new_names)
        by_node = [name for name in ("ldata", "v0", "coupling") if name in kept and self._is_by_node(name)]
        if is_reordered and by_node:
            raise ModelError(
                f"u0 has the nodes in a new order. Keep the old one, or give {by_node[0]} again too."
            )
        warn_of_cautions(spec, already_seen=cautions_of(self._spec))
        return Model(spec)

    def _is_by_node(self, argument: str) -> bool:
        spec = self._spec
        return bool({"ldata": spec.ldata, "v0": spec.node_variables, "coupling": spec.coupling}[argument])

    def _identity(self) -> tuple[object, ...]:
        """All that two models must share to be equal."""
        spec = self._spec
        arrays = [spec.nodes.counts, spec.nodes.group_of, spec.events]
        if spec.coupling:
            arrays += [spec.coupling.rows, spec.coupling.columns, spec.coupling.weights]
        equations = (spec.equations, spec.daily_rules, spec.compartments, spec.outputs)
        values = (spec.gdata, spec.ldata, spec.v0, spec.start_draws, spec.start_formulas)
        places = (spec.nodes.names, spec.nodes.group_names)
        events = (spec.recipes, spec.shortfall, spec.select_matrix, spec.shift_matrix)
        picks = (spec.selections.weights, spec.selections.landings)
        meaning = (spec.axes, spec.notation, spec.declared_roles, spec.about)
        return (
            equations,
            values,
            places,
            events,
            picks,
            meaning,
            spec.calendar,
            [each.tobytes() for each in arrays],
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.transitions, self.compartments, self._spec.calendar))

    def __repr__(self) -> str:
        return f"<Model: {model_summary(self._spec)}>"

    def __str__(self) -> str:
        return "\n".join([repr(self), *derivation_text(self._spec)])

    def _repr_html_(self) -> str:
        return model_html(self._spec)


def _has_the_same_periods(new: Spec, old: Spec) -> bool:
    """In continuous time, a period ends at each step of a schedule."""
    if not new.calendar.is_continuous:
        return True
    return change_times(new.gdata.values(), new.calendar) == change_times(old.gdata.values(), new.calendar)


def ready_for(model: Model, by_trial: Mapping[str, Floats]) -> Model:
    """With the transitions that its equations need, if its trials are to have these values."""
    if not model._spec.system.equations:
        return model
    room = {name: [float(column.min()), float(column.max())] for name, column in by_trial.items()}
    return Model(with_room_for(model._spec, room))


def arguments_of(model: Model) -> dict[str, Any]:
    """What `mparse` would need to make it again."""
    given = {name: getattr(model, name) for name in ARGUMENTS if name != "roles"}
    return given | {"roles": model._spec.declared_roles}


def warn_of_cautions(spec: Spec, already_seen: tuple[str, ...] = ()) -> None:
    for caution in cautions_of(spec):
        if caution not in already_seen:
            warn(caution)
