"""Counts as health agencies publish them, read into one row for each date."""

from siminfkit.files.surveillance._calendar import UNIX_DAY_0, first_day_of_month, last_day_of_week, month_of
from siminfkit.files.surveillance._counts import Published, ceilings_of_sums, read_published
from siminfkit.files.surveillance._sheet import open_sheet
from siminfkit.files.surveillance._when import DATE_PARTS, WEEK_KINDS, Layout, When

__all__ = [
    "DATE_PARTS",
    "UNIX_DAY_0",
    "WEEK_KINDS",
    "Layout",
    "Published",
    "When",
    "ceilings_of_sums",
    "first_day_of_month",
    "last_day_of_week",
    "month_of",
    "open_sheet",
    "read_published",
]
