"""Models written as differential equations."""

import re
import warnings
from collections import Counter
from math import cos, prod

import numpy as np
import pandas as pd
import pytest
from book_equations import BOOKS
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import assert_mean, last_day, small_county

import siminfkit as sk
from siminfkit.language import rates_at
from siminfkit.scenario import spec_of
from siminfkit.ui._editing import texts_of
from siminfkit.ui._python_code import scenario_code
from siminfkit.ui._state import ExplorerState

pytestmark = pytest.mark.filterwarnings("error::siminfkit.ModelWarning")

SIR = "dS/dt = -beta*S*I/N; dI/dt = beta*S*I/N - gamma*I; dR/dt = gamma*I; N = S + I + R"
ARROWS = "S -> beta*S*I/N -> I; I -> gamma*I -> R; N <- S + I + R"
PEOPLE = {"S": 990, "I": 10, "R": 0}


def model_of(text, u0=PEOPLE, times=(0, 5, 10), **values):
    return sk.mparse(text.split("; "), u0=u0, times=times, gdata={"beta": 0.4, "gamma": 0.1, **values})


def quiet_model_of(*arguments, **values):
    with warnings.catch_warnings(action="ignore"):
        return model_of(*arguments, **values)


def lines_of(model):
    return [transition.as_line for transition in spec_of(model).system.transitions]


def ends(model, names=None):
    with warnings.catch_warnings(action="ignore"):
        return sk.run(model, method="ode").totals().iloc[-1][list(names or model.compartments)].tolist()


def by_scipy(slopes, start, days):
    solution = solve_ivp(lambda t, y: slopes(t, *y), (0, days), list(start), "DOP853", rtol=1e-11, atol=1e-14)
    return pytest.approx(solution.y[:, -1], rel=2e-6, abs=1e-9)


@pytest.mark.parametrize("name", BOOKS)
def test_a_system_from_a_book_agrees_with_scipy_and_has_its_authors_transitions(name):
    book = BOOKS[name]
    model = sk.mparse(book.text, u0=book.start, gdata=book.values, times=[0, book.days])
    right = by_scipy(
        lambda *state: book.slopes(*state, *book.values.values()), book.start.values(), book.days
    )
    assert ends(model) == right
    moves = {re.sub("[ @]", "", re.sub("->.*->", ">", line)) for line in lines_of(model)}
    assert moves == set(book.moves.split())
    assert book.unsure in str(model)


@pytest.mark.parametrize(
    ("text", "became"),
    [
        (
            "I' = -gamma*I; R' = 0.3*gamma*I; S' = I*gamma*0.7",
            "I -> 0.3*gamma*I -> R; I -> I*gamma*0.7 -> S",
        ),
        (
            "I' = -I/beta; R' = I/beta - p*I/beta; S' = (1/beta)*p*I",
            "I -> (1 - p)*I/beta -> R; I -> p*I/beta -> S",
        ),
        (
            "I' = -gamma*I; R' = (1 - p - q)*gamma*I; S' = p*gamma*I",
            "I -> (1 - p - q)*gamma*I -> R; I -> p*gamma*I -> S; I -> gamma*q*I -> @",
        ),
        (  # the share p*S*I vanishes with I too, but is still not taken from I
            "S' = -S*I; I' = S*I - p*S*I; R' = p*I*S",
            "S -> (1 - p)*S*I -> I; S -> p*S*I -> R",
        ),
        (
            "S' = -f*S; I' = beta*S*(I + p*R)/(R + I + S); R' = 0; f <- beta*(I + p*R)/N; N <- S + I + R",
            "S -> f*S -> I",
        ),
        (
            "S' = -beta*S*I; I' = p*beta*S*I + (1 - p)*beta*S*I; R' = beta*S*I",
            "S -> beta*S*I -> I + R",
        ),
        (
            "S' = -beta*S*(1000 - S); I' = 1000*beta*S - beta*S^2; R' = 0",
            "S -> beta*S*max(1000 - S, 0) -> I; I -> beta*S*max(S - 1000, 0) -> S",
        ),
        ("S' = -p*S; I' = -p*I; R' = p*(S + I)", "S -> p*S -> R; I -> p*I -> R"),
        (  # some of the newborn are infected
            "S' = q*N - p*q*I; I' = p*q*I; R' = 0; N = S + I + R",
            "@ -> q*(N - p*I) -> S; @ -> p*q*I -> I",
        ),
        ("S' = -p*S; I' = 2*p*S; R' = 0", "S -> p*S -> 2*I"),
        ("S' = -min(5, S); I' = 0; R' = min(S, 5)", "S -> min(5, S) -> R"),
        ("S' = -p*S; I' = p*S; I -> q*I -> R", "S -> p*S -> I; I -> q*I -> R"),
    ],
)
def test_a_loss_is_matched_with_its_gains_however_they_are_written(text, became):
    assert lines_of(quiet_model_of(text, p=0.2, q=0.3)) == became.split("; ")


