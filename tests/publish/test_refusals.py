import pytest
from support import sir, small_county

import siminfkit as sk
from siminfkit.cli import main


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        (["days"], "'days' cannot be a slider.*its size or its clock"),
        (["nodes"], "'nodes' cannot be a slider"),
        (["trials"], "'trials' cannot be a slider"),
        (["variant"], "'variant' cannot be a slider.*not a plain number"),
        (["r_no_action"], "'r_no_action' cannot be a slider.*one number"),
        (["r0_spread"], "'r0_spread' cannot be a slider.*drawn at random"),
        (["within_rate", "within_nodes"], "'within_nodes' cannot be a slider.*'within_rate'"),
        (["lift_dely"], "Did you mean 'lift_delay'"),
    ],
)
def test_what_cannot_be_a_slider_is_refused_by_name(controls, message, tmp_path):
    with pytest.raises(sk.ModelError, match=message):
        sk.publish(small_county(nodes=100), tmp_path / "page.html", controls=controls)
    assert not list(tmp_path.iterdir())


def test_a_slider_that_only_matters_once_another_has_moved_is_refused(tmp_path):
    with pytest.raises(sk.ModelError, match="'within_nodes' cannot be a slider.*within_rate"):
        sk.publish(
            small_county(within_rate=0), tmp_path / "page.html", controls=["within_rate", "within_nodes"]
        )


def test_one_of_the_usual_sliders_is_left_out_by_name(tmp_path):
    with pytest.warns(sk.ModelWarning, match="'beta' cannot be a slider.*left out"):
        page = sk.publish(sir(beta=sk.Schedule({0: 0.3, 9: 0.1})), tmp_path / "page.html").read_text("utf-8")
    assert ('name="beta"' in page, 'name="gamma"' in page) == (False, True)


def test_the_command_writes_the_same_page(tmp_path):
    assert (
        main(["publish", "sir", "--out", str(tmp_path / "a.html"), "--control", "I", "--plot", "S, I"]) == 0
    )
    made = sk.publish(sk.gallery("sir"), tmp_path / "b.html", controls=["I"], plots=[["S", "I"]])
    assert made.read_bytes() == (tmp_path / "a.html").read_bytes()


def test_a_label_that_a_split_has_left_with_no_count_is_no_slider(tmp_path):
    page = sk.publish(sk.erlang(sk.gallery("sir"), "I", 3), tmp_path / "page.html", trials=2).read_text(
        "utf-8"
    )
    assert ('name="I"' in page, 'type="range"' in page, "a sharp one may be missed" in page) == (
        False,
        True,
        True,
    )
