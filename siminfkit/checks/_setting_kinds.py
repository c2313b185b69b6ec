"""The kinds of setting: a function for each, which makes a Setting that checks values of that kind."""

import datetime
import math
from collections.abc import Callable, Mapping
from typing import TypedDict, TypeVar, Unpack

import numpy as np

from siminfkit.checks import _limits as limits
from siminfkit.checks._dates import as_date, as_moment
from siminfkit.checks._errors import ModelError, choose, error_in, show
from siminfkit.checks._messages import Message
from siminfkit.checks._settings import Record, Setting
from siminfkit.checks._values import as_label, as_list, as_mapping, as_number, as_whole, is_listed

T = TypeVar("T")
R = TypeVar("R", bound=Record)


class Details(TypedDict, total=False):
    """What else may be said of a setting."""

    unit: str
    slider: tuple[float, float, float] | None
    variant: str | None
    variant_defaults: Mapping[str, object]
    may_be_empty: bool


def number(
    default: object, label: str, help: str, low: float = 0, high: float = 1e9, **more: Unpack[Details]
) -> Setting[float]:
    """Infinity is allowed only where `high` is infinite."""

    def convert(value: object, what: str) -> float:
        if high == math.inf and isinstance(value, float) and value == math.inf:
            return math.inf
        return as_number(value, what, low, high)

    if isinstance(default, int):
        default = float(default)
    return Setting("number", convert, default, label, help, low=low, high=high, **more)


def share(default: object, label: str, help: str, **more: Unpack[Details]) -> Setting[float]:
    details = Details(unit="share", slider=(0, 1, 0.005)) | more
    return number(default, label, help, low=0, high=1, **details)


def whole(
    default: object, label: str, help: str, low: int = 0, high: int = limits.PEOPLE, **more: Unpack[Details]
) -> Setting[int]:
    def convert(value: object, what: str) -> int:
        return as_whole(value, what, low, high)

    return Setting("whole", convert, default, label, help, low=low, high=high, **more)


def flag(default: bool | None, label: str, help: str, **more: Unpack[Details]) -> Setting[bool]:
    def convert(value: object, what: str) -> bool:
        if not isinstance(value, int | float | np.bool_ | np.integer) or value not in (0, 1):
            raise ModelError(Message(what, f" must be True or False, not {show(value)}."))
        return bool(value)

    return Setting("flag", convert, default, label, help, **more)


def choice(
    default: object, label: str, help: str, choices: tuple[str, ...], **more: Unpack[Details]
) -> Setting[str]:
    def convert(value: object, what: str) -> str:
        return choose(value, choices, what)

    return Setting("choice", convert, default, label, help, choices=choices, **more)


def text(default: object, label: str, help: str, **more: Unpack[Details]) -> Setting[str]:
    return Setting("text", as_label, default, label, help, **more)


def date(default: object, label: str, help: str, **more: Unpack[Details]) -> Setting[datetime.date]:
    return Setting("date", as_date, default, label, help, **more)


def day_or_date(
    default: object, label: str, help: str, **more: Unpack[Details]
) -> Setting[float | datetime.date]:
    return Setting("day_or_date", as_moment, default, label, help, **more)


def names(label: str, help: str, **more: Unpack[Details]) -> Setting[tuple[str, ...]]:
    """A list of names, without repeats. One name needs no brackets."""

    def convert(value: object, what: str) -> tuple[str, ...]:
        if value is None:
            return ()
        items = as_list(value, what) if is_listed(value) else [value]
        return tuple(dict.fromkeys(as_label(item, what) for item in items))

    return Setting("names", convert, (), label, help, **more)


def mapping(
    default: dict[str, T], label: str, help: str, item: Callable[[object, str], T], **more: Unpack[Details]
) -> Setting[dict[str, T]]:
    def convert(value: object, what: str) -> dict[str, T]:
        return {
            name: item(entry, Message(what, f": '{name}'")) for name, entry in as_mapping(value, what).items()
        }

    return Setting("mapping", convert, default, label, help, **more)


def records(item: type[R], label: str, help: str, **more: Unpack[Details]) -> Setting[tuple[R, ...]]:
    """A list of records. Each may be given as a dict of its settings."""

    def as_record(entry: object) -> R:
        if isinstance(entry, item):
            return entry
        return item(**as_mapping(entry, item.__name__))

    def convert(value: object, what: str) -> tuple[R, ...]:
        found = []
        for position, entry in enumerate(as_list(value, what), 1):
            try:
                found.append(as_record(entry))
            except ModelError as error:
                raise error_in(Message(what, f", item {position}"), error) from None
        return tuple(found)

    return Setting("records", convert, (), label, help, item=item, **more)
