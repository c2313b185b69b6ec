"""Model, and `mparse`, which makes one."""

import copy
import datetime
import operator
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import ModelError, Table, as_list, as_mapping, is_listed, is_number, show, suggest, warn
from siminfkit.meaning import cautions_of, roles_of
from siminfkit.model import (
    ARGUMENTS,
    Columns,
    Days,
    Draw,
    Matrix,
    Parameters,
    Recipe,
    Schedule,
    Spec,
    Value,
    build_spec,
    change_times,
    columns_by_node,
    names_in_use,
)
from siminfkit.scenario._display import model_html, model_summary

if TYPE_CHECKING:
    from scipy import sparse


# A parameter could have one of these names before they were arguments, and it keeps its meaning.
_LATER_ARGUMENTS = ("roles", "times", "unit", "about")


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
        labelled = {int(label) if label.isdecimal() else label: column for label, column in columns.items()}
        return pd.DataFrame(labelled, index=list(self.compartments)).astype(kind) if columns else None

    @property
    def coupling(self) -> "sparse.csr_array | None":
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

    def replace(self, /, **changes: object) -> "Model":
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

    def _changed(self, arguments: dict[str, object], values: dict[str, object]) -> "Model":
        if counts := {name: x for name, x in values.items() if name in self.compartments}:
            arguments = arguments | {"u0": as_mapping(arguments.get("u0", self.u0), "u0") | counts}
        for name, value in ((name, x) for name, x in values.items() if name not in counts):
            homes = {
                home: as_mapping(arguments.get(home, getattr(self, home)), home)
                for home in ("gdata", "ldata", "v0")
            }
            home = next((home for home, held in homes.items() if name in held), None)
            if home is None:
                advice = suggest(name, [*self._spec.values, *self.compartments, *ARGUMENTS])
                if name in self._spec.system.shorthands:
                    advice = f"It is a shorthand for {self._spec.system.shorthands[name].text[:100]}."
                raise ModelError(f"The model has no parameter {show(name)}. {advice}")
            if home == "v0" and is_listed(homes[home][name]) and not is_listed(value):
                value = [value] * len(self._spec.nodes)  # one number would make the variable trial-wide
            if home == "gdata" and (is_listed(value) or columns_by_node(value)):
                del homes["gdata"][name]
                arguments = {**arguments, "gdata": homes["gdata"]}
                home = "ldata"
            arguments = {**arguments, home: {**homes[home], name: value}}
        if set(arguments) == {"gdata"}:
            quick = self._spec.with_gdata(arguments["gdata"])
            calendar = quick.calendar
            schedules = (spec.gdata.values() for spec in (self._spec, quick))
            if not calendar.is_continuous or operator.eq(
                *(change_times(each, calendar) for each in schedules)
            ):
                return Model(quick)
        kept = {name: x for name, x in arguments_of(self).items() if name not in arguments}
        for clock, other in (("tspan", "times"), ("times", "tspan")):
            if arguments.get(clock) is not None and other in kept:
                kept[other] = None
        about = kept.pop("about", None)  # it may label names that have gone, which is no mistake
        if "roles" in kept:
            names = as_list(arguments.get("compartments") or self.compartments, "compartments")
            kept["roles"] = {
                role: [x for x in had if x in names] for role, had in self._spec.declared_roles.items()
            }
        if "transitions" in arguments:
            kept["notation"] = None  # it no longer says what the transitions do
        spec = build_spec({"about": None} | kept | arguments)
        spec = replace(spec, about=self._spec.about.limited_to(names_in_use(spec))) if about else spec
        old = self._spec.nodes.names or ()
        new = spec.nodes.names or ()
        by_node = [name for name in ("ldata", "v0", "coupling") if name in kept and self._is_by_node(name)]
        if by_node and old != new and set(old) == set(new):
            raise ModelError(
                f"u0 has the nodes in a new order. Keep the old one, or give {by_node[0]} again too."
            )
        warn_of_cautions(spec, already_seen=cautions_of(self._spec))
        return Model(spec)

    def _is_by_node(self, argument: str) -> bool:
        spec = self._spec
        return bool({"ldata": spec.ldata, "v0": spec.node_variables, "coupling": spec.coupling}[argument])

    def _identity(self) -> tuple[object, ...]:
        spec = self._spec
        nodes = self._spec.nodes
        coupling = self._spec.coupling
        arrays = [nodes.counts, nodes.group_of, spec.events, *(vars(coupling).values() if coupling else ())]
        return (
            *(spec.equations, spec.daily_rules, spec.compartments, spec.calendar, spec.recipes),
            *(spec.gdata, spec.ldata, spec.v0, spec.shortfall, spec.outputs, nodes.names, nodes.group_names),
            *(spec.select_matrix, spec.shift_matrix, spec.selections.weights, spec.selections.landings),
            *(spec.axes, spec.notation, spec.declared_roles, spec.start_draws, spec.about),
            *(array.tobytes() for array in arrays),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.transitions, self.compartments, self._spec.calendar))

    def __repr__(self) -> str:
        return f"<Model: {model_summary(self._spec)}>"

    def _repr_html_(self) -> str:
        return model_html(self._spec)


