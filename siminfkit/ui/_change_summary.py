"""Says what a change did, in one sentence, and in tables."""

from contextlib import suppress
from itertools import pairwise

from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.model import Calendar, Schedule, is_deterministic, time_step_text
from siminfkit.plots import (
    AS_THEY_WERE,
    OTHER_NUMBERS,
    FeedbackMeans,
    cause_clause,
    change_in_words,
    effects_clause,
    feedback_sentence,
    note_html,
    phrase_of,
    table_html,
    whole_sentence,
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

_LONGEST_VALUE = 60  # characters, for a setting such as a long list of names
_MOST_SETTINGS_LISTED = 30


def effects_in_words(before: Result, after: Result) -> str:
    """The mean of the trials' paired changes, with its 95% interval."""
    outcomes = {outcome.name: outcome for outcome in headline_outcomes(after.scenario)}
    pairs = []
    for name, wording in wordings(after.scenario).items():
        with suppress(ModelError):  # the earlier model cannot tell it
            pairs.append((wording, measure(outcomes[name], before), measure(outcomes[name], after)))
    if not pairs:
        return "the two runs count different things"
    return effects_clause(pairs, is_ode=is_deterministic(after.method))


def moment_in_words(when: object, calendar: Calendar) -> str:
    time = calendar.time_of(when, "A step")
    if calendar.start_date is None:
        return f"{calendar.unit} {time:g}"
    date = calendar.date_of(time)
    return f"{date.day} {date:%b %Y}"


def _schedule_in_words(control: Control, schedule: Schedule, calendar: Calendar) -> str:
    _, first = schedule.steps[0]
    parts = [control.with_unit(first)]
    for (_, earlier), (when, value) in pairwise(schedule.steps):
        if value != earlier:
            parts.append(f"{control.with_unit(value)} from {moment_in_words(when, calendar)}")
    return " then ".join(parts)


def setting_in_words(control: Control, value: object, calendar: Calendar) -> str:
    if isinstance(value, Schedule) and len(value.steps) <= MOST_STEPS_WITH_SLIDERS and not value.interpolate:
        return _schedule_in_words(control, value, calendar)
    if isinstance(value, tuple) and control.kind != "names":
        return counted(len(value), "item")
    if isinstance(value, bool):
        return "on" if value else "off"
    return control.with_unit(value)[:_LONGEST_VALUE]


def changed_controls(before: Scenario, after: Scenario) -> list[tuple[Control, str, str]]:
    """Each control that differs, with its two values in words."""
    old_controls = guide_of(before).controls({})
    changed = []
    for name, new in guide_of(after).controls({}).items():
        old = old_controls.get(name)
        if old and old.value != new.value:
            then = setting_in_words(old, old.value, spec_of(before).calendar)
            now = setting_in_words(new, new.value, spec_of(after).calendar)
            changed.append((new, then, now))
    return changed


def _equations_differ(before: Result, after: Result) -> bool:
    return guide_of(before.scenario).equations() != guide_of(after.scenario).equations()


def _cause(state: ExplorerState, before: Result, after: Result) -> str:
    if _equations_differ(before, after):
        return "With the new equations"
    step = after.model.time_step
    if step != before.model.time_step:
        return f"In steps of {time_step_text(step)}" if step else "In continuous time"
    changed = changed_controls(before.scenario, after.scenario)
    if after.scenario is state.origin and len(changed) != 1:
        story = state.menu.name_of(after.scenario)
        if story:
            return f"“{story}”, against the last run"
    cause = cause_clause([(phrase_of(control), then, now) for control, then, now in changed])
    # A setting that has just become a schedule has changed, yet reads as it did.
    return cause or "Until you move its new slider"


def _mean_of(expression: str, result: Result) -> float:
    return float(ensemble_of(result).series(expression).values.mean())


def _feedback(before: Result, after: Result) -> str:
    feedback = guide_of(after.scenario).feedback
    changed = {control.name for control, _, _ in changed_controls(before.scenario, after.scenario)}
    if feedback is None or changed.isdisjoint(feedback.settings):
        return ""
    means = []
    for result in (before, after):
        ensemble = ensemble_of(result)
        if not (ensemble.can_show(feedback.lever) and ensemble.can_show(feedback.steered)):
            return ""
        means.append(FeedbackMeans(_mean_of(feedback.lever, result), _mean_of(feedback.steered, result)))
    return feedback_sentence(feedback, *means)


def sentence(state: ExplorerState, before: Result, after: Result) -> str:
    if before.method != after.method:
        return f"The faint line is by the method {before.method}, and the bold one by {after.method}."
    if before.scenario == after.scenario:
        return OTHER_NUMBERS if before.seed != after.seed else AS_THEY_WERE
    return whole_sentence(
        _cause(state, before, after), effects_in_words(before, after), _feedback(before, after)
    )


def _mean_in_words(outcome: Outcome, result: Result, trials: int) -> str:
    mean = float(measure(outcome, result)[:trials].mean())
    if is_chance(outcome):
        return f"{mean:.0%}"
    return value_in_words(result, outcome, mean)


def _settings_html(name: str, before: Result, after: Result) -> Markup:
    changed = changed_controls(before.scenario, after.scenario)
    rows: list[tuple[str, object, object]] = [(control.label, then, now) for control, then, now in changed]
    if _equations_differ(before, after):
        rows.append(("Equations", "as they were", "changed"))
    elif not rows and before.scenario != after.scenario:
        rows.append(("The scenario", "as it was", "changed"))
    options = [
        ("Method", before.method, after.method),
        ("Trials", before.trials, after.trials),
        ("Seed", before.seed, after.seed),
    ]
    rows += [(label, then, now) for label, then, now in options if then != now]
    if not rows:
        return note_html("No setting differs.")
    return table_html(["Setting", name, "Now"], rows[:_MOST_SETTINGS_LISTED])


def _outcomes_html(name: str, before: Result, after: Result, outcomes: list[Outcome]) -> Markup:
    paired_trials = min(before.trials, after.trials)
    rows = []
    for outcome in outcomes:
        change = change_in_words(outcome, before, after, with_range=True)
        if change:
            then = _mean_in_words(outcome, before, paired_trials)
            now = _mean_in_words(outcome, after, paired_trials)
            rows.append((label_of(outcome, after.scenario), then, now, change))
    return table_html(["Outcome", f"{name}, mean", "Now, mean", "Change (95% interval)"], rows)


def comparison_html(name: str, before: Result, after: Result, outcomes: list[Outcome]) -> Markup:
    heading = tag("h2", f"Against “{name}”")
    return heading + _settings_html(name, before, after) + _outcomes_html(name, before, after, outcomes)
