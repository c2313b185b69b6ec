"""How a mistake in a user's input is reported."""

from __future__ import annotations

import difflib
import reprlib
import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path

from siminfkit.checks._messages import Message, Part, sentences

_PACKAGE_FOLDER = str(Path(__file__).parent.parent)
_CHOICES_SHOWN = 12
_LETTERS_COMPARED = 100  # difflib is slow on long text
_LEAST_LIKENESS = 0.6  # on difflib's scale, where 1 is the same word

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 70


class ModelError(ValueError):
    """A mistake in a model, a setting or a file. The message names the place, the cause and the mend.

    Parameters
    ----------
    cause
        What is wrong.
    place
        Where it is. Several places, each inside the one before, are given as a tuple.
    mend
        What to do about it.
    quote
        The line at fault, to show under the message.

    Attributes
    ----------
    place : str
        Where the mistake is, such as a file and a line. Empty if it has none, or if the cause says it.
    places : tuple of str
        The same in its parts, from the outermost inwards.
    cause : str
        What is wrong.
    mend : str
        What to do about it, such as a near match or an option to give. Empty if there is no advice apart
        from the cause. It names options as Python does; the command and the explorer show their own names.
    quote : str
        The line at fault, with a caret under the place. Empty unless the mistake is in a line of text.

    Examples
    --------
    >>> try:
    ...     sk.County(lift_dely=7)
    ... except sk.ModelError as error:
    ...     print(error)
    ...     print(error.mend)
    County has no setting 'lift_dely'. Did you mean 'lift_delay'?
    Did you mean 'lift_delay'?
    """

    def __init__(
        self, cause: str = "", *, place: str | tuple[str, ...] = (), mend: str = "", quote: str = ""
    ) -> None:
        self.places = (place,) if isinstance(place, str) else place
        self.place = ": ".join(self.places)
        self.cause = cause
        self.mend = mend
        self.quote = quote
        super().__init__(str(message_of(self)))


def message_of(error: ModelError) -> Message:
    """An error's whole text, with the options in it still marked."""
    parts: list[Part] = []
    for place in error.places:
        parts += [place, ": "]
    parts.append(sentences([error.cause, error.mend]))
    if error.quote:
        parts += ["\n", error.quote]
    return Message(*parts)


def error_in(place: str, error: ModelError) -> ModelError:
    """The same mistake, with one more place in front: the row, the file or the record that it was found in."""
    return ModelError(error.cause, place=(place, *error.places), mend=error.mend, quote=error.quote)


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
        level += 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def show(value: object) -> str:
    """A value as the user would have typed it, cut short if it is long."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    return _brief.repr(value)


def near_match(typed: object, choices: Iterable[object]) -> str | None:
    """The choice that was probably meant, whatever its letter case, or None if none is close."""
    by_lower_case: dict[str, str] = {}
    for choice in choices:
        by_lower_case.setdefault(str(choice).lower(), str(choice))
    word = str(typed)[:_LETTERS_COMPARED].lower()
    near = difflib.get_close_matches(word, list(by_lower_case), n=1, cutoff=_LEAST_LIKENESS)
    return by_lower_case[near[0]] if near else None


def suggest(typed: object, choices: Iterable[object]) -> str:
    """A sentence that offers the near match for a typo, or else lists the choices."""
    names = [str(choice) for choice in choices]
    near = near_match(typed, names)
    if near is not None:
        return f"Did you mean '{near}'?"
    if not names:
        return "There are none."
    listed = ", ".join(names[:_CHOICES_SHOWN])
    if len(names) > _CHOICES_SHOWN:
        listed += f" and {len(names) - _CHOICES_SHOWN:,} more"
    return f"The choices are {listed}."


def choose(typed: object, choices: Iterable[str], what: str) -> str:
    """`typed`, if it is one of the choices."""
    names = list(choices)
    if not isinstance(typed, str) or typed not in names:
        raise ModelError(Message("Unknown ", what, f" {show(typed)}."), mend=suggest(typed, names))
    return typed
