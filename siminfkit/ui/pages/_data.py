"""The Data page: the reports over the model, the filtered epidemic, Rt, projections and a fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.analysis import Comparison
from siminfkit.checks import ModelError, as_number, as_whole, in_words_of, is_number
from siminfkit.engine import ProgressCallback
from siminfkit.files import yml
from siminfkit.inference import Data, Filtered, Fit, Reports, bands_of, fit, missed_bands, particle_filter, rt
from siminfkit.model import stochastic_method
from siminfkit.plots import (
    CAVEAT,
    Drawing,
    Look,
    drawing_of,
    figure_json,
    note_html,
    one_step_ahead_figure,
    phrase_of,
    plot,
    posterior_figure,
    predictive_figure,
    rt_figure,
    table_html,
)
from siminfkit.scenario import guide_of, spec_of
from siminfkit.ui._change_summary import effects_in_words
from siminfkit.ui._fields import number_from
from siminfkit.ui._form import row
from siminfkit.ui.pages._epidemic import cautions
from siminfkit.ui.pages._part_data_file import file_section
from siminfkit.ui.pages._screen import Screen
from siminfkit.ui.pages._sweep import range_row
from siminfkit.web import Content, tag

_PARTICLES = 600
_WAYS_TO_FIT = {
    "the ODE, with the reports' own noise": "",
    "the ODE, least squares": "least_squares",
    "the ODE, Poisson": "poisson",
    "the ODE, negative binomial": "negative_binomial",
    "random trials (ABC)": "abc",
}


@dataclass(frozen=True)
class _Followed:
    filtered: Filtered
    truth: Drawing
    score: str


def _score_in_words(filtered: Filtered) -> str:
    try:
        model, baseline = filtered.score()["wis"][:2]
    except ModelError:
        return ""
    table = filtered.table.dropna(subset="observed")
    held = table["observed"].between(table["lower"], table["upper"]).mean()
    return (
        f"Predicting one report ahead, its 95% bands held {held:.0%} of them. Its weighted interval score, for which "
        f"lower is better, is {model:.3g}; repeating the last report scores {baseline:.3g}."
    )


def _alarm(filtered: Filtered) -> Markup:
    is_lost = filtered.collapsed or bool(missed_bands(filtered.table))
    text = (
        "The model cannot follow these reports, so do not trust what is drawn here. Bring its settings nearer to "
        "them, such as the population and the first cases, or let transmission drift."
    )
    return note_html(text * is_lost, "error")


def _remarks(notes: Iterable[str]) -> list[Markup]:
    return [note_html(in_words_of("explorer", note, lambda _: None)) for note in notes]


def _follow(screen: Screen, reports: Reports) -> Markup:
    state = screen.state
    slot = screen.slot("filter")
    scenario = state.scenario
    seed = state.seed
    method = stochastic_method(state.method)
    guide = guide_of(scenario)
    chart = guide.first_screen()[0]

    def work(watch: ProgressCallback, threads: int) -> _Followed:
        filtered = particle_filter(
            scenario, reports, particles=_PARTICLES, seed=seed, method=method, threads=threads, progress=watch
        )
        return _Followed(filtered, drawing_of(bands_of(filtered), chart, Look()), _score_in_words(filtered))

    parts: list[Content] = [
        tag("h2", "2. What is the epidemic probably doing?"),
        note_html("A particle filter runs many trials, and at each report keeps those that explain it best."),
        row(screen.start_button("Follow the reports", "filter", lambda: screen.studies.start(slot, work))),
    ]
    if found := cast(_Followed | None, slot.found):
        own = bands_of(found.filtered).scenario
        title = f"{guide_of(own).chart_title(guide_of(own).first_screen()[0])}, given the reports"
        ahead = screen.figure(
            "ahead", "Each report, as predicted", [found], lambda: one_step_ahead_figure(found.filtered)
        )
        notes = _remarks(found.filtered.notes)
        truth = screen.drawn("filtered", "large", title, own, found.truth)
        parts.append(
            screen.study_result(
                "filter",
                _alarm(found.filtered),
                tag("div.sk-grid", truth, ahead),
                tag("p", found.score),
                *notes,
            )
        )
    return tag("div", *parts, data_key="follow")


def _reproduction(screen: Screen, reports: Reports) -> Markup:
    form = screen.form
    labels = ("Days from one case to the next", "Give or take (days)", "Window (days)")
    boxes = row(*(form.kept_box(label, first) for label, first in zip(labels, ("6", "3", "14"), strict=True)))
    typed = [str(form.fields[label]) for label in labels]

    def make() -> tuple[str, tuple[str, ...]]:
        from scipy import stats

        mean, sd, window = (
            as_number(yml.number_in(x, label), label, 0.1, 365)
            for x, label in zip(typed, labels, strict=True)
        )
        estimates = rt(
            reports, stats.gamma((mean / sd) ** 2, scale=sd**2 / mean), window=as_whole(window, labels[2], 1)
        )
        return figure_json(rt_figure(estimates)), estimates.notes

    try:
        figure, notes = form.remember("rt", (reports, *typed), make)
        shown = form.figure("rt", "Rt, from the reports", figure) + note_html(" ".join(notes))
    except ModelError as error:
        shown = note_html(str(error), "caution")
    about = note_html(
        "Rt is how many people each case infects, from the reports alone. Above 1, the epidemic grows."
    )
    return tag("div", tag("h2", "3. Is it growing?"), about, boxes, shown, data_key="rt")


def _projection(screen: Screen, reports: Reports) -> Markup:
    state = screen.state
    form = screen.form
    slot = screen.slot("projection")
    followed = screen.slot("filter")
    heading = tag("h2", "4. What next?")
    controls = state.controls
    names = [
        x
        for x in dict.fromkeys([*state.headline, *controls])
        if controls[x].takes_schedule and controls[x].slider
    ]
    if not names or followed.found is None or followed.made_from != screen.studies.asked:
        return tag(
            "div",
            heading,
            note_html("Follow the reports first. Then compare options from the last one on."),
            data_key="next",
        )
    name, menu = form.kept_menu(
        "From the last report, change", {f"{controls[x].label} ({x})": x for x in names}
    )
    control = controls[name]
    unit = spec_of(state.scenario).calendar.unit
    first = control.text(min(2 * control.value, control.high)) if is_number(control.value) else ""
    to = form.kept_box(f"To ({control.unit})" if control.unit else "To", first, f"project {name}")
    span = form.kept_box(f"For how many {unit}s", "56" if unit == "day" else "1", "ahead")

    def start() -> None:
        value = as_number(number_from(control, str(form.fields[f"project {name}"])), control.label)
        ahead = yml.number_in(str(form.fields["ahead"]), "How long")
        filtered = cast(_Followed, followed.found).filtered
        options = {phrase_of(control).replace("{}", control.with_unit(value)): {name: value}}
        screen.studies.start(slot, lambda watch, _: filtered.project(options, ahead=ahead, progress=watch))

    parts: list[Content] = [heading, row(menu, to, span, screen.start_button("Project", "projection", start))]
    if found := cast(Comparison | None, slot.found):
        (_, before), (label, after) = found.results.items()
        finding = form.remember("projected", [found], lambda: f"{label}: {effects_in_words(before, after)}.")
        figure = screen.figure("projection", "The projections", [found], lambda: plot(found, data=reports))
        parts.append(
            screen.study_result(
                "projection",
                _alarm(followed.found.filtered) or tag("p.sk-said", finding),
                figure,
                *_remarks(found.notes),
            )
        )
    return tag("div", *parts, data_key="next")


def _fitting(screen: Screen, data: Data) -> Markup:
    state = screen.state
    form = screen.form
    slot = screen.slot("fit")
    rows = [
        range_row(screen, label, f"fit {at}", at > 0) for at, label in enumerate(["Fit", "And", "And also"])
    ]
    how, menu = form.kept_menu("By", _WAYS_TO_FIT)

    def start() -> None:
        ranges = {name: ends for _, read in rows for name, ends in read().items()}
        study = partial(fit, state.scenario, data, ranges, seed=state.seed)
        if how == "abc":
            study = partial(study, method=stochastic_method(state.method), samples=200, simulations=100_000)
        else:
            study = partial(study, samples=60, loss=how) if how else partial(study, samples=60)
        screen.studies.start(slot, lambda watch, threads: study(progress=watch, threads=threads))

    parts: list[Content] = [
        *(html for html, _ in rows),
        row(menu, screen.start_button("Run the fit", "fit", start)),
    ]
    if found := cast(Fit | None, slot.found):
        estimates = []
        for each in found.table.itertuples():
            control = state.controls.get(each.parameter)
            show = control.with_unit if control else "{:.4g}".format
            estimates.append(
                (
                    control.label if control else each.parameter,
                    show(each.estimate),
                    f"{show(each.lower)} to {show(each.upper)}",
                )
            )
        figures = (
            screen.figure("predictive", "The fit", [found], lambda: predictive_figure(found)),
            screen.figure(
                "posterior", "How sure the estimates are", [found], lambda: posterior_figure(found)
            ),
        )
        adopt = row(form.button("Use these values", lambda: state.use(found.scenario)))
        table = table_html(["Setting", "Estimate", "95% interval"], estimates)
        parts.append(
            screen.study_result(
                "fit", table, *map(note_html, found.notes), adopt, tag("div.sk-grid", *figures)
            )
        )
    return tag("div", tag("h2", "Which settings suit the reports?"), *parts, data_key="fit")


def data_page(screen: Screen) -> list[Markup]:
    state = screen.state
    result = screen.state.result
    parts = [file_section(screen)]
    if state.data is None or result is None:
        return [tag("div", *parts)]
    observed = screen.form.remember("observed", (result, state.data), lambda: state.observed(result))
    plots = (
        screen.plot(f"data {x}", "medium", result, (x,))
        for x in (observed.expressions[:2] if observed else [])
    )
    parts.append(screen.results(*plots, cautions(screen)))
    if isinstance(state.data, Reports):
        parts += [section(screen, state.data) for section in (_follow, _reproduction, _projection)]
    return [tag("div", *parts, _fitting(screen, state.data), note_html(CAVEAT))]
