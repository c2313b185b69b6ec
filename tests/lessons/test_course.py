"""nbval runs the notebooks themselves. These tests guard what it cannot see."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import build_course as course
import nbformat
import numpy as np
import pandas as pd
import pytest

import siminfkit as sk
from siminfkit.lessons import check
from siminfkit.lessons._running import run_cell
from siminfkit.lessons.exercises import EXERCISES

SOURCES = pytest.mark.parametrize("source", course.sources(), ids=lambda source: source.stem)


def saved(source):
    return {path: nbformat.read(path, 4) for path in course.versions(source)}


def printed_by(cell):
    return "".join(output.get("text", "") for output in cell.get("outputs", []))


def unguarded_cells(notebook):
    """nbval passes a cell whatever it prints, if its output has been stripped or it is tagged."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [
        cell.source
        for cell in cells
        if cell.execution_count is None
        or bool(re.search(r"\b(print|check)\(", cell.source)) != bool(printed_by(cell))
        or (printed_by(cell) and course.PICTURE_TAG in cell.metadata.get("tags", []))
    ]


@pytest.mark.parametrize("source", course.sources("*.md"), ids=lambda source: source.stem)
def test_both_copies_match_their_source_keep_their_outputs_and_are_small(source):
    for path, notebook in saved(source).items():
        fresh = course.versions(source)[path]
        assert [(c.source, c.metadata) for c in notebook.cells] == [
            (c.source, c.metadata) for c in fresh.cells
        ], "run course/build_course.py"
        assert not unguarded_cells(notebook)
        assert path.stat().st_size < 500_000  # a few pictures


def test_stripped_outputs_are_noticed():
    notebook = next(iter(saved(course.sources()[1]).values()))
    for cell in notebook.cells:
        cell.outputs = []
    assert unguarded_cells(notebook)


@SOURCES
def test_a_lesson_has_all_its_parts(source):
    text = source.read_text(encoding="utf-8")
    assert all(
        part in text for part in ("**You will learn**", "## Predict", "sk.explore(", "claims\n", "## Recap")
    )
    exercises = re.findall(r'check\("(\w+)"', text)
    assert exercises == [name for name in EXERCISES if int(name[:-1]) == int(source.name[:2])]
    assert len(exercises) == 4


@SOURCES
def test_each_solution_passes_and_an_unanswered_exercise_stops_nothing(source):
    """nbval has shown that the saved outputs are what the cells print."""
    for notebook, verdict in zip(saved(source).values(), ("Not answered yet", "✓ Right"), strict=True):
        checks = [cell for cell in notebook.cells if cell.cell_type == "code" and "check(" in cell.source]
        assert {cell.outputs[0].text[: len(verdict)] for cell in checks} == {verdict}


@SOURCES
def test_the_prose_holds_under_another_seed_and_each_plausible_mistake_gets_a_hint(source):
    names, text = course.try_claims(source, 2), source.read_text(encoding="utf-8")
    cells = [code for _, code in course.parts_of(source) if course.ANSWER.search(code)]
    for code in cells:
        said = run_cell(course.ANSWER.sub(r"\g<wrong>", code), names).printed
        assert said.startswith("✗ Not yet."), code
        assert len(said) > 28
    assert len(cells) == text.count('check("')


@pytest.mark.slow
@SOURCES
def test_the_prose_holds_under_a_third_seed(source):
    assert "sk" in course.try_claims(source, 3)  # it raises at the first claim that fails


# Numbers that happen to be an exercise's answer as well as something else on its page.
COINCIDENCES = {"1b": {0.1}, "5b": {6}, "7b": {60}, "9a": {3.81}, "9c": {9, 10}, "15a": {3}}
# These judge a choice by what comes of it, so any number may be right.
CHOICES = ("5c", "6d", "7d", "12d", "15d")


@pytest.mark.slow
@SOURCES
def test_no_number_on_the_page_is_taken_for_an_answer(source):
    notebook = next(iter(saved(source).values()))
    page = " ".join(f"{cell.source} {printed_by(cell)}" for cell in notebook.cells)
    numbers = {float(x.replace(",", "")) for x in re.findall(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?", page)}
    accepted = {
        name: {x for x in numbers if EXERCISES[name].verdict(x)[0]}
        for name in re.findall(r'check\("(\w+)"', page)
        if name not in CHOICES
    }
    assert {name: x for name, x in accepted.items() if x != COINCIDENCES.get(name, set())} == {}


@pytest.mark.parametrize(
    ("exercise", "answer", "is_right"),
    [
        *(
            ("0b", 2514, False),
            ("1b", 0.07, False),
            ("1b", 0.15, False),
            ("5c", 0.00032, False),
            ("5c", 0.02, False),
        ),
        *(("6b", 685, False), ("9c", 12, False), ("2a", "R -> R/85 -> S", False), ("1a", [2.5, 3], False)),
        ("3c", {"event": "intTrans", "time": 5, "n": 5990, "select": "S", "shift": "R"}, False),
        ("2c", "contact <- total(I) > 210 ? 0.3 : 1", False),
        *(("2a", "R -> 0.011*R -> S", True), ("1b", 0.11, True), ("1b", "1/9", True), ("1c", "75%", True)),
        *(
            ("0b", (2, 634), True),
            ("0b", "2,634", True),
            ("1a", pd.Series([2.5], [7]), True),
            ("5c", "0.02%", True),
        ),
        ("6c", sk.MassExit(date="2020-12-11", people=25_000, nodes=60), True),
        ("8c", " Hospital_death_share", True),
    ],
    ids=repr,
)
def test_answers_as_students_give_them(exercise, answer, is_right):
    assert EXERCISES[exercise].verdict(answer)[0] == is_right


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("released/*.json")), ids=lambda path: path.stem
)
def test_the_solutions_as_first_released_still_run_and_are_right(path):
    names, cells = {}, json.loads(path.read_text(encoding="utf-8"))
    said = [run_cell(code, names).printed for code in cells]
    assert [text[:7] for code, text in zip(cells, said, strict=True) if "check(" in code] == ["✓ Right"] * 3


@pytest.mark.parametrize(
    "answer", [None, "text", [1, 2], {"a": 1}, -1, math.nan, True, sk.County(days=9), np.eye(2), ""], ids=repr
)
def test_a_strange_answer_raises_nothing(answer, capsys):
    for exercise in EXERCISES:
        check(exercise, answer)
    assert capsys.readouterr().out.count("✗ Not yet") == len(EXERCISES)


def test_nbval_fails_when_a_parameter_changes(tmp_path):
    notebook = next(iter(saved(course.sources()[1]).values()))
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"][:4]
    del notebook.cells[2]  # an explorer, which only takes time
    notebook.cells[1].source = notebook.cells[1].source.replace("beta=0.3", "beta=0.31")
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 2 passed" in ran.stdout
    assert "R0 = 3.1" in ran.stdout
