import io
import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from bokeh.core.validation import check_integrity
from bokeh.models import DatetimeAxis
from examples import stratified_model
from matplotlib.colors import to_rgb
from matplotlib.dates import num2date
from support import sir, small_county

import siminfkit as sk
from siminfkit.lessons import boarding_school
from siminfkit.plots._style import PALETTE


@pytest.fixture(scope="module")
def result():
    return sk.run(small_county(groups=[{"name": "a"}, {"name": "b"}], first_case_groups="b"), seed=1)


def drawn(figure, name="lines"):
    assert not check_integrity(figure.references()).error
    return figure.select_one({"name": name}).data_source.data


def legend(figure):
    return [item.label.value for item in figure.legend[0].items]


def test_the_line_is_the_median_from_the_starting_state_on_a_date_axis(result):
    figure = sk.plot(result, "I + uI", rolling=7)
    (x,), (y,) = drawn(figure)["x"], drawn(figure)["y"]
    assert y[1:] == pytest.approx(result.summary("I + uI", rolling=7)["median"].to_numpy())
    assert y[0] == result.totals(start=True).query("time == -1")["I"].median()
    assert str(x[1].astype(int).astype("datetime64[ms]"))[:10] == "2020-06-01"
    assert isinstance(figure.xaxis[0], DatetimeAxis)


def test_trials_groups_and_axes(result):
    assert (
        drawn(sk.plot(result, "I", style="trials"))["y"][2][1:].tolist()
        == result.totals().query("trial == 3")["I"].tolist()
    )
    assert legend(sk.plot(result, "I", by="group")) == ["a", "b"]
    assert legend(sk.plot(sk.run(stratified_model(), trials=2), "I by age")) == ["young", "old"]


def test_a_compartment_keeps_its_colour(result):
    assert drawn(sk.plot(result, ["S", "H"]))["colour"][1] == drawn(sk.plot(result, "H"))["colour"][0]


def test_the_ode_and_data_can_be_laid_over():
    model = sir(763, 1, 14)
    ode = sk.run(model, method="ode")
    figure = sk.plot(sk.run(model, trials=5), "I", versus=ode, data=boarding_school(), log=True)
    assert legend(figure) == ["I", "ODE", "observed"]
    assert drawn(figure)["y"][1][1:] == pytest.approx(ode.totals()["I"].to_numpy())
    assert drawn(figure, "points")["y"] == boarding_school()["I"].tolist()


def test_the_heat_map_has_a_row_a_node_by_group(result):
    (image,) = drawn(sk.plot(result, "I", style="nodes", trial=2), "cells")["image"]
    by_group = result.totals(by="group").query("trial == 2")["I"].to_numpy().reshape(90, 2).T
    assert np.array_equal(image.reshape(2, 15, 90).sum(axis=1), by_group)


def test_each_finding_has_its_plot():
    model = sir(763, 1, 14, beta=1.5, gamma=0.4)
    line = sk.sweep(model, {"beta": [2, 1]}, trials=5)
    grid = sk.sweep(model, {"beta": [1, 2], "gamma": [0.3, 0.5]}, method="ode")
    assert drawn(sk.plot(line, "total infected"), "sweep")["x"].tolist() == [1, 2]
    assert drawn(sk.plot(grid, "peak infected"), "sweep")["mean"].tolist() == grid.table["mean"][:4].tolist()
    assert len(drawn(sk.plot(grid, ["peak infected", "total infected"]), "best")["x"]) == 1
    comparison = sk.compare({"a": model, "b": model.replace(beta=1)}, trials=5)
    assert legend(sk.plot(comparison, "I")) == ["a", "b"]
    assert sk.plot(comparison, "total infected").y_range.factors == ["b"]
    ranked = sk.sensitivity(model, {"gamma": (0.39, 0.4), "beta": (0.5, 2)}, samples=20, method="ode", seed=1)
    assert sk.plot(ranked).y_range.factors[-1] == "beta"
    fit = sk.fit(model, boarding_school(), {"beta": (1, 2), "gamma": (0.1, 1)})
    assert len(drawn(sk.plot(fit), "points")["y"]) == 14
    assert [len(row.children) for row in sk.plot(fit, "posterior").children] == [2, 2]


