"""Teach and explore stochastic epidemics. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from siminfkit._version import __version__
from siminfkit.analysis._compare import compare
from siminfkit.analysis._fit import fit
from siminfkit.analysis._reproduction import r0
from siminfkit.analysis._run import run
from siminfkit.analysis._sensitivity import sensitivity
from siminfkit.analysis._sweep import sweep
from siminfkit.county._county import County
from siminfkit.county._settings import NodeGroup
from siminfkit.files._io import load, save
from siminfkit.files._tables import read_table
from siminfkit.model._builtin import SEIR, SIR, SIS
from siminfkit.model._errors import ModelError, ModelWarning
from siminfkit.model._errors import suggest as _suggest
from siminfkit.model._model import Model, mparse
from siminfkit.model._parameters import Draw, Schedule
from siminfkit.model._recipes import (
    FirstCases,
    MassEntry,
    MassExit,
    Parachutes,
    RandomPopulation,
    SuperSpreader,
    Transfers,
)
from siminfkit.results._outcomes import Outcome
from siminfkit.results._result import Result
from siminfkit.strata._strata import Strata
from siminfkit.strata._stratify import erlang, stratify

if TYPE_CHECKING:
    from siminfkit.plots._diagram import diagram
    from siminfkit.plots._notebook import notebook
    from siminfkit.plots._plot import plot
    from siminfkit.ui._explorer import explore

# These need Bokeh or Panel, which are slow to import, so they are fetched on first use.
_ON_DEMAND = {
    "diagram": "plots._diagram",
    "notebook": "plots._notebook",
    "plot": "plots._plot",
    "explore": "ui._explorer",
}

__all__ = [
    "SEIR",
    "SIR",
    "SIS",
    "County",
    "Draw",
    "FirstCases",
    "MassEntry",
    "MassExit",
    "Model",
    "ModelError",
    "ModelWarning",
    "NodeGroup",
    "Outcome",
    "Parachutes",
    "RandomPopulation",
    "Result",
    "Schedule",
    "Strata",
    "SuperSpreader",
    "Transfers",
    "__version__",
    "compare",
    "diagram",
    "erlang",
    "explore",
    "fit",
    "load",
    "mparse",
    "notebook",
    "plot",
    "r0",
    "read_table",
    "run",
    "save",
    "sensitivity",
    "stratify",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"siminfkit has no '{name}'. {_suggest(name, __all__)}")
    return getattr(import_module(f"siminfkit.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return __all__
