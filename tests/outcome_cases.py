"""For every kind of outcome: a card of that kind, and the same number from one trial's rows by plain pandas."""

from collections.abc import Callable
from typing import NamedTuple

import siminfkit as sk
from siminfkit.meaning import Headline, _headlines

SUSCEPTIBLE = 198


class OutcomeCase(NamedTuple):
    fields: dict  # of its Headline
    by_pandas: Callable  # is given the trial's totals, with the starting state first


def fizzled(rows):
    infections = rows["S"].iloc[0] - rows["S"].iloc[-1]
    return rows["I"].iloc[-1] < 0.5 and infections < SUSCEPTIBLE ** (2 / 3)


CASES = {
    "peak": OutcomeCase({"expression": "I + R/10"}, lambda rows: (rows["I"] + rows["R"] / 10).max()),
    "peak_day": OutcomeCase({"expression": "I"}, lambda rows: max(rows["time"][rows["I"].idxmax()], 1)),
    "exceeds": OutcomeCase({"expression": "I", "level": 30}, lambda rows: (rows["I"] > 30).any()),
    "final": OutcomeCase({"expression": "S"}, lambda rows: rows["S"].iloc[-1]),
    "days_above": OutcomeCase({"expression": "I", "level": 1}, lambda rows: (rows["I"].iloc[1:] > 1).sum()),
    "area": OutcomeCase({"expression": "I"}, lambda rows: rows["I"].rolling(2).mean().sum()),
    "gain": OutcomeCase(
        {"expression": "R", "less_at_start": "I"}, lambda rows: rows["R"].iloc[-1] - rows["I"].iloc[0]
    ),
    "dies_out": OutcomeCase({}, lambda rows: rows["I"].iloc[-1] < 0.5),
    "fizzles": OutcomeCase({}, fizzled),
    "function": OutcomeCase({}, lambda rows: rows["I"].iloc[1:].sum()),
}
# A card is plain data, so it cannot hold a user's function.
KINDS_OF_CARD = [kind for kind in CASES if kind != "function"]


def village(beta=0.4):
    """Some of its outbreaks fizzle, some burn out and some are still going at the end."""
    return sk.SIR({"S": SUSCEPTIBLE, "I": 2, "R": 0}, tspan=range(1, 56), beta=beta, gamma=0.2)


def card_name(kind):
    return f"a card of {kind}"


def offer_every_card(monkeypatch):
    """As an entry in meaning/_headlines.py would."""
    cards = [Headline(card_name(kind), kind, **CASES[kind].fields) for kind in KINDS_OF_CARD]
    monkeypatch.setattr(_headlines, "_OFFERS", [*_headlines._OFFERS, lambda spec: cards])


def by_pandas(kind, result):
    return [float(CASES[kind].by_pandas(rows)) for _, rows in result.totals(start=True).groupby("trial")]