def test_the_diagram_has_a_box_a_compartment_and_an_arrow_a_flow():
    svg = ElementTree.fromstring(sk.diagram(sk.County()).svg)
    assert {text.text for text in svg.findall("{*}text")} == set(sk.County().model.compartments) - {"cumI"}
    assert len(svg.findall("{*}path")) == len(svg.findall("{*}polygon")) == 23
    assert not svg.findall(".//*[@id]")  # which another diagram on the page would share


def test_in_a_terminal_the_diagram_lists_its_arrows_and_their_rates():
    lines = ["S -> beta*S*I -> I + cases", "I -> gamma*I -> Dead", "I -> mu*I -> Dead", "@ -> births -> S"]
    model = sk.mparse(
        lines,
        u0={"S": 9, "I": 1, "Dead": 0, "cases": 0},
        gdata={"beta": 1, "gamma": 1, "mu": 1, "births": 1},
        tspan=[1, 2],
    )
    assert repr(sk.diagram(model)).splitlines() == [
        "Flow diagram of S, I, Dead",
        "  S -> I      beta*S*I  (infection)",
        "  I -> Dead   gamma*I",
        "              mu*I",
        "  @ -> S      births",
    ]


def test_the_text_of_a_large_diagram_says_what_it_leaves_out():
    chain = [f"X{at} -> X{at} -> X{at + 1}" for at in range(70)]
    parallel = [f"X0 -> {rate}*X0 -> X1" for rate in range(2, 10)]
    u0 = {f"X{at}": 1 for at in range(71)}
    text = str(sk.diagram(sk.mparse(chain + parallel, u0=u0, tspan=[1, 2])))
    assert "and 3 more" in text
    assert "X60" not in text
    assert text.endswith("no more than 60 compartments.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"what": "Ix"}, "unknown name"),
        ({"style": "bands"}, "Did you mean 'band'"),
        ({"interval": 95}, "0 to 1"),
    ],
)
def test_bad_options(result, options, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.plot(result, **options)


def test_matplotlib_draws_the_same_lines(result):
    (axes,) = sk.plot(result, ["I", "uI"], style="trial", trial=3, backend="matplotlib").axes
    trial = result.totals().query("trial == 3")
    assert [line.get_ydata()[1:].tolist() for line in axes.lines[:2]] == [
        trial["I"].tolist(),
        trial["uI"].tolist(),
    ]
    assert num2date(axes.lines[0].get_xdata()[1]).date().isoformat() == "2020-06-01"
    assert [text.get_text() for text in axes.get_legend().get_texts()][:2] == ["I", "uI"]


def test_matplotlib_draws_every_kind_of_plot(result):
    model = sir(763, 1, 14, beta=1.5, gamma=0.4)
    grid = sk.sweep(model, {"beta": [1, 2], "gamma": [0.3, 0.5]}, method="ode")
    fit = sk.fit(model, boarding_school(), {"beta": (1, 2), "gamma": (0.1, 1)})
    kinds = [
        (result, {"what": "phi", "log": True, "title": "$not maths_$"}),
        (result, {"style": "nodes"}),
        (sk.sweep(model, {"beta": [2, 1]}, trials=5), {}),
        (grid, {}),
        (grid, {"what": ["peak infected", "total infected"]}),
        (sk.compare({"a": model, "b": model.replace(beta=1)}, trials=5), {}),
        (
            sk.sensitivity(model, {"gamma": (0.3, 0.4), "beta": (0.5, 2)}, samples=20, method="ode", seed=1),
            {},
        ),
        (fit, {}),
        (fit, {"what": "posterior"}),
    ]
    for thing, options in kinds:
        figure = sk.plot(thing, backend="matplotlib", **options)
        figure.savefig(io.BytesIO())
        assert figure.axes[0].has_data()


def test_colours_stand_out_from_white_and_four_groups_differ_without_green_cones():
    def linear(colour):
        shares = np.array(to_rgb(colour))
        return np.where(shares > 0.04045, ((shares + 0.055) / 1.055) ** 2.4, shares / 12.92)

    assert min(1.05 / (linear(colour) @ [0.2126, 0.7152, 0.0722] + 0.05) for colour in PALETTE) >= 3
    # Machado, Oliveira and Fernandes (2009), for deuteranopia.
    seen_as = np.array([[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]])
    seen = [np.clip(seen_as @ linear(colour), 0, 1) ** (1 / 2.2) for colour in PALETTE[:4]]
    assert min(np.linalg.norm(first - second) for first, second in itertools.combinations(seen, 2)) > 0.25
