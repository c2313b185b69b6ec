"""HTML from Python. Plain text is always escaped, so a user's words stay words."""

import json
import re
from typing import TypeAlias

from markupsafe import Markup, escape

Content: TypeAlias = str | None  # Markup is a kind of str

_EMPTY = ("input", "img", "meta", "link")


def tag(name_and_classes: str, /, *children: Content, **attributes: object) -> Markup:
    """As in `tag("p.sk-note", "Hello", aria_live="polite")`. An attribute that is None or False is left out."""
    name, *classes = filter(None, name_and_classes.split("."))
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{"" if value is True else escape(value)}"'
        for key, value in {"class": " ".join(classes) or None, **attributes}.items()
        if value is not None and value is not False
    )
    inside = "".join(escape(child) for child in children if child)
    return Markup(f"<{name}{written}>" + ("" if name in _EMPTY else f"{inside}</{name}>"))


def as_json(value: object) -> str:
    """Safe to put inside a script."""
    return json.dumps(value).replace("<", "\\u003c")


def inline_script(code: str, **attributes: object) -> Markup:
    return tag("script", Markup(re.sub(r"(?i)</(?=script)", r"<\\/", code)), **attributes)


def whole_page(title: str, head: Markup, *body: Markup) -> str:
    top = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        head,
    )
    return f"<!doctype html>\n{tag('html', top, tag('body', *body, style='margin:0'), lang='en')}"
