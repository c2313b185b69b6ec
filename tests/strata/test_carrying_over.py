"""What a split model keeps of the whole: its force of infection, its stays, its events and its recipes."""

import numpy as np
import pytest
from scipy import stats
from support import last_day, still

import siminfkit as sk
from siminfkit.language import adds_up_over, degree_in
from siminfkit.scenario import spec_of

UNEVEN = {"a": 0.2, "b": 0.8}


def final(model, expression):
    return sk.run(model, method="ode").summary(expression)["mean"].iloc[-1]


@pytest.mark.parametrize(
    ("rate", "degree", "adds_up"),
    [
        ("k*exp(-t)*S*I/N", 1, True),
        ("k*S*I", 2, True),
        ("S*sqrt(I/N)", 1, False),
        ("S*I^1.5/N", 1.5, False),
        ("S*I/(1 + I)", None, True),
        ("S*(I > 10)", None, False),
        ("(I > 0.1*N ? S : 0)", 1, False),
        ("(t > 3 ? I : 0) + mixed(I)", 1, True),
        ("min(S, I)", 1, False),
        ("I + 1", None, False),
    ],
)
def test_the_degree_of_a_rate(rate, degree, adds_up):
    model = sk.mparse(
        [f"@ -> {rate} -> I", "N <- S + I"], ["S", "I"], u0={"S": 1, "I": 1}, gdata={"k": 1}, tspan=[1]
    )
    system = spec_of(model).system
    assert degree_in(system.transitions[0].rate, ["S", "I"], system) == degree
    assert adds_up_over(system.transitions[0].rate, ["I"], system) == adds_up


@pytest.mark.parametrize("force", ["0.5*(t < 30)*I/900", "5e-4*exp(-t/50)*I", "0.5*min(I, 40)/(S + I + R)"])
def test_even_contacts_keep_any_force(force):
    lines = [f"S -> {force}*S -> I", "I -> 0.2*I -> R"]
    model = sk.mparse(lines, u0={"S": 880, "I": 20, "R": 0}, times=[0, 60])
    split = sk.stratify(model, "age", UNEVEN, contacts=[[0.2, 0.8], [0.2, 0.8]])
    assert final(split, "R") == pytest.approx(final(model, "R"), rel=1e-6)


def test_a_multiplier_and_a_move_may_follow_a_schedule():
    model = sk.mparse(["A -> k*A -> B"], u0={"A": 1000, "B": 0}, gdata={"k": 0.1}, times=[0, 10])
    faster = sk.stratify(model, "x", UNEVEN, multipliers={"k": {"a": sk.Schedule({0: 0, 6: 2})}})
    assert final(faster, "A_a") == pytest.approx(200 * np.exp(-0.8))
    moving = sk.stratify(model, "x", UNEVEN, moves={"a -> b": sk.Schedule({0: 0, 8: 0.5})})
    assert final(moving, "A_a") == pytest.approx(200 * np.exp(-2))
    with pytest.raises(sk.ModelError, match="multipliers of k"):
        sk.stratify(model, "x", UNEVEN, multipliers={"k": {"a": sk.Schedule({0: 1, 6: -2})}})


def test_births_by_proportion_count_every_step_and_start_at_the_first():
    pulse = {"event": "enter", "time": 4, "proportion": 0.5, "select": "A"}
    model = sk.mparse(["A -> 0.1*A -> B"], u0={"A": 1000, "B": 0}, times=[0, 4], events=[pulse])
    stepped = sk.erlang(model, "A", 3)
    present = 1000 * stats.gamma(3, scale=10 / 3).sf(4)
    assert final(stepped, "A") == pytest.approx(1.5 * present)
    assert final(stepped, "A_1") == pytest.approx(1000 * np.exp(-1.2) + 0.5 * present)


def test_a_party_infects_whoever_is_there():
    party = sk.SuperSpreader(date=5, people=100, into="I", spread=0)
    model = sk.SIR({"S": 1000, "I": 0, "R": 0}, times=[0, 5], beta=0, gamma=0, recipes=[party])
    split = sk.stratify(model, "vax", {"no": 1, "yes": 0}, moves={"no -> yes": 0.2})
    assert final(split, "I_no") == pytest.approx(100 * np.exp(-1))
    assert final(sk.stratify(split, "age", UNEVEN), "I_yes_b") == pytest.approx(80 * (1 - np.exp(-1)))


def test_a_mass_entry_loses_nobody_to_rounding():
    model = still({"S": 0}, recipes=[sk.MassEntry(date=1, people=10, shares={"S": 1}, spread=0)])
    assert final(sk.stratify(model, "age", ["a", "b", "c"]), "S") == 10


