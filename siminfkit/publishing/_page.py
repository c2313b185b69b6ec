"""Puts a published page together: its plots, its sliders, its HTML and the payload for its scripts."""

from collections.abc import Iterable, Sequence

from siminfkit.checks import ModelError, as_list, choose, warn
from siminfkit.inference import Data, read_observed
from siminfkit.language import functions_as_javascript
from siminfkit.plots import (
    GHOST,
    MOST_SLIDERS,
    Drawing,
    as_chart,
    draw_ghost,
    drawing_json,
    drawing_of,
    empty_figure_json,
)
from siminfkit.publishing._page_html import PAGE_LOOK, figure_html, page_body
from siminfkit.publishing._payload import engine_payload, packed_payload, words_payload
from siminfkit.publishing._slider_tables import Refusal, SliderTables
from siminfkit.results import (
    Result,
)
from siminfkit.scenario import Chart, guide_of
from siminfkit.web import bokeh_script, inline_script, script, style, whole_page

_LARGEST_PAGE = 3_000_000  # bytes
_OPTIONS_OF_A_RUN = ("trials", "seed", "method", "show_ode")


def _slider_tables(result: Result, charts: list[Chart], asked: Iterable[str] | None) -> SliderTables:
    """A control that cannot be a slider is an error if it was asked for, and is otherwise left out."""
    guide = guide_of(result.scenario)
    controls = guide.controls({})
    usual = [name for name in guide.first_controls() if name in controls][:MOST_SLIDERS]
    names = list(dict.fromkeys(usual if asked is None else as_list(asked, "controls")))
    for name in names:
        if name in _OPTIONS_OF_A_RUN and name not in controls:
            raise Refusal(name, "The trials, the seed and the method are options of publish.")
    while True:
        chosen = [controls[choose(name, controls, "control for this scenario:")] for name in names]
        try:
            return SliderTables(result, charts, chosen)
        except Refusal as refusal:
            if asked is not None or refusal.name not in names:
                raise
            warn(f"{refusal} It is left out.")
            names.remove(refusal.name)


def _drawing(result: Result, chart: Chart, size: str, data: Data | None) -> Drawing:
    """It has every kind of thing that the page may come to draw."""
    observed = None if data is None else read_observed(data, result.scenario)
    if observed and not observed.is_plain:
        raise ModelError("A page can draw a plain table of counts, but not Reports.")
    guide = guide_of(result.scenario)
    drawing = drawing_of(result, chart, PAGE_LOOK, None, observed)
    drawing.shades = list(guide.marks(chart).shades)
    if size != "small":
        draw_ghost(drawing, guide.spec, result, GHOST, chart, PAGE_LOOK, None)
    return drawing


def page_of(
    result: Result,
    controls: Iterable[str] | None,
    plots: Iterable[str | Sequence[str]] | None,
    data: Data | None,
) -> bytes:
    guide = guide_of(result.scenario)
    calendar = guide.spec.calendar
    if plots is None:
        charts = guide.first_screen()
        later_size = "small"
    else:
        charts = [as_chart(each) for each in as_list(plots, "plots")]
        later_size = "medium"
    if not charts:
        raise ModelError("A page needs at least one plot.")

    figures = []
    drawings = []
    for number, chart in enumerate(charts):
        size = "large" if number == 0 else later_size
        drawing = _drawing(result, chart, size, data)
        figures.append(figure_html(result.scenario, chart, size, drawing))
        drawings.append(drawing_json(drawing, calendar, False))

    tables = _slider_tables(result, charts, controls)
    payload: dict[str, object] = {
        "bokeh": bokeh_script(),
        "worker": functions_as_javascript() + script("worker"),
        "engine": engine_payload(tables),
        "words": words_payload(result, tables),
        "figure": empty_figure_json(calendar, False),
        "drawings": drawings,
    }
    code = f'{script("published")}\nshowPublished("{packed_payload(payload)}")'
    body = page_body(result, tables, figures)
    page = whole_page(
        guide.title, style("parts", "explorer"), body, inline_script(code, type="module")
    ).encode()
    if len(page) > _LARGEST_PAGE:
        raise ModelError(
            f"This page would take {len(page) / 1e6:.1f} MB, and the limit is {_LARGEST_PAGE / 1e6:g}. "
            "Use fewer events, nodes, reports or trials."
        )
    return page
