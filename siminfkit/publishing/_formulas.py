"""Expressions as JSON, for web/formulas.js to work out.

A formula is a number, the name of a slider, or a list of an operation and its arguments.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from siminfkit.checks import ModelError
from siminfkit.language import Call, Expression, Line, Name, Number, is_call, parse_expression
from siminfkit.model import Draw, Schedule, Spec, Tally, straight_pieces, tallies_in, values_within
from siminfkit.results import NOBODY_IN_THE_ODE, Formula, is_flow

# These take any number of arguments in a tree, and two in a formula.
_CHAINS = ("+", "*", "min", "max", "&&", "||")
# These leave their argument as it is: a page reads sums over nodes already, and `over` marks a divisor.
_WRAPPERS = ("over", "total", "mixed")
# The first of `Readout.extras`.
_ONE_PERSON: Formula = ["extra", 0]


def _call_formula(call: Call, translate: Callable[[Expression], Formula]) -> Formula:
    parts = [translate(argument) for argument in call.arguments]
    if call.function in _WRAPPERS:
        return parts[0]
    if call.function not in _CHAINS:
        return [call.function, *parts]
    chain = parts[0]
    for argument, part in zip(call.arguments[1:], parts[1:], strict=True):
        operation = "/" if is_call(argument, "over") else call.function
        chain = [operation, chain, part]
    return chain


def _slider_formula(tree: Expression) -> Formula:
    """For an expression in which every name is a slider."""
    if isinstance(tree, Number):
        return tree.value
    if isinstance(tree, Name):
        return tree.name
    return _call_formula(tree, _slider_formula)


def _sum_formula(parts: list[Formula]) -> Formula:
    if not parts:
        return 0
    total = parts[0]
    for part in parts[1:]:
        total = ["+", total, part]
    return total


class FormulaTable:
    """Writes a page's formulas, and collects the parts that they share, so that each is worked out once."""

    def __init__(self, spec: Spec, moving: Mapping[str, Expression], is_ode: bool) -> None:
        """`moving` has the values that follow from the sliders, in terms of those."""
        self.spec = spec
        self.is_ode = is_ode
        self.moving = {name: _slider_formula(tree) for name, tree in moving.items()}
        self.shared: list[Formula] = []
        self.tallies: list[Tally] = []
        self._places: dict[object, int] = {}

    def series(self, text: str, group: int | None = None, only: Collection[str] | None = None) -> Formula:
        """As `Evaluator` works it out: over time, in one trial."""
        line = Line(text, "expression")
        tree = parse_expression(line)
        tallies = tallies_in(tree, line, self.spec, only)
        return _SeriesWriter(self, tallies, group, only).formula(tree)

    def counted(self, tally: Tally, group: int | None = None) -> Formula:
        """Each tally gets a hidden compartment, after the model's own."""
        if tally not in self.tallies:
            self.tallies.append(tally)
        row = len(self.spec.compartments) + self.tallies.index(tally)
        return ["count", row, *self.groups(group)]

    def is_nobody(self, people: Formula) -> Formula:
        if self.is_ode:
            return ["<", people, ["*", NOBODY_IN_THE_ODE, _ONE_PERSON]]
        return ["==", people, 0]

    def groups(self, group: int | None) -> tuple[int, int]:
        """The first node group to sum over, and the one after the last."""
        if group is None:
            return 0, len(self.spec.nodes.group_names)
        return group, group + 1

    def once(self, key: object, make: Callable[[], Formula]) -> Formula:
        if key not in self._places:
            self.shared.append(make())
            self._places[key] = len(self.shared) - 1
        return ["shared", self._places[key]]

    def parameter(self, name: str) -> Formula:
        """As `value_at` has it. A value by node can be plotted only where there is one node."""
        if name in self.moving:
            return self.moving[name]
        value = self.spec.values[name]
        if isinstance(value, Schedule):
            return self._schedule(name, value)
        if isinstance(value, Draw):
            return value.mean
        if isinstance(value, tuple):
            return value[0]
        return value

    def _schedule(self, name: str, schedule: Schedule) -> Formula:
        if any(isinstance(each, Draw) for each in values_within(schedule)):
            raise ModelError(f"A page cannot plot '{name}', since it is drawn for only part of the run.")
        calendar = self.spec.calendar
        starts, levels, slopes = straight_pieces(schedule, calendar, name)
        return [
            "schedule",
            ["max", ["t"], calendar.first],
            calendar.slack,
            ["list", *starts.tolist()],
            ["list", *levels[:, 0].tolist()],
            ["list", *slopes[:, 0].tolist()],
        ]


@dataclass
class _SeriesWriter:
    """Writes one expression, for one node group or for all. Compartments not among `only` count as empty."""

    table: FormulaTable
    tallies: Mapping[Expression, Tally]
    group: int | None
    only: Collection[str] | None

    def formula(self, tree: Expression) -> Formula:
        spec = self.table.spec
        if isinstance(tree, Number):
            return tree.value
        if isinstance(tree, Name):
            return self._named(tree.name)
        if tree.function == "new":
            # With whole days, the start has no report, so nothing is known of what was new at it.
            operation = "new" if spec.calendar.is_continuous else "rise"
            return [operation, self.table.counted(self.tallies[tree], self.group)]
        if tree.function == "delayed" and is_flow(tree.arguments[0], spec):
            flow, length = tree.arguments
            return ["delayed flow", self.formula(flow), self.formula(length)]
        return _call_formula(tree, self.formula)

    def _named(self, name: str) -> Formula:
        table = self.table
        spec = table.spec
        if name in spec.system.shorthands:
            value = spec.system.shorthands[name].value
            return table.once((name, self.group, self.only), lambda: self.formula(value))
        if name in spec.compartments:
            if self.only and name not in self.only:
                return 0
            return ["count", spec.compartments.index(name), *table.groups(self.group)]
        if name in spec.node_variables:
            return self._mean_over_nodes(name)
        if name in spec.trial_variables:
            return ["variable", spec.trial_variables.index(name)]
        if isinstance(spec.gdata.get(name), Draw):
            return ["drawn", list(spec.gdata).index(name)]
        if name in spec.strata and name not in spec.system.symbols:
            return _sum_formula([self._named(member) for member in spec.strata[name]])
        if name in spec.values:
            return table.parameter(name)
        return [name]  # t or pi

    def _mean_over_nodes(self, name: str) -> Formula:
        spec = self.table.spec
        if self.group is None:
            nodes = len(spec.nodes)
        else:
            nodes = int((spec.nodes.group_of == self.group).sum())
        total: Formula = ["node variable", spec.node_variables.index(name), *self.table.groups(self.group)]
        return ["/", total, nodes]
