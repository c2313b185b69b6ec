"""Which people an event picks. Each function fills `picked`, with an entry for each selected compartment."""

import math

from siminfkit.engine.compile import Pointer, inlined, kernel
from siminfkit.engine.solvers._random_streams import Stream, binomial, uniform

_ONE_AT_A_TIME = 24  # for more people than this, the race is faster
_MOST_NEWTON_STEPS = 1000
_NEWTON_TOLERANCE = 1e-14  # a few times a float's own rounding


@inlined
def pick_without_replacement(
    stream: Stream, people: Pointer, weights: Pointer, entries: int, wanted: float, picked: Pointer
) -> None:
    """Each draw is in proportion to weight × people left. `people` is used up; `picked` starts at 0."""
    if wanted > _ONE_AT_A_TIME:
        _pick_by_race(stream, people, weights, entries, wanted, picked)
        return
    for _ in range(int(wanted)):
        target = 0.0
        for entry in range(entries):
            target += weights[entry] * people[entry]
        target *= uniform(stream)
        chosen = 0
        for entry in range(entries):
            if people[entry] > 0 and target >= 0:
                chosen = entry
            target -= weights[entry] * people[entry]
        people[chosen] -= 1
        picked[chosen] += 1


@kernel
def _pick_by_race(
    stream: Stream, people: Pointer, weights: Pointer, entries: int, wanted: float, picked: Pointer
) -> None:
    """The same law in about log(wanted) rounds.

    Give each person an exponential waiting time, at the rate of their weight: the first to finish
    are the ones drawn. How many finish by a given time is binomial, so search for the time by
    which exactly enough have. `people` holds those who are known to finish within `window`.
    """
    window = math.inf
    finished = entries  # the second half of `people` is room to work in
    while wanted > 0:
        time = window / 2
        if window == math.inf:
            pace = 0.0
            for entry in range(entries):
                pace += weights[entry] * people[entry]
            time = wanted / pace
        count = 0.0
        for entry in range(entries):
            chance = math.expm1(-weights[entry] * time) / math.expm1(-weights[entry] * window)
            people[finished + entry] = binomial(stream, people[entry], chance)
            count += people[finished + entry]
        for entry in range(entries):
            if count > wanted:
                people[entry] = people[finished + entry]
            else:
                people[entry] -= people[finished + entry]
                picked[entry] += people[finished + entry]
        if count > wanted:  # too many have finished, so search the earlier part of the window
            window = time
        else:
            window -= time
            wanted -= count


@kernel
def pick_expected(people: Pointer, weights: Pointer, entries: int, wanted: float, picked: Pointer) -> None:
    """The race's mean field: Newton's method finds when the expected finishers number `wanted`."""
    time = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        short = wanted
        pace = 0.0
        for entry in range(entries):
            picked[entry] = -people[entry] * math.expm1(-weights[entry] * time)
            short -= picked[entry]
            pace += weights[entry] * (people[entry] - picked[entry])
        if short <= _NEWTON_TOLERANCE * wanted or pace <= 0:
            return
        time += short / pace


@inlined
def share_by_weight(
    stream: Stream, weights: Pointer, entries: int, count: float, deterministic: bool, picked: Pointer
) -> None:
    """Multinomial, for people who enter."""
    weight_left = 0.0
    for entry in range(entries):
        weight_left += weights[entry]
    for entry in range(entries - 1):
        share = weights[entry] / max(weight_left, weights[entry])
        picked[entry] = count * share if deterministic else binomial(stream, count, share)
        count -= picked[entry]
        weight_left -= weights[entry]
    picked[entries - 1] = count
