"""Part of the page "Data": the particle filter."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from markupsafe import Markup

from siminfkit.checks import ModelError, in_words_of
from siminfkit.engine import ProgressCallback
from siminfkit.inference import Filtered, Reports, bands_of, missed_bands, particle_filter
from siminfkit.model import stochastic_method
from siminfkit.plots import Drawing, Look, drawing_of, note_html, one_step_ahead_figure
from siminfkit.scenario import guide_of
from siminfkit.ui._form import row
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


def alarm_html(filtered: Filtered) -> Markup:
    if filtered.collapsed or missed_bands(filtered.table):
        return note_html(_LOST, "error")
    return Markup()


def notes_html(notes: Iterable[str]) -> list[Markup]:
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
        alarm_html(filtered),
        tag("div.sk-grid", truth, ahead),
        tag("p", found.score),
        *notes_html(filtered.notes),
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
