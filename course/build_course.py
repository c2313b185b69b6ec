"""Makes the students' notebooks and the worked solutions from the Markdown files in this folder.

    python course/build_course.py [NUMBER or NAME ...]

A ```python fence is a cell whose printed output is kept, for nbval to compare. A ```python picture
fence keeps only a still picture, which is not compared. A ```python claims fence is in no notebook:
it asserts what the prose says, with the help of claims.py. In an exercise, {{right || wrong}} gives
the solution and a plausible mistake for the tests; students get `...`.
"""

import re
import sys
from pathlib import Path

import claims
import nbformat
from nbclient import NotebookClient

from siminfkit.lessons._running import run_cell

COURSE = Path(__file__).parent
NOTEBOOKS = COURSE.parent / "notebooks"
PICTURE_TAG = "nbval-ignore-output"
ANSWER = re.compile(r"\{\{(?P<right>.+) \|\| (?P<wrong>.+)\}\}", re.DOTALL)
_FENCE = re.compile(r"^```python ?(picture|claims|)\n(.*?)\n```$", re.DOTALL | re.MULTILINE)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def parts_of(source: Path) -> list[tuple[str, str]]:
    """Each is "prose", "picture", "claims" or "", with its text."""
    first, *rest = _FENCE.split(source.read_text(encoding="utf-8"))
    parts = [("prose", first.strip())]
    for kind, code, prose in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        parts += [(kind, code), ("prose", prose.strip())]
    return [part for part in parts if part[1]]


def notebook_from(source: Path, answers: str = "...") -> nbformat.NotebookNode:
    """`answers` is what stands in each gap: "..." or r"\\g<right>"."""
    cells = []
    for kind, text in parts_of(source):
        if kind == "prose":
            cells.append(nbformat.v4.new_markdown_cell(text))
        elif kind != "claims":
            tags = {"tags": [PICTURE_TAG]} if kind == "picture" else {}
            cells.append(nbformat.v4.new_code_cell(ANSWER.sub(answers, text), metadata=tags))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # so that rebuilding changes only what has changed
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def versions(source: Path) -> dict[Path, nbformat.NotebookNode]:
    name = source.with_suffix(".ipynb").name
    solution = (
        {NOTEBOOKS / "solutions" / name: notebook_from(source, r"\g<right>")} if source in sources() else {}
    )
    return {NOTEBOOKS / name: notebook_from(source), **solution}


def sources(pattern: str = "[0-9]*.md") -> list[Path]:
    """By default, the numbered lessons."""
    return sorted(COURSE.glob(pattern))


def try_claims(source: Path, seed: int) -> dict[str, object]:
    """Run a lesson with another seed in place of its own, less its exercises. Returns its variables."""
    names = claims.helpers(seed)
    for kind, text in parts_of(source):
        if kind != "prose" and not ANSWER.search(text):
            code = re.sub(r"(?m)^sk\.(explore|plot)\((?s:.*)", "", text)
            try:
                run_cell(re.sub(r"\b(seed=|Random\()1\b", rf"\g<1>{seed}", code), names)
            except AssertionError as error:
                raise AssertionError(f"{source.name}, seed {seed}: {error}\n{text}") from None
    return names


def _run(notebook: nbformat.NotebookNode, keeps_pictures: bool) -> None:
    NotebookClient(notebook, record_timing=False, store_widget_state=False, coalesce_streams=True).execute()
    notebook.metadata = {"kernelspec": _KERNEL}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        if PICTURE_TAG in cell.metadata.get("tags", []):
            pictures = [
                each.data["image/png"] for each in cell.outputs if "image/png" in each.get("data", {})
            ]
            cell.outputs = [
                nbformat.v4.new_output("display_data", {"image/png": x}) for x in pictures * keeps_pictures
            ]
        else:
            cell.outputs = [output for output in cell.outputs if output.get("name") == "stdout"]


if __name__ == "__main__":
    for source in sources("*.md"):
        if not sys.argv[1:] or source.stem.startswith(tuple(name.zfill(2) for name in sys.argv[1:])):
            try_claims(source, 1)
            for path, notebook in versions(source).items():
                _run(notebook, keeps_pictures=path.parent == NOTEBOOKS)
                nbformat.write(notebook, path)
                print(path.relative_to(COURSE.parent), flush=True)
