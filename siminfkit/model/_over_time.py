"""Settings that may be a Schedule as well as one number."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from siminfkit.checks import Floats, ModelError, Setting
from siminfkit.model._calendar import Calendar
from siminfkit.model._parameters import Schedule, value_at


def over_time(setting: Setting[float] | Setting[int]) -> "Setting[float | Schedule]":
    def convert(value: object, what: str) -> float | Schedule:
        if not isinstance(value, Schedule):
            return setting.convert(value, what)
        for when, level in value.steps:
            setting.convert(level, f"{what}, from {when},")
        return value

    return replace(cast("Setting[float | Schedule]", setting), convert=convert, takes_schedule=True)


def by_period(value: float | Schedule, calendar: Calendar, name: str) -> Floats:
    """Its value during each period of a run."""
    ends = calendar.ends
    middles = (ends + np.append(ends[0], ends[:-1])) / 2 if calendar.is_continuous else ends
    return np.broadcast_to(value_at(value, middles, calendar, name)[:, 0], calendar.length)


def check_order_over_time(values: Mapping[str, float | Schedule], calendar: Calendar) -> None:
    """`values` names two settings, of which the first must never be above the second."""
    (lower, first), (upper, second) = ((name, by_period(x, calendar, name)) for name, x in values.items())
    for at in np.flatnonzero(first > second)[:1]:
        raise ModelError(
            f"{lower} ({first[at]:g}) must not be above {upper} ({second[at]:g}), "
            f"as it is on {calendar.describe(calendar.ends[at])}."
        )


def scaled(value: float | Schedule, factor: float) -> float | Schedule:
    if not isinstance(value, Schedule):
        return value * factor
    return Schedule(
        {when: np.multiply(level, factor) for when, level in value.steps}, interpolate=value.interpolate
    )


def changed_from(time: float, old: float | Schedule, new: float | Schedule, calendar: Calendar) -> Schedule:
    """The old value until a time, and then the new one. A new schedule that begins later takes over then."""
    before, after = (x if isinstance(x, Schedule) else Schedule({calendar.first: x}) for x in (old, new))
    time = max(time, calendar.time_of(after.steps[0][0], "A step of the schedule"))

    def level_at(schedule: Schedule, when: float) -> float | Floats:
        if calendar.time_of(schedule.steps[0][0], "A step") > calendar.first:
            schedule = Schedule(
                {calendar.first - 1: schedule.steps[0][1], **dict(schedule.steps)},
                interpolate=schedule.interpolate,
            )
        level = value_at(schedule, when, calendar, "a value")
        return float(level[0]) if len(level) == 1 else level

    def steps(schedule: Schedule) -> list[float]:
        return (
            calendar.ends.tolist()
            if schedule.interpolate
            else [calendar.time_of(when, "A step") for when, _ in schedule.steps]
        )

    early = {when: level_at(before, when) for when in steps(before) if when < time}
    return Schedule(early | {when: level_at(after, when) for when in (time, *steps(after)) if when >= time})


def daily_schedule(values: Floats) -> float | Schedule:
    """From a value for each day from day 0: one number, if it never changes."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    return Schedule({int(day): values[day] for day in changes}) if len(changes) > 1 else float(values[0])
