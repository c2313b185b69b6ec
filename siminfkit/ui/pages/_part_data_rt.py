"""Part of the page "Data": the reproduction number, from the reports alone."""

from markupsafe import Markup

from siminfkit.checks import ModelError, as_number, as_whole
from siminfkit.files import yml
from siminfkit.inference import Reports, rt
from siminfkit.plots import figure_json, note_html, rt_figure
from siminfkit.ui._form import row
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_ABOUT = "Rt is how many people each case infects, from the reports alone. Above 1, the epidemic grows."
# The labels of the boxes, which are their keys too.
_MEAN = "Days from one case to the next"
_SD = "Give or take (days)"
_WINDOW = "Window (days)"


def _days_in(screen: Screen, label: str) -> float:
    number = yml.number_in(screen.form.text_of(label), label)
    return as_number(number, label, 0.1, 365)


def _estimate(screen: Screen, reports: Reports) -> tuple[str, tuple[str, ...]]:
    """The figure as JSON, and the notes."""
    from scipy import stats  # slow to import

    mean = _days_in(screen, _MEAN)
    sd = _days_in(screen, _SD)
    window = as_whole(_days_in(screen, _WINDOW), _WINDOW, 1)
    serial_interval = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    estimates = rt(reports, serial_interval, window=window)
    return figure_json(rt_figure(estimates)), estimates.notes


def rt_section(screen: Screen, reports: Reports) -> Markup:
    form = screen.form
    boxes = row(form.kept_box(_MEAN, "6"), form.kept_box(_SD, "3"), form.kept_box(_WINDOW, "14"))
    made_from = (reports, form.text_of(_MEAN), form.text_of(_SD), form.text_of(_WINDOW))
    try:
        figure, notes = form.remember("rt", made_from, lambda: _estimate(screen, reports))
        shown = form.figure("rt", "Rt, from the reports", figure) + note_html(" ".join(notes))
    except ModelError as error:
        shown = note_html(str(error), "caution")
    return tag("div", tag("h2", "3. Is it growing?"), note_html(_ABOUT), boxes, shown, data_key="rt")
