"""The area under a curve that is known only at its reports, and how far out that may be.

Across each gap between two reports, the curve's mean is taken to lie some share of the way from the
first to the second. For a straight line that share is a half, and for a curve that holds still it is 0.
"""

from typing import NamedTuple

import numpy as np

from siminfkit.checks import Bools, Counts, Floats
from siminfkit.language import Expression, Line, parse_expression
from siminfkit.model import Gathering, Schedule, Spec
from siminfkit.results._lags import is_flow

# With fewer gaps than this, a whole epidemic could pass unseen.
_FEWEST_GAPS = 5
# Errors on the way up and on the way down mostly cancel. Across long, even gaps, this share is taken not to.
_SHARE_UNCANCELLED = 0.25
_OVER_A_DAY = 1.001  # with room for rounding


class _Curve(NamedTuple):
    """What the model says of an expression, between the reports."""

    drifts: bool  # or else it changes only by events and rules
    event_times: Floats  # of the events that move anyone whom it counts
    rule_times: Floats  # if it reads a variable
    jumps_unforeseen: bool  # by a recipe, a schedule or the time


def _tree_of(expression: str, spec: Spec) -> Expression:
    line = Line(expression, "expression")
    tree = parse_expression(line)
    if is_flow(tree, spec):
        raise line.error(
            "this counts what is new since the last report, so it has no area.",
            mend="Take the area of those who are in a compartment, as in area('I').",
        )
    return tree


def _times_of_events(compartments: set[str], spec: Spec) -> Floats:
    """When the table of events takes from some compartments, or adds to them."""
    events = spec.events[spec.events["day"] < spec.calendar.length]
    is_counted = np.array([name in compartments for name in spec.compartments])
    matters = np.zeros(len(events), bool)
    for select, shift in np.unique(events[["select", "shift"]]).tolist():
        picked = np.flatnonzero(spec.selections.weights[select])
        landed = picked if shift < 0 else np.take(spec.selections.landings[shift], picked)
        if is_counted[picked].any() or is_counted[landed].any():
            matters |= (events["select"] == select) & (events["shift"] == shift)
    return np.asarray(spec.calendar.ends[np.unique(events["day"][matters])])


def _curve_of(expression: str, spec: Spec) -> _Curve:
    tree = _tree_of(expression, spec)
    system = spec.system
    names = system.names_behind(tree)
    for label in (names & spec.strata.keys()) - system.symbols.keys():
        names.update(spec.strata[label])

    is_scheduled = any(isinstance(spec.values.get(name), Schedule) for name in names)
    follows_the_clock = is_scheduled or system.follows_time(tree)
    is_moved = any(not names.isdisjoint(transition.changes) for transition in system.transitions)
    has_recipes = bool(spec.recipes) and not names.isdisjoint(spec.compartments)
    reads_a_variable = any(rule.name in names for rule in system.rules)
    return _Curve(
        drifts=is_moved or follows_the_clock or (has_recipes and spec.calendar.is_continuous),
        event_times=_times_of_events(names, spec),
        rule_times=spec.calendar.whole_units if reads_a_variable else np.zeros(0),
        jumps_unforeseen=follows_the_clock or has_recipes,
    )


def _count_within(moments: Floats, times: Counts, slack: float) -> Counts:
    """For each gap, how many of some moments lie inside it, and at neither end."""
    before_the_end = np.searchsorted(moments, times[1:] - slack, side="left")
    up_to_the_start = np.searchsorted(moments, times[:-1] + slack, side="right")
    return np.asarray(before_the_end - up_to_the_start)


def _is_among(times: Counts, moments: Floats, slack: float) -> Bools:
    return np.searchsorted(moments, times + slack, side="right") > np.searchsorted(moments, times - slack)


def _unseen_share(spec: Spec, times: Counts) -> Floats:
    """Of each gap. In discrete time a count holds for its whole step, so the first step is seen."""
    step = spec.calendar.time_step or 0
    return np.asarray(np.round(np.maximum(1 - step / np.diff(times), 0), 9))


def _shares(curve: _Curve, spec: Spec, times: Counts) -> Floats:
    slack = spec.calendar.slack
    jumps = np.union1d(curve.event_times, curve.rule_times)
    shares = _unseen_share(spec, times) / 2
    if not curve.drifts and not curve.jumps_unforeseen:
        shares[_count_within(jumps, times, slack) == 0] = 0
    elif not curve.drifts:  # on this clock, recipes act as a day ends
        shares[np.diff(times) == 1] = 0

    # A report comes after its events, so it says nothing of the gap before. But the start comes before its own.
    has_event = _is_among(times, curve.event_times, slack)
    shares[has_event[1:] & (_count_within(jumps, times, slack) == 0)] = 0
    if has_event[0]:
        shares[0] = 1
    return shares


