"""Running scenarios, and asking questions of many runs."""

from siminfkit.analysis._analysis_result import AnalysisResult
from siminfkit.analysis._carrying_on import carried_on, lasting, reporting_also, result_of, tallies_to_keep
from siminfkit.analysis._compare import Comparison, compare
from siminfkit.analysis._daily_step_warnings import doubts_about
from siminfkit.analysis._executors import Workers, on_executor, recordings
from siminfkit.analysis._fewer_reports import reported_only_at
from siminfkit.analysis._intervals import ENOUGH_TO_AGREE, margin_of_mean, paired_change, student_quantile
from siminfkit.analysis._pause import Paused, pause
from siminfkit.analysis._r0 import next_generation, r0
from siminfkit.analysis._run import cells_in_a_trial, read_seed, read_threads, read_trials, run
from siminfkit.analysis._sensitivity import Sensitivity, sensitivity
from siminfkit.analysis._study import CELLS_IN_A_JOB, Study, read_names, read_range
from siminfkit.analysis._sweep import Sweep, sweep, swept_outcomes

__all__ = [
    "CELLS_IN_A_JOB",
    "ENOUGH_TO_AGREE",
    "AnalysisResult",
    "Comparison",
    "Paused",
    "Sensitivity",
    "Study",
    "Sweep",
    "Workers",
    "carried_on",
    "cells_in_a_trial",
    "compare",
    "doubts_about",
    "lasting",
    "margin_of_mean",
    "next_generation",
    "on_executor",
    "paired_change",
    "pause",
    "r0",
    "read_names",
    "read_range",
    "read_seed",
    "read_threads",
    "read_trials",
    "recordings",
    "reported_only_at",
    "reporting_also",
    "result_of",
    "run",
    "sensitivity",
    "student_quantile",
    "sweep",
    "swept_outcomes",
    "tallies_to_keep",
]
