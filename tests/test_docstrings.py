"""Every public function, class and method says what it takes and gives, with an example that runs."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest

import siminfkit as sk

GENERATOR = runpy.run_path(str(Path(__file__).parents[1] / "docs/generate.py"))
THINGS = GENERATOR["public_things"]()
METHODS = {
    method.__qualname__: method
    for kind in filter(inspect.isclass, THINGS.values())
    for name, method in inspect.getmembers(kind, lambda x: inspect.isfunction(x) or inspect.ismethod(x))
    if not name.startswith("_")
}
EACH = pytest.mark.parametrize("thing", (THINGS | METHODS).values(), ids=THINGS | METHODS)


@EACH
def test_its_parameters_and_what_it_returns_are_described(thing):
    text = inspect.getdoc(thing)
    if inspect.isclass(thing) and (issubclass(thing, Exception) or thing in GENERATOR["RETURNED"]):
        assert text  # users do not build these by hand
        return
    section = re.search(r"(?s)\nParameters\n-+\n(.*?)\n\n", text)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", section[1]))) if section else []
    signature = inspect.signature(thing)
    expected = getattr(thing, "_settings", set(signature.parameters) - {"self"})
    assert sorted(described) == sorted(expected)
    assert ("\nReturns\n" in text) == (signature.return_annotation not in (None, "None"))


@EACH
def test_its_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {"sk": sk}, "example", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed


@EACH
def test_its_signature_names_types_briefly(thing):
    """As they are written in the source, and not spelled out with the paths of their modules."""
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    assert "siminfkit." not in str(inspect.signature(thing))
    assert "collections.abc" not in str(inspect.signature(thing))
