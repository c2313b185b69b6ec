"""The page "Data": the reports over the model, the filtered epidemic, Rt, a fit and projections."""

from markupsafe import Markup

from siminfkit.inference import Reports
from siminfkit.plots import CAVEAT, note_html
from siminfkit.ui.pages._part_data_file import file_section
from siminfkit.ui.pages._part_data_filter import filter_section
from siminfkit.ui.pages._part_data_fit import fit_section
from siminfkit.ui.pages._part_data_projection import projection_section
from siminfkit.ui.pages._part_data_rt import rt_section
from siminfkit.ui.pages._part_run import warnings_html
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_MOST_PLOTS = 2


def data_page(screen: Screen) -> list[Markup]:
    data = screen.state.data
    result = screen.state.result
    parts = [file_section(screen)]
    if data is None or result is None:
        return [tag("div", *parts)]

    plots = []
    if observed := screen.observed(result):
        for expression in observed.expressions[:_MOST_PLOTS]:
            plots.append(screen.plot(f"data {expression}", "medium", result, (expression,)))
    parts.append(screen.results(*plots, warnings_html(screen)))
    number = 2  # of the next section
    if isinstance(data, Reports):  # a plain table does not say how it was reported
        parts += [filter_section(screen, data), rt_section(screen, data)]
        number += 2
    parts += [fit_section(screen, data, number), projection_section(screen, number + 1), note_html(CAVEAT)]
    return [tag("div", *parts)]
