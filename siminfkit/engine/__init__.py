"""Turns a Model into machine code and runs trials of it."""

from siminfkit.engine._cores import usable_cores
from siminfkit.engine._progress import ProgressCallback, ProgressOption, part_of, progress_bar
from siminfkit.engine._runner import PREPARED, Runner
from siminfkit.engine._segmented_run import Segment, SegmentedRun
from siminfkit.engine._wasm_export import WasmBundle
from siminfkit.engine.older import older_runner

__all__ = [
    "PREPARED",
    "ProgressCallback",
    "ProgressOption",
    "Runner",
    "Segment",
    "SegmentedRun",
    "WasmBundle",
    "older_runner",
    "part_of",
    "progress_bar",
    "usable_cores",
]
