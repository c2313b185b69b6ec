"""Works out an expression such as "I + uI" over the arrays of a finished run."""

from collections.abc import Collection

import numpy as np

from siminfkit.checks import Counts, Floats, Ints, ModelError, show
from siminfkit.language import BUILT_IN_NAMES, Line, calculate, check_known, parse_expression
from siminfkit.model import Recording, Schedule, Snapshots, Spec, steps_by_day


def days_with_start(spec: Spec) -> Ints:
    """The starting state stands at the end of the day before the first."""
    return np.array([spec.calendar.first - 1, *spec.calendar.days], np.int64)


class Evaluator:
    """Every value has the axes trial, time (the start first) and place.

    A place is a node, a group or the whole trial. In the last two, a compartment is summed over
    the nodes before the expression is worked out, so "I/N" is the share of all who are infectious.
    """

    def __init__(
        self,
        spec: Spec,
        recording: Recording,
        places: Snapshots,
        nodes: Ints | None = None,
        only: Collection[str] | None = None,
    ) -> None:
        """Compartments that are not among `only` count as empty."""
        self.spec, self.recording, self.places, self.nodes, self.only = spec, recording, places, nodes, only
        self.shape = places.counts.shape[1:]
        self.known: dict[str, Floats] = {}
        self.line = Line("", "")
        # A stratum's label stands for the sum of its compartments, unless the name means something else.
        self.strata = {
            label: members for axis in reversed(spec.axes.values()) for label, members in axis.items()
        }

    def __call__(self, text: object) -> Floats:
        if not isinstance(text, str):
            raise ModelError(f"Expected text such as 'I' or 'S + I', not {show(text)}.")
        return self.part_of(Line(text, "expression"), 0, len(text))

    def recorded(self, name: str) -> Floats:
        return np.asarray(self._named(name), dtype=float) if name in self.spec.v0 else self(name)

    def part_of(self, line: Line, start: int, end: int) -> Floats:
        spec, tree, self.line = self.spec, parse_expression(line, start, end), line
        check_known(
            tree,
            line,
            {*spec.compartments, *spec.values, *spec.system.shorthands, *self.strata, *BUILT_IN_NAMES},
        )
        for shorthand in spec.system.shorthands_behind(tree):
            if shorthand.name not in self.known:
                self.known[shorthand.name] = calculate(shorthand.value, self._named, self._across)
        return np.broadcast_to(calculate(tree, self._named, self._across), self.shape)

    def _across(self, function: str, values: Floats) -> Floats:
        if function == "rise":
            return np.diff(np.broadcast_to(values, self.shape), axis=1, prepend=np.nan)
        raise self.line.error(
            f"{function}() only works during a run. Here, compartments are already summed over nodes. "
            "For anything else, record it as a variable with a daily rule."
        )

    def _named(self, name: str) -> Counts:
        spec = self.spec
        if name in self.known:
            return self.known[name]
        if name in spec.compartments:
            return np.asarray(
                self.places.counts[spec.compartments.index(name)] if name in (self.only or [name]) else 0
            )
        if name in spec.node_variables:
            return self.places.variables[spec.node_variables.index(name), ...]
        if name in spec.trial_variables:
            return self.recording.variables[spec.trial_variables.index(name), :, :, None]
        if name in self.recording.draws:
            return self.recording.draws[name][:, None, None]
        if name in self.strata and name not in spec.system.symbols:
            return np.asarray(sum(map(self._named, self.strata[name])))
        if name in spec.gdata:
            return self._parameter(name)
        if name in spec.ldata and self.nodes is not None and isinstance(spec.ldata[name], float | tuple):
            return np.broadcast_to(self._parameter(name), len(spec.nodes))[self.nodes]
        if name in spec.system.symbols:
            raise self.line.error(
                f"'{name}' is not recorded. To record it, copy it to a variable in a daily rule."
            )
        return days_with_start(spec)[:, None] if name == "t" else np.asarray(np.pi)

    def _parameter(self, name: str) -> Floats:
        value = self.spec.values[name]
        if not isinstance(value, Schedule):
            return np.asarray(value)
        days, levels = zip(*steps_by_day(value, self.spec.calendar, name), strict=True)
        reported = np.maximum(days_with_start(self.spec), self.spec.calendar.first)
        return np.array(levels)[np.searchsorted(days, reported, side="right") - 1, None]
