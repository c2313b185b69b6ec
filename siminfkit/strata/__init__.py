"""Compartments as a product of axes: flepiMoP's notation, and splitting an existing model."""

from siminfkit.strata._apportion import apportion
from siminfkit.strata._axes import Axes, as_identifier
from siminfkit.strata._erlang import erlang
from siminfkit.strata._strata import MODIFIED, POPULATION, Strata, axes_of, parameters_of, scaling_of
from siminfkit.strata._stratify import stratify

__all__ = [
    "MODIFIED",
    "POPULATION",
    "Axes",
    "Strata",
    "apportion",
    "as_identifier",
    "axes_of",
    "erlang",
    "parameters_of",
    "scaling_of",
    "stratify",
]
