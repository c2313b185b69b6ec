"""What must hold for every model, tried on random ones."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import small_county

import siminfkit as sk

pytestmark = pytest.mark.filterwarnings("ignore:.*order of kind and select:siminfkit.ModelWarning")

NAMES = ["A", "B", "C"]
names, nodes = st.sampled_from(NAMES), st.integers(1, 3)
rates = st.sampled_from(
    ["k*{0}", "k*{0}*A/(A + B + C)", "v*{0}*(t > 2)", "k*{0}*mixed(B > 0)", "k*min({0}, 5)"]
)
transitions = st.builds(lambda a, rate, b: f"{a} -> {rate.format(a)} -> {b}", names, rates, names)
events = st.fixed_dictionaries(
    {
        "event": st.sampled_from(["intTrans", "extTrans"]),
        "time": st.integers(1, 8),
        "node": nodes,
        "dest": nodes,
        "n": st.sampled_from([0, 1, 30, 5000]),
        "proportion": st.floats(0, 1),
        "select": st.sampled_from([1, "A", "B+C", "all"]),
        "shift": names,
    }
)
counts = st.lists(st.sampled_from([0, 1, 7, 300, 4000]), min_size=3, max_size=3)


@st.composite
def closed_models(draw):
    return sk.mparse(
        draw(st.lists(transitions, min_size=1, max_size=4)),
        NAMES,
        u0={name: draw(counts) for name in NAMES},
        tspan=range(1, 9),
        gdata={"k": sk.Draw("uniform", low=0, high=draw(st.floats(0, 3)))},
        v0={"v": 0.1},
        pts_fun=["v <- total(A > B)/3"],
        events=draw(st.lists(events, max_size=6)),
        E=[[1], [5], [0.1]],
        coupling=[[0.5, 0.5, 0], [0, 1, 0], [0.2, 0.2, 0.6]],
        recipes=[sk.Transfers(rate=draw(st.floats(0, 3)), cap_by="A")],
        shortfall="take",
    )


@settings(max_examples=60)
@given(closed_models(), st.sampled_from(["exact", "leap"]), st.integers(0, 2**64))
def test_people_are_conserved_and_no_count_is_negative(model, method, seed):
    result = sk.run(model, trials=3, seed=seed, method=method)
    rows = result.trajectory()
    assert (rows[NAMES] >= 0).all().all()
    assert (result.totals()[NAMES].sum(axis=1) == model.u0.to_numpy().sum()).all()
    assert (
        rows.groupby(["trial", "time"])[NAMES].sum().to_numpy().tolist()
        == result.totals()[NAMES].to_numpy().tolist()
    )


@pytest.mark.filterwarnings("ignore:All the events fall after")
@settings(max_examples=40)
@given(
    closed_models(),
    st.sampled_from(["exact", "leap"]),
    st.integers(2, 5),
    st.sets(st.integers(2, 8)),
    st.integers(1, 40),
)
def test_a_trial_ignores_threads_batches_and_output_days(model, method, threads, days, trials):
    whole = sk.run(model, trials=40, seed=7, method=method, threads=1).trajectory()
    tspan = [1, *sorted(days)]
    part = sk.run(
        model.replace(tspan=tspan), trials=trials, seed=7, method=method, threads=threads
    ).trajectory()
    pd.testing.assert_frame_equal(
        part, whole[whole["time"].isin(tspan) & (whole["trial"] <= trials)].reset_index(drop=True)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"super_spreaders": [sk.SuperSpreader(date=40, people=50, spread=0)]},
        {"mass_entries": [sk.MassEntry(date=40, people=500, spread=0)]},
        {"events": [{"event": "enter", "time": 40, "node": 1, "n": 50, "select": "I"}]},
        {"switch_off": True, "switch_off_date": "2020-07-11"},
    ],
)
def test_two_scenarios_agree_until_the_day_they_differ(change):
    base = small_county(mass_exits=[sk.MassExit(date=20, people=100)])
    first, second = (sk.run(county, seed=3).totals() for county in (base, base.replace(**change)))
    pd.testing.assert_frame_equal(first.query("time < 40"), second.query("time < 40"))
    assert not first.query("time == 40").equals(second.query("time == 40"))


def test_an_unseeded_run_records_its_seed():
    first, second = sk.run(small_county()), sk.run(small_county())
    assert not first.totals().equals(second.totals())
    assert sk.run(first.scenario, seed=first.seed).totals().equals(first.totals())
