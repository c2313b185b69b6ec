"""Outcomes: one number for each trial. Cards, comparisons, sweeps and the command line all share them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from types import MethodType
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, ModelError, as_label, as_list, as_number, choose, is_listed, show
from siminfkit.model import (
    ENTER,
    EXIT,
    PARACHUTES,
    Spec,
    active_cases,
    arrows_of,
    find_infection,
    first_of,
    reachable,
)

if TYPE_CHECKING:
    from siminfkit.results._result import Result


@dataclass(frozen=True, repr=False)
class Outcome:
    """A number that sums up one trial, such as `Outcome.peak("H")`.

    Each takes an expression, as `Result.summary` does. `Outcome.of` makes one from your own
    function. Comparisons take less to be better, unless `.named(..., more_is_better=True)`.
    """

    name: str
    _kind: str
    _expression: str = ""
    _level: float = 0
    _function: Callable[[pd.DataFrame], float] | None = None
    _less_at_start: str = "0"
    _is_headline: bool = False  # then each model says for itself what it counts
    more_is_better: bool = False

    def __post_init__(self) -> None:
        if self._kind == "function" and not callable(self._function):
            raise ModelError(f"Outcome.of takes a function, not {show(self._function)}.")
        if self._kind not in ("function", "dies_out") and not (
            isinstance(self._expression, str) and self._expression
        ):
            raise ModelError(f"An outcome needs an expression such as 'I', not {show(self._expression)}.")

    @classmethod
    def peak(cls, expression: str) -> "Outcome":
        """The highest value, the starting state included."""
        return cls(f"peak {expression}", "peak", expression)

    @classmethod
    def peak_day(cls, expression: str) -> "Outcome":
        """The first day on which the peak is reached. Later is taken to be better."""
        return cls(f"day of peak {expression}", "peak_day", expression, more_is_better=True)

    @classmethod
    def final(cls, expression: str) -> "Outcome":
        """The value on the last day."""
        return cls(f"final {expression}", "final", expression)

    @classmethod
    def days_above(cls, expression: str, level: float) -> "Outcome":
        """How many days end above a level. If tspan skips days, each report stands for those since the last."""
        level = as_number(level, "level")
        return cls(f"days with {expression} above {level:g}", "days_above", expression, level)

    @classmethod
    def exceeds(cls, expression: str, level: float) -> "Outcome":
        """1 if the level is ever exceeded, so that the mean over trials is the chance of it."""
        level = as_number(level, "level")
        return cls(f"chance {expression} exceeds {level:g}", "exceeds", expression, level)

    @classmethod
    def dies_out(cls, expression: str = "") -> "Outcome":
        """1 if nobody is left on the last day (under half a person, for the ODE). By default, nobody infected."""
        name = f"chance {expression} dies out" if expression else "chance of dying out"
        return cls(name, "dies_out", expression, more_is_better=True)

    @classmethod
    def restricted_days(cls) -> "Outcome":
        """A county's days at the minor or the major level."""
        return cls.days_above("previousState", 0).named("days under restriction")

    @classmethod
    def of(cls, function: Callable[[pd.DataFrame], float]) -> "Outcome":
        """Your own function, which is given one trial's rows of `Result.totals()` and returns a number."""
        return cls(getattr(function, "__name__", "outcome"), "function", _function=function)

    def named(self, name: str, *, more_is_better: bool | None = None) -> "Outcome":
        """The same outcome under another name."""
        better = self.more_is_better if more_is_better is None else more_is_better
        return replace(self, name=as_label(name, "An outcome's name"), more_is_better=better)

    def __repr__(self) -> str:
        return f"<Outcome: {self.name}>"


# One or a list of: an Outcome, the name of a headline outcome, or a function of one trial's totals.
_Wanted: TypeAlias = Outcome | str | Callable[[pd.DataFrame], float]
Outcomes: TypeAlias = _Wanted | Iterable[_Wanted] | None


def _event_arrows(spec: Spec) -> list[tuple[str, str]]:
    """As `arrows_of`, for the events of the table and of the recipes."""
    recipe_parts, names, arrows = spec.recipe_parts.records, spec.compartments, []
    for table in (spec.events, recipe_parts[recipe_parts["shape"] >= PARACHUTES]):
        for event in table[
            np.unique(table["rank"].astype(np.int64) << 32 | table["shift"] + 1, return_index=True)[1]
        ]:
            for at in np.flatnonzero(spec.selections.weights[event["select"]]):
                landing = at if event["shift"] < 0 else spec.selections.landings[event["shift"]][at]
                arrows.append(
                    (
                        "@" if event["kind"] == ENTER else names[at],
                        "@" if event["kind"] == EXIT else names[landing],
                    )
                )
    return arrows


