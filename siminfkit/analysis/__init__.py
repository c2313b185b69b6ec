"""Running scenarios, and asking questions of many runs."""

from siminfkit.analysis._compare import Comparison, compare
from siminfkit.analysis._intervals import margin_of_mean, paired_change
from siminfkit.analysis._jobs import Job, Workers, recordings
from siminfkit.analysis._reproduction import next_generation, r0
from siminfkit.analysis._run import cells_in_a_trial, read_seed, read_trials, run
from siminfkit.analysis._sensitivity import Sensitivity, sensitivity
from siminfkit.analysis._stale_mixing import doubts_about
from siminfkit.analysis._study import Finding, Study, read_names, read_range
from siminfkit.analysis._sweep import Sweep, sweep, swept_outcomes

__all__ = [
    "Comparison",
    "Finding",
    "Job",
    "Sensitivity",
    "Study",
    "Sweep",
    "Workers",
    "cells_in_a_trial",
    "compare",
    "doubts_about",
    "margin_of_mean",
    "next_generation",
    "paired_change",
    "r0",
    "read_names",
    "read_range",
    "read_seed",
    "read_trials",
    "recordings",
    "run",
    "sensitivity",
    "sweep",
    "swept_outcomes",
]
