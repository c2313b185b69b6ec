"""Starting counts that are worked out from parameters."""

import pytest

import siminfkit as sk


def town(coverage=0.2, nodes=1):
    u0 = {"S": "990 - round(990*coverage)", "I": [10] * nodes, "R": "round(990*coverage)"}
    lines = ["S -> 0.3*S*I/1000 -> I", "I -> 0.1*I -> R"]
    return sk.mparse(lines, u0=u0, gdata={"coverage": coverage}, times=range(61))


def at_the_start(model):
    totals = sk.run(model, trials=1, seed=1)
    return [totals.summary(name)["mean"].iloc[0] for name in "SIR"]


def test_the_parameter_moves_the_start():
    assert at_the_start(town()) == [792, 10, 198]
    assert at_the_start(town(nodes=2).replace(coverage=0.5)) == [990, 20, 990]
    assert town().replace(coverage=0.5) == town(0.5)
    assert at_the_start(town().replace(R=3).replace(coverage=0.5)) == [495, 10, 3]


@pytest.mark.parametrize("nodes", [1, 3])
def test_it_survives_a_file(nodes, tmp_path):
    sk.save(town(nodes=nodes), tmp_path / "town.yaml")
    assert sk.load(tmp_path / "town.yaml").replace(coverage=0.5) == town(0.5, nodes)


def test_it_survives_strata_and_steps():
    model = sk.stratify(sk.erlang(town().replace(I="round(27*coverage)"), "I", 2), "age", ["a", "b", "c"])
    assert at_the_start(model.replace(coverage=0.37)) == [624, 10, 366]


def test_a_fit_finds_it():
    smooth = town().replace(S="990*(1 - coverage)", R="990*coverage")
    data = sk.run(smooth.replace(coverage=0.4), method="ode").totals()[["time", "I"]]
    assert sk.fit(smooth, data, {"coverage": (0, 0.9)}).scenario.gdata["coverage"] == pytest.approx(
        0.4, abs=0.003
    )


@pytest.mark.parametrize("value", [sk.Draw("uniform", low=0, high=1), sk.Schedule({0: 0.1, 5: 0.2})])
def test_it_is_one_plain_number(value):
    with pytest.raises(sk.ModelError, match="'coverage' sets the starting state"):
        town().replace(coverage=value)


def test_it_cannot_change_once_the_run_has_begun():
    with pytest.raises(sk.ModelError, match="starting state"):
        sk.pause(town(), 10, trials=2, seed=1).resume({"coverage": 0.9})


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("coverage*S", "unknown name 'S'"),
        ("-coverage", "'R'"),
        ("1/(0*coverage)", "'R'"),
        ("total(coverage)", "before the run"),
    ],
)
def test_mistakes(formula, words):
    with pytest.raises(sk.ModelError, match=words):
        town().replace(R=formula)
