"""Settings that describe themselves, so that controls, files and docs are all made from one place."""

import datetime
import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypedDict, TypeVar, Unpack, cast, overload

import numpy as np

from siminfkit.checks import _limits as limits
from siminfkit.checks._dates import as_date, as_moment
from siminfkit.checks._errors import ModelError, choose, error_in, show, suggest
from siminfkit.checks._messages import Message, SettingName
from siminfkit.checks._values import as_label, as_list, as_mapping, as_number, as_whole, is_listed

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class Details(TypedDict, total=False):
    """What else may be said of a setting."""

    unit: str
    slider: tuple[float, float, float] | None
    variant: str | None
    variant_defaults: Mapping[str, object]
    may_be_empty: bool


class Required:
    """The default of a setting that has none."""


@dataclass(eq=False)
class Setting(Generic[T]):
    kind: str  # the name of the function that made it, such as "number"; it picks the control
    convert: Callable[[object, str], T]
    default: object
    label: str
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    slider: tuple[float, float, float] | None = None  # start, end and step: the range worth exploring
    choices: tuple[str, ...] = ()
    item: "type[Record] | None" = None
    subject: str = ""
    variant: str | None = None  # the only variant that has this setting
    variant_defaults: Mapping[str, object] = field(default_factory=dict)
    takes_schedule: bool = False
    may_be_empty: bool = False
    name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, record: None, owner: type) -> Self: ...
    @overload
    def __get__(self, record: "Record", owner: type) -> T: ...
    def __get__(self, record: "Record | None", owner: type) -> "Self | T":
        if record is None:
            return self
        if self.name not in record._values:
            raise AttributeError(f"Only the {self.variant} variant has the setting '{self.name}'.")
        value = record._values[self.name]
        return cast(T, dict(value) if isinstance(value, dict) else value)

    def read(self, value: object) -> T:
        """Check a value. None is allowed where it is the default, or has a meaning of its own."""
        if hasattr(value, "steps") and not self.takes_schedule:
            raise ModelError(
                Message(
                    SettingName(self.name),
                    " is settled once, as the run starts, so it cannot take a Schedule.",
                )
            )
        is_left_empty = value is None and (self.default is None or self.may_be_empty)
        return cast(T, None) if is_left_empty else self.convert(value, Message(SettingName(self.name)))

    def describe(self, value: object) -> str:
        """A value in a few words, for a table."""
        if isinstance(value, tuple) and self.kind != "names" and value:
            return f"{len(value):,} {'line' if self.kind == 'lines' else 'item'}{'s' * (len(value) > 1)}"
        if isinstance(value, tuple | dict):
            return ", ".join(f"{x} = {value[x]}" if isinstance(value, dict) else x for x in value) or "none"
        return "none" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


# Settings of all types sit side by side in one table.
AnySetting: TypeAlias = Setting[Any]


