"""What goes on a plot over time, as plain arrays: lines, bands and marks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import (
    DAYS,
    Counts,
    Floats,
    ModelError,
    as_number,
    as_whole,
    check_limit,
    choose,
    limits,
)
from siminfkit.inference import Observed, Rt
from siminfkit.model import (
    Calendar,
    Gathering,
    MassEntry,
    MassExit,
    Schedule,
    Spec,
    SuperSpreader,
    is_deterministic,
)
from siminfkit.plots._style import GREY, INK, PALETTE, colour_of
from siminfkit.results import Paths, Result, band, ensemble_of, typical_trial
from siminfkit.scenario import MOST_STEPS_WITH_SLIDERS, Marks, Scenario, guide_of, spec_of

STYLES = ("band", "trials", "typical", "trial")
MILLISECONDS_A_DAY = 86_400_000
_MOST_TRIALS_DRAWN = 200
_TRIALS_PICKED_OUT = 3
_MOST_CURVES = 60
_MOST_MARKS = 24
_DASHES = ("dashed", "dotted", "dotdash")
_OCCASIONS = {
    SuperSpreader: "super-spreader",
    MassEntry: "arrivals",
    MassExit: "departures",
}


@dataclass(frozen=True)
class Look:
    """How results are drawn. The fields are options of `sk.plot`."""

    style: str = "band"
    interval: float = 0.95
    percentile: float = 50
    rolling: int = 1
    by: str | None = None
    log: bool = False
    trial: int = 1

    def __post_init__(self) -> None:
        choose(self.style, STYLES, "style")
        as_number(self.interval, "interval", 0, 1)
        as_number(self.percentile, "percentile", 0, 100)
        as_whole(self.rolling, "rolling", 1, DAYS)
        as_whole(self.trial, "trial", 1, limits.TRIALS)

    def trial_of(self, result: Result) -> int | None:
        """The one that is drawn alone, if any is."""
        if self.style == "typical":
            return typical_trial(result)
        return min(self.trial, result.trials) if self.style == "trial" else None


@dataclass(frozen=True)
class Curve:
    label: str
    colour: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None
    dash: str = "solid"
    width: float = 2
    alpha: float = 1


@dataclass
class Drawing:
    curves: list[Curve] = field(default_factory=list)
    faint: list[Curve] = field(default_factory=list)  # single trials
    ghosts: list[Curve] = field(default_factory=list)  # the run before the last change
    points: list[Curve] = field(default_factory=list)  # observations
    levels: list[tuple[float, str]] = field(default_factory=list)  # lines across
    moments: list[tuple[float, str]] = field(default_factory=list)  # lines down
    shading: list[tuple[float, float, float]] = field(default_factory=list)  # from, to and strength
    shades: list[tuple[float, str]] = field(default_factory=list)  # what the strengths mean


def positions(spec: Spec, times: ArrayLike) -> Floats:
    return positions_on(spec.calendar, times)


def positions_on(calendar: Calendar, times: ArrayLike) -> Floats:
    """Times as Bokeh's x: milliseconds since 1970 if the model has dates."""
    if calendar.start_date is None:
        return np.asarray(times, dtype=float)
    return (calendar.in_days(times) + (calendar.origin - 719_163)) * MILLISECONDS_A_DAY


def _series(result: Result, expression: str, look: Look) -> Paths:
    """A trial-wide variable is the same for every group, so it is not split."""
    is_trial_wide = expression in spec_of(result.model).trial_variables
    return ensemble_of(result).series(expression, None if is_trial_wide else look.by, look.rolling)


