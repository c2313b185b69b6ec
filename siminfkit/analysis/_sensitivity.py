"""Which settings matter most: Latin hypercube samples, ranked by partial rank correlation.

The pairing is Blower and Dowlatabadi's (1994). Each setting is tried all over its range while the others vary
too, and is then judged by how steadily the outcome rises or falls with it.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from siminfkit.analysis._analysis_result import AnalysisResult
from siminfkit.analysis._executors import Workers
from siminfkit.analysis._run import read_trials
from siminfkit.analysis._study import Study, check_apart, missing_notes, read_range, read_varied
from siminfkit.checks import Floats, Ints, as_number, as_whole
from siminfkit.engine import ProgressOption, progress_bar
from siminfkit.results import Outcomes, mean, read_outcomes
from siminfkit.scenario import Scenario, guide_of, with_values

# Fisher's z of a rank correlation has 1.06 times the usual variance (Fieller, Hartley and Pearson 1957).
_VARIANCE_FOR_RANKS = 1.06
# Ranks differ by a half at least, so residuals smaller than this are rounding errors.
_NO_VARIATION = 1e-9
# Each setting uses up a degree of freedom, and an interval needs a few more.
_SPARE_SAMPLES = 5
_MOST_SAMPLES = 100_000


def partial_rank_correlations(inputs: Floats, output: Floats) -> Floats:
    """For each column: its rank correlation with the output, once the other columns are regressed out."""
    from scipy import stats

    correlations = np.full(inputs.shape[1], np.nan)
    if not len(output):
        return correlations
    input_ranks = stats.rankdata(inputs, axis=0)
    output_ranks = stats.rankdata(output)
    intercept = np.ones(len(output))
    for column in range(inputs.shape[1]):
        others = np.column_stack([intercept, np.delete(input_ranks, column, axis=1)])
        pair = np.column_stack([input_ranks[:, column], output_ranks])
        coefficients = np.linalg.lstsq(others, pair)[0]
        residuals = pair - others @ coefficients
        if residuals.std(axis=0).min() > _NO_VARIATION:
            correlations[column] = np.asarray(np.corrcoef(residuals.T))[0, 1]
    return correlations


def _with_intervals(inputs: Floats, output: Floats, interval: float) -> dict[str, Floats]:
    """The correlations, with intervals by Fisher's z: their arctanh is about normal."""
    from scipy import stats

    is_known = np.isfinite(output)
    prcc = partial_rank_correlations(inputs[is_known], output[is_known])
    freedom = max(is_known.sum() - inputs.shape[1] - 2, 1e-9)
    margin = stats.norm.ppf((1 + interval) / 2) * np.sqrt(_VARIANCE_FOR_RANKS / freedom)
    z = np.arctanh(np.clip(prcc, -1 + 1e-15, 1 - 1e-15))  # at ±1 it would be infinite
    return {"prcc": prcc, "lower": np.tanh(z - margin), "upper": np.tanh(z + margin)}


def _latin_hypercube(
    scenario: Scenario, bounds: Mapping[str, tuple[float, float]], count: int, seed: int
) -> pd.DataFrame:
    """Cut each range into `count` slices, and use each slice once (McKay, Beckman and Conover 1979)."""
    from scipy.stats import qmc

    uniforms = qmc.LatinHypercube(len(bounds), rng=seed).random(count)
    columns = {}
    for name, uniform in zip(bounds, uniforms.T, strict=True):
        low, high = bounds[name]
        if guide_of(scenario).is_whole(name):
            for end in (low, high):
                as_whole(end, f"Each end of the range of '{name}'")
            # The 1 makes the highest number as likely as the rest.
            columns[name] = np.floor(low + (high + 1 - low) * uniform).astype(int)
        else:
            columns[name] = low + (high - low) * uniform
    return pd.DataFrame(columns)


