"""Events at one time apply by kind and select, as in SimInf. This finds where that moves people twice."""

import numpy as np
import pandas as pd

from siminfkit.checks import Ints
from siminfkit.model.events._kinds import EXIT, EXTERNAL, INTERNAL
from siminfkit.model.events._selection import Selections
from siminfkit.model.events._table import Records, describe_row


def _landings(event: np.void, selections: Selections) -> Ints:
    picked = np.flatnonzero(selections.weights[event["select"]])
    return picked if event["shift"] < 0 else np.array(selections.landings[event["shift"]])[picked]


def _overtaking(arrivals: Records, shifts: Records) -> tuple[int, int] | None:
    """The rows of a shift, and of an arrival at its time and node that is listed after it."""
    last_rows = (
        pd.Series(arrivals["row"]).groupby(arrivals["day"].astype(np.int64) << 32 | arrivals["node"]).max()
    )
    rivals = last_rows.reindex(
        shifts["day"].astype(np.int64) << 32 | shifts["node"], fill_value=-1
    ).to_numpy()
    overtaken = np.flatnonzero(rivals > shifts["row"])
    return (int(shifts["row"][overtaken[0]]), int(rivals[overtaken[0]])) if len(overtaken) else None


def order_cautions(frame: pd.DataFrame, events: Records, selections: Selections, periods: int) -> list[str]:
    """`events` are in the order in which they apply."""
    if not (events["kind"] == INTERNAL.number).any() or (np.diff(events["row"]) > 0).all():
        return []
    events = events[
        (events["day"] < periods) & (events["kind"] != EXIT.number) & (events["kind"] != EXTERNAL.number)
    ]
    sorts = events["rank"].astype(np.int64) << 32 | events["shift"] + 1
    groups = [events[sorts == each] for each in np.unique(sorts)]
    landings = [_landings(group[0], selections) for group in groups]

    for at, shifts in enumerate(groups):
        picks = np.array(selections.weights[shifts[0]["select"]]) > 0
        for arrivals, lands_in in zip(groups[:at], landings, strict=False):
            goes_first = arrivals[0]["rank"] < shifts[0]["rank"]
            moves_them_again = shifts[0]["kind"] == INTERNAL.number and picks[lands_in].any()
            if goes_first and moves_them_again and (rows := _overtaking(arrivals, shifts)):
                return [
                    f"{describe_row(frame, rows[1])} applies before {describe_row(frame, rows[0])}, which then moves "
                    "the people that it has just brought. Events at one time go in order of kind and select, not as "
                    "listed. To keep your order, give the one that should wait a later time. To keep this one, "
                    "list them in it."
                ]
    return []
