"""Checks of a date, or of what may be a day number or a date."""

import datetime

import numpy as np

from siminfkit.checks._errors import ModelError, show
from siminfkit.checks._messages import Message
from siminfkit.checks._values import as_number, as_whole, is_number

FURTHEST_DAY = 10**9


def _as_datetime(value: object) -> object:
    """A date at midnight, and anything that is no date as it was."""
    try:
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        if isinstance(value, str) and "-" in value:
            value = datetime.datetime.fromisoformat(value.strip())
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return value.date()
    except ValueError:
        return None if isinstance(value, datetime.datetime) else value  # pandas's NaT has no time
    return value


def as_date(value: object, what: str) -> datetime.date:
    date = _as_datetime(value)
    if type(date) is not datetime.date:
        raise ModelError(Message(what, f" must be a date such as '2020-06-01', not {show(value)}."))
    return date


def as_date_and_time(value: object, what: str) -> datetime.date:
    """A datetime if it has a time of day."""
    moment = _as_datetime(value)
    if not isinstance(moment, datetime.datetime):
        return as_date(value, what)
    if moment.tzinfo is not None:
        raise ModelError(
            f"{what} has a time zone, {show(value)}, and a model's clock has none. Leave it out."
        )
    return datetime.datetime.combine(moment.date(), moment.time())


def as_moment(value: object, what: str) -> float | datetime.date:
    """A time in the model's unit, or a date, perhaps with a time of day. Whole numbers become ints."""
    if not is_number(value):
        return as_date_and_time(value, what)
    time = as_number(value, what, -FURTHEST_DAY, FURTHEST_DAY)
    return int(time) if time.is_integer() else time


def as_day_or_date(value: object, what: str) -> int | datetime.date:
    return as_whole(value, what, -FURTHEST_DAY, FURTHEST_DAY) if is_number(value) else as_date(value, what)
