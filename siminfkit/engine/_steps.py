"""Cuts a run into the steps that the solvers take.

In continuous time, a trial holds t at the middle of each step. So steps are made short enough that no
rate changes much within one, and are cut wherever a rate jumps.
"""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from siminfkit.checks import Floats, Ints, check_limit
from siminfkit.engine.solvers import TIME_STEP, Clock
from siminfkit.model import Calendar, Forcing, Spec

_LARGEST_CHANGE = 0.01
_LARGEST_CHANGE_FOR_THE_ODE = 0.5  # it finds its own steps, so long as it cannot leap over a pulse
_FEWEST_STEPS = 64
# A rate is sampled at so many uneven times, so that no cycle can hide between them, and then more closely.
_SAMPLES, _HALVINGS = 4096, 36
_MOST_STEPS = 2_000_000
# For a rate whose timing differs from trial to trial, and so cannot be looked at beforehand.
_STEPS_WHEN_BLIND = 4000


def _sharp_changes(
    shapes: Callable[[Floats], Floats], edges: Floats, reports: Floats, allowed: float
) -> Floats:
    """Times between which no row of `shapes` changes by more than a share of its size."""
    golden = (np.arange(_SAMPLES) + np.arange(_SAMPLES) ** 2 * 0.6180339887 % 1) / _SAMPLES
    times = np.union1d(edges, edges[0] + (edges[-1] - edges[0]) * golden)
    values = shapes(times)
    for halvings in range(_HALVINGS + 1):
        # A rate that is far below what it has been, or will be by the next report, hardly matters.
        next_report = np.searchsorted(times, reports[np.searchsorted(reports, times[1:])])
        floor = 0.01 * np.maximum.accumulate(np.abs(values), axis=1)[:, next_report]
        size = np.maximum(np.maximum(np.abs(values[:, 1:]), np.abs(values[:, :-1])), floor + 1e-300)
        change = (np.abs(np.diff(values)) / size).max(axis=0)
        rough = np.flatnonzero((change > allowed / 2) & (np.diff(times) > (edges[-1] - edges[0]) * 1e-13))
        if not len(rough) or halvings == _HALVINGS:
            break
        check_limit(
            len(times) + len(rough),
            4 * _MOST_STEPS,
            "steps to follow the rates in time",
            "Use a shorter run.",
        )
        middles = (times[rough] + times[rough + 1]) / 2
        times, values = (
            np.insert(times, rough + 1, middles),
            np.insert(values, rough + 1, shapes(middles), axis=1),
        )
    is_jump = change > allowed
    marks = np.floor(np.cumsum(np.where(is_jump, 0, change)) / allowed)
    return np.asarray(times[1:][is_jump | (np.diff(marks, prepend=0) > 0)])


class Cutting(NamedTuple):
    """How a run in continuous time is to be cut, apart from what its rates are. web/steps.js follows it too."""

    even_steps: int
    allowed: float
    samples: int = _SAMPLES
    halvings: int = _HALVINGS
    most_steps: int = _MOST_STEPS


def cutting_for(forcing: Forcing, method: str, by_trial: Collection[str] = ()) -> Cutting:
    even_steps = _FEWEST_STEPS if forcing.spec.calendar.length < _FEWEST_STEPS else 0
    if forcing.parts and forcing.is_unforeseeable(by_trial):
        even_steps = _STEPS_WHEN_BLIND // 10 if method == "ode" else _STEPS_WHEN_BLIND
    return Cutting(even_steps, _LARGEST_CHANGE_FOR_THE_ODE if method == "ode" else _LARGEST_CHANGE)


def _cuts(spec: Spec, method: str, by_trial: Collection[str]) -> Floats:
    calendar, forcing = spec.calendar, Forcing(spec)
    even_steps, allowed, *_ = cutting_for(forcing, method, by_trial)
    cuts = np.linspace(calendar.first, calendar.last, even_steps + 1) if even_steps else np.zeros(0)
    if not forcing.parts:
        return cuts
    return np.append(
        cuts, _sharp_changes(forcing.shapes, calendar.ends, calendar.moments.astype(float), allowed)
    )


@lru_cache(maxsize=8)
def pack_clock(spec: Spec, method: str, by_trial: tuple[str, ...]) -> Clock:
    calendar, has_rules = spec.calendar, bool(spec.system.rules)
    ends = calendar.ends
    if calendar.is_continuous:
        cuts = np.unique(_cuts(spec, method, by_trial))
        is_new = np.abs(ends[np.minimum(calendar.period_of(cuts), len(ends) - 1)] - cuts) > calendar.slack
        ends = np.union1d(ends, cuts[is_new])
        check_limit(len(ends), _MOST_STEPS, "steps to follow the rates in time", "Use a shorter run.")
    steps, at_period = np.zeros(len(ends), TIME_STEP), np.searchsorted(ends, calendar.ends)
    steps["span"] = np.diff(ends, prepend=ends[0]) if calendar.is_continuous else 1
    steps["start"] = ends - ends[0] - steps["span"] * calendar.is_continuous
    steps["time"] = ends - steps["span"] / 2 * calendar.is_continuous
    steps["rule_time"], steps["period"] = np.round(ends), -1
    steps["period"][at_period] = np.arange(calendar.length)
    steps["name"] = np.round(ends, 9).view(np.int64) if calendar.is_continuous else steps["period"]
    steps["is_reported"][at_period[calendar.period_of(calendar.moments[1:])]] = True
    if has_rules:
        steps["has_rules"][at_period[calendar.period_of(calendar.whole_units)]] = True
    follows_time = calendar.is_continuous and any(
        spec.system.follows_time(each.rate) for each in spec.system.transitions
    )
    return Clock(steps, float(steps["span"].max()), calendar.is_continuous, follows_time)


def first_step_from(clock: Clock, calendar: Calendar, times: Floats) -> Ints:
    """The first step that begins at or after each time."""
    return np.searchsorted(clock.steps["start"], times - calendar.first - 2 * calendar.slack)
