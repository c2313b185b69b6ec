"""`run`: a scenario in, a Result out."""

from __future__ import annotations

import secrets
from dataclasses import replace

import numpy as np

from siminfkit.analysis._daily_step_warnings import doubts_about
from siminfkit.analysis._executors import Workers, recordings
from siminfkit.checks import as_whole, limits, warn
from siminfkit.engine import Job, ProgressOption, progress_bar, replayer
from siminfkit.model import DEFAULT_METHOD, Spec, is_deterministic, join_recordings
from siminfkit.results import Result, headline_tallies
from siminfkit.scenario import Scenario, guide_of, model_of, spec_of

_JOBS_IN_A_RUN = 32  # on an executor
_NODE_CELLS_KEPT = 1_000_000  # a larger result keeps only totals, and replays its nodes when asked
_DRAWN_SEEDS = 2**31  # short enough to type again


def read_seed(seed: object) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(_DRAWN_SEEDS))
    if seed is None:
        return secrets.randbelow(_DRAWN_SEEDS)
    return as_whole(seed, "seed", 0, 2**128)


def read_trials(trials: object, scenario: Scenario, method: str = DEFAULT_METHOD) -> int:
    if trials is None:
        trials = guide_of(scenario).trials
    count = as_whole(trials, "trials", 1, limits.TRIALS)
    return 1 if is_deterministic(method) else count


def read_threads(threads: object) -> int | None:
    return None if threads is None else as_whole(threads, "threads", 1, limits.THREADS)


def cells_in_a_trial(spec: Spec, places: int) -> int:
    """How many numbers a trial records, with so many nodes or groups."""
    per_place = len(spec.compartments) + len(spec.node_variables)
    return len(spec.calendar.moments) * (places * per_place + len(spec.trial_variables))


def run(
    scenario: Scenario,
    *,
    trials: int | None = None,
    seed: int | np.random.Generator | None = None,
    method: str = "exact",
    threads: int | None = None,
    executor: Workers = None,
    progress: ProgressOption = True,
) -> Result:
    """Simulate a Model or a County.

    Parameters
    ----------
    scenario
        A Model or a County.
    trials
        How many independent trials: by default 100, or a County's own `trials`. The ODE has only one.
    seed
        A trial's path depends only on this, its number and the model. If none is given, one is drawn and
        kept in `result.seed`.
    method
        "exact" simulates every transition. "leap" takes many at a time, for large populations. "ode" is the
        deterministic mean field.
    threads
        By default, as many as there are cores to use. It does not change the result.
    executor
        A `concurrent.futures` executor or a Dask client to run the trials on. Nor does this.
    progress
        Whether a slow run shows a bar. Or a function, which is called with the share done, and may raise an
        exception to cancel the run.

    Returns
    -------
    Result
        The trials.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> sk.run(model, trials=20, seed=1)
    <Result: 20 exact trials, seed 1; 3 compartments, 2 transitions, 1 node, day 1 to day 100>
    """
    model = model_of(scenario)
    count = read_trials(trials, scenario, method)
    spec = spec_of(model)
    job = Job(spec, read_seed(seed), method, threads=read_threads(threads))
    cells = count * cells_in_a_trial(spec, len(spec.nodes.group_names))
    limits.check_memory(cells, "This result", "Ask for fewer trials, or report fewer days in tspan.")
    node_cells = count * cells_in_a_trial(spec, len(spec.nodes))
    keep_nodes = len(spec.nodes) > 1 and node_cells <= _NODE_CELLS_KEPT

    job_count = 1 if executor is None else min(count, _JOBS_IN_A_RUN)
    batches = np.array_split(np.arange(1, count + 1), job_count)
    with progress_bar(progress, "Simulating") as watch:
        tallies = headline_tallies(scenario)
        jobs = [replace(job, trials=batch, keep_nodes=keep_nodes, tallies=tallies) for batch in batches]
        recording = join_recordings(list(recordings(jobs, len(jobs), executor, watch)))
    for doubt in doubts_about(spec, method, recording):
        warn(doubt)
    return Result(scenario, model, job.seed, method, recording, replayer(job))
