import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import assert_same_mean, last_day, sir, small_county

import siminfkit as sk

AGES = {"young": 0.3, "old": 0.7}


def curve(model, expression):
    return sk.run(model, method="ode").summary(expression)["median"].to_numpy()


@pytest.mark.parametrize("options", [{}, {"contacts": [[0.5, 0.5], [0.1, 0.9]]}])
@pytest.mark.parametrize(
    "infection", ["S -> 0.4*S*I/N -> I", "S + I -> new -> 2*I", "S -> 0.4*I*min(S, 1e9)/(S + I + R) -> I"]
)
def test_strata_that_are_all_alike_change_nothing(infection, options):
    lines = [
        infection,
        "I -> 0.1*I -> R",
        "@ -> 5 -> S",
        "R -> 0.01*R -> @",
        "N <- S + I + R",
        "new <- 0.4*S*I/N",
    ]
    events = [
        {"event": "enter", "time": 9, "n": 100, "select": "I"},
        {"event": "intTrans", "time": 5, "proportion": 0.2, "select": "S", "shift": "R"},
    ]
    model = sk.mparse(lines, list("SIR"), u0={"S": 990, "I": 10, "R": 0}, tspan=range(1, 60), events=events)
    assert curve(sk.stratify(model, "age", AGES, **options), "I") == pytest.approx(
        curve(model, "I"), rel=1e-6
    )


def test_a_contact_matrix_and_multipliers_give_the_textbook_equations():
    contacts, susceptibility, people = (
        np.array([[2, 0.5], [0.2, 0.8]]),
        np.array([1, 0.4]),
        np.array([300, 700]),
    )

    def slopes(_, state):
        infections = 0.3 * susceptibility * state[:2] * (contacts @ (state[2:] / people))
        return [*-infections, *(infections - 0.1 * state[2:])]

    expected = integrate.solve_ivp(slopes, (0, 30), [297, 693, 3, 7], rtol=1e-10, atol=1e-10).y[2:, -1]
    model = sk.stratify(sir(days=30), "age", AGES, contacts=contacts, multipliers={"beta": {"old": 0.4}})
    assert curve(model, "I by age")[-2:] == pytest.approx(expected, rel=1e-6)


def test_people_move_between_strata_and_axes_stack():
    by_age = sk.stratify(sir(beta=0, days=10), "age", AGES)
    model = sk.stratify(by_age, "vax", {"no": 1, "yes": 0}, moves={"no -> yes": 0.1})
    assert curve(model, "S by vax")[-2:] == pytest.approx([990 / np.e, 990 - 990 / np.e])
    assert curve(model, "S by age")[-2:] == pytest.approx([297, 693])


def test_a_county_keeps_its_policy_and_recipes():
    plain = small_county(
        super_spreaders=[{"date": 20, "people": 30}],
        mass_entries=[{"date": 30, "people": 2000}],
        nodes=4,
        first_case_nodes=1,
    ).model
    first, second = (
        last_day(sk.run(each, trials=200, seed=1).totals())
        for each in (plain, sk.stratify(plain, "age", AGES))
    )
    assert_same_mean(first["cumI"], second["cumI_young"] + second["cumI_old"])
    assert_same_mean(first["phi"], second["phi"])


def test_erlang_steps_keep_the_mean_stay_and_the_shares_of_the_exits():
    lines = ["E -> 0.15*E -> I", "E -> 0.05*E -> H", "E -> mu*E -> @"]
    model = sk.erlang(
        sk.mparse(lines, u0={"E": 1000, "I": 0, "H": 0}, tspan=range(1, 20), gdata={"mu": 0}),
        "E",
        3,
        competing="mu",
    )
    stay = stats.gamma(3, scale=5 / 3)
    assert curve(model, "E") == pytest.approx(1000 * stay.sf(range(1, 20)), rel=1e-6)
    assert curve(model, "H") == pytest.approx(250 * stay.cdf(range(1, 20)), rel=1e-6)
    assert curve(model.replace(mu=0.1), "E") == pytest.approx(
        curve(model, "E") * np.exp(-0.1 * np.arange(1, 20)), rel=1e-6
    )


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (lambda: sk.stratify(sir(), "age", {"a": 0.5, "b": 0.6}), "must sum to 1"),
        (lambda: sk.stratify(sir(), "age", AGES, contacts=[[1, 1]]), "a row for each"),
        (lambda: sk.stratify(sir(), "age", AGES, multipliers={"bta": [1, 1]}), "Did you mean 'beta'"),
        (lambda: sk.stratify(sir(), "age", AGES, moves={"young -> olde": 1}), "Did you mean 'old'"),
        (lambda: sk.stratify(small_county(), "age", AGES), "county.model"),
        (lambda: sk.erlang(sir(), "R", 2), "Nobody ever leaves"),
        (lambda: sk.erlang(sir(), "S", 2), "only leave 'S' by being infected"),
        (lambda: sk.erlang(sir(), "I", 0), "steps must be"),
    ],
)
def test_bad_splits(split, message):
    with pytest.raises(sk.ModelError, match=message):
        split()


