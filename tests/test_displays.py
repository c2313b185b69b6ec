"""What a notebook and tab completion show of the kit's objects."""

import pytest
from support import sir

import siminfkit as sk

MARKUP = "<img src=x>"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sk.County(traced_share=0.25), "traced_share"),
        (sk.gallery, "malaria"),
        (
            lambda: sk.Strata(
                {"stage": ["S", "I"]}, [{"source": ["S"], "destination": ["I"], "rate": ["k"]}]
            ),
            "k",
        ),
        (lambda: sk.compare({MARKUP: sir(), "b": sir().replace(beta=0.2)}, trials=5, seed=1), "&lt;img"),
    ],
)
def test_it_shows_itself_as_a_table_with_text_escaped(make, words):
    html = make()._repr_html_()
    assert "<table" in html
    assert words in html
    assert MARKUP not in html


def test_the_gallery_lists_a_model_on_each_line():
    assert [line.split()[0] for line in repr(sk.gallery()).splitlines()] == list(sk.gallery())


def test_tab_completion_offers_every_public_name():
    assert set(sk.__all__) <= set(dir(sk))


def test_equal_models_are_one_key():
    assert len({sir(), sir(), sir().replace(beta=0.9)}) == 2
