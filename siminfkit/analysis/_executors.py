"""Batches of trials, run here or on an executor. Either way they come back in order, and the same."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from siminfkit.checks import Floats, Ints, ModelError, show
from siminfkit.engine import ProgressCallback, Runner, part_of
from siminfkit.model import Recording, Tally

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = "Executor | Client | None"

# Enough to keep a cluster busy, and few enough that finished batches do not pile up.
_JOBS_IN_FLIGHT = 64
_Done = TypeVar("_Done")


@dataclass(frozen=True)
class Job:
    runner: Runner
    trials: Ints
    keep_nodes: bool = False
    by_trial: Mapping[str, Floats] | None = None
    tallies: tuple[Tally, ...] = ()  # counted as it runs, which saves a replay


def _work(job: Job) -> Recording:
    """An executor already has a worker for each core, so each gets one thread unless asked."""
    return replace(job.runner, threads=job.runner.threads or 1).record(
        job.trials, keep_nodes=job.keep_nodes, by_trial=job.by_trial, tallies=job.tallies
    )


def recordings(
    jobs: Iterable[Job], count: int, executor: Workers, watch: ProgressCallback
) -> Iterator[Recording]:
    """`count` is the number of jobs, for showing progress."""
    if executor is None:
        for done, job in enumerate(jobs):
            watch(done / count)
            yield job.runner.record(
                job.trials,
                part_of(watch, done, count),
                keep_nodes=job.keep_nodes,
                by_trial=job.by_trial,
                tallies=job.tallies,
            )
    else:
        yield from on_executor((partial(_work, job) for job in jobs), count, executor, watch)


def on_executor(
    jobs: Iterable[Callable[[], _Done]], count: int, executor: Workers, watch: ProgressCallback
) -> Iterator[_Done]:
    if executor is not None and hasattr(
        executor, "get_executor"
    ):  # a Dask client, which itself reruns the jobs of a lost worker
        executor = executor.get_executor(pure=False)
    if executor is None or not hasattr(executor, "submit"):
        raise ModelError(
            f"executor must be a concurrent.futures executor or a Dask client, not {show(executor)}."
        )
    waiting = iter(jobs)
    running = deque[Future[_Done]]()
    try:
        for done in range(count):
            running.extend(executor.submit(job) for job in islice(waiting, _JOBS_IN_FLIGHT - len(running)))
            watch(done / count)
            while wait([running[0]], timeout=0.1).not_done:
                watch(done / count)
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
