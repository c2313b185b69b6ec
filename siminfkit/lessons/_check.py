"""`check` and `exercise`: marking an answer, and adding an exercise of a teacher's own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from siminfkit.checks import ModelError, as_label, as_number, choose, is_number, show
from siminfkit.lessons._judges import Exercise, Judge, as_line, behaves_like, near, rewrites, say
from siminfkit.lessons.exercises import EXERCISES
from siminfkit.scenario import Model

_teachers_own: dict[str, Exercise] = {}


def check(exercise: str, answer: object) -> None:
    """Say whether an answer is right, with a hint if it is not. A wrong or missing answer raises nothing.

    Parameters
    ----------
    exercise
        Its name, such as "1a".
    answer
        Your answer.

    Examples
    --------
    >>> sk.lessons.check("1a", 2.5)
    ✓ Right. Half an infection a day, for five days.
    """
    known = EXERCISES | _teachers_own
    name = choose(exercise, known, "exercise")
    _, message = known[name].verdict(answer)
    say(message)


def exercise(
    name: str,
    answer: float | str | Model | Callable[[object], bool],
    *,
    within: float | None = None,
    hint: str = "Have another look.",
    mistakes: Mapping[float, str] | None = None,
    praise: str = "",
) -> None:
    """Add an exercise of your own, for `check` to mark.

    Parameters
    ----------
    name
        What students give to `check`.
    answer
        A number; a word or phrase, in any case; a Model, which theirs must match as an ODE; or a function
        that takes their answer and returns True or False.
    within
        How far out a number may be. By default, 1% of it.
    hint
        What a wrong answer is told.
    mistakes
        Wrong numbers that you expect, each with a hint of its own.
    praise
        What a right answer is told.

    Examples
    --------
    >>> sk.lessons.exercise("quiz 1", 4, mistakes={0.25: "That is upside down."})
    >>> sk.lessons.check("quiz 1", 1 / 4)
    ✗ Not yet. That is upside down.
    """
    if as_label(name, "An exercise's name") in EXERCISES:
        raise ModelError(f"The course has an exercise '{name}' already. Choose another name.")
    if (within is not None or mistakes) and not is_number(answer):
        raise ModelError("within and mistakes are for an answer that is a number.")
    _teachers_own[name] = Exercise(_judge_for(answer, within, hint, mistakes or {}), praise)


def _judge_for(right: object, within: float | None, hint: str, mistakes: Mapping[float, str]) -> Judge:
    if isinstance(right, Model):
        return partial(_by_model, right, hint)
    if isinstance(right, str):
        return partial(_by_words, right, hint)
    if callable(right):
        return partial(_by_function, right, hint)
    if not is_number(right):
        raise ModelError(
            f"An exercise's answer is a number, a phrase, a Model or a function, not {show(right)}."
        )
    number = as_number(right, "An exercise's answer")
    margin = 0.01 * abs(number) if within is None else as_number(within, "within", low=0)
    margin = margin * (1 + 1e-9) + 1e-12  # so that rounding cannot fail an answer on the very edge
    traps = [(as_number(value, "A mistake"), text) for value, text in mistakes.items()]
    return lambda given: near(given, number, margin, hint, *traps)


def _by_model(right: Model, hint: str, given: object) -> str | None:
    if isinstance(given, Model):
        return behaves_like(given, right, hint)
    return rewrites(given, right, hint)


def _by_words(right: str, hint: str, given: object) -> str | None:
    words = as_line(given).casefold().split()
    return None if words == right.casefold().split() else hint


def _by_function(is_right: Callable[[object], object], hint: str, given: object) -> str | None:
    try:
        verdict = is_right(given)
    except Exception as error:  # an answer of the wrong kind must not stop the notebook
        return f"{hint} ({type(error).__name__}: {error})"
    if not isinstance(verdict, bool | np.bool_):
        return f"This exercise is broken: its function must return True or False, not {show(verdict)}."
    return None if verdict else hint
