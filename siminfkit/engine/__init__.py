"""Turns a Model into machine code and runs trials of it."""

from siminfkit.engine._cores import usable_cores
from siminfkit.engine._progress import Progress, Watch, part_of, watching
from siminfkit.engine._runner import METHODS, PREPARED, Runner

__all__ = ["METHODS", "PREPARED", "Progress", "Runner", "Watch", "part_of", "usable_cores", "watching"]
