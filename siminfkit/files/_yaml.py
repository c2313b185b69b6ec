"""YAML, read safely and without guessing.

YAML's own rules would make `no` false, `01` one and `1e-3` text. Here every scalar stays text,
with its place, until the code that knows what it is for asks for a number, a flag or a name.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import yaml

from siminfkit.checks import ModelError, show, suggest
from siminfkit.language import Line, constant_value

_MOST_VALUES = 1_000_000  # with aliases written out
_DEEPEST = 30
_FLAGS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map|timestamp)")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Text(str):
    place = ""


class Items(list["Node"]):
    place = ""


class Section(dict[str, "Node"]):
    place = ""


Node: TypeAlias = str | list["Node"] | Section | None


def _scalar(event: yaml.ScalarEvent) -> Text | None:
    return None if not event.style and event.value in ("", "~", "null", "Null", "NULL") else Text(event.value)


def _section(flat: Items) -> Section:
    section = Section()
    merged = Section()
    for key, value in zip(flat[::2], flat[1::2], strict=True):
        if not isinstance(key, Text):
            raise ModelError(f"{flat.place}: each key must be a name. Put quotes round it if it is 'null'.")
        if key in section:
            raise ModelError(f"{key.place}: the key '{key}' is given twice.")
        if key == "<<":
            for other in reversed(value if isinstance(value, list) else [value]):
                merged.update(section_in(other, key))
        else:
            section[key] = value
    merged.update(section)
    merged.place = flat.place
    return merged


def _build(events: Iterable[yaml.Event], name: str) -> Node:
    anchors: dict[str, tuple[Node, int]] = {}
    # For each open list or mapping: its items so far, its anchor, and the count of values when it opened.
    stack: list[tuple[Items, str | None, int]] = [(Items(), None, 0)]
    count = 0
    value: Any
    for event in events:
        place = f"{name}, line {event.start_mark.line + 1}"
        anchor = getattr(event, "anchor", None)
        before = count
        if (tag := getattr(event, "tag", None)) and not _PLAIN_TAGS.fullmatch(tag):
            raise ModelError(f"{place}: the tag '{tag}' is not allowed. Files hold data, never code.")
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append((Items(), anchor, count))
            stack[-1][0].place = place
            count = count + 1
            if len(stack) > _DEEPEST:
                raise ModelError(f"{place}: this is nested more than {_DEEPEST} deep, which is the limit.")
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            items, anchor, before = stack.pop()
            value = _section(items) if isinstance(event, yaml.MappingEndEvent) else items
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in anchors:
                raise ModelError(
                    f"{place}: the alias *{anchor} is not defined above. Put quotes round text with '*'."
                )
            value, size = anchors[anchor]
            count += size
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
            count = count + 1 + len(event.value) // 1000
            if value is not None:
                value.place = place
        else:
            continue
        if count > _MOST_VALUES:
            raise ModelError(
                f"{place}: with its aliases written out, the file passes the limit of {_MOST_VALUES:,} values."
            )
        if anchor:
            anchors[anchor] = (value, count - before)
        stack[-1][0].append(value)
    documents = [document for document in stack[0][0] if document is not None]
    if len(documents) > 1:
        raise ModelError(f"{name} holds several documents, split by '---'. Keep one.")
    return documents[0] if documents else None


def parse_yaml(text: str, name: str) -> Node:
    """Text, Items, Section or None."""
    try:
        return _build(yaml.parse(text, _Loader), name)
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        lines = text.split("\n")
        if mark is None:
            raise ModelError(f"{name} is not YAML: {getattr(error, 'reason', error)}.") from None
        line = Line(lines[min(mark.line, len(lines) - 1)], f"{name}, line {mark.line + 1}")
        advice = (
            "Indent with spaces, not tabs."
            if "\t" in line.text
            else "Put quotes round text that has ': ' or starts with '@'."
        )
        raise line.error(
            f"this is not valid YAML ({getattr(error, 'problem', '')}). {advice}", mark.column
        ) from None


def error_at(node: object, problem: str) -> ModelError:
    place = getattr(node, "place", "")
    return ModelError(f"{place}: {problem}" if place else problem)


@contextmanager
def located(node: object) -> Iterator[None]:
    """Add a place in the file to an error that lacks one."""
    try:
        yield
    except ModelError as error:
        file = getattr(node, "place", "").rpartition(", line")[0]
        raise (error if file and str(error).startswith(file) else error_at(node, str(error))) from None


def _wrong(node: Node, key: str, wanted: str) -> ModelError:
    found = "nothing" if node is None else show(str(node) if isinstance(node, str) else to_plain(node))
    return error_at(node if hasattr(node, "place") else key, f"{key} must be {wanted}, not {found}.")


def section_in(node: Node, key: str, allowed: Iterable[str] | None = None) -> Section:
    """`key` is what the value stands under, for messages."""
    if node is None:
        return Section()
    if not isinstance(node, Section):
        raise _wrong(node, key, "a set of 'name: value' lines")
    known = None if allowed is None else list(allowed)
    for name in node:
        if known is not None and name not in known:
            raise error_at(name, f"unknown key '{name}'. {suggest(name, known)}")
    return node


def items_in(node: Node) -> list[Node]:
    """One thing serves as a list of one."""
    return node if isinstance(node, list) else [] if node is None else [node]


def text_in(node: Node, key: str) -> str:
    if not isinstance(node, str):
        raise _wrong(node, key, "one value")
    return str(node)


def flag_in(node: Node, key: str) -> bool:
    if text_in(node, key).lower() not in _FLAGS:
        raise _wrong(node, key, "yes or no")
    return _FLAGS[text_in(node, key).lower()]


def number_in(node: Node, key: str) -> int | float:
    """Arithmetic such as 1/4 is worked out, and 01 is one."""
    text = re.sub(r"(?<=[0-9])_(?=[0-9])", "", text_in(node, key).strip())
    if re.fullmatch(r"[-+]?[0-9]{1,40}", text):
        return int(text)
    if text.lower() in (".inf", "inf"):
        return math.inf
    try:
        value = constant_value(Line(text, ""))
    except ModelError:
        value = None
    if value is None or not math.isfinite(value):
        raise _wrong(
            node,
            key,
            "a number, with a decimal point and no thousands separators" if "," in text else "a number",
        )
    return value


def count_in(node: Node, key: str) -> int | float:
    """65.000 may be meant as thousands, and [1,000] is a list of 1 and 000."""
    if re.fullmatch(r"[0-9]{1,3}\.000|000", text_in(node, key)):
        raise _wrong(node, key, "a whole number with no thousands separators")
    return number_in(node, key)


def day_in(node: Node, key: str) -> int | float | str:
    """A day number, or text for the model to read as a date."""
    text = text_in(node, key).strip()
    if unpadded := re.fullmatch(r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})", text):
        return "{}-{:0>2}-{:0>2}".format(*unpadded.groups())
    return (
        number_in(node, key)
        if re.fullmatch(r"[-+]?[0-9.]+(e[-+]?[0-9]+|/[0-9.]+)?", text) and text.count(".") < 2
        else text
    )


def to_plain(node: Node) -> Any:
    if isinstance(node, dict):
        return {str(key): to_plain(value) for key, value in node.items()}
    return [to_plain(item) for item in node] if isinstance(node, list) else node and str(node)


class _Dumper(yaml.SafeDumper):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.ScalarNode:
    style = '"' if re.search("[\x85\u2028\u2029]", text) else "|" if "\n" in text else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_multi_representer(str, lambda dumper, text: _represent_text(dumper, str(text)))
_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(tuple, _Dumper.represent_list)


def dump_entry(key: str, value: object) -> str:
    """`key: value` on one or more lines."""
    one_a_line = not isinstance(value, list | tuple | dict)
    options = {"sort_keys": False, "allow_unicode": True, "width": 100}
    text = yaml.dump(
        {key: value}, Dumper=_Dumper, default_flow_style=False if one_a_line else None, **options
    )
    return str(text).removesuffix("...\n") if text.endswith("\n...\n") else str(text)
