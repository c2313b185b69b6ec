"""Continuous time in files, and tables as SimInf and spreadsheets write them."""

import io

import numpy as np
import pandas as pd
import pytest
from support import sir

import siminfkit as sk

MOVE = {"event": "intTrans", "time": 5, "node": 1, "n": 10, "select": 1, "shift": 1}


@pytest.mark.parametrize("times", [np.linspace(0.1, 2, 20), np.arange(20) * 0.1, [-1e-3, 1 / 3, 2]])
def test_a_model_in_years_and_its_result_survive_files(times, tmp_path):
    model = sk.SIR(
        {"S": [90, 50], "I": 5, "R": 0},
        times=times,
        unit="year",
        beta=sk.Schedule({-1: 9, 1 / 3: 2.5, 1e5: 1}, interpolate=True),
        gamma=4,
        events=[MOVE | {"time": 1 / 7, "shift": "R"}],
    )
    result = sk.run(model, trials=3, seed=1)
    sk.save(result, tmp_path / "result.npz")
    loaded = sk.load(tmp_path / "result.npz")
    assert loaded.scenario == model
    assert loaded.trajectory().equals(result.trajectory())
    assert loaded.events(1)["time"].tolist() == [1 / 7]


@pytest.mark.parametrize(
    ("text", "due"),
    [("{from: 0, to: 0.3, every: 0.1}", [0, 0.1, 0.2, 0.3]), ("{from: 1, to: 2, count: 3}", [1, 1.5, 2])],
)
def test_times_may_be_a_range(text, due):
    model = sk.load(f"model:\n  transitions: X -> X -> @\n  u0: {{X: 0.5}}\n  times: {text}".encode())
    assert model.times == pytest.approx(due)


def test_e_and_n_may_have_a_row_for_each_entry():
    by_entry = sir().replace(
        E=pd.DataFrame({"compartment": ["I", "S", "I"], "select": [2, 1, 1], "value": [1, 3, 1]}),
        N=[{"compartment": "S", "shift": 1, "value": 2}, {"compartment": "I", "shift": 1, "value": 1}],
        events=[MOVE],
    )
    assert by_entry.E.to_numpy().tolist() == [[3, 0], [1, 1], [0, 0]]
    assert by_entry.N.to_numpy().tolist() == [[2], [1], [0]]


def test_a_prevalences_condition_may_use_rs_or_and_and():
    model = sir(beta=0, gamma=0).replace(u0={"S": [9, 8, 6], "I": [1, 2, 4], "R": 0}, tspan=[1])
    result = sk.run(model, trials=1)
    assert result.prevalence("I ~ . | I == 1 | I == 4")["prevalence"].item() == 0.25
    assert result.prevalence("I ~ . | I > 1 & S > 6")["prevalence"].item() == 0.2


def test_a_column_of_remarks_is_ignored_with_a_note():
    table = sk.read_table(io.BytesIO(b"event,time,n,select,why\nexit,2,3,S,sold at market\n"), "events")
    with pytest.warns(sk.ModelWarning, match="'why' holds remarks"):
        model = sir(beta=0, events=table)
    assert sk.run(model, trials=1).totals()["S"].iloc[-1] == 987


def test_a_misspelt_column_is_no_remark():
    with pytest.raises(sk.ModelError, match="Did you mean 'shift'"):
        sir(events=[{"event": "enter", "time": 5, "n": 1, "select": "S", "shfit": "R"}])


@pytest.mark.parametrize(("times", "message"), [([101, 300], "All the events"), ([5, 44_228], "2021-02-01")])
def test_events_after_the_run_warn(times, message):
    with pytest.warns(sk.ModelWarning, match=message):
        sir(start_date="2021-01-01", events=[MOVE | {"time": time, "shift": "R"} for time in times])


def test_serial_dates_in_data_are_named():
    with pytest.raises(sk.ModelError, match="spreadsheet's number for the date 2021-02-01"):
        sk.fit(sir(start_date="2021-01-01"), {"date": [44_228, 44_229], "I": [3, 4]}, {"beta": (0, 1)})
