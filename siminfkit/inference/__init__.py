"""Learning about a model from observed counts."""

from siminfkit.inference._fit import Fit, fit
from siminfkit.inference._observed import TIME_COLUMNS, Observed, read_observed

__all__ = ["TIME_COLUMNS", "Fit", "Observed", "fit", "read_observed"]
