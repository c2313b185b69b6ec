import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import full_county, full_model, stratified_model
from support import sir

import siminfkit as sk

FORMAT_1 = Path(__file__).parent / "format1"
SIR_FILE = """
model:
  transitions:
    - S -> beta*S*I/N -> I
    - I -> gamma*I -> R
    - N <- S + I + R
  u0: {S: 990, I: 10, R: 0}
  tspan: {from: 1, to: 50}
  gdata: {beta: 3e-1, gamma: 1/4}
"""


def load(text):
    return sk.load(text.encode())


@pytest.mark.parametrize(
    "make", [sk.County, full_county, lambda: full_county().model, sir, full_model, stratified_model]
)
def test_a_scenario_loads_back_equal_and_runs_the_same(make, tmp_path):
    sk.save(make(), tmp_path / "saved.yaml")
    loaded = sk.load(tmp_path / "saved.yaml")
    assert loaded == make()
    assert sk.run(loaded, trials=2, seed=1).totals().equals(sk.run(make(), trials=2, seed=1).totals())


@pytest.mark.parametrize(
    ("name", "make"), [("county", full_county), ("model", full_model), ("strata", stratified_model)]
)
def test_format_1_scenarios_open_for_good(name, make):
    assert sk.load(FORMAT_1 / f"{name}.yaml") == make()


def test_format_1_results_open_whole_for_good():
    result = sk.load(FORMAT_1 / "result.npz")
    assert (result.scenario, result.seed, result.method, result.version) == (
        full_county(),
        5,
        "exact",
        "0.1.0",
    )
    stored = np.load(FORMAT_1 / "result.npz")["group_counts"]
    assert result.totals()["S"].tolist() == stored[0, :, 1:].sum(axis=2).ravel().tolist()
    # Events come by replay, so this also fails if a change to the engine alters seeded paths.
    assert result.events(2).query("origin == 'SuperSpreader'")["moved"].sum() == 20


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_a_result_loads_back_with_its_nodes_and_draws(method, tmp_path):
    result = sk.run(full_model(), trials=3, method=method)
    sk.save(result, tmp_path / "result.npz")
    loaded = sk.load(tmp_path / "result.npz")
    for table in ("totals", "trajectory", "draws", "events"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(result, table)())


def test_a_result_that_no_longer_replays_says_so():
    changed = io.BytesIO()
    with zipfile.ZipFile(FORMAT_1 / "result.npz") as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            is_about = name == "result.json"
            new.writestr(
                name, json.dumps(json.loads(old.read(name)) | {"seed": 6}) if is_about else old.read(name)
            )
    with pytest.raises(sk.ModelError, match="no longer replay"):
        sk.load(changed.getvalue()).events()


def test_a_result_converts_to_xarray():
    result = sk.run(full_model(), trials=2, seed=1)
    nodes = result.to_xarray(nodes=True)
    assert (
        nodes["I"].sel(trial=2, time=10, node="01")
        == result.trajectory().query("trial == 2 and time == 10 and node == '01'")["I"].item()
    )
    assert (nodes["I"].sum("node") == result.to_xarray()["I"]).all()
    assert str(nodes["date"].sel(time=5).to_numpy())[:10] == "2021-03-06"


def test_values_mean_what_their_writer_meant():
    county = load(
        "county:\n  equal_nodes: no\n  home_death_share: 1e-3\n  traced_share: 1/4\n"
        "  lift_delay: 010\n  groups: [{name: no}, {name: 01}]"
    )
    assert county == sk.County(
        home_death_share=0.001, traced_share=0.25, lift_delay=10, groups=[{"name": "no"}, {"name": "01"}]
    )
    assert load(SIR_FILE).gdata == {"beta": 0.3, "gamma": 0.25}


