"""Teach and explore stochastic epidemics. The names in `__all__` are the whole public interface."""

from siminfkit._version import __version__
from siminfkit.analysis._run import run
from siminfkit.county._county import County
from siminfkit.county._settings import NodeGroup
from siminfkit.model._builtin import SEIR, SIR, SIS
from siminfkit.model._errors import ModelError, ModelWarning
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
from siminfkit.results._result import Result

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
    "Parachutes",
    "RandomPopulation",
    "Result",
    "Schedule",
    "SuperSpreader",
    "Transfers",
    "__version__",
    "mparse",
    "run",
]
