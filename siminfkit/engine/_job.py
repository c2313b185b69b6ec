"""`Job`: the one object that carries a run from whoever asks for it to the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from siminfkit.checks import Floats, Ints
from siminfkit.model import PATHS_REVISION, Course, Spec, Tally


@dataclass(frozen=True)
class Job:
    """Some trials of a model, and what to keep of them. It is plain data, so it can be sent to another process."""

    # These fix the paths.
    spec: Spec
    seed: int
    method: str
    trials: Ints = field(default_factory=lambda: np.ones(1, np.int64))  # their numbers, from 1
    by_trial: Mapping[str, Floats] = field(default_factory=dict)  # parameters or starting counts, one a trial
    courses: Mapping[str, Course] = field(default_factory=dict)  # in place of schedules with the same steps
    mixes_daily: bool = False  # makes the ODE refresh mixed() as exact trials do
    revision: int = PATHS_REVISION  # lower only to replay a result of an older format

    # These do not.
    threads: int | None = None  # by default, one for each core
    keep_nodes: bool = False  # as well as each group's totals
    tallies: tuple[Tally, ...] = ()  # counted as it runs, which saves a replay
    log_size: int = 0  # room to list the events of a single trial

    @property
    def has_older_rules(self) -> bool:
        return self.revision < PATHS_REVISION
