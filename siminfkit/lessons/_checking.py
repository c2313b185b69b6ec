"""How an answer is judged. A judge returns a hint if the answer is wrong, and None if it is right."""

import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from siminfkit.analysis import run
from siminfkit.checks import ModelError, ModelWarning, is_number
from siminfkit.model import Model

Judge: TypeAlias = Callable[[object], str | None]

# An honest answer from another seed is this many standard errors out about once in 15,000 times.
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Exercise:
    judge: Judge
    moral: str  # said when the answer is right

    def verdict(self, answer: object) -> tuple[bool, str]:
        if answer is ...:
            return (
                False,
                "Not answered yet. Put your answer in place of the three dots, and run the cell again.",
            )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                hint = self.judge(answer)
        except ModelError as error:
            hint = str(error)
        return (True, f"✓ Right. {self.moral}") if hint is None else (False, f"✗ Not yet. {hint}")


def near(answer: object, expected: float, margin: float, hint: str, *traps: tuple[float, str]) -> str | None:
    """Each trap is the result of a common mistake, and what to say about it."""
    if not is_number(answer):
        return "The answer should be one number, with no quotes round it."
    if abs(answer - expected) <= margin:
        return None
    if 0 < expected < 1 and abs(answer / 100 - expected) <= margin:
        return "That looks like a percentage. Give it as a share, from 0 to 1."
    return next((text for value, text in traps if math.isclose(answer, value, rel_tol=0.06)), hint)


def average(values: pd.Series | list[int], their_trials: int = 100) -> tuple[float, float]:
    """The mean of our trials, and how far from it the mean of a student's may fairly be."""
    error = np.std(values, ddof=1) * math.sqrt(1 / len(values) + 1 / their_trials)
    return float(np.mean(values)), _STANDARD_ERRORS * float(error)


def middle(values: pd.Series | list[int]) -> tuple[float, float]:
    """As `average`, for a median, whose error is about a quarter larger."""
    return float(np.median(values)), 1.25 * average(values)[1]


def behaves_like(theirs: Model, ours: Model, hint: str) -> str | None:
    """Any way of writing it will do, so long as the ODE comes out the same."""
    first, second = (run(model, method="ode", progress=False).totals() for model in (theirs, ours))
    names = list(ours.compartments)
    return (
        None
        if set(names) <= set(first) and np.allclose(first[names], second[names], rtol=0.01, atol=0.5)
        else hint
    )


def as_line(answer: object) -> str:
    if not isinstance(answer, str):
        raise ModelError('The answer should be one line of text, in quotes: "like this".')
    return answer


def say(text: str) -> None:
    """Some consoles cannot show a tick, and would raise."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "ignore").decode(encoding).strip())
