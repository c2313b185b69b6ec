"""Batches of trials, run here or on an executor. Either way they come back in order, and the same."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

from siminfkit.checks import ModelError, show
from siminfkit.engine import Job, ProgressCallback, part_of, simulate
from siminfkit.model import Recording

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = "Executor | Client | None"

# Enough to keep a cluster busy, and few enough that finished batches do not pile up.
_JOBS_IN_FLIGHT = 64
_SECONDS_BETWEEN_LOOKS = 0.1  # at each, `watch` may cancel the work
_Done = TypeVar("_Done")


def _work(job: Job) -> Recording:
    """An executor already has a worker for each core, so each gets one thread unless asked."""
    return simulate(replace(job, threads=job.threads or 1))


def recordings(
    jobs: Iterable[Job], count: int, executor: Workers, watch: ProgressCallback
) -> Iterator[Recording]:
    """`count` is the number of jobs, for showing progress."""
    if executor is None:
        for done, job in enumerate(jobs):
            watch(done / count)
            yield simulate(job, part_of(watch, done, count))
    else:
        yield from on_executor((partial(_work, job) for job in jobs), count, executor, watch)


def _as_executor(workers: Workers) -> Executor:
    if workers is not None and hasattr(workers, "get_executor"):
        # A Dask client, which itself reruns the jobs of a lost worker.
        workers = workers.get_executor(pure=False)
    if workers is None or not hasattr(workers, "submit"):
        raise ModelError(
            f"executor must be a concurrent.futures executor or a Dask client, not {show(workers)}."
        )
    return cast(Executor, workers)


def on_executor(
    jobs: Iterable[Callable[[], _Done]], count: int, executor: Workers, watch: ProgressCallback
) -> Iterator[_Done]:
    pool = _as_executor(executor)
    waiting = iter(jobs)
    running = deque[Future[_Done]]()
    try:
        for done in range(count):
            room = _JOBS_IN_FLIGHT - len(running)
            for job in islice(waiting, room):
                running.append(pool.submit(job))
            watch(done / count)
            while wait([running[0]], timeout=_SECONDS_BETWEEN_LOOKS).not_done:
                watch(done / count)
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