@pytest.mark.parametrize("force", ["0.4*I/1000", "0.4*mixed(I/(S + I + R))"])
def test_even_contacts_change_nothing_with_a_fixed_divisor_or_an_empty_stratum(force):
    lines = [f"S -> {force}*S -> I", "I -> 0.1*I -> R"]
    nodes = {"u0": {"S": [1, 990], "I": [0, 10], "R": 0}, "coupling": [[1, 0], [0, 1]]}
    model = sk.mparse(lines, tspan=range(1, 60), **nodes)
    split = sk.stratify(model, "age", {"0-17": 0.3, "65+": 0.7}, contacts=[[0.5, 0.5], [0.5, 0.5]])
    assert curve(split, "I") == pytest.approx(curve(model, "I"), rel=1e-6)
    assert split.compartments[:2] == ("S_0_17", "S_65plus")


def test_a_labelled_contact_matrix_goes_by_its_labels():
    contacts = pd.DataFrame([[1, 2], [3, 4]], columns=["old", "young"])
    assert sk.stratify(sir(), "age", AGES, contacts=contacts).gdata["contact_young_young"] == 2
    with pytest.raises(sk.ModelError, match="Did you mean 'old'"):
        sk.stratify(sir(), "age", AGES, contacts=contacts.set_axis(["Old", "Young"]))


def test_a_multiplier_that_could_do_nothing_is_refused():
    with pytest.raises(sk.ModelError, match="No rate uses 'idle'"):
        sk.stratify(sir(gdata={"idle": 1}), "age", AGES, multipliers={"idle": [1, 2]})


@pytest.mark.parametrize("counting", [" + cumI", "; @ -> beta*S*I/N -> cumI"])
def test_a_perfect_vaccine_has_no_cases_and_the_dead_get_none(counting):
    lines = f"S -> beta*S*I/N -> I{counting}; I -> 0.2*I -> R; I -> 0.01*I -> D; N <- S + I + R".split(";")
    plain = sk.mparse(
        lines, u0={"S": 9900, "I": 100, "R": 0, "D": 50, "cumI": 0}, tspan=[1, 200], gdata={"beta": 0.5}
    )
    options = {"multipliers": {"beta": {"yes": 0}}, "moves": {"no -> yes": 0.01}}
    model = sk.stratify(plain, "vax", {"no": 1, "yes": 0}, **options)
    assert curve(model, "cumI_yes")[-1] == 0
    assert curve(model, "cumI")[-1] == pytest.approx(9900 - curve(model, "S")[-1])
    assert curve(model.replace(beta=0), "D by vax")[-2:] == pytest.approx(
        [50 + 1 / 0.22, 1 / 0.21 - 1 / 0.22]
    )


def test_a_stratum_sheds_for_its_own_cases():
    lines = ["S -> 0*S*B -> I", "@ -> shed*I -> B"]
    plain = sk.mparse(lines, u0={"S": 0, "I": 10, "B": 0}, tspan=[1], gdata={"shed": 1})
    model = sk.stratify(plain, "age", AGES, multipliers={"shed": {"young": 2}})
    u0 = model.u0.assign(I_young=10, I_old=0)
    assert curve(model.replace(u0=u0), "B") == pytest.approx([20])


@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=40), st.lists(st.integers(1, 9), min_size=2, max_size=4)
)
def test_shares_are_kept_across_small_nodes(sizes, weights):
    shares = {f"g{at}": weight / sum(weights) for at, weight in enumerate(weights)}
    homes = sk.stratify(sir().replace(u0={"S": sizes, "I": 0, "R": 0}), "age", shares)
    counts = homes.u0[[f"S_{label}" for label in shares]]
    assert counts.sum(axis=1).tolist() == sizes
    assert counts.sum().tolist() == pytest.approx([sum(sizes) * share for share in shares.values()], abs=1)


@pytest.mark.parametrize(
    ("lines", "hazard"),
    [
        (["V -> 0.003*V*I -> X", "X -> 1e-9*X -> I"], 0.03),
        ([f"{name} -> 0.02*{name} -> X" for name in "SVI"], 0.02),
        (["V -> 0.02*V -> X + k"], 0),
    ],
)
def test_erlang_leaves_competing_exits_open_at_every_step(lines, hazard):
    lines = ["S -> 0*S*I -> I", "V -> 0.1*V -> S", "@ -> 0*I -> k", *lines]
    model = sk.mparse(lines, u0={"S": 0, "V": 1000, "I": 10, "X": 0, "k": 0}, tspan=range(1, 20))
    days, stay = np.arange(1, 20), stats.gamma(3, scale=1 / 3 / (0.1 if hazard else 0.12))
    assert curve(sk.erlang(model, "V", 3), "V") == pytest.approx(
        1000 * stay.sf(days) * np.exp(-hazard * days), rel=1e-5
    )


def test_a_stratum_with_only_its_dead_left_infects_nobody():
    lines = ["S -> 0.6*S*I/N -> I", "I -> 0.2*I -> D", "N <- S + I"]
    whole = sk.mparse(lines, u0={"S": 90, "I": 10, "D": 0}, times=range(11))
    split = sk.stratify(whole, "town", ["north", "south"], contacts=[[0.5, 0.5], [0.5, 0.5]])
    split = split.replace(S_south=0, I_south=0, D_south=50)
    alone = sk.mparse(
        [lines[0].replace("0.6", "0.3"), *lines[1:]], u0={"S": 45, "I": 5, "D": 0}, times=range(11)
    )
    found, right = (sk.run(each, method="ode").totals() for each in (split, alone))
    assert found["I_north"].tolist() == pytest.approx(right["I"].tolist(), rel=1e-6)