FACTORS = ("X", "Y", "Z", "a", "b", "c")
TERMS = st.tuples(
    st.sampled_from([1, 1, -1, -1, 2, 0.3, -0.7]), st.lists(st.sampled_from(FACTORS), max_size=4)
)


def rebracketed(terms, random):
    """A sum, in any order, with any factor taken out of any of the terms that have it."""
    terms = random.sample(terms, len(terms))
    pieces = []
    while terms:
        number, factors = terms.pop()
        common = random.choice([None, *factors])
        alike = [term for term in terms if common in term[1] and random.random() < 0.7]
        if not alike:
            pieces.append("*".join(random.sample([f"({number})", *factors], len(factors) + 1)))
            continue
        for term in alike:
            terms.remove(term)
        group = [(number, factors), *alike]
        inside = [(-size, list((Counter(names) - Counter([common])).elements())) for size, names in group]
        pieces.append(f"-{common}*({rebracketed(inside, random)})")
    return " + ".join(pieces) or "0"


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(TERMS, st.lists(st.integers(-1, 1), min_size=3, max_size=3)), max_size=8), st.randoms()
)
def test_any_polynomial_system_keeps_its_slopes_and_has_no_negative_rate(flows, random):
    terms = {
        name: [(number * signs[at], factors) for (number, factors), signs in flows if signs[at]]
        for at, name in enumerate("XYZ")
    }
    lines = [f"{name}' = {rebracketed(terms[name], random)}" for name in random.sample("XYZ", 3)]
    values = {name: random.choice([0.2, 0.6, 1.7, -0.4]) for name in "abc"}
    system = spec_of(quiet_model_of("; ".join(lines), dict.fromkeys("XYZ", 1), **values)).system
    for counts in np.random.default_rng(1).uniform(0, 3, (3, 3)):
        point = values | dict(zip("XYZ", counts, strict=True))
        rates = rates_at(system, point)
        assert min(rates, default=0) >= 0
        for name in "XYZ":
            slope = sum(
                rate * each.changes.get(name, 0) for rate, each in zip(rates, system.transitions, strict=True)
            )
            written = sum(number * prod(point[each] for each in factors) for number, factors in terms[name])
            assert slope == pytest.approx(written, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("X' = r*X", -0.3, lambda t, X: -0.3 * X),
        ("X' = r*X", sk.Schedule({0: 0.2, 10: -0.6}, interpolate=True), lambda t, X: (0.2 - 0.08 * t) * X),
        ("X' = r*X*cos(t)", 0.3, lambda t, X: 0.3 * X * cos(t)),
        ("X' = 0.1*(1 + r*cos(t))*X", 3, lambda t, X: 0.1 * (1 + 3 * cos(t)) * X),
        ("X' = 0.1*(1 - r)*X", 1.5, lambda t, X: -0.05 * X),
        ("X' = r*X*(X/80 - 1)*(1 - X/200)", 0.3, lambda t, X: 0.3 * X * (X / 80 - 1) * (1 - X / 200)),
        ("X' = r*X*room/20; room <- 20 - X", 0.3, lambda t, X: 0.3 * X * (20 - X) / 20),
        ("X' = r*X*log(20/X)", 0.3, lambda t, X: 0.3 * X * np.log(20 / X)),
        ("X' = X/(r - 9)", 1, lambda t, X: -X / 8),
    ],
)
def test_a_slope_may_change_sign(text, value, slope):
    built = model_of(text, {"X": 50}, r=value)
    slid = model_of(text, {"X": 50}, r=0.1).replace(r=value)
    assert ends(built) == ends(slid) == by_scipy(lambda t, X: [slope(t, X)], [50], 10)
    assert sk.run(slid, trials=5, seed=1).totals()["X"].min() >= 0


