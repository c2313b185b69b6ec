"""Puts a model's events, recipes, schedules and rules on one calendar."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from siminfkit.checks import Ints
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes
from siminfkit.model._schedules import Value, change_times
from siminfkit.model._time_step import check_on_steps, step_at_or_after
from siminfkit.model.events._order import order_cautions
from siminfkit.model.events._recipe_packer import RecipePacker
from siminfkit.model.events._recipe_parts import RecipeParts
from siminfkit.model.events._recipes import Recipe
from siminfkit.model.events._selection import Selections
from siminfkit.model.events._table import Records
from siminfkit.model.events._table_packer import event_times, pack_events, sort_events


class Timetable(NamedTuple):
    calendar: Calendar
    events: Records
    event_starts: Ints
    recipe_parts: RecipeParts
    cautions: list[str]


def build_timetable(
    calendar: Calendar,
    nodes: Nodes,
    selections: Selections,
    event_frame: pd.DataFrame | None,
    recipes: tuple[Recipe, ...],
    parameters: Iterable[Value],
    has_rules: bool,
    packer: type[RecipePacker] = RecipePacker,
) -> Timetable:
    times = event_times(event_frame, calendar)
    if calendar.is_continuous:
        # A step keeps the rates that it began with, so a schedule's change waits for the next.
        changes = step_at_or_after(change_times(parameters, calendar), calendar)
        stops = [*times, *changes, *packer.stops(recipes, calendar)]
        if has_rules:
            check_on_steps(
                calendar.whole_units, f"pts_fun: the rules run each {calendar.unit}, and one time", calendar
            )
            stops += calendar.whole_units.tolist()
        calendar = calendar.with_stops(stops)

    events, cautions = pack_events(event_frame, times, nodes, calendar, selections)
    recipe_parts = packer(recipes, nodes, calendar, selections).finish()
    events = sort_events(events, selections)  # only now is every select known
    if event_frame is not None:
        cautions += order_cautions(event_frame, events, selections, calendar.length)
    event_starts = np.searchsorted(events["day"], np.arange(calendar.length + 1))
    return Timetable(calendar, events, event_starts, recipe_parts, [*cautions, *recipe_parts.cautions])
