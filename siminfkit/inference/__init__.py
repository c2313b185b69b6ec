"""Learning about a model from observed counts."""

from siminfkit.inference._filter import Filtered, bands_of, particle_filter
from siminfkit.inference._fit import ALGORITHMS, Fit, fit
from siminfkit.inference._observed import Data, Observed, read_observed
from siminfkit.inference._plain_tables import TIME_COLUMNS, read_plain_table
from siminfkit.inference._reports import Reports, summary_of, tidied
from siminfkit.inference._rt import Rt, rt

__all__ = [
    "ALGORITHMS",
    "TIME_COLUMNS",
    "Data",
    "Filtered",
    "Fit",
    "Observed",
    "Reports",
    "Rt",
    "bands_of",
    "fit",
    "particle_filter",
    "read_observed",
    "read_plain_table",
    "rt",
    "summary_of",
    "tidied",
]
