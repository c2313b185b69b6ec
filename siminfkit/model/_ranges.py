"""How far a model's values can range, which decides the directions in which its equations' terms can run."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from siminfkit.language import Range, System, with_signs_settled
from siminfkit.model._calendar import Calendar
from siminfkit.model._draws import Draw, values_at_quantiles
from siminfkit.model._schedules import Value, values_within

Room: TypeAlias = Mapping[str, Sequence[float]]  # other values that some parameters may come to have
# A draw is taken never to lie further out. If one does and makes a rate negative, the run stops and says so.
_RAREST_DRAW = 1e-12


def _range_of(value: Value, others: Sequence[float]) -> Range:
    numbers = list(others)
    for each in values_within(value):
        if isinstance(each, Draw):
            numbers += values_at_quantiles(each, np.array([_RAREST_DRAW, 1 - _RAREST_DRAW])).tolist()
        elif isinstance(each, tuple):
            numbers += each
        elif isinstance(each, int | float):
            numbers.append(each)
    return Range(min(numbers), max(numbers))


def fit_for(
    system: System, values: Mapping[str, Value], calendar: Calendar, room: Room | None = None
) -> System:
    """With a transition for each direction in which these values can run a term of its equations."""
    if not system.equations:
        return system
    ranges = {name: _range_of(value, (room or {}).get(name, ())) for name, value in values.items()}
    return with_signs_settled(system, {"t": Range(min(calendar.first, 0), math.inf), **ranges})
