"""The exercises of lesson 11, "Inside the simulator"."""

import numpy as np

from siminfkit.lessons._judges import Exercise, as_kind, near, solved
from siminfkit.scenario import Model

_INFECTING = 0.3 * 900 * 50 / 1000

_RECOVERING = 0.1 * 50


def _wait(answer: object) -> str | None:
    total = _INFECTING + _RECOVERING
    traps = (total, "That is the total rate."), (1 / _INFECTING, "Recoveries are events too.")
    return near(answer, 1 / total, 0.0012, "Add the two rates. The mean wait is 1 over their sum.", *traps)


def _next_event(answer: object) -> str | None:
    trap = (0.75, "That holds only while everyone is susceptible.")
    return near(
        answer, _INFECTING / (_INFECTING + _RECOVERING), 0.006, "It is its share of the total rate.", trap
    )


def _uneven_fizzling(answer: object) -> str | None:
    # The chance of dying out is the least fixed point of the offspring's generating function.
    # Here they are negative binomial, with R0 = 3 and k = 0.16.
    chance = 0.0
    for _ in range(200):
        chance = (1 + 3 * (1 - chance) / 0.16) ** -0.16
    trap = (1 / 3, "That is for k = 1.")
    return near(answer, chance, 0.006, "Call fizzle_chance with the new R0 and k.", trap)


def _stage_lengths(answer: object) -> str | None:
    from scipy import stats

    days = solved(as_kind(answer, Model, "sk.erlang gives one."))
    mean = 6
    deviation = 2
    stay = stats.gamma((mean / deviation) ** 2, scale=deviation**2 / mean)
    wanted = 1000 * stay.cdf(days["time"])
    if "I" in days and np.allclose(days["I"], wanted, atol=3):
        return None
    return "With n steps, the standard deviation is the mean divided by the square root of n."


LESSON_11 = {
    "11a": Exercise(_wait, "That is an hour and a bit."),
    "11b": Exercise(_next_event, "As S falls, so does this chance. At a half, the epidemic is at its peak."),
    "11c": Exercise(_uneven_fizzling, "Three introductions in four come to nothing, though R0 is 3."),
    "11d": Exercise(_stage_lengths, "Nine steps make it three times as regular."),
}