def _parts(
    result: Result, expressions: tuple[str, ...], look: Look, observed: Observed | None
) -> list[tuple[str, str, Counts, Floats]]:
    """Each line's label, colour, times and trials. What has reports is drawn as it would be reported."""
    parts = []
    ensemble = ensemble_of(result)
    for expression in expressions:
        reports = observed and observed.of(expression)
        reports = reports.over_whole_run(ensemble.spec.calendar) if reports and reports.reporting else None
        series = _series(result, expression, replace(look, rolling=1) if reports else look)
        for index, label in enumerate(series.labels):
            name = (
                series.expression
                if not label
                else f"{series.expression}: {label}"
                if len(expressions) > 1
                else label
            )
            colour = PALETTE[index % len(PALETTE)] if label else colour_of(series.expression, result.scenario)
            times = ensemble.days
            values = series.values[:, :, index]
            if reports:
                rows = np.flatnonzero(reports.periods.ends <= times[-1])
                times = reports.periods.ends[rows]
                values = reports.expected(ensemble, rows, values=values).mean
            parts.append((name, colour, times, values))
    check_limit(len(parts), _MOST_CURVES, "lines for one plot")
    return parts


def _x_of(result: Result, times: Counts, axis_of: Spec) -> Floats:
    """Another scenario may count in dates where this one counts in days, or the other way round."""
    own = spec_of(result.model).calendar
    if own.unit != axis_of.calendar.unit and not (own.start_date and axis_of.calendar.start_date):
        raise ModelError(
            f"One run counts in {own.unit}s and another in {axis_of.calendar.unit}s, so they cannot share a plot."
        )
    comparable = bool(spec_of(result.model).calendar.start_date) == bool(axis_of.calendar.start_date)
    return positions(spec_of(result.model) if comparable else axis_of, times)


