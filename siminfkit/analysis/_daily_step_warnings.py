"""Exact trials see other nodes as they stood that morning. This finds out whether that changes the answer."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from siminfkit.checks import Message, ModelError, Option
from siminfkit.engine import Job, simulate
from siminfkit.language import is_call, walk
from siminfkit.meaning import doubt_about_timing, roles_of
from siminfkit.model import ODE, Recording, Spec, method_named

_NOTICEABLE = 0.03
# The share of contact that is with other nodes, times the fastest relative change in a day. Growth is
# slowed by about half of it, so below this there is no need to look closer.
_SURELY_HARMLESS = 0.02


def staleness(spec: Spec, method: str, recording: Recording | None = None) -> float:
    """A quick measure, from the trials themselves if there are any."""
    links = spec.coupling
    system = spec.system
    if not method_named(method).fires_singly or links is None or spec.calendar.is_continuous:
        return 0.0
    rates = [each.rate for each in system.transitions]
    trees = {*rates, *(each.value for rate in rates for each in system.shorthands_behind(rate))}
    mixed = [part for tree in trees for part in walk(tree) if is_call(part, "mixed")]
    read = {name for part in mixed for name in system.names_behind(part)}.intersection(spec.compartments)
    weights = np.bincount(links.rows, links.weights, len(spec.nodes))
    away = np.bincount(links.rows, links.weights * (links.rows != links.columns), len(spec.nodes))
    share = float(np.max(away / np.maximum(weights, 1e-300)))
    if not read or not share:
        return 0.0
    if recording is None or len(spec.calendar.reports) < spec.calendar.length:
        return math.inf
    driving = read.intersection(roles_of(spec).infectious) or read
    level = sum(recording.groups.counts[spec.compartments.index(name)].sum(axis=(0, 2)) for name in driving)
    return share * float(
        np.max(np.abs(np.diff(level)) / np.maximum(np.asarray(level)[1:], 0.02 * np.max(level) + 1e-9))
    )


@lru_cache(maxsize=4)
def _by_the_ode(spec: Spec) -> str:
    """Solve it both ways, reporting every day, and compare each compartment's peak and last value."""
    daily = replace(spec, calendar=spec.calendar.with_every_day())
    try:
        runs = [simulate(Job(daily, 0, ODE.name, mixes_daily=lag)) for lag in (False, True)]
    except ModelError:
        return "Exact trials refresh mixed() once a day, and the ODE that would show how much that matters fails here."
    right, stale = (run.groups.counts[:, 0].sum(axis=2) for run in runs)
    scale = np.maximum(right.max(axis=1), 10)
    first = right.argmax(axis=1)
    has_peak = (first > 0) & (right[:, -1] < 0.9 * right.max(axis=1))
    delay = stale.argmax(axis=1) - first
    errors = {
        "peak": (stale.max(axis=1) - right.max(axis=1)) / scale,
        "last value": (stale[:, -1] - right[:, -1]) / scale,
        # A peak is only known to the day, so one day's difference may be none.
        "time to the peak": has_peak
        * np.sign(delay)
        * np.maximum(np.abs(delay) - 1, 0)
        / np.maximum(first, 1),
    }
    what, error = max(errors.items(), key=lambda item: np.abs(item[1]).max())
    worst = int(np.abs(error).argmax())
    if abs(error[worst]) <= _NOTICEABLE:
        return ""
    return Message(
        f"Exact trials refresh mixed() only once a day, and here that matters: it changes the {what} of "
        f"{spec.compartments[worst]} by about {error[worst]:+.0%}. Use ",
        Option("method", "leap"),
        " or times=, which mix at every step.",
    )


def mixing_doubt(spec: Spec, method: str, recording: Recording | None = None) -> str:
    """Empty if there is none."""
    return _by_the_ode(spec) if staleness(spec, method, recording) > _SURELY_HARMLESS else ""


def doubts_about(spec: Spec, method: str, recording: Recording | None = None) -> list[str]:
    """What whole days may have done to a run."""
    return list(filter(None, [doubt_about_timing(spec), mixing_doubt(spec, method, recording)]))
