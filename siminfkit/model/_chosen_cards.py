"""The cards that a model chooses for itself, in `about`."""

from collections.abc import Collection
from typing import TypeAlias

from siminfkit.checks import (
    ModelError,
    Record,
    Required,
    as_label,
    as_list,
    as_mapping,
    choice,
    error_in,
    flag,
    number,
    text,
)
from siminfkit.language import BUILT_IN_NAMES, Line, check_known, names_in, parse_expression

# The kinds of outcome that an expression is enough for, and those that take a level too.
# results/_outcome_kinds.py says how each is measured.
_PLAIN_KINDS = ("peak", "peak_day", "final", "gain", "area", "dies_out")
_KINDS_WITH_A_LEVEL = ("exceeds", "days_above")
_MOST_CARDS = 12
# Tables of outcomes have these columns already.
RESERVED_OUTCOME_NAMES = frozenset({"trial", "scenario", "best"})


class OwnCard(Record):
    title = text(Required, "Title", "It is what the card and its column are called.")
    kind = choice(Required, "Kind", "It is how a trial is summed up.", _PLAIN_KINDS + _KINDS_WITH_A_LEVEL)
    expression = text(Required, "Expression", "It is what to measure, such as 'I + H'.")
    level = number(None, "Level", "The value to be above.", -1e15, 1e15)
    unit = text(None, "Unit", "What it counts, as in '20 fewer pupil-days at home'.")
    more_is_better = flag(
        None, "More is better", "Which way a comparison leans. By default, as its kind does."
    )

    def _check(self) -> None:
        takes_a_level = self.kind in _KINDS_WITH_A_LEVEL
        if takes_a_level and self.level is None:
            raise ModelError(f"The kind '{self.kind}' needs a level.", mend="Give the value to be above.")
        if self.level is not None and not takes_a_level:
            raise ModelError(f"Only {' and '.join(_KINDS_WITH_A_LEVEL)} take a level, not '{self.kind}'.")

    @property
    def line(self) -> Line:
        return Line(self.expression, "expression")


# Or the name of an outcome that the model offers by itself, such as "deaths".
ChosenCard: TypeAlias = OwnCard | str


def _title_of(card: ChosenCard) -> str:
    return card if isinstance(card, str) else card.title


def reads_only(card: ChosenCard, names: Collection[str]) -> bool:
    if isinstance(card, str):
        return True
    return all(
        part.name in names or part.name in BUILT_IN_NAMES for part in names_in(parse_expression(card.line))
    )


def _read_card(given: object, names: Collection[str]) -> ChosenCard:
    if isinstance(given, str):
        return as_label(given, "An outcome's name")
    card = OwnCard(**as_mapping(given, "A card"))
    check_known(parse_expression(card.line), card.line, {*names, *BUILT_IN_NAMES})
    return card


def read_cards(given: object, names: Collection[str]) -> tuple[ChosenCard, ...]:
    cards: dict[str, ChosenCard] = {}
    for position, entry in enumerate(as_list(given, "about: cards", _MOST_CARDS), 1):
        try:
            card = _read_card(entry, names)
            title = _title_of(card)
            if not title.strip() or title in cards or title in RESERVED_OUTCOME_NAMES:
                raise ModelError(
                    f"'{title}' cannot head a column of outcomes.",
                    mend="Give each card a title of its own, and not trial, scenario or best.",
                )
        except ModelError as error:
            raise error_in(f"about: cards, item {position}", error) from None
        cards[title] = card
    return tuple(cards.values())
