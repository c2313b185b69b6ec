"""Every entry in the table of kinds of outcome, against plain pandas. The browser's tests publish each."""

import numpy as np
import pytest
from outcome_cases import CASES, KINDS_OF_CARD, by_pandas, card_name, offer_every_card, village

import siminfkit as sk
from siminfkit.plots import Look, cards_html
from siminfkit.publishing._formulas import FormulaTable
from siminfkit.results import OUTCOME_KINDS, card_of, headline_outcomes, outcome_formula
from siminfkit.scenario import spec_of

EACH_KIND = pytest.mark.parametrize("kind", OUTCOME_KINDS)
TRIALS = 40


@pytest.fixture(autouse=True)
def _with_every_card(monkeypatch):
    offer_every_card(monkeypatch)


def wanted(kind):
    if kind in KINDS_OF_CARD:
        return card_name(kind)
    return sk.Outcome.of(lambda rows: rows["I"].sum()).named(card_name(kind))


def test_every_kind_has_a_case():
    assert CASES.keys() == OUTCOME_KINDS.keys()


@EACH_KIND
@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_outcomes_and_headlines(kind, method):
    result = sk.run(village(), trials=TRIALS, seed=1, method=method)
    expected = by_pandas(kind, result)
    assert method == "ode" or len(set(expected)) > 1, "a case must tell one trial from another"
    assert result.outcomes(wanted(kind))[card_name(kind)].tolist() == pytest.approx(expected)
    row = result.headlines(wanted(kind)).iloc[0]
    assert [row["median"], row["mean"]] == pytest.approx([np.median(expected), np.mean(expected)])


@EACH_KIND
def test_a_comparison(kind):
    scenarios = {"fast": village(), "slow": village(beta=0.25)}
    comparison = sk.compare(scenarios, outcomes=wanted(kind), trials=TRIALS, seed=1)
    means = {
        name: np.mean(by_pandas(kind, sk.run(model, trials=TRIALS, seed=1)))
        for name, model in scenarios.items()
    }
    table = comparison.table.set_index("scenario")
    assert table["mean"].to_dict() == pytest.approx(means)
    assert table["difference"]["slow"] == pytest.approx(means["slow"] - means["fast"])


@EACH_KIND
def test_saving_and_loading(kind, tmp_path):
    result = sk.run(village(), trials=TRIALS, seed=1)
    sk.save(result, tmp_path / "result.npz")
    loaded = sk.load(tmp_path / "result.npz")
    assert loaded.outcomes(wanted(kind))[card_name(kind)].tolist() == pytest.approx(by_pandas(kind, result))


@pytest.mark.parametrize("kind", KINDS_OF_CARD)
def test_a_card_is_of_its_kinds_sort_and_leans_its_way(kind):
    result = sk.run(village(), trials=TRIALS, seed=1)
    (outcome,) = [each for each in headline_outcomes(result.scenario) if each.name == card_name(kind)]
    value = card_of(result, outcome).value
    assert value.endswith("%") == (OUTCOME_KINDS[kind].sort == "chance")
    assert value.startswith("day ") == (OUTCOME_KINDS[kind].sort == "time")
    assert outcome.more_is_better == OUTCOME_KINDS[kind].more_is_better


def test_a_page_refuses_a_function_by_name():
    with pytest.raises(sk.ModelError, match="'a card of function' needs Python"):
        outcome_formula(wanted("function"), FormulaTable(spec_of(village()), {}, is_ode=False))


def test_a_comma_in_an_outcomes_name_does_not_split_its_card():
    result = sk.run(village(), trials=2, seed=1)
    html = cards_html(result, [sk.Outcome.peak("max(I, R)")], Look("typical"), {})
    assert "<div>peak max(I, R)</div>" in html


def test_only_a_call_of_new_is_spared_the_warning_about_a_missed_peak():
    model = sk.mparse(
        ["S -> 2*S*I/1000 -> I", "I -> I -> R"], u0={"S": 990, "I": 10, "R": 0}, times=[0, 5, 20, 40]
    )
    result = sk.run(model, method="ode")
    result.outcomes(sk.Outcome.peak("new (I)"))
    with pytest.warns(sk.ModelWarning, match="too few to catch the peak"):
        result.outcomes(sk.Outcome.peak("I"))
