import io
import os
import sys

import pandas as pd
import pytest

import siminfkit as sk
from siminfkit import lessons
from siminfkit.cli import main


@pytest.mark.parametrize("length", range(2, 42))
def test_a_saved_chain_of_any_length_loads(length, tmp_path):
    """Before pandas 3.1, the blank lines that stand for the text above a table overflowed its reader."""
    lines = [f"X{at} -> 0.1*X{at} -> X{at + 1}" for at in range(length - 1)]
    model = sk.mparse(lines, u0={f"X{at}": [at, 1] for at in range(length)}, tspan=range(1, 4))
    sk.save(model, tmp_path / "chain.yaml")
    assert sk.load(tmp_path / "chain.yaml") == model


@pytest.mark.parametrize(
    ("text", "message"),
    [("S,I\n\n1,2\n" + "3,4\n" * 70 + "5,6,7,8", "line 74 has more"), ('S,I\n1,"2', "left open")],
)
def test_the_reader_that_stands_in_for_pandas_refuses_the_same(text, message, monkeypatch):
    def overflow(*_, **__):
        raise pd.errors.ParserError("Buffer overflow caught")

    for _ in range(2):
        with pytest.raises(sk.ModelError, match=message):
            sk.read_table(text.encode(), "u0")
        monkeypatch.setattr(pd, "read_csv", overflow)
    assert sk.read_table(b"\n\nS,I\n1,2\n", "u0").to_dict("index") == {4: {"S": 1, "I": 2}}


def test_a_read_only_file_is_left_alone(tmp_path):
    (path := tmp_path / "mine.yaml").write_text("kept")
    path.chmod(0o444)
    with pytest.raises(sk.ModelError, match="read-only"):
        sk.save(sk.County(), path)
    assert path.read_text() == "kept"


def test_names_come_back_from_csv_as_they_were_and_excel_is_told_of_accents(tmp_path):
    names = ["-north", "=1+1", "'+quoted", "'t Zand", "Añasco"]
    sk.save(pd.DataFrame({"node": names, "S": 1}), tmp_path / "u0.csv")
    assert (tmp_path / "u0.csv").read_bytes().startswith(b"\xef\xbb\xbfnode,S\n'-north,1\n'=1+1")
    assert sk.read_table(tmp_path / "u0.csv", "u0")["node"].tolist() == names


def test_a_full_disk_leaves_no_half_of_a_notebook(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert main(["lessons", str(tmp_path), "--copy-only"]) == 1
    assert not list(tmp_path.iterdir())


def test_a_check_speaks_on_a_console_with_no_tick(monkeypatch):
    monkeypatch.setattr(
        sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    )
    lessons.check("1a", 2.5)
    assert console.buffer.getvalue().startswith(b"Right.")
