"""The course as a whole: checking an exercise, and handing out the notebooks."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from siminfkit.checks import ModelError, as_label, as_number, choose, is_number, show
from siminfkit.files import write_bytes
from siminfkit.lessons._ages import AGE_EXERCISES
from siminfkit.lessons._basics import BASIC_EXERCISES
from siminfkit.lessons._checking import Exercise, Judge, as_line, behaves_like, near, rewrites, say
from siminfkit.lessons._county_exercises import COUNTY_EXERCISES
from siminfkit.lessons._fitting import FITTING_EXERCISES
from siminfkit.lessons._surveillance_exercises import SURVEILLANCE_EXERCISES
from siminfkit.lessons._textbook_exercises import TEXTBOOK_EXERCISES
from siminfkit.scenario import Model

_ALL = (
    BASIC_EXERCISES
    | AGE_EXERCISES
    | COUNTY_EXERCISES
    | FITTING_EXERCISES
    | TEXTBOOK_EXERCISES
    | SURVEILLANCE_EXERCISES
)
EXERCISES = dict(sorted(_ALL.items(), key=lambda item: (len(item[0]), item[0])))
_teachers_own: dict[str, Exercise] = {}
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
    known = EXERCISES | _teachers_own
    say(known[choose(exercise, known, "exercise")].verdict(answer)[1])


def exercise(
    name: str,
    answer: float | str | Model | Callable[[object], bool],
    *,
    within: float | None = None,
    hint: str = "Have another look.",
    mistakes: Mapping[float, str] | None = None,
    praise: str = "",
) -> None:
    """Add an exercise of your own, for `check` to mark.

    Parameters
    ----------
    name
        What students give to `check`.
    answer
        A number; a word or phrase, in any case; a Model, which theirs must match as an ODE; or a function
        that takes their answer and returns True or False.
    within
        How far out a number may be. By default, 1% of it.
    hint
        What a wrong answer is told.
    mistakes
        Wrong numbers that you expect, each with a hint of its own.
    praise
        What a right answer is told.

    Examples
    --------
    >>> sk.lessons.exercise("quiz 1", 4, mistakes={0.25: "That is upside down."})
    >>> sk.lessons.check("quiz 1", 1 / 4)
    ✗ Not yet. That is upside down.
    """
    if as_label(name, "An exercise's name") in EXERCISES:
        raise ModelError(f"The course has an exercise '{name}' already. Choose another name.")
    if (within is not None or mistakes) and not is_number(answer):
        raise ModelError("within and mistakes are for an answer that is a number.")
    _teachers_own[name] = Exercise(_judge_for(answer, within, hint, mistakes or {}), praise)


def _judge_for(right: object, within: float | None, hint: str, mistakes: Mapping[float, str]) -> Judge:
    if isinstance(right, Model):
        return lambda given: (
            behaves_like(given, right, hint) if isinstance(given, Model) else rewrites(given, right, hint)
        )
    if isinstance(right, str):
        return lambda given: None if as_line(given).casefold().split() == right.casefold().split() else hint
    if callable(right):
        return partial(_by_function, right, hint)
    if not is_number(right):
        raise ModelError(
            f"An exercise's answer is a number, a phrase, a Model or a function, not {show(right)}."
        )
    number = as_number(right, "An exercise's answer")
    margin = 0.01 * abs(number) if within is None else as_number(within, "within", low=0)
    traps = [(as_number(value, "A mistake"), text) for value, text in mistakes.items()]
    return lambda given: near(given, number, margin * (1 + 1e-9) + 1e-12, hint, *traps)


def _by_function(is_right: Callable[[object], object], hint: str, given: object) -> str | None:
    try:
        verdict = is_right(given)
    except Exception as error:  # an answer of the wrong kind must not stop the notebook
        return f"{hint} ({type(error).__name__}: {error})"
    if not isinstance(verdict, bool | np.bool_):
        return f"This exercise is broken: its function must return True or False, not {show(verdict)}."
    return None if verdict else hint


def notebook_folder() -> Path:
    """Inside an installed package, or else at the top of a checkout."""
    packaged = Path(__file__).parent / "notebooks"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "notebooks"


def _without_outputs(path: Path) -> bytes:
    """Saved outputs would spoil the predictions."""
    notebook = json.loads(path.read_bytes())
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        cell.update(outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def copy_course(folder: Path, with_solutions: bool) -> tuple[int, int]:
    """How many notebooks were copied, and how many were there already and are left alone."""
    source = notebook_folder()
    copied = 0
    notebooks = sorted(
        [*source.glob("*.ipynb"), *(source.glob("solutions/*.ipynb") if with_solutions else ())]
    )
    for notebook in notebooks:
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
