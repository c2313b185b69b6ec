import pytest
from support import last_day, sir, small_county, still

import siminfkit as sk
from siminfkit import Outcome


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


@pytest.mark.parametrize("line", ["R -> 0.01*R -> S", "S -> 0.01*S -> R", "R -> 0.01*R -> @"])
def test_total_infected_is_not_offered_where_it_cannot_be_told(line):
    model = sir().replace(transitions=[*sir().transitions, line])
    assert "total infected" not in sk.run(model, trials=1).outcomes()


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
