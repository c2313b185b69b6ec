"""The course as static pages, which need nothing installed and no network."""

import base64
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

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
from siminfkit.lessons._notebooks import FIRST_LESSON, notebook_folder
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


_DOTS_PER_INCH = 130


class _Cell(NamedTuple):
    kind: str  # "markdown" or "code"
    text: str


def _maths(text: str, options: dict[str, bool]) -> str:
    return str(convert(text, display="block" if options["display_mode"] else "inline"))


def _prose(text: str) -> Markup:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.use(dollarmath_plugin, renderer=_maths, double_inline=True)
    linked_to_pages = re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.html)", text)
    html = markdown.render(linked_to_pages)
    # Formulas and tables may scroll, so a keyboard must be able to reach them.
    html = html.replace('<div class="math block">', '<div class="math block" tabindex="0">')
    html = html.replace("<table>", '<table class="sk-table" tabindex="0">')
    return Markup(html)


def _code(text: str) -> Markup:
    return tag("pre.sk-code", Markup(highlight(text, PythonLexer(), HtmlFormatter(nowrap=True))), tabindex=0)


def _picture(figure: object, words: str) -> Markup:
    encoded = base64.b64encode(png_of(figure, _DOTS_PER_INCH)).decode()
    return tag("img", src=f"data:image/png;base64,{encoded}", alt=words)


def _cells(path: Path) -> list[_Cell]:
    notebook = json.loads(path.read_bytes())
    return [_Cell(cell["cell_type"], "".join(cell["source"])) for cell in notebook["cells"]]


def _title(path: Path) -> str:
    heading = _cells(path)[0].text.splitlines()[0]
    return heading.lstrip("# ")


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


def _live_model(explorer: Explorer, path: Path) -> Iterator[Markup]:
    """Writes an explorer as a page of its own, and gives the frame that shows it."""
    page, is_whole = as_live_page(explorer)
    explorer.close()
    write_bytes(path, page)
    yield tag("iframe", src=path.name, title="A live model, with sliders", loading="lazy")
    remark = "" if is_whole else f" {_ONLY_IN_A_NOTEBOOK}"
    yield tag("p.sk-note", tag("a", "Open it on its own.", href=path.name), remark)


def _outputs(shown: Shown, live: Path) -> Iterator[Markup]:
    """An explorer is written to the file `live`."""
    for text in shown.warnings:
        yield note_html(text, "caution")
    if shown.printed:
        yield tag("pre.sk-printed", shown.printed, tabindex=0)
    for number in pyplot.get_fignums():
        yield _picture(pyplot.figure(number), "A plot")
        pyplot.close(number)
    value = shown.value
    if isinstance(value, Explorer):
        yield from _live_model(value, live)
    elif isinstance(value, LayoutDOM):
        title = getattr(value, "title", None)  # a grid of plots has none
        yield _picture(value, getattr(title, "text", "") or "A plot")
    elif isinstance(value, Diagram):
        yield Markup(value.svg)
    elif value is not None:
        yield tag("pre.sk-printed", repr(value), tabindex=0)


def _folded_answer(question: str, solution: str, names: dict[str, object], outputs: list[Markup]) -> Markup:
    """`question` has a gap, such as `share = ...`, and `names` holds what the solution put there."""
    gap = re.findall(r"(\w+) = \.\.\.", question)[0]
    value = names[gap]
    figure = note_html(f"That is {value:,.4g}." if is_number(value) else "")
    return tag("details", tag("summary", "Show the answer"), _code(solution), figure, *outputs)


def write_lesson(name: str, folder: Path) -> None:
    """The page shows the student's cells, and what the solved ones give."""
    source = notebook_folder() / f"{name}.ipynb"
    solution = notebook_folder() / "solutions" / f"{name}.ipynb"
    pyplot.switch_backend("agg")
    pyplot.close("all")  # any figure that is open after a cell is taken for its output
    cells = _cells(source)
    solved_cells = _cells(solution) if solution.exists() else cells
    names: dict[str, object] = {}
    parts: list[Markup] = []
    for number, (cell, solved) in enumerate(zip(cells, solved_cells, strict=True)):
        if cell.kind == "markdown":
            parts.append(_prose(cell.text))
            continue
        shown = run_cell(solved.text, names)
        outputs = list(_outputs(shown, folder / f"{name}-live-{number}.html"))
        if solved.text != cell.text:
            outputs = [_folded_answer(cell.text, solved.text, names, outputs)]
        parts += [_code(cell.text), *outputs]

    theme = inline_script(f'{script("theme")}\nfollowTheme(document.querySelector(".sk"))')
    body = tag("div.sk.sk-lesson", _header(), tag("main", *parts))
    page = whole_page(_title(source), style("parts", "lesson"), body, theme).encode()
    write_bytes(folder / f"{name}.html", page)
    if source.name == FIRST_LESSON:
        write_bytes(folder / "index.html", page)


def write_pages(folder: Path) -> Iterator[str]:
    """Gives each lesson's name once it is written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for path in sorted(notebook_folder().glob("*.ipynb")):
        write_lesson(path.stem, folder)
        yield path.stem
