import pytest
from literature import Case
from support import last_day, sir, small_county

import siminfkit as sk

WARD = "S -> 0.3*S*I/1000 -> I; I -> 0.08*I -> R; I -> 0.02*I -> Ward; Ward -> 0.1*Ward -> Gone"
MALARIA = """Sh -> 0.15*Im*Sh/H -> Ih; Ih -> 0.05*Ih -> Rh; Sm -> 0.15*Sm*Ih/H -> Im; Im -> 0.1*Im -> Sm
H <- Sh + Ih + Rh; M <- Sm + Im"""


def model(lines, u0=None, **more):
    return Case(lines, u0 or {"S": 990, "I": 10}, r0=0, days=200, more=more).model()


def held(model):
    return {role: names for role, names in model.roles.items() if names}


@pytest.mark.parametrize(
    "rate",
    [
        "b*exp(-0.01*t)*S*I/N",
        "(t < 30 ? b : 0)*S*I/N",
        "(t > 1e7)*b*S*I/N",
        "b*S*I/N/(1 + I^2)",
        "b*S*I/N*max(0, 1 - R/50)",
        "I > 50 ? 0 : b*S*I/N",
        "b*S*max(I - 5, 0)/N",
        "S*(1 - (1 - b)^I)",
        "S*log(1 + b*I/N)",
        "b*S*(N - S - R)/N",
        "b*S*I/N*(1 + R/N)",
        "b*S*I/N + 0.001*S",
        "b*S*(I > 0)",
        "0*S*I",
    ],
)
def test_infection_is_seen_however_transmission_varies(rate):
    found = model(f"S -> {rate} -> I; I -> 0.1*I -> R; N <- S + I + R", gdata={"b": 0})
    assert held(found) == {"susceptible": ["S"], "infected": ["I"], "infectious": ["I"]}


@pytest.mark.parametrize(
    "lines",
    [
        "S -> 0.01*S*I -> V",
        "S -> 0.01*(S + I + R + V) -> V",
        "S -> 0.01*S*I -> Q; Q -> Q/14 -> S",
        "I -> 0.01*I*Q -> Q; Q -> Q/14 -> R",
        "@ -> 0.01*(S + I + R) -> S; S -> S*(S + I + R)/1e5 -> @",
        "I -> 0.1*I -> W; W + Beds -> W*Beds -> T; T -> 0.1*T -> R + Beds",
        "@ -> I -> News; News -> 0.1*News -> @; S -> 0.01*S*News -> V",
    ],
)
def test_other_things_that_cases_bring_about_are_not_infection(lines):
    found = model(f"S -> 0.3*S*I/1000 -> I; I -> 0.1*I -> R; {lines}")
    assert (found.roles["susceptible"], found.roles["infected"]) == (["S"], ["I"])


def test_births_alone_are_no_infection():
    rabbits = model("@ -> 0.1*X*(1 - X/100) -> X", {"X": 5})
    assert held(rabbits) == {}
    assert list(sk.run(rabbits, trials=1).outcomes()) == ["trial", "peak X", "day of peak", "X at the end"]


def test_mosquitoes_are_neither_patients_nor_deaths_nor_cases():
    malaria = model(MALARIA, {"Sh": 999, "Ih": 1, "Sm": 2000})
    result = sk.run(malaria, method="ode")
    days, outcomes = result.totals(), result.outcomes().iloc[0]
    assert not {"hospital peak", "deaths"} & set(outcomes.index)
    assert (outcomes["peak infected"], outcomes["total infected"]) == pytest.approx(
        (days["Ih"].max(), 1000 - days["Sh"].iloc[-1])
    )
    assert result.prevalence("Ih ~ .")["prevalence"].to_numpy() == pytest.approx(days["Ih"] / 1000)
    assert result.prevalence("Im ~ .")["prevalence"].to_numpy() == pytest.approx(days["Im"] / 2000)


def test_it_says_when_it_cannot_tell_a_vector_and_can_be_told():
    pair = model(
        "A -> 1e-4*A*Y -> B; B -> 0.1*B -> A; X -> 1e-4*X*B -> Y; Y -> 0.1*Y -> X",
        {"A": 990, "B": 10, "X": 3000},
    )
    assert "If one is a vector, say so" in pair._repr_html_()
    told = pair.replace(roles={"vector": "Y"})
    assert told.roles["vector"] == ["X", "Y"]
    assert "If one is a vector" not in told._repr_html_()


def test_declared_roles_give_outcomes_and_outlive_changes_and_splits():
    with pytest.raises(sk.ModelError, match=r"Name one that nobody leaves: roles=\{'dead'"):
        sk.run(model(WARD), trials=1).outcomes("deaths")
    ward = model(WARD, roles={"hospital": ["Ward"], "dead": ["Gone"]}).replace(tspan=range(1, 150))
    result = sk.run(ward, method="ode")
    assert result.outcomes()["deaths"][0] == last_day(result.totals())["Gone"].item()
    assert result.outcomes()["hospital peak"][0] == result.totals()["Ward"].max()
    split = sk.stratify(sk.erlang(ward, "Ward", 2), "age", ["a", "b"])
    assert split.roles["hospital"] == ["Ward_1_a", "Ward_1_b", "Ward_2_a", "Ward_2_b"]
    assert split.replace(roles={"dead": "Gone"}).roles["dead"] == split.roles["dead"] == ["Gone_a", "Gone_b"]


