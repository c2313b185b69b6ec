"""The checked form of a model, which the rest of the package works from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import pandas as pd

from siminfkit.checks import (
    Ints,
)
from siminfkit.language import (
    Call,
    Name,
    NameKind,
    System,
    walk,
)
from siminfkit.model._calendar import Calendar
from siminfkit.model._coupling import Coupling
from siminfkit.model._declared_roles import Members
from siminfkit.model._draws import Draw
from siminfkit.model._incidence import Tally
from siminfkit.model._metadata import About
from siminfkit.model._nodes import Nodes
from siminfkit.model._schedules import Value
from siminfkit.model.events import (
    Columns,
    Recipe,
    RecipeParts,
    Records,
    Selections,
)

_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Spec:
    equations: tuple[str, ...]
    daily_rules: tuple[str, ...]
    compartments: tuple[str, ...]
    system: System
    nodes: Nodes
    start_draws: dict[str, Draw]  # compartments whose starting counts are drawn; `nodes` has their means
    start_formulas: dict[str, str]  # those that are worked out from gdata; `nodes` has their values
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
        names = {*self.compartments, *self.system.shorthands}
        for each in self.system.shorthands_behind(Name(shorthand)):
            for part in walk(each.value):
                is_count = isinstance(part, Name) and part.name in names
                keeps_it_whole = isinstance(part, Call) and part.function in ("+", "negate", "rise", "new")
                if not is_count and not keeps_it_whole:
                    return False
        return True


def once_per_spec(work_out: Callable[[Spec], _Found]) -> Callable[[Spec], _Found]:
    """Keeps what a function finds out about a Spec, for as long as that Spec lives."""
    known: WeakKeyDictionary[Spec, _Found] = WeakKeyDictionary()

    @wraps(work_out)
    def remembering(spec: Spec) -> _Found:
        if spec not in known:
            known[spec] = work_out(spec)
        return known[spec]

    return remembering


def names_in_use(spec: Spec) -> list[str]:
    return [*spec.system.symbols, *spec.system.shorthands, *spec.strata]
