"""Works out an outcome for every trial, and says when it should not be trusted."""

from collections.abc import Iterable, Sequence

import numpy as np

from siminfkit.checks import Counts, Floats, sentences
from siminfkit.language import Line, is_call, parse_expression, walk
from siminfkit.results._area import area_error, area_weights
from siminfkit.results._bands import mean
from siminfkit.results._choosing_outcomes import as_meant_by
from siminfkit.results._ensemble import Ensemble, split_at_by
from siminfkit.results._outcomes import Outcome, kind_of_outcome, subject_of
from siminfkit.scenario import guide_of

# A peak that may lie this far above the highest report, as a share of it, is worth a warning.
_PEAK_ERROR = 0.02
# Next to a report that is under this share of the highest, a parabola is no guide to the peak.
_STEEP_FALL = 0.5
# An area that may be out by this share is worth a warning.
_AREA_ERROR = 0.02
# The error is only estimated, and from those same reports, so it may well be this many times as large.
_MARGIN = 2


def measure_trials(outcome: Outcome, ensemble: Ensemble) -> Floats:
    """A number for each trial."""
    if outcome._function is not None:
        return _work_out(outcome, ensemble)  # not kept, since it may read something that changes
    if outcome not in ensemble.measured:
        ensemble.measured[outcome] = _work_out(outcome, ensemble)
    return ensemble.measured[outcome].copy()


def _work_out(outcome: Outcome, ensemble: Ensemble) -> Floats:
    outcome = as_meant_by(outcome, ensemble.scenario)
    values = kind_of_outcome(outcome).measure(subject_of(outcome), ensemble)
    return np.array(values, dtype=float)


def _may_miss_the_peak(curve: Floats, times: Counts, finest_gap: float) -> bool:
    """Whether it falls away steeply from its highest report, or a parabola through that one tops it."""
    if not np.isfinite(curve).any():
        return False
    top = int(np.nanargmax(curve))
    highest = curve[top]
    around = slice(max(top - 1, 0), top + 2)
    values = curve[around]
    if not highest > 0 or not np.isfinite(values).all():
        return False
    if np.diff(times[around]).max() <= finest_gap:
        return False
    if values.min() < _STEEP_FALL * highest:
        return True
    if len(values) < 3:
        return False
    # The parabola's vertex lies slope² / (4 |bend|) above the highest report.
    bend, slope, _ = np.polyfit(times[around] - times[top], values, 2)
    return bool(bend != 0 and slope**2 > 4 * _PEAK_ERROR * highest * abs(bend))


def _counts_new_cases(expression: str) -> bool:
    """new() covers the whole gap since the last report, so nothing slips between its reports."""
    text, _ = split_at_by(expression, None)
    tree = parse_expression(Line(text, "expression"))
    return any(is_call(part, "new") for part in walk(tree))


def _missed_peak_warning(outcomes: Iterable[Outcome], ensemble: Ensemble) -> str:
    """Empty unless a peak is asked for, and may lie well above the reports on either side of it."""
    calendar = ensemble.spec.calendar
    if calendar.is_continuous:
        finest_gap = calendar.time_step + calendar.slack if calendar.time_step else 0
        advice = "more times"
    elif len(calendar.reports) < calendar.length:
        finest_gap = 1
        advice = "every day, as in range(1, 101), or use times="
    else:
        return ""

    for given in outcomes:
        outcome = as_meant_by(given, ensemble.scenario)
        if not kind_of_outcome(outcome).reads_the_peak or _counts_new_cases(outcome._expression):
            continue
        curve = mean(ensemble.series(outcome._expression).values[:, :, 0])
        if _may_miss_the_peak(curve, ensemble.days, finest_gap):
            return (
                f"'{outcome.name}' only sees the reports, and they are too few to catch the peak. "
                f"Report {advice}."
            )
    return ""


def _rough_area_warning(outcomes: Iterable[Outcome], ensemble: Ensemble) -> str:
    spec = ensemble.spec
    for given in outcomes:
        outcome = as_meant_by(given, ensemble.scenario)
        if not kind_of_outcome(outcome).reads_the_area:
            continue
        expression = outcome._expression
        curve = mean(ensemble.series(expression).values[:, :, 0])
        size = np.abs(curve) @ area_weights(expression, spec, ensemble.days)
        if _MARGIN * area_error(expression, spec, ensemble.days, curve) > _AREA_ERROR * size:
            return (
                f"'{outcome.name}' only sees the reports, and they are too few to give the area within "
                f"{_AREA_ERROR:.0%}. Report more often with times=, and at each event."
            )
    return ""


def sparse_reports_warning(outcomes: Iterable[Outcome], ensemble: Ensemble) -> str:
    """Empty unless a peak or an area is asked for, and the reports are too few for it."""
    outcomes = list(outcomes)
    return sentences([_missed_peak_warning(outcomes, ensemble), _rough_area_warning(outcomes, ensemble)])


def outcome_warnings(outcomes: Sequence[Outcome], ensemble: Ensemble) -> list[str]:
    """Reports that are too few, and any doubtful assumption that these outcomes rest on."""
    warnings = []
    too_sparse = sparse_reports_warning(outcomes, ensemble)
    if too_sparse:
        warnings.append(too_sparse)
    names = {outcome._headline for outcome in outcomes}
    for assumption in guide_of(ensemble.scenario).assumptions():
        if assumption.is_doubtful and names.intersection(assumption.outcomes):
            warnings.append(assumption.text)
    return warnings
