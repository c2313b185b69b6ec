import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import still

import siminfkit as sk

VALUES = {
    "1 + 2*3 - 4/8": 6.5,
    "7/2": 3.5,
    "8/4/2": 1,
    "1 - 2 - 3": -4,
    "-2^2": -4,
    "2^3^2": 512,
    "2**-1": 0.5,
    "pow(X, 2)": 9,
    "1e-3*1E3 + .5 + 2.": 3.5,
    "X > 2 && X <= 3": 1,
    "X == 4 || !X": 0,
    "(X != 3) + (X >= 3) + (X < 3)": 1,
    "1 || 0 && 0": 1,
    "0 ? 1 : X > 5 ? 2 : 3": 3,
    "X > 0 ? 1 : 1/0": 1,
    "min(4, X, 5) + max(1, 2)": 5,
    "floor(2.5) + ceil(2.5) + abs(-1) + sqrt(16)": 10,
    "floor(49/49) + floor(X/3)": 2,
    "exp(log(X)) + sin(pi/2) + cos(0)": 5,
    "t": 1,
    "lambda * β": 10,
}


def test_the_engine_and_summaries_agree_with_arithmetic():
    rules = [f"v{number} <- {text}" for number, text in enumerate(VALUES)]
    starts = {f"v{number}": 0 for number in range(len(VALUES))}
    model = still({"X": 3}, gdata={"lambda": 2, "β": 5}, v0=starts, pts_fun=rules)
    result = sk.run(model, trials=1)
    for number, (text, expected) in enumerate(VALUES.items()):
        assert result.totals()[f"v{number}"].item() == pytest.approx(expected), text
        assert result.summary(text)["median"].item() == pytest.approx(expected), text


def test_shorthands_come_in_any_order_and_may_declare_a_c_type():
    lines = ["S -> rate*S -> R  # decay", "(double)rate <- half*2", "", "half <- (int) k/2"]
    model = sk.mparse(lines, u0={"S": 1000, "R": 0}, tspan=[1], gdata={"k": 0.5})
    assert sk.run(model, method="ode").totals()["S"].item() == pytest.approx(1000 * math.exp(-0.5))


@pytest.mark.parametrize("name", ["t", "pi", "exp", "N", "E", "import", "__class__", "all", "感染"])
def test_any_identifier_is_a_name(name):
    model = sk.mparse([f"{name} -> 100*{name} -> R"], u0={name: 5, "R": 0}, tspan=[1])
    assert sk.run(model, trials=1, seed=1).totals()["R"].item() == 5


def test_long_sums_and_long_chains_of_shorthands_are_fine():
    doubling = [f"a{step + 1} <- (a{step} + a{step})/2" for step in range(1500)]
    lines = ["S -> a1500*S -> @", *doubling, "a0 <- " + " + ".join(["k"] * 2000)]
    model = sk.mparse(lines, u0={"S": 1000}, tspan=[1], gdata={"k": 0.0005})
    assert sk.run(model, method="ode").totals()["S"].item() == pytest.approx(1000 / math.e)


