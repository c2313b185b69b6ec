"""Arithmetic of weeks and months. Days are ordinals, and months are counted from January of the year 0."""

import numpy as np

from siminfkit.checks import Floats

UNIX_DAY_0 = 719_163  # the ordinal of 1 January 1970
_UNIX_MONTH_0 = 12 * 1970


def last_day_of_week(days: Floats, kind: str) -> Floats:
    """An MMWR week ends on Saturday, and an ISO week on Sunday. Day 7 was a Sunday."""
    last_weekday = 6 if kind == "mmwr" else 7
    return np.asarray(days + (last_weekday - days) % 7)


def first_day_of_month(months: Floats) -> Floats:
    """NaN stays NaN."""
    since_1970 = np.nan_to_num(months - _UNIX_MONTH_0).astype(np.int64)
    days = since_1970.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + UNIX_DAY_0
    return np.where(np.isnan(months), np.nan, days)


def month_of(days: Floats) -> Floats:
    dates = (days - UNIX_DAY_0).astype(np.int64).astype("datetime64[D]")
    return np.asarray(dates.astype("datetime64[M]").astype(np.int64) + _UNIX_MONTH_0, dtype=float)


def end_of_week(years: Floats, weeks: Floats | float, kind: str) -> Floats:
    """Either kind of year begins with the week that holds 4 January."""
    fourths = first_day_of_month(12 * years) + 3
    return np.asarray(last_day_of_week(fourths, kind) + 7 * (weeks - 1))
