"""The exercises of lesson 14, "Reading an epidemic curve"."""

import math

import numpy as np

from siminfkit.lessons._judges import Exercise, as_kind, near, solved
from siminfkit.scenario import Model


def _growth_rate(answer: object) -> str | None:
    traps = (
        (8 / 12, "Growth multiplies, so take the logarithm of the ratio."),
        (4, "That is the doubling time."),
    )
    return near(answer, math.log(320 / 40) / 12, 0.004, "Solve 320 = 40 × exp(12 r), with np.log.", *traps)


def _r_from_growth(answer: object) -> str | None:
    trap = (1 + 0.3 * 4, "That is for intervals that vary as in SIR. These are all the same.")
    return near(answer, math.exp(0.3 * 4), 0.03, "Each generation is exp(r × T) times the last.", trap)


def _true_infections(answer: object) -> str | None:
    traps = (45 / 0.3, "That is a week ago. It has grown since."), (90, "Only 30% are reported.")
    return near(
        answer, 45 / 0.3 * 2, 3, "Allow for those who are missed, and then for one more doubling.", *traps
    )


def _doubling_model(answer: object) -> str | None:
    model = as_kind(answer, Model, "Use city.replace(beta=...).")
    has_same_stages = all(model.gdata.get(name) == 4 for name in ("latent_days", "ill_days"))
    if not has_same_stages or "I" not in model.compartments:
        return "Keep the city's stages as they are, and change only beta."
    # With endless susceptibles, growth has settled to its rate by day 20.
    _, on_day_20, on_day_30 = solved(model.replace(S=10**12, times=[0, 20, 30]))["I"].to_numpy()
    doubling = 10 / np.log2(on_day_30 / on_day_20)
    if abs(doubling - 4) < 0.15:
        return None
    change = "doubles" if doubling > 0 else "halves"
    return f"That {change} every {abs(doubling):.1f} days. Find R0 from r first."


LESSON_14 = {
    "14a": Exercise(_growth_rate, "Three doublings in twelve days."),
    "14b": Exercise(_r_from_growth, "For a given mean interval, no other shape gives a higher R0."),
    "14c": Exercise(_true_infections, "Nearly seven times today's report."),
    "14d": Exercise(_doubling_model, "You have matched a model to a curve with no fitting at all."),
}
