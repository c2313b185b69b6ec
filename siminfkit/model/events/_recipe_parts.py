"""Recipes as the engine sees them.

A recipe becomes one or more *parts*, each of which draws events of one kind and select.
"""

import hashlib
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Bools, Floats, Ints
from siminfkit.model.events._table import Records

# The shapes of parts. These three add people as a trial starts.
UNEVEN_POPULATION = 0
EVEN_POPULATION = 1
FIRST_CASES = 2
# This is what the ODE makes of parachutes in continuous time. It draws nothing.
INFLOW = 3
# These draw events.
PARACHUTES = 4
WITHIN_GROUP = 5
OUT_OF_GROUP = 6
GATHERING = 7

RECIPE_PART = np.dtype(
    [
        ("stream", "u8"),  # names the random stream of amounts and times
        ("node_stream", "u8"),  # names the stream that picks the nodes of a gathering, or of a cohort
        ("day_stream", "u8"),  # and their days
        ("people", "f8"),
        ("rate", "f8"),
        ("shape", "i8"),
        ("recipe", "i8"),
        ("kind", "i8"),
        ("select", "i8"),
        ("shift", "i8"),
        ("rank", "i8"),
        ("compartment", "i8"),
        ("tally", "i8"),
        ("pool", "i8"),  # where the eligible nodes start in `pools`
        ("eligible", "i8"),
        ("picks", "i8"),
        ("day", "i8"),
        ("spread", "i8"),
        ("curve", "i8"),  # the row of `curves` that times its events
        ("amounts", "i8"),  # the row with the people who arrive; or the least share that moves, then the most
    ]
)


class PartRecord(Protocol):
    """What kernels that are handed one RECIPE_PART read from it."""

    stream: np.uint64
    node_stream: np.uint64
    day_stream: np.uint64
    people: float
    rate: float
    day: int
    spread: int
    curve: int
    amounts: int
    shape: int
    kind: int
    select: int
    shift: int
    rank: int
    compartment: int
    tally: int
    pool: int
    eligible: int
    picks: int


@dataclass(frozen=True, eq=False)
class RecipeParts:
    records: Records
    pools: Ints  # lists of nodes, end to end
    # A column a period: the expected events by its end for a rate of 1, or the amounts during it.
    curves: Floats
    gathering_periods: Ints  # by a gathering's `day`, give or take its spread
    inflows: dict[int, Floats]  # by part: the people who arrive in a unit of time, during each period
    most_events: int
    cautions: tuple[str, ...]


def stream_name(*parts: object) -> int:
    """64 bits that stand for some words, the same in every process."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest(), "little")


def recipe_factor(index: int) -> str:
    """The name, among values that differ by trial, of a factor of at most 1 on a recipe's rate or people."""
    return f"recipe {index}"


def ceil_with_tolerance(value: ArrayLike) -> Ints:
    """0.07 * 100 is 7.000000000000001 in floating point, and should round up to 7."""
    return np.asarray(np.ceil(np.multiply(value, 1 - 1e-12)), dtype=np.int64)


def draws_events(parts: Records) -> Bools:
    return np.isin(parts["shape"], (PARACHUTES, WITHIN_GROUP, OUT_OF_GROUP, GATHERING))
