"""The controls that pages are described with. Each gives HTML, and notes what to do when it is used."""

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar, cast

from markupsafe import Markup

from siminfkit.checks import choose
from siminfkit.plots import note_html
from siminfkit.web import Content, tag

T = TypeVar("T")

LARGEST_UPLOAD = 5_000_000


def _is_same(first: object, second: object) -> bool:
    return first is second or (isinstance(first, str | int | float | tuple) and bool(first == second))


class Form:
    """A control has a key that lasts from one drawing of the page to the next. A mistake is shown beside it."""

    def __init__(self) -> None:
        self.actions: dict[str, Callable[[Any], object]] = {}  # each takes what its control sends
        self.fields: dict[str, object] = {}  # what has been typed or chosen, and is kept nowhere else
        self.figures: dict[str, str] = {}  # their JSON, by name
        self.mistake = ("", "", "")  # the key, what was given, and the message
        self.saved: tuple[str, bytes] | None = None
        self._remembered: dict[str, tuple[Sequence[object], Any]] = {}
        self._still_wanted: set[str] = set()

    def begin(self) -> None:
        self._remembered = {key: x for key, x in self._remembered.items() if key in self._still_wanted}
        self.actions = {}
        self.figures = {}
        self._still_wanted = set()

    def remember(self, key: str, made_from: Sequence[object], make: Callable[[], T]) -> T:
        """What `make` gives, made again only when something that it is made from has changed."""
        self._still_wanted.add(key)
        known = self._remembered.get(key)
        if known is None or not all(map(_is_same, known[0], made_from)):
            known = self._remembered[key] = made_from, make()
        return cast(T, known[1])

    def error(self, *keys: str) -> Markup:
        return note_html(self.mistake[2] if self.mistake[0] in keys else "", "error")

    def on(self, key: str, action: Callable[[Any], object]) -> str:
        self.actions[key] = action
        return key

    def typed(self, key: str, text: str) -> str:
        """What was refused stays in its box, to be mended."""
        return self.mistake[1] if self.mistake[0] == key else text

    def button(
        self, label: str, action: Callable[[], object], key: str = "", kind: str = "", **more: object
    ) -> Markup:
        key = self.on(key or label, lambda _: action())
        return tag(f"button.{kind}", label, type="button", data_key=key, **more) + self.error(key)

    def download(self, label: str, name: str, make: Callable[[], bytes], **more: object) -> Markup:
        def save() -> None:
            self.saved = name, make()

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
        chosen = next((label for label, each in options.items() if each == value), None)
        items = {label: tag("option", label, value=label, selected=label == chosen) for label in options}
        grouped = [
            tag("optgroup", *(items.pop(x) for x in labels), label=name)
            for name, labels in (groups or {}).items()
        ]
        self.on(key, lambda label: action(options[choose(label, options, "choice")]))
        return tag("select", *items.values(), *grouped, data_key=key, **more)

    def _labelled(self, label: str, key: str, field: Markup) -> Markup:
        return tag("label.sk-field", tag("span", label), field, data_key=f"label {key}") + self.error(key)

    def menu(
        self, label: str, options: Mapping[str, T], value: T, action: Callable[[T], object], key: str = ""
    ) -> Markup:
        return self._labelled(
            label, key or label, self.select(key or label, options, value, action, aria_label=label)
        )

    def text_box(
        self, key: str, text: str, action: Callable[[str], object], kind: str = "text", **more: object
    ) -> Markup:
        self.on(key, lambda given: action(str(given)))
        return tag("input", type=kind, value=self.typed(key, text), data_key=key, autocomplete="off", **more)

    def box(
        self, label: str, text: str, action: Callable[[str], object], key: str = "", **more: object
    ) -> Markup:
        return self._labelled(label, key or label, self.text_box(key or label, text, action, "text", **more))

    def flag(self, label: str, is_on: bool, action: Callable[[bool], object], key: str = "") -> Markup:
        key = self.on(key or label, lambda given: action(bool(given)))
        tick = tag("input", type="checkbox", checked=is_on, data_key=key)
        return tag("label.sk-flag", tick, label, data_key=f"label {key}") + self.error(key)

    def upload(self, label: str, accept: str, action: Callable[[bytes, str], object]) -> Markup:
        self.on(label, lambda file: action(base64.b64decode(file["data"]), str(file["name"])[:100]))
        field = tag("input", type="file", accept=accept, data_key=label, data_most=LARGEST_UPLOAD)
        return self._labelled(label, label, field)

    # These three keep their own values in `fields`, for a button to act on later.

    def text_of(self, key: str) -> str:
        """What a kept box holds."""
        return str(self.fields[key])

    def keeper(self, key: str) -> Callable[[object], None]:
        return partial(self.fields.__setitem__, key)

    def kept_menu(
        self, label: str, options: Mapping[str, T], key: str = "", first: T | None = None
    ) -> tuple[T, Markup]:
        values = list(options.values())
        key = key or label
        value = next(
            (each for wanted in (self.fields.get(key), first) for each in values if each == wanted), values[0]
        )
        return value, self.menu(label, options, value, self.keeper(key), key)

    def kept_box(self, label: str, first: str, key: str = "", **more: object) -> Markup:
        key = key or label
        return self.box(label, str(self.fields.setdefault(key, first)), self.keeper(key), key, **more)

    def kept_lines(self, label: str, key: str, rows: int) -> Markup:
        self.on(key, self.keeper(key))
        area = tag(
            "textarea", f"\n{self.fields[key]}", rows=rows, spellcheck="false", data_key=key, aria_label=label
        )
        return self._labelled(label, key, area)

    def figure(self, key: str, words: str, figure: str, drawing: str = "") -> Markup:
        """A place for a figure. One over time has its `drawing` apart, so that only that need change."""
        names = [text and hashlib.sha1(text.encode()).hexdigest()[:12] for text in (figure, drawing)]
        self.figures |= {name: text for name, text in zip(names, (figure, drawing), strict=True) if name}
        return tag(
            "div.sk-over-time" if drawing else "div",
            data_key=f"figure {key}",
            data_figure=names[0],
            data_drawing=names[1] or None,
            role="img",
            aria_label=words,
        )


def row(*parts: Content) -> Markup:
    return tag("div.sk-row", *parts)


def aria_flag(is_on: bool) -> str:
    """ARIA's attributes spell out both values, where HTML's are there or not."""
    return "true" if is_on else "false"