def test_a_draw_a_node_or_a_rule_may_turn_a_term_round():
    drawn = sk.run(model_of("X' = r*X", {"X": 50}, r=sk.Draw("normal", 0, 0.05)), trials=2000, seed=1)
    assert_mean(last_day(drawn.totals())["X"], 50 * np.exp(0.5**2 / 2))
    by_node = model_of("X' = r*X", {"X": [50, 50]}, r=0).replace(r=[0.1, -0.1])
    assert ends(by_node) == pytest.approx([100 * np.cosh(1)])
    ruled = sk.mparse("X' = r*X", u0={"X": 50}, times=[0, 10], v0={"r": 0.1}, pts_fun="r <- r - 0.04")
    assert ends(ruled) == pytest.approx([50 * np.exp(sum(0.1 - 0.04 * day for day in range(10)))])
    kept_positive = ruled.replace(pts_fun="r <- X > 60 ? 0.5*r : r")
    assert lines_of(kept_positive) == ["@ -> r*X -> X"]


def test_a_fit_may_cross_zero_but_a_paused_run_may_not():
    model = sk.mparse("X' = r*X", u0={"X": 1000}, gdata={"r": 0.1}, times=range(11))
    data = pd.DataFrame({"time": range(11), "X": 1000 * np.exp(-0.07 * np.arange(11))})
    fit = sk.fit(model, data, {"r": (-1, 1)}, progress=False)
    assert fit.scenario.gdata["r"] == pytest.approx(-0.07, abs=1e-3)
    with pytest.raises(sk.ModelError, match="a Schedule from the start"):
        sk.pause(model, 5, trials=2, seed=1).resume({"r": -0.1})


def test_a_loss_from_the_wrong_compartment_is_warned_of():
    with pytest.warns(sk.ModelWarning) as heard:
        model_of("S' = -mu*S; I' = -(gamma + mu)*I; R' = gamma*I - mu*I", mu=0.01)
    assert "line 3: the loss mu*I does not vanish with R" in str(heard[-1].message)


def test_shares_that_add_up_to_one_survive_rounding():
    model = model_of("I' = -gamma*I; R' = (1 - p - q)*gamma*I; S' = (p + q)*gamma*I", p=0.9, q=0.1)
    assert ends(model, "RI") == pytest.approx([0, 10 / np.e])


def test_a_share_over_one_is_followed_and_warned_of():
    model = model_of("I' = -gamma*I; R' = (1 - p)*gamma*I; S' = p*gamma*I", {"I": 10, "R": 50, "S": 0}, p=0.4)
    with pytest.warns(sk.ModelWarning, match="does not vanish with R"):
        beyond = model.replace(p=1.5)
    left = 10 * (1 - 1 / np.e)
    assert ends(beyond) == pytest.approx([10 - left, 50 - 0.5 * left, 1.5 * left])


def test_a_steady_drain_is_warned_of():
    with pytest.warns(sk.ModelWarning, match="line 1: the loss v does not vanish with S.*holds it at 0"):
        model = model_of("S' = -v; I' = 0; R' = v", v=200)
    assert ends(model) == pytest.approx([0, 10, 990], abs=1e-4)


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("N - gamma*I", "N + gamma*I", "line 2 and line 3: I and R both gain gamma*I, so people appear"),
        ("= gamma*I", "= -gamma*I", "line 2 and line 3: I and R both lose gamma*I, so people vanish"),
        ("= -beta", "= beta", "line 1 and line 2: S and I both gain"),
        ("= gamma*I", "= beta*I", "line 2 and line 3: I loses gamma*I, and R gains beta*I"),
        ("= gamma*I", "= gamma*R", "line 2 and line 3: I loses gamma*I, and R gains gamma*R"),
        ("= gamma*I", "= I", "line 2 and line 3: I loses gamma*I, and R gains I"),
        ("= gamma*I", "= gamma", "line 2 and line 3: I loses gamma*I, and R gains gamma"),
        ("= gamma*I", "= I/gamma", "line 2 and line 3: I loses gamma*I, and R gains I/gamma"),
        ("= beta*S*I/N", "= beta*S*I", "line 1 and line 2: S loses beta*S*I/N, and I gains beta*S*I,"),
        ("= beta*S*I/N", "= beta*S/N", "line 1 and line 2: S loses beta*S*I/N, and I gains beta*S/N"),
        ("= beta*S*I/N", "= beta*S*I*N", "line 1 and line 2: S loses beta*S*I/N, and I gains beta*S*I*N"),
        ("= beta*S*I/N", "= gamma*S*I/N", "line 1 and line 2: S loses beta*S*I/N, and I gains gamma*S*I/N"),
    ],
)
def test_a_near_miss_names_both_lines(right, wrong, said):
    with pytest.warns(sk.ModelWarning) as heard:
        model_of(SIR.replace(right, wrong))
    assert any(said in str(each.message) and str(each.message).count("/dt =") == 2 for each in heard)


