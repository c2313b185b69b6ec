"""Part of the page "Data": the reproduction number, from the reports alone."""

from markupsafe import Markup

from siminfkit.checks import ModelError, as_number, as_whole
from siminfkit.files import yml
from siminfkit.inference import Reports, rt
from siminfkit.plots import figure_json, note_html, rt_figure
from siminfkit.ui._data_import import in_menu_words
from siminfkit.ui._form import row
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_ABOUT = "Rt is how many people each case infects, from the reports alone. Above 1, the epidemic grows."
# The labels of the boxes, which are their keys too.
_MEAN = "Days from one case to the next"
_SD = "Give or take (days)"
_WINDOW = "Window (days)"
_PRIOR_MEAN = "R expected beforehand"
_PRIOR_SD = "Give or take (R)"
_BOXES = {_MEAN: "6", _SD: "3", _WINDOW: "14", _PRIOR_MEAN: "5", _PRIOR_SD: "5"}


def _number_in(screen: Screen, label: str) -> float:
    number = yml.number_in(screen.form.text_of(label), label)
    return as_number(number, label, 0.1, 365)


def _estimate(screen: Screen, reports: Reports) -> tuple[str, tuple[str, ...]]:
    """The figure as JSON, and the notes."""
    from scipy import stats  # slow to import

    mean = _number_in(screen, _MEAN)
    sd = _number_in(screen, _SD)
    window = as_whole(_number_in(screen, _WINDOW), _WINDOW, 1)
    serial_interval = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    prior = (_number_in(screen, _PRIOR_MEAN), _number_in(screen, _PRIOR_SD))
    estimates = rt(reports, serial_interval, prior=prior, window=window)
    return figure_json(rt_figure(estimates)), estimates.notes


def rt_section(screen: Screen, reports: Reports) -> Markup:
    form = screen.form
    boxes = row(*(form.kept_box(label, usual) for label, usual in _BOXES.items()))
    made_from = (reports, *map(form.text_of, _BOXES))
    try:
        figure, notes = form.remember("rt", made_from, lambda: _estimate(screen, reports))
        shown = form.figure("rt", "Rt, from the reports", figure) + note_html(
            " ".join(map(in_menu_words, notes))
        )
    except ModelError as error:
        shown = note_html(str(error), "caution")
    return tag("div", tag("h2", "3. Is it growing?"), note_html(_ABOUT), boxes, shown, data_key="rt")