def area_weights(expression: str, spec: Spec, times: Counts) -> Floats:
    """How much time each report stands for."""
    shares = _shares(_curve_of(expression, spec), spec, times)
    gaps = np.diff(times)
    weights = np.zeros(len(times))
    weights[:-1] += gaps * (1 - shares)
    weights[1:] += gaps * shares
    return weights


def _slopes_without_events(slopes: Floats, has_event: Bools) -> Floats:
    """A gap with an event takes the slope of the last gap that had none, or else of the first."""
    if has_event.all():
        return slopes
    last_plain = np.maximum.accumulate(np.where(has_event, -1, np.arange(len(slopes))))
    return np.asarray(slopes[np.maximum(last_plain, has_event.argmin())])


def _error_of_drift(slopes: Floats, shares: Floats, spec: Spec, times: Counts) -> float:
    """Across a gap h, a straight line is out by h³ f''/12, and a level one by h² f'/2."""
    gaps = np.diff(times)
    unseen = _unseen_share(spec, times)
    if not unseen.any():
        return 0.0
    if len(gaps) < _FEWEST_GAPS:
        return np.inf
    bends = np.pad(np.diff(slopes) / np.diff(times[:-1] + gaps / 2), 1, mode="edge")  # at each report
    reach = unseen * gaps**3 / 12
    of_holding = (shares - unseen / 2) * gaps**2 * slopes
    likely = reach * (bends[:-1] + bends[1:]) / 2 + of_holding
    largest = reach * np.maximum(np.abs(bends[:-1]), np.abs(bends[1:])) + np.abs(of_holding)

    is_long = gaps > _OVER_A_DAY * spec.calendar.day
    is_even = np.allclose(gaps[1:-1], gaps[1])
    uncancelled = _SHARE_UNCANCELLED if is_even else 1
    return float(abs(likely.sum()) + uncancelled * largest[is_long].sum())


def _error_of_a_jump(slopes: Floats, spec: Spec, times: Counts) -> float:
    """From the sharpest change, taken to be a jump that may lie anywhere in its gap."""
    neighbours = np.pad(slopes, 1, mode="edge")
    surprises = np.abs(slopes - (neighbours[:-2] + neighbours[2:]) / 2)
    return float((surprises * _unseen_share(spec, times) * np.diff(times) ** 2 / 2).max())


def _may_hold_a_gathering(spec: Spec, times: Counts) -> Bools:
    """For each gap. Such a recipe moves many people at once, within some days of its date."""
    calendar = spec.calendar
    may_hold = np.zeros(len(times) - 1, bool)
    for recipe in spec.recipes:
        if isinstance(recipe, Gathering):
            date = calendar.time_of(recipe.date, "date")
            spread = recipe.spread * calendar.day + calendar.slack
            may_hold |= (times[:-1] < date + spread) & (times[1:] >= date - spread)
    return may_hold


def area_error(expression: str, spec: Spec, times: Counts, values: Floats) -> float:
    """About how far out the area under `values` could be. Infinite where the reports cannot tell."""
    curve = _curve_of(expression, spec)
    slack = spec.calendar.slack
    gaps = np.diff(times)
    events_within = _count_within(curve.event_times, times, slack)
    rules_within = _count_within(curve.rule_times, times, slack)
    if events_within.max() > 1:
        return np.inf  # people may have come and gone unseen

    shares = _shares(curve, spec, times)
    hides_a_jump = events_within > 0
    if curve.jumps_unforeseen:
        hides_a_jump |= _may_hold_a_gathering(spec, times) & (shares > 0)
    has_event = hides_a_jump | _is_among(times[1:], curve.event_times, slack) | (shares == 1)
    slopes = np.diff(values) / gaps
    plain_slopes = _slopes_without_events(slopes, has_event)
    jumps = np.maximum(np.abs(slopes), np.abs(slopes - plain_slopes)) * gaps
    error = float((jumps * gaps / 2)[hides_a_jump].sum())

    is_sampled = (curve.jumps_unforeseen and shares.any()) or rules_within.any()
    if curve.drifts or is_sampled:
        error += _error_of_drift(plain_slopes, shares, spec, times)
    if is_sampled or (curve.drifts and len(curve.rule_times)):
        error += _error_of_a_jump(plain_slopes, spec, times)
    return error
