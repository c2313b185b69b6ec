"""The published page: its HTML, and the parcel of code and numbers that brings it to life."""

import base64
import gzip
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import cast

import numpy as np
from markupsafe import Markup

from siminfkit._version import __version__
from siminfkit.analysis import ENOUGH_TO_AGREE, doubts_about, student_quantile
from siminfkit.checks import ModelError, as_list, choose, warn
from siminfkit.inference import Data, read_observed
from siminfkit.meaning import cautions_of
from siminfkit.model import Spec, is_deterministic, method_named
from siminfkit.plots import (
    AS_THEY_WERE,
    CAVEAT,
    GHOST,
    INVITATION,
    LEFT_BY_FEEDBACK,
    MOST_SLIDERS,
    OTHER_NUMBERS,
    SHADE_ALPHA,
    Drawing,
    Look,
    as_chart,
    cards_html,
    diagram_html,
    draw_ghost,
    drawing_json,
    drawing_of,
    empty_figure_json,
    how_to_read,
    legend_html,
    note_html,
    phrase_of,
    plot_html,
    positions_on,
    slider_html,
    wordings,
)
from siminfkit.publishing._slider_tables import SEED, Positions, Refusal, Slider
from siminfkit.results import (
    WEIGHT_OF_PEAK,
    Result,
    ensemble_of,
    headline_outcomes,
    is_chance,
    is_day,
    peak_doubt,
)
from siminfkit.scenario import Chart, Control, guide_of
from siminfkit.web import bokeh_script, inline_script, script, style, tag, whole_page

_LOOK = Look("typical")
_LARGEST_PAGE = 3_000_000


def _positions(result: Result, charts: list[Chart], asked: Iterable[str] | None) -> Positions:
    guide = guide_of(result.scenario)
    controls = guide.controls({})
    usual = [name for name in guide.first_controls() if name in controls][:MOST_SLIDERS]
    names = list(dict.fromkeys(usual if asked is None else as_list(asked, "controls")))
    for name in (x for x in names if x in ("trials", "seed", "method", "show_ode") and x not in controls):
        raise Refusal(name, "The trials, the seed and the method are options of publish.")
    while True:
        try:
            return Positions(
                result,
                charts,
                [controls[choose(name, controls, "control for this scenario:")] for name in names],
            )
        except Refusal as refusal:
            if asked is not None or refusal.name not in names:
                raise
            warn(f"{refusal} It is left out.")
            names.remove(refusal.name)


def _control_html(control: Control, slider: Slider) -> Markup:
    *grid, own = slider.values
    within = replace(control, slider=(grid[0], grid[-1], slider.step))
    level = slider_html(within, min(max(own, grid[0]), grid[-1]), control.label, autocomplete="off")
    return tag(
        "div.sk-control",
        tag("div.sk-name", tag("b", control.label), tag("span.sk-value", control.with_unit(own))),
        tag("div.sk-level", level),
        note_html(control.help),
    )


def _drawing(result: Result, chart: Chart, size: str, data: Data | None) -> Drawing:
    """It has every kind of thing that the page may come to draw."""
    observed = None if data is None else read_observed(data, result.scenario)
    guide = guide_of(result.scenario)
    if observed and not observed.is_plain:
        raise ModelError("A page can draw a plain table of counts, but not Reports.")
    drawing = drawing_of(result, chart, _LOOK, None, observed)
    drawing.shades = list(guide.marks(chart).shades)
    if size != "small":
        draw_ghost(drawing, guide.spec, result, GHOST, chart, _LOOK, None)
    return drawing


def _blind_spots(spec: Spec, method: str) -> list[str]:
    """Python warns when one of these matters. A page cannot tell, so it always says."""
    calendar = spec.calendar
    has_whole_days = not spec.calendar.is_continuous
    risks = {
        "A peak is the highest of the reports, so a sharp one may be missed.": (
            calendar.is_continuous or len(calendar.reports) < calendar.length
        ),
        "The time t moves in whole days, which distorts a rate that changes within a day or two.": (
            has_whole_days and any("t" in spec.system.names_behind(x.rate) for x in spec.system.transitions)
        ),
        "Places hear of each other once a day, which slows a very fast epidemic.": (
            has_whole_days and method_named(method).fires_singly and spec.coupling is not None
        ),
    }
    return [text for text, applies in risks.items() if applies]


