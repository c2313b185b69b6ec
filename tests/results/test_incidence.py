"""new(), against counters written into the same model."""

import numpy as np
import pandas as pd
import pytest
from support import sir

import siminfkit as sk

LINES = ["S -> beta*S*I/200 -> E{}", "E -> 0.3*E -> I{}", "I -> 0.1*I -> R", "R -> 0.02*R -> I{}"]
PLAIN = sk.mparse(
    [line.format("") for line in LINES],
    u0={"group": ["a", "b"], "S": 195, "E": 0, "I": [5, 2], "R": 0},
    tspan=range(3, 60, 7),
    gdata={"beta": 0.4},
    events=[{"event": "enter", "time": 20, "node": 1, "n": 30, "select": "I"}],
)
COUNTED = PLAIN.replace(
    transitions=[line.format(f" + {name}") for line, name in zip(LINES, ["a", "b", "", "c"], strict=True)],
    compartments=[*PLAIN.compartments, *"abc"],
    u0=PLAIN.u0.assign(a=0, b=0, c=0),
)


def means(model, expression, method="exact", **options):
    result = sk.run(model, trials=None if method == "ode" else 6, seed=1, method=method)
    return result.summary(expression, **options)["mean"].to_numpy()


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
@pytest.mark.parametrize(("what", "counters"), [("E", "a"), ("I", "b + c"), ("E + I", "a + c"), ("S", "0*a")])
def test_it_is_the_rise_of_a_counter(what, counters, method):
    due = np.diff(means(COUNTED, counters, method), prepend=0)
    assert means(PLAIN, f"new({what})", method) == pytest.approx(due, rel=1e-6)


def test_groups_add_up():
    assert means(PLAIN, "new(I)", by="group").sum() == pytest.approx(means(PLAIN, "new(I)").sum())


def test_with_times_nobody_is_new_at_the_start():
    model = sk.mparse(["@ -> 4 -> X"], u0={"X": 9}, times=[1, 1.5, 4])
    assert means(model, "new(X)", "ode") == pytest.approx([0, 2, 10])


def test_ageing_is_not_incidence():
    model = sk.stratify(sir(), "age", ["young", "old"])
    model = model.replace(transitions=[*model.transitions, "I_young -> 0.2*I_young -> I_old"])
    result = sk.run(model, trials=1, seed=1)
    by_age = result.summary("new(I)", by="age").groupby("age")["mean"].sum()
    lost = (model.u0.iloc[0] - result.totals().iloc[-1])[["S_old", "S_young"]]
    assert by_age[["old", "young"]].tolist() == lost.tolist()


def test_outcomes_sweeps_and_saved_results_have_it(tmp_path):
    peak, result = sk.Outcome.peak("new(I)"), sk.run(sir(), trials=5, seed=1)
    falls = -np.diff(result.totals(start=True)["S"].to_numpy().reshape(5, -1))
    sk.save(result, tmp_path / "result.npz")
    assert sk.load(tmp_path / "result.npz").outcomes(peak).iloc[:, -1].tolist() == falls.max(axis=1).tolist()
    swept = sk.sweep(sir(), {"beta": [0.3]}, peak, trials=5, seed=1).table
    assert swept["mean"].item() == pytest.approx(falls.max(axis=1).mean())


def test_a_fit_to_incidence_finds_the_rate_and_the_first_cases():
    truth = sk.SIR({"S": 5000, "I": 12, "R": 0}, times=range(0, 99, 7), beta=0.35, gamma=0.1)
    table = sk.run(truth, method="ode").totals()
    data = pd.DataFrame({"time": table["time"], "new(I)": -table["S"].diff()}).dropna()
    fit = sk.fit(truth.replace(beta=0.2, I=1), data, {"beta": (0.1, 1), "I": (1, 100)}, seed=1)
    assert fit.table["estimate"].to_numpy() == pytest.approx([0.35, 12], rel=1e-3)
    assert fit.scenario.u0.to_dict("records") == [{"S": 5000, "I": 12, "R": 0}]


@pytest.mark.parametrize("text", ["new(2*I)", "new(beta)", "new(I - S)"])
def test_it_takes_only_compartments(text):
    with pytest.raises(sk.ModelError, match="takes a compartment"):
        sk.run(sir(), trials=1).summary(text)
