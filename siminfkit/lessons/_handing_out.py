"""Handing the course out: as notebooks to open in JupyterLab, or as a site."""

import json
from collections.abc import Iterator
from pathlib import Path

from siminfkit.checks import ModelError
from siminfkit.files import write_bytes
from siminfkit.lessons._notebooks import FIRST_LESSON, notebook_folder


def _without_outputs(path: Path) -> bytes:
    """Saved outputs would spoil the predictions."""
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def copy_course(folder: Path, with_solutions: bool) -> tuple[int, int]:
    """How many notebooks were copied, and how many were there already and are left alone."""
    source = notebook_folder()
    notebooks = list(source.glob("*.ipynb"))
    if with_solutions:
        notebooks += source.glob("solutions/*.ipynb")
    copied = 0
    for notebook in sorted(notebooks):
        target = folder / notebook.relative_to(source)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                write_bytes(target, _without_outputs(notebook))
                copied += 1
        except OSError as error:
            raise ModelError(f"Cannot write {target}: {error.strerror}.") from None
    return copied, len(notebooks) - copied


def open_jupyterlab(folder: Path) -> None:
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    )


def write_site(folder: Path) -> Iterator[str]:
    from siminfkit.lessons._site import write_pages  # Bokeh is slow to import

    return write_pages(folder)
