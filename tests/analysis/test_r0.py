import numpy as np
import pytest
from support import sir

import siminfkit as sk


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def test_sir_and_its_erlang_twin():
    assert sk.r0(sir()) == pytest.approx(3)
    assert sk.r0(sk.erlang(sir(), "I", 4)) == pytest.approx(3)
    assert sk.r0(sir(), at={"S": 500, "R": 500}) == pytest.approx(1.5)
    assert (sk.r0(sir(beta=0)), sk.r0(sir(gamma=0))) == (0, np.inf)


def test_seir_with_deaths_and_waning():
    lines = ["S + I -> 0.001*S*I -> E + I", "E -> 0.25*E -> I + cumI", "I -> 0.2*I -> R", "R -> 0.1*R -> S"]
    lines += [f"{name} -> 0.05*{name} -> @" for name in "SEIR"]
    model = sk.mparse(lines, u0={"S": 900, "E": 0, "I": 10, "R": 90, "cumI": 10}, tspan=[1])
    assert sk.r0(model) == sk.r0(model, ["E", "I"]) == pytest.approx(0.25 / 0.3 / 0.25)


def test_age_structure():
    contacts, people = np.array([[2, 0.5], [0.2, 0.8]]), np.array([300, 700])
    model = sk.stratify(
        sir(), "age", {"young": 0.3, "old": 0.7}, contacts=contacts, multipliers={"gamma": [1, 0.5]}
    )
    assert sk.r0(model) == pytest.approx(radius(0.3 * contacts * people[:, None] / people / [0.1, 0.05]))


def test_nodes():
    coupling, beta = np.array([[0.7, 0.3], [0.4, 0.6]]), np.array([0.5, 0.1])
    lines = ["S -> beta*S*mixed(I/(S + I)) -> I", "I -> 0.1*I -> @"]
    model = sk.mparse(lines, u0={"S": [100, 900], "I": 0}, tspan=[1], ldata={"beta": beta})
    assert sk.r0(model) == pytest.approx(5)
    assert sk.r0(model.replace(coupling=coupling)) == pytest.approx(radius(beta[:, None] * coupling / 0.1))


@pytest.mark.parametrize("variant", ["monitoring", "isolation"])
def test_it_gives_the_countys_reff_on_any_day(variant):
    county = sk.County(variant=variant, nodes=1, r0_spread=0)
    day = sk.run(county, trials=1, seed=1).totals().iloc[60]
    others = day["E"] + day["R"] + day["Im"] + day["active"] - day["H"]
    at = {"phi": day["phi"], "season": day["season"], "S": day["S"], "R": others}
    assert sk.r0(county, at=at) == pytest.approx(day["Reff"])


def test_a_model_with_no_infection():
    with pytest.raises(sk.ModelError, match="Name the infected compartments"):
        sk.r0(sk.mparse(["S -> S -> R"], u0={"S": 1, "R": 0}, tspan=[1]))


def test_a_reservoir_holds_no_people_and_a_schedule_follows_the_day():
    lines = ["S -> 0.0001*S*W -> I", "I -> 0.1*I -> R", "@ -> I -> W", "W -> 0.5*W -> @"]
    assert sk.r0(
        sk.mparse(lines, u0={"S": 1000, "I": 0, "R": 0, "W": 5000}, tspan=[1]), ["I", "W"]
    ) == pytest.approx(2**0.5)
    assert sk.r0(sir(beta=sk.Schedule({0: 0.4, 20: 0.1})), at={"t": 30}) == pytest.approx(1)
