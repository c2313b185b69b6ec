"""The course: its classroom data, and the checks of its exercises."""

from siminfkit.county import benton
from siminfkit.lessons._course import check, copy_course, exercise, open_jupyterlab
from siminfkit.lessons._course import write_site as write_site  # these two are for the command, not for users
from siminfkit.lessons._marks import marks_table as marks_table
from siminfkit.lessons._outbreaks import boarding_school, eyam

__all__ = [
    "benton",
    "boarding_school",
    "check",
    "copy_course",
    "exercise",
    "eyam",
    "marks_table",
    "open_jupyterlab",
    "write_site",
]
