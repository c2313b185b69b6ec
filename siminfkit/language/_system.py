"""The equations as a whole: what each name means, and what each line needs of the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats
from siminfkit.language._evaluate import calculate
from siminfkit.language._functions import RANDOM_FUNCTIONS
from siminfkit.language._lines import Assignment, Equation, Transition
from siminfkit.language._tree import Call, Expression, names_in, walk


class NameKind(Enum):
    COMPARTMENT = "a compartment"
    PARAMETER = "a parameter"
    VARIABLE = "a variable"
    TEMPORARY = "a temporary of the daily rules"


@dataclass(frozen=True)
class Symbol:
    """A name that holds a number."""

    name: str
    kind: NameKind
    per_node: bool
    changes_daily: bool = False
    is_ramp: bool = False  # a parameter that moves in straight lines between the days of its schedule


@dataclass(frozen=True, eq=False)
class System:
    """Checked equations. It holds no values, so models that differ only in numbers share one."""

    symbols: dict[str, Symbol]
    transitions: tuple[Transition, ...]
    shorthands: dict[str, Assignment]  # each comes after those that it uses
    rules: tuple[Assignment, ...]
    cautions: tuple[str, ...]
    equations: tuple[Equation, ...] = ()  # the differential equations that transitions were derived from
    readings: tuple[str, ...] = ()  # what was taken, wherever those could be read in two ways

    def names(self, kind: NameKind, per_node: bool | None = None) -> tuple[str, ...]:
        """Those of one kind, and if `per_node` is given, only those for which it is so."""
        wanted = [symbol for symbol in self.symbols.values() if symbol.kind is kind]
        if per_node is not None:
            wanted = [symbol for symbol in wanted if symbol.per_node == per_node]
        return tuple(symbol.name for symbol in wanted)

    def shorthands_behind(self, tree: Expression) -> list[Assignment]:
        """The shorthands that an expression needs, in an order in which they can be worked out."""
        needed = {part.name for part in names_in(tree)}
        found = []
        for name, shorthand in reversed(self.shorthands.items()):
            if name in needed:
                found.append(shorthand)
                needed.update(part.name for part in names_in(shorthand.value))
        return found[::-1]

    def parts_behind(self, tree: Expression) -> list[Expression]:
        """Every part of an expression, and then of each shorthand that it needs."""
        parts = list(walk(tree))
        for shorthand in self.shorthands_behind(tree):
            parts += walk(shorthand.value)
        return parts

    def follows_time(self, tree: Expression) -> bool:
        """Whether it changes with t between any steps of its schedules."""
        names = self.names_behind(tree)
        t_is_time = "t" not in self.symbols and "t" not in self.shorthands
        if "t" in names and t_is_time:
            return True
        return any(self.symbols[name].is_ramp for name in names & self.symbols.keys())

    @cached_property
    def has_forcing(self) -> bool:
        """Whether any rate follows time."""
        return any(self.follows_time(transition.rate) for transition in self.transitions)

    @cached_property
    def has_random_rules(self) -> bool:
        for rule in self.rules:
            if any(isinstance(part, Call) and part.function in RANDOM_FUNCTIONS for part in walk(rule.value)):
                return True
        return False

    def names_behind(self, tree: Expression) -> set[str]:
        """Every name that an expression uses, itself or through shorthands."""
        names = {part.name for part in names_in(tree)}
        for shorthand in self.shorthands_behind(tree):
            names.update(part.name for part in names_in(shorthand.value))
        return names


def rates_at(
    system: System,
    values: Mapping[str, ArrayLike],
    across: Callable[[str, Floats], ArrayLike] = lambda _, x: x,
) -> list[Floats]:
    """Each transition's rate as written, with no regard to whether its sources are there."""
    known = {"pi": np.pi, **values}
    for name, shorthand in system.shorthands.items():
        # One that only rules or results use may need values that were not given.
        if all(part.name in known for part in names_in(shorthand.value)):
            known[name] = calculate(shorthand.value, known.__getitem__, across)
    return [calculate(transition.rate, known.__getitem__, across) for transition in system.transitions]
