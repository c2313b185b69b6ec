"""Longer work that runs beside the plots: sweeps, fits, filters and the game's turns."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from siminfkit.checks import ModelWarning
from siminfkit.engine import ProgressCallback
from siminfkit.ui._error_message import error_message
from siminfkit.ui._state import ExplorerState
from siminfkit.ui._worker import Cancelled, LatestWork, Task

T = TypeVar("T")

# A study is expected to take longer than a run.
_PATIENCE = 4
_STEPS_OF_PROGRESS = 20  # each costs a redraw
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
        seconds = None if state.seconds is None else _PATIENCE * state.seconds
        self._work = LatestWork(seconds)
        self._running_slot: object = None
        self._running_work: object = None

    @property
    def asked(self) -> Sequence[object]:
        """All that a study's result depends on, besides its own options."""
        return self.state.request, id(self.state.data)

    def is_up_to_date(self, slot: Slot[T]) -> bool:
        return slot.made_from == self.asked

    def is_running(self, slot: Slot[T]) -> bool:
        return self._running_slot is slot

    def start(self, slot: Slot[T], study: Callable[[ProgressCallback, int], T]) -> None:
        """`study` is given what to tell of its progress, and how many threads it may use."""
        asked = self.asked

        def work(task: Task) -> None:
            def watch(done: float) -> None:
                task.check()
                percent = int(_STEPS_OF_PROGRESS * done) * 100 // _STEPS_OF_PROGRESS
                if percent != slot.percent:
                    slot.percent = percent
                    self.state.notify()

            try:
                slot.found = study(watch, task.threads)
                slot.made_from = asked
            except Cancelled:
                return
            except Exception as error:
                slot.failure = error_message(error)
            if self._running_work is work:  # and has not been overtaken
                self._running_slot = None
            self.state.notify()

        slot.failure = ""
        slot.percent = 0
        self._running_work = work
        self._running_slot = slot
        self._work.start(work)

    def cancel(self) -> None:
        self._work.start(None)
        self._running_slot = None

    def wait(self) -> None:
        self._work.wait()
