"""Runs trials in batches, so that a band appears at once and then fills in."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from siminfkit.engine import Job, prepare_solver, replayer, simulate
from siminfkit.model import Recording, join_recordings
from siminfkit.results import Result, headline_tallies, tallies_for
from siminfkit.scenario import DEFAULT_TRIALS, guide_of, model_of, spec_of
from siminfkit.ui._run_request import RunRequest
from siminfkit.ui._worker import Task

_FIRST_TRIALS = 12


def _batch_ends(trials: int) -> list[int]:
    """A few at once, and then ever larger batches, since each costs a redraw."""
    ends = [min(_FIRST_TRIALS, trials)]
    while ends[-1] < trials:
        ends.append(min(trials, max(DEFAULT_TRIALS, 2 * ends[-1])))
    return ends


def growing_results(request: RunRequest, task: Task) -> Iterator[Result]:
    """Each result has all the trials so far."""
    scenario = request.scenario
    model = model_of(scenario)
    job = Job(spec_of(model), request.seed, request.method)
    tallies = tallies_for(spec_of(model), itertools.chain(*guide_of(scenario).charts()))
    tallies = tuple(dict.fromkeys(tallies + headline_tallies(scenario)))
    prepare_solver(job)
    task.restart_clock()  # compiling does not count against the server's limit
    parts: list[Recording] = []
    for first, last in itertools.pairwise([0, *_batch_ends(request.trials_to_run)]):
        watch = task.check if parts else task.check_unless_brief
        batch = replace(job, trials=np.arange(first, last) + 1, threads=task.threads, tallies=tallies)
        parts.append(simulate(batch, watch))
        yield Result(scenario, model, request.seed, request.method, join_recordings(parts), replayer(job))
        task.check()


def whole_result(request: RunRequest, task: Task) -> Result:
    *_, last = growing_results(request, task)
    return last
