"""Checks that turn one loose value from a user into a strict one."""

import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import TypeAlias, TypeGuard, TypeVar, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siminfkit.checks import _limits as limits
from siminfkit.checks._errors import ModelError, near_match, show, warn
from siminfkit.checks._messages import Message

_REMARKS = re.compile(r"(note|remark|comment|description)s?")
_Item = TypeVar("_Item")
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Counts: TypeAlias = NDArray[np.int64 | np.float64]  # whole numbers, except from the ODE
# Columns by name, or a list of rows.
Table: TypeAlias = pd.DataFrame | Mapping[str, object] | Sequence[Mapping[str, object]]


def is_number(value: object) -> TypeGuard[float]:
    if type(value) in (int, float):  # most values, and far quicker than the test below
        return True
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def is_listed(value: object) -> TypeGuard[Collection[object]]:
    """Whether a value is several things in order: a list, range, array or column, but not text."""
    if isinstance(value, str | bytes | Mapping | set | frozenset):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def describe_range(low: float, high: float) -> str:
    if high != math.inf:
        return f" from {low:,.15g} to {high:,.16g}"
    if low != -math.inf:
        return f" of at least {low:,.15g}"
    return ""


def as_number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Here and below, `what` is the value's name in a message."""
    if isinstance(value, np.floating | np.ndarray) and value.ndim == 0:
        value = value.item()
    if not (is_number(value) and low <= value <= high and abs(value) < limits.LARGEST_FLOAT):
        raise ModelError(Message(what, f" must be a number{describe_range(low, high)}, not {show(value)}."))
    return float(value)


def as_whole(value: object, what: str, low: float = 0, high: float = limits.PEOPLE) -> int:
    if not (is_number(value) and low <= value <= high and value == int(value)):
        raise ModelError(
            Message(what, f" must be a whole number{describe_range(low, high)}, not {show(value)}.")
        )
    return int(value)


@overload
def as_list(values: Iterable[_Item], what: str, most: int = ...) -> list[_Item]: ...
@overload
def as_list(values: object, what: str, most: int = ...) -> list[object]: ...
def as_list(values: object, what: str, most: int = limits.NODES) -> Sequence[object]:
    if not is_listed(values):
        raise ModelError(Message(what, f" must be a list, not {show(values)}."))
    items = list(islice(values, most + 1))  # it may be endless
    if len(items) > most:
        raise ModelError(Message(what, f" is too long: the limit is {most:,} items."))
    return items


def as_label(value: object, what: str) -> str:
    """The name of a node or a group. Numbers serve as names, so 1 and 1.0 are both '1'."""
    if is_number(value) and abs(value) < limits.PEOPLE and value == int(value):
        return str(int(value))
    if not isinstance(value, str) or not value.strip():
        raise ModelError(Message(what, f" must be a name or a whole number, not {show(value)}."))
    return value.strip()


@overload
def as_mapping(values: Mapping[str, _Item] | None, what: str) -> dict[str, _Item]: ...
@overload
def as_mapping(values: object, what: str) -> dict[str, object]: ...
def as_mapping(values: object, what: str) -> Mapping[str, object]:
    """A dict, a Series or the columns of a DataFrame, by name."""
    if values is None:
        return {}
    if not hasattr(values, "items"):
        raise ModelError(
            Message(what, f" must be a dict of names and values, or a DataFrame, not {show(values)}.")
        )
    mapping: dict[str, object] = {}
    for name, value in values.items():
        if not isinstance(name, str):
            raise ModelError(Message(what, f" has {show(name)} where a name should be."))
        if name in mapping:
            raise ModelError(Message(what, f" gives '{name}' twice."))
        mapping[name] = value
    return mapping


def place_of_row(column: pd.Series, position: int) -> str:
    """A table that was read from a file has its name in `attrs`, and its line numbers for an index."""
    source = getattr(column, "attrs", {}).get("source")
    return f"line {column.index[position]} of {source}" if source else f"row {position + 1}"


def match_case(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Headers of a table from a file, spelled as the names that they match in all but letter case."""
    if not getattr(table, "attrs", {}).get("source"):
        return table
    spellings: dict[str, set[str]] = {}
    for name in names:
        spellings.setdefault(name.casefold(), set()).add(name)

    def respelled(header: object) -> object:
        matches = list(spellings.get(str(header).casefold(), ()))
        return matches[0] if len(matches) == 1 else header

    return table.rename(columns=respelled)


def as_column(values: object, what: str, nodes: int) -> Floats:
    """One finite number for each node."""
    is_numeric_array = getattr(values, "ndim", 0) == 1 and np.asarray(values).dtype.kind in "iufb"
    items = np.asarray(values) if is_numeric_array else as_list(values, what)
    if len(items) != nodes:
        raise ModelError(Message(what, f" has {len(items):,} values, but the model has {nodes:,} nodes."))
    is_known_to_be_right = is_numeric_array and np.isfinite(np.asarray(items)).all()
    if not is_known_to_be_right:
        for position, item in enumerate(items):
            as_number(item, f"{what}, {place_of_row(values, position)},")
    return np.array(items, dtype=np.float64)


def without_remarks(
    table: pd.DataFrame, known: Collection[str], what: str, by_name_only: bool = False
) -> pd.DataFrame:
    """A table less its columns of words that nothing uses. A near miss of a known name stays, to be reported."""
    if not isinstance(table, pd.DataFrame) or table.columns.has_duplicates:
        return table

    def is_remark(name: object) -> bool:
        if name in known:
            return False
        if _REMARKS.fullmatch(str(name).lower()):
            return True
        if by_name_only or near_match(name, known) is not None:
            return False
        cells = table[name].dropna()
        return len(cells) > 0 and all(isinstance(cell, str) for cell in cells)

    remarks = [name for name in table.columns if is_remark(name)]
    if not remarks:
        return table
    warn(f"{what}: the column {' and '.join(map(show, remarks))} holds remarks, and is ignored.")
    return table.drop(columns=remarks)
