"""Longer work that runs beside the plots: sweeps, fits, filters and the game's turns."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from siminfkit.checks import ModelWarning
from siminfkit.engine import ProgressCallback
from siminfkit.ui._state import ExplorerState, error_message
from siminfkit.ui._worker import Cancelled, LatestWork, Task

T = TypeVar("T")

# A study is expected to take longer than a run.
_PATIENCE = 4
# The page shows a study's notes, and a filter cannot be set for one thread alone.
warnings.filterwarnings("ignore", category=ModelWarning, module="siminfkit.ui|concurrent.futures")


@dataclass(eq=False)
class Slot(Generic[T]):
    """Where one kind of study puts what it finds."""

    found: T | None = None
    made_from: Sequence[object] = ()
    failure: str = ""
    percent: int = 0


class Studies:
    """One runs at a time."""

    def __init__(self, state: ExplorerState) -> None:
        self.state = state
        self._work = LatestWork(state.seconds and _PATIENCE * state.seconds)
        self._running: tuple[object, object] | None = None  # the slot, and the work

    @property
    def asked(self) -> Sequence[object]:
        return self.state.request, id(self.state.data)

    def is_up_to_date(self, slot: Slot[T]) -> bool:
        return slot.made_from == self.asked

    def is_running(self, slot: Slot[T]) -> bool:
        return self._running is not None and self._running[0] is slot

    def start(self, slot: Slot[T], study: Callable[[ProgressCallback, int], T]) -> None:
        """`study` is given what to tell of its progress, and how many threads it may use."""
        asked = self.asked

        def work(task: Task) -> None:
            def watch(done: float) -> None:
                task.check()
                if slot.percent != (percent := 5 * int(20 * done)):
                    slot.percent = percent
                    self.state.notify()

            try:
                slot.found = study(watch, task.threads)
                slot.made_from = asked
            except Cancelled:
                return
            except Exception as error:
                slot.failure = error_message(error)
            if self._running is running:
                self._running = None
            self.state.notify()

        slot.failure = ""
        slot.percent = 0
        self._running = running = slot, work
        self._work.start(work)

    def cancel(self) -> None:
        self._work.start(None)
        self._running = None

    def wait(self) -> None:
        self._work.wait()
