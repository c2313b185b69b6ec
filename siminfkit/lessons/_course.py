"""The course as a whole: checking an exercise, and handing out the notebooks."""

from pathlib import Path

from siminfkit.checks import ModelError, choose
from siminfkit.files import write_bytes
from siminfkit.lessons._basics import BASIC_EXERCISES
from siminfkit.lessons._checking import say
from siminfkit.lessons._county_exercises import COUNTY_EXERCISES
from siminfkit.lessons._fitting import FITTING_EXERCISES

EXERCISES = BASIC_EXERCISES | COUNTY_EXERCISES | FITTING_EXERCISES
FIRST_LESSON = "00_start_here.ipynb"


def check(exercise: str, answer: object) -> None:
    """Say whether an answer is right, with a hint if it is not. A wrong or missing answer raises nothing.

    Parameters
    ----------
    exercise
        Its name, such as "1a".
    answer
        Your answer.

    Examples
    --------
    >>> sk.lessons.check("1a", 2.5)
    ✓ Right. Half an infection a day, for five days.
    """
    say(EXERCISES[choose(exercise, EXERCISES, "exercise")].verdict(answer)[1])


def _notebook_folder() -> Path:
    """Inside an installed package, or else at the top of a checkout."""
    packaged = Path(__file__).parent / "notebooks"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "notebooks"


def copy_course(folder: Path, with_solutions: bool) -> tuple[int, int]:
    """How many notebooks were copied, and how many were there already and are left alone."""
    source, copied = _notebook_folder(), 0
    notebooks = sorted(
        [*source.glob("*.ipynb"), *(source.glob("solutions/*.ipynb") if with_solutions else ())]
    )
    for notebook in notebooks:
        target = folder / notebook.relative_to(source)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                write_bytes(target, notebook.read_bytes())
                copied += 1
        except OSError as error:
            raise ModelError(f"Cannot write {target}: {error.strerror}.") from None
    return copied, len(notebooks) - copied


def open_jupyterlab(folder: Path) -> None:
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    )
