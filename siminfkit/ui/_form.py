"""The controls that pages are described with. Each gives HTML, and notes what to do when it is used."""

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from markupsafe import Markup

from siminfkit.checks import choose
from siminfkit.plots import note_html
from siminfkit.web import Content, tag

T = TypeVar("T")

LARGEST_UPLOAD = 5_000_000  # bytes
LARGEST_UNPACKED = 10 * LARGEST_UPLOAD  # since a file may be compressed
SLIDE = "slide "  # begins the key of every slider
_LONGEST_FILE_NAME = 100


class Mistake(NamedTuple):
    key: str  # of the control that refused it
    typed: str
    message: str


def _is_same(first: object, second: object) -> bool:
    """Only small values are compared. Results and scenarios never change, so for them identity will do."""
    if first is second:
        return True
    return isinstance(first, str | int | float | tuple) and bool(first == second)


def _label_of(value: object, options: Mapping[str, object]) -> str | None:
    for label, option in options.items():
        if option == value:
            return label
    return None


class Form:
    """A control has a key that lasts from one drawing of the page to the next. A mistake is shown beside it."""

    def __init__(self) -> None:
        self.actions: dict[str, Callable[[Any], object]] = {}  # each takes what its control sends
        self.fields: dict[str, object] = {}  # what has been typed or chosen, and is kept nowhere else
        self.figures: dict[str, str] = {}  # their JSON, by name
        self.mistake: Mistake | None = None
        self.file_to_save: tuple[str, bytes] | None = None  # its name and contents
        self._remembered: dict[
            str, tuple[Sequence[object], object]
        ] = {}  # what each was made from, and itself
        self._still_wanted: set[str] = set()

    def begin(self) -> None:
        """Before each drawing of the page. It forgets whatever the last one did not use."""
        self._remembered = {key: kept for key, kept in self._remembered.items() if key in self._still_wanted}
        self.actions = {}
        self.figures = {}
        self._still_wanted = set()

    def remember(self, key: str, made_from: Sequence[object], make: Callable[[], T]) -> T:
        """What `make` gives, made again only when something that it is made from has changed."""
        self._still_wanted.add(key)
        if key in self._remembered:
            last_made_from, kept = self._remembered[key]
            if all(map(_is_same, last_made_from, made_from)):
                return cast(T, kept)
        made = make()
        self._remembered[key] = (made_from, made)
        return made

    def error(self, *keys: str) -> Markup:
        if self.mistake and self.mistake.key in keys:
            return note_html(self.mistake.message, "error")
        return Markup()

    def on(self, key: str, action: Callable[[Any], object]) -> str:
        self.actions[key] = action
        return key

    def typed(self, key: str, text: str) -> str:
        """What was refused stays in its box, to be mended."""
        if self.mistake and self.mistake.key == key:
            return self.mistake.typed
        return text

    def button(
        self, label: str, action: Callable[[], object], key: str = "", kind: str = "", **more: object
    ) -> Markup:
        key = self.on(key or label, lambda _: action())
        return tag(f"button.{kind}", label, type="button", data_key=key, **more) + self.error(key)

    def download(self, label: str, name: str, make: Callable[[], bytes], **more: object) -> Markup:
        def save() -> None:
            self.file_to_save = (name, make())

        return self.button(label, save, f"save {label}", "", **more)

    def select(
        self,
        key: str,
        options: Mapping[str, T],
        value: T,
        action: Callable[[T], object],
        groups: Mapping[str, Sequence[str]] | None = None,
        **more: object,
    ) -> Markup:
        """`options` has the values by their labels."""
        chosen = _label_of(value, options)
        ungrouped = {label: tag("option", label, value=label, selected=label == chosen) for label in options}
        grouped = []
        for name, labels in (groups or {}).items():
            members = [ungrouped.pop(label) for label in labels]
            grouped.append(tag("optgroup", *members, label=name))
        self.on(key, lambda label: action(options[choose(label, options, "choice")]))
        return tag("select", *ungrouped.values(), *grouped, data_key=key, **more)

    def _labelled(self, label: str, key: str, field: Markup) -> Markup:
        return tag("label.sk-field", tag("span", label), field, data_key=f"label {key}") + self.error(key)

    def menu(
        self, label: str, options: Mapping[str, T], value: T, action: Callable[[T], object], key: str = ""
    ) -> Markup:
        key = key or label
        return self._labelled(label, key, self.select(key, options, value, action, aria_label=label))

    def text_box(
        self, key: str, text: str, action: Callable[[str], object], kind: str = "text", **more: object
    ) -> Markup:
        self.on(key, lambda given: action(str(given)))
        return tag("input", type=kind, value=self.typed(key, text), data_key=key, autocomplete="off", **more)

    def box(
        self, label: str, text: str, action: Callable[[str], object], key: str = "", **more: object
    ) -> Markup:
        key = key or label
        return self._labelled(label, key, self.text_box(key, text, action, "text", **more))

    def flag(self, label: str, is_on: bool, action: Callable[[bool], object], key: str = "") -> Markup:
        key = self.on(key or label, lambda given: action(bool(given)))
        tick = tag("input", type="checkbox", checked=is_on, data_key=key)
        return tag("label.sk-flag", tick, label, data_key=f"label {key}") + self.error(key)

    def upload(self, label: str, accept: str, action: Callable[[bytes, str], object]) -> Markup:
        def receive_file(file: Mapping[str, str]) -> None:
            name = str(file["name"])[:_LONGEST_FILE_NAME]
            action(base64.b64decode(file["data"]), name)

        self.on(label, receive_file)
        field = tag("input", type="file", accept=accept, data_key=label, data_most=LARGEST_UPLOAD)
        return self._labelled(label, label, field)

    # The kept controls hold their own values in `fields`, for a button to act on later.

    def text_of(self, key: str) -> str:
        """What a kept box holds."""
        return str(self.fields[key])

    def keeper(self, key: str) -> Callable[[object], None]:
        return partial(self.fields.__setitem__, key)

    def kept_menu(
        self, label: str, options: Mapping[str, T], key: str = "", first: T | None = None
    ) -> tuple[T, Markup]:
        """Also returns its value: the one that was chosen, or else `first`, or else the top one."""
        key = key or label
        chosen = _label_of(self.fields.get(key), options) or _label_of(first, options) or next(iter(options))
        value = options[chosen]
        return value, self.menu(label, options, value, self.keeper(key), key)

    def kept_box(self, label: str, first: str, key: str = "", **more: object) -> Markup:
        key = key or label
        return self.box(label, str(self.fields.setdefault(key, first)), self.keeper(key), key, **more)

    def kept_lines(self, label: str, key: str, rows: int) -> Markup:
        self.on(key, self.keeper(key))
        # HTML drops a new line at the start of a textarea, so it is given one to drop.
        area = tag(
            "textarea", f"\n{self.fields[key]}", rows=rows, spellcheck="false", data_key=key, aria_label=label
        )
        return self._labelled(label, key, area)

    def _add_figure(self, text: str) -> str:
        """Returns its name, which comes from its contents, so that a view is never sent the same one twice."""
        name = hashlib.sha1(text.encode()).hexdigest()[:12]
        self.figures[name] = text
        return name

    def figure(self, key: str, words: str, figure: str, drawing: str = "") -> Markup:
        """A place for a figure. One over time has its `drawing` apart, so that only that need change."""
        return tag(
            "div.sk-over-time" if drawing else "div",
            data_key=f"figure {key}",
            data_figure=self._add_figure(figure),
            data_drawing=self._add_figure(drawing) if drawing else None,
            role="img",
            aria_label=words,
        )


def row(*parts: Content) -> Markup:
    return tag("div.sk-row", *parts)


def aria_flag(is_on: bool) -> str:
    """ARIA's attributes spell out both values, where HTML's are there or not."""
    return "true" if is_on else "false"
