"""Which settings matter most: Latin hypercube samples, ranked by partial rank correlation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from siminfkit.analysis._executors import Workers
from siminfkit.analysis._run import read_trials
from siminfkit.analysis._study import Finding, Study, check_apart, missing_notes, read_names, read_range
from siminfkit.checks import Floats, as_number, as_whole
from siminfkit.engine import ProgressOption, progress_bar
from siminfkit.results import Outcomes, mean, read_outcomes
from siminfkit.scenario import Scenario, guide_of, with_values


def partial_rank_correlations(inputs: Floats, output: Floats) -> Floats:
    """For each column: its rank correlation with the output, once the other columns are regressed out."""
    from scipy import stats

    ranks = stats.rankdata(inputs, axis=0)
    target = stats.rankdata(output)
    found = []
    for column in range(ranks.shape[1]):
        others = np.column_stack([np.ones(len(target)), np.delete(ranks, column, axis=1)])
        pair = np.column_stack([ranks[:, column], target])
        left = pair - others @ np.linalg.lstsq(others, pair)[0] if len(pair) else np.zeros((1, 2))
        found.append(np.asarray(np.corrcoef(left.T))[0, 1] if left.std(axis=0).min() > 1e-9 else np.nan)
    return np.array(found)


class Sensitivity(Finding):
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
        from scipy import stats

        self.samples = pd.concat([inputs, outputs], axis=1)
        self.seed = seed
        tables = []
        for name, output in outputs.items():
            known = np.isfinite(output.to_numpy())
            prcc = partial_rank_correlations(inputs.to_numpy(float)[known], output.to_numpy()[known])
            # Fisher's z, with the variance that Fieller, Hartley and Pearson (1957) give for ranks.
            margin = stats.norm.ppf((1 + interval) / 2) * np.sqrt(
                1.06 / max(known.sum() - inputs.shape[1] - 2, 1e-9)
            )
            z = np.arctanh(np.clip(prcc, -1 + 1e-15, 1 - 1e-15))
            columns = {"prcc": prcc, "lower": np.tanh(z - margin), "upper": np.tanh(z + margin)}
            table = pd.DataFrame({"outcome": name, "setting": inputs.columns, **columns})
            tables.append(table.sort_values("prcc", key=abs, ascending=False))
        self.table = pd.concat(tables, ignore_index=True)
        self.notes = (
            notes
            + missing_notes(outputs, "samples")
            + tuple(
                f"{name} never varied, so nothing can be ranked for it."
                for name in outputs
                if outputs[name].nunique() < 2
            )
        )


def sensitivity(
    scenario: Scenario,
    ranges: Mapping[str, tuple[float, float]],
    outcomes: Outcomes = None,
    *,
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
    from scipy.stats import qmc

    study = Study.checked(scenario, seed, method, threads, executor)
    bounds = {name: read_range(ends, name) for name, ends in read_names(ranges, "ranges").items()}
    count = as_whole(samples, "samples", len(bounds) + 5, 100_000)
    each = read_trials(trials, scenario, method)
    chosen = read_outcomes(outcomes, scenario)
    interval = as_number(interval, "interval", 0, 1)
    check_apart(bounds, chosen)
    for name in filter(guide_of(scenario).is_whole, bounds):
        for end in bounds[name]:
            as_whole(end, f"Each end of the range of '{name}'")
    shares = qmc.LatinHypercube(len(bounds), rng=study.seed).random(count)
    inputs = pd.DataFrame(
        {
            name: np.floor(low + (high + 1 - low) * share).astype(int)
            if guide_of(scenario).is_whole(name)
            else low + (high - low) * share
            for (name, (low, high)), share in zip(bounds.items(), shares.T, strict=True)
        }
    )
    points = inputs.to_dict("records")
    for extreme in {*inputs.idxmin(), *inputs.idxmax()}:
        with_values(scenario, points[extreme])  # find a bad range before the long wait
    with progress_bar(progress, "Sampling") as watch:
        values, doubts = study.measure(
            points, lambda index: index * each + np.arange(1, each + 1), chosen, watch
        )
    outputs = pd.DataFrame(mean(values.swapaxes(0, 1)), columns=[outcome.name for outcome in chosen])
    return Sensitivity(inputs, outputs, interval, study.seed, doubts)
