"""Checks the table of events row by row, and packs it as records for the engine."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from siminfkit.checks import Bools, Floats, Ints, ModelError, as_number, as_whole, error_in, limits
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes
from siminfkit.model._time_step import between_steps, between_steps_error
from siminfkit.model.events._kinds import EVENT_KINDS, has_destination, kind_of, lands_people
from siminfkit.model.events._selection import Selections
from siminfkit.model.events._table import (
    COUNT,
    EVENT,
    POISSON_MEAN,
    PROPORTION,
    Records,
    describe_row,
    pair_keys,
)

_DEFAULTS = {"dest": 0, "n": 0, "proportion": 0, "shift": 0, "poisson": 0}
# A long table may well outlast the run, but a jump of so many days is a spreadsheet's serial date.
_SUSPICIOUS_JUMP = 10_000


class _TableReader:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    def refuse(self, faulty: Bools, problem: str | ModelError) -> None:
        """Raises for the first faulty row, if there is one."""
        if faulty.any():
            error = ModelError(problem) if isinstance(problem, str) else problem
            raise error_in(describe_row(self.frame, int(faulty.argmax())), error)

    def _distinct(self, name: str, default: object) -> tuple[list[object], Ints]:
        """A column's distinct values, and which of them each row has. Empty cells have the default."""
        if name not in self.frame:
            return [default], np.zeros(len(self.frame), np.int64)
        try:
            codes, values = pd.factorize(self.frame[name])
        except TypeError:
            raise ModelError(f"events: each cell of the column '{name}' must be one value.") from None
        return [*values, default], np.where(codes < 0, len(values), codes)

    def read(
        self, name: str, convert: Callable[[object], float], default: object = None, rows: Bools | None = None
    ) -> Floats:
        """Convert a column, each distinct value once. Only `rows` are looked at; the others get -1."""
        if rows is None:
            rows = np.ones(len(self.frame), bool)
        distinct, codes = self._distinct(name, _DEFAULTS.get(name, default))
        converted = np.full(len(distinct), -1.0)
        in_use = np.flatnonzero(np.bincount(codes[rows]))
        for code in in_use:
            try:
                if distinct[code] is None:
                    raise ModelError(f"{name} is missing.")
                converted[code] = convert(distinct[code])
            except ModelError as error:
                self.refuse(rows & (codes == code), error)
        return np.where(rows, converted[codes], -1)


def event_times(frame: pd.DataFrame | None, calendar: Calendar) -> Floats:
    if frame is None:
        return np.zeros(0)
    times = _TableReader(frame).read("time", lambda when: calendar.time_of(when, "time"))
    for row in between_steps(times, calendar):
        if calendar.first < times[row] < calendar.last:  # the others apply at the start, or never
            raise between_steps_error(describe_row(frame, int(row)), times[row], calendar)
    return times


def pack_events(
    frame: pd.DataFrame | None, times: Floats, nodes: Nodes, calendar: Calendar, selections: Selections
) -> tuple[Records, list[str]]:
    """The events as records in table order, and any cautions. `sort_events` then puts them in order."""
    if frame is None:
        return np.zeros(0, EVENT), []
    table = _TableReader(frame)
    events = np.zeros(len(frame), EVENT)
    events["kind"] = table.read("event", lambda event: kind_of(event).number)
    kind = events["kind"]
    events["day"] = calendar.period_of(times)
    only_node = nodes.labels(np.zeros(1, np.int64))[0] if len(nodes) == 1 else None
    events["node"] = table.read("node", nodes.index, default=only_node)
    events["dest"] = table.read(
        "dest", lambda node: nodes.index(node, "dest node"), rows=has_destination(kind)
    )
    events["select"] = table.read("select", selections.select)
    events["shift"] = table.read("shift", selections.shift, rows=lands_people(kind))
    events["row"] = np.arange(len(frame))
    events["part"] = -1
    _read_amounts(table, events, nodes.has_fractions)

    for each in EVENT_KINDS.values():
        if each.needs_shift:
            unshifted = (kind == each.number) & (events["shift"] < 0)
            table.refuse(unshifted, f"an {each.name} event needs a shift, to say where people go.")
    empty = np.array([not any(weights) for weights in selections.weights])
    table.refuse(empty[events["select"]], "this column of E has no weight above 0, so it selects nobody.")

    return events, _out_of_the_run(frame, times, calendar)


def _out_of_the_run(frame: pd.DataFrame, times: Floats, calendar: Calendar) -> list[str]:
    cautions = []
    early = np.flatnonzero(times < calendar.first - calendar.slack)
    if len(early):
        when = "at the start" if calendar.is_continuous else "at the end of that day"
        cautions.append(
            f"{describe_row(frame, int(early[0]))} is dated before the first day, "
            f"{calendar.describe(calendar.first)}. All such events ({len(early):,}) apply {when}."
        )

    late = times > calendar.last + calendar.slack
    if not late.any():
        return cautions
    latest = int(times.argmax())
    advice = calendar.serial_date_advice(times[latest])
    is_far = times[late].min() > calendar.last + _SUSPICIOUS_JUMP
    if late.all() or (is_far and advice):
        which = "All the" if late.all() else "Some"
        cautions.append(
            f"{which} events fall after the run ends on {calendar.describe(calendar.last)}, "
            f"so they never apply: see {describe_row(frame, latest)}.{advice}"
        )
    return cautions


def _as_poisson_flag(flag: object) -> int:
    if flag in (0, 1):  # which True and False are too
        return int(flag == 1)
    return as_whole(flag, "poisson", 0, 1)


def _read_amounts(table: _TableReader, events: Records, has_fractions: bool) -> None:
    """As in SimInf, the proportion is used only where n is 0."""
    is_mean = table.read("poisson", _as_poisson_flag) == 1
    as_count = as_number if has_fractions else as_whole
    count = table.read("n", lambda n: as_count(n, "n", 0, limits.PEOPLE), rows=~is_mean)
    mean = table.read("n", lambda n: as_number(n, "n", 0, limits.PEOPLE), rows=is_mean)
    proportion = table.read("proportion", lambda share: as_number(share, "proportion", 0, 1))
    events["measure"] = np.select([is_mean, count > 0], [POISSON_MEAN, COUNT], PROPORTION)
    events["amount"] = np.select([is_mean, count > 0], [mean, count], proportion)


def rank_of(kind: Ints, select: Ints, selections: Selections) -> Ints:
    """Within a day, events apply by kind and then by select."""
    return kind * len(selections.weights) + selections.ranks()[select]


def sort_events(events: Records, selections: Selections) -> Records:
    if not len(events):
        return events
    events["rank"] = rank_of(events["kind"].astype(np.int64), events["select"], selections)
    order = np.argsort(pair_keys(events["day"], events["rank"]), kind="stable")
    return events.take(order)
