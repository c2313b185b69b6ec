"""Expressions as JSON, for web/formulas.js to work out.

A formula is a number, the name of a slider, or a list of an operation and its arguments.
"""

from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import TypeAlias

from siminfkit.checks import ModelError
from siminfkit.language import Call, Expression, Line, Name, Number, is_call, parse_expression
from siminfkit.model import Draw, Schedule, Spec, Tally, straight_pieces, tallies_in, values_within
from siminfkit.results import is_flow

Formula: TypeAlias = "float | str | list[Formula]"
_CHAINS = ("+", "*", "min", "max", "&&", "||")


def formula_of(
    tree: Expression,
    named: Callable[[str], Formula],
    special: Callable[[Call], "Formula | None"] = lambda _: None,
) -> Formula:
    if isinstance(tree, Number):
        return tree.value
    if isinstance(tree, Name):
        return named(tree.name)
    if (own := special(tree)) is not None:
        return own
    parts = [formula_of(part, named, special) for part in tree.arguments]
    if tree.function not in _CHAINS:
        return parts[0] if tree.function in ("over", "total", "mixed") else [tree.function, *parts]
    chain = parts[0]
    for part, formula in zip(tree.arguments[1:], parts[1:], strict=True):
        chain = ["/" if is_call(part, "over") else tree.function, chain, formula]
    return chain


def added(parts: list[Formula]) -> Formula:
    return reduce(lambda total, part: ["+", total, part], parts) if parts else 0


class FormulaTable:
    """Collects the parts that formulas share, so that each is sent and worked out once."""

    def __init__(self, spec: Spec, moving: Mapping[str, Expression]) -> None:
        self.spec = spec
        self.moving = {name: formula_of(tree, str) for name, tree in moving.items()}
        self.shared: list[Formula] = []
        self.tallies: list[Tally] = []
        self._places: dict[object, int] = {}

    def _once(self, key: object, make: Callable[[], Formula]) -> Formula:
        if key not in self._places:
            self.shared.append(make())
            self._places[key] = len(self.shared) - 1
        return ["shared", self._places[key]]

    def _value(self, name: str, node: int) -> Formula:
        """As `value_at` has it."""
        value = self.spec.values[name]
        calendar = self.spec.calendar
        if name in self.moving:
            return self.moving[name]
        if isinstance(value, Schedule):
            if any(isinstance(each, Draw) for each in values_within(value)):
                raise ModelError(f"A page cannot plot '{name}', since it is drawn for only part of the run.")
            starts, levels, slopes = straight_pieces(value, calendar, name)
            pieces = (starts, levels[:, node % levels.shape[1]], slopes[:, node % slopes.shape[1]])
            return [
                "schedule",
                ["max", ["t"], calendar.first],
                calendar.slack,
                *(["list", *x.tolist()] for x in pieces),
            ]
        return value.mean if isinstance(value, Draw) else value[node] if isinstance(value, tuple) else value

    def _other(self, name: str, node: int) -> Formula:
        return self._value(name, node) if name in self.spec.values else [name]  # or else t or pi

    def counted(self, tally: Tally, group: int | None = None) -> Formula:
        self.tallies += [tally] * (tally not in self.tallies)
        return ["count", len(self.spec.compartments) + self.tallies.index(tally), *self._groups(group)]

    def _groups(self, group: int | None) -> list[int]:
        return [0, len(self.spec.nodes.group_names)] if group is None else [group, group + 1]

    def series(self, text: str, group: int | None = None, only: Collection[str] | None = None) -> Formula:
        """As `Evaluator` works it out: over time, in one trial."""
        spec = self.spec
        line = Line(text, "expression")
        tallies = tallies_in(tree := parse_expression(line), line, spec, only)

        def special(call: Call) -> "Formula | None":
            if call.function == "new":
                return ["new" if spec.calendar.is_continuous else "rise", self.counted(tallies[call], group)]
            if call.function == "delayed" and is_flow(call.arguments[0], spec):
                return ["delayed flow", *(formula_of(part, named, special) for part in call.arguments)]
            return None

        def named(name: str) -> Formula:
            if name in spec.system.shorthands:
                value = spec.system.shorthands[name].value
                return self._once((name, group, only), lambda: formula_of(value, named, special))
            if name in spec.compartments:
                return (
                    ["count", spec.compartments.index(name), *self._groups(group)]
                    if name in (only or [name])
                    else 0
                )
            if name in spec.node_variables:
                nodes = len(spec.nodes) if group is None else int((spec.nodes.group_of == group).sum())
                return ["/", ["node variable", spec.node_variables.index(name), *self._groups(group)], nodes]
            if name in spec.trial_variables:
                return ["variable", spec.trial_variables.index(name)]
            if isinstance(spec.gdata.get(name), Draw):
                return ["drawn", list(spec.gdata).index(name)]
            if name in spec.strata and name not in spec.system.symbols:
                return added([named(each) for each in spec.strata[name]])
            return self._other(name, 0)

        return formula_of(tree, named, special)