class Sensitivity(AnalysisResult):
    """What `sensitivity` found.

    Attributes
    ----------
    table
        For each outcome, the settings from the most to the least influential. `prcc` runs from
        -1 to 1, and `lower` and `upper` bound it. It only sees effects that go one way.
    samples
        The settings that were tried, and the mean outcomes there.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.sensitivity(model, {"beta": (0.15, 0.6), "gamma": (0.09, 0.11)}, "peak infected", seed=1)
    >>> len(found.samples)
    200
    """

    def __init__(
        self, inputs: pd.DataFrame, outputs: pd.DataFrame, interval: float, seed: int, notes: tuple[str, ...]
    ) -> None:
        self.samples = pd.concat([inputs, outputs], axis=1)
        self.seed = seed
        self.notes = notes + missing_notes(outputs, "samples")
        tables = []
        for name, output in outputs.items():
            columns = _with_intervals(inputs.to_numpy(float), output.to_numpy(), interval)
            table = pd.DataFrame({"outcome": name, "setting": inputs.columns, **columns})
            tables.append(table.sort_values("prcc", key=abs, ascending=False))
            if output.nunique() < 2:
                self.notes += (f"{name} never varied, so nothing can be ranked for it.",)
        self.table = pd.concat(tables, ignore_index=True)


def sensitivity(
    scenario: Scenario,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    outcomes: Outcomes = None,
    *,
    parameters: Mapping[str, tuple[float, float]] | None = None,
    samples: int = 200,
    trials: int = 4,
    seed: int | None = None,
    method: str = "exact",
    interval: float = 0.95,
    threads: int | None = None,
    executor: Workers = None,
    progress: ProgressOption = True,
) -> Sensitivity:
    """Vary settings together over their ranges, and rank their influence.

    Parameters
    ----------
    scenario
        A Model or a County.
    ranges
        Each setting's lowest and highest value: {"beta": (0.2, 0.4)}.
    outcomes
        One or a list of `Outcome`s, names of headline outcomes, or functions. By default, the headline
        ones.
    parameters
        Another name for `ranges`, as `fit` has it. Give one or the other.
    samples
        How many combinations to try.
    trials
        How many trials each gets, with random numbers of its own.
    seed, method, threads, executor, progress
        As in `run`.
    interval
        How sure the intervals are: 0.95, not 95.

    Returns
    -------
    Sensitivity
        The settings, from the most to the least influential.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.sensitivity(model, {"beta": (0.15, 0.6), "gamma": (0.09, 0.11)}, "peak infected", seed=1)
    >>> found.table["setting"].tolist()
    ['beta', 'gamma']
    """
    study = Study.checked(scenario, seed, method, threads, executor)
    varied = read_varied(ranges, "ranges", parameters)
    bounds = {name: read_range(ends, name) for name, ends in varied.items()}
    count = as_whole(samples, "samples", len(bounds) + _SPARE_SAMPLES, _MOST_SAMPLES)
    trials_a_point = read_trials(trials, scenario, method)
    chosen = read_outcomes(outcomes, scenario)
    interval = as_number(interval, "interval", 0, 1)
    check_apart(bounds, chosen)
    inputs = _latin_hypercube(scenario, bounds, count, study.seed)
    points = inputs.to_dict("records")
    for extreme in {*inputs.idxmin(), *inputs.idxmax()}:
        with_values(scenario, points[extreme])  # find a bad range before the long wait

    def trials_of(point: int) -> Ints:
        """The intervals take the points to be independent, so no two share a trial's random numbers."""
        return point * trials_a_point + np.arange(1, trials_a_point + 1)

    with progress_bar(progress, "Sampling") as watch:
        values, warnings = study.measure(points, trials_of, chosen, watch)
    means = mean(values.swapaxes(0, 1))
    outputs = pd.DataFrame(means, columns=[outcome.name for outcome in chosen])
    return Sensitivity(inputs, outputs, interval, study.seed, warnings)
