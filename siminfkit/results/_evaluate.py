"""Works out an expression such as "I + uI" over the arrays of a finished run."""

from collections.abc import Callable, Collection, Mapping
from typing import cast

import numpy as np

from siminfkit.checks import Counts, Floats, Ints, ModelError, show, warn
from siminfkit.language import (
    BUILT_IN_NAMES,
    LOOKING_BACK,
    Call,
    Expression,
    Line,
    Name,
    calculate,
    check_known,
    is_call,
    parse_expression,
    substituted,
    to_text,
    walk,
)
from siminfkit.model import (
    Draw,
    Recording,
    Schedule,
    Snapshots,
    Spec,
    Tally,
    Value,
    name_of_draw,
    piece_at,
    pieces_of,
    tallies_in,
    value_at,
    values_within,
)
from siminfkit.results._lags import is_flow, read_at, reading_error, running_total

_NOTICEABLE = 0.02  # as a share of the highest value


def _has_drawn_steps(value: Value) -> bool:
    return isinstance(value, Schedule) and any(isinstance(each, Draw) for each in values_within(value))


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
        count: Callable[[Tally], Counts],
        nodes: Ints | None = None,
        only: Collection[str] | None = None,
    ) -> None:
        """`count` gives a tally's running total in these places. Compartments not among `only` count as empty."""
        self.times = spec.calendar.moments if recording.times is None else recording.times
        self.spec = spec
        self.recording = recording
        self.places = places
        self.nodes = nodes
        self.only = only
        self.count = count
        self.shape = places.counts.shape[1:]
        self.known: dict[str, Floats] = {}
        self.line = Line("", "")
        # A stratum's label stands for the sum of its compartments, unless the name means something else.
        self.strata = spec.strata

    def __call__(self, text: object) -> Floats:
        if not isinstance(text, str):
            raise ModelError(f"Expected text such as 'I' or 'S + I', not {show(text)}.")
        return self.part_of(Line(text, "expression"), 0, len(text))

    def recorded(self, name: str) -> Floats:
        return np.asarray(self._named(name), dtype=float) if name in self.spec.v0 else self(name)

    def part_of(self, line: Line, start: int, end: int) -> Floats:
        spec = self.spec
        tree = parse_expression(line, start, end)
        self.line = line
        check_known(
            tree,
            line,
            {*spec.compartments, *spec.values, *spec.system.shorthands, *self.strata, *BUILT_IN_NAMES},
        )
        names: dict[Expression, Name] = {}
        for call, tally in tallies_in(tree, line, spec, self.only).items():
            names[call] = Name(to_text(call))
            before = 0 if spec.calendar.is_continuous else np.nan  # SimInf's clock does not report the start
            self.known[to_text(call)] = np.maximum(np.diff(self.count(tally), axis=1, prepend=before), 0.0)

        for shorthand in spec.system.shorthands_behind(tree):
            if shorthand.name not in self.known:
                self.known[shorthand.name] = self._work_out(shorthand.value, names)
        return np.broadcast_to(self._work_out(tree, names), self.shape)

    def _work_out(self, tree: Expression, counted: Mapping[Expression, Name]) -> Floats:
        def known_already(part: Expression) -> Expression | None:
            if not (isinstance(part, Call) and part.function in LOOKING_BACK):
                return counted.get(part) if counted else None
            self.known[to_text(part)] = self._look_back(
                part, *(self._work_out(x, counted) for x in part.arguments)
            )
            return Name(to_text(part))

        return calculate(substituted(tree, known_already), self._named, self._across)

    def _look_back(self, call: Call, values: Floats, length: Floats) -> Floats:
        times, first, back = np.unique(self.times, return_index=True, return_inverse=True)
        values = np.broadcast_to(values, self.shape)[:, first]
        length = np.broadcast_to(length, self.shape)[:, first]
        if not (length >= 0).all():
            raise self.line.error(f"{call.function}() needs a length of time that is 0 or more.")
        then = times[:, None] - length
        if call.function == "delayed" and not is_flow(call.arguments[0], self.spec):
            series = values
            found = read_at(values, times, then)
        elif call.function == "recent":
            series = running_total(values)
            found = np.concatenate(
                [values[:, :1] * 0, (series - read_at(series, times, then))[:, 1:]], axis=1
            )
        else:
            series = running_total(values)
            # Everyone has arrived who set out early enough, so that a change of delay loses nobody.
            then = np.maximum.accumulate(then, axis=1)
            found = np.concatenate([values[:, :1] * 0, np.diff(read_at(series, times, then), axis=1)], axis=1)

        error = reading_error(series, times, then, self.spec.calendar.day)
        if error > _NOTICEABLE * np.abs(np.nan_to_num(found)).mean(axis=0).max():
            warn(
                f"{to_text(call)} looks back to times between the reports, which are too far apart to be read there. "
                "Report more often, or look back by a whole number of reports."
            )
        return found[:, back]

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
        if name in spec.values and _has_drawn_steps(spec.values[name]):
            return self._drawn_in_steps(name)
        if name in self.recording.draws:
            return self.recording.draws[name][:, None, None]
        if name in self.strata and name not in spec.system.symbols:
            return np.asarray(sum(map(self._named, self.strata[name])))
        if name in spec.gdata and not isinstance(spec.gdata[name], Draw):
            return self._parameter(name)
        if name in spec.ldata and self.nodes is not None and not isinstance(spec.ldata[name], Draw):
            by_node = self._parameter(name)
            return by_node if by_node.shape[1] == 1 else by_node[:, self.nodes]
        if name in spec.system.symbols:
            raise self._not_recorded(name)
        return self.times[:, None] if name == "t" else np.asarray(np.pi)

    def _not_recorded(self, name: str) -> ModelError:
        if name in self.spec.ldata and self.nodes is None:
            return self.line.error(
                f"'{name}' differs by node, so it has no one value here. See trajectory()."
            )
        return self.line.error(
            f"'{name}' is not recorded. To record it, copy it to a variable in a daily rule."
        )

    def _drawn_in_steps(self, name: str) -> Floats:
        calendar = self.spec.calendar
        draws = self.recording.draws
        pieces = pieces_of(cast(Schedule, self.spec.values[name]), calendar, name)
        in_force = piece_at([piece.start for piece in pieces], self.times, calendar)
        values = self._parameter(name)
        for at, piece in enumerate(pieces):
            if piece.draw:
                if (called := name_of_draw(name, pieces, at)) not in draws:
                    raise self._not_recorded(name)
                values = np.where(in_force[:, None] == at, draws[called][:, None, None], values)
        return values

    def can_work_out(self, shorthand: str) -> bool:
        """One that reads mixed(), or a value by node where nodes are summed, has no value here."""
        system = self.spec.system
        spec = self.spec
        trees = [each.value for each in system.shorthands_behind(Name(shorthand))]
        if any(is_call(part, "mixed") or is_call(part, "total") for tree in trees for part in walk(tree)):
            return False
        by_node = [spec.ldata[name] for name in system.names_behind(Name(shorthand)) & spec.ldata.keys()]
        is_drawn = any(isinstance(each, Draw) for value in by_node for each in values_within(value))
        return not by_node or (self.nodes is not None and not is_drawn)

    def _parameter(self, name: str) -> Floats:
        return value_at(self.spec.values[name], self.times, self.spec.calendar, name)
