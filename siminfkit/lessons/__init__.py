"""The course: its classroom data, and the checks of its exercises."""

from siminfkit.county import benton
from siminfkit.lessons._check import check, exercise

# The names given with "as" are for the command, not for users.
from siminfkit.lessons._handing_out import copy_course as copy_course
from siminfkit.lessons._handing_out import open_jupyterlab as open_jupyterlab
from siminfkit.lessons._handing_out import write_site as write_site
from siminfkit.lessons._marks import marks_table as marks_table
from siminfkit.lessons._outbreaks import boarding_school, eyam

__all__ = ["benton", "boarding_school", "check", "exercise", "eyam"]
