"""The exact solver against theory."""

import itertools

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from support import assert_follows, assert_law, assert_mean, last_day, sir

import siminfkit as sk


def final(model, trials, **more):
    return last_day(sk.run(model, trials=trials, seed=1, **more).totals())


@pytest.mark.parametrize("first_cases", [1, 3])
def test_extinction_probability_is_that_of_the_branching_process(first_cases):
    # Among a billion people, nobody is infected twice. Stop at 60 cases: extinction is then out of reach.
    lines = ["S -> 2*S*I/(S + I + R)*(I < 60) -> I", "I -> I*(I < 60) -> R"]
    model = sk.mparse(lines, u0={"S": 10**9, "I": first_cases, "R": 0}, tspan=[1, 200])
    assert_mean(final(model, 20_000)["I"] == 0, 0.5**first_cases)


def test_final_size_solves_the_kermack_mckendrick_equation():
    people, infected = 100_000, 500
    left = optimize.brentq(lambda s: s - (people - infected) * np.exp(-2 * (1 - s / people)), 0, people / 2)
    assert_mean(final(sir(people, infected, 400, beta=0.2), 100)["S"], left)


def master_equation(people, beta, gamma, days):
    states = [(s, i) for s, i in itertools.product(range(people + 1), repeat=2) if s + i <= people]
    generator = np.zeros((len(states), len(states)))
    for row, (s, i) in enumerate(states):
        for target, rate in [((s - 1, i + 1), beta * s * i / people), ((s, i - 1), gamma * i)]:
            if rate:
                generator[row, states.index(target)] += rate
                generator[row, row] -= rate
    return states, linalg.expm(generator * days)[states.index((people - 2, 2))]


@pytest.mark.parametrize("idle_transitions", [0, 35, 200], ids=["few", "one block", "many blocks"])
@pytest.mark.parametrize("nodes", [1, 200])
def test_a_small_epidemic_follows_its_master_equation(idle_transitions, nodes):
    # The infection is split in two, far apart, so that in a large model two blocks share N.
    idle = [f"X -> {number + 1}*X*I/N -> @" for number in range(idle_transitions)]
    lines = ["S -> 0.5*S*I/N -> I", *idle, "I -> 0.4*I -> R", "S -> 0.4*S*I/N -> I", "N <- S + I + R"]
    model = sk.mparse(lines, list("SIRX"), u0={"S": [5] * nodes, "I": 2, "R": 0, "X": 0}, tspan=[1, 3])
    rows = last_day(sk.run(model, trials=20_000 // nodes, seed=1).trajectory())
    states, chances = master_equation(7, 0.9, 0.4, 3)
    assert_law([states.index(state) for state in zip(rows["S"], rows["I"], strict=True)], chances.clip(0))


def test_immigration_and_death_is_poisson():
    model = sk.mparse(["@ -> 5 -> X", "X -> 0.2*X -> @"], u0={"X": 0}, tspan=[1, 4])
    assert_follows(final(model, 20_000)["X"], stats.poisson(25 * (1 - np.exp(-0.8))))


def test_pairs_need_two_sources():
    model = sk.mparse(["A + A -> 100*A -> 3*B"], u0={"A": 5, "B": 0}, tspan=[1])
    assert final(model, 20)[["A", "B"]].drop_duplicates().to_numpy().tolist() == [[1, 6]]


WAKING = {
    "t": (["S -> 0.1*(t >= 10)*S -> R"], {}),
    "a choice": (["S -> (t < 10 ? 0 : 0.1*S) -> R"], {}),
    "a sum": (["S -> (R*0 + 0.1*(t >= 10))*S -> R"], {}),
    "a power": (["S -> 0.1*0^(t < 10)*S -> R"], {}),
    "a schedule": (["S -> k*S -> R"], {"gdata": {"k": sk.Schedule({0: 0, 10: 0.1})}}),
    "a schedule by node": (["S -> k*S -> R"], {"ldata": {"k": sk.Schedule({0: 0, 10: [0.1, 0.1]})}}),
    "a variable": (["S -> k*S -> R"], {"v0": {"k": 0}, "pts_fun": ["k <- t >= 9 ? 0.1 : 0"]}),
    "a variable by node": (["S -> k*S -> R"], {"v0": {"k": [0, 0]}, "pts_fun": ["k <- 0.1*(t >= 9)"]}),
    "an event": (
        ["S -> 0.1*S*R/max(R, 1) -> R"],
        {"events": {"event": "enter", "time": 9, "node": [1, 2], "n": 1, "select": "R"}},
    ),
}


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize("cause", WAKING)
def test_a_zero_rate_wakes_on_its_day(cause, method):
    lines, more = WAKING[cause]
    model = sk.mparse(lines, u0={"S": [20, 20], "R": 0}, tspan=[1, 9, 20], **more)
    totals = sk.run(model, trials=4000, seed=1, method=method).totals()
    assert (totals.query("time == 9")["S"] == 40).all()
    assert_follows(last_day(totals)["S"], stats.binom(40, np.exp(-1.1)))


def test_a_sleeping_node_keeps_its_unspent_clock():
    # Events wake the node now and then, and each arrival raises its hazard.
    events = {"event": "enter", "time": [10, 30], "n": 1, "select": "K"}
    model = sk.mparse(["S -> 0.005*S*K -> @"], ["S", "K"], u0={"S": 1, "K": 1}, tspan=[1, 60], events=events)
    assert_mean(final(model, 50_000)["S"], np.exp(-0.005 * (10 + 2 * 20 + 3 * 30)))


def test_an_empty_node_has_no_rate():
    model = sk.SIR(u0={"S": [0, 9], "I": [0, 1], "R": 0}, tspan=[1, 500], beta=0, gamma=1)
    assert final(model, 3)["R"].tolist() == [1, 1, 1]


def test_parameters_by_node():
    model = sk.mparse(["S -> k*S -> @"], u0={"S": [50, 50]}, tspan=[1], ldata={"k": [0, 1]})
    rows = sk.run(model, trials=2000, seed=1).trajectory()
    assert (rows.query("node == 1")["S"] == 50).all()
    assert_mean(rows.query("node == 2")["S"], 50 / np.e)


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (sk.Draw("uniform", low=1, high=3), stats.uniform(1, 2)),
        (sk.Draw("lognorm", meanlog=1, sdlog=0.5), stats.lognorm(0.5, scale=np.e)),
        (sk.Draw("truncnorm", mean=1, sd=2, a=0, b=3), stats.truncnorm(-0.5, 1, 1, 2)),
        (sk.Draw("poisson", lam=4), stats.poisson(4)),
    ],
)
def test_drawn_parameters_follow_their_law_and_reach_the_model(draw, law):
    model = sk.mparse([], ["S"], u0={"S": 1}, tspan=[1], gdata={"k": draw}, v0={"v": 0}, pts_fun=["v <- k"])
    result = sk.run(model, trials=5000, seed=1)
    assert_follows(result.draws()["k"], law)
    assert result.totals()["v"].tolist() == result.draws()["k"].tolist()


def test_nodes_share_a_draw_only_when_told_to():
    draw = sk.Draw("uniform", low=0, high=1, shared_by=["a", "b", "a"])
    rules = {"ldata": {"k": draw}, "v0": {"v": [0, 0, 0]}, "pts_fun": ["v <- k"]}
    first, second, third = sk.run(
        sk.mparse([], ["S"], u0={"S": [1] * 3}, tspan=[1], **rules), trials=1
    ).trajectory()["v"]
    assert first == third != second
