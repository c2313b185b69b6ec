import pytest
from examples import full_county
from support import sir, small_county

import siminfkit as sk

SEASONAL = sk.mparse(
    ["S -> (1 + cos(t))*k*S*mixed(I)/300 -> I + C", "I -> I/2 -> S"],
    u0={"S": [300, 200], "I": [9, 0], "C": 0},
    times=[0, 0.4, 2.5, 3, 7],
    coupling=[[0.9, 0.1], [0.2, 0.8]],
    v0={"k": 1, "seen": [0, 0]},
    pts_fun=["k <- k*exp(normal(0, 0.2))", "seen <- rise(C)"],
)


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize(
    ("scenario", "stops"), [(sir(), [1, 30]), (small_county(drift=0.1), [0, 44]), (SEASONAL, [0.4, 2.5])]
)
def test_trials_that_pause_are_those_that_do_not(scenario, stops, method):
    paused = sk.pause(scenario, stops[0], trials=6, seed=1, method=method).resume(until=stops[1])
    plain, result = sk.run(scenario, trials=6, seed=1, method=method), paused.resume().result
    assert result.trajectory().equals(plain.trajectory())
    assert result.events(2).equals(plain.events(2))
    assert result.summary("new(I)").equals(plain.summary("new(I)"))
    assert paused.result.totals()["time"].max() == stops[1]


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_a_change_on_resuming_is_a_schedule(method):
    result = sk.pause(sir(), 20, trials=5, seed=1, method=method).resume({"beta": 0.05}).result
    scheduled = sk.run(sir(beta=sk.Schedule({1: 0.3, 21: 0.05})), trials=5, seed=1, method=method)
    assert result.totals().to_numpy() == pytest.approx(scheduled.totals().to_numpy(), rel=1e-6)


def test_a_county_goes_on_with_new_settings_and_past_its_end():
    changes = {"traced_share": 1, "import_rate": 0, "drift": 0.1}
    result = sk.pause(small_county(), 30, seed=1).resume(changes, until=120).result
    totals, plain = result.totals(), sk.run(small_county(), seed=1).totals()
    assert (
        totals.loc[totals["time"] <= 30, list(plain)].to_numpy().tolist()
        == plain[plain["time"] <= 30].to_numpy().tolist()
    )
    assert result.summary("new(I)").query("time > 30")["mean"].tolist() == [0] * 90
    assert totals.groupby("time")["drifted"].nunique()[[30, 31]].tolist() == [1, 8]


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (sir(), {"I": 3}, "starting state"),
        (small_county(), {"population": 9000}, "starting state"),
        (small_county(), {"start_phi": 1}, "only acts at the start"),
        (small_county(), {"super_spreaders": [{"date": "2020-06-10", "people": 9}]}, "events that are past"),
        (sir(), {"transitions": ["S -> beta*gamma*S -> I", "I -> I -> S"]}, "transitions"),
    ],
)
def test_the_past_cannot_be_changed(scenario, changes, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.pause(scenario, 20, trials=1).resume(changes)


def test_a_saved_result_keeps_its_totals_and_says_what_it_lacks(tmp_path):
    result = sk.pause(full_county(), 10, trials=2, seed=1).result
    sk.save(result, tmp_path / "result.npz")
    assert sk.load(tmp_path / "result.npz").totals().equals(result.totals())
    with pytest.raises(sk.ModelError, match="paused or filtered"):
        sk.load(tmp_path / "result.npz").events(1)
