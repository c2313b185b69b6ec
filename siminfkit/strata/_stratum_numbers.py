"""Reads the labels and numbers that `stratify` is given, and names the parameters that they become."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import pandas as pd

from siminfkit.checks import ModelError, as_label, as_list, as_mapping, as_number, choose, limits, show
from siminfkit.model import Draw, Schedule, values_within
from siminfkit.scenario import Model
from siminfkit.strata._axes import as_identifier

Factor: TypeAlias = float | Draw | Schedule
_Read = TypeVar("_Read")
# How far from 1 the shares may sum, so that thirds can be typed as decimals.
_SHARES_TOLERANCE = 1e-6


class Stratum(NamedTuple):
    label: str  # as it was typed, such as 65+
    name: str  # as it is spelled in the names of compartments and parameters, such as 65plus
    share: float  # of the people who start or arrive


class StratumMove(NamedTuple):
    """People go from the stratum `start` to `end`, at a rate that is called `parameter`."""

    start: str
    end: str
    parameter: str
    rate: Factor


def _in_names(label: str) -> str:
    """How a label such as 65+ is spelled in the names of compartments and parameters."""
    return as_identifier(f"_{label}")[1:]


def _as_share(value: object, what: str) -> float:
    return as_number(value, what, low=0)


def _as_factor(value: object, what: str) -> Factor:
    """It becomes a parameter, and so may be drawn, or change over time."""
    if not isinstance(value, Draw | Schedule):
        return _as_share(value, what)
    for level in values_within(value):
        if not isinstance(level, Draw | Schedule):
            _as_share(level, what)
    return value


def _by_label(
    values: object, labels: list[str], what: str, default: float, read: Callable[[object, str], _Read]
) -> dict[str, _Read]:
    """A value for each label, from a list of them all, or from a dict that may leave some at `default`."""
    if hasattr(values, "items"):
        given = {}
        for label, value in values.items():
            name = _in_names(as_label(label, what))
            given[choose(name, labels, f"label in {what}:")] = value
        values = [given.get(label, default) for label in labels]
    values = as_list(values, what)
    if len(values) != len(labels):
        raise ModelError(f"{what} needs a number for each of {', '.join(labels)}, but has {len(values)}.")
    return {
        label: read(value, f"{what}, for '{label}',") for label, value in zip(labels, values, strict=True)
    }


def read_strata(labels: Sequence[str] | Mapping[str, float], model: Model) -> list[Stratum]:
    has_shares = hasattr(labels, "items")
    listed = labels if has_shares else as_list(labels, "labels")
    typed = [as_label(label, "A label") for label in listed]
    names = [_in_names(label) for label in typed]
    if not names or len(set(names)) < len(names):
        raise ModelError(f"The labels must be one or more different names, not {show(names)}.")
    limits.check_limit(len(names) * len(model.compartments), limits.COMPARTMENTS, "compartments")

    if has_shares:
        shares = _by_label(labels, names, "labels", 0, _as_share)
    else:
        shares = dict.fromkeys(names, 1 / len(names))
    total = sum(shares.values())
    if abs(total - 1) > _SHARES_TOLERANCE:
        raise ModelError(f"The shares in labels must sum to 1, but sum to {total:g}.")
    return [Stratum(label, name, shares[name]) for label, name in zip(typed, names, strict=True)]


def multiplier_parameters(
    multipliers: Mapping[str, object], labels: list[str], model: Model
) -> dict[str, Factor]:
    """Such as beta_vaccinated. A stratum that is left out gets 1."""
    parameters = {}
    for name, values in multipliers.items():
        choose(name, model.gdata | model.ldata, "parameter in multipliers:")
        for label, factor in _by_label(values, labels, f"multipliers of {name}", 1, _as_factor).items():
            parameters[f"{name}_{label}"] = factor
    return parameters


def _rows_of_frame(contacts: pd.DataFrame) -> object:
    """A DataFrame goes by its labels, on whichever sides it has them, and otherwise by position."""
    rows = []
    for _, row in contacts.iterrows():
        has_labels = isinstance(row.index[0], str)
        rows.append(row if has_labels else row.tolist())
    if isinstance(contacts.index[0], str):
        return dict(zip(contacts.index, rows, strict=True))
    return rows


def contact_parameters(contacts: object, labels: list[str]) -> dict[str, Factor]:
    """Such as contact_young_old: how much the young meet the old."""
    if isinstance(contacts, pd.DataFrame):
        contacts = _rows_of_frame(contacts)
    if isinstance(contacts, Mapping):
        given = {}
        for label, row in contacts.items():
            given[choose(_in_names(str(label)), labels, "label in contacts:")] = row
        contacts = [given[label] for label in labels if label in given]
    rows = as_list(contacts, "contacts")
    if len(rows) != len(labels):
        raise ModelError(f"contacts needs a row for each of {', '.join(labels)}, but has {len(rows)}.")

    parameters = {}
    for own, row in zip(labels, rows, strict=True):
        for met, weight in _by_label(row, labels, f"contacts, row '{own}'", 0, _as_factor).items():
            parameters[f"contact_{own}_{met}"] = weight
    return parameters


def read_moves(moves: object, labels: list[str]) -> list[StratumMove]:
    def as_stratum(text: str) -> str:
        return choose(_in_names(text.strip()), labels, "label in moves, which are written 'a -> b':")

    found = []
    for move, rate in as_mapping(moves, "moves").items():
        before, _, after = move.partition("->")
        start = as_stratum(before)
        end = as_stratum(after)
        found.append(StratumMove(start, end, f"{start}_to_{end}", _as_factor(rate, f"The rate of '{move}'")))
    return found
