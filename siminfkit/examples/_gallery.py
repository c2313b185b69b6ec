"""`gallery`: the scenario files in this folder, by name."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, overload

from siminfkit.checks import choose
from siminfkit.files import load
from siminfkit.scenario import Model, html_table, spec_of

if TYPE_CHECKING:
    from IPython.lib.pretty import PrettyPrinter

_FOLDER = Path(__file__).parent
# From the simplest on.
_NAMES = (
    "sir",
    "seir",
    "sirs",
    "measles",
    "school",
    "households",
    "malaria",
    "cholera",
    "sti",
    "superspreading",
    "strains",
    "vaccination",
    "towns",
    "herd",
    "herds",
)


class Listing(dict[str, str]):
    """Each scenario's story, by name."""

    def __repr__(self) -> str:
        return "\n".join(f"{name:<16}{story}" for name, story in self.items())

    def _repr_pretty_(self, printer: PrettyPrinter, _: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return html_table("Gallery", ["name", "story"], self.items(), len(self))


@cache
def _entry(name: str) -> Model:
    model = load(_FOLDER / f"{name}.yaml")
    assert isinstance(model, Model)
    return model


@overload
def gallery() -> Listing: ...
@overload
def gallery(name: str) -> Model: ...
def gallery(name: str | None = None) -> Model | Listing:
    """A ready model from the textbooks, with its story, labelled sliders and charts; or a list of them.

    Parameters
    ----------
    name
        Which one, such as "measles". Leave it out to see them all.

    Returns
    -------
    Model or dict
        An ordinary model; or each one's story, by name.

    Examples
    --------
    >>> list(sk.gallery())[:4]
    ['sir', 'seir', 'sirs', 'measles']
    >>> round(sk.r0(sk.gallery("sir")), 2)
    3.0
    """
    if name is None:
        return Listing({each: spec_of(_entry(each)).about.story for each in _NAMES})
    if isinstance(name, str):  # anything else is refused below
        name = name.strip().lower()
    return _entry(choose(name, _NAMES, "model in the gallery:"))


def is_in_gallery(name: str) -> bool:
    return name in _NAMES
