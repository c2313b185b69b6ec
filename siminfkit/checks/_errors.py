"""How a mistake in a user's input is reported."""

import difflib
import reprlib
import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path

_PACKAGE_FOLDER = str(Path(__file__).parent.parent)
_CHOICES_SHOWN = 12

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 70


class ModelError(ValueError):
    """A mistake in a model, a setting or a file. The message names the cause and the place.

    Examples
    --------
    >>> try:
    ...     sk.County(lift_dely=7)
    ... except sk.ModelError as error:
    ...     print(error)
    County has no setting 'lift_dely'. Did you mean 'lift_delay'?
    """


class ModelWarning(UserWarning):
    """Something that is allowed, but is probably not what was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as heard:
    ...     model = sk.mparse(["I -> 0.1 -> R"], u0={"I": 5, "R": 0}, tspan=[1])
    >>> heard[0].category is sk.ModelWarning
    True
    """


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    frame = currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def show(value: object) -> str:
    """A value as the user would have typed it, cut short if it is long."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    return _brief.repr(value)


def suggest(typed: object, choices: Iterable[object]) -> str:
    """A sentence that offers the near match for a typo, or else lists the choices."""
    names = [str(choice) for choice in choices]
    word = str(typed)[:100].lower()
    by_lower_case = {name.lower(): name for name in reversed(names)}
    near = difflib.get_close_matches(word, list(by_lower_case), n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    if not names:
        return "There are none."
    more = f" and {len(names) - _CHOICES_SHOWN:,} more" if len(names) > _CHOICES_SHOWN else ""
    return f"The choices are {', '.join(names[:_CHOICES_SHOWN])}{more}."


def choose(typed: object, choices: Iterable[str], what: str) -> str:
    """`typed`, if it is one of the choices."""
    names = list(choices)
    if not isinstance(typed, str) or typed not in names:
        raise ModelError(f"Unknown {what} {show(typed)}. {suggest(typed, names)}")
    return typed
