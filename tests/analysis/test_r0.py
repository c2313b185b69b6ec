import numpy as np
import pytest
from support import sir

import siminfkit as sk


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def test_sir_and_its_erlang_twin():
    assert sk.r0(sir()) == pytest.approx(3)
    assert sk.r0(sk.erlang(sir(), "I", 4)) == pytest.approx(3)
    assert sk.r0(sir(), at={"S": 500, "R": 500}) == pytest.approx(1.5)
    assert (sk.r0(sir(beta=0)), sk.r0(sir(gamma=0))) == (0, np.inf)


def test_seir_with_deaths_and_waning():
    lines = ["S + I -> 0.001*S*I -> E + I", "E -> 0.25*E -> I + cumI", "I -> 0.2*I -> R", "R -> 0.1*R -> S"]
    lines += [f"{name} -> 0.05*{name} -> @" for name in "SEIR"]
    model = sk.mparse(lines, u0={"S": 900, "E": 0, "I": 10, "R": 90, "cumI": 10}, tspan=[1])
    assert sk.r0(model) == sk.r0(model, ["E", "I"]) == pytest.approx(0.25 / 0.3 / 0.25)


def test_age_structure():
    contacts, people = np.array([[2, 0.5], [0.2, 0.8]]), np.array([300, 700])
    model = sk.stratify(
        sir(), "age", {"young": 0.3, "old": 0.7}, contacts=contacts, multipliers={"gamma": [1, 0.5]}
    )
    assert sk.r0(model) == pytest.approx(radius(0.3 * contacts * people[:, None] / people / [0.1, 0.05]))


def test_nodes():
    coupling, beta = np.array([[0.7, 0.3], [0.4, 0.6]]), np.array([0.5, 0.1])
    lines = ["S -> beta*S*mixed(I/(S + I)) -> I", "I -> 0.1*I -> @"]
    model = sk.mparse(lines, u0={"S": [100, 900], "I": 0}, tspan=[1], ldata={"beta": beta})
    assert sk.r0(model) == pytest.approx(5)
    assert sk.r0(model.replace(coupling=coupling)) == pytest.approx(radius(beta[:, None] * coupling / 0.1))


@pytest.mark.parametrize("variant", ["monitoring", "isolation"])
def test_it_gives_the_countys_reff_on_any_day(variant):
    county = sk.County(variant=variant, nodes=1, r0_spread=0)
    day = sk.run(county, trials=1, seed=1).totals().iloc[60]
    others = day["E"] + day["R"] + day["Im"] + day["active"] - day["H"]
    at = {"phi": day["phi"], "season": day["season"], "S": day["S"], "R": others}
    assert sk.r0(county, at=at) == pytest.approx(day["Reff"])


def test_a_model_with_no_infection():
    with pytest.raises(sk.ModelError, match="Name the infected compartments"):
        sk.r0(sk.mparse(["S -> S -> R"], u0={"S": 1, "R": 0}, tspan=[1]))


def test_a_reservoir_holds_no_people_and_a_schedule_follows_the_day():
    lines = ["S -> 0.0001*S*W -> I", "I -> 0.1*I -> R", "@ -> I -> W", "W -> 0.5*W -> @"]
    assert sk.r0(
        sk.mparse(lines, u0={"S": 1000, "I": 0, "R": 0, "W": 5000}, tspan=[1]), ["I", "W"]
    ) == pytest.approx(2**0.5)
    assert sk.r0(sir(beta=sk.Schedule({0: 0.4, 20: 0.1})), at={"t": 30}) == pytest.approx(1)


def with_rate(rate, *more, u0=None, **arguments):
    lines = [f"S -> {rate} -> I", "I -> 0.1*I -> R", *more]
    u0 = {"S": 990, "I": 10, "R": 0, **(u0 or {})}
    return sk.mparse(lines, list(u0), u0=u0, tspan=[1, 9], **arguments)


def test_cases_go_back_to_their_own_group():
    lines = [
        "Sh -> (10*Ih + 0.1*Il)*Sh/1000 -> Ih",
        "Sl -> (0.1*Ih + Il)*Sl/1000 -> Il",
        "Ih -> Ih -> Sh",
        "Il -> Il -> Sl",
    ]
    groups = sk.mparse(lines, u0={"Sh": 100, "Ih": 100, "Sl": 799, "Il": 1}, tspan=[1])
    assert sk.r0(groups) == pytest.approx(radius([[2, 0.02], [0.08, 0.8]]))


