"""Teach and explore stochastic epidemics. The names in `__all__` are the whole public interface."""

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
    "erlang",
    "fit",
    "load",
    "mparse",
    "r0",
    "read_table",
    "run",
    "save",
    "sensitivity",
    "stratify",
    "sweep",
]
