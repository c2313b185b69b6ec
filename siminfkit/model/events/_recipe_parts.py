"""Recipes, checked against a model and packed for the engine.

A recipe becomes one or more *parts*, each of which draws events of one kind and select.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, ModelError, choose, error_in, limits, values_of
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes
from siminfkit.model._scheduled_settings import by_period, check_order_over_time
from siminfkit.model._schedules import change_times
from siminfkit.model.events._kinds import ENTER, EXIT, EXTERNAL, INTERNAL
from siminfkit.model.events._recipes import (
    FirstCases,
    Gathering,
    MassEntry,
    MassExit,
    Parachutes,
    RandomPopulation,
    Recipe,
    SuperSpreader,
    Transfers,
)
from siminfkit.model.events._selection import Selections
from siminfkit.model.events._table import Records, rank_of

# The shapes of parts. An INFLOW is what the ODE makes of parachutes in continuous time, and draws nothing.
UNEVEN_POPULATION, EVEN_POPULATION, FIRST_CASES, INFLOW, PARACHUTES, WITHIN_GROUP, OUT_OF_GROUP, GATHERING = (
    range(8)
)
_MOST_PARTS = 30_000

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
    curves: (
        Floats  # a column a period: the expected events by its end for a rate of 1, or the amounts during it
    )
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


def is_timed(recipe: Recipe) -> bool:
    return not isinstance(recipe, RandomPopulation | FirstCases)


def _grid_for(recipes: Sequence[Recipe], calendar: Calendar) -> Floats:
    """When parachutes and transfers act, in continuous time: every 90 minutes, but more often at first.

    After four months the gaps widen, to a thousandth of the time so far. Reports have no say in this.
    """
    paced = [recipe for recipe in recipes if isinstance(recipe, Parachutes | Transfers)]
    if not paced:
        return np.zeros(0)
    settings = [value for recipe in paced for value in values_of(recipe).values()]
    grids = [
        calendar.widening_grid(2.0**-4, 2.0**-10),
        calendar.widening_grid(2.0**-12, 2.0**-6),
        calendar.whole_units if calendar.day == 1 else [],
        change_times(settings, calendar),
    ]
    return np.concatenate(grids)


def _times_of(recipe: Gathering, calendar: Calendar) -> Floats:
    """Those on which it may fall."""
    days = np.arange(-recipe.spread, recipe.spread + 1)
    return np.asarray(calendar.time_of(recipe.date, "date") + calendar.day * days)


def _timing_curve(recipe: Parachutes, elapsed: Floats, day: float) -> Floats:
    period = recipe.days * day if recipe.days else elapsed[-1]
    elapsed = np.minimum(elapsed, period)
    if recipe.timing == "uniform":
        return elapsed
    from scipy import special

    if recipe.timing == "beta":
        shares = special.betainc(recipe.beta_a, recipe.beta_b, elapsed / period)
    else:  # chi-square, cut off at 10 and stretched over the period
        shares = special.chdtr(recipe.chi_square_df, 10 * elapsed / period)
        shares /= special.chdtr(recipe.chi_square_df, 10)
    return np.asarray(period * shares, dtype=float)


@contextmanager
def _naming(recipe: Recipe) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise error_in(f"{recipe!r}", error) from None


class RecipePacker:
    """Make it once the events have named their selects, and then call `finish`."""

    def __init__(
        self, recipes: Sequence[Recipe], nodes: Nodes, calendar: Calendar, selections: Selections
    ) -> None:
        self.nodes = nodes
        self.calendar = calendar
        self.selections = selections
        self.rows: list[dict[str, float]] = []
        self.pools = [np.argsort(nodes.group_of, kind="stable")]  # transfers use this one: group by group
        self.pooled = len(nodes)
        self.curves = [calendar.ends - calendar.first + calendar.first_row]
        self.streams: Counter[tuple[object, ...]] = Counter()
        self.cautions: list[str] = []
        self.count = 0
        self.inflows: dict[int, Floats] = {}
        self.gathering_periods = [] if calendar.is_continuous else list(range(calendar.length))
        self.acting_periods = self.periods_that_act(recipes)
        for recipe in recipes:
            self._add(recipe)

    @staticmethod
    def stops(recipes: Sequence[Recipe], calendar: Calendar) -> list[float]:
        """The times at which they may act, in continuous time."""
        stops = _grid_for(recipes, calendar).tolist()
        for recipe in recipes:
            if isinstance(recipe, Gathering):
                with _naming(recipe):
                    stops += _times_of(recipe, calendar).tolist()
        return list(stops)

    def periods_that_act(self, recipes: Sequence[Recipe]) -> Ints:
        """Those at whose ends parachutes and transfers apply."""
        if not self.calendar.is_continuous:
            return np.arange(self.calendar.length)
        periods = self.calendar.period_of(_grid_for(recipes, self.calendar))
        return np.union1d([0], periods[periods < self.calendar.length]).astype(np.int64)

    def transfer_clock(self) -> Floats:
        """The ODE spaces transfers evenly. This runs a hair slow, so that rounding cannot decide one's period."""
        return self.curves[0] * (1 - 1e-10) if self.calendar.is_continuous else self.curves[0]

    @property
    def day(self) -> float:
        return self.calendar.day

    def days_of(self, recipe: Gathering) -> tuple[int, int]:
        """Its date's place in `gathering_periods`, and its day of the run, which names its random streams."""
        calendar = self.calendar
        day = round((calendar.time_of(recipe.date, "date") - calendar.first) / calendar.day)
        if not calendar.is_continuous:
            return day, day
        place = len(self.gathering_periods) + recipe.spread
        self.gathering_periods += calendar.period_of(_times_of(recipe, calendar)).tolist()
        return place, day

    def _add(self, recipe: Recipe) -> None:
        with _naming(recipe):
            match recipe:
                case RandomPopulation():
                    self._add_population(recipe)
                case FirstCases():
                    self._add_first_cases(recipe)
                case Parachutes():
                    self._add_parachutes(recipe)
                case Transfers():
                    self._add_transfers(recipe)
                case Gathering():
                    self._add_gathering(recipe)
        self.count += 1

    def _stream(self, *identity: object) -> int:
        """Named for what it is, not its place in the list, so that other recipes can come and go."""
        self.streams[identity] += 1
        return stream_name(*identity, self.streams[identity])

    def _compartment(self, name: str | None) -> int:
        known = self.selections.compartments
        return -1 if name is None else known.index(choose(name, known, "compartment"))

    def _pool(self, groups: tuple[str, ...]) -> dict[str, int]:
        self.pools.append(self.nodes.in_groups(groups, "groups"))
        start = self.pooled
        self.pooled = self.pooled + len(self.pools[-1])
        limits.check_memory(self.pooled, "The recipes' lists of nodes", "Use fewer recipes.")
        return {"pool": start, "eligible": self.pooled - start}

    def _add_part(self, shape: int, **fields: float) -> None:
        limits.check_limit(len(self.rows) + 1, _MOST_PARTS, "recipes, counted by group and compartment")
        self.rows.append({"shape": shape, "recipe": self.count, "shift": -1, "tally": -1, **fields})

    def _add_curves(self, *curves: Floats) -> int:
        """Returns the row of the first."""
        self.curves += curves
        limits.check_memory(len(self.curves) * self.calendar.length, "Timing them", "Use fewer recipes.")
        return len(self.curves) - len(curves)

    def _paced(self, rates: Floats, curve: Floats) -> dict[str, float]:
        """A rate that changes becomes a curve that bends. Until it does, every digit stays as it was."""
        rate = float(rates[0]) or float(rates.max())
        bent = curve + np.cumsum((rates / (rate or 1) - 1) * np.diff(curve, prepend=0))
        latest = np.searchsorted(self.acting_periods, np.arange(len(curve)), side="right") - 1
        return {
            "rate": rate,
            "curve": self._add_curves(np.maximum.accumulate(bent)[self.acting_periods[latest]]),
        }

    def _inflow(self, rates: Floats, curve: Floats) -> Floats:
        """The mean rate in each gap of the grid, for each period in that gap."""
        marks = np.union1d(self.acting_periods, [self.calendar.length - 1])
        so_far = np.cumsum(rates * np.diff(curve, prepend=0))
        means = np.diff(so_far[marks]) / np.diff(self.calendar.ends[marks])
        return np.append(0, np.repeat(means, np.diff(marks)))

    def _add_population(self, recipe: RandomPopulation) -> None:
        stream = self._stream("population", recipe.into)
        self._add_part(
            EVEN_POPULATION if recipe.equal else UNEVEN_POPULATION,
            stream=stream_name("cohort", recipe.cohort) if recipe.cohort else stream,
            people=recipe.people,
            compartment=self._compartment(recipe.into),
            **self._pool(()),
        )

    def _add_first_cases(self, recipe: FirstCases) -> None:
        pool = self._pool(recipe.groups)
        self._add_part(
            FIRST_CASES,
            stream=self._stream("first cases", recipe.into),
            node_stream=stream_name("cohort", recipe.cohort) if recipe.cohort else 0,
            people=recipe.people,
            compartment=self._compartment(recipe.into),
            tally=self._compartment(recipe.tally),
            picks=int(ceil_with_tolerance(recipe.node_share * pool["eligible"])),
            **pool,
        )

    def _add_parachutes(self, recipe: Parachutes) -> None:
        self._compartment(recipe.into)
        people = np.round(by_period(recipe.people, self.calendar, "people"))
        rates = by_period(recipe.rate, self.calendar, "rate") * (people > 0)
        timing = _timing_curve(recipe, self.curves[0], self.day)
        if self.calendar.is_continuous:
            self.inflows[len(self.rows)] = self._inflow(rates * people, timing)
        self._add_part(
            PARACHUTES,
            stream=self._stream("parachutes", recipe.into, recipe.groups),
            kind=ENTER.number,
            select=self.selections.select(recipe.into),
            tally=self._compartment(recipe.tally),
            people=people.max(),
            amounts=self._add_curves(people),
            **self._paced(rates, timing),
            **self._pool(recipe.groups),
        )

    def _add_transfers(self, recipe: Transfers) -> None:
        self.nodes.in_groups(recipe.groups, "groups")
        select = self.selections.select(recipe.select)
        size_by = self._compartment(recipe.cap_by)
        sizes = np.bincount(self.nodes.group_of)
        shares = {"min_share": recipe.min_share, "max_share": recipe.max_share}
        check_order_over_time(shares, self.calendar)
        amounts = self._add_curves(*(by_period(share, self.calendar, name) for name, share in shares.items()))
        paced = self._paced(by_period(recipe.rate, self.calendar, "rate"), self.transfer_clock())
        for group in recipe.groups or self.nodes.group_names:
            index = self.nodes.group_names.index(group)
            destinations = len(self.nodes) - sizes[index] if recipe.between_groups else sizes[index] - 1
            self._add_part(
                OUT_OF_GROUP if recipe.between_groups else WITHIN_GROUP,
                stream=self._stream("transfers", recipe.between_groups, group),
                kind=EXTERNAL.number,
                select=select,
                compartment=size_by,
                rate=paced["rate"] if destinations else 0,
                curve=paced["curve"],
                amounts=amounts,
                pool=sizes[:index].sum(),
                eligible=sizes[index],
            )

    def _add_gathering(self, recipe: Gathering) -> None:
        place, day = self.days_of(recipe)
        if day - recipe.spread < 0:
            self.cautions.append(
                f"{recipe!r} can fall before the first day, {self.calendar.describe(self.calendar.first)}. "
                f"What does will apply {'at the start' if self.calendar.is_continuous else 'at the end of that day'}."
            )
        stream = self._stream(type(recipe).__name__, day)
        for part, fields in enumerate(self._gathering_parts(recipe)):
            pool = self._pool(recipe.groups)  # a copy each, so that the same shuffle picks the same nodes
            self._add_part(
                GATHERING,
                stream=stream_name(stream, part),
                node_stream=stream_name("cohort", recipe.cohort) if recipe.cohort else stream,
                day_stream=stream_name(stream, "days"),
                picks=min(recipe.nodes, pool["eligible"]),
                day=place,
                spread=recipe.spread,
                **{"people": recipe.people, **pool, **fields},
            )

    def _gathering_parts(self, recipe: Gathering) -> list[dict[str, int]]:
        select = self.selections.select
        if isinstance(recipe, SuperSpreader):
            shift = self.selections.shift(recipe.into)
            return [{"kind": INTERNAL.number, "select": select(recipe.select), "shift": shift}]
        if isinstance(recipe, MassExit):
            return [{"kind": EXIT.number, "select": select(recipe.select or "all")}]
        assert isinstance(recipe, MassEntry)
        if abs(sum(recipe.shares.values()) - 1) > 1e-9:
            raise ModelError(f"the shares {recipe.shares} must sum to 1.")
        for name in [*recipe.shares, *recipe.tally]:
            self._compartment(name)
        return [
            {
                "kind": ENTER.number,
                "select": select(name),
                "tally": self._compartment(recipe.tally.get(name)),
                "people": round(recipe.people * share),
            }
            for name, share in recipe.shares.items()
        ]

    def finish(self) -> RecipeParts:
        records = np.array(
            [tuple(row.get(name, 0) for name in RECIPE_PART.names or ()) for row in self.rows], RECIPE_PART
        )
        timed = records["shape"] >= PARACHUTES
        if timed.any():
            records["rank"][timed] = rank_of(
                records["kind"][timed], records["select"][timed], self.selections
            )
        curves = np.array(self.curves)
        expected = float(records["rate"] @ curves[records["curve"], -1] + records["picks"][timed].sum())
        limits.check_limit(expected, limits.EVENTS, "events drawn for each trial", "Lower their rates.")
        limits.check_limit(records["people"].sum(), limits.PEOPLE, "people in the recipes")
        # A Poisson count stays below this bound in all but one trial in 1e20.
        most_events = int(expected + 10 * math.sqrt(expected)) + 50
        most_events += self.calendar.length * int(
            (records["shape"] == PARACHUTES).sum()
        )  # the ODE's are daily
        order = np.argsort(records["rank"], kind="stable")
        return RecipeParts(
            records=records[order],
            pools=np.concatenate(self.pools),
            curves=curves,
            gathering_periods=np.array(self.gathering_periods, np.int64),
            inflows={at: self.inflows[row] for at, row in enumerate(order.tolist()) if row in self.inflows},
            most_events=most_events,
            cautions=tuple(self.cautions),
        )
