"""Weekly counts of a daily model need only one day in seven, so a filter does not record the rest."""

from dataclasses import replace

import numpy as np

from siminfkit.inference._observed import Observed, Series
from siminfkit.language import Expression, Line, is_call, parse_expression
from siminfkit.model import Spec
from siminfkit.results import lengths_looked_back


def _looks_at_the_report_before(tree: Expression, spec: Spec) -> bool:
    return any(is_call(part, "new") or is_call(part, "rise") for part in spec.system.parts_behind(tree))


def _reads_only_its_edges(series: Series, spec: Spec) -> bool:
    """A count at a row's end does, and so does new(), which covers all the time since the report before."""
    tree = parse_expression(Line(series.expression, "expression"))
    is_delayed = series.lags.lengths.any() or series.delay_name is not None
    if is_delayed or series.has_changing_reporting or lengths_looked_back(tree, spec):
        return False
    if series.reading == "sum":
        return is_call(tree, "new")
    return not _looks_at_the_report_before(tree, spec)


def with_only_reports_read(spec: Spec, observed: Observed) -> Spec:
    """Its trials are the same. With `times=` they might not be, as a report ends a leap, so those are left alone."""
    calendar = spec.calendar
    if calendar.is_continuous or not all(_reads_only_its_edges(each, spec) for each in observed.series):
        return spec
    edges = [calendar.first, calendar.last, *observed.times_needed(calendar)]
    reports = tuple(np.intersect1d(calendar.reports, edges).astype(int).tolist())
    if reports == calendar.reports:
        return spec
    return replace(spec, calendar=replace(calendar, reports=reports))
