"""Checks recipes against a model, and packs them as parts for the engine."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from siminfkit.checks import Floats, Ints, ModelError, choose, error_in, limits
from siminfkit.model._calendar import Calendar
from siminfkit.model._nodes import Nodes
from siminfkit.model._scheduled_settings import by_period, check_order_over_time
from siminfkit.model.events._kinds import ENTER, EXIT, EXTERNAL, INTERNAL
from siminfkit.model.events._recipe_parts import (
    EVEN_POPULATION,
    FIRST_CASES,
    GATHERING,
    OUT_OF_GROUP,
    PARACHUTES,
    RECIPE_PART,
    UNEVEN_POPULATION,
    WITHIN_GROUP,
    RecipeParts,
    ceil_with_tolerance,
    draws_events,
    stream_name,
)
from siminfkit.model.events._recipe_timing import acting_times, arrival_curve, gathering_times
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
from siminfkit.model.events._table import Records
from siminfkit.model.events._table_packer import rank_of

_MOST_PARTS = 30_000
_A_HAIR_SLOW = 1 - 1e-10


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
        self.elapsed = calendar.ends - calendar.first + calendar.first_row  # by the end of each period
        self.curves = [self.elapsed]
        self.streams: Counter[tuple[object, ...]] = Counter()
        self.cautions: list[str] = []
        self.recipes_added = 0
        self.inflows: dict[int, Floats] = {}
        self.gathering_periods = [] if calendar.is_continuous else list(range(calendar.length))
        self.acting_periods = self.periods_that_act(recipes)
        for recipe in recipes:
            self._add(recipe)

    @staticmethod
    def stops(recipes: Sequence[Recipe], calendar: Calendar) -> list[float]:
        """The times at which they may act, in continuous time."""
        stops = acting_times(recipes, calendar).tolist()
        for recipe in recipes:
            if isinstance(recipe, Gathering):
                with _naming(recipe):
                    stops += gathering_times(recipe, calendar).tolist()
        return list(stops)

    def periods_that_act(self, recipes: Sequence[Recipe]) -> Ints:
        """Those at whose ends parachutes and transfers apply."""
        if not self.calendar.is_continuous:
            return np.arange(self.calendar.length)
        periods = self.calendar.period_of(acting_times(recipes, self.calendar))
        return np.union1d([0], periods[periods < self.calendar.length]).astype(np.int64)

    def transfer_clock(self) -> Floats:
        """The ODE spaces transfers evenly. This runs a hair slow, so that rounding cannot decide one's period."""
        return self.elapsed * _A_HAIR_SLOW if self.calendar.is_continuous else self.elapsed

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
        self.gathering_periods += calendar.period_of(gathering_times(recipe, calendar)).tolist()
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
        self.recipes_added += 1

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
        self.pooled += len(self.pools[-1])
        limits.check_memory(self.pooled, "The recipes' lists of nodes", "Use fewer recipes.")
        return {"pool": start, "eligible": self.pooled - start}

    def _add_part(self, shape: int, **fields: float) -> None:
        limits.check_limit(len(self.rows) + 1, _MOST_PARTS, "recipes, counted by group and compartment")
        self.rows.append({"shape": shape, "recipe": self.recipes_added, "shift": -1, "tally": -1, **fields})

    def _add_curves(self, *curves: Floats) -> int:
        """Returns the row of the first."""
        self.curves += curves
        limits.check_memory(len(self.curves) * self.calendar.length, "Timing them", "Use fewer recipes.")
        return len(self.curves) - len(curves)

    def _paced(self, rates: Floats, curve: Floats) -> dict[str, float]:
        """A rate that changes becomes a curve that bends. Until it does, every digit stays as it was."""
        rate = float(rates[0])
        if rate == 0:
            rate = float(rates.max())
        relative = rates / rate if rate else rates
        bent = curve + np.cumsum((relative - 1) * np.diff(curve, prepend=0))
        rising = np.maximum.accumulate(bent)  # rounding must not make it fall

        # What is due in other periods waits for the next one that acts.
        latest = np.searchsorted(self.acting_periods, np.arange(len(curve)), side="right") - 1
        return {"rate": rate, "curve": self._add_curves(rising[self.acting_periods[latest]])}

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
        rates = np.where(people > 0, by_period(recipe.rate, self.calendar, "rate"), 0.0)
        timing = arrival_curve(recipe, self.elapsed, self.day)
        if self.calendar.is_continuous and not self.calendar.time_step:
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
        least = by_period(recipe.min_share, self.calendar, "min_share")
        most = by_period(recipe.max_share, self.calendar, "max_share")
        amounts = self._add_curves(least, most)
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
            when = "at the start" if self.calendar.is_continuous else "at the end of that day"
            self.cautions.append(
                f"{recipe!r} can fall before the first day, {self.calendar.describe(self.calendar.first)}. "
                f"What does will apply {when}."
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

    def _records(self) -> Records:
        records = np.zeros(len(self.rows), RECIPE_PART)
        for at, row in enumerate(self.rows):
            for field, value in row.items():
                records[field][at] = value
        timed = draws_events(records)
        if timed.any():
            records["rank"][timed] = rank_of(
                records["kind"][timed], records["select"][timed], self.selections
            )
        return records

    def _most_events(self, records: Records, curves: Floats) -> int:
        """How many a trial needs room for."""
        at_random_times = records["rate"] @ curves[records["curve"], -1]
        in_gatherings = records["picks"][draws_events(records)].sum()
        expected = float(at_random_times + in_gatherings)
        limits.check_limit(expected, limits.EVENTS, "events drawn for each trial", "Lower their rates.")
        # A Poisson count stays below this bound in all but one trial in 1e20.
        bound = int(expected + 10 * math.sqrt(expected)) + 50
        parachutes = int((records["shape"] == PARACHUTES).sum())
        return bound + parachutes * self.calendar.length  # the ODE's arrive every day

    def finish(self) -> RecipeParts:
        records = self._records()
        curves = np.array(self.curves)
        most_events = self._most_events(records, curves)
        limits.check_limit(records["people"].sum(), limits.PEOPLE, "people in the recipes")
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
