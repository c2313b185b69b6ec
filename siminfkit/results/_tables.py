"""Builds long tables from arrays with the axes trial, time and place."""

from typing import Any

import numpy as np
import pandas as pd

from siminfkit.model._events import EXTERNAL, KINDS, PROPORTION, Records
from siminfkit.model._spec import Spec
from siminfkit.model._values import Ints


def _spread(values: Any, axis: int, shape: tuple[int, int, int]) -> Any:
    """A label for each row, from one for each step along an axis."""
    along = [-1 if index == axis else 1 for index in range(3)]
    return np.broadcast_to(np.reshape(values, along), shape).flatten()


def long_table(
    spec: Spec, days: Ints, trials: Ints | None, places: tuple[str, Ints] | None, columns: dict[str, Any]
) -> pd.DataFrame:
    """`places` is "node" or "group" with their indices. Rows run by trial, then time, then place."""
    shape = (1 if trials is None else len(trials), len(days), 1 if places is None else len(places[1]))
    table = {} if trials is None else {"trial": _spread(trials, 0, shape)}
    if places is not None:
        indices = _spread(places[1], 2, shape)
        is_node = places[0] == "node"
        groups = spec.nodes.group_names
        table[places[0]] = (
            spec.nodes.labels(indices) if is_node else pd.Categorical.from_codes(indices, groups)
        )
    table["time"] = _spread(days, 1, shape)
    if spec.calendar.start_date:
        table["date"] = _spread(spec.calendar.dates_of(days), 1, shape)
    table |= {name: np.broadcast_to(values, shape).flatten() for name, values in columns.items()}
    return pd.DataFrame(table, copy=False)


def event_table(spec: Spec, trial: int, log: Records) -> pd.DataFrame:
    nodes, selections, days = spec.nodes, spec.selections, log["day"].astype(np.int64) + spec.calendar.first
    origins = [type(spec.recipes[index]).__name__ for index in spec.emitters.records["recipe"]] + ["table"]
    selects = [selections.describe_select(index) for index in range(len(selections.weights))]
    shifts = [selections.describe_shift(index) for index in [*range(len(selections.landings)), -1]]
    by_proportion = log["measure"] == PROPORTION
    destinations = pd.Series(nodes.labels(log["dest"].astype(np.int64)))
    table = {
        "trial": trial,
        "event": np.array(KINDS)[log["kind"]],
        "time": days,
        **({"date": spec.calendar.dates_of(days)} if spec.calendar.start_date else {}),
        "node": nodes.labels(log["node"].astype(np.int64)),
        "dest": destinations if nodes.names else destinations.where(log["kind"] == EXTERNAL, 0),
        "n": np.where(by_proportion, 0, log["amount"]),
        "proportion": np.where(by_proportion, log["amount"], 0),
        "select": np.array(selects, dtype=str)[log["select"]],
        "shift": np.array(shifts, dtype=str)[log["shift"]],
        "origin": np.array(origins)[log["emitter"]],
        "moved": log["moved"],
        "missing": log["missing"],
    }
    frame = pd.DataFrame(table)
    whole = [name for name in ("n", "moved", "missing") if (frame[name] % 1 == 0).all()]
    return frame.astype(dict.fromkeys(whole, np.int64))
