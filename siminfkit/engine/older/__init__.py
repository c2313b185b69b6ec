"""The rules by which results in older formats replay. New runs never come here.

A result keeps its totals and replays the rest, so its seeded paths are part of its format. These rules have
known faults, which must stay as they are.
"""

from siminfkit.engine.older._ode_by_reports import older_ode_step
from siminfkit.engine.older._older_run import OlderRun
from siminfkit.engine.older._older_runner import older_runner

__all__ = ["OlderRun", "older_ode_step", "older_runner"]
