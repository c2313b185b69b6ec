import numpy as np
import pytest
from scipy import optimize
from support import assert_mean, last_day, sir, small_county, still

import siminfkit as sk
from siminfkit import Outcome
from siminfkit.results import card_of, headline_outcomes


def test_each_outcome_on_a_scripted_path():
    events = {"event": ["enter", "enter", "exit"], "time": [2, 4, 7], "n": [5, 4, 10], "select": "I"}
    result = sk.run(still({"I": 1}, 8, events=events), trials=1)  # 1, 6, 6, 10, 10, 10, 0, 0
    expected = {
        Outcome.peak("I"): 10,
        Outcome.peak_day("I"): 4,
        Outcome.final("I + 2"): 2,
        Outcome.days_above("I", 6): 3,
        Outcome.exceeds("I", 9): 1,
        Outcome.exceeds("I", 10): 0,
        Outcome.dies_out("I"): 1,
        Outcome.of(lambda rows: rows["I"].sum()): 43,
    }
    assert result.outcomes(list(expected)).iloc[0, 1:].tolist() == list(expected.values())


def test_total_infected_leaves_out_those_who_began_immune():
    result = sk.run(sir().replace(u0={"S": 700, "I": 10, "R": 290}), trials=5, seed=1)
    assert (
        result.outcomes("total infected")["total infected"].tolist()
        == (710 - last_day(result.totals())["S"]).tolist()
    )


@pytest.mark.parametrize("line", ["R -> 0.01*R -> S", "S -> 0.01*S -> R"])
def test_total_infected_is_counted_where_the_compartments_cannot_tell(line):
    result = sk.run(sir().replace(transitions=[*sir().transitions, line]), trials=1, seed=1)
    assert result.outcomes()["total infected"][0] == 10 + result.summary("new(I)")["mean"].sum()


def test_a_countys_headlines():
    result = sk.run(small_county(), seed=1)
    table, by_trial = result.headlines().set_index("outcome"), result.totals().groupby("trial")
    assert table["mean"].drop("day of peak").drop("peak infected").to_dict() == {
        "total infected": by_trial["cumI"].last().mean(),
        "hospital peak": by_trial["H"].max().mean(),
        "deaths": by_trial["M"].last().mean(),
        "days under restriction": (result.totals()["previousState"] > 0).sum() / 8,
    }
    with pytest.raises(sk.ModelError, match="Did you mean 'deaths'"):
        result.outcomes("death")


@pytest.mark.parametrize("line", ["R -> 0.01*R -> @", "I -> 0.05*I -> @"])
def test_total_infected_comes_from_the_fall_in_susceptibles_when_cases_leave(line):
    result = sk.run(sir().replace(transitions=[*sir().transitions, line]), trials=5, seed=1)
    assert result.outcomes()["total infected"].tolist() == (1000 - last_day(result.totals())["S"]).tolist()


def test_a_counter_gives_the_total_that_waning_hides():
    lines = ["S -> 0.3*S*I/1000 -> I", "I -> 0.1*I -> S"]
    counted = sk.mparse([lines[0] + " + k", lines[1]], u0={"S": 990, "I": 10, "k": 3}, tspan=[1, 50])
    result = sk.run(counted, trials=5, seed=1)
    total = result.outcomes("total infected")["total infected"]
    assert total.tolist() == (last_day(result.totals())["k"] - 3 + 10).tolist()


@pytest.mark.parametrize("line", ["I -> 0.1*I -> S + cumI", "I -> 0.1*I -> S; @ -> I -> cumI"])
def test_a_counter_of_something_else_is_not_the_total_whatever_its_name(line):
    model = sk.mparse(
        ["S -> 0.3*S*I/1000 -> I", *line.split(";")], u0={"S": 990, "I": 10, "cumI": 0}, tspan=[9]
    )
    result = sk.run(model, trials=1, seed=1)
    assert result.outcomes()["total infected"][0] == 10 + result.summary("new(I)")["mean"].sum()


def one_case(*lines, days=300, **u0):
    return sk.mparse([*lines], u0=u0, tspan=[1, days])


@pytest.mark.parametrize(
    ("model", "chance"),
    [
        (sir(1000, 1, 200), 1 / 3),
        (sir(1000, 1, 200, beta=0.9), 1 / 9),
        (sir(1000, 2, 200), 1 / 9),
        (sir(1000, 1, 900, beta=0.05), 1),
        (
            sk.erlang(sir(1000, 1, 200), "I", 4),
            optimize.brentq(lambda q: q - (1 + 0.75 * (1 - q)) ** -4, 0, 0.9),
        ),
        (one_case("S -> 0.3*S*I/1000 -> I", "I -> 0.1*I -> S", S=999, I=1, days=150), 1 / 3),
        # Immunity wanes, so the totals cannot tell a major outbreak that has ended from a minor one.
        (one_case("S -> 0.4*S*I/1000 -> I", "I -> 0.1*I -> R", "R -> R/2000 -> S", S=999, I=1, R=0), 1 / 4),
    ],
)
def test_the_chance_of_fizzling_is_the_branching_process(model, chance):
    fizzled = sk.run(model, trials=3000, seed=1).outcomes("chance of fizzling")["chance of fizzling"]
    assert_mean(fizzled, chance, sd=max(np.sqrt(chance * (1 - chance)), 0.03))


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_fizzling_is_the_same_whether_infections_are_counted_or_replayed(method):
    lines = ["S -> 0.11*S*I/300 -> I", "I -> 0.1*I -> S"]
    plain, counted = one_case(*lines, S=297, I=3), one_case(lines[0] + " + k", lines[1], S=297, I=3, k=0)
    first, second = (sk.run(model, trials=500, seed=1, method=method) for model in (plain, counted))
    last = last_day(second.totals())
    expected = ((last["I"] == 0) & (last["k"] < 297 ** (2 / 3))).tolist()
    assert (
        first.outcomes()["chance of fizzling"].tolist()
        == second.outcomes()["chance of fizzling"].tolist()
        == expected
    )
    assert sum(expected) < (last["I"] == 0).sum()


def test_cards_say_what_they_count_and_dying_out_keeps_its_meaning_without_one():
    result = sk.run(sir(1000, 1, 400), seed=1)
    cards = [card_of(result, outcome).name for outcome in headline_outcomes(result.scenario)]
    assert cards == ["peak infectious, I", "day of peak", "total infected, I + R", "chance of fizzling"]
    assert result.outcomes()["chance of dying out"].all()
    table = sk.compare({"mild": sir(1000, 1, beta=0.12), "fierce": sir(1000, 1, beta=0.9)}, seed=1).table
    wins = table.query("scenario == 'mild'").set_index("outcome")["wins"]
    assert wins["chance of fizzling"] > 0.6
    assert np.isnan(wins["chance of dying out"])


def test_a_countys_model_has_the_countys_outcomes():
    county = small_county()
    assert sk.run(county, seed=1).outcomes().equals(sk.run(county.model, trials=8, seed=1).outcomes())


def test_a_county_with_other_equations_counts_what_they_say():
    lines = ["S -> 0.5*S*I/N -> I", "I -> 0.1*I -> R", "N <- S + I + R"]
    result = sk.run(small_county(transitions=lines, rules=["# none"], observed="I"), seed=1)
    last = last_day(result.totals())
    assert result.outcomes()["total infected"].tolist() == (last["I"] + last["R"]).tolist()
    assert not {"deaths", "hospital peak"} & set(result.outcomes())
