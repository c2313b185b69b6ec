"""How an answer is judged. A judge returns a hint if the answer is wrong, and None if it is right."""

import math
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from siminfkit.analysis import run
from siminfkit.checks import ModelError, ModelWarning, choose, is_number, show
from siminfkit.meaning import cautions_of
from siminfkit.scenario import Model, spec_of

Judge: TypeAlias = Callable[[object], str | None]
T = TypeVar("T")
RIGHT = "Right."
NOT_YET = "Not yet."
NOT_ANSWERED = "Not answered yet."

# The standard error of a median, over that of a mean: about sqrt(pi/2), for a bell curve.
_MEDIAN_ERROR = 1.25
# A number this near to a trap, as a share of it, is that mistake, even if it is also near the answer.
_ON_A_TRAP = 4e-4
# A wrong number this near to a trap gets the trap's hint.
_NEAR_A_TRAP = 0.06
_LONGEST_NUMBER = 40  # characters
# An honest answer from another seed is this many standard errors out about once in 15,000 times.
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Exercise:
    judge: Judge
    moral: str  # said when the answer is right

    def verdict(self, answer: object) -> tuple[bool, str]:
        """Whether the answer is right, and what to tell the student."""
        if answer is ...:
            advice = "Put your answer in place of the three dots, and run the cell again."
            return False, f"{NOT_ANSWERED} {advice}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                hint = self.judge(answer)
        except ModelError as error:
            hint = str(error)
        if hint is None:
            return True, f"✓ {RIGHT} {self.moral}".strip()
        return False, f"✗ {NOT_YET} {hint}"


def _number_in(text: str) -> float:
    text = re.sub(r",(?=\d{3}\b)", "", text.strip())  # commas between thousands
    if "e" in text.lower():  # Fraction would work out every digit of 1e999999999
        return float(text)
    number = Fraction(text[:_LONGEST_NUMBER].rstrip("% "))
    if text.endswith("%"):
        number /= 100
    return float(number)


def as_one_number(answer: object) -> float:
    """As students type it: 2,634 (which Python takes for a pair), "75%", "1/9", or a table with one cell."""
    if isinstance(answer, tuple) and answer and all(type(part) is int for part in answer):
        first, *others = answer
        answer = str(first) + "".join(f",{part:03}" for part in others)
    if isinstance(answer, pd.Series | pd.DataFrame | np.ndarray | list):
        if np.size(answer) != 1:
            raise ModelError(f"The answer should be one number, and that is {np.size(answer):,} of them.")
        answer = np.ravel(answer)[0]
    if isinstance(answer, str):
        with suppress(ValueError, ZeroDivisionError):
            answer = _number_in(answer)
    if not (is_number(answer) and math.isfinite(answer)):
        raise ModelError("The answer should be one number, such as 12 or 0.5.")
    return float(answer)


def near(answer: object, expected: float, margin: float, hint: str, *traps: tuple[float, str]) -> str | None:
    """Each trap is the result of a common mistake, and what to say about it. To hit one is wrong, however near."""
    number = as_one_number(answer)
    for value, text in traps:
        if math.isclose(number, value, rel_tol=_ON_A_TRAP) and not math.isclose(number, expected):
            return text
    if abs(number - expected) <= margin:
        return None
    roughly = [float(f"{expected:.{figures}g}") for figures in (1, 2)]
    if number in roughly:
        return "That is close. Give another digit."
    if 0 < expected < 1 and abs(number / 100 - expected) <= margin:
        return "That looks like a percentage. Give it as a share, from 0 to 1."
    for value, text in traps:
        if math.isclose(number, value, rel_tol=_NEAR_A_TRAP):
            return text
    return hint


def average(values: pd.Series | list[int], their_trials: int = 100) -> tuple[float, float]:
    """The mean of our trials, and how far from it the mean of a student's may fairly be."""
    error = np.std(values, ddof=1) * math.sqrt(1 / len(values) + 1 / their_trials)
    return float(np.mean(values)), _STANDARD_ERRORS * float(error)


def middle(values: pd.Series | list[int]) -> tuple[float, float]:
    """As `average`, for a median."""
    _, margin = average(values)
    return float(np.median(values)), _MEDIAN_ERROR * margin


def solved(model: Model) -> pd.DataFrame:
    return run(model, method="ode", progress=False).totals()


def behaves_like(theirs: Model, ours: Model, hint: str, within: float = 1e-4) -> str | None:
    """Any way of writing it will do, so long as the ODE comes out the same."""
    found = solved(theirs)
    wanted = solved(ours)
    names = list(ours.compartments)
    if not np.array_equal(found["time"], wanted["time"]):
        return f"It should report at the times {show(wanted['time'].tolist())}."
    if set(names) <= set(found) and np.allclose(found[names], wanted[names], rtol=within, atol=within * 10):
        return None
    return hint


def rewrites(answer: object, ours: Model, hint: str, within: float = 1e-4) -> str | None:
    """Whether some lines, or a model's, do what ours do."""
    lines = answer.transitions if isinstance(answer, Model) else answer
    if not isinstance(lines, str | list | tuple):
        return 'The answer should be a list of lines, each in quotes: ["S -> ... -> I", "I -> ... -> R"].'
    theirs = ours.replace(transitions=lines)
    slips = list(cautions_of(spec_of(theirs)))
    if slips:
        return slips[0]
    return behaves_like(theirs, ours, hint, within)


def as_kind(answer: object, kind: type[T], how: str) -> T:
    if not isinstance(answer, kind):
        raise ModelError(f"The answer should be a {kind.__name__}. {how}")
    return answer


def best_of(answer: object, scores: Mapping[str, float], hint: str) -> str | None:
    """The answer names an option, and the highest score wins."""
    name = choose(as_line(answer).strip().lower(), sorted(scores), "choice")
    return None if scores[name] == max(scores.values()) else hint


def as_line(answer: object) -> str:
    if not isinstance(answer, str):
        raise ModelError('The answer should be one line of text, in quotes: "like this".')
    return answer


def say(text: str) -> None:
    """Some consoles cannot show a tick, and would raise."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "ignore").decode(encoding).strip())
