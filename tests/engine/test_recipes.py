"""Each recipe's draws, against its description."""

import numpy as np
import pytest
from scipy import stats
from support import all_events, assert_continuous, assert_follows, assert_law, assert_mean, last_day, still

import siminfkit as sk

TOWNS = {"group": list("abab" + "bbcc"), "S": 1000, "E": 0, "I": 0, "cumI": 0}
GROUP_OF = dict(enumerate(TOWNS["group"], 1))


def run(*recipes, u0=TOWNS, days=50, trials=200):
    return sk.run(still(u0, days, recipes=recipes), trials=trials, seed=1)


def starts(*recipes, nodes=50, trials=400):
    rows = run(*recipes, u0={"S": [0] * nodes, "I": 0, "cumI": 0}, days=1, trials=trials).trajectory()
    return {name: rows[name].to_numpy().reshape(trials, nodes) for name in ("S", "I", "cumI")}


def test_a_random_population_has_the_stated_shape_and_total():
    sizes = starts(sk.RandomPopulation(people=6543))["S"]
    assert (sizes.sum(axis=1) == 6543).all()
    # What is added is the same for all nodes, to within one person, so gaps show the first draw.
    draws = np.floor(130 * np.log(np.linspace(1, 130, 200_001)) / np.log(130))
    assert_mean(sizes.var(axis=1, ddof=1), draws.var() + 1 / 6)
    assert stats.skew(sizes.ravel()) < -1


@pytest.mark.parametrize(
    "recipe", [sk.RandomPopulation(people=1020, equal=True), sk.RandomPopulation(people=120)]
)
def test_an_equal_or_tiny_population_gives_its_remainder_to_random_nodes(recipe):
    extra = starts(recipe)["S"] - recipe.people // 50
    assert set(extra.ravel()) == {0, 1}
    assert (extra.sum(axis=1) == 20).all()
    assert_law(np.nonzero(extra)[1], np.full(50, 1 / 50))


def test_first_cases():
    drawn = starts(sk.FirstCases(people=300, node_share=0.07, tally="cumI"), nodes=100, trials=2000)
    assert ((drawn["I"] > 0).sum(axis=1) == 7).all()  # 0.07 * 100 is a hair over 7
    assert (drawn["I"] == drawn["cumI"]).all()
    assert_follows(drawn["I"].sum(axis=1), stats.binom(600, 0.5))
    assert_follows(drawn["I"][drawn["I"] > 0], stats.binom(600, 0.5 / 7))
    assert (starts(sk.FirstCases(people=30, node_share=0.01))["I"].max(axis=1) == 30).all()


@pytest.mark.parametrize(
    ("timing", "by_share_of_period"),
    [
        ({}, lambda x: x),
        ({"timing": "chi_square"}, lambda x: stats.chi2(4).cdf(10 * x) / stats.chi2(4).cdf(10)),
        ({"timing": "beta", "beta_a": 2, "beta_b": 5}, stats.beta(2, 5).cdf),
    ],
)
def test_parachutes(timing, by_share_of_period):
    result = run(sk.Parachutes(rate=0.4, people=3, groups=["a", "c"], tally="cumI", days=50, **timing))
    events, final = all_events(result), last_day(result.totals())
    assert_follows(events.groupby("trial").size(), stats.poisson(20))
    assert_law(events["time"] - 1, np.diff(by_share_of_period(np.arange(51) / 50)))
    assert_law(events["node"] - 1, np.array([1, 0, 1, 0, 0, 0, 1, 1]) / 4)
    assert final["I"].tolist() == final["cumI"].tolist() == (3 * events.groupby("trial").size()).tolist()


