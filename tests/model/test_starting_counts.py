import pytest
from scipy import stats
from support import assert_follows, sir

import siminfkit as sk


def test_a_count_is_replaced_by_name_and_the_others_stay():
    assert sir().replace(I=3).u0.to_dict("list") == {"S": [990], "I": [3], "R": [0]}
    towns = sir().replace(u0={"node": ["a", "b"], "S": [5, 6], "I": 0, "R": 0})
    assert towns.replace(I=[1, 2], R=7).u0.to_numpy().tolist() == [["a", 5, 1, 7], ["b", 6, 2, 7]]


def test_one_number_for_e_is_the_compartment_not_the_matrix():
    model = sk.SEIR({"S": 9, "E": 0, "I": 1, "R": 0}, tspan=[1], beta=1, epsilon=1, gamma=1)
    assert model.replace(E=4).u0["E"].item() == 4
    assert model.replace(E=4).E.equals(model.E)


def test_a_drawn_count_follows_its_law_and_survives_a_file(tmp_path):
    model = sir(days=1, beta=0, gamma=0).replace(I=sk.Draw("poisson", lam=3))
    assert_follows(sk.run(model, trials=3000, seed=1).totals()["I"], stats.poisson(3))
    sk.save(model, tmp_path / "model.yaml")
    assert sk.load(tmp_path / "model.yaml") == model != model.replace(I=3)


def test_a_draw_that_could_be_negative_is_refused():
    with pytest.raises(sk.ModelError, match="never negative"):
        sir().replace(I=sk.Draw("normal", mean=3, sd=2))


def test_a_sweep_of_first_cases_matches_plain_runs():
    table = sk.sweep(sir(), {"I": [1, 20]}, "total infected", trials=20, seed=1).table
    plain = [sk.run(sir().replace(I=count), trials=20, seed=1).outcomes() for count in (1, 20)]
    assert table["mean"].tolist() == [each["total infected"].mean() for each in plain]
