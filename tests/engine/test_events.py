import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_follows, assert_law, last_day, still

import siminfkit as sk

METHODS = ["exact", "leap", "ode"]


def event(kind, **cells):
    return {"event": kind, "time": 1, "node": 1, "select": "all", **cells}


def end_state(model, trials=1, **more):
    return last_day(sk.run(model, trials=trials, seed=1, **more).trajectory())


@pytest.mark.parametrize("method", METHODS)
def test_the_six_movements_of_siminfs_vignette(method):
    events = pd.DataFrame(
        {"time": [1, 1, 2, 2, 3, 3], "node": [3, 3, 1, 4, 3, 4], "dest": [4, 2, 3, 3, 2, 2]}
    )
    events = events.assign(event="extTrans", n=[9, 2, 8, 3, 5, 4], proportion=0, select=4, shift=0)
    u0 = pd.DataFrame({"S": [10, 15, 20, 25], "I": [5, 0, 0, 0], "R": 0})
    rows = sk.run(
        sk.SIR(u0=u0, tspan=range(4), beta=0, gamma=0, events=events), trials=1, method=method
    ).trajectory()
    sizes = rows[["S", "I", "R"]].sum(axis=1).to_numpy().reshape(4, 4)
    assert sizes == pytest.approx(
        np.array([[15, 15, 20, 25], [15, 17, 9, 34], [7, 17, 20, 31], [7, 26, 15, 27]])
    )


@pytest.mark.parametrize(("scale", "drawn"), [(1, 7), (1, 45), (100, 3000), (10**6, 10**7)])
def test_equal_weights_are_hypergeometric(scale, drawn):
    model = still({"S": 30 * scale, "I": 20 * scale, "R": 10 * scale}, events=[event("exit", n=drawn)])
    rows = end_state(model, 10_000)
    assert (rows[["S", "I", "R"]].sum(axis=1) == 60 * scale - drawn).all()
    law = stats.hypergeom(60 * scale, 20 * scale, drawn)
    assert_follows(
        20 * scale - rows["I"],
        law if scale < 1000 else stats.norm(law.mean(), np.sqrt(drawn * 2 / 9 * 5 / 6)),
    )


@pytest.mark.parametrize(("people", "drawn", "weight"), [(10, 12, 3), (40, 55, 3), (40, 45, 0.02)])
def test_unequal_weights_follow_the_biased_urn(people, drawn, weight):
    model = still({"S": people, "I": people}, events=[event("exit", n=drawn, select=1)], E=[[1], [weight]])
    law = stats.nchypergeom_wallenius(2 * people, people, drawn, weight)
    assert_law(people - end_state(model, 20_000)["I"], law.pmf(np.arange(people + 1)))


@pytest.mark.parametrize(
    ("people", "share"),
    [(7, 0.3), (64, 0.5), (200, 0.93), (300, 0.01), (300, 0.2), (5000, 0.999), (10**13, 0.4)],
)
def test_a_proportion_is_binomial(people, share):
    model = still({"S": people}, events=[event("exit", proportion=share)])
    assert_follows(people - end_state(model, 50_000)["S"], stats.binom(people, share))


@pytest.mark.parametrize("mean", [0.4, 9, 10, 80, 2000, 1e9])
def test_a_poisson_count(mean):
    model = still({"S": 0}, events=[event("enter", n=mean, poisson=True)])
    assert_follows(end_state(model, 50_000)["S"], stats.poisson(mean))


def test_people_enter_by_weight_alone_and_a_proportion_counts_those_present():
    model = still({"S": 90, "I": 10}, events=[event("enter", proportion=0.5, select=1)], E=[[1], [3]])
    rows = end_state(model, 10_000)
    assert_follows(rows["S"] + rows["I"] - 100, stats.binom(100, 0.5))
    assert_follows(rows["I"] - 10, stats.binom(100, 0.5 * 0.75))


@pytest.mark.parametrize("method", METHODS)
def test_shifts_move_everyone_at_once(method):
    events = [event("intTrans", proportion=1, shift=1), event("extTrans", dest=2, n=2, select="B", shift="A")]
    model = still({"A": [5, 0], "B": [3, 0], "C": 0}, events=events, N=[[1], [1], [0]])
    assert end_state(model, method=method)[["A", "B", "C"]].to_numpy() == pytest.approx(
        np.array([[0, 3, 3], [2, 0, 0]])
    )


def test_events_apply_by_kind_then_select_then_row():
    events = [
        event("extTrans", node="b", dest="c", n=5, select=2),
        event("extTrans", node="c", dest="a", n=1, select=2),
        event(3, node="a", dest="b", n=5, select=1),
        event("INTTRANS", node="a", n=5, select="S", shift="I"),
        event("enter", node="a", n=5, select="S"),
        event("exit", node="a", proportion=1),
    ]
    with pytest.warns(sk.ModelWarning, match="not as listed"):
        model = still({"node": list("abc"), "S": [9, 0, 0], "I": 0}, events=events, E=[[0, 1], [1, 1]])
    rows = end_state(model)
    assert dict(zip(rows["node"], rows["I"], strict=True)) == {"a": 1, "b": 0, "c": 4}
    assert rows["S"].sum() == 0


@pytest.mark.parametrize("method", METHODS)
def test_asking_for_too_many_names_the_row_day_node_and_counts(method):
    model = still({"S": [9, 3]}, 5, events=[event("exit", n=1), event("exit", time=4, node=2, n=5)])
    with pytest.raises(
        sk.ModelError, match=r"row 2 .* asks for 5 people, but only 3 .* trial 1, node 2, day 4"
    ):
        sk.run(model, method=method)
    result = sk.run(model.replace(shortfall="take"), trials=1, method=method)
    assert result.shortfalls()[["time", "node", "moved", "missing"]].to_numpy().tolist() == [[4, 2, 3, 2]]
    assert "could not find 2 people" in repr(result)


def test_early_events_apply_on_the_first_day_and_late_ones_never():
    with pytest.warns(sk.ModelWarning, match="before the first day"):
        model = still({"S": 0}, 2, events=[event("enter", time=-5, n=1), event("enter", time=3, n=10)])
    assert sk.run(model, trials=1).totals()["S"].tolist() == [1, 1]


def test_the_ode_moves_expected_amounts():
    events = [event("exit", n=30, select=1), event("exit", node=2, proportion=0.25)]
    model = still({"S": [20, 10], "I": [20, 2]}, events=events, E=[[1], [3]])
    (susceptible, infected), second = end_state(model, method="ode")[["S", "I"]].to_numpy()
    assert susceptible + infected == pytest.approx(10)
    assert infected / 20 == pytest.approx((susceptible / 20) ** 3)  # the mean field of the biased urn
    assert second == pytest.approx([7.5, 1.5])
