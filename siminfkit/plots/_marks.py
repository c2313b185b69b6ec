"""Adds to a drawing what gives its lines their meaning: thresholds, dates and shaded periods."""

from itertools import pairwise

import numpy as np

from siminfkit.model import Gathering, MassEntry, MassExit, Schedule, Spec, SuperSpreader
from siminfkit.plots._drawing import Drawing, Look, positions
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import MOST_STEPS_WITH_SLIDERS, Chart, Marks, Scenario, guide_of, spec_of

_MOST_MARKS = 24  # any more would hide the lines
_SHADES = 20  # strengths are rounded to this many, so that neighbouring days merge into one strip
_GATHERINGS = {
    SuperSpreader: "super-spreader",
    MassEntry: "arrivals",
    MassExit: "departures",
}


def _changes_of_settings(scenario: Scenario) -> list[tuple[float, str]]:
    """When settings take a step, unless they take so many that the marks would hide the plot."""
    guide = guide_of(scenario)
    labels = {name: setting.label for name, (setting, _) in guide.settings().items()}
    moments = []
    for name, value in guide.values().items():
        if not isinstance(value, Schedule):
            continue
        if value.interpolate or len(value.steps) > MOST_STEPS_WITH_SLIDERS:
            continue
        label = labels.get(name) or guide.name_of(name)
        for when, _ in value.steps[1:]:
            moments.append((guide.spec.calendar.time_of(when, name), label))
    return moments


def _events(spec: Spec) -> list[tuple[float, str]]:
    """When people gather, and when the table of events moves them."""
    moments = []
    for recipe in spec.recipes:
        if isinstance(recipe, Gathering):
            moments.append((spec.calendar.time_of(recipe.date, "date"), _GATHERINGS[type(recipe)]))
    steps_with_events = np.flatnonzero(np.diff(spec.event_starts))
    if len(steps_with_events) <= _MOST_MARKS:
        moments += [(float(time), "") for time in spec.calendar.ends[steps_with_events]]
    return moments


def _draw_shading(drawing: Drawing, result: Result, marks: Marks, trial: int | None) -> None:
    """A strip for each stretch of days with one strength: that of the trial, or the mean of them all."""
    ensemble = ensemble_of(result)
    by_trial = ensemble.series(marks.shading).values[:, 1:, 0]
    values = by_trial.mean(axis=0) if trial is None else by_trial[trial - 1]
    strengths = np.round(_SHADES * values) / _SHADES
    changes = np.flatnonzero(np.diff(strengths)) + 1
    x = positions(ensemble.spec, ensemble.days)
    for start, end in pairwise([0, *changes, len(strengths)]):
        if strengths[start]:
            drawing.shading.append((x[start], x[end], strengths[start]))
    if trial:  # a mean's strengths have no names
        drawing.shades += [(strength, label) for strength, label in marks.shades if strength in strengths]


def draw_marks(drawing: Drawing, result: Result, chart: Chart, look: Look) -> None:
    """The scenario's own marks, changes of settings, and events."""
    spec = spec_of(result.model)
    marks = guide_of(result.scenario).marks(chart)
    drawing.levels += marks.levels

    trial = look.trial_of(result)
    if marks.shading and (trial or marks.shades_every_trial):
        _draw_shading(drawing, result, marks, trial)

    moments = [*_changes_of_settings(result.scenario), *marks.days]
    is_of_people = set(chart).isdisjoint(spec.v0)
    if is_of_people:
        moments += _events(spec)
    days = ensemble_of(result).days
    in_run = [(day, label) for day, label in moments if days[0] <= day <= days[-1]]
    for day, label in in_run[:_MOST_MARKS]:
        drawing.moments.append((float(positions(spec, day)), label))
