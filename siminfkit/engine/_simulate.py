"""What can be done with a Job: run it, replay it, run it with pauses, or pack it for a web page.

LLVM is slow to import, so each function imports the machinery only when it is called.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from siminfkit.checks import Ints
from siminfkit.engine._job import Job
from siminfkit.engine._progress import ProgressCallback, ignore_progress, progress_bar
from siminfkit.model import Recording, Tally

if TYPE_CHECKING:
    from siminfkit.engine._resumable_trials import ResumableTrials
    from siminfkit.engine._thread_pool import ThreadedRun

PREPARED: set[str] = set()  # the methods whose solvers this process has compiled or loaded


def _new_run(job: Job) -> "ThreadedRun":
    if job.has_older_rules:
        from siminfkit.engine.older import OlderRun

        return OlderRun(job)

    from siminfkit.engine._thread_pool import ThreadedRun

    return ThreadedRun(job)


def simulate(job: Job, watch: ProgressCallback = ignore_progress) -> Recording:
    """`watch` hears the share that is done, about 20 times a second. It may raise to stop the run."""
    run = _new_run(job)
    recording = run.record_all(watch)
    if run.events_logged > job.log_size:
        # The log was too short, but now it is known how long it must be.
        return simulate(replace(job, log_size=run.events_logged), watch)
    return recording


def prepare_solver(job: Job) -> None:
    """Compile what the job will need, so that it can then be timed."""
    from siminfkit.engine._solver_loading import native_solver
    from siminfkit.engine._solver_table import solver_for

    native_solver(solver_for(job.spec, job.method).name)
    PREPARED.add(job.method)


def resumable_trials(job: Job) -> "ResumableTrials":
    """The job's trials, which have yet to start, and can pause."""
    from siminfkit.engine._resumable_trials import ResumableTrials

    return ResumableTrials(job)


@dataclass(frozen=True)
class _Replayer:
    job: Job

    def __call__(self, trials: Ints, keep_nodes: bool, tallies: tuple[Tally, ...] = ()) -> Recording:
        """Runs some trials again: keeping their nodes, or counting firings, or else logging one's events."""
        spec = self.job.spec
        log_size = 0
        if not keep_nodes and not tallies:
            log_size = len(spec.events) + spec.recipe_parts.most_events
        job = replace(self.job, trials=trials, keep_nodes=keep_nodes, tallies=tallies, log_size=log_size)
        with progress_bar(True, "Replaying") as watch:
            return simulate(job, watch)


def replayer(job: Job) -> _Replayer:
    """What a Result calls when it needs more of a trial than it has kept."""
    if job.has_older_rules:
        from siminfkit.engine.older import with_older_recipes

        job = replace(job, spec=with_older_recipes(job.spec))
    # Values by trial belong to the job's own list of trials, and a replay has another.
    return _Replayer(replace(job, by_trial={}))
