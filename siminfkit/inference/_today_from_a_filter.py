"""Where the epidemic stands at the last report, by several filters, so that their own chance error shows."""

import math

import numpy as np

from siminfkit.engine import ProgressCallback
from siminfkit.inference._filtered_paths import Filters
from siminfkit.inference._particles import Particles
from siminfkit.inference._today import Standing, Today

_FILTERS = 6
# A filter that had particles to spare is repeated with fewer: as many as leave so many effective ones at the worst
# report, and at least this share.
_ENOUGH_LEFT = 30
_LEAST_SHARE = 0.25
_STREAM_OF_THE_PAST = 3


def today_by_filters(
    particles: Particles, last: int, count: int, fewest_left: float, trials: int, watch: ProgressCallback
) -> Today:
    """`fewest_left` is what a filter of `count` particles was left with, on its way to the moment `last`."""
    share = np.clip(_ENOUGH_LEFT / max(fewest_left, 1), _LEAST_SHARE, 1)
    size = max(round(count * share), 2)
    filters = Filters(particles, last)
    filter_count = min(_FILTERS, trials)
    paths_each = math.ceil(trials / filter_count)
    rng = np.random.default_rng([particles.job.seed, _STREAM_OF_THE_PAST])
    paths = filters.paths(np.arange(filter_count), size, paths_each, rng, watch)
    kept = np.arange(trials) * (filter_count * paths_each) // trials
    run = filters.as_run(paths.at(kept), {})
    return Today(
        particles.scenario, [Standing(particles.scenario, run)], particles.observed, kept // paths_each
    )
