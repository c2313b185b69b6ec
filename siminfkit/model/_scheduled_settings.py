"""Settings that may be a Schedule as well as one number."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Setting, SettingName
from siminfkit.model._calendar import Calendar
from siminfkit.model._schedules import Schedule, Value, value_at


def over_time(setting: Setting[float] | Setting[int]) -> "Setting[float | Schedule]":
    """The same setting, taking a Schedule too. Each of its steps is checked as one number would be."""

    def convert(value: object, what: str) -> float | Schedule:
        if not isinstance(value, Schedule):
            return setting.convert(value, what)
        for when, level in value.steps:
            convert(level, f"{what}, from {when},")
        return value

    return replace(cast("Setting[float | Schedule]", setting), convert=convert, takes_schedule=True)


def by_period(value: float | Schedule, calendar: Calendar, name: str) -> Floats:
    """Its value during each period of a run."""
    ends = calendar.ends
    middles = ends
    if calendar.is_continuous:
        starts = np.append(ends[0], ends[:-1])
        middles = starts if calendar.time_step else (ends + starts) / 2  # a step goes by its start
    return np.broadcast_to(value_at(value, middles, calendar, name)[:, 0], calendar.length)


def check_order_over_time(values: Mapping[str, float | Schedule], calendar: Calendar) -> None:
    """`values` names two settings, of which the first must never be above the second."""
    lower, upper = values
    first = by_period(values[lower], calendar, lower)
    second = by_period(values[upper], calendar, upper)
    is_wrong = first > second
    if is_wrong.any():
        at = is_wrong.argmax()
        raise ModelError(
            Message(
                SettingName(lower),
                f" ({first[at]:g}) must not be above ",
                SettingName(upper),
                f" ({second[at]:g}), as it is on {calendar.describe(calendar.ends[at])}.",
            )
        )


def scaled(value: float | Schedule, factor: float) -> float | Schedule:
    if not isinstance(value, Schedule):
        return value * factor
    steps = {when: scaled(cast(float | Schedule, level), factor) for when, level in value.steps}
    return Schedule(steps, interpolate=value.interpolate)


def _as_steps(value: Value, calendar: Calendar) -> dict[float, Value]:
    """A ramp is one step, to be followed from its beginning."""
    if not isinstance(value, Schedule):
        return {calendar.first: value}
    steps = {calendar.time_of(when, "A step of the schedule"): level for when, level in value.steps}
    return {min(steps): value} if value.interpolate else steps


def changed_from(time: float, old: Value, new: Value, calendar: Calendar) -> Schedule:
    """The old value until a time, and then the new one. A new schedule that begins later takes over then."""
    before = _as_steps(old, calendar)
    after = _as_steps(new, calendar)
    time = max(time, min(after))
    in_force = max(when for when in after if when <= time)
    steps = {when: level for when, level in before.items() if when < time}
    steps[time] = after[in_force]
    return Schedule(steps | {when: level for when, level in after.items() if when > time})


def daily_schedule(values: Floats) -> float | Schedule:
    """From a value for each day from day 0: one number, if it never changes."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    if len(changes) <= 1:
        return float(values[0])
    return Schedule({int(day): values[day] for day in changes})
