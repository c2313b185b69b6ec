"""Turns a Model into machine code and runs trials of it."""

from siminfkit.engine._cores import usable_cores
from siminfkit.engine._progress import Progress, Watch, part_of, watching
from siminfkit.engine._runner import METHODS, PREPARED, Runner
from siminfkit.engine._segmented_run import Journey, Leg
from siminfkit.engine._wasm_export import Shipment
from siminfkit.engine.older import older_runner

__all__ = [
    "METHODS",
    "PREPARED",
    "Journey",
    "Leg",
    "Progress",
    "Runner",
    "Shipment",
    "Watch",
    "older_runner",
    "part_of",
    "usable_cores",
    "watching",
]
