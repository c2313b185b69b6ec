"""The cards that `about` chooses."""

import numpy as np
import pytest
from support import sir

import siminfkit as sk
from siminfkit.model import OwnCard
from siminfkit.results import OUTCOME_KINDS
from siminfkit.ui._change_summary import effects_in_words

IN_BED = {"title": "days in bed", "kind": "area", "expression": "I", "unit": "bed-days"}
CARDS = [
    IN_BED,
    "total infected",
    {"title": "chance of a crowd", "kind": "exceeds", "expression": "I", "level": 300},
    {"title": "spared", "kind": "gain", "expression": "S", "more_is_better": True},
    {"title": "worst day", "kind": "peak", "expression": "new(I)"},
]
TITLES = ["days in bed", "total infected", "chance of a crowd", "spared", "worst day"]


def school(cards=CARDS):
    return sir().replace(about={"cards": cards})


def test_they_take_the_place_of_the_usual_cards():
    result = sk.run(school(), trials=20, seed=1)
    found = result.outcomes().drop(columns="trial")
    assert list(found) == TITLES
    by_trial = result.totals(start=True).groupby("trial")
    assert found["days in bed"].tolist() == by_trial["I"].apply(np.trapezoid).tolist()
    assert found["chance of a crowd"].tolist() == (by_trial["I"].max() > 300).tolist()
    assert found["spared"].tolist() == (by_trial["S"].last() - 990).tolist()
    assert found["worst day"].tolist() == by_trial["S"].apply(lambda S: -S.diff().min()).tolist()
    assert result.outcomes("peak infected")["peak infected"].tolist() == by_trial["I"].max().tolist()


def test_every_kind_that_can_be_chosen_can_be_measured():
    assert set(OwnCard.kind.choices) <= OUTCOME_KINDS.keys()


def test_a_comparison_leans_as_they_say():
    table = sk.compare({"now": school(), "masks": school().replace(beta=0.2)}, trials=20, seed=1).table
    assert list(table["outcome"].unique()) == TITLES
    masks = table[table["scenario"] == "masks"].set_index("outcome")
    assert masks["difference"]["spared"] > 0 > masks["difference"]["days in bed"]
    assert masks["wins"][["spared", "days in bed"]].tolist() == [1, 1]


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.replace(tspan=range(1, 101)),
        lambda model: sk.stratify(model, "age", ["young", "old"]),
        lambda model: sk.erlang(model, "I", 1),
    ],
)
def test_they_survive(change):
    before, after = (sk.run(each, method="ode").outcomes() for each in (school(), change(school())))
    assert after.iloc[0].to_dict() == pytest.approx(before.iloc[0].to_dict(), rel=1e-5)


def test_a_card_goes_with_the_name_that_it_reads():
    model = school([IN_BED, {"title": "over it", "kind": "final", "expression": "R"}])
    smaller = model.replace(
        transitions=["I -> gamma*I -> S"], compartments=["S", "I"], u0={"S": 9, "I": 1}, E=None
    )
    assert smaller.about == {"cards": [IN_BED]}


def test_they_survive_a_file(tmp_path):
    model = school([*CARDS, {"title": "2020", "kind": "final", "expression": "1", "more_is_better": False}])
    sk.save(model, tmp_path / "school.yaml")
    assert sk.load(tmp_path / "school.yaml") == model != school()


def test_the_sentence_uses_their_words():
    model = school([IN_BED | {"unit": "bed-days {0}"}, CARDS[2]])
    runs = [sk.run(each, method="ode") for each in (model, model.replace(beta=0.2))]
    assert (
        effects_in_words(*runs) == "about 1,600 fewer bed-days (0), and 100 points off the chance of a crowd"
    )


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ([IN_BED | {"kind": "aera"}], "Did you mean 'area'"),
        ([IN_BED | {"expression": "J"}], "unknown name 'J'"),
        ([IN_BED | {"expression": "I +"}], "missing at the end"),
        ([IN_BED | {"kind": "exceeds"}], "needs a level"),
        ([IN_BED | {"level": 3}], "take a level, not 'area'"),
        ([IN_BED | {"titel": "x"}], "Did you mean 'title'"),
        ([{"kind": "area", "expression": "I"}], "needs a value for 'title'"),
        ([IN_BED, IN_BED], "item 2.*cannot head a column"),
        ([IN_BED | {"title": "trial"}], "cannot head a column"),
        ([3], "item 1"),
        ("deaths", "list"),
    ],
)
def test_mistakes(cards, words):
    with pytest.raises(sk.ModelError, match=words):
        school(cards)


@pytest.mark.parametrize(("name", "words"), [("total infectd", "Did you mean"), ("deaths", "hold the dead")])
def test_an_outcome_that_the_model_lacks_is_said_to_be_left_out(name, words):
    with pytest.warns(sk.ModelWarning, match=words):
        model = school([IN_BED, name])
    assert list(sk.run(model, method="ode").outcomes()) == ["trial", "days in bed"]


def test_scenarios_with_no_card_in_common_need_their_outcomes_named():
    scenarios = {"own": school([IN_BED]), "usual": sir()}
    with pytest.raises(sk.ModelError, match="no card in common"):
        sk.compare(scenarios, method="ode")
    assert sk.compare(scenarios, "total infected", method="ode").table["difference"][1] == 0
