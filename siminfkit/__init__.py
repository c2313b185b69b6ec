"""Teach and explore stochastic epidemics. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from siminfkit._version import __version__
from siminfkit.analysis import (
    Comparison,
    Paused,
    Sensitivity,
    Sweep,
    compare,
    pause,
    r0,
    run,
    sensitivity,
    sweep,
)
from siminfkit.checks import ModelError, ModelWarning
from siminfkit.checks import suggest as _suggest
from siminfkit.county import County, NodeGroup
from siminfkit.examples import gallery
from siminfkit.files import load, read_table, save
from siminfkit.inference import Filtered, Fit, Projection, Reports, Rt, fit, particle_filter, rt
from siminfkit.model import (
    Draw,
    FirstCases,
    MassEntry,
    MassExit,
    Parachutes,
    RandomPopulation,
    Schedule,
    SuperSpreader,
    Transfers,
    distance_coupling,
)
from siminfkit.publishing import publish
from siminfkit.results import Outcome, Result
from siminfkit.scenario import SEIR, SIR, SIS, Model, Scenario, mparse
from siminfkit.strata import Strata, erlang, stratify

if TYPE_CHECKING:
    from siminfkit.plots import Diagram, Equations, diagram, equations, notebook, plot
    from siminfkit.ui import Explorer, explore

# These need Bokeh or Panel, which are slow to import, so they are fetched on first use.
_ON_DEMAND = {
    "Diagram": "plots",
    "Equations": "plots",
    "Explorer": "ui",
    "diagram": "plots",
    "equations": "plots",
    "notebook": "plots",
    "plot": "plots",
    "explore": "ui",
}

__all__ = [
    "SEIR",
    "SIR",
    "SIS",
    "Comparison",
    "County",
    "Diagram",
    "Draw",
    "Equations",
    "Explorer",
    "Filtered",
    "FirstCases",
    "Fit",
    "MassEntry",
    "MassExit",
    "Model",
    "ModelError",
    "ModelWarning",
    "NodeGroup",
    "Outcome",
    "Parachutes",
    "Paused",
    "Projection",
    "RandomPopulation",
    "Reports",
    "Result",
    "Rt",
    "Scenario",
    "Schedule",
    "Sensitivity",
    "Strata",
    "SuperSpreader",
    "Sweep",
    "Transfers",
    "__version__",
    "compare",
    "diagram",
    "distance_coupling",
    "equations",
    "erlang",
    "explore",
    "fit",
    "gallery",
    "load",
    "mparse",
    "notebook",
    "particle_filter",
    "pause",
    "plot",
    "publish",
    "r0",
    "read_table",
    "rt",
    "run",
    "save",
    "sensitivity",
    "stratify",
    "sweep",
]


def __getattr__(name: str) -> object:
    if name not in _ON_DEMAND:
        raise AttributeError(f"siminfkit has no '{name}'. {_suggest(name, __all__)}")
    return getattr(import_module(f"siminfkit.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return __all__
