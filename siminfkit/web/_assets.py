"""The scripts and styles in this folder, joined up so that a page needs no other file."""

import re
from functools import cache
from pathlib import Path

from markupsafe import Markup

from siminfkit.web._html import tag

_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.*)";?\n', re.MULTILINE)


def _gather(path: Path, modules: dict[Path, str]) -> None:
    """Each module comes after those that it imports."""
    if path not in modules:
        text = path.read_text(encoding="utf-8")
        for other in _IMPORT.findall(text):
            _gather((path.parent / other).resolve(), modules)
        modules[path] = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))


@cache
def script(name: str) -> str:
    """A module and all that it imports, as one script. They share a scope, so their names must differ."""
    modules: dict[Path, str] = {}
    _gather((_FOLDER / f"{name}.js").resolve(), modules)
    return "\n".join(modules.values())


@cache
def stylesheet(*names: str) -> str:
    return "\n".join((_FOLDER / f"{name}.css").read_text(encoding="utf-8") for name in names)


def style(*names: str) -> Markup:
    return tag("style", Markup(stylesheet(*names)))


@cache
def bokeh_script() -> str:
    from bokeh.resources import Resources

    # Not `render_js`, which would add links to the scripts of any extension that is loaded.
    source = Resources(mode="inline", components=["bokeh"]).js_raw[0]
    return f"{source};\nthis.Bokeh.set_log_level('warn')"
