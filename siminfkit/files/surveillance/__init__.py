"""Counts as health agencies publish them, read into one row for each date."""

from siminfkit.files.surveillance._counts import Published, read_published
from siminfkit.files.surveillance._sheet import open_sheet
from siminfkit.files.surveillance._time_column import WEEK_KINDS, When, last_day_of_week

__all__ = ["WEEK_KINDS", "Published", "When", "last_day_of_week", "open_sheet", "read_published"]
