"""The course: its classroom data, and the checks of its exercises."""

from siminfkit.lessons._course import check
from siminfkit.lessons._outbreaks import boarding_school, eyam

__all__ = ["boarding_school", "check", "eyam"]
