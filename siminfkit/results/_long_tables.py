"""Builds long tables from arrays with the axes trial, time and place."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from siminfkit.checks import Counts, Ints
from siminfkit.model import PROPORTION, Records, Spec, event_names, has_destination

if TYPE_CHECKING:
    import xarray

# The name of a column, and what it holds for each place: numbers, or a Categorical of names.
PlaceColumn: TypeAlias = tuple[str, Ints | pd.Categorical]

# The arrays' axes.
_TRIAL = 0
_TIME = 1
_PLACE = 2


def _spread(values: ArrayLike, axis: int, shape: tuple[int, int, int]) -> NDArray[Any]:
    """A label for each row, from one for each step along an axis."""
    along = [-1 if index == axis else 1 for index in range(3)]
    return np.broadcast_to(np.reshape(values, along), shape).flatten()


def long_table(
    spec: Spec,
    days: Counts,
    trials: Ints | None,
    places: PlaceColumn | None,
    columns: Mapping[str, ArrayLike],
) -> pd.DataFrame:
    """Rows run by trial, then time, then place."""
    trial_count = 1 if trials is None else len(trials)
    place_count = 1 if places is None else len(places[1])
    shape = (trial_count, len(days), place_count)

    table = {}
    if trials is not None:
        table["trial"] = _spread(trials, _TRIAL, shape)
    if places is not None:
        column, labels = places
        table[column] = labels.take(_spread(np.arange(place_count), _PLACE, shape))
    table["time"] = _spread(days, _TIME, shape)
    if spec.calendar.start_date:
        table["date"] = _spread(spec.calendar.dates_of(days), _TIME, shape)
    for name, values in columns.items():
        table[name] = np.broadcast_to(values, shape).flatten()
    return pd.DataFrame(table, copy=False)


def event_table(spec: Spec, trial: int, log: Records) -> pd.DataFrame:
    nodes = spec.nodes
    selections = spec.selections
    days = log["time"] if spec.calendar.is_continuous else log["time"].astype(np.int64)
    # An event with no recipe, or with no shift, has the index -1, which picks the last label.
    origins = [type(spec.recipes[index]).__name__ for index in spec.recipe_parts.records["recipe"]]
    origins.append("table")
    selects = [selections.describe_select(index) for index in range(len(selections.weights))]
    shifts = [selections.describe_shift(index) for index in range(len(selections.landings))]
    shifts.append(selections.describe_shift(-1))
    by_proportion = log["measure"] == PROPORTION
    destinations = pd.Series(nodes.labels(log["dest"].astype(np.int64)))
    if not nodes.names:
        destinations = destinations.where(has_destination(log["kind"]), 0)  # as SimInf writes none
    dates = {"date": spec.calendar.dates_of(days)} if spec.calendar.start_date else {}
    table = {
        "trial": trial,
        "event": event_names(log["kind"]),
        "time": days,
        **dates,
        "node": nodes.labels(log["node"].astype(np.int64)),
        "dest": destinations,
        "n": np.where(by_proportion, 0, log["amount"]),
        "proportion": np.where(by_proportion, log["amount"], 0),
        "select": np.array(selects, dtype=str)[log["select"]],
        "shift": np.array(shifts, dtype=str)[log["shift"]],
        "origin": np.array(origins)[log["part"]],
        "moved": log["moved"],
        "missing": log["missing"],
    }
    frame = pd.DataFrame(table)
    whole = [name for name in ("n", "moved", "missing") if (frame[name] % 1 == 0).all()]
    return frame.astype(dict.fromkeys(whole, np.int64))


def as_dataset(table: pd.DataFrame, attributes: dict[str, str]) -> "xarray.Dataset":
    """From a long table, in its own order."""
    import xarray

    axes = {name: np.asarray(table[name].unique()) for name in ("trial", "time", "node") if name in table}
    shape = [len(labels) for labels in axes.values()]
    names = [name for name in table if name not in (*axes, "date")]
    dates = {"date": ("time", np.asarray(table["date"].unique()))} if "date" in table else {}
    arrays = {name: (list(axes), table[name].to_numpy().reshape(shape)) for name in names}
    return xarray.Dataset(arrays, axes | dates, attributes)
