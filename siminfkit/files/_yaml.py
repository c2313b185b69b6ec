"""YAML, read safely and without guessing.

YAML's own rules would make `no` false, `01` one and `1e-3` text. Here every scalar stays text,
with its place, until the code that knows what it is for asks for a number, a flag or a name.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import yaml

from siminfkit.checks import ModelError, error_in, show, suggest
from siminfkit.language import Line, constant_value

_MOST_VALUES = 1_000_000  # with aliases written out, since a few lines of them can stand for billions
_LETTERS_IN_A_VALUE = 1000  # a long text counts as many values
_DEEPEST = 30
_NULLS = ("", "~", "null", "Null", "NULL")
_YES = ("true", "yes", "on", "1")
_NO = ("false", "no", "off", "0")
_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map|timestamp)")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class FromFile:
    """A value that knows where it was written. One that the kit made itself has no file."""

    file = ""
    line = 0

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else ""


class Text(FromFile, str):
    pass


class Items(FromFile, list["Node"]):
    pass


class Section(FromFile, dict[str, "Node"]):
    pass


Node: TypeAlias = str | list["Node"] | Section | None


def _as_section(flat: Items) -> Section:
    """The parser gives a mapping as key, value, key, value. The key << merges other mappings in."""
    own: dict[str, Node] = {}
    section = Section()
    for key, value in zip(flat[::2], flat[1::2], strict=True):
        if not isinstance(key, Text):
            raise error_at(flat, "each key must be a name.", "Put quotes round it if it is 'null'.")
        if key in own:
            raise error_at(key, f"the key '{key}' is given twice.")
        if key == "<<":
            merged = value if isinstance(value, list) else [value]
            for other in reversed(merged):  # so that the first wins
                section.update(section_in(other, key))
        else:
            own[key] = value
    section.update(own)
    section.file = flat.file
    section.line = flat.line
    return section


@dataclass
class _OpenCollection:
    items: Items
    anchor: str | None
    values_before: int


class _TreeBuilder:
    """Builds nodes from the parser's events. PyYAML's own builder would guess types, and lose the lines."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.line = 0
        self.values = 0
        self.documents = Items()
        self.open = [_OpenCollection(self.documents, None, 0)]
        self.anchors: dict[str, tuple[Node, int]] = {}  # each with the number of values in it

    def take(self, event: yaml.Event) -> None:
        self.line = event.start_mark.line + 1
        tag = getattr(event, "tag", None)
        if tag and not _PLAIN_TAGS.fullmatch(tag):
            raise self._error(f"the tag '{tag}' is not allowed. Files hold data, never code.")
        if isinstance(event, yaml.CollectionStartEvent):
            self._start_collection(event.anchor)
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = self.open.pop()
            value = _as_section(closed.items) if isinstance(event, yaml.MappingEndEvent) else closed.items
            self._add(value, closed.anchor, closed.values_before)
        elif isinstance(event, yaml.AliasEvent):
            self._add_alias(event.anchor)
        elif isinstance(event, yaml.ScalarEvent):
            self._add_scalar(event)

    def _error(self, cause: str, mend: str = "") -> ModelError:
        return ModelError(cause, place=f"{self.file}, line {self.line}", mend=mend)

    def _mark(self, node: FromFile) -> None:
        node.file = self.file
        node.line = self.line

    def _start_collection(self, anchor: str | None) -> None:
        items = Items()
        self._mark(items)
        self.open.append(_OpenCollection(items, anchor, self.values))
        self.values += 1
        if len(self.open) > _DEEPEST:
            raise self._error(f"this is nested more than {_DEEPEST} deep, which is the limit.")

    def _add_alias(self, anchor: str) -> None:
        if anchor not in self.anchors:
            raise self._error(f"the alias *{anchor} is not defined above.", "Put quotes round text with '*'.")
        value, size = self.anchors[anchor]
        self.values += size
        self._add(value)

    def _add_scalar(self, event: yaml.ScalarEvent) -> None:
        values_before = self.values
        self.values += 1 + len(event.value) // _LETTERS_IN_A_VALUE
        text = None
        if event.style or event.value not in _NULLS:  # in quotes, even 'null' is text
            text = Text(event.value)
            self._mark(text)
        self._add(text, event.anchor, values_before)

    def _add(self, value: Node, anchor: str | None = None, values_before: int = 0) -> None:
        if self.values > _MOST_VALUES:
            raise self._error(
                f"with its aliases written out, the file passes the limit of {_MOST_VALUES:,} values."
            )
        if anchor:
            self.anchors[anchor] = (value, self.values - values_before)
        self.open[-1].items.append(value)


# In the indent, after a list's dash or after a key. Web pages and word processors put them there.
_ODD_SPACE = re.compile(r" *(?:-|(?:- +)?[\w ]+:)?([\u00a0\u2000-\u200a\u202f\u3000])")


