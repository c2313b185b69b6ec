"""Checks of a date, or of what may be a day number or a date."""

import datetime

import numpy as np

from siminfkit.checks._errors import ModelError, show
from siminfkit.checks._values import as_whole, is_number

FURTHEST_DAY = 10**9


def as_date(value: object, what: str) -> datetime.date:
    try:
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[s]").item()
        if isinstance(value, str) and "-" in value:
            value = datetime.datetime.fromisoformat(value.strip())
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            value = value.date()
    except ValueError:
        pass
    if type(value) is not datetime.date:
        raise ModelError(f"{what} must be a date such as '2020-06-01', not {show(value)}.")
    return value


def as_day_or_date(value: object, what: str) -> int | datetime.date:
    return as_whole(value, what, -FURTHEST_DAY, FURTHEST_DAY) if is_number(value) else as_date(value, what)
