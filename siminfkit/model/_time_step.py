"""Discrete time: reading `time_step`, and what must fall on a step or fit within one."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, Ints, ModelError, as_number, limits, show
from siminfkit.language import System
from siminfkit.model._calendar import Calendar

_LONGEST_FRACTION = 40  # characters
# So many steps in a unit, with at most this denominator, are worth writing as a fraction: 7, or 365.25.
_LARGEST_DENOMINATOR = 4
_SHORT_DECIMAL = 6  # digits


def read_time_step(given: object) -> float:
    """A number, or text such as "1/7", which no decimal can give exactly."""
    if isinstance(given, str) and len(given) <= _LONGEST_FRACTION:
        top, slash, bottom = given.partition("/")
        try:
            given = float(top) / float(bottom) if slash else float(top)
        except (ValueError, ZeroDivisionError):
            raise ModelError(f"time_step must be a number, such as 1 or 1/7, not {show(given)}.") from None
    step = as_number(given, "time_step")
    if step <= 0:
        raise ModelError(f"time_step must be above 0, not {step:g}. For continuous time, leave it out.")
    return step


def time_step_text(step: float) -> str:
    """The shortest text that reads back as the very same number."""
    if float(f"{step:.{_SHORT_DECIMAL}g}") == step:
        return f"{step:.{_SHORT_DECIMAL}g}"
    in_a_unit = float(Fraction(1 / step).limit_denominator(_LARGEST_DENOMINATOR))
    if in_a_unit and 1 / in_a_unit == step:
        return f"1/{in_a_unit:.15g}"
    return repr(step)


def _steps_to(times: ArrayLike, calendar: Calendar) -> Floats:
    """How many steps from the start each time lies, with any fraction."""
    assert calendar.time_step
    return np.asarray((np.asarray(times, dtype=float) - calendar.moments[0]) / calendar.time_step)


def _slack_in_steps(calendar: Calendar) -> float:
    assert calendar.time_step
    return calendar.slack / calendar.time_step


def step_at_or_after(times: ArrayLike, calendar: Calendar) -> Floats:
    """The time at which a step next begins. With no steps in continuous time, that is the time itself."""
    if not (calendar.time_step and calendar.is_continuous):
        return np.asarray(times, dtype=float)
    steps = np.ceil(_steps_to(times, calendar) - _slack_in_steps(calendar))
    return np.asarray(calendar.first + steps * calendar.time_step)


def steps_around(times: ArrayLike, calendar: Calendar) -> Floats:
    """The times between which each must be read: the ends of the step that it lies within, or else itself."""
    times = np.asarray(times, dtype=float)
    within = between_steps(times, calendar)
    if not len(within):
        return times
    assert calendar.time_step
    ends = step_at_or_after(times[within], calendar)
    return np.concatenate([np.delete(times, within), ends - calendar.time_step, ends])


def every_step(calendar: Calendar) -> Floats:
    """The time at which each ends."""
    assert calendar.time_step
    count = round(float(_steps_to(calendar.last, calendar)))
    limits.check_limit(count, limits.DAYS, "steps of time for recipes", "Use a longer time_step.")
    return np.asarray(calendar.first + calendar.time_step * np.arange(1, count + 1))


def between_steps(times: ArrayLike, calendar: Calendar) -> Ints:
    """The positions of those that fall within a step, and not at its end. Whole days never do."""
    if not (calendar.time_step and calendar.is_continuous):
        return np.zeros(0, np.int64)
    steps = _steps_to(times, calendar)
    return np.flatnonzero(np.abs(steps - np.round(steps)) > _slack_in_steps(calendar))


def between_steps_error(what: str, time: float, calendar: Calendar) -> ModelError:
    assert calendar.time_step
    after = float(step_at_or_after(time, calendar))
    before = after - calendar.time_step
    return ModelError(
        f"{what} falls on {calendar.describe(time)}, between the steps at {before:.12g} and {after:.12g}. "
        f"With time_step={time_step_text(calendar.time_step)}, nothing happens between steps.",
        mend="Move it to a step, or choose a time_step that divides it.",
    )


def check_on_steps(times: ArrayLike, what: str, calendar: Calendar) -> None:
    within = between_steps(times, calendar)
    if len(within):
        raise between_steps_error(what, float(np.ravel(times)[within[0]]), calendar)


def calendar_in_steps(calendar: Calendar, given: object) -> Calendar:
    """Steps are laid from the start of the run, and every report must fall at the end of one."""
    if given is None:
        return calendar
    step = read_time_step(given)
    stepped = replace(calendar, time_step=step)
    length = float(calendar.moments[-1] - calendar.moments[0])
    limits.check_limit(length / step, limits.TIME_STEPS, "steps of time", "Use a longer time_step.")

    if not calendar.is_continuous and not math.isclose(round(1 / step) * step, 1, rel_tol=1e-12):
        raise ModelError(
            f"time_step={time_step_text(step)} does not divide a day, so the days of tspan would end between steps.",
            mend="Use a step such as 1, 1/2 or 1/3, or use times= in the place of tspan.",
        )
    within = between_steps(calendar.reports, stepped)
    if len(within):
        raise between_steps_error(f"times, item {within[0] + 1},", calendar.reports[within[0]], stepped)
    return stepped


def check_one_at_a_time(system: System) -> None:
    """In a step each person chooses an exit alone, so no transition can need two to choose it together."""
    for transition in system.transitions:
        taken = transition.people_taken
        if taken > 1:
            raise transition.line.error(
                f"this takes {taken} people at once. With time_step=, each person leaves a compartment alone.",
                mend="Write a transition for each of them, or leave out time_step for continuous time.",
            )
