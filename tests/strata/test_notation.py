"""flepiMoP's notation. The tuple-style cases are the examples of its guide."""

import pytest

import siminfkit as sk

AXES = {"state": ["S", "I"], "vax": ["u", "v"]}
BOTH = {"source": [["S"], ["u", "v"]], "destination": [["I"], ["u", "v"]], "rate": [[0.1], [3, 0.5]]}
ALL_I = [["I", "u"], ["I", "v"]]


def expand(glob, axes=AXES):
    return [tuple(row) for row in sk.Strata(axes, [glob]).table().itertuples(index=False)]


def rate_text(glob, scaling=None, **more):
    strata = sk.Strata(AXES, [glob], scaling=scaling)
    return strata.model(u0={"S_u": 9}, tspan=[1], **more).transitions[1].split(" -> ")[1]


def test_compartments_are_the_product_with_the_last_axis_fastest():
    assert sk.Strata(AXES, []).compartments == ("S_u", "S_v", "I_u", "I_v")
    four = {
        "state": ["S", "I"],
        "age": ["child", "adult"],
        "doses": ["no", "1dose", "2dose"],
        "brand": [1, 2],
    }
    assert (
        repr(sk.Strata(four, []))
        == "<Strata: 24 compartments (2 state × 2 age × 3 doses × 2 brand), 0 transitions>"
    )


def test_the_guides_single_transition():
    glob = {
        "source": ["S", "u"],
        "destination": ["I", "u"],
        "proportional_to": [[["S", "u"]], ALL_I],
        "rate": [0.3],
        "proportion_exponent": [1, "alpha"],
    }
    assert expand(glob) == [("S_u", "I_u", "0.3", ["S_u", "I_u + I_v"], ["1", "alpha"])]
    assert rate_text(glob, gdata={"alpha": 0.9}) == "0.3*S_u*(I_u + I_v)^alpha"
    for written in ([["S_u"], ["I_u", "I_v"]], ["S_u", "I_u + I_v"]):
        assert expand(glob | {"proportional_to": written}) == expand(glob)
    assert expand(glob | {"proportion_exponent": ["1 * alpha"]}) == expand(glob)


def test_the_guides_glob():
    factors = [[["S", "u"], ["S", "v"]], ALL_I, [["I", "v"]]]
    assert expand(BOTH | {"proportional_to": factors, "proportion_exponent": [[1, 1], [0.9, 0.8]]}) == [
        ("S_u", "I_u", "0.1*3", ["S_u", "I_u + I_v"], ["1", "0.9"]),
        ("S_v", "I_v", "0.1*0.5", ["S_v", "I_v"], ["1", "0.8"]),
    ]
    everyone = expand(BOTH | {"proportional_to": [factors[0], ALL_I, ALL_I]})
    assert [row[3] for row in everyone] == [["S_u", "I_u + I_v"], ["S_v", "I_u + I_v"]]


def test_ends_pair_up_in_order_and_broadcast():
    assert [row[:2] for row in expand(BOTH | {"destination": [["I"], ["v", "u"]]})] == [
        ("S_u", "I_v"),
        ("S_v", "I_u"),
    ]
    assert [row[:3] for row in expand(BOTH | {"destination": ["I", "u"], "rate": [0.1, 3]})] == [
        ("S_u", "I_u", "0.1*3"),
        ("S_v", "I_u", "0.1*3"),
    ]


def test_axis_style_picks_from_the_outer_list_and_sums_an_inner_one():
    own = expand(
        BOTH | {"proportional_to": ["source", ["I", ["u", "v"]]], "proportion_exponent": [[1, 1], [0.9, 0.8]]}
    )
    assert [row[3:] for row in own] == [
        (["S_u", "I_u"], ["1", "0.9*0.8"]),
        (["S_v", "I_v"], ["1", "0.9*0.8"]),
    ]
    assert expand(BOTH | {"proportional_to": ["source", ["I", [["u", "v"]]]]})[1][3] == ["S_v", "I_u + I_v"]


