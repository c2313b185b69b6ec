"""The course: its classroom data, and the checks of its exercises."""

from siminfkit.county import benton
from siminfkit.lessons._course import check
from siminfkit.lessons._course import (
    copy_course as copy_course,  # these two are for the command, not for users
)
from siminfkit.lessons._course import open_jupyterlab as open_jupyterlab
from siminfkit.lessons._outbreaks import boarding_school, eyam

__all__ = ["benton", "boarding_school", "check", "copy_course", "eyam", "open_jupyterlab"]
