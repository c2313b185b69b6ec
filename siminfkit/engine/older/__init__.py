"""The rules by which results in older formats replay. New runs never come here.

A result keeps its totals and replays the rest, so its seeded paths are part of its format. These rules have
known faults, which must stay as they are.
"""

from siminfkit.engine.older._older_run import OlderRun
from siminfkit.engine.older._recipes_by_units import with_older_recipes

__all__ = ["OlderRun", "with_older_recipes"]
