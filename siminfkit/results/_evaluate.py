"""Works out an expression such as "I + uI" over the arrays of a finished run."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from siminfkit.model._errors import ModelError, show
from siminfkit.model._expressions import Expression, Line, Name, Number, parse_expression
from siminfkit.model._parameters import Schedule
from siminfkit.model._recording import Recording, Snapshots
from siminfkit.model._spec import Spec
from siminfkit.model._system import BUILT_IN_NAMES, check_known
from siminfkit.model._values import Floats, Ints


def _rise(values: Floats) -> Floats:
    return np.diff(values, axis=1, prepend=np.nan)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in ("exp", "log", "sqrt", "sin", "cos", "abs", "floor", "ceil", "pow")
    },
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    **{"==": np.equal, "!=": np.not_equal, "!": np.logical_not, "?": np.where, "negate": np.negative},
}
_CHAINS: dict[str, np.ufunc] = {
    **{"+": np.add, "min": np.minimum, "max": np.maximum},
    **{"&&": np.logical_and, "||": np.logical_or},
}


def days_with_start(spec: Spec) -> Ints:
    """The starting state stands at the end of the day before the first."""
    return np.array([spec.calendar.first - 1, *spec.calendar.days], np.int64)


class Evaluator:
    """Every value has the axes trial, time (the start first) and place.

    A place is a node, a group or the whole trial. In the last two, a compartment is summed over
    the nodes before the expression is worked out, so "I/N" is the share of all who are infectious.
    """

    def __init__(
        self, spec: Spec, recording: Recording, places: Snapshots, nodes: Ints | None = None
    ) -> None:
        self.spec, self.recording, self.places, self.nodes = spec, recording, places, nodes
        self.shape = places.counts.shape[1:]
        self.known: dict[str, Any] = {}
        self.line = Line("", "")

    def __call__(self, text: object) -> Floats:
        if not isinstance(text, str):
            raise ModelError(f"Expected text such as 'I' or 'S + I', not {show(text)}.")
        return self.part_of(Line(text, "expression"), 0, len(text))

    def recorded(self, name: str) -> Floats:
        return np.asarray(self._named(name)) if name in self.spec.v0 else self(name)

    def part_of(self, line: Line, start: int, end: int) -> Floats:
        system, tree, self.line = self.spec.system, parse_expression(line, start, end), line
        check_known(
            tree, line, {*self.spec.compartments, *self.spec.values, *system.shorthands, *BUILT_IN_NAMES}
        )
        with np.errstate(all="ignore"):
            for shorthand in system.shorthands_behind(tree):
                if shorthand.name not in self.known:
                    self.known[shorthand.name] = self._value(shorthand.value)
            return np.broadcast_to(self._value(tree), self.shape)

    def _value(self, tree: Expression) -> Floats:
        if isinstance(tree, Number):
            return np.asarray(tree.value)
        if isinstance(tree, Name):
            return np.asarray(self._named(tree.name), dtype=float)
        if tree.function == "*":
            product = np.asarray(1.0)
            for factor in tree.arguments:
                divides = not isinstance(factor, Name | Number) and factor.function == "over"
                product = product / self._value(factor) if divides else product * self._value(factor)
            return product
        if tree.function in ("total", "mixed"):
            raise self.line.error(
                f"{tree.function}() only works during a run. Here, compartments are already summed over nodes. "
                "For anything else, record it as a variable with a daily rule."
            )
        values = [self._value(argument) for argument in tree.arguments]
        if tree.function == "over":
            return values[0]
        if tree.function == "rise":
            return _rise(np.broadcast_to(values[0], self.shape))
        chain = _CHAINS.get(tree.function)
        return np.asarray(reduce(chain, values) if chain else _FUNCTIONS[tree.function](*values), dtype=float)

    def _named(self, name: str) -> Any:
        spec = self.spec
        if name in self.known:
            return self.known[name]
        if name in spec.compartments:
            return self.places.counts[spec.compartments.index(name)]
        if name in spec.node_variables:
            return self.places.variables[spec.node_variables.index(name)]
        if name in spec.trial_variables:
            return self.recording.variables[spec.trial_variables.index(name)][:, :, None]
        if name in self.recording.draws:
            return self.recording.draws[name][:, None, None]
        if name in spec.gdata:
            return self._parameter(name)
        if name in spec.ldata and self.nodes is not None and isinstance(spec.ldata[name], float | tuple):
            return np.broadcast_to(self._parameter(name), len(spec.nodes))[self.nodes]
        if name in spec.system.symbols:
            raise self.line.error(
                f"'{name}' is not recorded. To record it, copy it to a variable in a daily rule."
            )
        return days_with_start(spec)[:, None] if name == "t" else np.pi

    def _parameter(self, name: str) -> Any:
        value = self.spec.values[name]
        if not isinstance(value, Schedule):
            return value
        days, levels = zip(*value._by_day(self.spec.calendar, name), strict=True)
        reported = np.maximum(days_with_start(self.spec), self.spec.calendar.first)
        return np.array(levels)[np.searchsorted(days, reported, side="right") - 1, None]
