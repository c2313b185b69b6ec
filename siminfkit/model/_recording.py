"""What the engine hands to a Result: plain arrays, so that neither needs to import the other."""

import platform
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from siminfkit.checks import Counts, Floats, Ints
from siminfkit.model._courses import Course
from siminfkit.model._draws import Draw
from siminfkit.model._incidence import Tally
from siminfkit.model._schedules import Schedule, name_of_draw, pieces_of
from siminfkit.model._spec import Spec
from siminfkit.model.events import EVENT, Records

# Goes up whenever seeded paths must change, and is the format of a saved result. Older results replay by their
# own, which engine/older keeps.
PATHS_REVISION = 3

# An event as it applied: when, how many people it moved, and how many more it wanted.
APPLIED_EVENT = np.dtype([*EVENT.descr, ("time", "f8"), ("moved", "f8"), ("missing", "f8")])


@cache
def this_system() -> str:
    """All that decides the last bit of a function such as cos."""
    name = {"darwin": "macOS", "win32": "Windows"}.get(sys.platform, sys.platform.capitalize())
    parts = [f"{name} {platform.machine()}"]
    # The maths library comes with the system: on Linux it is the C library's.
    library = " ".join(platform.libc_ver()).strip() if sys.platform == "linux" else platform.release()
    if library:
        parts.append(library)
    parts.append(f"Python {platform.python_version()}")
    return ", ".join(parts)


@dataclass(frozen=True)
class Snapshots:
    """Both arrays have the axes name, trial, time and place. Time 0 is the starting state."""

    counts: Counts
    variables: Floats  # those with a value in each node; a group has their mean


@dataclass(frozen=True)
class Recording:
    trials: Ints  # their numbers, from 1
    groups: Snapshots
    nodes: Snapshots | None
    variables: Floats  # the trial-wide ones, by name, trial and time
    draws: dict[str, Floats]  # the value of each trial-wide drawn parameter, by trial
    shortfalls: Floats  # the people whom events could not find, by trial
    events: Records | None = None  # only in a replay of one trial
    revision: int = PATHS_REVISION
    system: str = field(default_factory=this_system)  # that it ran on; empty if that is not known
    notes: tuple[str, ...] = ()
    today: float | None = None  # in a projection, the time from which peaks are looked for
    # Unless they are the calendar's. One comes twice where other trials take over.
    times: Counts | None = None
    has_segments: bool = False  # paused or filtered on the way, so that the seed alone does not replay it
    # Running totals by trial, time and group; and by node, if nodes are kept.
    tallies: dict[Tally, Counts] = field(default_factory=dict)
    node_tallies: dict[Tally, Counts] = field(default_factory=dict)
    # Parameters that were changed on the way, in a manner that the model cannot tell.
    courses: dict[str, Course] = field(default_factory=dict)

    def _cut(self, trials: Ints | slice, moments: Ints | slice) -> "Recording":
        def cut(whole: Snapshots) -> Snapshots:
            return Snapshots(whole.counts[:, trials, moments], whole.variables[:, trials, moments])

        return Recording(
            trials=self.trials[trials],
            groups=cut(self.groups),
            nodes=None if self.nodes is None else cut(self.nodes),
            variables=self.variables[:, trials, moments],
            draws={name: values[trials] for name, values in self.draws.items()},
            shortfalls=self.shortfalls[trials],
            tallies={tally: counts[trials, moments] for tally, counts in self.tallies.items()},
            node_tallies={tally: counts[trials, moments] for tally, counts in self.node_tallies.items()},
            courses={name: course.of_trials(trials) for name, course in self.courses.items()},
        )

    def of_trials(self, positions: Ints) -> "Recording":
        return self._cut(positions, np.s_[:])

    def at_moments(self, moments: Ints | slice) -> "Recording":
        return self._cut(np.s_[:], moments)


def _join_snapshots(parts: Sequence[Snapshots], axis: int = 1) -> Snapshots:
    counts = np.concatenate([part.counts for part in parts], axis=axis)
    return Snapshots(counts, np.concatenate([part.variables for part in parts], axis=axis))


def join_in_time(parts: Sequence[Recording]) -> Recording:
    """Stretches of the same trials, one after another."""
    last = parts[-1]
    nodes = [part.nodes for part in parts if part.nodes is not None]
    if len(parts) == 1:
        return last
    return replace(
        last,
        groups=_join_snapshots([part.groups for part in parts], 2),
        nodes=_join_snapshots(nodes, 2) if nodes else None,
        variables=np.concatenate([part.variables for part in parts], axis=2),
        tallies={
            tally: np.concatenate([part.tallies[tally] for part in parts], axis=1) for tally in last.tallies
        },
        node_tallies={
            tally: np.concatenate([part.node_tallies[tally] for part in parts], axis=1)
            for tally in last.node_tallies
        },
    )


def join_recordings(parts: Sequence[Recording]) -> Recording:
    """Batches of trials of one model, as one."""
    if len(parts) == 1:
        return parts[0]
    nodes = [part.nodes for part in parts if part.nodes is not None]
    return Recording(
        trials=np.concatenate([part.trials for part in parts]),
        groups=_join_snapshots([part.groups for part in parts]),
        nodes=_join_snapshots(nodes) if len(nodes) == len(parts) else None,
        variables=np.concatenate([part.variables for part in parts], axis=1),
        draws={name: np.concatenate([part.draws[name] for part in parts]) for name in parts[0].draws},
        tallies={
            tally: np.concatenate([part.tallies[tally] for part in parts])
            for tally in parts[0].tallies
            if all(tally in part.tallies for part in parts)
        },
        node_tallies={
            tally: np.concatenate([part.node_tallies[tally] for part in parts])
            for tally in parts[0].node_tallies
            if all(tally in part.node_tallies for part in parts)
        },
        shortfalls=np.concatenate([part.shortfalls for part in parts]),
        system=parts[0].system,
    )


def _names_of_draws(spec: Spec) -> list[str]:
    names = [name for name, value in spec.gdata.items() if isinstance(value, Draw)]
    for name, value in spec.gdata.items():
        if isinstance(value, Schedule):
            pieces = pieces_of(value, spec.calendar, name)
            names += [name_of_draw(name, pieces, at) for at, piece in enumerate(pieces) if piece.draw]
    return names


def blank_recording(spec: Spec) -> Recording:
    """One trial of zeros, on which to try whether an expression can be worked out."""
    moments = len(spec.calendar.moments)
    shape = (1, moments, len(spec.nodes.group_names))
    groups = Snapshots(
        counts=np.broadcast_to(0.0, (len(spec.compartments), *shape)),
        variables=np.broadcast_to(0.0, (len(spec.node_variables), *shape)),
    )
    return Recording(
        trials=np.ones(1, np.int64),
        groups=groups,
        nodes=None,
        variables=np.zeros((len(spec.trial_variables), 1, moments)),
        draws={name: np.zeros(1) for name in _names_of_draws(spec)},
        shortfalls=np.zeros(1),
    )
