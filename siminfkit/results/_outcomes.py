"""Outcomes: one number for each trial. Cards, comparisons, sweeps and the command line all share them."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from types import MethodType
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import Counts, Floats, ModelError, as_label, as_list, as_number, choose, is_listed, show
from siminfkit.meaning import RESTRICTION_LEVEL, Assumption, Headline, headlines_of, roles_of, sum_of
from siminfkit.model import Spec, Tally
from siminfkit.results._bands import mean
from siminfkit.results._ensemble import tallies_for
from siminfkit.results._fizzling import fizzled, gain
from siminfkit.scenario import Scenario, guide_of

if TYPE_CHECKING:
    from siminfkit.results._result import Result


_PEAK_ERROR = 0.02


@dataclass(frozen=True, repr=False)
class Outcome:
    """A number that sums up one trial, such as `Outcome.peak("H")`.

    Each takes an expression, as `Result.summary` does. `Outcome.of` makes one from your own
    function. Comparisons take less to be better, unless `.named(..., more_is_better=True)`.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> result = sk.run(model, method="ode")
    >>> round(result.outcomes(sk.Outcome.peak("I")).iloc[0, 1])
    304
    """

    name: str
    _kind: str
    _expression: str = ""
    _level: float = 0
    _function: Callable[[pd.DataFrame], float] | None = None
    _less_at_start: str = "0"
    _is_headline: bool = False  # then each model says for itself what it counts
    more_is_better: bool = False
    _label: str = ""  # for a card: says what it counts
    _headline: str = ""  # that it came from, whatever it is called now
    _tally: Tally | None = None

    def __post_init__(self) -> None:
        if self._kind == "function" and not callable(self._function):
            raise ModelError(f"Outcome.of takes a function, not {show(self._function)}.")
        if self._kind not in ("function", "dies_out", "fizzles") and not (
            isinstance(self._expression, str) and self._expression
        ):
            raise ModelError(f"An outcome needs an expression such as 'I', not {show(self._expression)}.")

    @classmethod
    def peak(cls, expression: str) -> "Outcome":
        """The highest value, the starting state included.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + H".

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> sk.Outcome.peak("H")
        <Outcome: peak H>
        """
        return cls(f"peak {expression}", "peak", expression)

    @classmethod
    def peak_day(cls, expression: str) -> "Outcome":
        """The first day on which the peak is reached. Later is taken to be better.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + H".

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> round(result.outcomes(sk.Outcome.peak_day("I")).iloc[0, 1])
        27
        """
        return cls(f"day of peak {expression}", "peak_day", expression, more_is_better=True)

    @classmethod
    def final(cls, expression: str) -> "Outcome":
        """The value on the last day.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + H".

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> round(result.outcomes(sk.Outcome.final("S + I + R")).iloc[0, 1])
        1000
        """
        return cls(f"final {expression}", "final", expression)

    @classmethod
    def days_above(cls, expression: str, level: float) -> "Outcome":
        """How many days end above a level. If tspan skips days, each report stands for those since the last.

        With `times`, it is in their unit.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + H".
        level
            The value to be above.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> sk.Outcome.days_above("H", 20)
        <Outcome: days with H above 20>
        """
        level = as_number(level, "level")
        return cls(f"days with {expression} above {level:g}", "days_above", expression, level)

    @classmethod
    def exceeds(cls, expression: str, level: float) -> "Outcome":
        """1 if the level is ever exceeded, so that the mean over trials is the chance of it.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + H".
        level
            The value to be above.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> round(result.outcomes(sk.Outcome.exceeds("I", 300)).iloc[0, 1])
        1
        """
        level = as_number(level, "level")
        return cls(f"chance {expression} exceeds {level:g}", "exceeds", expression, level)

    @classmethod
    def dies_out(cls, expression: str = "") -> "Outcome":
        """1 if nobody is left on the last day (under half a person, for the ODE).

        A large epidemic that has burnt out counts too. To tell that from one that never took off, use `fizzles`.

        Parameters
        ----------
        expression
            Who must be gone. By default, all who are infected.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> sk.Outcome.dies_out("I")
        <Outcome: chance I dies out>
        """
        name = f"chance {expression} dies out" if expression else "chance of dying out"
        return cls(name, "dies_out", expression, more_is_better=True)

    @classmethod
    def fizzles(cls) -> "Outcome":
        """1 if the outbreak ended while it was still minor.

        Ended means that nothing is infected on the last day. Minor means that fewer than N^(2/3) people were
        infected during the run, where N is the number susceptible at the start: 100 of 1,000.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> village = sk.SIR({"S": 999, "I": 1, "R": 0}, tspan=[1, 200], beta=0.3, gamma=0.1)
        >>> fizzled = sk.run(village, trials=4000, seed=1).outcomes(sk.Outcome.fizzles())
        >>> print(f"{fizzled['chance of fizzling'].mean():.1f}")
        0.3
        """
        return cls("chance of fizzling", "fizzles", more_is_better=True)

    @classmethod
    def restricted_days(cls) -> "Outcome":
        """A county's days at the minor or the major level.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> sk.Outcome.restricted_days()
        <Outcome: days under restriction>
        """
        return cls.days_above(RESTRICTION_LEVEL, 0).named("days under restriction")

    @classmethod
    def of(cls, function: Callable[[pd.DataFrame], float]) -> "Outcome":
        """An outcome from a function of your own.

        Parameters
        ----------
        function
            It is given one trial's rows of `Result.totals()`, and returns a number.

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> def days_ill(rows):
        ...     return rows["I"].sum()
        >>> list(result.outcomes(sk.Outcome.of(days_ill)))
        ['trial', 'days_ill']
        """
        return cls(getattr(function, "__name__", "outcome"), "function", _function=function)

    def named(self, name: str, *, more_is_better: bool | None = None) -> "Outcome":
        """The same outcome under another name.

        Parameters
        ----------
        name
            What tables and plots call it.
        more_is_better
            Which way a comparison leans. By default, as before.

        Returns
        -------
        Outcome
            The copy.

        Examples
        --------
        >>> sk.Outcome.final("S").named("spared", more_is_better=True)
        <Outcome: spared>
        """
        better = self.more_is_better if more_is_better is None else more_is_better
        return replace(
            self,
            name=as_label(name, "An outcome's name"),
            more_is_better=better,
            _label="",
            _is_headline=False,
        )

    def __repr__(self) -> str:
        return f"<Outcome: {self.name}>"


# One or a list of: an Outcome, the name of a headline outcome, or a function of one trial's totals.
_Wanted: TypeAlias = Outcome | str | Callable[[pd.DataFrame], float]
Outcomes: TypeAlias = _Wanted | Iterable[_Wanted] | None


def _as_outcome(headline: Headline) -> Outcome:
    return Outcome(
        headline.name,
        headline.kind,
        headline.expression,
        _less_at_start=headline.less_at_start,
        _headline=headline.name,
        _tally=headline.tally,
        _is_headline=True,
        more_is_better=headline.kind in ("peak_day", "dies_out", "fizzles"),
        _label=headline.label,
    )


def headline_outcomes(scenario: Scenario, shown: Container[str] = ("card",)) -> list[Outcome]:
    return [_as_outcome(each) for each in guide_of(scenario).outcomes().found if each.shown in shown]


def _headline_called(name: object, scenario: Scenario) -> Headline:
    found, left_out = guide_of(scenario).outcomes()
    by_name = {each.name: each for each in found}
    if isinstance(name, str) and name in left_out.keys() - by_name:
        raise ModelError(f"'{name}' cannot be told for this model. {left_out[name]}")
    return by_name[choose(name, by_name, "outcome")]


def _as_meant_by(outcome: Outcome, scenario: Scenario) -> Outcome:
    """Each scenario says for itself what a headline outcome counts."""
    if not outcome._is_headline:
        return outcome
    found, left_out = guide_of(scenario).outcomes()
    for each in found:
        if each.name == outcome.name:
            return _as_outcome(each)
    advice = left_out.get(outcome.name, "Say what to count, with an Outcome.")
    raise ModelError(f"'{outcome.name}' cannot be told for every scenario here.", mend=advice)


def label_of(outcome: Outcome, scenario: Scenario) -> str:
    return _as_meant_by(outcome, scenario)._label or outcome.name


def read_outcomes(given: Outcomes, scenario: Scenario) -> list[Outcome]:
    """One or a list of: an Outcome, the name of a headline outcome, or a function."""
    if given is None:
        return headline_outcomes(scenario, ("card", "table"))
    outcomes = []
    for item in as_list(given, "outcomes") if is_listed(given) else [given]:
        if isinstance(item, MethodType) and item.__self__ is Outcome:
            raise ModelError(f"Outcome.{item.__name__} needs brackets after it.")
        if not isinstance(item, Outcome) and not callable(item):
            item = _as_outcome(_headline_called(item, scenario))
        outcomes.append(item if isinstance(item, Outcome) else Outcome.of(item))
    names = [outcome.name for outcome in outcomes]
    if not names or len({"trial", "scenario", "best", *names}) < len(names) + 3:
        raise ModelError(
            f"Give one or more outcomes with different names (and not trial, scenario or best), not {names}. "
            "Rename with .named(...)."
        )
    return outcomes


def measure(outcome: Outcome, result: "Result") -> Floats:
    if outcome._function is not None:
        return _measure(outcome, result)
    if outcome not in (known := result._ensemble.measured):
        known[outcome] = _measure(outcome, result)
    return known[outcome].copy()


def _measure(outcome: Outcome, result: "Result") -> Floats:
    outcome = _as_meant_by(outcome, result.scenario)
    ensemble = result._ensemble
    if outcome._kind == "fizzles":
        return fizzled(ensemble).astype(float)
    if outcome._kind == "gain":
        return gain(ensemble, outcome._expression, outcome._less_at_start, outcome._tally)
    if outcome._function is not None:
        answers = [outcome._function(rows) for _, rows in result.totals().groupby("trial")]
        try:
            return np.array(answers, dtype=float).reshape(len(answers))
        except (TypeError, ValueError):
            raise ModelError(
                f"The outcome '{outcome.name}' must return one number, not {show(answers[0])}."
            ) from None
    if not (outcome._expression or roles_of(ensemble.spec).infected):
        raise ModelError(
            "This model has no infection that can be seen, so name a compartment: dies_out('I')."
        )
    expression = outcome._expression or sum_of(ensemble.spec, roles_of(ensemble.spec).infected)
    series = ensemble.series(expression)
    if series.by:
        raise ModelError(f"An outcome is one number a trial, so it cannot be split: '{expression}'.")
    values = series.values[:, :, 0]
    days = ensemble.days
    if (today := ensemble.recording.today) is not None and outcome._kind in ("peak", "peak_day", "exceeds"):
        values = np.where(days >= today, values, np.nan)
    comparable = np.where(np.isnan(values), -np.inf, values)
    measures: dict[str, Callable[[], ArrayLike]] = {
        "peak": lambda: comparable.max(axis=1),
        "peak_day": lambda: days[np.maximum(comparable.argmax(axis=1), ensemble.spec.calendar.first_row)],
        "final": lambda: values[:, -1],
        "days_above": lambda: (values[:, 1:] > outcome._level) @ np.diff(days),
        "exceeds": lambda: (values > outcome._level).any(axis=1),
        "dies_out": lambda: ensemble.is_nobody(values[:, -1]),
    }
    return np.array(measures[outcome._kind](), dtype=float)


def _may_miss_the_peak(curve: Floats, times: Counts, finest_gap: float) -> bool:
    """Whether it falls away steeply from its highest report, or a parabola through that one tops it."""
    at = int(np.nanargmax(curve))
    near = np.s_[max(at - 1, 0) : at + 2]
    gaps = np.diff(times[near])
    values = curve[near]
    if not curve[at] > 0 or gaps.max() <= finest_gap or not np.isfinite(values).all():
        return False
    if len(values) < 3 or values.min() < 0.5 * curve[at]:
        return bool(values.min() < 0.5 * curve[at])
    bend, slope, _ = np.polyfit(times[near] - times[at], values, 2)
    return bool(slope**2 > 4 * _PEAK_ERROR * curve[at] * abs(bend) > 0)


def peak_doubt(outcomes: Iterable[Outcome], result: "Result") -> str:
    """Empty unless a peak is asked for, and may lie well above the reports on either side of it."""
    ensemble = result._ensemble
    calendar = result._spec.calendar
    if not calendar.is_continuous and len(calendar.reports) == calendar.length:
        return ""
    for outcome in (_as_meant_by(each, result.scenario) for each in outcomes):
        if outcome._kind in ("peak", "peak_day", "exceeds") and "new(" not in outcome._expression:
            curve = mean(ensemble.series(outcome._expression).values[:, :, 0])
            if np.isfinite(curve).any() and _may_miss_the_peak(curve, ensemble.days, calendar.first_row):
                advice = (
                    "more times"
                    if calendar.is_continuous
                    else "every day, as in range(1, 101), or use times="
                )
                return (
                    f"'{outcome.name}' only sees the reports, and they are too few to catch the peak. "
                    f"Report {advice}."
                )
    return ""


def headline_tallies(scenario: Scenario) -> tuple[Tally, ...]:
    """What to count during a run, so that its cards need no replay."""
    return tuple(each.tally for each in guide_of(scenario).outcomes().found if each.tally)


def tallies_behind(outcomes: Sequence[Outcome], spec: Spec) -> tuple[Tally, ...]:
    found = tallies_for(spec, (outcome._expression for outcome in outcomes if not outcome._is_headline))
    wanted = {
        outcome._headline for outcome in outcomes if outcome._kind == "gain" and outcome._expression == "0"
    }
    totals = (
        (each.tally for each in headlines_of(spec).found if each.name in wanted and each.tally)
        if wanted
        else ()
    )
    return tuple(dict.fromkeys([*found, *totals]))


def assumed_by(outcomes: Iterable[Outcome], scenario: Scenario) -> list[Assumption]:
    names = {outcome._headline for outcome in outcomes}
    return [each for each in guide_of(scenario).assumptions() if names.intersection(each.outcomes)]


def doubts_behind(outcomes: Sequence[Outcome], result: "Result") -> list[str]:
    """What to warn of, when some outcomes are asked for."""
    doubts = [each.text for each in assumed_by(outcomes, result.scenario) if each.is_doubtful]
    return [*filter(None, [peak_doubt(outcomes, result)]), *doubts]


def is_chance(outcome: Outcome) -> bool:
    return outcome._kind in ("exceeds", "dies_out", "fizzles")


def is_day(outcome: Outcome) -> bool:
    return outcome._kind == "peak_day"