def build(*lines, **more):
    given = {"u0": {"S": [9, 9], "I": 1}, "tspan": [1], "gdata": {"beta": 1}, **more}
    return sk.mparse(list(lines), ["S", "I"], **given)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("S -> bta*S -> I", "unknown name 'bta'. Did you mean 'beta'?"),
        ("S -> beta*S -> i", "unknown compartment 'i'. Did you mean 'I'?"),
        ("S -> beta*(S -> I", "'(' is never closed"),
        ("S -> beta*S) -> I", "')' closes nothing"),
        ("S -> beta S -> I", "'*' is missing before 'S'"),
        ("S -> beta*S* -> I", "missing at the end"),
        ("S -> exp(S, 2) -> I", "exp() takes 1 argument, not 2"),
        ("S -> max(S) -> I", "max() takes at least 2 arguments, not 1"),
        ("S -> sqr(S) -> I", "unknown function 'sqr'. Did you mean 'sqrt'?"),
        ("S -> S*(1 < t < 3) -> I", "cannot be chained"),
        ("S -> t ? S -> I", "needs a ':'"),
        ("S -> S*(t = 1) -> I", "Use '=='"),
        ("S -> 1e999*S -> I", "too large"),
        ("S -> beta*S", "two arrows"),
        ("S -> beta*S -> 1.5*I", "destinations must be compartments"),
        ("@ -> 1 -> @", "from nobody to nobody"),
        ("S -> S*total(I) -> I", "belongs in a daily rule"),
        ("S -> __import__('os') -> I", "unknown function '__import__'"),
        ("beta <- 2", "'beta' is already a parameter"),
        ("a <- a + 1", "cycle: a uses a"),
    ],
)
def test_a_mistake_shows_the_line_and_says_what_is_wrong(line, message):
    with pytest.raises(sk.ModelError) as caught:
        build("I -> beta*I -> S", line)
    assert str(caught.value).startswith("transitions, line 2: ")
    assert message in str(caught.value)
    assert line in str(caught.value)


def test_the_caret_points_at_the_mistake():
    with pytest.raises(sk.ModelError) as caught:
        build("S -> beta*Z*S -> I")
    line, caret = str(caught.value).splitlines()[-2:]
    assert line[caret.index("^")] == "Z"


@pytest.mark.parametrize(
    ("lines", "more", "message"),
    [
        (["a <- b", "b <- a"], {}, "cycle"),
        (["a <- 1", "a <- 2"], {}, "defined twice"),
        ([], {"ldata": {"beta": [1, 2]}}, "'beta' is given twice"),
        ([], {"pts_fun": ["S <- 1"]}, "'S' is a compartment"),
        ([], {"pts_fun": ["beta <- 1"]}, "'beta' is a parameter"),
        ([], {"pts_fun": ["x = 1"]}, "a daily rule is an assignment"),
        ([], {"pts_fun": ["x <- x + 1"]}, "used before any rule sets it"),
        ([], {"pts_fun": ["x <- I"], "v0": {"x": 0}}, "Sum it with total"),
        (["n <- y"], {"pts_fun": ["y <- I", "x <- n"], "v0": {"x": 0}}, "Sum it with total"),
        (["S -> x*S -> I"], {"pts_fun": ["x <- 1"]}, "Give it a start in v0"),
        (["S -> " + "(" * 5000 + "S" + ")" * 5000 + " -> I"], {}, "nested more than"),
        (["S -> " + "-" * 5000 + "S -> I"], {}, "nested more than"),
        (["S -> " + "S+" * 30_000 + "S -> I"], {}, "the limit is 50,000"),
    ],
)
def test_mistakes_between_lines(lines, more, message):
    with pytest.raises(sk.ModelError, match=message):
        build(*lines, **more)


def test_a_rate_that_ignores_its_source_earns_a_warning_at_the_users_line():
    with pytest.warns(sk.ModelWarning, match="does not depend on its source 'S'") as caught:
        build("S -> beta*I -> I")
    assert caught[0].filename == __file__
    assert build("S -> flow -> I", "flow <- beta*S").compartments == ("S", "I")


PIECES = [
    *"SI@()+-*/^?:,!<>=&|.#1 ",
    "->",
    "<-",
    "beta",
    "exp",
    "total",
    "mixed",
    "rise",
    "1e",
    "(int)",
    "²",
    "٣",
]
texts = st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=14).map("".join))


@pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")
@settings(max_examples=1500)
@given(texts, st.sampled_from(["{}", "S -> {} -> I", "{} -> S -> I", "x <- {}"]), st.booleans())
@example("²*S", "{} -> S -> I", False)
def test_the_parser_raises_only_model_error(text, frame, as_rule):
    line = frame.replace("{}", text)
    try:
        model = build(pts_fun=[line]) if as_rule else build(line)
    except sk.ModelError as error:
        assert "line 1" in str(error)  # noqa: PT017
    else:
        assert line.strip() in model.transitions + model.pts_fun
