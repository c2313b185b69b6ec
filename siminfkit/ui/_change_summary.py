"""Says what a change did, in one sentence, and in tables."""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from siminfkit.analysis import paired_change
from siminfkit.checks import ModelError
from siminfkit.model import Calendar, Schedule, is_deterministic
from siminfkit.plots import (
    AS_THEY_WERE,
    LEFT_BY_FEEDBACK,
    OTHER_NUMBERS,
    Wording,
    change_in_words,
    note_html,
    phrase_of,
    table_html,
    wordings,
)
from siminfkit.results import (
    Outcome,
    Result,
    ensemble_of,
    headline_outcomes,
    is_chance,
    label_of,
    measure,
    value_in_words,
)
from siminfkit.scenario import MOST_STEPS_WITH_SLIDERS, Control, Scenario, counted, guide_of, spec_of
from siminfkit.ui._state import ExplorerState
from siminfkit.web import tag


def roughly(value: float) -> str:
    """To two figures."""
    rounded = float(f"{abs(value):.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else np.format_float_positional(rounded, trim="-")


def _effect(wording: Wording, change: Mapping[str, float]) -> str:
    difference = wording.scale * change["difference"]
    lower = wording.scale * change["lower"]
    upper = wording.scale * change["upper"]
    ends = " to ".join(map(roughly, sorted((lower, upper), key=abs)))
    return (wording.up if difference > 0 else wording.down).format(roughly(difference)) + f" ({ends})" * (
        upper > lower
    )


def effects_in_words(before: Result, after: Result) -> str:
    """The mean of the trials' paired changes, with its 95% interval."""
    changes = []
    outcomes = {each.name: each for each in headline_outcomes(after.scenario)}
    for name, wording in wordings(after.scenario).items():
        with suppress(ModelError):  # the earlier model cannot tell it
            pair = (measure(outcomes[name], each) for each in (before, after))
            changes.append(
                (wording, paired_change(next(pair), next(pair), deterministic=is_deterministic(after.method)))
            )
    if not changes:
        return "the two runs count different things"
    (first, change), *rest = changes
    about = "about" if is_deterministic(after.method) else "on average about"  # the cards have medians
    clear = [_effect(wording, each) for wording, each in rest if each["clear"] and each["difference"]]
    if change["clear"] and change["difference"]:
        return ", and ".join([f"{about} {_effect(first, change)}", *clear[:1]])
    lower = change["lower"]
    upper = change["upper"]
    if lower == upper and change["difference"]:
        return f"{_effect(first, change)} in each of these few trials"
    if math.isnan(lower):
        return "so few trials cannot tell the change from chance"
    unclear = (
        f"chance could explain the change in {first.noun} ({roughly(lower)} fewer to {roughly(upper)} more)"
        if upper > lower
        else f"no change in {first.noun}"
    )
    return ", but about ".join([unclear, *clear[:1]])


def moment_in_words(when: object, calendar: Calendar) -> str:
    time = calendar.time_of(when, "A step")
    if calendar.start_date is None:
        return f"{calendar.unit} {time:g}"
    date = calendar.date_of(time)
    return f"{date.day} {date:%b %Y}"


def setting_in_words(control: Control, value: object, calendar: Calendar) -> str:
    if isinstance(value, Schedule) and len(value.steps) <= MOST_STEPS_WITH_SLIDERS and not value.interpolate:
        later = (
            f"{control.with_unit(x)} from {moment_in_words(when, calendar)}"
            for (_, was), (when, x) in pairwise(value.steps)
            if x != was
        )
        return " then ".join([control.with_unit(value.steps[0][1]), *later])
    if isinstance(value, tuple) and control.kind != "names":
        return counted(len(value), "item")
    return {True: "on", False: "off"}[value] if isinstance(value, bool) else control.with_unit(value)[:60]


def changed_controls(before: Scenario, after: Scenario) -> list[tuple[Control, str, str]]:
    """Each control that differs, with its two values in words."""
    (then, old_clock) = (guide_of(before).controls({}), spec_of(before).calendar)
    (now, new_clock) = (guide_of(after).controls({}), spec_of(after).calendar)
    return [
        (new, setting_in_words(old, old.value, old_clock), setting_in_words(new, new.value, new_clock))
        for name, new in now.items()
        if (old := then.get(name)) and old.value != new.value
    ]


def _cause(state: ExplorerState, before: Result, after: Result) -> str:
    if guide_of(before.scenario).equations() != guide_of(after.scenario).equations():
        return "With the new equations"
    changed = changed_controls(before.scenario, after.scenario)
    if after.scenario is state.origin and len(changed) != 1 and (story := state.menu.name_of(after.scenario)):
        return f"“{story}”, against the last run"
    if not 0 < len(changed) <= 2:
        return "With these changes"
    parts = [
        f"{phrase_of(control).replace('{}', now)}, not {then}"
        for control, then, now in changed
        if now != then
    ]
    return "; ".join(parts) or "Until you move its new slider"


def _feedback(before: Result, after: Result) -> str:
    feedback = guide_of(after.scenario).feedback
    pair = (before, after)
    changed = {control.name for control, _, _ in changed_controls(before.scenario, after.scenario)}
    if feedback is None or not changed.intersection(feedback.settings):
        return ""
    if not all(ensemble_of(each).can_show(f"{feedback.lever}*{feedback.steered}") for each in pair):
        return ""
    levers = [ensemble_of(x).series(feedback.lever).values.mean() for x in pair]
    steered = [ensemble_of(x).series(feedback.steered).values.mean() for x in pair]
    left = math.log(steered[1] / steered[0]) if min(steered) > 0 else math.inf
    cancelled = math.log(levers[1] / levers[0])
    if not abs(left) < LEFT_BY_FEEDBACK * abs(left + cancelled):
        return ""
    return (
        f" {feedback.words}: {feedback.lever} averages {levers[1]:.1f}, not {levers[0]:.1f}, "
        f"so {feedback.steered} stays near {steered[1]:.1f}."
    )


def sentence(state: ExplorerState, before: Result, after: Result) -> str:
    if before.method != after.method:
        return f"The faint line is by the method {before.method}, and the bold one by {after.method}."
    if before.scenario == after.scenario:
        return OTHER_NUMBERS if before.seed != after.seed else AS_THEY_WERE
    return f"{_cause(state, before, after)}: {effects_in_words(before, after)}.{_feedback(before, after)}"


def _mean_in_words(outcome: Outcome, result: Result, count: int) -> str:
    mean = float(measure(outcome, result)[:count].mean())
    return f"{mean:.0%}" if is_chance(outcome) else value_in_words(result, outcome, mean)


def comparison_html(name: str, before: Result, after: Result, outcomes: list[Outcome]) -> Markup:
    settings = [
        (control.label, then, now) for control, then, now in changed_controls(before.scenario, after.scenario)
    ]
    if guide_of(before.scenario).equations() != guide_of(after.scenario).equations():
        settings.append(("Equations", "as they were", "changed"))
    elif not settings and before.scenario != after.scenario:
        settings.append(("The scenario", "as it was", "changed"))
    for how in ("method", "trials", "seed"):
        settings += [(how.capitalize(), getattr(before, how), getattr(after, how))] * (
            getattr(before, how) != getattr(after, how)
        )
    count = min(before.trials, after.trials)
    rows = [
        (
            label_of(each, after.scenario),
            _mean_in_words(each, before, count),
            _mean_in_words(each, after, count),
            text,
        )
        for each in outcomes
        if (text := change_in_words(each, before, after, with_range=True))
    ]
    return Markup().join(
        [
            tag("h2", f"Against “{name}”"),
            table_html(["Setting", name, "Now"], settings[:30])
            if settings
            else note_html("No setting differs."),
            table_html(["Outcome", f"{name}, mean", "Now, mean", "Change (95% interval)"], rows),
        ]
    )
