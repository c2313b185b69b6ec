"""nbval runs the notebooks themselves. These tests guard what it cannot see."""

import re
import subprocess
import sys

import build_course as course
import nbformat
import pytest

import siminfkit as sk
from siminfkit.lessons import check
from siminfkit.lessons._course import EXERCISES

SOURCES = pytest.mark.parametrize("source", course.sources(), ids=lambda source: source.stem)


def saved(source):
    return {path: nbformat.read(path, 4) for path in course.versions(source)}


def unguarded_cells(notebook):
    """nbval passes a cell whatever it prints, if its output has been stripped or it is tagged."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [
        cell.source
        for cell in cells
        if cell.execution_count is None
        or bool(re.search(r"\b(print|check)\(", cell.source)) != bool(cell.outputs)
        or (cell.outputs and course.PICTURE_TAG in cell.metadata.get("tags", []))
    ]


@SOURCES
def test_both_copies_match_their_source_keep_their_outputs_and_are_small(source):
    for path, notebook in saved(source).items():
        fresh = course.versions(source)[path]
        assert [(c.source, c.metadata) for c in notebook.cells] == [
            (c.source, c.metadata) for c in fresh.cells
        ], "run course/build_course.py"
        assert not unguarded_cells(notebook)
        assert path.stat().st_size < 40_000


def test_stripped_outputs_are_noticed():
    notebook = next(iter(saved(course.sources()[1]).values()))
    for cell in notebook.cells:
        cell.outputs = []
    assert unguarded_cells(notebook)


@SOURCES
def test_a_lesson_has_all_its_parts(source):
    text = source.read_text(encoding="utf-8")
    assert all(part in text for part in ("**You will learn**", "## Predict", "sk.explore(", "## Recap"))
    exercises = re.findall(r'check\("(\w+)"', text)
    assert exercises == [name for name in EXERCISES if int(name[:-1]) == int(source.name[:2])]
    assert len(exercises) >= 3


@SOURCES
def test_each_solution_passes_and_an_unanswered_exercise_stops_nothing(source):
    """nbval has shown that the saved outputs are what the cells print."""
    for notebook, verdict in zip(saved(source).values(), ("Not answered yet", "✓ Right"), strict=True):
        checks = [cell for cell in notebook.cells if cell.cell_type == "code" and "check(" in cell.source]
        assert {cell.outputs[0].text[: len(verdict)] for cell in checks} == {verdict}


@SOURCES
def test_a_plausible_wrong_answer_gets_a_hint(source):
    pairs = re.findall(rf'{course.ANSWER.pattern}.*\ncheck\("(\w+)"', source.read_text(encoding="utf-8"))
    for _, wrong, exercise in pairs:
        answer = eval(wrong, {"sk": sk})  # noqa: S307
        is_right, hint = EXERCISES[exercise].verdict(answer)
        assert not is_right, exercise
        assert len(hint) > 25
    assert len(pairs) >= 3


@pytest.mark.parametrize("answer", [None, "text", [1], {"a": 1}, -1, float("nan")], ids=repr)
def test_a_strange_answer_raises_nothing(answer, capsys):
    for exercise in ("0c", "1a", "2a", "2c", "3c", "5c", "6c", "7c", "10b"):
        check(exercise, answer)
    assert capsys.readouterr().out.count("✗ Not yet") == 9


def test_nbval_fails_when_a_parameter_changes(tmp_path):
    notebook = next(iter(saved(course.sources()[1]).values()))
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"][:3]
    notebook.cells[1].source = notebook.cells[1].source.replace("beta=0.3", "beta=0.31")
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 2 passed" in ran.stdout
    assert "R0 = 3.1" in ran.stdout
