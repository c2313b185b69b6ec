"""The course as static pages, which need nothing installed and no network."""

import base64
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from bokeh.models import LayoutDOM
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from matplotlib import pyplot
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from siminfkit.checks import ModelError, is_number
from siminfkit.files import write_bytes
from siminfkit.lessons._course import FIRST_LESSON, notebook_folder
from siminfkit.lessons._running import Shown, run_cell
from siminfkit.plots import Diagram, note_html, png_of
from siminfkit.ui import Explorer, as_live_page
from siminfkit.web import inline_script, script, style, tag, whole_page

_EXTRAS = {
    "python_primer": "Python primer",
    "glossary": "Glossary",
    "reading": "Reading",
    "projects": "Projects",
}
_FOR_READING = "This copy is for reading. Its sliders work, but its Python runs only in the notebooks."
_ONLY_IN_A_NOTEBOOK = (
    "This is the explorer's first screen. Its other pages need the notebook, or “siminfkit explore”."
)


def _maths(text: str, options: dict[str, bool]) -> str:
    return str(convert(text, display="block" if options["display_mode"] else "inline"))


def _prose(text: str) -> Markup:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.use(dollarmath_plugin, renderer=_maths, double_inline=True)
    html = markdown.render(re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.html)", text))
    html = html.replace(
        '<div class="math block">', '<div class="math block" tabindex="0">'
    )  # both may scroll
    return Markup(html.replace("<table>", '<table class="sk-table" tabindex="0">'))


def _code(text: str) -> Markup:
    return tag("pre.sk-code", Markup(highlight(text, PythonLexer(), HtmlFormatter(nowrap=True))), tabindex=0)


def _picture(figure: object, words: str) -> Markup:
    return tag(
        "img", src=f"data:image/png;base64,{base64.b64encode(png_of(figure, 130)).decode()}", alt=words
    )


def _cells(path: Path) -> list[tuple[str, str]]:
    return [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(path.read_bytes())["cells"]]


def _title(path: Path) -> str:
    return _cells(path)[0][1].splitlines()[0].lstrip("# ")


@cache
def _header() -> Markup:
    links = {Path(FIRST_LESSON).stem: "Start", **_EXTRAS}
    lessons = [
        tag("li", tag("a", _title(path), href=f"{path.stem}.html"))
        for path in sorted(notebook_folder().glob("[0-9]*.ipynb"))
    ]
    return tag(
        "header",
        tag("nav", *(tag("a", words, href=f"{page}.html") for page, words in links.items())),
        tag("details", tag("summary", "All the lessons"), tag("ul", *lessons)),
        note_html(_FOR_READING),
    )


def _outputs(shown: Shown, live: Path) -> Iterator[Markup]:
    """An explorer is written to the file `live`."""
    yield from (note_html(text, "caution") for text in shown.warnings)
    if shown.printed:
        yield tag("pre.sk-printed", shown.printed, tabindex=0)
    for number in pyplot.get_fignums():
        yield _picture(pyplot.figure(number), "A plot")
        pyplot.close(number)
    if isinstance(value := shown.value, Explorer):
        page, is_whole = as_live_page(value)
        value.close()
        write_bytes(live, page)
        yield tag("iframe", src=live.name, title="A live model, with sliders", loading="lazy")
        yield tag(
            "p.sk-note",
            tag("a", "Open it on its own.", href=live.name),
            f" {_ONLY_IN_A_NOTEBOOK}" * (not is_whole),
        )
    elif isinstance(value, LayoutDOM):
        yield _picture(value, getattr(getattr(value, "title", None), "text", "") or "A plot")
    elif isinstance(value, Diagram):
        yield Markup(value.svg)
    elif value is not None:
        yield tag("pre.sk-printed", repr(value), tabindex=0)


def write_lesson(name: str, folder: Path) -> None:
    source = notebook_folder() / "" / f"{name}.ipynb"
    solution = notebook_folder() / "solutions" / f"{name}.ipynb"
    pyplot.switch_backend("agg")
    pyplot.close("all")  # any figure that is open after a cell is taken for its output
    cells = _cells(source)
    names = dict[str, object]()
    parts = list[Markup]()
    answered = _cells(solution) if solution.exists() else cells
    for number, ((kind, text), (_, code)) in enumerate(zip(cells, answered, strict=True)):
        if kind == "markdown":
            parts.append(_prose(text))
            continue
        outputs = list(_outputs(run_cell(code, names), folder / f"{name}-live-{number}.html"))
        if code != text:
            value = names[re.findall(r"(\w+) = \.\.\.", text)[0]]
            figure = note_html(f"That is {value:,.4g}." if is_number(value) else "")
            outputs = [tag("details", tag("summary", "Show the answer"), _code(code), figure, *outputs)]
        parts += [_code(text), *outputs]
    theme = inline_script(f'{script("theme")}\nfollowTheme(document.querySelector(".sk"))')
    body = tag("div.sk.sk-lesson", _header(), tag("main", *parts))
    page = whole_page(_title(source), style("parts", "lesson"), body, theme).encode()
    for each in [name, *["index"] * (source.name == FIRST_LESSON)]:
        write_bytes(folder / f"{each}.html", page)


def write_pages(folder: Path) -> Iterator[str]:
    """Gives each lesson's name once it is written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for path in sorted(notebook_folder().glob("*.ipynb")):
        write_lesson(path.stem, folder)
        yield path.stem
