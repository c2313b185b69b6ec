"""Turns a Model into machine code and runs trials of it."""

from typing import TYPE_CHECKING

from siminfkit.engine._cores import usable_cores
from siminfkit.engine._journey import Journey, Leg
from siminfkit.engine._progress import Progress, Watch, part_of, watching
from siminfkit.engine._runner import METHODS, PREPARED, Runner
from siminfkit.engine.older._older_runner import older_runner

if TYPE_CHECKING:  # a Runner makes one, and only then is LLVM loaded
    from siminfkit.engine._shipping import Shipment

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
