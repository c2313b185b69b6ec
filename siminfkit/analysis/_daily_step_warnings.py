"""Exact trials see other nodes as they stood that morning. This finds out whether that changes the answer."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from siminfkit.checks import Floats, Message, ModelError, Option
from siminfkit.engine import Job, simulate
from siminfkit.language import is_call, walk
from siminfkit.meaning import doubt_about_timing, roles_of
from siminfkit.model import ODE, Recording, Spec, method_named

# An error of under 3% in a peak or a last value is not worth a warning.
_NOTICEABLE = 0.03
# The share of contact that is with other nodes, times the fastest relative change in a day. Growth is
# slowed by about half of it, so below this there is no need to look closer.
_SURELY_HARMLESS = 0.02
# A relative change means little among a few people. So it is measured against at least this share of the
# peak, or at least so many people.
_SMALLEST_SHARE_OF_PEAK = 0.02
_FEWEST_PEOPLE = 10
# A curve has peaked once it has fallen below this share of its highest value.
_PAST_THE_PEAK = 0.9


def _mixed_compartments(spec: Spec) -> set[str]:
    """Those that some rate reads through mixed()."""
    system = spec.system
    trees = set()
    for transition in system.transitions:
        trees.add(transition.rate)
        trees.update(shorthand.value for shorthand in system.shorthands_behind(transition.rate))
    names = set[str]()
    for tree in trees:
        for part in walk(tree):
            if is_call(part, "mixed"):
                names |= system.names_behind(part)
    return names.intersection(spec.compartments)


def _fastest_daily_change(spec: Spec, recording: Recording, names: set[str]) -> float:
    """In the total of some compartments over all trials, as a share of that total."""
    counts = recording.groups.counts
    totals = np.sum([counts[spec.compartments.index(name)].sum(axis=(0, 2)) for name in names], axis=0)
    scale = np.maximum(totals[1:], _SMALLEST_SHARE_OF_PEAK * np.max(totals) + 1e-9)
    return float(np.max(np.abs(np.diff(totals)) / scale))


def staleness(spec: Spec, method: str, recording: Recording | None = None) -> float:
    """A quick measure of how out of date mixed() gets in a day. It is infinite if no daily trials can tell."""
    links = spec.coupling
    mixes_at_every_step = spec.calendar.is_continuous or spec.calendar.time_step
    if not method_named(method).fires_singly or links is None or mixes_at_every_step:
        return 0.0
    mixed = _mixed_compartments(spec)
    all_contact = np.bincount(links.rows, links.weights, len(spec.nodes))
    contact_away = np.bincount(links.rows, links.weights * (links.rows != links.columns), len(spec.nodes))
    share_away = float(np.max(contact_away / np.maximum(all_contact, 1e-300)))
    if not mixed or not share_away:
        return 0.0
    if recording is None or len(spec.calendar.reports) < spec.calendar.length:
        return math.inf
    driving = mixed.intersection(roles_of(spec).infectious) or mixed
    return share_away * _fastest_daily_change(spec, recording, driving)


def _relative_errors(right: Floats, stale: Floats) -> dict[str, Floats]:
    """For each compartment. Both solutions are by compartment and day."""
    peak = right.max(axis=1)
    peak_day = right.argmax(axis=1)
    scale = np.maximum(peak, _FEWEST_PEOPLE)
    has_peak = (peak_day > 0) & (right[:, -1] < _PAST_THE_PEAK * peak)
    delay = stale.argmax(axis=1) - peak_day
    # A peak is only known to the day, so one day's difference may be none.
    sure_delay = np.sign(delay) * np.maximum(np.abs(delay) - 1, 0)
    return {
        "peak": (stale.max(axis=1) - peak) / scale,
        "last value": (stale[:, -1] - right[:, -1]) / scale,
        "time to the peak": np.where(has_peak, sure_delay / np.maximum(peak_day, 1), 0),
    }


@lru_cache(maxsize=4)
def _by_the_ode(spec: Spec) -> str:
    """Solve it both ways, reporting every day, and compare each compartment's peak and last value."""
    daily = replace(spec, calendar=spec.calendar.with_every_day())
    try:
        runs = [simulate(Job(daily, 0, ODE.name, mixes_daily=lag)) for lag in (False, True)]
    except ModelError:
        return "Exact trials refresh mixed() once a day, and the ODE that would show how much that matters fails here."
    right, stale = (run.groups.counts[:, 0].sum(axis=2) for run in runs)
    errors = _relative_errors(right, stale)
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


def mixing_warning(spec: Spec, method: str, recording: Recording | None = None) -> str:
    """Empty if there is none."""
    if staleness(spec, method, recording) > _SURELY_HARMLESS:
        return _by_the_ode(spec)
    return ""


def doubts_about(spec: Spec, method: str, recording: Recording | None = None) -> list[str]:
    """What whole days may have done to a run."""
    possible = [doubt_about_timing(spec), mixing_warning(spec, method, recording)]
    return [warning for warning in possible if warning]
