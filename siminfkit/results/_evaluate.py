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

# An error in reading between reports is worth a warning from this share of the highest value.
_NOTICEABLE = 0.02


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
        names = {*spec.compartments, *spec.values, *spec.system.shorthands, *self.strata, *BUILT_IN_NAMES}
        check_known(tree, line, names)

        # Each new() is worked out first, and then stands in the tree as a name that is known.
        counted: dict[Expression, Name] = {}
        for call, tally in tallies_in(tree, line, spec, self.only).items():
            counted[call] = self._keep(call, self._since_last_report(tally))

        for shorthand in spec.system.shorthands_behind(tree):
            if shorthand.name not in self.known:
                self.known[shorthand.name] = self._work_out(shorthand.value, counted)
        return np.broadcast_to(self._work_out(tree, counted), self.shape)

    def _keep(self, call: Expression, values: Floats) -> Name:
        name = to_text(call)
        self.known[name] = values
        return Name(name)

    def _since_last_report(self, tally: Tally) -> Floats:
        before_start = 0 if self.spec.calendar.is_continuous else np.nan  # whole days do not report the start
        return np.maximum(np.diff(self.count(tally), axis=1, prepend=before_start), 0.0)

    def _work_out(self, tree: Expression, counted: Mapping[Expression, Name]) -> Floats:
        def known_already(part: Expression) -> Expression | None:
            if isinstance(part, Call) and part.function in LOOKING_BACK:
                values, length = [self._work_out(argument, counted) for argument in part.arguments]
                return self._keep(part, self._look_back(part, values, length))
            return counted.get(part) if counted else None  # hashing a large tree is slow

        return calculate(substituted(tree, known_already), self._named, self._across)

    def _look_back(self, call: Call, values: Floats, length: Floats) -> Floats:
        """delayed() or recent(). A flow is read from its running total, so that all of it is counted once."""
        # A run that was paused may record a time twice.
        times, first_rows, row_of_time = np.unique(self.times, return_index=True, return_inverse=True)
        values = np.broadcast_to(values, self.shape)[:, first_rows]
        length = np.broadcast_to(length, self.shape)[:, first_rows]
        if not (length >= 0).all():
            raise self.line.error(f"{call.function}() needs a length of time that is 0 or more.")
        then = times[:, None] - length
        at_start = values[:, :1] * 0  # 0, or NaN on a clock that does not report the start

        if call.function == "recent":
            series = running_total(values)
            since_then = series - read_at(series, times, then)
            found = np.concatenate([at_start, since_then[:, 1:]], axis=1)
        elif is_flow(call.arguments[0], self.spec):
            series = running_total(values)
            # Everyone has arrived who set out early enough, so that a change of delay loses nobody.
            then = np.maximum.accumulate(then, axis=1)
            arrived = read_at(series, times, then)
            found = np.concatenate([at_start, np.diff(arrived, axis=1)], axis=1)
        else:
            series = values
            found = read_at(values, times, then)

        error = reading_error(series, times, then, self.spec.calendar.day)
        highest = np.abs(np.nan_to_num(found)).mean(axis=0).max()
        if error > _NOTICEABLE * highest:
            warn(
                f"{to_text(call)} looks back to times between the reports, which are too far apart to be read there. "
                "Report more often, or look back by a whole number of reports."
            )
        return found[:, row_of_time]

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
            return self._compartment(name)
        if name in spec.node_variables:
            return self.places.variables[spec.node_variables.index(name), ...]
        if name in spec.trial_variables:
            return self.recording.variables[spec.trial_variables.index(name), :, :, None]
        if name in spec.values or name in self.recording.draws:
            return self._parameter_or_draw(name)
        if name in spec.system.symbols:
            raise self._not_recorded(name)
        if name in self.strata:
            return np.asarray(sum(self._named(member) for member in self.strata[name]))
        if name == "t":
            return self.times[:, None]
        return np.asarray(np.pi)  # the only name that is left

    def _compartment(self, name: str) -> Counts:
        if self.only and name not in self.only:
            return np.asarray(0)
        return np.asarray(self.places.counts[self.spec.compartments.index(name)])

    def _parameter_or_draw(self, name: str) -> Floats:
        spec = self.spec
        if name in self.recording.courses:
            return self._along_its_course(name)
        if name in spec.values and _has_drawn_steps(spec.values[name]):
            return self._drawn_in_steps(name)
        if name in self.recording.draws:
            return self.recording.draws[name][:, None, None]
        if name in spec.gdata and not isinstance(spec.gdata[name], Draw):
            return self._parameter(name)
        if name in spec.ldata and self.nodes is not None and not isinstance(spec.ldata[name], Draw):
            by_node = self._parameter(name)
            is_same_in_all = by_node.shape[1] == 1
            return by_node if is_same_in_all else by_node[:, self.nodes]
        raise self._not_recorded(name)

    def _along_its_course(self, name: str) -> Floats:
        values = self.recording.courses[name].at(self.times, self.spec.calendar)
        if values.shape[2] == 1:
            return values
        if self.nodes is None:
            raise self._not_recorded(name)
        return values[:, :, self.nodes]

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
            if not piece.draw:
                continue
            draw = name_of_draw(name, pieces, at)
            if draw not in draws:
                raise self._not_recorded(name)
            values = np.where(in_force[:, None] == at, draws[draw][:, None, None], values)
        return values

    def can_work_out(self, shorthand: str) -> bool:
        """One that reads mixed(), or a value by node where nodes are summed, has no value here."""
        system = self.spec.system
        spec = self.spec
        for behind in system.shorthands_behind(Name(shorthand)):
            if any(is_call(part, "mixed") or is_call(part, "total") for part in walk(behind.value)):
                return False
        for name in system.names_behind(Name(shorthand)) & spec.ldata.keys():
            is_drawn = any(isinstance(each, Draw) for each in values_within(spec.ldata[name]))
            if is_drawn or self.nodes is None:
                return False
        return True

    def _parameter(self, name: str) -> Floats:
        return value_at(self.spec.values[name], self.times, self.spec.calendar, name)
