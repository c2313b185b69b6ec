"""What a model says about itself in words: its story, its cards, and labels, units and ranges for its controls."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from siminfkit.checks import (
    ModelError,
    Record,
    as_label,
    as_list,
    as_mapping,
    choose,
    error_in,
    is_listed,
    number,
    text,
)
from siminfkit.model._chosen_cards import ChosenCard, read_cards, reads_only

_FEWEST_STEPS = 40  # of a slider whose step is not given


class Label(Record):
    label = text(None, "Label", "What to call it.")
    unit = text(None, "Unit", "What it is measured in.")
    help = text(None, "Help", "A sentence that explains it.")
    low = number(None, "Low", "Where its slider starts.", -1e15, 1e15)
    high = number(None, "High", "Where its slider ends.", -1e15, 1e15)
    step = number(None, "Step", "How far its slider moves at a time.", 1e-300, 1e15)

    def _check(self) -> None:
        if self.low is None and self.high is None:
            return
        if self.low is None or self.high is None or self.low >= self.high:
            raise ModelError("A slider needs both low and high, with low below high.")

    @property
    def slider(self) -> tuple[float, float, float] | None:
        if self.low is None:
            return None
        round_step = 10.0 ** math.floor(math.log10((self.high - self.low) / _FEWEST_STEPS))
        return self.low, self.high, self.step or round_step


_NAMING_KEYS = ("restrictions", "cases")  # each holds one of the model's names


@dataclass(frozen=True)
class About:
    title: str = ""
    story: str = ""
    source: str = ""
    restrictions: str = ""  # a variable that is above 0 under restrictions
    cases: str = ""  # a counter of those who turn infectious, to stand for the total infected
    labels: Mapping[str, Label] = field(default_factory=dict)
    charts: tuple[tuple[str, ...], ...] = ()
    cards: tuple[ChosenCard, ...] = ()  # in place of those that the model would offer

    def limited_to(self, names: Collection[str]) -> "About":
        labels = {name: label for name, label in self.labels.items() if name in names}
        restrictions = self.restrictions if self.restrictions in names else ""
        cases = self.cases if self.cases in names else ""
        cards = tuple(card for card in self.cards if reads_only(card, names))
        return replace(self, labels=labels, restrictions=restrictions, cases=cases, cards=cards)

    def as_given(self) -> dict[str, object]:
        labels = {name: label.changes() for name, label in self.labels.items()}
        charts = [list(chart) for chart in self.charts]
        cards = [card if isinstance(card, str) else card.changes() for card in self.cards]
        given = vars(self) | {"labels": labels, "charts": charts, "cards": cards}
        return {key: value for key, value in given.items() if value}


def _read_chart(chart: object) -> tuple[str, ...]:
    lines = chart if is_listed(chart) else [chart]
    return tuple(as_label(line, "Each line of a chart") for line in lines)


def read_about(given: object, names: Sequence[str]) -> About:
    parts = {choose(key, vars(About()), "key in about:"): x for key, x in as_mapping(given, "about").items()}
    labels = {}
    for name, entry in as_mapping(parts.pop("labels", None), "about: labels").items():
        what = f"The label of '{choose(name, names, 'name in labels:')}'"
        try:
            labels[name] = Label(**({"label": entry} if isinstance(entry, str) else as_mapping(entry, "it")))
        except ModelError as error:
            raise error_in(what, error) from None
    charts = tuple(_read_chart(chart) for chart in as_list(parts.pop("charts", ()), "about: charts"))
    cards = read_cards(parts.pop("cards", ()), names)
    words = {key: as_label(value, f"about: {key}") for key, value in parts.items()}
    for key in words.keys() & _NAMING_KEYS:
        choose(words[key], names, f"name in about: {key}:")
    return About(**words, labels=labels, charts=charts, cards=cards)
