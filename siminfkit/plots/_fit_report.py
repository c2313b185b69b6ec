"""A standalone HTML report of a fit or a filter, and any projection from it."""

import pandas as pd
from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.inference import Filtered, Fit, Projection, Reports, has_reports, summary_of
from siminfkit.plots._fit_figures import one_step_ahead_figure, posterior_figure, predictive_figure
from siminfkit.plots._html_parts import note_html, table_html
from siminfkit.plots._plot import plot
from siminfkit.plots._projection_figures import projection_figures, projection_in_words
from siminfkit.plots._report import page_html
from siminfkit.scenario import Scenario, guide_of
from siminfkit.web import tag


def _table(table: pd.DataFrame) -> Markup:
    rows = []
    for row in table.itertuples(index=False):
        rows.append([f"{cell:,.4g}" if isinstance(cell, float) else cell for cell in row])
    return table_html(list(table), rows)


def _scores(filtered: Filtered) -> list[Markup]:
    try:
        scores = filtered.score()
    except ModelError:  # too few reports to score
        return []
    key = "wis is the weighted interval score: lower is better. The baseline repeats the last report."
    return [_table(scores), note_html(key)]


def fit_report_html(
    scenario: Scenario,
    data: Reports,
    found: Fit | None,
    filtered: Filtered | None,
    projection: Projection | None,
) -> str:
    guide = guide_of(scenario)
    figures: list[LayoutDOM] = []
    parts = [tag("h1", f"{guide.title}, against the reports"), note_html(summary_of(data))]
    parts += [note_html(note) for note in data.notes]
    if found is not None:
        figures += [predictive_figure(found), posterior_figure(found)]
        parts += [tag("h2", "Estimates, with 95% intervals"), _table(found.table)]
        parts += [note_html(note) for note in found.notes]
    if filtered is not None:
        figures.append(one_step_ahead_figure(filtered))
        figures += [plot(filtered, chart) for chart in guide.charts()[:1]]
        parts.append(tag("h2", "The particle filter"))
        parts += [note_html(note) for note in filtered.notes]
        parts += _scores(filtered)
    if projection is not None:
        if has_reports(projection):
            figures += projection_figures(projection)
        parts += [tag("h2", "What next?"), tag("p", projection_in_words(projection))]
        parts.append(
            _table(projection.table[["outcome", "scenario", "mean", "difference", "lower", "upper"]])
        )
        parts += [note_html(note) for note in projection.notes]
    caveat = note_html("What lies beyond the last report holds only if the model does.")
    return page_html(parts, figures, [caveat], scenario)
