"""The exercises of lesson 13, "Other ways to spread"."""

import numpy as np

from siminfkit.analysis import r0
from siminfkit.examples import gallery
from siminfkit.lessons._judges import Exercise, as_kind, as_one_number, near
from siminfkit.scenario import Model


def _bites(answer: object) -> str | None:
    malaria = gallery("malaria")
    trap = (0.25 / r0(malaria) ** 2, "Bites come into the round trip twice.")
    return near(
        answer, 0.25 / r0(malaria), 0.006, "Try sk.r0(malaria.replace(bites=...)), and close in on 1.", trap
    )


def _safe_water(answer: object) -> str | None:
    step = r0(gallery("cholera").replace(shedding=16))
    traps = (
        (1 - 1 / step, "Use the round trip, which is sk.r0 squared."),
        (1 / step**2, "That many may stay unsafe."),
    )
    return near(answer, 1 - 1 / step**2, 0.006, "Safe water cuts the round trip in proportion.", *traps)


def _eigenvalue(answer: object) -> str | None:
    largest = float(np.linalg.eigvals([[0.8, 0.9], [0.4, 0.6]]).real.max())
    trap = (0.8, "Each group alone is below 1, but they also feed each other.")
    return near(
        answer, largest, 0.012, "Put the four numbers in np.linalg.eigvals, and take the largest.", trap
    )


def _aiming(answer: object) -> str | None:
    usual = gallery("sti")
    model = as_kind(answer, Model, "Use sti.replace(...).")
    partners = {name: model.gdata.get(name) for name in ("core_partners", "other_partners")}
    if model != usual.replace(**partners):
        return "Change only core_partners and other_partners."
    core = as_one_number(partners["core_partners"])
    rest = as_one_number(partners["other_partners"])
    # 500 people had 20 new partners a year, and 9,500 had one.
    cut = 500 * max(20 - core, 0) + 9500 * max(1 - rest, 0)
    if cut > 5000.5:
        return f"That takes away {cut:,.0f} new partners a year, and the campaign can manage 5,000."
    if r0(model) < 1:
        return None
    hint = f"R0 is {r0(model):.2f}."
    if r0(model) > r0(usual):
        hint += " It rose, since the core now find more of their partners in the core."
    return f"{hint} Whose partners matter most?"


LESSON_13 = {
    "13a": Exercise(_bites, "Nets need to stop only a little over half of the bites."),
    "13b": Exercise(_safe_water, "Fifteen drinks in sixteen. Mending the drains may be easier."),
    "13c": Exercise(_eigenvalue, "Neither group could keep it going alone, but together they do."),
    "13d": Exercise(_aiming, "Spread over everyone, the same effort would not have done it."),
}