def _body(result: Result, positions: Positions, plots: list[Markup]) -> Markup:
    guide = guide_of(result.scenario)
    scenario = result.scenario
    seeds = positions.sliders[0]
    spec = guide.spec
    controls = guide.controls({})
    outcomes = headline_outcomes(scenario)
    stories = [(name, story.text) for name, story in guide.stories.items() if story.make() == scenario]
    title, story = stories[0] if stories else (guide.title, spec.about.story)
    doubts = [*doubts_about(spec, result.method, ensemble_of(result).recording), peak_doubt(outcomes, result)]
    cautions = [*(f"As first set: {x}" for x in doubts if x), *cautions_of(spec)[:3]]
    cautions += [each.text for each in guide.assumptions() if each.is_doubtful]
    notes = [each.text for each in guide.assumptions() if not each.is_doubtful]
    buttons = [tag("button.sk-again", "New random numbers", type="button")] * (len(seeds.values) > 1)
    buttons.append(tag("button.sk-reset", "Reset", type="button"))
    said = tag("p.sk-said", "Starting… This page needs JavaScript.", role="status", aria_busy="true")
    sliders = (_control_html(controls[slider.name], slider) for slider in positions.sliders[1:])
    parts = (
        tag("div.sk-results.sk-first", said, cards_html(result, outcomes, _LOOK, {}), plots[0]),
        tag("div.sk-side", tag("div.sk-controls", *sliders), role="group", aria_label="Settings"),
        tag(
            "div.sk-results.sk-rest",
            *plots[1:],
            tag("p.sk-note", tag("span.sk-how", how_to_read(result, _LOOK)), " ", tag("b", CAVEAT)),
            note_html(" ".join(_blind_spots(spec, result.method))),
            tag("p.sk-caution.sk-shortfall", hidden=True),
            *(note_html(text, "caution") for text in cautions),
            *map(note_html, notes),
            diagram_html(scenario),
            tag(
                "details",
                tag("summary", "The equations"),
                tag("pre", "\n".join(chain(*guide.equations())), tabindex=0),
            ),
            note_html(f"{spec.about.source} Made with siminfkit {__version__}."),
        ),
    )
    return tag(
        "div.sk",
        tag(
            "div.sk-whole",
            tag("header.sk-top", tag("h1", title), tag("p.sk-story", story), tag("div.sk-buttons", *buttons)),
            tag(
                "main",
                tag("div.sk-alarm", tag("p.sk-error", role="alert", hidden=True)),
                tag("div.sk-body", *parts),
            ),
        ),
    )


def _packed(value: object) -> object:
    if isinstance(value, np.ndarray | bytes):
        return base64.b64encode(value.tobytes() if isinstance(value, np.ndarray) else value).decode()
    return cast(np.generic, value).item()


def _engine(positions: Positions) -> dict[str, object]:
    """All that a worker needs."""
    base = positions.base
    readout = positions.readout
    spec = readout.guide.spec
    image, end = base.lay_out(base.most_events + sum(positions.more_events.values()))
    return {
        **base.manifest(),
        "wasm": base.wasm(image, (word for slider in positions.sliders for word in slider.words.tolist())),
        "image": image,
        "end": end,
        "isOde": readout.is_ode,
        "formulas": readout.formulas,
        "moving": [(base.words_of(name), formula) for name, formula in readout.book.moving.items()],
        "parameterSlots": [base.run.program.slots[name] for name in spec.gdata],
        "tables": [{"words": slider.words.tolist(), "table": slider.table} for slider in positions.sliders],
    }


