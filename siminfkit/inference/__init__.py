"""Learning about a model from observed counts."""

from siminfkit.inference._filter import Filtered, bands_of, particle_filter, scenario_followed_by
from siminfkit.inference._filter_checks import missed_bands
from siminfkit.inference._fit import ALGORITHMS, Fit, fit
from siminfkit.inference._observed import Observed, Series
from siminfkit.inference._projection import Projection, has_reports, today_of
from siminfkit.inference._read_observed import Data, read_observed
from siminfkit.inference._reports import Reports, summary_of
from siminfkit.inference._rt import Rt, rt
from siminfkit.inference._smoothing import whole_paths_behind

__all__ = [
    "ALGORITHMS",
    "Data",
    "Filtered",
    "Fit",
    "Observed",
    "Projection",
    "Reports",
    "Rt",
    "Series",
    "bands_of",
    "fit",
    "has_reports",
    "missed_bands",
    "particle_filter",
    "read_observed",
    "rt",
    "scenario_followed_by",
    "summary_of",
    "today_of",
    "whole_paths_behind",
]