class Record:
    """An immutable, validated set of settings."""

    _settings: ClassVar[dict[str, AnySetting]] = {}
    _values: dict[str, object]

    def __init_subclass__(cls) -> None:
        declared = (item for base in reversed(cls.__mro__) for item in vars(base).values())
        cls._settings = {item.name: item for item in declared if isinstance(item, Setting)}
        listed = "".join(
            f"    {name}\n        {each.label}. {each.help}\n" for name, each in cls._settings.items()
        )
        if cls.__doc__:  # so that help() lists them
            text = textwrap.indent(inspect.cleandoc(cls.__doc__), "    ").lstrip()
            cls.__doc__ = text.replace(
                "    Examples\n", f"    Parameters\n    ----------\n{listed}\n    Examples\n"
            )

    def __init__(self, /, **settings: object) -> None:
        kind = type(self).__name__
        for name in settings:
            if name not in self._settings:
                raise ModelError(f"{kind} has no setting {show(name)}. {self._advice(name)}")
        values = self._defaults(settings)
        try:
            values.update({name: self._settings[name].read(value) for name, value in settings.items()})
        except ModelError as error:
            raise error_in(kind, error) from None
        for name, value in values.items():
            if value is Required:
                raise ModelError(
                    Message(f"{kind} needs a value for ", SettingName(name, quoted=True), "."),
                    mend=self._settings[name].help,
                )
        vars(self)["_values"] = values
        self._check()

    @classmethod
    def _defaults(cls, settings: Mapping[str, object]) -> dict[str, object]:
        return {name: setting.default for name, setting in cls._settings.items()}

    def _advice(self, name: str) -> str:
        return suggest(name, self._settings)

    def _check(self) -> None:
        """Check the settings against each other."""

    def _check_order(self, *names: str) -> None:
        for lower, upper in pairwise(names):
            first = getattr(self, lower)
            second = getattr(self, upper)
            if not (hasattr(first, "steps") or hasattr(second, "steps")) and first > second:
                relation = "after" if isinstance(first, datetime.date) else "above"
                raise ModelError(
                    Message(
                        SettingName(lower),
                        f" ({first}) must not be {relation} ",
                        SettingName(upper),
                        f" ({second}).",
                    ),
                    place=type(self).__name__,
                )

    def changes(self) -> dict[str, object]:
        """The settings that differ from their defaults.

        Returns
        -------
        dict
            Their values, by name.

        Examples
        --------
        >>> sk.Parachutes(rate=0.1, people=1).changes()
        {'rate': 0.1}
        """
        defaults = self._defaults(self._values)
        return {name: getattr(self, name) for name, value in self._values.items() if value != defaults[name]}

    def replace(self, /, **settings: object) -> Self:
        """A copy with some settings changed.

        Parameters
        ----------
        **settings
            Their new values, by name.

        Returns
        -------
        Self
            The copy. This one stays as it was.

        Examples
        --------
        >>> sk.Parachutes(rate=0.1).replace(people=3)
        Parachutes(rate=0.1, people=3)
        """
        return type(self)(**{**self.changes(), **settings})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"A {type(self).__name__} cannot be changed. Use .replace({name}=...) for a copy."
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other)["_values"] == self._values

    def __hash__(self) -> int:
        return hash(tuple(value for value in self._values.values() if not isinstance(value, dict)))

    def __repr__(self) -> str:
        shown = (f"{name}={_as_typed(value)!r}" for name, value in self.changes().items())
        return f"{type(self).__name__}({', '.join(shown)})"


def in_subject(subject: str, class_body: Mapping[str, object]) -> None:
    """Close a section of a class: the settings above, back to the last section, are about this."""
    for setting in class_body.values():
        if isinstance(setting, Setting) and not setting.subject:
            setting.subject = subject


def _as_typed(value: object) -> object:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return list(value) if isinstance(value, tuple) else value


def number(
    default: object, label: str, help: str, low: float = 0, high: float = 1e9, **more: Unpack[Details]
) -> Setting[float]:
    def convert(value: object, what: str) -> float:
        unbounded = high == math.inf and isinstance(value, float) and value == math.inf
        return math.inf if unbounded else as_number(value, what, low, high)

    default = float(default) if isinstance(default, int) else default
    return Setting("number", convert, default, label, help, low=low, high=high, **more)


def share(default: object, label: str, help: str, **more: Unpack[Details]) -> Setting[float]:
    return number(default, label, help, 0, 1, **Details(unit="share", slider=(0, 1, 0.005)) | more)


def whole(
    default: object, label: str, help: str, low: int = 0, high: int = limits.PEOPLE, **more: Unpack[Details]
) -> Setting[int]:
    def convert(value: object, what: str) -> int:
        return as_whole(value, what, low, high)

    return Setting("whole", convert, default, label, help, low=low, high=high, **more)


def flag(default: bool, label: str, help: str, **more: Unpack[Details]) -> Setting[bool]:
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
    def convert(value: object, what: str) -> tuple[str, ...]:
        items = as_list(value, what) if is_listed(value) else [] if value is None else [value]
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

    def convert(value: object, what: str) -> tuple[R, ...]:
        found = []
        for number, entry in enumerate(as_list(value, what), 1):
            try:
                found.append(entry if isinstance(entry, item) else item(**as_mapping(entry, item.__name__)))
            except ModelError as error:
                raise error_in(Message(what, f", item {number}"), error) from None
        return tuple(found)

    return Setting("records", convert, (), label, help, item=item, **more)


def settings_of(record: Record | type[Record]) -> Mapping[str, AnySetting]:
    return record._settings


def values_of(record: Record) -> Mapping[str, object]:
    """Every setting's value, changed or not."""
    return record._values