def test_strata_share_their_seeded_nodes_and_their_large_ones():
    recipes = [sk.RandomPopulation(people=100_000), sk.FirstCases(people=300, node_share=0.1)]
    split = sk.stratify(still({"S": [0] * 50, "I": 0}, recipes=recipes), "age", ["a", "b"])
    nodes = last_day(sk.run(split, trials=1, seed=1).trajectory())
    assert (nodes["I_a"] + nodes["I_b"] > 0).sum() == 5
    assert not nodes["I_a"].equals(nodes["I_b"])
    assert np.corrcoef(nodes["S_a"], nodes["S_b"])[0, 1] > 0.99


def cohort(*exits):
    lines = ["S -> 0*S*I -> I", *exits]
    return sk.mparse(
        lines, list("SIRD"), u0={"S": 0, "I": 1000, "R": 0, "D": 0}, gdata={"mu": 0.05}, times=[0, 6]
    )


def test_recovery_to_nobody_ends_the_stay():
    stepped = sk.erlang(cohort("I -> 0.15*I -> @", "I -> mu*I -> D"), "I", 4)
    assert final(stepped, "D") == pytest.approx(250 * stats.gamma(4, scale=5 / 4).cdf(6))


def test_a_doubtful_exit_is_named_and_can_go_either_way():
    model = cohort("I -> 0.15*I -> R", "I -> mu*I -> @")
    with pytest.warns(sk.ModelWarning, match="line 3 is taken to cut the stay in I short"):
        assumed = sk.erlang(model, "I", 4)
    assert assumed == sk.erlang(model, "I", 4, competing=["@"]) == sk.erlang(model, "I", 4, competing="mu")
    assert final(assumed, "I") == pytest.approx(1000 * np.exp(-0.3) * stats.gamma(4, scale=1 / 0.6).sf(6))
    ending = sk.erlang(model, "I", 4, competing=[])
    assert final(ending, "I") == pytest.approx(1000 * stats.gamma(4, scale=5 / 4).sf(6))
    with pytest.raises(sk.ModelError, match="names every exit"):
        sk.erlang(model, "I", 4, competing=["mu", "R"])
    with pytest.raises(sk.ModelError, match="Did you mean 'mu'"):
        sk.erlang(model, "I", 4, competing=["mue"])


def test_travellers_keep_their_step_and_their_stratum():
    travel = [line for x in "SI" for line in (f"@ -> 0.3*mixed({x}) -> {x}", f"{x} -> 0.3*{x} -> @")]
    lines = ["S -> 0*S*I -> I", "I -> 0.2*I -> R", *travel]
    model = sk.mparse(lines, u0={"S": 0, "I": [1000, 0], "R": 0}, coupling=[[0, 1], [1, 0]], times=[0, 6])
    assert final(sk.erlang(model, "I", 3), "I") == pytest.approx(1000 * stats.gamma(3, scale=5 / 3).sf(6))
    split = sk.stratify(model, "x", {"a": 1, "b": 0}, moves={"a -> b": 0.1})
    assert final(split, "I_a") == pytest.approx(1000 * np.exp(-1.8))


@pytest.mark.parametrize(
    ("rate", "share"), [("0.15*I", 0.75), ("0.4*mu*I", 0.1), ("(0.15 + mu)*I", 1), ("mu*I + 0.15*I", 1)]
)
def test_a_counter_on_its_own_line_follows_the_exit_that_it_counts(rate, share):
    lines = ["S -> 0*S*I -> I", "I -> 0.15*I -> R", "I -> mu*I -> D", f"@ -> {rate} -> C", "@ -> I -> days"]
    u0 = {"S": 0, "I": 1000, "R": 0, "D": 0, "C": 0, "days": 0}
    model = sk.mparse(lines, u0=u0, gdata={"mu": 0.05}, times=[0, 3], roles={"counter": ["C", "days"]})
    stay = stats.gamma(4, scale=5 / 4)
    assert final(sk.erlang(model, "I", 4), "C") == pytest.approx(1000 * share * stay.cdf(3))
    assert final(sk.erlang(model, "I", 4), "days") == pytest.approx(1000 * stay.expect(lambda x: min(x, 3)))


def test_a_population_of_one_is_split_as_shares():
    model = sk.SIR({"S": 1, "I": 0, "R": 0}, times=[0, 1], beta=0.5, gamma=0.2)
    assert sk.r0(sk.stratify(model, "age", UNEVEN, multipliers={"beta": {"b": 0.5}})) == pytest.approx(1.5)
