"""Whole paths that agree with the reports, from filters that know nothing of each other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Floats, Ints
from siminfkit.engine import ProgressCallback, Segment, SegmentedRun, part_of
from siminfkit.inference._particles import Particles

_PARTICLES_AT_ONCE = 10_000


class FilteredPaths(NamedTuple):
    """All that it takes to replay them. Each array has a row a path."""

    origins: Ints  # the number of the trial that it began as
    keys: NDArray[np.uint64]  # for each stretch between reports
    fewest_left: Floats  # effective particles, at the worst report of its filter

    @classmethod
    def joined(cls, parts: Sequence["FilteredPaths"]) -> "FilteredPaths":
        origins, keys, fewest_left = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        return cls(origins, keys, fewest_left)

    def at(self, rows: Ints) -> "FilteredPaths":
        return FilteredPaths(self.origins[rows], self.keys[rows], self.fewest_left[rows])


@dataclass(frozen=True)
class Filters:
    """Filters that follow the reports up to the moment `last`. `by_filter` has parameters that differ among them."""

    particles: Particles
    last: int
    by_filter: Mapping[str, Floats] = field(default_factory=dict)

    def paths(
        self, which: Ints, size: int, paths_each: int, rng: np.random.Generator, watch: ProgressCallback
    ) -> FilteredPaths:
        """From some of the filters, each of `size` particles; filter after filter."""
        count = math.ceil(len(which) * size / _PARTICLES_AT_ONCE)
        batches = np.array_split(which, min(count, len(which)))
        parts = [
            self._together(batch, size, paths_each, rng, part_of(watch, done, len(batches)))
            for done, batch in enumerate(batches)
        ]
        return FilteredPaths.joined(parts)

    def _together(
        self, which: Ints, size: int, paths_each: int, rng: np.random.Generator, watch: ProgressCallback
    ) -> FilteredPaths:
        # A trial's number fixes its drawn parameters and its first stretch, so each filter has numbers of its own.
        trials = np.add.outer(rng.integers(1, 2**31, len(which)), np.arange(size)).ravel()
        rngs = rng.spawn(len(which))
        ancestry = []
        fewest_left = np.full(len(which), np.inf)
        by_trial = {name: np.repeat(column[which], size) for name, column in self.by_filter.items()}
        for step in self.particles.steps(trials, rngs, watch, by_trial):
            ancestry.append((step.parents, step.keys))
            fewest_left = np.minimum(fewest_left, step.effective)
            if step.moment == self.last:
                break

        # Evenly spaced from a random start, so that every survivor has the same chance.
        spaces = np.arange(paths_each) + rng.random((len(which), 1))
        positions = (spaces * size / paths_each).astype(int) + size * np.arange(len(which))[:, None]
        chosen = step.survivors[positions.ravel()]
        keys = []
        for parents, step_keys in reversed(ancestry):
            keys.append(step_keys[chosen])
            chosen = parents[chosen]
        return FilteredPaths(trials[chosen], np.column_stack(keys[::-1]), np.repeat(fewest_left, paths_each))

    def as_run(self, paths: FilteredPaths, by_path: Mapping[str, Floats]) -> SegmentedRun:
        spec = self.particles.spec
        stops = [moment for moment in self.particles.rows_at if moment <= self.last]
        segments = tuple(
            Segment(spec, spec.calendar.moments[moment], np.ascontiguousarray(keys))
            for moment, keys in zip(stops, paths.keys.T, strict=True)
        )
        return SegmentedRun(replace(self.particles.job, by_trial=by_path), paths.origins, segments)
