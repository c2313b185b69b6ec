"""Recipes: descriptions of people and events that are drawn anew for each trial."""

from __future__ import annotations

from siminfkit.checks import (
    ModelError,
    Record,
    Required,
    as_label,
    as_number,
    choice,
    day_or_date,
    flag,
    limits,
    mapping,
    names,
    number,
    share,
    text,
    whole,
)
from siminfkit.model._scheduled_settings import over_time

TIMINGS = ("uniform", "chi_square", "beta")
_GROUPS_HELP = "The node groups that can be picked. Leave empty for all."
_TALLY_HELP = "A compartment, such as cumI, that also counts these people."


class Recipe(Record):
    """Anything that can stand in a model's list of `recipes`."""


class RandomPopulation(Recipe):
    """Spread people over the nodes, on top of `u0`. Most nodes come out near the average; a few are small.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.RandomPopulation(people=1000)])
    >>> int(sk.run(model, trials=1, seed=1).totals()["S"].iloc[-1])
    1500
    """

    people = whole(Required, "People", "How many people there are in all.", unit="people")
    into = text("S", "Compartment", "Where they start.")
    equal = flag(False, "Equal nodes", "Give every node the same number, to within one person.")
    cohort = text(None, "Cohort", "Populations with the same cohort name are large in the same nodes.")


class FirstCases(Recipe):
    """Add Binomial(2 × people, ½) cases to a few random nodes, or exactly `people` if one node is picked.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.FirstCases(people=7, node_share=0.2)])
    >>> int(sk.run(model, trials=1, seed=1).totals()["I"].iloc[-1])
    7
    """

    people = whole(Required, "Cases", "How many there are, on average.", unit="people")
    node_share = share(0.1, "Nodes seeded", "The share of the eligible nodes that can hold them.")
    groups = names("Groups", _GROUPS_HELP)
    into = text("I", "Compartment", "Where they start.")
    tally = text(None, "Tally", _TALLY_HELP)
    cohort = text(None, "Cohort", "First cases with the same cohort name and groups pick the same nodes.")

    def _check(self) -> None:
        if self.people and not self.node_share:
            raise ModelError("The first cases need somewhere to be: their share of nodes must be above 0.")


class Parachutes(Recipe):
    """Cases that arrive from outside, at random times and in random nodes.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.Parachutes(rate=2)])
    >>> int(sk.run(model, trials=1, seed=1).totals()["I"].iloc[-1]) > 0
    True
    """

    rate = over_time(number(Required, "Arrivals", "How often cases arrive, on average.", unit="a day"))
    people = over_time(whole(1, "Cases an arrival", "How many come each time.", unit="people"))
    groups = names("Groups", _GROUPS_HELP)
    into = text("I", "Compartment", "Where they arrive.")
    tally = text(None, "Tally", _TALLY_HELP)
    timing = choice("uniform", "Timing", "How arrivals are spread over time.", TIMINGS)
    days = whole(None, "Period", "The days over which they come.", 1, limits.DAYS, unit="days")
    chi_square_df = number(4, "Degrees of freedom", "For chi_square timing; more is later.", 0.01, 100)
    beta_a = number(1, "Beta shape a", "For beta timing; more is later.", 0.01, 1000)
    beta_b = number(1, "Beta shape b", "For beta timing; more is earlier.", 0.01, 1000)

    def _check(self) -> None:
        if self.timing != "uniform" and self._values["days"] is None:
            raise ModelError(f"Parachutes with {self.timing} timing need 'days', the period to spread over.")


class Transfers(Recipe):
    """One-way moves of a share of one node to another, on random days.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.Transfers(rate=1)])
    >>> set(sk.run(model, trials=1, seed=1).events()["event"])
    {'extTrans'}
    """

    rate = over_time(number(Required, "Transfers", "How often they happen, for each group.", unit="a day"))
    between_groups = flag(False, "Between groups", "Go to a node outside the source's group, not inside it.")
    min_share = over_time(share(0.1, "Smallest move", "The least share of a node that moves."))
    max_share = over_time(share(0.3, "Largest move", "The greatest share of a node that moves."))
    groups = names("Groups", "The node groups that people leave. Leave empty for all.")
    select = text("all", "Who moves", "Compartments, as in 'S+I', or a column of E.")
    cap_by = text("S", "Size", "A move to a node that started with fewer of these is scaled down in step.")

    def _check(self) -> None:
        self._check_order("min_share", "max_share")


class Gathering(Recipe):
    """Something that happens to many people, in a few nodes, around one date."""

    date = day_or_date(Required, "Date", "When it happens: a date, or a day number.")
    people = whole(Required, "People", "How many people it takes in.", unit="people")
    nodes = whole(10, "Nodes", "How many nodes it reaches.", 1, limits.NODES, unit="nodes")
    spread = whole(3, "Spread", "Each node's day is within so many of the date.", 0, limits.DAYS, unit="days")
    groups = names("Groups", _GROUPS_HELP)
    cohort = text(None, "Cohort", "Events with the same cohort name and groups pick the same nodes.")


class SuperSpreader(Gathering):
    """Infect so many people. Those that a node cannot supply are found in other nodes that day.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.SuperSpreader(date=10, people=20, into="I")])
    >>> int(sk.run(model, trials=1, seed=1).totals()["I"].iloc[-1])
    20
    """

    select = text("S", "Who is infected", "The compartment that they leave.")
    into = text("E", "Compartment", "The compartment that they enter, or a column of N.")


class MassEntry(Gathering):
    """Many people arrive, as when students return.

    In a County, what `shares` leaves over has had the disease. In any other model they must sum to 1.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.MassEntry(date=10, people=200, shares={"S": 1})])
    >>> int(sk.run(model, trials=1, seed=1).totals()["S"].iloc[-1])
    700
    """

    shares = mapping(
        {"S": 0.9, "E": 0.0001, "I": 0.001},
        "Shares",
        "The share that enters each compartment.",
        lambda value, what: as_number(value, what, 0, 1),
    )
    tally = mapping({}, "Tally", "Compartments that also count arrivals, as in {'I': 'cumI'}.", as_label)

    def _check(self) -> None:
        if sum(self.shares.values()) > 1 + 1e-9:
            raise ModelError(f"MassEntry: the shares {self.shares} sum to more than 1.")


class MassExit(Gathering):
    """Many people leave, as when term ends. Those that a node cannot supply leave other nodes that day.

    Examples
    --------
    >>> towns = sk.SIR({"S": [100] * 5, "I": 0, "R": 0}, tspan=range(30), beta=0, gamma=0)
    >>> model = towns.replace(recipes=[sk.MassExit(date=10, people=200)])
    >>> int(sk.run(model, trials=1, seed=1).totals()["S"].iloc[-1])
    300
    """

    select = text(None, "Who leaves", "Compartments, as in 'S+R'. Leave empty for all who can travel.")


RECIPES: dict[str, type[Recipe]] = {
    recipe.__name__: recipe
    for recipe in (RandomPopulation, FirstCases, Parachutes, Transfers, SuperSpreader, MassEntry, MassExit)
}
