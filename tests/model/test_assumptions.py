"""Where the kit cannot know what was meant, it says so, and gives the mend."""

import numpy as np
import pytest
from support import sir, still

import siminfkit as sk
from siminfkit.plots import Look, cards_html
from siminfkit.results import headline_outcomes


def with_last(name, **more):
    lines = ["S -> 0.3*S*I/1000 -> I", "I -> 0.09*I -> R", f"I -> 0.01*I -> {name}"]
    return sk.mparse(lines, u0={"S": 990, "I": 10, "R": 0, name: 0}, times=range(200), **more)


def test_a_role_from_a_name_is_noted_until_it_is_declared():
    result = sk.run(with_last("D"), method="ode")
    assert "roles={'dead': []}" in result.notes[0]
    assert "By name alone" in result._repr_html_()
    assert not sk.run(with_last("D", roles={"dead": ["D"]}), method="ode").notes


@pytest.mark.parametrize("name", ["Dx", "Di", "Ma"])
def test_a_doubtful_name_earns_a_warning_only_with_its_outcome(name):
    result = sk.run(with_last(name), method="ode")
    result.outcomes("peak infected")
    with pytest.warns(sk.ModelWarning, match=f"{name} is taken to be the dead"):
        result.outcomes("deaths")


def test_a_population_that_may_be_animals_is_named():
    lines = ["A -> 3e-4*A*B -> B", "B -> 0.1*B -> @", "X -> 1e-6*X*B -> Y", "Y -> 0.1*Y -> @"]
    model = sk.mparse(lines, u0={"A": 990, "B": 10, "X": 1000, "Y": 0}, times=range(200))
    with pytest.warns(sk.ModelWarning, match=r"roles=\{'reservoir': \['A', 'B'\]\}"):
        sk.run(model, method="ode").outcomes("peak infected")
    mended = sk.run(model.replace(roles={"reservoir": ["A", "B"]}), method="ode")
    assert mended.outcomes()["total infected"][0] < 10


def test_restrictions_are_declared_and_not_read_from_a_name():
    model = sir(v0={"previousState": 0}, pts_fun=["previousState <- t > 90"])
    assert list(sk.run(model, seed=1).outcomes()) == list(sk.run(sir(), seed=1).outcomes())
    declared = model.replace(about={"restrictions": "previousState"})
    assert set(sk.run(declared, seed=1).outcomes()["days under restriction"]) == {10}


def test_events_that_would_move_people_twice_earn_a_warning():
    older, younger = (
        {"event": "intTrans", "time": 1, "proportion": 1, "select": a, "shift": b} for a, b in ("BC", "AB")
    )
    still({"A": 5, "B": 5, "C": 0}, events=[younger, older])
    with pytest.warns(sk.ModelWarning, match="order of kind and select"):
        still({"A": 5, "B": 5, "C": 0}, events=[older, younger])


@pytest.mark.parametrize("method", ["ode", "exact", "leap"])
def test_total_infected_counts_the_first_the_later_and_the_brought(method):
    lines = ["S -> 0.3*S*I/1000 -> I", "I -> 0.1*I -> S"]
    events = [
        {"event": "enter", "time": 5, "n": 7, "select": "I"},
        {"event": "intTrans", "time": 9, "n": 30, "select": "S", "shift": "I"},
    ]
    model = sk.mparse(lines, u0={"S": 990, "I": 10}, times=range(41), events=events)
    result = sk.run(model, method=method, trials=5, seed=1)
    total = result.outcomes("total infected")["total infected"]
    assert total.mean() == pytest.approx(10 + result.summary("new(I)")["mean"].sum() + 37)
    assert "some people twice" in cards_html(result, headline_outcomes(model), Look("typical"), {})


def test_a_result_knows_its_system(tmp_path):
    result = sk.run(sir(), trials=2, seed=1)
    assert "Python 3." in result.system
    sk.save(result, tmp_path / "run.npz")
    assert sk.load(tmp_path / "run.npz").system == result.system


def test_travel_is_no_generation():
    travel = [line for x in "SI" for line in (f"@ -> 0.4*mixed({x}) -> {x}", f"{x} -> 0.4*{x} -> @")]
    lines = ["S -> beta*S*I/1000 -> I", "I -> 0.2*I -> R", *travel]
    places = {"coupling": [[0, 1], [1, 0]], "ldata": {"beta": [0.6, 0.1]}}
    model = sk.mparse(lines, u0={"S": [999, 999], "I": 1, "R": 0}, times=[0, 1], **places)
    generation = np.diag([0.6, 0.1]) @ np.linalg.inv([[0.6, -0.4], [-0.4, 0.6]])
    assert sk.r0(model) == pytest.approx(max(np.linalg.eigvals(generation)))


def test_the_balance_of_births_and_deaths_has_its_own_ages():
    lines = [
        "@ -> 10 -> A",
        "A -> 0.1*A -> B",
        "B -> 0.02*B -> @",
        "A -> 0.01*A*I -> I",
        "B -> 0.002*B*I -> I",
    ]
    model = sk.mparse([*lines, "I -> I -> @"], u0={"A": 50, "B": 0, "I": 0}, times=[0, 1])
    with pytest.warns(sk.ModelWarning, match=r"it is about 2\."):  # 0.01*100 + 0.002*500
        assert sk.r0(model) == pytest.approx(0.5)


def test_a_route_that_is_only_open_between_two_counts_is_named():
    lines = ["S -> 0.05*S*I/1000 -> I", "S -> (I > 5)*(I < 50)*S*I/1000 -> I", "I -> 0.1*I -> R"]
    with pytest.warns(sk.ModelWarning, match="line 2 adds nothing while cases are few"):
        sk.r0(sk.mparse(lines, u0={"S": 990, "I": 10, "R": 0}, times=[0, 1]))
