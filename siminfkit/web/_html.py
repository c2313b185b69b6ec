"""HTML from Python. Plain text is always escaped, so a user's words stay words."""

import json
import re
from typing import TypeAlias

from markupsafe import Markup, escape

Content: TypeAlias = str | None  # Markup is a kind of str

_WITHOUT_END_TAG = ("input", "img", "meta", "link")


def _attribute(key: str, value: object) -> str:
    name = key.rstrip("_").replace("_", "-")  # for_ is for, and aria_live is aria-live
    text = "" if value is True else escape(value)
    return f' {name}="{text}"'


def tag(name_and_classes: str, /, *children: Content, **attributes: object) -> Markup:
    """As in `tag("p.sk-note", "Hello", aria_live="polite")`. An attribute that is None or False is left out."""
    name, *classes = [part for part in name_and_classes.split(".") if part]
    if classes:
        attributes = {"class": " ".join(classes), **attributes}
    written = ""
    for key, value in attributes.items():
        if value is not None and value is not False:
            written += _attribute(key, value)
    if name in _WITHOUT_END_TAG:
        return Markup(f"<{name}{written}>")
    inside = "".join(escape(child) for child in children if child)
    return Markup(f"<{name}{written}>{inside}</{name}>")


def as_json(value: object) -> str:
    """Safe to put inside a script."""
    return json.dumps(value).replace("<", "\\u003c")


def inline_script(code: str, **attributes: object) -> Markup:
    # A browser ends the script at the first </script, even one inside a string.
    safe_code = re.sub(r"(?i)</(?=script)", r"<\\/", code)
    return tag("script", Markup(safe_code), **attributes)


def whole_page(title: str, head: Markup, *body: Markup) -> str:
    top = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        head,
    )
    html = tag("html", top, tag("body", *body, style="margin:0"), lang="en")
    return f"<!doctype html>\n{html}"
