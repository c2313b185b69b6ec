"""An error has fields, and Python and the shell each name their own option. tests/ui has the explorer's."""

import pickle

import pytest

import siminfkit as sk
from siminfkit.checks import message_of
from siminfkit.cli import main

TWO_TOWNS = "day,town,cases\n1,Ash Vale,3\n1,Elm,5\n2,Ash Vale,4\n2,Elm,6\n"
SEVERAL_SERIES = "has several series, by 'town': ['Ash Vale', 'Elm']."


def error_from(action, *arguments, **options):
    with pytest.raises(sk.ModelError) as caught:
        action(*arguments, **options)
    return caught.value


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Writes some files, runs a command, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def printed(line, files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        main(line.split())
        return "".join(capsys.readouterr())

    return printed


def test_text_alone_is_the_cause():
    error = sk.ModelError("It is wrong.")
    assert isinstance(error, ValueError)
    assert error.args == ("It is wrong.",)
    assert (error.place, error.cause, error.mend, error.quote) == ("", "It is wrong.", "", "")


def test_a_place_in_a_file_is_added_to_the_fields_of_a_mistake_in_a_line():
    text = b"model:\n  transitions: ['I -> gama*I -> @']\n  gdata: {gamma: 1}\n  u0: {I: 1}\n  tspan: [1]"
    error = error_from(sk.load, text)
    assert error.places == ("the file, line 2", "transitions, line 1")
    assert error.cause == "unknown name 'gama'."
    assert error.mend.startswith("Did you mean 'gamma'?")
    assert error.quote == "    I -> gama*I -> @\n         ^"
    assert str(error) == f"{error.place}: {error.cause} {error.mend}\n{error.quote}"


def test_an_error_survives_pickling_with_its_options_marked():
    error = error_from(sk.Reports, TWO_TOWNS.encode(), "new(I)")
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (sk.ModelError, str(error), vars(error))
    assert copy.mend.parts == error.mend.parts
    assert message_of(copy) == str(error)


def test_python_names_an_argument():
    error = error_from(sk.Reports, TWO_TOWNS.encode(), "new(I)")
    assert error.cause.endswith(SEVERAL_SERIES)
    assert error.mend == "Pick one, as in where={'town': 'Ash Vale'}, or give a list of those to add up."


def test_the_shell_names_a_flag(shell):
    printed = shell("fit sir a.csv --counts new(I)", {"a.csv": TWO_TOWNS})
    assert f"{SEVERAL_SERIES} Pick one, as in --where 'town=Ash Vale', or repeat that" in printed


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("year,week,cases\n2020,1,3\n2020,2,4\n", "--weeks mmwr (Sunday"),
        ("day,name\n1,Ann\n2,Ann\n", "Name it with --column; or if each row is one case, give --line-list."),
        ("date,cases\n01/02/2020,3\n01/03/2020,4\n", "--dates dmy (day first) or --dates mdy."),
        ("day,county,cases\n1,Elm,3\n2,Ash,4\n", "Pick one, as in --where county=Elm,"),
    ],
)
def test_the_shell_gives_no_python_for_a_doubtful_file(shell, table, words):
    assert words in shell("fit sir a.csv --counts new(I)", {"a.csv": table})


def test_the_shells_warnings_and_notes_name_flags_too(shell):
    table = "day,town,cases\n1,Elm,3\n2,Elm.,4\n3,Elm,4\n"
    printed = shell("fit sir a.csv --counts new(I) --where town=Elm --method ode", {"a.csv": table})
    assert printed.count("list both in --where.") == 2
    assert "where=" not in printed


def test_a_flag_for_the_data_is_not_offered_for_a_scenarios_own_table(shell):
    files = {"m.yaml": "model: {u0: u0.csv, tspan: [1]}", "u0.csv": "S,I\n12.500,1\n", "a.csv": TWO_TOWNS}
    assert "Give the option decimal='.'" in shell("fit m.yaml a.csv --counts I", files)
