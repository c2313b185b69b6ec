"""Part of the page "Data": the particle filter, and projections from its last report."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from markupsafe import Markup

from siminfkit.analysis import Comparison
from siminfkit.checks import ModelError, as_number, in_words_of, is_number
from siminfkit.engine import ProgressCallback
from siminfkit.files import yml
from siminfkit.inference import Filtered, Reports, bands_of, missed_bands, particle_filter
from siminfkit.model import stochastic_method
from siminfkit.plots import Drawing, Look, drawing_of, note_html, one_step_ahead_figure, phrase_of, plot
from siminfkit.scenario import guide_of, spec_of
from siminfkit.ui._change_summary import effects_in_words
from siminfkit.ui._fields import number_from
from siminfkit.ui._form import row
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_range_row import label_with_unit
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_PARTICLES = 600
_LOST = (
    "The model cannot follow these reports, so do not trust what is drawn here. Bring its settings nearer to "
    "them, such as the population and the first cases, or let transmission drift."
)


@dataclass(frozen=True)
class _Followed:
    """A filter, with what is slow to work out from it."""

    filtered: Filtered
    truth: Drawing
    score: str


def _score_in_words(filtered: Filtered) -> str:
    try:
        model, baseline = filtered.score()["wis"][:2]
    except ModelError:  # too few reports to score
        return ""
    table = filtered.table.dropna(subset="observed")
    held = table["observed"].between(table["lower"], table["upper"]).mean()
    return (
        f"Predicting one report ahead, its 95% bands held {held:.0%} of them. Its weighted interval score, for which "
        f"lower is better, is {model:.3g}; repeating the last report scores {baseline:.3g}."
    )


def _alarm(filtered: Filtered) -> Markup:
    if filtered.collapsed or missed_bands(filtered.table):
        return note_html(_LOST, "error")
    return Markup()


def _notes_html(notes: Iterable[str]) -> list[Markup]:
    """Less the advice that is only of use in Python."""
    return [note_html(in_words_of("explorer", note, lambda _: None)) for note in notes]


def _start_filter(screen: Screen, reports: Reports) -> None:
    request = screen.state.request
    chart = guide_of(request.scenario).first_screen()[0]

    def study(progress: ProgressCallback, threads: int) -> _Followed:
        filtered = particle_filter(
            request.scenario,
            reports,
            particles=_PARTICLES,
            seed=request.seed,
            method=stochastic_method(request.method),
            threads=threads,
            progress=progress,
        )
        truth = drawing_of(bands_of(filtered), chart, Look())
        return _Followed(filtered, truth, _score_in_words(filtered))

    screen.studies.start(screen.slot("filter"), study)


def _filter_result(screen: Screen, found: _Followed) -> Markup:
    filtered = found.filtered
    scenario = bands_of(filtered).scenario  # the settings may have changed since
    guide = guide_of(scenario)
    title = f"{guide.chart_title(guide.first_screen()[0])}, given the reports"
    truth = screen.drawn("filtered", "large", title, scenario, found.truth)
    ahead = screen.figure(
        "ahead", "Each report, as predicted", [found], lambda: one_step_ahead_figure(filtered)
    )
    return screen.study_result(
        "filter",
        _alarm(filtered),
        tag("div.sk-grid", truth, ahead),
        tag("p", found.score),
        *_notes_html(filtered.notes),
    )


def filter_section(screen: Screen, reports: Reports) -> Markup:
    parts = [
        tag("h2", "2. What is the epidemic probably doing?"),
        note_html("A particle filter runs many trials, and at each report keeps those that explain it best."),
        row(screen.start_button("Follow the reports", "filter", partial(_start_filter, screen, reports))),
    ]
    if found := screen.slot("filter").found:
        parts.append(_filter_result(screen, found))
    return tag("div", *parts, data_key="follow")


def _settings_that_can_change(state: ExplorerState) -> dict[str, str]:
    """Their names, by their labels in a menu. Those that are always on show come first."""
    controls = state.controls
    options = {}
    for name in dict.fromkeys([*state.headline, *controls]):
        control = controls[name]
        if control.takes_schedule and control.slider:
            options[f"{control.label} ({name})"] = name
    return options


def _projection_controls(screen: Screen, settings: dict[str, str], filtered: Filtered) -> Markup:
    form = screen.form
    name, menu = form.kept_menu("From the last report, change", settings)
    control = screen.state.controls[name]
    value_key = f"project {name}"
    doubled = ""
    if is_number(control.value):
        doubled = control.text(min(2 * control.value, control.high))
    value_box = form.kept_box(label_with_unit("To", control), doubled, value_key)
    unit = spec_of(screen.state.scenario).calendar.unit
    ahead_box = form.kept_box(f"For how many {unit}s", "56" if unit == "day" else "1", "ahead")

    def start() -> None:
        value = as_number(number_from(control, form.text_of(value_key)), control.label)
        ahead = yml.number_in(form.text_of("ahead"), "How long")
        label = phrase_of(control).replace("{}", control.with_unit(value))

        def study(progress: ProgressCallback, _threads: int) -> Comparison:
            return filtered.project({label: {name: value}}, ahead=ahead, progress=progress)

        screen.studies.start(screen.slot("projection"), study)

    return row(menu, value_box, ahead_box, screen.start_button("Project", "projection", start))


def _projection_result(screen: Screen, found: Comparison, filtered: Filtered, reports: Reports) -> Markup:
    unchanged, changed = found.results

    def summarise() -> str:
        return f"{changed}: {effects_in_words(found.results[unchanged], found.results[changed])}."

    headline = _alarm(filtered)
    if not headline:
        headline = tag("p.sk-said", screen.form.remember("projected", [found], summarise))
    figure = screen.figure("projection", "The projections", [found], lambda: plot(found, data=reports))
    return screen.study_result("projection", headline, figure, *_notes_html(found.notes))


def projection_section(screen: Screen, reports: Reports) -> Markup:
    parts = [tag("h2", "4. What next?")]
    settings = _settings_that_can_change(screen.state)
    followed = screen.slot("filter")
    if settings and followed.found and screen.studies.is_up_to_date(followed):
        filtered = followed.found.filtered
        parts.append(_projection_controls(screen, settings, filtered))
        if found := screen.slot("projection").found:
            parts.append(_projection_result(screen, found, filtered, reports))
    else:
        parts.append(note_html("Follow the reports first. Then compare options from the last one on."))
    return tag("div", *parts, data_key="next")