def _syntax_error(error: Exception, text: str, name: str) -> ModelError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return ModelError(f"{name} is not YAML: {getattr(error, 'reason', error)}.")
    lines = text.split("\n")
    line = Line(lines[min(mark.line, len(lines) - 1)], f"{name}, line {mark.line + 1}")
    # The parser may only notice on a later line.
    for number, earlier in enumerate(lines[: mark.line + 1], 1):
        odd_space = _ODD_SPACE.match(earlier)
        if odd_space:
            return Line(earlier, f"{name}, line {number}").error(
                "this is a no-break space or its like, which YAML does not take for a space.",
                odd_space.start(1),
                mend="Type an ordinary space in its place.",
            )
    if "\t" in line.text:
        mend = "Indent with spaces, not tabs."
    else:
        mend = "Put quotes round text that has ': ' or starts with '@'."
    return line.error(f"this is not valid YAML ({getattr(error, 'problem', '')}).", mark.column, mend=mend)


def parse_yaml(text: str, name: str) -> Node:
    """Text, Items, Section or None."""
    builder = _TreeBuilder(name)
    try:
        for event in yaml.parse(text, _Loader):
            builder.take(event)
    except (yaml.YAMLError, UnicodeError) as error:
        raise _syntax_error(error, text, name) from None
    documents = [document for document in builder.documents if document is not None]
    if len(documents) > 1:
        raise ModelError(f"{name} holds several documents, split by '---'.", mend="Keep one.")
    return documents[0] if documents else None


def placed_at(node: object, error: ModelError) -> ModelError:
    """The error with the node's file and line in front, if it has them."""
    if isinstance(node, FromFile) and node.place:
        return error_in(node.place, error)
    return error


def error_at(node: object, cause: str, mend: str = "") -> ModelError:
    return placed_at(node, ModelError(cause, mend=mend))


@contextmanager
def located(node: object) -> Iterator[None]:
    """Give an error in the block the node's place, unless it already begins with that file's name."""
    try:
        yield
    except ModelError as error:
        if isinstance(node, FromFile) and str(error).startswith(node.file):
            raise
        raise placed_at(node, error) from None


def _wrong(node: Node, key: str, wanted: str) -> ModelError:
    found = "nothing" if node is None else show(to_plain(node))
    at = node if isinstance(node, FromFile) else key
    return error_at(at, f"{key} must be {wanted}, not {found}.")


def section_in(node: Node, key: str, allowed: Iterable[str] | None = None) -> Section:
    """Here and below, `key` is what the value stands under, for messages."""
    if node is None:
        return Section()
    if not isinstance(node, Section):
        raise _wrong(node, key, "a set of 'name: value' lines")
    if allowed is not None:
        known = list(allowed)
        for name in node:
            if name not in known:
                raise error_at(name, f"unknown key '{name}'.", suggest(name, known))
    return node


def items_in(node: Node) -> list[Node]:
    """One thing serves as a list of one."""
    if node is None:
        return []
    return node if isinstance(node, list) else [node]


def text_in(node: Node, key: str) -> str:
    if not isinstance(node, str):
        raise _wrong(node, key, "one value")
    return str(node)


def texts_in(node: Node, key: str) -> list[str]:
    return [text_in(item, key) for item in items_in(node)]


def flag_in(node: Node, key: str) -> bool:
    word = text_in(node, key).lower()
    if word not in _YES + _NO:
        raise _wrong(node, key, "yes or no")
    return word in _YES


def number_in(node: Node, key: str) -> int | float:
    """Arithmetic such as 1/4 is worked out, 01 is one, and 1_000 is a thousand."""
    text = re.sub(r"(?<=[0-9])_(?=[0-9])", "", text_in(node, key).strip())
    if re.fullmatch(r"[-+]?[0-9]{1,40}", text):
        return int(text)
    if text.lower() in (".inf", "inf"):
        return math.inf
    try:
        value = constant_value(Line(text, ""))
    except ModelError:
        value = None
    if value is not None and math.isfinite(value):
        return value
    if "," in text:
        raise _wrong(node, key, "a number, with a decimal point and no thousands separators")
    raise _wrong(node, key, "a number")


def numbers_in(node: Node, key: str) -> list[float]:
    return [number_in(item, key) for item in items_in(node)]


def count_in(node: Node, key: str) -> int | float:
    """65.000 may be meant as thousands, and [1,000] is a list of 1 and 000."""
    if re.fullmatch(r"[0-9]{1,3}\.000|000", text_in(node, key)):
        raise _wrong(node, key, "a whole number with no thousands separators")
    return number_in(node, key)


def day_in(node: Node, key: str) -> int | float | str:
    """A day number, or text for the model to read as a date."""
    text = text_in(node, key).strip()
    date = re.fullmatch(r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})", text)
    if date:
        year, month, day = date.groups()
        return f"{year}-{month:0>2}-{day:0>2}"
    looks_like_a_number = re.fullmatch(r"[-+]?[0-9.]+(e[-+]?[0-9]+|/[0-9.]+)?", text)
    if looks_like_a_number and text.count(".") < 2:  # 1.6.2020 is a date
        return number_in(node, key)
    return text


def to_plain(node: Node) -> Any:
    """As ordinary dicts, lists and text. Whatever takes the result checks its shape, as it would a user's."""
    if isinstance(node, dict):
        return {str(key): to_plain(value) for key, value in node.items()}
    if isinstance(node, list):
        return [to_plain(item) for item in node]
    return None if node is None else str(node)
