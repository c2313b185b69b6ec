"""Part of the page "Data": an option against no change, from the last report on, by the fit or the filter."""

from dataclasses import dataclass

from markupsafe import Markup

from siminfkit.checks import as_number, is_number
from siminfkit.engine import ProgressCallback
from siminfkit.files import csv_bytes, yml
from siminfkit.inference import Filtered, Fit, Projection, has_reports, today_of
from siminfkit.plots import note_html, phrase_of, plot, projection_in_words, projection_slide
from siminfkit.scenario import Control, spec_of
from siminfkit.ui._fields import number_from
from siminfkit.ui._form import row
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_data_filter import alarm_html, notes_html
from siminfkit.ui.pages._part_range_row import label_with_unit
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

# Whether the change is relative, by its label.
_WAYS_TO_CHANGE = {"set it to a value": False, "multiply it": True}
_FACTOR = "project factor"
_FEWEST_TRIALS = 10


@dataclass(frozen=True)
class _Projected:
    """A projection, with what is slow to work out from it."""

    projection: Projection
    alarm: Markup
    sentence: str


def _sources(screen: Screen) -> dict[str, Fit | Filtered]:
    """What has been found that can be projected, by its label."""
    sources: dict[str, Fit | Filtered] = {}
    fitted = screen.slot("fit")
    if fitted.found and screen.studies.is_up_to_date(fitted):
        sources["the fit, with its doubt about the settings"] = fitted.found
    followed = screen.slot("filter")
    if followed.found and screen.studies.is_up_to_date(followed):
        sources["the filter, with the settings as they are"] = followed.found.filtered
    return sources


def _settings_that_can_change(state: ExplorerState) -> dict[str, str]:
    """Their names, by their labels in a menu. Those that are always on show come first."""
    controls = state.controls
    options = {}
    for name in dict.fromkeys([*state.headline, *controls]):
        control = controls[name]
        if control.takes_schedule and control.slider:
            options[f"{control.label} ({name})"] = name
    return options


def _option(screen: Screen, control: Control, is_relative: bool) -> dict[str, dict[str, object]]:
    """From what has been typed."""
    name = control.name
    if is_relative:
        factor = as_number(yml.number_in(screen.form.text_of(_FACTOR), "The factor"), "The factor", 0)
        return {f"{control.label} × {factor:g}": {name: f"{factor!r}*{name}"}}
    value = as_number(number_from(control, screen.form.text_of(f"project {name}")), control.label)
    return {phrase_of(control).replace("{}", control.with_unit(value)): {name: value}}


def _start(screen: Screen, source: Fit | Filtered, control: Control, is_relative: bool) -> None:
    option = _option(screen, control, is_relative)
    ahead = yml.number_in(screen.form.text_of("ahead"), "How long")
    trials = max(screen.state.trials, _FEWEST_TRIALS)

    def study(progress: ProgressCallback, _threads: int) -> _Projected:
        if isinstance(source, Fit):
            found = source.project(option, ahead=ahead, trials=trials, progress=progress)
            alarm = note_html(" ".join(today_of(found).warnings), "error")
        else:
            found = source.project(option, ahead=ahead, progress=progress)
            alarm = alarm_html(source)
        return _Projected(found, alarm, "" if alarm else projection_in_words(found))

    screen.studies.start(screen.slot("projection"), study)


def _controls(screen: Screen, settings: dict[str, str], sources: dict[str, Fit | Filtered]) -> Markup:
    form = screen.form
    label, source_menu = form.kept_menu("Go on from", {label: label for label in sources})
    source = sources[label]
    name, setting_menu = form.kept_menu("From the last report, change", settings)
    control = screen.state.controls[name]
    # A fitted setting has no one value to start from.
    is_fitted = isinstance(source, Fit) and name in source.samples
    is_relative, way_menu = form.kept_menu("How", _WAYS_TO_CHANGE, f"project how {is_fitted}", is_fitted)
    if is_relative:
        value_box = form.kept_box("By a factor of", "0.7", _FACTOR)
    else:
        doubled = control.text(min(2 * control.value, control.high)) if is_number(control.value) else ""
        value_box = form.kept_box(label_with_unit("To", control), doubled, f"project {name}")
    unit = spec_of(screen.state.scenario).calendar.unit
    ahead_box = form.kept_box(f"For how many {unit}s", "56" if unit == "day" else "1", "ahead")
    button = screen.start_button(
        "Project", "projection", lambda: _start(screen, source, control, is_relative)
    )
    return row(source_menu, setting_menu) + row(way_menu, value_box, ahead_box, button)


def _downloads(screen: Screen, found: _Projected) -> Markup:
    download = screen.form.download
    projection = found.projection
    buttons = [download("The options compared (CSV)", "options.csv", lambda: csv_bytes(projection.table))]
    if has_reports(projection):
        buttons += [
            download("Reports to expect (CSV)", "reports.csv", lambda: csv_bytes(projection.reports())),
            download("The projection (PNG)", "projection.png", lambda: projection_slide(projection, "png")),
        ]
    return row(*buttons)


def _result(screen: Screen, found: _Projected) -> Markup:
    projection = found.projection
    return screen.study_result(
        "projection",
        found.alarm or tag("p.sk-said", found.sentence),
        screen.figure("projection", "The projections", [found], lambda: plot(projection)),
        _downloads(screen, found),
        *notes_html(projection.notes),
    )


def projection_section(screen: Screen, number: int) -> Markup:
    parts = [tag("h2", f"{number}. What next?")]
    settings = _settings_that_can_change(screen.state)
    sources = _sources(screen)
    if settings and sources:
        parts.append(_controls(screen, settings, sources))
        if found := screen.slot("projection").found:
            parts.append(_result(screen, found))
    elif settings:
        parts.append(note_html("Fit or follow the reports first. Then compare options from the last one on."))
    else:
        parts.append(note_html("This model has no setting that can be changed from a day on."))
    return tag("div", *parts, data_key="next")
