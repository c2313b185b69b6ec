"""The progress bar of long work."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

# Hears the share of the work that is done, from 0 to 1. It may raise to cancel the work.
ProgressCallback: TypeAlias = Callable[[float], None]
ProgressOption: TypeAlias = bool | ProgressCallback

_SECONDS_BEFORE_SHOWING = 1.0
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} to go"


def ignore_progress(done: float) -> None:
    """For work that nobody is watching."""


@contextmanager
def progress_bar(progress: ProgressOption, description: str) -> Iterator[ProgressCallback]:
    """True draws a bar once the work turns out to be slow, if a person is there; a function is called instead."""
    if callable(progress):
        yield progress
        progress(1.0)
    elif not progress or not _is_watched():
        yield ignore_progress
    else:
        from tqdm.auto import tqdm  # here, since in a notebook it loads ipywidgets

        options = {"delay": _SECONDS_BEFORE_SHOWING, "leave": False, "bar_format": _BAR, "miniters": 0}
        with tqdm(total=1.0, desc=description, file=sys.stderr, **options) as bar:
            try:
                yield lambda done: bar.update(min(done, 1.0) - bar.n)
            finally:
                bar.n = bar.total  # a notebook would keep an unfinished bar, in red


def _is_watched() -> bool:
    """Work in the background has no cell or prompt of its own to draw in."""
    in_a_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    is_in_front = threading.current_thread() is threading.main_thread()
    in_a_terminal = sys.stderr is not None and sys.stderr.isatty()
    return is_in_front and (in_a_notebook or in_a_terminal)


def part_of(watch: ProgressCallback, done: float, count: float) -> ProgressCallback:
    """For the next of `count` equal parts of some work, when `done` are over."""
    return lambda share: watch((done + share) / count)
