"""Writes YAML that reads back as it was: lines of text as a block, and no aliases."""

import re

import yaml

_WIDTH = 100
# YAML takes these characters for the end of a line, unless they are escaped inside double quotes.
_RARE_LINE_BREAKS = re.compile("[\x85\u2028\u2029]")


class _Dumper(yaml.SafeDumper):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.ScalarNode:
    style = None
    if _RARE_LINE_BREAKS.search(text):
        style = '"'
    elif "\n" in text:
        style = "|"
    return dumper.represent_scalar("tag:yaml.org,2002:str", str(text), style)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_multi_representer(str, _represent_text)  # for its subclasses
_Dumper.add_representer(tuple, _Dumper.represent_list)


def dump_entry(key: str, value: object) -> str:
    """`key: value` on one or more lines."""
    # None lets the innermost lists and mappings stay on one line, in brackets.
    flow_style = None if isinstance(value, list | tuple | dict) else False
    text: str = yaml.dump(
        {key: value},
        Dumper=_Dumper,
        default_flow_style=flow_style,
        sort_keys=False,
        allow_unicode=True,
        width=_WIDTH,
    )
    if text.endswith("\n...\n"):  # the mark for the end of a document, though more entries will follow
        return text.removesuffix("...\n")
    return text
