"""Turns a Model into machine code and runs trials of it."""

from siminfkit.engine._cores import usable_cores
from siminfkit.engine._job import Job
from siminfkit.engine._progress import ProgressCallback, ProgressOption, part_of, progress_bar
from siminfkit.engine._segmented_run import Segment, SegmentedRun
from siminfkit.engine._simulate import PREPARED, prepare_solver, replayer, resumable_trials, simulate
from siminfkit.engine._wasm_export import WasmBundle

__all__ = [
    "PREPARED",
    "Job",
    "ProgressCallback",
    "ProgressOption",
    "Segment",
    "SegmentedRun",
    "WasmBundle",
    "part_of",
    "prepare_solver",
    "progress_bar",
    "replayer",
    "resumable_trials",
    "simulate",
    "usable_cores",
]