def test_a_hint_can_be_overruled():
    hinted = model(WARD.replace("Ward", "H").replace("Gone", "D"))
    assert (hinted.roles["hospital"], hinted.roles["dead"]) == (["H"], ["D"])
    assert not {"deaths", "hospital peak"} & set(
        sk.run(hinted.replace(roles={"dead": [], "hospital": []}), trials=1).outcomes()
    )


def test_an_infection_that_cannot_be_seen_can_be_declared():
    logistic = model("S -> 0.3*S*(1000 - S)/1000 -> I")
    assert not logistic.roles["infected"]
    assert held(logistic.replace(roles={"infected": "I"})) == {
        "susceptible": ["S"],
        "infected": ["I"],
        "infectious": ["I"],
    }


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"ded": ["R"]}, "Did you mean 'dead'"),
        ({"dead": ["r"]}, "Did you mean 'R'"),
        ({"dead": 3}, "must be a list"),
        ({"susceptible": "S", "dead": "S"}, "'S' cannot be both susceptible and dead"),
        (["dead"], "must be a dict"),
    ],
)
def test_bad_roles(roles, message):
    with pytest.raises(sk.ModelError, match=message):
        sir(roles=roles)


def test_the_county():
    assert held(small_county().model) == {
        "susceptible": ["S"],
        "infected": ["E", "I", "uI", "pI"],
        "infectious": ["I", "uI", "pI"],
        "hospital": ["H"],
        "dead": ["M"],
        "counter": ["cumI"],
    }


def test_an_event_that_would_pick_from_a_counter_earns_a_warning():
    leave = {"event": "exit", "time": 9, "n": 5, "select": "all"}
    with pytest.warns(sk.ModelWarning, match=r"picks from C as if from the living. Select 'S\+I'"):
        model("S -> 0.001*S*I -> I + C", events=leave)


def ode_outcomes(lines, **options):
    result = sk.run(model(lines, **options), method="ode")
    return result.outcomes().iloc[0], result.totals()


@pytest.mark.parametrize("loss", ["E -> 0.1*E -> A; A -> 0.1*A -> R", "E -> 0.01*E -> @"])
def test_a_counter_that_some_cases_never_pass_is_not_the_total(loss):
    lines = f"S -> 0.3*S*I/1000 -> E; E -> 0.1*E -> I + C; I -> 0.1*I -> S; {loss}"
    outcomes, totals = ode_outcomes(lines)
    counted, _ = ode_outcomes(lines.replace("-> E;", "-> E + K;"))
    assert outcomes["total infected"] == pytest.approx(counted["total infected"])
    assert outcomes["total infected"] > 1.05 * totals["C"].iloc[-1]


def test_a_counter_of_onsets_is_made_up_with_those_still_latent():
    lines, u0 = "S -> 0.3*S*I/1000 -> E{}; E -> 0.2*E -> I{}; I -> 0.1*I -> S", {"S": 900, "E": 50, "I": 50}
    at_onset, _ = ode_outcomes(lines.format("", " + C"), u0=u0)
    assert at_onset["total infected"] == pytest.approx(
        100 + ode_outcomes(lines.format(" + C", ""), u0=u0)[1]["C"].iloc[-1]
    )


@pytest.mark.parametrize(
    ("lines", "dead"),
    [
        ("I -> 0.01*I -> R + D; I -> 0.01*I -> H; H -> 0.1*H -> R + D + D_hosp", ["D"]),
        ("I -> 0.01*I -> D; S -> 0.001*S -> D_old; I -> 0.001*I -> D_old", ["D"]),
        ("I -> 0.02*I -> D; I -> 0.001*I -> Dead", ["Dead"]),
    ],
)
def test_deaths_are_counted_once_and_are_the_diseases(lines, dead):
    assert model(f"S -> 0.3*S*I/1000 -> I; I -> 0.08*I -> R; {lines}").roles["dead"] == dead


def test_contacts_traced_in_time_are_cases_too():
    traced = "S -> 0.1*S*I/1000 -> Eq; Eq -> 0.1*Eq -> Iq; Iq -> 0.1*Iq -> Rq"
    outcomes, days = ode_outcomes(f"S -> 0.3*S*I/1000 -> I; I -> 0.1*I -> R; {traced}")
    assert (outcomes["total infected"], outcomes["peak infected"]) == pytest.approx(
        (1000 - days["S"].iloc[-1], days["I"].max())
    )


def test_intensive_care_is_in_the_hospital():
    assert model(WARD.replace("Ward", "H") + "; H -> 0.05*H -> C; C -> 0.05*C -> H").roles["hospital"] == [
        "H",
        "C",
    ]


def test_ross_macdonald_in_two_unnamed_equations():
    lines = (
        "@ -> 0.3*(1000 - X)*Z/1000 -> X; X -> 0.1*X -> @; @ -> 0.2*(5000 - Z)*X/1000 -> Z; Z -> 0.1*Z -> @"
    )
    assert sk.r0(model(lines, {"X": 10})) == pytest.approx(30**0.5)
    assert "If one is a vector" in model(lines, {"X": 10})._repr_html_()