@pytest.mark.parametrize(
    "printed",
    [
        "𝑑𝑆/𝑑𝑡 = −𝛽⋅𝑆⋅𝐼∕𝑁, (1a); 𝑑𝐼/𝑑𝑡 = [𝛽∗𝑆/𝑁 – 𝛾]·𝐼; 𝑑𝑅/𝑑𝑡 = 𝛾×𝐼.; 𝑁 = 𝑆 + 𝐼 + 𝑅",
        "S’\u00a0=\u00a0−β·S·I·N⁻¹; I′ = β·S·I²/(I·N) − γ·I; R′(t) = γ·I(t); N(t) = S(t) + I(t) + R(t)",
        "Ṡ(t) = −β·S·I/N; İ = β·S·I/N − γ·I; R\u0307 = γ·I; N = S + I + R",
        "S → β·S·I/N → I; I −> γ×[2·I − I] −> R; N <− S + I + R",
    ],
)
def test_text_from_a_pdf_is_read(printed):
    assert ends(model_of(printed), "SIR") == pytest.approx(ends(model_of(ARROWS)), rel=1e-6)


def test_variants_of_a_letter_are_one_name_unless_the_model_has_both():
    micro, mu = "\u00b5", "\u03bc"
    assert lines_of(model_of(f"X' = -{micro}*ϵ*ϕ*X", {"X": 1}, **{mu: 1, "ε": 1, "φ": 1})) == [
        f"X -> {mu}*ε*φ*X -> @"
    ]
    values = {micro: 1, mu: 10, "X²": 100, "β": 1000, "beta": 10_000, "X2": 0}
    both = sk.mparse([f"@ -> {micro} + {mu} + X² + β + beta -> X"], u0={"X": 0}, gdata=values, times=[0, 1])
    assert ends(both) == pytest.approx([11_111])
    assert sk.run(both, method="ode").summary("X²")["median"].tolist() == [100, 100]
    ruled = both.replace(v0={"y": 0}, pts_fun="y <- 2·10³ − [β²]×10⁻³")
    assert ends(ruled, "y") == pytest.approx([1000])


@pytest.mark.parametrize(
    ("slope", "said", "under"),
    [
        ("−βSI", "write 'β*S*I'", "β"),
        ("−β S I + R", "write 'β*S*I'", "S"),
        ("−2SI", "write '2*S*I'", "S"),
        ("μ(N − S) − I", "write 'μ*(N − S)'", "μ"),
        ("−βS(t)I(t)", "write 'β*S*I'", "I"),
        ("−β*I/2N", "write '(2*N)'", "N"),
        ("−(β + μ)S", "write '(β + μ)*S'", "S"),
        ("−βS²", "write 'β*S²'", "β"),
        ("gamma(1 − μ)*I", "write 'gamma*(1 − μ)'", "g"),
        ("-0·5*S", "could be a decimal point", "·"),
        ("-S*bta + S*bta", "unknown name 'bta'", "b"),
        ("-S*(I", "never closed", "("),
    ],
)
def test_a_mistake_is_shown_in_the_users_own_line(slope, said, under):
    line = f"dS/dt = {slope}"
    with pytest.raises(sk.ModelError, match=re.escape(said)) as caught:
        model_of(f"I' = 0; R' = 0; {line}", **{"β": 1, "μ": 1, "N": 1})
    quoted, caret = caught.value.quote.split("\n")
    assert (caught.value.place, quoted.strip()) == ("transitions, line 3", line)
    assert quoted[len(caret) - 1] == under


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("S' = 0", "'S' has two equations"),
        ("S(0) = 990", "Give it in u0"),
        ("dN/dt = 0", "N"),
        ("k = k + 1", "cycle"),
    ],
)
def test_lines_that_do_not_fit_are_refused(line, said):
    with pytest.raises(sk.ModelError, match=said):
        model_of(f"{SIR}; {line}")


def test_a_huge_expansion_stays_unexpanded_or_is_refused(monkeypatch):
    tower = [f"k{at + 1} = k{at}*(k{at} + 1e-9*X)" for at in range(60)]
    model = quiet_model_of("; ".join(["X' = -k60*X", "k0 = 1 - beta - gamma/X", *tower]), {"X": 5})
    assert len(str(model)) < 20_000
    brackets = "*".join(f"(1 + {at}*X + Y^{at})" for at in range(1, 40))
    assert len(lines_of(model_of(f"X' = -X*{brackets}; Y' = {brackets}*X", {"X": 1, "Y": 0}))) == 1
    monkeypatch.setattr("siminfkit.language._expansion._MOST_WORK", 10_000)
    wide = "(X + Y + beta + gamma + t)^4"
    with pytest.raises(sk.ModelError, match="too many terms"):
        model_of("X' = 0; Y' = " + " + ".join([wide] * 100), {"X": 1, "Y": 0})


