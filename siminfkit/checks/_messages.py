"""Messages that know which of their words name an option.

One option has three names: `where=` in Python, `--where` in the shell, and a menu's label in the explorer.
A `Message` is text in Python's words that also keeps its parts, so that the other two can put in their own.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias


@dataclass(frozen=True)
class Option:
    """An argument that a message advises, with or without a value: `weeks='iso'`, or `weeks=`."""

    name: str
    value: object = None

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.name}="
        return f"{self.name}={self.value!r}"


@dataclass(frozen=True)
class SettingName:
    """A setting or a parameter of a scenario that a message speaks of."""

    name: str
    quoted: bool = False

    def __str__(self) -> str:
        return f"'{self.name}'" if self.quoted else self.name


@dataclass(frozen=True)
class Phrasings:
    """A phrase that differs by more than an option's name. One that is left out is the same as Python's."""

    python: str
    shell: str | None = None
    explorer: str | None = None

    def __str__(self) -> str:
        return str(self.python)


Part: TypeAlias = str | Option | SettingName | Phrasings
FrontEnd: TypeAlias = Literal["shell", "explorer"]
# What a front end calls an option or a setting, or None if it has no name of its own for it.
Namer: TypeAlias = Callable[[Option | SettingName], str | None]


class Message(str):
    """Its parts, joined. To keep them, put a message inside another `Message`, and not in an f-string."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(str(part) for part in parts))
        message.parts = parts
        return message


def sentences(texts: Iterable[str], between: str = " ") -> Message:
    """Those of the texts that are not empty, joined. Unlike `str.join`, this keeps their parts."""
    parts: list[Part] = []
    for text in texts:
        if text and parts:
            parts.append(between)
        if text:
            parts.append(text)
    return Message(*parts)


def in_words_of(front_end: FrontEnd, text: Part, name_of: Namer) -> str:
    """A message as the shell or the explorer says it."""
    if isinstance(text, Message):
        return "".join(in_words_of(front_end, part, name_of) for part in text.parts)
    if isinstance(text, Phrasings):
        phrase = text.shell if front_end == "shell" else text.explorer
        return in_words_of(front_end, text.python if phrase is None else phrase, name_of)
    if isinstance(text, Option | SettingName):
        return name_of(text) or str(text)
    return text
