"""A model's differential equations: as plain lines, as LaTeX and as MathML."""

import re
import warnings
from xml.etree import ElementTree

import pytest
from function_cases import ANYWHERE
from support import small_county

import siminfkit as sk
from siminfkit.language import calculate, counts_after_a_step
from siminfkit.plots import equations_html
from siminfkit.scenario import model_of, spec_of

NAMES = ["a", "b", "c", "x", "beta", "β_2", "S_young_2", "latent_days", "Gamma", "r0", "été", "_x_", "x__y"]


def latex_of(rate, names=NAMES):
    model = sk.mparse([f"@ -> {rate} -> X"], u0={"X": 0}, gdata=dict.fromkeys(names, 0.5), times=[0, 1])
    found = sk.equations(model)
    for element in re.findall("<math.*?</math>", found.html):
        ElementTree.fromstring(element)
    right_side = found.latex.split("&= ")[1].split("\n\\end{align*}")[0]
    return right_side.replace(r"\,", "").replace(" ", "")


@pytest.mark.parametrize(
    ("rate", "latex"),
    [
        ("a*b/c", r"\frac{ab}{c}"),
        ("a/b*c", r"\frac{a}{b}c"),
        ("a/b/c", r"\frac{a}{bc}"),
        ("(a + b)/(c - x)", r"\frac{a+b}{c-x}"),
        ("(a + b)*(c - x)/a", r"\frac{(a+b)(c-x)}{a}"),
        ("c*(a - (b - x))", "c(a-(b-x))"),
        ("c*(a - -b)", "c(a-(-b))"),
        ("c*(a + -b*x)", "c(a+(-bx))"),
        ("a*-b", "a(-b)"),
        ("(-a)^2", "(-a)^{2}"),
        ("(a^b)^c", "(a^{b})^{c}"),
        ("a^(b + 1)", "a^{b+1}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("exp(a)^2", "(e^{a})^{2}"),
        ("exp(a/b)", r"\mathrm{exp}\left(\frac{a}{b}\right)"),
        ("2*3*a", r"2\cdot3a"),
        ("2*(1/3)", r"2\cdot\frac{1}{3}"),
        ("2.5e-7*a", r"2.5\times10^{-7}a"),
        ("a*(t % 7)", r"a(t\text{mod}7)"),
        ("a*(t < 7)", "a[t<7]"),
        ("a ? b : c", r"\begin{cases}{b}&\text{if}a\ne0\\{c}&\text{otherwise}\end{cases}"),
        ("sqrt(abs(a))*log10(b)", r"\sqrt{\left|a\right|}\mathrm{log}_{10}(b)"),
        ("beta*β_2*Gamma*r0*S_young_2", r"\beta\beta_{2}\Gammar_{0}S_{\mathrm{young},2}"),
        ("latent_days*a", r"\mathrm{latent\_days}\cdota"),
        ("été*_x_*x__y", r"\text{été}\cdot\mathrm{\_x\_}\cdot\mathrm{x\_\_y}"),
    ],
)
def test_as_a_book_prints_it(rate, latex):
    assert latex_of(rate) == latex


def test_two_names_never_look_the_same():
    assert latex_of("E1*E_1*beta*β", ["E1", "E_1", "beta", "β"]) == (
        r"\mathrm{E1}\cdot\mathrm{E\_1}\cdot\mathrm{beta}\cdot\beta"
    )
    assert latex_of("exp(e)", ["e"]) == r"\mathrm{exp}(e)"


def test_every_function_has_a_look_of_its_own():
    looks = [latex_of(use.text) for use in ANYWHERE.values()]
    assert len(set(looks)) == len(looks)


@pytest.mark.parametrize("name", [*sk.gallery(), "county", "strata"])
def test_the_lines_read_back(name):
    if name == "county":
        model = model_of(small_county())
    elif name == "strata":
        model = sk.stratify(sk.erlang(sk.gallery("seir"), "E", 2), "age", ["young", "old"])
    else:
        model = sk.gallery(name).replace(time_step=None)
    with warnings.catch_warnings():
        # The reader cannot tell that a variable which the rules set is never negative.
        warnings.filterwarnings("ignore", ".*the loss max")
        read_back = model.replace(transitions=str(sk.equations(model)))
    first, second = (
        sk.run(each, method="ode").totals()[list(model.compartments)] for each in (model, read_back)
    )
    assert second.to_numpy() == pytest.approx(first.to_numpy(), rel=1e-4, abs=1e-5)


def test_equations_that_were_typed_stay_as_they_were():
    model = sk.mparse(["dX/dt = r*X*(1 - X/K)"], u0={"X": 20}, gdata={"r": 1, "K": 10}, times=[0, 1])
    assert str(sk.equations(model)) == "dX/dt = r*X*(1 - X/K)"


def test_a_line_has_each_change_as_many_times_as_it_is_made():
    model = sk.mparse(
        ["2*A -> A*(A - 1) -> B", "B -> B + B^2 -> 3*A"],
        ["A", "B", "C"],
        u0={"A": 5, "B": 0, "C": 0},
        times=[0, 1],
    )
    assert str(sk.equations(model)).splitlines() == [
        "dA/dt = -2*A*(A - 1) + 3*(B + pow(B, 2))",
        "dB/dt = A*(A - 1) - (B + pow(B, 2))",
        "dC/dt = 0",
    ]


def test_the_difference_equation_is_the_one_that_runs():
    lines = [
        "S -> 0.002*S*I -> I + C",
        "I -> 0.3*I -> R",
        "I -> sqrt(I) -> @",
        "I -> 0.5*I -> I + R",
        "@ -> 3 -> 2*S",
    ]
    counts = {"S": 900, "I": 100, "R": 7, "C": 0}
    model = sk.mparse(lines, u0=counts, times=[0, 0.5], time_step=0.5)
    shown = counts_after_a_step(spec_of(model).system, 0.5)
    after = sk.run(model, method="ode").totals().iloc[-1]
    for name, tree in shown.items():
        assert calculate(tree, counts.get) == pytest.approx(after[name], rel=1e-12)
    assert "S ( t + 0.5 ) &=" in sk.equations(model).latex
    assert "runs in steps" in str(sk.equations(model))


def test_it_says_what_is_left_out():
    with pytest.warns(sk.ModelWarning, match="does not depend on its source"):
        model = sk.mparse(
            ["S -> dose_rate*open*(t > 3) -> V", "V -> waning*mixed(V)*V -> S"],
            u0={"S": [9, 9], "V": 0},
            gdata={"dose_rate": sk.Schedule({0: 1, 2: 3}), "waning": sk.Draw("uniform", low=0, high=1)},
            v0={"open": 1},
            pts_fun=["open <- t < 9"],
            events=[{"event": "exit", "time": 2, "node": 1, "n": 1, "select": "S"}],
            recipes=[sk.Transfers(rate=1)],
            tspan=range(9),
        )
    found = sk.equations(model)
    said = " ".join(found.notes)
    for words in ("t is the day", "2 nodes", "mixed(x)", "shown: open", "schedule: dose_rate", "ODE: waning"):
        assert words in said
    for words in ("1 event", "recipes: Transfers", "matter for S."):
        assert all(words in form for form in (said, found.html, found.latex))
    assert r"schedule: dose\_rate" in found.latex
    assert "square brackets" in found.html
    assert sk.equations(sk.gallery("sir")).notes == ()


def test_a_large_model_is_cut_short_in_a_page_but_not_in_print():
    model = sk.stratify(sk.gallery("seir"), "age", [f"age{number}" for number in range(100)])
    html = equations_html(model)
    assert "There is no room for" in html
    assert len(html) < 300_000
    found = sk.equations(model)
    assert found.text.count("/dt = ") == found.latex.count("{d t}") == 400
    assert "&\\quad" in found.latex