@pytest.mark.parametrize("between", [False, True])
def test_transfers(between):
    events = all_events(run(sk.Transfers(rate=0.5, between_groups=between, min_share=0.05, max_share=0.15)))
    assert_follows(events.groupby(["trial", events["node"].map(GROUP_OF)]).size(), stats.poisson(25))
    assert_law(events["time"] - 1, np.full(50, 1 / 50))
    assert_continuous(events["proportion"], stats.uniform(0.05, 0.1))
    groups = np.array(TOWNS["group"])
    same = groups[:, None] == groups
    allowed = (same != between) & ~np.eye(8, dtype=bool)
    chances = allowed / allowed.sum(axis=1, keepdims=True) / same.sum(axis=1, keepdims=True) / 3
    assert_law(8 * (events["node"] - 1) + events["dest"] - 1, chances.ravel())


def test_a_transfer_to_a_smaller_node_is_capped_by_the_starting_sizes():
    events = all_events(run(sk.Transfers(rate=1), u0={"S": [1000, 250]}, trials=40))
    assert_continuous(events.query("node == 1")["proportion"], stats.uniform(0.1 / 4, 0.2 / 4))
    assert_continuous(events.query("node == 2")["proportion"], stats.uniform(0.1, 0.2))


def test_there_are_no_transfers_with_nowhere_to_go():
    assert all_events(run(sk.Transfers(rate=1, between_groups=True), u0={"S": [5, 5]}, trials=2)).empty
    assert all_events(run(sk.Transfers(rate=1), u0={"S": 5}, trials=2)).empty


def test_a_super_spreader():
    result = run(sk.SuperSpreader(date=20, people=90, nodes=3, spread=2, groups="b"), trials=500)
    events = all_events(result)
    assert (events.groupby("trial")["node"].agg(["size", "nunique"]) == 3).all().all()
    assert_law(events["node"] - 1, np.array([0, 1, 0, 1, 1, 1, 0, 0]) / 4)
    assert_law(events["time"] - 18, np.full(5, 0.2))
    assert_follows(events["moved"], stats.binom(90, 1 / 3))
    assert (last_day(result.totals())["E"] == 90).all()


def test_a_super_spreader_fills_its_own_nodes_then_others_then_reports_the_rest():
    def infected(people):
        result = run(
            sk.SuperSpreader(date=5, people=people, nodes=2, spread=0, groups="b"),
            u0=TOWNS | {"S": 10},
            trials=50,
        )
        return result, np.sort(last_day(result.trajectory())["E"].to_numpy().reshape(50, 8))[:, ::-1]

    assert (infected(20)[1] == [10, 10, 0, 0, 0, 0, 0, 0]).all()
    assert (infected(25)[1] == [10, 10, 5, 0, 0, 0, 0, 0]).all()
    result, by_node = infected(47)
    assert (by_node == [10, 10, 10, 10, 0, 0, 0, 0]).all()
    assert (result.shortfalls().groupby("trial")["missing"].sum() == 7).all()


def test_a_mass_entry_rounds_halves_to_even_and_gives_each_node_one_day():
    entry = sk.MassEntry(
        date=20, people=1000, nodes=99, shares={"S": 0.9, "E": 0.0025, "I": 0.0975}, tally={"I": "cumI"}
    )
    result = run(entry, trials=100)
    assert (last_day(result.totals())[["S", "E", "I", "cumI"]] == [8900, 2, 98, 98]).all().all()
    events = all_events(result)
    assert (events.groupby(["trial", "node"])["time"].nunique() == 1).all()
    assert_law(events.query("select == 'S'")["time"] - 17, np.full(7, 1 / 7))
    assert_follows(events.query("select == 'S'")["moved"], stats.binom(900, 1 / 8))


def test_a_cohort_leaves_the_nodes_that_it_entered():
    term = {"people": 3000, "nodes": 2, "cohort": "students"}
    events = all_events(
        run(sk.MassEntry(date=10, shares={"S": 1}, **term), sk.MassExit(date=40, **term), trials=20)
    )
    nodes = events.groupby(["event", "trial"])["node"].agg(set)
    assert nodes["enter"].tolist() == nodes["exit"].tolist()
    assert (events.query("event == 'exit'").groupby("trial")["moved"].sum() == 3000).all()
