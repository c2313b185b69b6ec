"""A standalone HTML report of a fit or a filter."""

from contextlib import suppress

import pandas as pd
from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.inference import Filtered, Fit, Reports, summary_of
from siminfkit.plots import _findings as findings
from siminfkit.plots._html_parts import note_html, table_html
from siminfkit.plots._plot import plot
from siminfkit.plots._report import page_html
from siminfkit.scenario import Scenario, guide_of
from siminfkit.web import tag


def _table(table: pd.DataFrame) -> Markup:
    rows = (
        [f"{cell:,.4g}" if isinstance(cell, float) else cell for cell in row]
        for row in table.itertuples(index=False)
    )
    return table_html(list(table), rows)


def fit_report_html(scenario: Scenario, data: Reports, found: Fit | None, filtered: Filtered | None) -> str:
    figures: list[LayoutDOM] = []
    parts = [note_html(summary_of(data)), *map(note_html, data.notes)]
    if found is not None:
        figures += [findings.predictive(found), findings.posterior(found)]
        parts += [
            tag("h2", "Estimates, with 95% intervals"),
            _table(found.table),
            *map(note_html, found.notes),
        ]
    if filtered is not None:
        figures += [
            findings.one_step_ahead(filtered),
            *(plot(filtered, chart) for chart in guide_of(scenario).charts()[:1]),
        ]
        parts += [tag("h2", "The particle filter"), *map(note_html, filtered.notes)]
        with suppress(ModelError):  # too few reports to score
            parts += [
                _table(filtered.score()),
                note_html(
                    "wis is the weighted interval score: lower is better. The baseline repeats the last report."
                ),
            ]
    heading = tag("h1", f"{guide_of(scenario).title}, against the reports")
    caveat = note_html("What lies beyond the last report holds only if the model does.")
    return page_html([heading, *parts], figures, [caveat], scenario)
