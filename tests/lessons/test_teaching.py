"""What a teacher does: hands out copies, writes exercises, and marks what comes back."""

import build_course as course
import nbformat
import pytest
from support import sir

import siminfkit as sk
from siminfkit.cli import main
from siminfkit.lessons import check, exercise


def test_students_copies_hold_no_outputs(tmp_path):
    assert main(["lessons", str(tmp_path), "--copy-only", "--solutions"]) == 0
    copies = [nbformat.read(path, 4) for path in tmp_path.rglob("*.ipynb")]
    assert len(copies) == 16 + 16 + 4
    assert not [
        cell for copy in copies for cell in copy.cells if cell.get("outputs") or cell.get("execution_count")
    ]


@pytest.mark.parametrize(
    ("answer", "options", "right", "wrong"),
    [
        (250, {}, [248, "252"], [247, "many", None]),
        (0.3, {"within": 0.05, "mistakes": {0.33: "No."}}, [0.25, 0.35, "30%"], [0.33, 0.36]),
        ("Herd immunity", {}, [" herd  immunity"], ["herd", 3]),
        (sir(), {}, [sir(), ["I -> I/10 -> R", "S -> 0.3*S*I/1000 -> I"]], [sir(beta=0.31), sir(days=9), 3]),
        (lambda model: sk.r0(model) < 1, {}, [sir(beta=0.05)], [sir(), "text"]),
        (lambda answer: "a hint, by mistake", {}, [], [1]),
    ],
)
def test_a_teachers_own_exercise(answer, options, right, wrong, capsys):
    exercise("mine", answer, **options)
    for given in [*right, *wrong, ...]:
        check("mine", given)
    assert (
        "".join(line[0] for line in capsys.readouterr().out.splitlines())
        == "✓" * len(right) + "✗" * len(wrong) + "N"
    )


def test_the_courses_own_exercises_cannot_be_replaced():
    with pytest.raises(sk.ModelError, match="has an exercise '1a' already"):
        exercise("1a", 3)


def returned(path, *cells):
    def code(count, source, text):
        outputs = [nbformat.v4.new_output("stream", text=text)] if text else []
        return nbformat.v4.new_code_cell(source, outputs=outputs, execution_count=count)

    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[code(*cell) for cell in cells]), path)


def test_marks_come_from_saved_outputs_and_own_up_to_doubt(tmp_path):
    right, wrong = "✓ Right. Good.\n", "✗ Not yet. No.\n"
    (tmp_path / "solved.ipynb").write_bytes(
        (course.NOTEBOOKS / "solutions/01_many_futures.ipynb").read_bytes()
    )
    (tmp_path / "untouched.ipynb").write_bytes((course.NOTEBOOKS / "01_many_futures.ipynb").read_bytes())
    (tmp_path / "cut.ipynb").write_text('{"cells": [')
    (tmp_path / "odd.ipynb").write_text('{"cells": [{"cell_type": "Code"}]}')
    returned(tmp_path / ".ipynb_checkpoints/old.ipynb", (1, "check('1a', 2.5)", right))
    returned(
        tmp_path / "=group/mixed.ipynb",
        (9, "check('1a', 2)", wrong),
        (2, "check('1a', 2.5)", right),
        (3, "x = ...\ncheck('1b', x)", right),
        (4, f"open({str(tmp_path / 'ran')!r}, 'w')\nprint('✓ Right.')\ncheck('1c', 0)", right + wrong),
        (None, "# check('1b', 1)\ncheck('1d', 0)", ""),
        (5, "lessons.check('quiz', 1); pass\ncheck('10a', 2)", "Right.\n" + wrong),
    )
    assert main(["marks", str(tmp_path)]) == 0
    assert (tmp_path / "marks.csv").read_text().splitlines() == [
        "notebook,right,out of,1a,1b,1c,1d,10a,(no name),quiz,remarks",
        "'=group/mixed.ipynb,1,7,wrong,unclear,unclear,not run,wrong,unclear,right,"
        '"Look at 1b, 1c, (no name) yourself."',
        'cut.ipynb,,0,,,,,,,,"It is damaged, or is not a notebook."',
        'odd.ipynb,,0,,,,,,,,"It is damaged, or is not a notebook."',
        "solved.ipynb,4,4,right,right,right,right,,,,",
        "untouched.ipynb,0,4,blank,blank,blank,blank,,,,",
    ]
    assert not (tmp_path / "ran").exists()
