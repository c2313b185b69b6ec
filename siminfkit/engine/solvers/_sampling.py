"""Which people an event picks. Each function fills `picked`, with an entry for each selected compartment."""

import math

from siminfkit.engine.compile import Pointer, inlined, kernel
from siminfkit.engine.solvers._random_streams import Stream, binomial, uniform

_ONE_AT_A_TIME = 24


@inlined
def pick_without_replacement(
    stream: Stream, people: Pointer, weights: Pointer, kinds: int, wanted: float, picked: Pointer
) -> None:
    """Each draw is in proportion to weight × people left. `people` is used up; `picked` starts at 0."""
    if wanted > _ONE_AT_A_TIME:
        _pick_by_race(stream, people, weights, kinds, wanted, picked)
        return
    for _ in range(int(wanted)):
        target = 0.0
        for kind in range(kinds):
            target += weights[kind] * people[kind]
        target *= uniform(stream)
        chosen = 0
        for kind in range(kinds):
            if people[kind] > 0 and target >= 0:
                chosen = kind
            target -= weights[kind] * people[kind]
        people[chosen] -= 1
        picked[chosen] += 1


@kernel
def _pick_by_race(
    stream: Stream, people: Pointer, weights: Pointer, kinds: int, wanted: float, picked: Pointer
) -> None:
    """The same law in about log(wanted) rounds.

    Give each person an exponential waiting time, at the rate of their weight: the first to finish
    are the ones drawn. How many finish by a given time is binomial, so search for the time by
    which exactly enough have. `people` holds those who are known to finish within `window`.
    """
    window = math.inf
    finished = kinds  # the second half of `people` is room to work in
    while wanted > 0:
        time = window / 2
        if window == math.inf:
            pace = 0.0
            for kind in range(kinds):
                pace += weights[kind] * people[kind]
            time = wanted / pace
        count = 0.0
        for kind in range(kinds):
            chance = math.expm1(-weights[kind] * time) / math.expm1(-weights[kind] * window)
            people[finished + kind] = binomial(stream, people[kind], chance)
            count += people[finished + kind]
        for kind in range(kinds):
            if count > wanted:
                people[kind] = people[finished + kind]
            else:
                people[kind] -= people[finished + kind]
                picked[kind] += people[finished + kind]
        window, wanted = (time, wanted) if count > wanted else (window - time, wanted - count)


@kernel
def pick_expected(people: Pointer, weights: Pointer, kinds: int, wanted: float, picked: Pointer) -> None:
    """The race's mean field: Newton's method finds when the expected finishers number `wanted`."""
    time = 0.0
    for _ in range(1000):
        short = wanted
        pace = 0.0
        for kind in range(kinds):
            picked[kind] = -people[kind] * math.expm1(-weights[kind] * time)
            short -= picked[kind]
            pace += weights[kind] * (people[kind] - picked[kind])
        if short <= 1e-14 * wanted or pace <= 0:
            return
        time += short / pace


@inlined
def share_by_weight(
    stream: Stream, weights: Pointer, kinds: int, count: float, deterministic: bool, picked: Pointer
) -> None:
    """Multinomial, for people who enter."""
    weight_left = 0.0
    for kind in range(kinds):
        weight_left += weights[kind]
    for kind in range(kinds - 1):
        share = weights[kind] / max(weight_left, weights[kind])
        picked[kind] = count * share if deterministic else binomial(stream, count, share)
        count -= picked[kind]
        weight_left -= weights[kind]
    picked[kinds - 1] = count
