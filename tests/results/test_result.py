import numpy as np
import pandas as pd
import pytest
from support import sir, small_county, still

import siminfkit as sk


@pytest.fixture(scope="module")
def result():
    """Too large to keep its nodes, so node detail comes by replay."""
    groups = [{"name": "town", "size": 2}, {"name": "farms"}]
    result = sk.run(small_county(nodes=60, groups=groups, trials=25), seed=1)
    assert result._recording.nodes is None
    return result


def test_replayed_nodes_sum_to_the_totals(result):
    names = [*result.model.compartments, "active", "newI"]
    rows = result.trajectory()
    sums = rows.groupby(["trial", "time"])[names].sum().reset_index(drop=True)
    pd.testing.assert_frame_equal(sums, result.totals()[names])
    town = rows.query("node <= 40").groupby(["trial", "time"])["S"].sum()
    assert result.totals(by="group").query("group == 'town'")["S"].tolist() == town.tolist()


def test_a_trajectory_can_pick_trials_and_nodes(result):
    picked = result.trajectory(trials=[7, 20], nodes=3)
    expected = result.trajectory().query("trial in [7, 20] and node == 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(picked, expected)
    assert list(picked.columns[:5]) == ["trial", "node", "time", "date", "S"]


def test_a_summary_matches_pandas(result):
    totals = result.totals().assign(both=lambda table: table["I"] + table["uI"])
    by_day = (
        totals.groupby("trial")["both"].rolling(7, min_periods=1).mean().groupby(totals["time"].to_numpy())
    )
    summary = result.summary("I + uI", interval=0.8, rolling=7, percentile=33)
    expected = {"median": 0.5, "lower": 0.1, "upper": 0.9, "percentile": 0.33}
    for column, share in expected.items():
        assert summary[column].to_numpy() == pytest.approx(by_day.quantile(share).to_numpy())
    assert summary["mean"].to_numpy() == pytest.approx(by_day.mean().to_numpy())


def test_a_summary_by_group(result):
    expected = result.totals(by="group").groupby(["time", "group"], observed=True)["active"].median()
    assert result.summary("active", by="group")["median"].tolist() == expected.tolist()


def test_new_infections_are_the_daily_rise_from_the_start(result):
    totals = result.totals(start=True)
    rises = totals.groupby("trial")["cumI"].diff().dropna()
    assert result.totals()["newI"].tolist() == rises.tolist()


def test_a_rolling_mean_counts_days_not_rows():
    events = {"event": "enter", "time": [1, 2, 10], "n": 2, "select": "S"}
    model = still({"S": 100}, events=events).replace(tspan=[1, 2, 10])
    assert sk.run(model, trials=1).summary("S", rolling=3)["median"].tolist() == [102, 103, 106]


def test_prevalence_at_three_levels():
    result = sk.run(still({"S": [8, 5, 0, 3], "I": [2, 0, 0, 1], "R": [0, 0, 0, 1]}), trials=1)

    def prevalence(formula, level):
        return result.prevalence(formula, level=level)["prevalence"].tolist()

    assert prevalence("I ~ S + I + R", 1) == prevalence("I ~ .", 1) == [3 / 20]
    assert prevalence("I ~ S + I + R", 2) == [2 / 3]
    assert prevalence("I ~ S + I + R", 3) == pytest.approx([0.2, 0, np.nan, 0.2], nan_ok=True)
    assert prevalence("I ~ . | R == 0", 1) == [2 / 15]


def test_changing_a_table_leaves_the_result_alone():
    result = sk.run(sir(), trials=2, seed=1)
    before, table = result.totals()["S"].tolist(), result.totals()
    table.loc[:, "S"] = -1
    assert result.totals()["S"].tolist() == before


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda result: result.summary("newi"), "Did you mean 'newI'"),
        (lambda result: result.summary("I", interval=95), "interval must be a number from 0 to 1"),
        (lambda result: result.summary("I", rolling=0), "rolling must be"),
        (lambda result: result.summary("total(I)"), "only works during a run"),
        (lambda result: result.trajectory(trials=0), "trial must be a whole number from 1 to 25"),
        (lambda result: result.trajectory(nodes=61), "node 61 does not exist"),
        (lambda result: result.prevalence("I / S"), "cases ~ population"),
        (lambda result: result.prevalence("I ~ S", level=4), "level must be"),
    ],
)
def test_bad_questions(result, ask, message):
    with pytest.raises(sk.ModelError, match=message):
        ask(result)


def test_a_huge_trajectory_is_refused_with_a_way_out():
    with pytest.raises(sk.ModelError, match=r"GB of memory.*trials=1"):
        sk.run(sk.County(), seed=1).trajectory()


def test_overall_prevalence_sums_values_by_node():
    result = sk.run(still({"I": [1, 3]}, ldata={"herd": [100, 300]}), trials=1)
    assert result.prevalence("I ~ herd")["prevalence"].item() == 0.01