def test_the_recovered_old_go_back_to_the_old_though_the_young_age():
    lines = [f"S{a} -> {beta}*S{a}*(Iy + Io)/1000 -> I{a}" for a, beta in (("y", 0.6), ("o", 0.1))]
    lines += ["Iy -> 0.1*Iy -> Ry", "Io -> 0.1*Io -> Ro", "Sy -> 1e-3*Sy -> So", "Ry -> 1e-3*Ry -> Ro"]
    model = sk.mparse(lines, u0={"Sy": 300, "So": 0, "Iy": 0, "Io": 0, "Ry": 0, "Ro": 700}, tspan=[1])
    assert sk.r0(model) == pytest.approx(1.8 + 0.7)


@pytest.mark.parametrize("line", ["S -> 0.01*S -> V", "V -> 0.01*V -> S", "N <- S + I + R + V"])
def test_the_vaccinated_count_as_susceptible(line):
    assert sk.r0(with_rate("0.3*S*I/1000", line, u0={"S": 290, "V": 700})) == pytest.approx(3)


@pytest.mark.parametrize("nodes", [1, 3])
@pytest.mark.parametrize(
    ("rules", "r0"),
    [
        (["phi <- 0.9*phi + total(I)/total(S + I + R)"], 5.5),
        (["shed <- total(I)/total(S + I + R)", "phi <- shed"], 1),
        (["phi <- 0.5*phi + pond", "pond <- 0.5*pond + total(I)/total(S + I + R)"], 2.5),
    ],
)
def test_a_route_through_daily_rules_counts(rules, r0, nodes):
    options = {"u0": {"S": [990] * nodes}, "v0": {"phi": 0, "pond": 0}, "pts_fun": rules}
    assert sk.r0(with_rate("(0.05*I/1000 + 0.05*phi)*S", **options)) == pytest.approx(r0)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (with_rate("0.3*S*I^0.9/1000"), "does not exist here"),
        (with_rate("0.01*S*(I > 0)"), "does not exist here"),
        (with_rate("0.3*S*I/1000", "I -> 2*(I > 0) -> R"), r"(?s)line 3: R0 does not exist"),
        (with_rate("0.3*S*I^1.2/1000"), "until cases are common"),
        (with_rate("I > 5 ? 0.3*S*I/1000 : 0"), "until cases are common"),
        (with_rate("phi*S", v0={"phi": 0}, pts_fun=["phi <- max(I - 5, 0)/1000"]), "until cases are common"),
        (with_rate("phi*S", v0={"phi": 0}, pts_fun=["phi <- I/1000 + max(rise(I), 0)"]), r"rise\(\)"),
        (with_rate("b*S*I/1000", v0={"b": 0}, pts_fun=["b <- 0.3"]), "'b' is 0 until a daily rule sets it"),
    ],
)
def test_it_says_why_there_is_no_r0(model, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.r0(model)


def test_no_route_is_left_out_in_silence():
    with pytest.warns(sk.ModelWarning, match="line 3 adds nothing while cases are few"):
        assert sk.r0(with_rate("0.05*S*I/1000", "S -> 0.001*S*I^2 -> I")) == pytest.approx(0.5)
    water = with_rate("(0.05*I + 0.1*W)*S/1000", "@ -> I -> W", "W -> W -> @", u0={"W": 0})
    with pytest.warns(sk.ModelWarning, match="also passes through W"):
        assert sk.r0(water, ["I"]) == pytest.approx(0.5)
    assert sk.r0(sir(), ["I", "R"]) == pytest.approx(3)


def test_it_says_when_births_will_change_it():
    growing = with_rate("0.0003*S*I", "@ -> 2 -> S", "S -> 0.001*S -> @")
    with pytest.warns(sk.ModelWarning, match="Where they do, it is about 6"):
        assert sk.r0(growing) == pytest.approx(3)


def test_a_rate_that_never_names_the_infected():
    model = with_rate("0.0003*S*(1000 - S - R)")
    assert sk.r0(model, ["I"]) == sk.r0(model.replace(roles={"infected": "I"})) == pytest.approx(3)


@pytest.mark.parametrize(
    ("lines", "vaccinated", "value"),
    [(["@ -> 1 -> S", "S -> 0.009*S -> V"], 900, "0.297"), (["@ -> 0.6 -> V", "@ -> 0.4 -> S"], 600, "1.19")],
)
def test_where_vaccination_is_at_its_steady_level_both_numbers_are_given(lines, vaccinated, value):
    deaths = [f"{name} -> 0.001*{name} -> @" for name in "SIRV"]
    model = with_rate("0.3*S*I/(S + I + R + V)", *lines, *deaths, u0={"S": 990 - vaccinated, "V": vaccinated})
    with pytest.warns(sk.ModelWarning, match=f"in V left there.*infects {value}"):
        assert sk.r0(model) == pytest.approx(0.3 / 0.101)
