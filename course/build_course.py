"""Makes the students' notebooks and the worked solutions from the Markdown files in this folder.

    python course/build_course.py [NUMBER ...]

A ```python fence is a cell whose printed output is kept, for nbval to compare. A ```python picture
fence is one whose output is large and is dropped. In an exercise, {{right || wrong}} gives the
solution and a plausible mistake for the tests; students get `...`.
"""

import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

COURSE = Path(__file__).parent
NOTEBOOKS = COURSE.parent / "notebooks"
PICTURE_TAG = "nbval-ignore-output"
ANSWER = re.compile(r"\{\{(?P<right>.+) \|\| (?P<wrong>.+)\}\}")
_FENCE = re.compile(r"^```python( picture)?\n(.*?)\n```$", re.DOTALL | re.MULTILINE)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_from(source: Path, answers: str = "...") -> nbformat.NotebookNode:
    """`answers` is what stands in each gap: "...", r"\\g<right>" or r"\\g<wrong>"."""
    pieces = _FENCE.split(source.read_text(encoding="utf-8"))
    cells = []
    for prose, picture, code in zip(pieces[::3], [*pieces[1::3], None], [*pieces[2::3], None], strict=True):
        if prose.strip():
            cells.append(nbformat.v4.new_markdown_cell(prose.strip()))
        if code:
            tags = {"tags": [PICTURE_TAG]} if picture else {}
            cells.append(nbformat.v4.new_code_cell(ANSWER.sub(answers, code), metadata=tags))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # so that rebuilding changes only what has changed
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def versions(source: Path) -> dict[Path, nbformat.NotebookNode]:
    name = source.with_suffix(".ipynb").name
    return {
        NOTEBOOKS / name: notebook_from(source),
        NOTEBOOKS / "solutions" / name: notebook_from(source, r"\g<right>"),
    }


def sources() -> list[Path]:
    return sorted(COURSE.glob("[0-9]*.md"))


def _run(notebook: nbformat.NotebookNode) -> None:
    NotebookClient(notebook, record_timing=False, store_widget_state=False, coalesce_streams=True).execute()
    notebook.metadata = {"kernelspec": _KERNEL}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            printed = [output for output in cell.outputs if output.get("name") == "stdout"]
            cell.outputs = [] if PICTURE_TAG in cell.metadata.get("tags", []) else printed


if __name__ == "__main__":
    for source in sources():
        if not sys.argv[1:] or int(source.name[:2]) in map(int, sys.argv[1:]):
            for path, notebook in versions(source).items():
                _run(notebook)
                nbformat.write(notebook, path)
                print(path.relative_to(COURSE.parent), flush=True)
