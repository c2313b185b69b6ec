"""Errors, warnings and notes in the shell's words: `--where` for Python's `where=`."""

import shlex
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from siminfkit.checks import ModelError, ModelWarning, Option, SettingName, in_words_of, message_of


def _flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_typed(option: Option) -> str:
    flag = _flag_for(option.name)
    if option.value is None or option.value is True:
        return flag
    if isinstance(option.value, Mapping):
        pairs = [f"{name}={value}" for name, value in option.value.items()]
        return " ".join(f"{flag} {shlex.quote(pair)}" for pair in pairs)
    return f"{flag} {shlex.quote(str(option.value))}"


def in_shell_words(message: str, with_flags: Collection[str]) -> str:
    """`with_flags` names the options that have a flag here. The others keep their names in Python."""

    def name_of(named: Option | SettingName) -> str | None:
        if isinstance(named, Option) and named.name in with_flags:
            return _as_typed(named)
        return None

    return in_words_of("shell", message, name_of)


@contextmanager
def naming_flags(with_flags: Collection[str]) -> Iterator[None]:
    """Within the block, print warnings and raise errors in the shell's words."""

    def print_warning(message: Warning | str, *_: object, **__: object) -> None:
        text = str(message)
        if isinstance(message, ModelWarning):
            text = in_shell_words(message.args[0], with_flags)
        print(f"Warning: {text}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = print_warning
        try:
            yield
        except ModelError as error:
            raise ModelError(in_shell_words(message_of(error), with_flags)) from None
