import numpy as np
import pytest
from support import sir, still

import siminfkit as sk


def test_rules_run_in_order_after_the_days_events():
    model = still(
        {"S": [1, 3], "I": 0},
        2,
        events=[{"event": "enter", "time": 1, "node": 1, "n": 4, "select": "S"}],
        ldata={"weight": [1, 10]},
        v0={"everyone": 0, "weighted": 0, "new": 0, "nodes": 0, "share": [0, 0], "days": [0, 5]},
        pts_fun=[
            "everyone <- total(S + I)",
            "own <- S*weight",
            "weighted <- total(own)",
            "share <- S/everyone",
            "days <- days + 1",
            "new <- total(rise(S))",
            "nodes <- total(1)",
        ],
    )
    result = sk.run(model, trials=1)
    assert result.totals()[["everyone", "weighted", "new", "nodes"]].to_numpy().tolist() == [
        [8, 35, 4, 2],
        [8, 35, 0, 2],
    ]
    assert result.trajectory()["share"].tolist() == [5 / 8, 3 / 8] * 2
    assert result.trajectory()["days"].tolist() == [1, 6, 2, 7]
    assert result.summary("days")["median"].tolist() == [3.5, 4.5]


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_totals_match_sums_over_the_trajectory(method):
    """Some totals are kept running, and some pass over idle nodes. None may drift from the plain sum."""
    terms = ["2*I - S/4", "I*S", "I > 0", "I*t", "rise(R)", "rise(R*I)", "I*total(I*I)"]
    model = sk.SIR(
        u0={"S": [30] * 70, "I": [3] + [0] * 69, "R": 0},
        tspan=range(60),
        beta=0.6,
        gamma=0.2,
        recipes=[sk.Transfers(rate=20)],
        v0={f"v{number}": 0 for number in range(len(terms))},
        pts_fun=[f"v{number} <- total({term})" for number, term in enumerate(terms)],
    )
    result = sk.run(model, trials=3, seed=1, method=method)
    rows, totals = result.trajectory(start=True), result.totals()
    S, I, R, t = (rows[name].to_numpy().reshape(result.trials, 61, 70) for name in ("S", "I", "R", "time"))
    rises = [np.diff(each, axis=1, prepend=0) for each in (R, R * I)]
    plain = [2 * I - S / 4, I * S, I > 0, I * t, *rises, I * (I * I).sum(axis=2, keepdims=True)]
    assert (I > 0).any(axis=(0, 1)).sum() > 5
    for number, values in enumerate(plain):
        assert totals[f"v{number}"].to_numpy() == pytest.approx(
            values.sum(axis=2)[:, 1:].ravel(), abs=1e-7
        ), terms[number]


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
@pytest.mark.parametrize("rate", ["(4 - t)*S*k", "S*k*(t < 5 ? 1 : -S)", "k*S/(t < 5)", "k*sqrt(S*(4 - t))"])
def test_a_bad_rate_names_the_line_trial_node_day_and_values(rate, method):
    model = sk.mparse(
        ["X -> X -> @", f"S -> {rate} -> X"], u0={"S": [0, 7], "X": 0}, tspan=[1, 9], gdata={"k": 1e-12}
    )
    with pytest.raises(
        sk.ModelError, match=r"line 2: the rate is .* trial 1, node 2, day 5.* S = 7"
    ) as caught:
        sk.run(model, seed=1, method=method)
    assert rate in str(caught.value)


def test_a_bad_coefficient_is_harmless_while_its_source_is_empty():
    assert sk.run(sir(infected=0).replace(gamma=-1), trials=1).totals()["S"].eq(1000).all()


def test_a_bad_rule_names_the_line_trial_node_day_and_values():
    model = still({"S": [1, 0]}, 3, v0={"x": [0, 0]}, pts_fun=["y <- 1", "x <- t < 2 ? 0 : min(y/S*S, 1)"])
    with pytest.raises(sk.ModelError, match=r"rules, line 2: .* trial 1, node 2, day 2.*y = 1, S = 0"):
        sk.run(model)


@pytest.mark.parametrize(
    ("line", "method"),
    [
        ("X -> 0.2*X -> 2*X", "exact"),
        ("X -> X*X -> 2*X", "exact"),
        ("X -> 0.2*X -> 2*X", "leap"),
        ("X -> X*X -> 2*X", "leap"),
        ("X -> 0.2*X -> 2*X", "ode"),
        ("X -> X*X -> 2*X", "ode"),
        ("X -> X^0.1 -> 999999999*X", "leap"),
    ],
)
def test_growth_without_bound_stops_with_a_message(line, method):
    with pytest.raises(sk.ModelError, match="without bound"):
        sk.run(sk.mparse([line], u0={"X": 100}, tspan=[1, 100_000]), trials=1, seed=1, method=method)


def test_events_cannot_overflow_a_count():
    doubling = {"event": "enter", "time": [1] * 2000, "proportion": 1, "select": "S"}
    with pytest.raises(sk.ModelError, match="without bound"):
        sk.run(still({"S": 1}, events=doubling), trials=1)