def test_equations_are_the_same_model_as_their_transitions(tmp_path):
    model, arrows = model_of(SIR), model_of(ARROWS)
    assert sk.run(model, seed=1).totals().equals(sk.run(arrows, seed=1).totals())
    assert (sk.r0(model), model.roles) == (sk.r0(arrows), arrows.roles)
    for change in (
        lambda each: sk.erlang(each, "I", 3),
        lambda each: sk.stratify(each, "age", ["young", "old"], contacts=[[2, 1], [1, 0.5]]),
        lambda each: each.replace(time_step=1),
    ):
        assert ends(change(model)) == pytest.approx(ends(change(arrows)))
    sk.save(model, tmp_path / "model.yaml")
    assert sk.load(tmp_path / "model.yaml") == model
    assert model.transitions == tuple(SIR.split("; "))
    assert "dI/dt = beta*S*I/N - gamma*I\n    S -> beta*S*I/N -> I\n    I -> gamma*I -> R" in str(model)
    assert "S -&gt; beta*S*I/N -&gt; I<br>I -&gt; gamma*I -&gt; R" in model._repr_html_()


def test_the_explorer_edits_equations():
    state = ExplorerState(model_of(ARROWS))
    state.edit("S' = −β·S·I/N − ν·S\nI' = β·S·I/N − γ·I\nR' = γ·I\nV' = ν·S\nN = S(t) + I(t) + R(t).", "")
    assert (state.new_names.compartments, list(state.new_names.values)) == ({"V": True}, ["ν"])
    state.accept({"ν": 0.05})
    assert texts_of(state.scenario)[0].endswith("N = S(t) + I(t) + R(t) + V.")
    assert sum(ends(state.scenario)) == pytest.approx(1000)
    assert "S' = −β·S·I/N − ν·S" in scenario_code(state.scenario)
    with pytest.raises(sk.ModelError, match=re.escape("write 'β*S*I'")):
        state.edit("S' = −βSI\nI' = βSI", "")


def test_a_county_takes_equations():
    state = ExplorerState(small_county())
    state.edit("S' = -b*S*I/N\nI' = b*S*I/N - g*I\nR' = g*I\nN = S + I + R", "")
    state.accept({"b": 0.5, "g": 0.1})
    assert sk.r0(state.scenario.model) == pytest.approx(5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("S' = beta*(5 - I); I' = gamma*I; R' = -R", "does not vanish with S"),
        (SIR.replace(" - gamma*I", ""), r"R gains gamma\*I, but I does not lose it"),
        (SIR.replace(" - gamma*I", " - beta*gamma*gamma*I"), r"R gains gamma\*I"),
        ("S' = (1 - beta)*gamma*I; I' = beta*gamma*I - gamma*I; R' = -R", "lessen a move out of I"),
    ],
)
def test_what_would_change_the_answer_is_warned_of(text, said):
    with pytest.warns(sk.ModelWarning, match=said):
        model_of(text)


def test_round_numbers_do_not_make_shedding_a_burst():
    assert lines_of(quiet_model_of("I' = -0.5*I; V' = 5*I - V", {"I": 1, "V": 0}))[:2] == [
        "I -> 0.5*I -> @",
        "@ -> 5*I -> V",
    ]


def test_sis_in_one_equation_is_sis_in_two():
    one = model_of("I' = beta*I*(1 - I/1000) - gamma*I", {"I": 10}, times=range(101))
    two = sk.SIS({"S": 990, "I": 10}, times=range(101), beta=0.4, gamma=0.1)
    totals = [sk.run(each, method="ode").outcomes("total infected").iloc[0, 1] for each in (one, two)]
    assert totals[0] == pytest.approx(totals[1], rel=1e-6)
    assert ends(one.replace(time_step=1))[0] < 1000


def test_a_delay_is_not_offered_as_a_product_alone():
    with pytest.raises(sk.ModelError, match="cannot read 'I' at an earlier time"):
        model_of(SIR.replace("-beta*S*I", "-beta*S*I(t - 2)"))


@pytest.mark.parametrize("factor", ["(1 - q)^2", "(1 - q)*(1 - q)"])
def test_a_share_that_acts_twice_stays_one_move(factor):
    model = model_of(SIR.replace("beta*", f"{factor}*beta*"), q=0.7)
    assert len(lines_of(model)) == 2
    assert sk.r0(model) == pytest.approx(0.3**2 * 4)
