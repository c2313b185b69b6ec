import numpy as np
import pytest
from scipy import stats
from support import Z_LIMIT, assert_continuous, last_day, sir, still

import siminfkit as sk


def drawn(rule, trials=4000, days=1, nodes=1, start=0, **options):
    model = still({"S": [1] * nodes}, days, v0={"x": start}, pts_fun=rule)
    return sk.run(model, trials=trials, seed=1, **options).trajectory()["x"].to_numpy()


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        ("normal(3, 0.5)", stats.norm(3, 0.5)),
        ("normal(0, 3) - normal(0, 4)", stats.norm(0, 5)),
        *((f"gamma({shape}, 2)", stats.gamma(shape, scale=2)) for shape in (0.05, 0.7, 1, 4.5, 900)),
    ],
)
def test_draws_follow_their_laws(draw, law):
    assert_continuous(drawn(f"x <- {draw}", 20_000), law)


def test_days_and_nodes_draw_independently():
    values = drawn("x <- normal(0, 1)", days=2, nodes=2, start=[0, 0]).reshape(4000, 4)
    assert np.abs(np.corrcoef(values.T) - np.eye(4)).max() < Z_LIMIT / np.sqrt(4000)


def test_a_sum_over_nodes_draws_in_each():
    assert_continuous(drawn("x <- total(normal(0, 1))", nodes=9)[::9], stats.norm(0, 3))


def test_the_ode_takes_the_mean():
    assert drawn("x <- normal(3, 9) + gamma(2, 5)", None, method="ode").tolist() == [13]


def test_draws_leave_the_epidemic_and_each_other_alone():
    one = sir(v0={"x": 0, "y": 0}, pts_fun=["x <- x + normal(0, 1)"])
    two = one.replace(pts_fun=["y <- gamma(1, 1)", *one.pts_fun], beta=0.5)
    plain, first, second = (sk.run(model, trials=5, seed=1).totals() for model in (sir(), one, two))
    assert first["I"].equals(plain["I"])
    assert first["x"].equals(second["x"])
    assert last_day(first)["x"].nunique() == 5


@pytest.mark.parametrize("draw", ["normal(0, -1)", "gamma(-1, 1)", "gamma(1, -1)"])
def test_an_impossible_draw_stops_the_run(draw):
    with pytest.raises(sk.ModelError, match="x <-"):
        drawn(f"x <- {draw}", 1)


@pytest.mark.parametrize("line", ["S -> normal(1, 1)*S -> @", "a <- gamma(1, 1)"])
def test_draws_belong_in_rules(line):
    with pytest.raises(sk.ModelError, match="belongs in a daily rule"):
        sk.mparse([line], ["S"], u0={"S": 1}, tspan=[1])


@pytest.mark.parametrize(
    ("text", "due"),
    [
        *(("7 % 3", 1), ("-7 %% 3", 2), ("7.5 % -2", -0.5), ("2*7 % 4*3", 6), ("1 + 8/2 % 3", 2)),
        *(("ifelse(S > 0, 4, 1/0)", 4), ("ifelse(0, 1, 2)*3", 6)),
    ],
)
def test_remainders_and_ifelse_agree_in_rules_and_summaries(text, due):
    result = sk.run(still({"S": 1}, v0={"x": 0}, pts_fun=f"x <- {text}"), trials=1)
    assert result.totals()["x"].item() == result.summary(text)["median"].item() == due
