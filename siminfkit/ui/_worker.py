"""Background work. All explorers in a process share one bounded pool of threads."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from siminfkit.checks import ModelError
from siminfkit.engine import usable_cores

# More threads than cores, so that the system shares the cores out and a slow request holds up no other.
_POOL_SIZE = max(6, 2 * usable_cores())
_BRIEF = 0.15  # seconds


def _give_way() -> None:
    """Let drawing go before simulating. Only on Linux is priority per thread, and passed on to the engine's."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(5)


_pool = ThreadPoolExecutor(_POOL_SIZE, thread_name_prefix="explorer", initializer=_give_way)
_running: set["Task"] = set()


class Cancelled(Exception):
    """Newer work has taken this work's place."""


class Task:
    """Given to the work, which calls `check` often."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds
        self._started = time.monotonic()
        self.cancelled = False

    def restart_clock(self) -> None:
        self._started = time.monotonic()

    @property
    def threads(self) -> int:
        """Its share of the cores, among all the work that is running."""
        return max(1, usable_cores() // max(1, len(_running)))

    def check(self, done: float = 0) -> None:
        """Raises if the work should stop. It takes `done` so that it can serve as a progress callback."""
        if self.cancelled or not threading.main_thread().is_alive():
            raise Cancelled
        if self._seconds is not None and time.monotonic() - self._started > self._seconds:
            raise ModelError(
                f"This took over {self._seconds:g} seconds, which is this server's limit. "
                "Ask for fewer trials, days or people, or use the leap method."
            )

    def check_unless_brief(self, done: float = 0) -> None:
        """For the first few trials: if they too were cancelled, a long drag would never be answered."""
        if time.monotonic() - self._started > _BRIEF:
            self.check()


class LatestWork:
    """Runs only the latest work that it was given, one piece at a time, so it holds at most one thread."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._idle = threading.Event()
        self._waiting: Callable[[Task], None] | None = None
        self._task: Task | None = None
        self._idle.set()

    def start(self, work: Callable[[Task], None] | None) -> None:
        """With None, only cancel."""
        with self._lock:
            self._waiting = work
            if self._task is not None:
                self._task.cancelled = True
            if work is not None and self._idle.is_set():
                self._idle.clear()
                _pool.submit(self._take_turn)

    def _take_turn(self) -> None:
        with self._lock:
            work = self._waiting
            self._waiting = None
            task = Task(self._seconds)
            self._task = task
        _running.add(task)
        try:
            if work is not None:
                work(task)
        except Cancelled:
            pass
        except Exception:
            logging.getLogger("siminfkit").exception("The explorer's background work failed.")
        finally:
            _running.discard(task)
            with self._lock:
                if self._waiting is None or not threading.main_thread().is_alive():
                    self._idle.set()
                else:
                    _pool.submit(self._take_turn)  # to the back of the queue

    def wait(self) -> None:
        while not self._idle.wait(0.1):  # in short waits, so that Ctrl-C gets through
            pass
