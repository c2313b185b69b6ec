"""Series over time, read between their reports. Arrays have the axes trial, time, and any others."""

from collections.abc import Iterator

import numpy as np

from siminfkit.checks import Counts, Floats
from siminfkit.language import LOOKING_BACK, Call, Expression, Name, is_call, to_text, walk
from siminfkit.model import Spec

# A place between two reports is rounded to so many decimals, so that one on a report is exactly on it.
_DECIMALS = 9


def _parts(tree: Expression, spec: Spec) -> Iterator[Expression]:
    """All of a tree, and of the shorthands behind it."""
    yield from walk(tree)
    for shorthand in spec.system.shorthands_behind(tree):
        yield from walk(shorthand.value)


def is_flow(tree: Expression, spec: Spec) -> bool:
    """Whether it counts what happened since the last report, as new(I) does, and not a state, as I does."""
    if isinstance(tree, Call):
        if tree.function in ("new", "rise"):
            return True
        if tree.function == "recent":
            return False  # a sum of flows is a state
        return any(is_flow(argument, spec) for argument in tree.arguments)
    if not isinstance(tree, Name):
        return False
    name = tree.name
    if name in spec.system.shorthands:
        return is_flow(spec.system.shorthands[name].value, spec)

    # A variable is one if its rules take it straight from a day's rise.
    parts: list[Expression] = []
    for rule in spec.system.rules:
        if rule.name == name:
            parts += _parts(rule.value, spec)
    is_carried = any(isinstance(part, Name) and part.name == name for part in parts)
    return any(is_call(part, "rise") for part in parts) and not is_carried


def lengths_looked_back(tree: Expression, spec: Spec) -> list[str]:
    """The length of time in each delayed() or recent() behind an expression."""
    calls = (part for part in _parts(tree, spec) if isinstance(part, Call) and part.function in LOOKING_BACK)
    return [to_text(call.arguments[1]) for call in calls]


def running_total(flows: Floats) -> Floats:
    """0 at the first time."""
    return np.concatenate([np.zeros_like(flows[:, :1]), np.cumsum(flows[:, 1:], axis=1)], axis=1)


def read_at(values: Floats, times: Counts, wanted: Floats) -> Floats:
    """Along straight lines between the times, and level beyond them. `wanted` has as many axes as `values`."""
    place = np.round(np.interp(wanted, times, np.arange(len(times))), _DECIMALS)
    low = np.take_along_axis(values, np.floor(place).astype(int), axis=1)
    high = np.take_along_axis(values, np.ceil(place).astype(int), axis=1)
    return np.asarray(low + (high - low) * (place % 1))


def reading_error(values: Floats, times: Counts, wanted: Floats, day: float) -> float:
    """About how far out `read_at` could be, from how much the values bend. Reports a day apart are taken on trust.

    A straight line across a gap h is out by s (1 - s) h² f''/2 at the share s of the way along.
    """
    before = np.clip(np.searchsorted(times, wanted, side="right") - 1, 0, len(times) - 2)
    gaps = np.diff(times)
    share = np.round(np.clip((wanted - times[before]) / gaps[before], 0, 1), _DECIMALS)
    is_over_a_day = gaps[before] > 1.001 * day  # with room for rounding
    reach = np.where(is_over_a_day, share * (1 - share) * gaps[before] ** 2, 0)
    if not reach.any():
        return 0.0
    if len(times) < 3:
        return np.inf

    slopes = np.diff(values, axis=1) / gaps[:, None]
    bends = np.abs(np.diff(slopes, axis=1)) / (gaps[:-1] + gaps[1:])[:, None]  # f''/2
    bend = np.take_along_axis(bends, np.minimum(before, len(times) - 3), axis=1)
    return float(np.nan_to_num(bend * reach).mean(axis=0).max())
