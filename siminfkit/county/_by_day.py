"""A county's settings day by day, whether or not they are schedules."""

import numpy as np

from siminfkit.checks import Floats, Record
from siminfkit.county._settings import CountySettings
from siminfkit.model import Calendar, Schedule, by_period, value_at


def calendar_of(county: CountySettings) -> Calendar:
    return Calendar(tuple(range(county.days)), county.start_date)


def daily(county: CountySettings, name: str, holder: Record | None = None) -> Floats:
    """A setting's value on each day. `holder` is a group that may have a value of its own."""
    value = getattr(holder, name, None)
    if value is None:
        value = getattr(county, name)
    if isinstance(value, Schedule):
        return by_period(value, calendar_of(county), name)
    return np.full(county.days, value)


def on_day(county: CountySettings, name: str, day: float = 0) -> float:
    value = getattr(county, name)
    if isinstance(value, Schedule):
        return float(value_at(value, day, calendar_of(county), name)[0])
    return float(value)
