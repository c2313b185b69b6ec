"""Events at one time apply by kind and select, as in SimInf. This finds where that moves people twice."""

import numpy as np
import pandas as pd

from siminfkit.checks import Ints
from siminfkit.model.events._kinds import (
    EVENT_KINDS,
    has_destination,
    lands_people,
    needs_shift,
)
from siminfkit.model.events._selection import Selections
from siminfkit.model.events._table import Records, describe_row, pair_keys


def _landings(event: np.void, selections: Selections) -> Ints:
    picked = np.flatnonzero(selections.weights[event["select"]])
    return picked if event["shift"] < 0 else np.array(selections.landings[event["shift"]])[picked]


def _overtaking(arrivals: Records, shifts: Records) -> tuple[int, int] | None:
    """The rows of a shift, and of an arrival at its time and node that is listed after it."""
    last_rows = pd.Series(arrivals["row"]).groupby(pair_keys(arrivals["day"], arrivals["node"])).max()
    rivals = last_rows.reindex(pair_keys(shifts["day"], shifts["node"]), fill_value=-1).to_numpy()
    overtaken = np.flatnonzero(rivals > shifts["row"])
    if not len(overtaken):
        return None
    return int(shifts["row"][overtaken[0]]), int(rivals[overtaken[0]])


def _first_moved_twice(events: Records, selections: Selections) -> tuple[int, int] | None:
    """The rows of a shift, and of an event that is listed after it but first brings it people to move."""
    # Events with the same rank and shift pick and land in the same compartments.
    keys = pair_keys(events["rank"], events["shift"] + 1)
    groups = [events[keys == key] for key in np.unique(keys)]
    landings = [_landings(group[0], selections) for group in groups]

    for shifts in groups:
        if not EVENT_KINDS[shifts[0]["kind"]].takes_people:
            continue
        picks = np.array(selections.weights[shifts[0]["select"]]) > 0
        for arrivals, lands_in in zip(groups, landings, strict=True):
            goes_first = arrivals[0]["rank"] < shifts[0]["rank"]
            if goes_first and picks[lands_in].any():
                rows = _overtaking(arrivals, shifts)
                if rows:
                    return rows
    return None


def order_cautions(frame: pd.DataFrame, events: Records, selections: Selections, periods: int) -> list[str]:
    """`events` are in the order in which they apply."""
    applies_as_listed = (np.diff(events["row"]) > 0).all()
    if applies_as_listed or not needs_shift(events["kind"]).any():
        return []
    lands_in_own_node = lands_people(events["kind"]) & ~has_destination(events["kind"])
    rows = _first_moved_twice(events[lands_in_own_node & (events["day"] < periods)], selections)
    if rows is None:
        return []
    shift, arrival = rows
    return [
        f"{describe_row(frame, arrival)} applies before {describe_row(frame, shift)}, which then moves "
        "the people that it has just brought. Events at one time go in order of kind and select, not as "
        "listed. To keep your order, give the one that should wait a later time. To keep this one, "
        "list them in it."
    ]