def _words(result: Result, positions: Positions) -> dict[str, object]:
    """All that the cards and the sentence need."""
    guide = guide_of(result.scenario)
    outcomes = headline_outcomes(result.scenario)
    calendar = guide.spec.calendar
    controls = guide.controls({})
    names = [each.name for each in outcomes]
    sliders: list[dict[str, object]] = [
        {
            "name": SEED,
            "values": positions.sliders[0].values,
            "texts": list(map(str, positions.sliders[0].values)),
        }
    ]
    for slider in positions.sliders[1:]:
        control = controls[slider.name]
        texts = [control.with_unit(value) for value in slider.values]
        sliders.append(
            {
                "name": slider.name,
                "values": slider.values,
                "texts": texts,
                "label": control.label,
                "phrase": phrase_of(control),
            }
        )
    feedback = guide.feedback if positions.readout.formulas["feedback"] else None
    return {
        "sliders": sliders,
        "inOrder": positions.ordered_pairs(),
        "trials": result.trials,
        "isOde": is_deterministic(result.method),
        "kinds": ["chance" if is_chance(x) else "time" if is_day(x) else "count" for x in outcomes],
        "wordings": [
            {"outcome": names.index(name), **x._asdict()} for name, x in wordings(result.scenario).items()
        ],
        "feedback": feedback and {**feedback._asdict(), "leftBy": LEFT_BY_FEEDBACK},
        "student": student_quantile(max(result.trials, 2), 0.95),
        "enoughToAgree": ENOUGH_TO_AGREE,
        "weightOfPeak": WEIGHT_OF_PEAK,
        "shadeAlpha": SHADE_ALPHA,
        "firstLevels": [0, *accumulate(len(guide.marks(chart).levels) for chart in positions.charts)],
        "unit": calendar.unit,
        "isContinuous": calendar.is_continuous,
        "dates": calendar.start_date and [float(positions_on(calendar, time)) for time in (0.0, 1.0)],
        "texts": {
            "invitation": INVITATION,
            "otherNumbers": OTHER_NUMBERS,
            "asTheyWere": AS_THEY_WERE,
            "ghost": GHOST,
        },
    }


def page_of(
    result: Result,
    controls: Iterable[str] | None,
    plots: Iterable[str | Sequence[str]] | None,
    data: Data | None,
) -> bytes:
    guide = guide_of(result.scenario)
    charts = guide.first_screen() if plots is None else [as_chart(each) for each in as_list(plots, "plots")]
    if not charts:
        raise ModelError("A page needs at least one plot.")
    sizes = ["large", *["small" if plots is None else "medium"] * (len(charts) - 1)]
    drawings = [_drawing(result, chart, size, data) for chart, size in zip(charts, sizes, strict=True)]
    positions = _positions(result, charts, controls)
    places = []
    for chart, size, drawing in zip(charts, sizes, drawings, strict=True):
        title = guide.chart_title(chart)
        legend = legend_html(drawing, result.scenario, is_brief=size == "small")
        place = tag("div.sk-over-time", data_figure=True, role="img", aria_label=title)
        places.append(plot_html(title, size, title, guide.explanation(chart), legend, place))
    parcel = {
        "bokeh": bokeh_script(),
        "worker": script("worker"),
        "engine": _engine(positions),
        "words": _words(result, positions),
        "figure": empty_figure_json(guide.spec.calendar, False),
        "drawings": [drawing_json(drawing, guide.spec.calendar, False) for drawing in drawings],
    }
    text = json.dumps(parcel, default=_packed, separators=(",", ":"))
    code = f'{script("published")}\nshowPublished("{_packed(gzip.compress(text.encode(), mtime=0))}")'
    page = whole_page(
        guide.title,
        style("parts", "explorer"),
        _body(result, positions, places),
        inline_script(code, type="module"),
    ).encode()
    if len(page) > _LARGEST_PAGE:
        raise ModelError(
            f"This page would take {len(page) / 1e6:.1f} MB, and the limit is {_LARGEST_PAGE / 1e6:g}. "
            "Use fewer events, nodes, reports or trials."
        )
    return page
