"""Settings that describe themselves, so that controls, files and docs are all made from one place."""

from __future__ import annotations

import datetime
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar, cast, overload

from siminfkit.checks._errors import ModelError, error_in, show, suggest
from siminfkit.checks._messages import Message, SettingName

T = TypeVar("T")


# What a signature says that each kind of setting takes.
_TYPE_OF_KIND = {
    "number": "float",
    "whole": "int",
    "flag": "bool",
    "choice": "str",
    "text": "str",
    "date": "str | date",
    "day_or_date": "float | str | date",
    "names": "list[str]",
    "lines": "list[str]",
    "mapping": "dict",
    "event_rows": "Table",
}


class _Unquoted(str):
    """Text that a signature shows as it stands."""

    def __repr__(self) -> str:
        return str(self)


class Required:
    """The default of a setting that has none."""


@dataclass(eq=False, repr=False)
class Setting(Generic[T]):
    """One setting of a Record. Read from the class it gives this description, and from a record its value."""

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
    item: type[Record] | None = None
    subject: str = ""
    variant: str | None = None  # the only variant that has this setting
    variant_defaults: Mapping[str, object] = field(default_factory=dict)
    takes_schedule: bool = False
    may_be_empty: bool = False
    name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.__doc__ = f"{self.label}. {self.help}"

    def __repr__(self) -> str:
        return f"<Setting {self.as_parameter()}>"

    @overload
    def __get__(self, record: None, owner: type) -> Self: ...
    @overload
    def __get__(self, record: Record, owner: type) -> T: ...
    def __get__(self, record: Record | None, owner: type) -> Self | T:
        if record is None:
            return self
        if self.name not in record._values:
            raise AttributeError(f"Only the {self.variant} variant has the setting '{self.name}'.")
        value = record._values[self.name]
        if isinstance(value, dict):
            value = dict(value)  # a copy, so that the record cannot be changed through it
        return cast(T, value)

    def read(self, value: object) -> T:
        """Check a value. None is allowed where it is the default, or has a meaning of its own."""
        if _is_schedule(value) and not self.takes_schedule:
            raise ModelError(
                Message(
                    SettingName(self.name),
                    " is settled once, as the run starts, so it cannot take a Schedule.",
                )
            )
        if value is None and self._takes_none:
            return cast(T, None)
        return self.convert(value, Message(SettingName(self.name)))

    @property
    def _takes_none(self) -> bool:
        return self.default is None or self.may_be_empty

    def as_parameter(self) -> inspect.Parameter:
        """The setting as a signature shows it, such as `days: int = 365`."""
        types = [_TYPE_OF_KIND[self.kind] if self.item is None else f"list[{self.item.__name__}]"]
        if self.takes_schedule:
            types.append("Schedule")
        if self._takes_none:
            types.append("None")
        default = _Unquoted("<required>") if self.default is Required else _as_typed(self.default)
        return inspect.Parameter(
            self.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=_Unquoted(" | ".join(types)),
        )

    def describe(self, value: object) -> str:
        """A value in a few words, for a table."""
        if value is None:
            return "none"
        if isinstance(value, float):
            return f"{value:.4g}"
        if isinstance(value, dict):
            return ", ".join(f"{name} = {entry}" for name, entry in value.items()) or "none"
        if not isinstance(value, tuple):
            return str(value)
        if self.kind == "names" or not value:
            return ", ".join(value) or "none"
        noun = "line" if self.kind == "lines" else "item"
        return f"1 {noun}" if len(value) == 1 else f"{len(value):,} {noun}s"


# Settings of all types sit side by side in one table.
AnySetting: TypeAlias = Setting[Any]


class Record:
    """An immutable, validated set of settings."""

    _settings: ClassVar[dict[str, AnySetting]] = {}
    __signature__: ClassVar[inspect.Signature]
    _values: dict[str, object]

    def __init_subclass__(cls, subject: str = "") -> None:
        """Gather the settings: those of each base class, from left to right, and then the class's own.

        `class Start(Record, subject="start")` files its own settings under that heading.
        """
        settings: dict[str, AnySetting] = {}
        for base in cls.__bases__:
            if issubclass(base, Record):
                settings |= base._settings
        for name, member in vars(cls).items():
            if isinstance(member, Setting):
                member.subject = subject
                settings[name] = member
        cls._settings = settings

        # help() and tab completion read these two.
        cls.__signature__ = _signature_of(settings.values())
        if cls.__doc__:
            cls.__doc__ = _with_parameters(cls.__doc__, settings.values())

    def __init__(self, /, **settings: object) -> None:
        kind = type(self).__name__
        for name in settings:
            if name not in self._settings:
                raise ModelError(f"{kind} has no setting {show(name)}.", mend=self._advice(name))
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
        vars(self)["_values"] = values  # past __setattr__, which refuses everything
        self._check()

    @classmethod
    def _defaults(cls, settings: Mapping[str, object]) -> dict[str, object]:
        return {name: setting.default for name, setting in cls._settings.items()}

    def _advice(self, name: str) -> str:
        return suggest(name, self._settings)

    def _check(self) -> None:
        """Check the settings against each other."""

    def _check_order(self, *names: str) -> None:
        """Each must be at most the next. Schedules are passed over, since they need a calendar."""
        for lower, upper in pairwise(names):
            first = getattr(self, lower)
            second = getattr(self, upper)
            if _is_schedule(first) or _is_schedule(second):
                continue
            if first > second:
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


def _signature_of(settings: Iterable[AnySetting]) -> inspect.Signature:
    parameters = [setting.as_parameter() for setting in settings]
    # Any other keyword gets as far as __init__, which suggests the setting that was meant.
    others = inspect.Parameter("settings", inspect.Parameter.VAR_KEYWORD)
    return inspect.Signature([*parameters, others], return_annotation=None)


def _with_parameters(docstring: str, settings: Iterable[AnySetting]) -> str:
    """The docstring, with a section that lists the settings ahead of its examples."""
    listed = "".join(f"    {each.name}\n        {each.label}. {each.help}\n" for each in settings)
    evenly_indented = textwrap.indent(inspect.cleandoc(docstring), "    ").lstrip()
    examples = "    Examples\n"
    return evenly_indented.replace(examples, f"    Parameters\n    ----------\n{listed}\n{examples}")


def _is_schedule(value: object) -> bool:
    """Schedule belongs to a later layer, and cannot be imported here."""
    return hasattr(value, "steps")


def _as_typed(value: object) -> object:
    """As a user would write it: a date as text, and a tuple as a list."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    return list(value) if isinstance(value, tuple) else value


def settings_of(record: Record | type[Record]) -> Mapping[str, AnySetting]:
    return record._settings


def values_of(record: Record) -> Mapping[str, object]:
    """Every setting's value, changed or not."""
    return record._values