def test_scaling_follows_the_style_and_must_be_chosen_when_that_is_unclear():
    axis, as_tuples = ({**BOTH, "proportional_to": ["source", factor]} for factor in (["I", "u"], ALL_I))
    assert rate_text(axis) == "S_u*0.1*3*I_u/population"
    assert rate_text(axis, "none") == "0.1*3*S_u*I_u"
    assert rate_text(as_tuples, "population") == "S_u*0.1*3*(I_u + I_v)/population"
    with pytest.raises(sk.ModelError, match="scaling='population' or"):
        sk.Strata(AXES, [axis, as_tuples]).model(u0={"S_u": 1}, tspan=[1])


@pytest.mark.parametrize(
    ("changes", "caution", "rate"),
    [
        ({"rate": ["1+2", "3"]}, "without brackets", "(1 + 2*3)*S_u"),
        ({"rate": "0.25"}, "read whole", "0.25*S_u"),
        ({"rate": [2, 3, 4]}, "more entries than there are axes", "2*3*S_u"),
        ({"rate": [[2, 5], 3]}, "too many items", "2*3*S_u"),
        (
            {"rate": [2], "proportional_to": ["source", ["I", "u"], ["I", "v"]]},
            "each factor",
            "S_u*2*I_u/population*2*I_v/population",
        ),
    ],
)
def test_gempyors_surprises_are_followed_or_mended_with_a_warning(changes, caution, rate):
    with pytest.warns(sk.ModelWarning, match=caution):
        assert rate_text(BOTH | changes) == rate


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"source": [["S", "I"], "u"], "destination": ["I", ["u", "v"]]}, "at least as long"),
        ({"source": ["S", "w"]}, "'w' is no label of the axis 'vax'"),
        ({"source": ["S"]}, "an entry for each axis"),
        ({"rate": None}, "'rate' is missing"),
        ({"rate": ["bta"]}, "Did you mean 'beta'"),
        ({"rate": ["S_u"]}, "unknown name 'S_u'"),
        ({"rate": ["1) -> I_u #"]}, "closes nothing"),
        ({"proportional_to": [["I", "x"]]}, r"(?s)In axis style: .*In tuple style: "),
        (
            {"proportional_to": ["source", ["I", "u"]], "proportion_exponent": [[1, 1]]},
            "each of the 2 factors",
        ),
        ({"proportion_exponent": [[-1, 1]]}, "must not be negative"),
    ],
)
def test_a_bad_glob_is_named(changes, message):
    with pytest.raises(sk.ModelError, match=message) as caught:
        rate_text(BOTH | changes, gdata={"beta": 1})
    assert "transitions, item 1" in str(caught.value)


def test_runaway_products_and_clashing_names_are_refused():
    with pytest.raises(sk.ModelError, match="Too many compartments"):
        sk.Strata({f"axis{number}": list("abcdefghij") for number in range(12)}, [])
    with pytest.raises(sk.ModelError, match="Too many transitions"):
        sk.Strata(AXES, [{"source": [["S"] * 5000, ["u"] * 5000], "destination": ["I", "u"], "rate": 1}])
    with pytest.raises(sk.ModelError, match="'a_b_c' 2 times"):
        sk.Strata({"x": ["a", "a_b"], "y": ["b_c", "c"]}, [])


def test_sums_by_axis():
    model = sk.Strata(AXES, []).model(u0={"S_u": 1, "S_v": 20, "I_u": 300, "I_v": 4000}, tspan=[1])
    result = sk.run(model, trials=1)
    assert result.summary("I by vax")[["vax", "median"]].to_numpy().tolist() == [["u", 300], ["v", 4000]]
    assert result.summary("S/(S + I)", by="vax")["median"].tolist() == [1 / 301, 20 / 4020]
    assert result.summary("v")["median"].item() == 4020
    with pytest.raises(sk.ModelError, match="Did you mean 'vax'"):
        result.summary("I by vaxx")