def test_tables_come_from_files_beside_the_scenario(tmp_path):
    (tmp_path / "start.csv").write_text("node;s;i;r\na;1.000;5;0\nb;20;0;0")
    (tmp_path / "moves.csv").write_text("event,time,node,dest,n,select\nextTrans,03/04/2021,a,b,7,S")
    text = (
        SIR_FILE.replace("{S: 990, I: 10, R: 0}", "start.csv")
        + "  start_date: 2021-04-01\n  events: {file: moves.csv, dates: dmy}"
    )
    (tmp_path / "scenario.yaml").write_text(text)
    model = sk.load(tmp_path / "scenario.yaml")
    assert model.u0["S"].tolist() == [1000, 20]
    assert sk.run(model, trials=1).events()["time"].tolist() == [2]
    with pytest.raises(sk.ModelError, match="came without a folder"):
        load(text.replace("start.csv", str(tmp_path / "start.csv")))


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "county:\n  nodes: 5\n  lift_dealy: 3",
            "line 3: unknown key 'lift_dealy'. Did you mean 'lift_delay'",
        ),
        ("county:\n  nodes: 5\n  traced_share: 2", "line 3: traced_share must be a number from 0 to 1"),
        ("county:\n  nodes: 5\n  minor_threshold: 0.5", "line 3: .*must not be above"),
        ("county:\n  population: 65,000", "line 2: .*no thousands separators"),
        ("county:\n  nodes: 5\n  nodes: 6", "line 3: the key 'nodes' is given twice"),
        ("county:\n  mass_exits:\n    - date: 5\n      peple: 9", "line 4: .*Did you mean 'people'"),
        ("nodes: 5", "Indent it under 'county:'"),
        ("county:\n\tnodes: 5", "line 2: .*not tabs"),
        ("format: 2\ncounty:", "Upgrade siminfkit"),
        ("", "is empty"),
        ("county: !!python/object/apply:os.getcwd []", "never code"),
        (LAUGHS, "aliases written out"),
        ("county: &a [*a]", "not defined above"),
        ("county: " + "[" * 50 + "]" * 50, "nested more than"),
        (SIR_FILE.replace("gamma*I", "gama*I"), "line 3: transitions, line 2: unknown name 'gama'"),
        (SIR_FILE.replace("tspan", "span"), "line 8: .*Did you mean 'tspan'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_gets_its_line(text, message):
    with pytest.raises(sk.ModelError, match=message):
        load(text)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    sk.save(sir(), tmp_path / "saved.yaml")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sk.ModelError, match="No space left"):
        sk.save(sk.County(), tmp_path / "saved.yaml")
    assert sk.load(tmp_path / "saved.yaml") == sir()
    assert len(list(tmp_path.iterdir())) == 1


def test_gaps_in_events_and_a_last_blank_line_survive(tmp_path):
    leaving = {"event": "exit", "time": 1, "node": 1, "n": 1, "select": "S"}
    events = [leaving, leaving | {"event": "extTrans", "dest": 2}]
    model = sk.mparse(["S -> S -> R", ""], u0={"S": [5, 5], "R": 0}, tspan=[1], events=events)
    sk.save(model, tmp_path / "saved.yaml")
    assert sk.load(tmp_path / "saved.yaml") == model


@pytest.mark.parametrize("text", ["county:\n  population: 65.000", SIR_FILE.replace("990", "[1,000, 2,000]")])
def test_thousands_separators_are_not_misread(text):
    with pytest.raises(sk.ModelError, match="no thousands separators"):
        load(text)


def test_an_older_leap_replays_by_the_older_rule_even_when_saved_again(tmp_path):
    old = sk.load(FORMAT_1 / "leap.npz")
    sk.save(old, tmp_path / "again.npz")
    assert sk.load(tmp_path / "again.npz").events(2)["moved"].tolist() == [100115]
    new = sk.run(old.scenario, trials=3, seed=old.seed, method="leap")
    assert not new.totals().equals(old.totals())
    sk.save(new, tmp_path / "new.npz")
    assert sk.load(tmp_path / "new.npz").events(2).equals(new.events(2))


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_format_2_results_replay_by_their_own_rules(method):
    old = sk.load(FORMAT_1.with_name("format2") / f"{method}.npz")
    # A replay is refused unless it gives the stored totals.
    assert old.events(1).query("origin == 'SuperSpreader'")["moved"].sum() == pytest.approx(20)
    new = sk.run(old.scenario, trials=old.trials, seed=old.seed, method=method)
    assert not np.allclose(new.totals()["S"], old.totals()["S"], rtol=1e-4)