def draw_result(
    drawing: Drawing, result: Result, expressions: tuple[str, ...], look: Look, observed: Observed | None
) -> None:
    parts = _parts(result, expressions, look, observed)
    alone = look.trial_of(result)
    for label, colour, times, trials in parts:
        x = positions(spec_of(result.model), times)
        lower, line, upper = band(trials, look.interval, look.percentile)
        line = line if alone is None else trials[alone - 1]
        if look.style != "trials" or result.trials == 1:
            has_band = result.trials > 1 and look.interval > 0
            drawing.curves.append(Curve(label, colour, x, line, (lower, upper) if has_band else None))
            continue
        drawn = trials[: max(_TRIALS_PICKED_OUT, _MOST_TRIALS_DRAWN // len(parts))]
        drawing.faint += [Curve("", colour, x, y, width=1, alpha=0.14) for y in drawn[_TRIALS_PICKED_OUT:]]
        if len(parts) == 1:
            picked = enumerate(zip(drawn, PALETTE[:_TRIALS_PICKED_OUT], strict=False), 1)
            drawing.curves += [Curve(f"trial {number}", own, x, y, width=1.5) for number, (y, own) in picked]
        else:
            drawing.curves.append(Curve(f"{label}, trial 1", colour, x, drawn[0], width=1.5))


def draw_others(
    drawing: Drawing,
    spec: Spec,
    others: Mapping[str, Result],
    expressions: tuple[str, ...],
    look: Look,
    observed: Observed | None,
    alone: bool,
) -> None:
    """Other results' lines: pinned runs and the ODE. When `alone`, they are all there is, and get colours."""
    for index, (name, other) in enumerate(others.items()):
        own = tuple(
            text
            for text in expressions
            if ensemble_of(other).can_show(text, None if text in spec_of(other.model).v0 else look.by)
        )
        parts = _parts(other, own, look, observed)
        for label, colour, times, trials in parts:
            lower, line, upper = band(trials, look.interval, look.percentile)
            line = line if (number := look.trial_of(other)) is None else trials[number - 1]
            is_single = len(parts) == 1 == len(expressions)
            if is_single:
                colour = (
                    PALETTE[index % len(PALETTE)]
                    if alone
                    else INK
                    if is_deterministic(other.method)
                    else GREY
                )
            has_band = is_single and other.trials > 1 and look.style == "band"
            drawing.curves.append(
                Curve(
                    name if is_single else f"{label}, {name}",
                    colour,
                    _x_of(other, times, spec),
                    line,
                    (lower, upper) if has_band else None,
                    "solid" if alone and (is_single or not index) else _DASHES[index % len(_DASHES)],
                    width=2 if alone else 1.5,
                )
            )


def draw_observed(
    drawing: Drawing, scenario: Scenario, observed: Observed, expressions: tuple[str, ...]
) -> None:
    for series in filter(None, map(observed.of, expressions)):
        colour = INK if len(expressions) == 1 else colour_of(series.expression, scenario)
        x = positions(spec_of(scenario), series.periods.ends)
        drawing.points.append(Curve(f"observed {series.expression}", colour, x, series.periods.counts))


def draw_rt(drawing: Drawing, estimates: Rt, calendar: Calendar) -> None:
    table = estimates.table
    if calendar.unit != "day" or ("date" in table and not calendar.start_date):
        raise ModelError(
            "These estimates of R and the run have different clocks. Give both dates, or both days."
        )
    times = (table["date"] - np.datetime64(calendar.start_date)).dt.days if "date" in table else table["time"]
    mean = table["mean"].to_numpy()
    lower = table["lower"].to_numpy()
    upper = table["upper"].to_numpy()
    drawing.curves.append(
        Curve("Rt, from the reports", INK, positions_on(calendar, times), mean, (lower, upper))
    )
    drawing.levels += [(1, "")] * ((1, "") not in drawing.levels)


def draw_ghost(
    drawing: Drawing,
    spec: Spec,
    ghost: Result,
    name: str,
    expressions: tuple[str, ...],
    look: Look,
    observed: Observed | None,
) -> None:
    """An earlier run, faintly."""
    earlier = Drawing()
    draw_others(earlier, spec, {name: ghost}, expressions, look, observed, alone=False)
    alpha = 0.7 if len(earlier.curves) == 1 else 0.35
    drawing.ghosts += [replace(each, band=None, dash="solid", alpha=alpha) for each in earlier.curves]


def _changes(scenario: Scenario) -> list[tuple[float, str]]:
    """When settings take a step, unless they take so many that the marks would hide the plot."""
    guide = guide_of(scenario)
    labels = {name: setting.label for name, (setting, _) in guide.settings().items()}
    return [
        (guide.spec.calendar.time_of(when, name), labels.get(name) or guide.name_of(name))
        for name, value in guide.values().items()
        if isinstance(value, Schedule)
        and not value.interpolate
        and len(value.steps) <= MOST_STEPS_WITH_SLIDERS
        for when, _ in value.steps[1:]
    ]


def _draw_shading(drawing: Drawing, result: Result, marks: Marks, trial: int | None) -> None:
    ensemble = ensemble_of(result)
    values = ensemble.series(marks.shading).values[:, 1:, 0]
    strength = np.round(20 * (values.mean(axis=0) if trial is None else values[trial - 1])) / 20
    edges = [0, *np.flatnonzero(np.diff(strength)) + 1, len(strength)]
    x = positions(ensemble.spec, ensemble.days)
    drawing.shading += [
        (x[start], x[end], strength[start]) for start, end in pairwise(edges) if strength[start]
    ]
    drawing.shades += [shade for shade in marks.shades if trial and shade[0] in strength]


def draw_marks(drawing: Drawing, result: Result, expressions: tuple[str, ...], look: Look) -> None:
    """What gives a line its meaning: the scenario's own marks, changes of settings, and events for people."""
    spec = spec_of(result.model)
    marks = guide_of(result.scenario).marks(expressions)
    moments = [*_changes(result.scenario), *marks.days]
    trial = look.trial_of(result)
    days = ensemble_of(result).days
    drawing.levels += marks.levels
    if marks.shading and (trial or marks.shades_every_trial):
        _draw_shading(drawing, result, marks, trial)
    if not set(expressions).intersection(spec.v0):
        moments += [
            (spec.calendar.time_of(recipe.date, "date"), _OCCASIONS[type(recipe)])
            for recipe in spec.recipes
            if isinstance(recipe, Gathering)
        ]
        if len(with_events := np.flatnonzero(np.diff(spec.event_starts))) <= _MOST_MARKS:
            moments += [(float(time), "") for time in spec.calendar.ends[with_events]]
    in_run = [(day, label) for day, label in moments if days[0] <= day <= days[-1]]
    drawing.moments += [(float(positions(spec, day)), label) for day, label in in_run[:_MOST_MARKS]]