def _ever_infected(spec: Spec) -> list[str]:
    """The compartments that hold just those who are or were infected, once each. Empty if there are none."""
    infection, transitions = find_infection(spec.system), spec.system.transitions
    others = set(range(len(transitions))).difference(infection.transitions)
    arrows = arrows_of(spec.system, others) + _event_arrows(spec)
    after = reachable(infection.infected, arrows)
    past = after.difference(infection.infected)
    entered_otherwise = any(head in past and tail not in after for tail, head in arrows)
    counted_twice = any(
        sum(by for name, by in each.changes.items() if name in after) > (at not in others)
        for at, each in enumerate(transitions)
    )
    if entered_otherwise or counted_twice or after & {"@", *infection.susceptible}:
        return []
    return [name for name in spec.compartments if name in after]


def headline_outcomes(spec: Spec) -> list[Outcome]:
    """Those that make sense for a model, going by its equations and the usual names."""
    return [replace(outcome, _is_headline=True) for outcome in _headlines(spec)]


def _headlines(spec: Spec) -> list[Outcome]:
    active = active_cases(spec)
    name = "infected" if find_infection(spec.system).infected else active
    outcomes = [Outcome.peak(active).named(f"peak {name}"), Outcome.peak_day(active).named("day of peak")]
    if cumulative := first_of(spec, "cumI"):
        outcomes.append(Outcome.final(cumulative).named("total infected"))
    elif ever := _ever_infected(spec):
        already_over = " + ".join(name for name in ever if name not in find_infection(spec.system).infected)
        outcomes.append(
            Outcome("total infected", "gain", " + ".join(ever), _less_at_start=already_over or "0")
        )
    else:
        outcomes.append(Outcome.final(active).named(f"{name} at the end"))
    if hospital := first_of(spec, "H"):
        outcomes.append(Outcome.peak(hospital).named("hospital peak"))
    # M and D can also mean maternal immunity or diagnosed, but then people leave them.
    left = {tail for tail, _ in arrows_of(spec.system, range(len(spec.system.transitions)))}
    if dead := first_of(spec, *(name for name in ("M", "D") if name not in left)):
        outcomes.append(Outcome.final(dead).named("deaths"))
    if "previousState" in spec.v0:
        outcomes.append(Outcome.restricted_days())
    elif find_infection(spec.system).infected:
        outcomes.append(Outcome.dies_out())
    return outcomes


def read_outcomes(given: Outcomes, spec: Spec) -> list[Outcome]:
    """One or a list of: an Outcome, the name of a headline outcome, or a function."""
    if given is None:
        return headline_outcomes(spec)
    outcomes = []
    for item in as_list(given, "outcomes") if is_listed(given) else [given]:
        if isinstance(item, MethodType) and item.__self__ is Outcome:
            raise ModelError(f"Outcome.{item.__name__} needs brackets after it.")
        if not isinstance(item, Outcome) and not callable(item):
            by_name = {outcome.name: outcome for outcome in headline_outcomes(spec)}
            item = by_name[choose(item, by_name, "outcome")]
        outcomes.append(item if isinstance(item, Outcome) else Outcome.of(item))
    names = [outcome.name for outcome in outcomes]
    if not names or len({"trial", "scenario", "best", *names}) < len(names) + 3:
        raise ModelError(
            f"Give one or more outcomes with different names (and not trial, scenario or best), not {names}. "
            "Rename with .named(...)."
        )
    return outcomes


def measure(outcome: Outcome, result: "Result") -> Floats:
    if outcome._is_headline:
        own = {each.name: each for each in _headlines(result._spec)}
        if outcome.name not in own:
            raise ModelError(
                f"'{outcome.name}' cannot be told for every scenario here. Say what to count, with an Outcome."
            )
        return measure(own[outcome.name], result)
    if outcome._function is not None:
        answers = [outcome._function(rows) for _, rows in result.totals().groupby("trial")]
        try:
            return np.array(answers, dtype=float).reshape(len(answers))
        except (TypeError, ValueError):
            raise ModelError(
                f"The outcome '{outcome.name}' must return one number, not {show(answers[0])}."
            ) from None
    expression = outcome._expression or " + ".join(find_infection(result._spec.system).infected)
    if not expression:
        raise ModelError(
            "This model has no infection that can be seen, so name a compartment: dies_out('I')."
        )
    series = result._ensemble.series(expression)
    if series.by:
        raise ModelError(f"An outcome is one number a trial, so it cannot be split: '{expression}'.")
    values, days = series.values[:, :, 0], result._days
    comparable = np.where(np.isnan(values), -np.inf, values)
    measures: dict[str, Callable[[], ArrayLike]] = {
        "peak": lambda: comparable.max(axis=1),
        "peak_day": lambda: days[np.maximum(comparable.argmax(axis=1), 1)],
        "final": lambda: values[:, -1],
        "days_above": lambda: (values[:, 1:] > outcome._level) @ np.diff(days),
        "exceeds": lambda: (values > outcome._level).any(axis=1),
        "dies_out": lambda: values[:, -1] < 0.5 if result.method == "ode" else values[:, -1] == 0,
        "gain": lambda: values[:, -1] - result._ensemble.series(outcome._less_at_start).values[:, 0, 0],
    }
    return np.array(measures[outcome._kind](), dtype=float)


def is_chance(outcome: Outcome) -> bool:
    return outcome._kind in ("exceeds", "dies_out")


def is_day(outcome: Outcome) -> bool:
    return outcome._kind == "peak_day"
