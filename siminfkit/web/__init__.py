"""What pages are made from: HTML that escapes its text, and the scripts and styles in this folder."""

from siminfkit.web._assets import bokeh_script, script, style, stylesheet
from siminfkit.web._html import Content, as_json, inline_script, tag, whole_page

__all__ = [
    "Content",
    "as_json",
    "bokeh_script",
    "inline_script",
    "script",
    "style",
    "stylesheet",
    "tag",
    "whole_page",
]
