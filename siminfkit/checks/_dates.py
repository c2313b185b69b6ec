"""Checks of a date, or of what may be a day number or a date."""

import datetime
from contextlib import suppress

import numpy as np
import pandas as pd

from siminfkit.checks._errors import ModelError, show
from siminfkit.checks._messages import Message
from siminfkit.checks._values import as_number, as_whole, is_number

FURTHEST_DAY = 10**9


def _as_datetime(value: object) -> object:
    """A date, or a datetime if it has a time of day. What is neither is left for the caller to refuse."""
    if value is pd.NaT:  # which passes for a datetime
        return None
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, str) and "-" in value:
        with suppress(ValueError):
            value = datetime.datetime.fromisoformat(value.strip())
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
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
    if is_number(value):
        return as_whole(value, what, -FURTHEST_DAY, FURTHEST_DAY)
    return as_date(value, what)
