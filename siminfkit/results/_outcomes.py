"""Outcome: one number for each trial. Cards, comparisons, sweeps and the command line all share them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from siminfkit.checks import ModelError, as_label, as_number, choose, show
from siminfkit.meaning import (
    CHANCE_OF_DYING_OUT,
    CHANCE_OF_FIZZLING,
    DAYS_UNDER_RESTRICTION,
    RESTRICTION_LEVEL,
    Headline,
)
from siminfkit.model import Tally
from siminfkit.results._outcome_kinds import OUTCOME_KINDS, Formula, FormulaWriter, OutcomeKind, Subject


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
    _kind: str  # a key of OUTCOME_KINDS
    _expression: str = ""
    _level: float = 0
    _function: Callable[[pd.DataFrame], float] | None = None
    _less_at_start: str = "0"
    _is_headline: bool = False  # then each model says for itself what it counts
    more_is_better: bool = False
    _label: str = ""  # for a card, in place of its name
    _headline: str = ""  # that it came from, whatever it is called now
    _tally: Tally | None = None
    _counted: str = ""  # for a card: what it counts

    def __post_init__(self) -> None:
        kind = OUTCOME_KINDS[choose(self._kind, OUTCOME_KINDS, "kind of outcome")]
        if self._kind == "function" and not callable(self._function):
            raise ModelError(f"Outcome.of takes a function, not {show(self._function)}.")
        has_expression = isinstance(self._expression, str) and self._expression != ""
        if kind.needs_expression and not has_expression:
            raise ModelError(f"An outcome needs an expression such as 'I', not {show(self._expression)}.")

    @classmethod
    def _of_kind(cls, kind: str, name: str, expression: str = "", level: float = 0) -> Outcome:
        return cls(name, kind, expression, level, more_is_better=OUTCOME_KINDS[kind].more_is_better)

    @classmethod
    def peak(cls, expression: str) -> Outcome:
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
        return cls._of_kind("peak", f"peak {expression}", expression)

    @classmethod
    def peak_day(cls, expression: str) -> Outcome:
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
        return cls._of_kind("peak_day", f"day of peak {expression}", expression)

    @classmethod
    def final(cls, expression: str) -> Outcome:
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
        return cls._of_kind("final", f"final {expression}", expression)

    @classmethod
    def days_above(cls, expression: str, level: float) -> Outcome:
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
        return cls._of_kind("days_above", f"days with {expression} above {level:g}", expression, level)

    @classmethod
    def area(cls, expression: str) -> Outcome:
        """The area under the curve: person-days, or people times the model's unit.

        It is read from the reports, and warns if they are too few to give it within about 2%.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "Q" or "I + H".

        Returns
        -------
        Outcome
            For `outcomes`, `compare`, `sweep` or `sensitivity`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 301), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> round(result.outcomes(sk.Outcome.area("I")).iloc[0, 1])  # 941 cases, of ten days each
        9412
        """
        return cls._of_kind("area", f"area under {expression}", expression)

    @classmethod
    def exceeds(cls, expression: str, level: float) -> Outcome:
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
        return cls._of_kind("exceeds", f"chance {expression} exceeds {level:g}", expression, level)

    @classmethod
    def dies_out(cls, expression: str = "") -> Outcome:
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
        name = f"chance {expression} dies out" if expression else CHANCE_OF_DYING_OUT
        return cls._of_kind("dies_out", name, expression)

    @classmethod
    def fizzles(cls) -> Outcome:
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
        return cls._of_kind("fizzles", CHANCE_OF_FIZZLING)

    @classmethod
    def restricted_days(cls) -> Outcome:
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
        return cls.days_above(RESTRICTION_LEVEL, 0).named(DAYS_UNDER_RESTRICTION)

    @classmethod
    def of(cls, function: Callable[[pd.DataFrame], float]) -> Outcome:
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

    def named(self, name: str, *, more_is_better: bool | None = None) -> Outcome:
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
            _counted="",
            _is_headline=False,
        )

    def __repr__(self) -> str:
        return f"<Outcome: {self.name}>"


def outcome_of_headline(headline: Headline) -> Outcome:
    more_is_better = headline.more_is_better
    if more_is_better is None:
        more_is_better = OUTCOME_KINDS[headline.kind].more_is_better
    return Outcome(
        headline.name,
        headline.kind,
        headline.expression,
        headline.level,
        _less_at_start=headline.less_at_start,
        _is_headline=True,
        more_is_better=more_is_better,
        _label=headline.label.words,
        _counted=headline.label.counted,
        _headline=headline.name,
        _tally=headline.tally,
    )


def kind_of_outcome(outcome: Outcome) -> OutcomeKind:
    return OUTCOME_KINDS[outcome._kind]


def subject_of(outcome: Outcome) -> Subject:
    return Subject(
        name=outcome.name,
        expression=outcome._expression,
        level=outcome._level,
        less_at_start=outcome._less_at_start,
        tally=outcome._tally,
        function=outcome._function,
    )


def outcome_formula(outcome: Outcome, page: FormulaWriter) -> Formula:
    return kind_of_outcome(outcome).formula(subject_of(outcome), page)


def is_chance(outcome: Outcome) -> bool:
    return kind_of_outcome(outcome).sort == "chance"


def is_day(outcome: Outcome) -> bool:
    return kind_of_outcome(outcome).sort == "time"
