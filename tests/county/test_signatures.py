"""What help() and tab completion show of the classes that are made of settings."""

import inspect
import pydoc

import pytest

import siminfkit as sk
from siminfkit.checks import Record, settings_of

PUBLIC = [getattr(sk, name) for name in sk.__all__]
RECORDS = [kind for kind in PUBLIC if inspect.isclass(kind) and issubclass(kind, Record)]


@pytest.mark.parametrize("kind", RECORDS)
def test_a_signature_lists_every_setting_by_keyword(kind):
    *named, others = inspect.signature(kind).parameters.values()
    assert [each.name for each in named] == list(settings_of(kind))
    assert all(each.kind is each.KEYWORD_ONLY for each in named)
    assert others.kind is others.VAR_KEYWORD


@pytest.mark.parametrize(
    ("kind", "shown"),
    [
        (sk.County, "days: int = 365"),
        (sk.County, "start_date: str | date = '2020-06-01'"),
        (sk.County, "r_distancing: float | Schedule | None = 2.0"),
        (sk.County, "groups: list[NodeGroup] = []"),
        (sk.NodeGroup, "name: str = <required>"),
        (sk.FirstCases, "tally: str | None = None"),
    ],
)
def test_help_shows_short_types_and_defaults(kind, shown):
    assert shown in str(inspect.signature(kind))
    assert shown in pydoc.render_doc(kind, renderer=pydoc.plaintext)


def test_the_defaults_that_are_shown_make_the_default_county():
    parameters = inspect.signature(sk.County).parameters
    names = [name for name, each in settings_of(sk.County).items() if each.variant != "isolation"]
    assert sk.County(**{name: parameters[name].default for name in names}) == sk.County()


def test_a_notebook_completes_a_settings_name():
    jedi = pytest.importorskip("jedi")  # IPython's completer
    completions = jedi.Interpreter("County(lift_d", [{"County": sk.County}]).complete()
    assert "lift_delay=" in [each.name for each in completions]


def test_subjects_come_in_their_order():
    subjects = dict.fromkeys(each.subject for each in settings_of(sk.County).values())
    assert " ".join(subjects) == "run people start spread disease policy reopening mixing events model"
