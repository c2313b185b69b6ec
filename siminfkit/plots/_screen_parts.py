"""The parts of the first screen that the explorer and a published page share."""

from markupsafe import Markup

from siminfkit.checks import is_number
from siminfkit.plots._html_parts import note_html
from siminfkit.scenario import Control
from siminfkit.web import tag

MOST_SLIDERS = 7


def slider_html(control: Control, value: object, label: str, **more: object) -> Markup:
    start, end, step = control.span(value)
    position = min(value, end) if is_number(value) else start
    return tag(
        "input",
        type="range",
        name=control.name,
        min=start,
        max=end,
        step=step,
        value=position,
        aria_label=label,
        aria_valuetext=control.with_unit(value),
        **more,
    )


def plot_html(key: str, size: str, title: str, words: str, legend: Markup, place: Markup) -> Markup:
    """A plot with its heading. `place` is the element that the page draws the figure in."""
    heading = tag("div.sk-heading", tag("h2.sk-title", title), note_html(words), legend)
    zoom_out = None
    if size == "large":
        zoom_out = tag("button.sk-zoom-out", "Zoom out", type="button")
    return tag(f"section.sk-plot.sk-{size}", heading, zoom_out, place, data_key=f"plot {key}")