def arguments_of(model: Model) -> dict[str, Any]:
    """What `mparse` would need to make it again."""
    given = {name: getattr(model, name) for name in ARGUMENTS if name != "roles"}
    return given | {"roles": model._spec.declared_roles}


def warn_of_cautions(spec: Spec, already_seen: tuple[str, ...] = ()) -> None:
    for caution in cautions_of(spec):
        if caution not in already_seen:
            warn(caution)


def mparse(
    transitions: str | Iterable[str],
    compartments: Iterable[str] | None = None,
    *,
    u0: Table,
    tspan: Days | None = None,
    times: Days | None = None,
    unit: str = "day",
    gdata: Parameters = None,
    ldata: Parameters = None,
    v0: Parameters = None,
    pts_fun: str | Iterable[str] | None = None,
    events: Table | None = None,
    E: Matrix | None = None,
    N: Matrix | None = None,
    start_date: datetime.date | str | None = None,
    coupling: "ArrayLike | sparse.sparray | None" = None,
    recipes: Iterable[Recipe] = (),
    shortfall: str = "error",
    outputs: Iterable[str] = (),
    axes: Mapping[str, Mapping[str, Iterable[str]]] | None = None,
    notation: Mapping[str, object] | None = None,
    about: Mapping[str, object] | None = None,
    roles: Mapping[str, str | Iterable[str]] | None = None,
) -> Model:
    """Make a model from text. Rates are in people a day: write `I -> gamma*I -> R`, not `I -> gamma -> R`.

    Parameters
    ----------
    transitions
        Lines such as "S -> beta*S*I/N -> I", and shorthands such as "N <- S + I + R".
    compartments
        Their names, in the order wanted in tables. By default, those that the transitions mention.
    u0
        Starting counts: a dict for one node, or a DataFrame with a row a node. Columns called `node` and
        `group` name the nodes and put them in groups. A count may be a `Draw`, or for the ODE, a fraction.
    tspan
        The whole days, or dates, to report. The run starts as the first of them begins.
    times
        In place of `tspan`, for continuous time: the start, and then any increasing times to report.
    unit
        What `times` counts in, such as "year". Rates are then in people a year.
    gdata, ldata
        Parameters that all nodes share, and those with a value for each node. Either may hold a `Draw` or a
        `Schedule`.
    v0
        The starts of the variables that daily rules set: one number for a trial-wide variable, or a column
        for one that has a value in each node.
    pts_fun
        Daily rules such as "prevalence <- total(I) / total(N)", run in order as each day ends.
    events
        A table with the columns event, time, node, dest, n, proportion, select and shift.
    E, N
        The select and shift matrices of the events, with a row a compartment.
    start_date
        The date of day 0.
    coupling
        The matrix W of `mixed()`, with a row and a column for each node.
    recipes
        People and events to draw anew for each trial, such as `Parachutes` and `Transfers`.
    shortfall
        What an event does when it asks for more people than there are: "error", or "take" who is there.
    outputs
        Shorthands to show as columns of the result's tables.
    axes
        Which compartments make up each stratum, for summaries such as "I by age": {"age": {"young":
        ["S_young", "I_young"], ...}}. `Strata` and `stratify` fill this in.
    notation
        The arguments of the `Strata` that wrote the transitions, which the explorer offers for editing.
    about
        Words for people: any of "title", "story", "source", "charts" and "labels", which gives each name
        a "label", "unit", "help", and "low", "high" and "step" for its slider. "restrictions" names a
        variable that is above 0 under restrictions, whose days then get a card.
    roles
        What compartments mean, where the equations do not show it: {"dead": ["Gone"], "hospital":
        ["Ward"]}. The roles are susceptible, infected, infectious, hospital, dead, counter, vector and
        reservoir.

    Returns
    -------
    Model
        Checked, and ready for `run`.

    Examples
    --------
    >>> lines = ["S -> beta*S*I/N -> I", "I -> gamma*I -> R", "N <- S + I + R"]
    >>> sk.mparse(lines, u0={"S": 99, "I": 1, "R": 0}, tspan=range(1, 61), gdata={"beta": 0.3, "gamma": 0.1})
    <Model: 3 compartments, 2 transitions, 1 node, day 1 to day 60>
    """
    spec = build_spec(locals())
    warn_of_cautions(spec)
    return Model(spec)
