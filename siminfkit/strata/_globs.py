"""Expands one glob: an item of flepiMoP's `seir::transitions`, which stands for many transitions.

Brackets come in two styles. *Axis* style is what flepiMoP's simulator, gempyor, runs: a factor
has an entry for each axis. *Tuple* style is that of flepiMoP's prose guide: a factor lists
whole compartments. docs/strata.md has the rules.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from siminfkit.checks import ModelError, as_list, as_mapping, choose, is_listed, limits, show, suggest
from siminfkit.language import Line, as_factor, is_call, parse_expression, to_text
from siminfkit.strata._axes import Axes, as_word

KEYS = ("source", "destination", "rate", "proportional_to", "proportion_exponent")

Nested: TypeAlias = str | list["Nested"]
Group: TypeAlias = tuple[str, ...]  # compartments that are summed
Index: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Flow:
    """One transition. The rate and the exponents are expressions of parameters."""

    source: str
    destination: str
    rate: str
    groups: tuple[Group, ...]
    exponents: tuple[str, ...]
    style: str


def _nested(value: object, what: str, depth: int = 0) -> Nested:
    if not is_listed(value):
        return as_word(value, f"Each entry of {what}")
    items = as_list(value, what, limits.EQUATIONS)
    if not items or depth > 4:
        raise ModelError(f"{what} has {'too many brackets' if items else 'an empty list'}.")
    return [_nested(item, what, depth + 1) for item in items]


def _listed(value: Nested) -> list[Nested]:
    return value if isinstance(value, list) else [value]


def _leaves(value: Nested) -> Iterator[str]:
    for item in _listed(value):
        yield from [item] if isinstance(item, str) else _leaves(item)


def _expression(value: Nested, what: str) -> str:
    if isinstance(value, list):
        raise ModelError(f"{what} has a list, {show(value)}, where a number or a parameter should be.")
    return value


class Glob:
    """Making one checks its shape. `flows` then does the expanding."""

    def __init__(self, given: object, axes: Axes) -> None:
        self.axes = axes
        self.cautions = dict[str, None]()
        self.given: dict[str, Nested] = {}
        for key, value in as_mapping(given, "A transition").items():
            if key not in KEYS:
                self._caution(f"the key '{key}' is ignored. {suggest(key, KEYS)}")
            elif value is not None:
                self.given[str(key)] = _nested(value, key)
        for key in KEYS[:3]:
            if key not in self.given:
                raise ModelError(f"'{key}' is missing. {' '.join(self.cautions)}".strip())
        self.ends = [self._entries(self.given[key], key, pad=False) for key in KEYS[:2]]
        shapes = [tuple(len(_listed(entry)) for entry in end) for end in self.ends]
        self.shape = tuple(map(max, *shapes))
        if self.shape not in shapes:
            raise ModelError(
                f"the source has the shape {shapes[0]} and the destination {shapes[1]}. "
                "One of them must be at least as long as the other on every axis."
            )
        self.size = math.prod(self.shape)

    def _caution(self, text: str) -> None:
        self.cautions[text] = None

    def _entries(self, value: Nested, what: str, pad: bool = True) -> list[Nested]:
        """One entry for each axis."""
        entries = _listed(value)
        count = len(self.axes)
        if len(entries) > count:
            self._caution(f"{what} has more entries than there are axes, so {entries[count:]} is dropped.")
        if len(entries) < count and not pad:
            raise ModelError(
                f"{what} {show(value)} needs an entry for each axis: {', '.join(self.axes.names)}."
            )
        return entries[:count]

    def _pick(self, entries: list[Nested], index: Index, what: str) -> list[Nested]:
        picked = []
        for axis, entry, at, length in zip(self.axes.names, entries, index, self.shape, strict=False):
            items = _listed(entry)
            if 1 < len(items) < length:
                raise ModelError(
                    f"{what} has {len(items)} items on the axis '{axis}', but needs 1 or {length}."
                )
            if len(items) > length:
                self._caution(
                    f"{what} has too many items on the axis '{axis}', so {items[length:]} is dropped."
                )
            picked.append(items[at if len(items) > 1 else 0])
        return picked

    def _end(self, which: int, index: Index) -> str:
        labels = self._pick(self.ends[which], index, KEYS[which])
        if not all(isinstance(label, str) for label in labels):
            raise ModelError(
                f"{KEYS[which]} has too many brackets: each entry is a label or a list of labels."
            )
        return self.axes.compartment(list(map(str, labels)))

    def _product(self, value: Nested, index: Index, what: str, style: str) -> str:
        texts = [_expression(item, what) for item in self._pick(self._entries(value, what), index, what)]
        trees = [parse_expression(Line(text, what)) for text in texts]
        if style == "axis" and len(texts) > 1 and any(as_factor(tree) != to_text(tree) for tree in trees):
            self._caution(f"as in gempyor, {what} is read without brackets, as {'*'.join(texts)}.")
            return "*".join(texts)
        return "*".join(text for text in map(as_factor, trees) if text != "1") or "1"

    def _read_whole(self, value: Nested, what: str) -> None:
        if isinstance(value, str) and len(value) > 1 and value != "source":
            self._caution(f"{what} '{value}' is read whole. gempyor would read it letter by letter.")

    def _why_not_axis_style(self, items: list[Nested]) -> str:
        for item in items:
            if item == "source":
                continue
            if len(_listed(item)) != len(self.axes):
                return f"{show(item)} needs an entry for each axis: {', '.join(self.axes.names)}."
            for (axis, known), entry in zip(self.axes.labels.items(), _listed(item), strict=True):
                for label in _leaves(entry):
                    if label not in known:
                        return f"{show(label)} is no label of the axis '{axis}'. {suggest(label, known)}"
        return ""

    def flows(self) -> list[Flow]:
        indices = list(itertools.product(*map(range, self.shape)))
        sources = [self._end(0, index) for index in indices]
        items = _listed(self.given.get("proportional_to", "source"))
        objection = self._why_not_axis_style(items)
        style = "tuple" if objection else "axis"
        if style == "axis":
            factors = [self._axis_factor(item, indices, sources) for item in items]
            exponents = self._axis_exponents(len(factors), indices)
            for key in KEYS[:3]:
                self._read_whole(self.given[key], key)
        else:
            try:
                factors = self._tuple_factors(items, sources)
            except ModelError as error:
                raise ModelError(
                    f"proportional_to fits neither style.\n  In axis style: {objection}\n  In tuple style: {error}"
                ) from None
            exponents = self._tuple_exponents(len(factors))
            if len(self.axes) == 1 and any(len(_listed(item)) > 1 for item in items):
                self._caution(
                    "proportional_to is read in tuple style, whole. gempyor would keep only the first of a list."
                )
        return [
            Flow(
                sources[at],
                self._end(1, index),
                self._product(self.given["rate"], index, "rate", style),
                tuple(factor[at] for factor in factors),
                tuple(exponent[at] for exponent in exponents),
                style,
            )
            for at, index in enumerate(indices)
        ]

    def _axis_factor(self, item: Nested, indices: list[Index], sources: list[str]) -> list[Group]:
        """The outer list on each axis is picked from. Only an inner list is summed."""
        if item == "source":
            return [(source,) for source in sources]
        self._read_whole(item, "proportional_to")
        groups: list[Group] = []
        terms = 0
        for index in indices:
            labels = [list(_leaves(entry)) for entry in self._pick(_listed(item), index, "proportional_to")]
            terms += math.prod(map(len, labels))
            limits.check_limit(terms, limits.MODEL_LENGTH // 2, "compartments summed in proportional_to")
            groups.append(tuple(map(self.axes.compartment, itertools.product(*labels))))
        return groups

    def _exponent_items(self, factors: int) -> list[Nested]:
        given = self.given.get("proportion_exponent", "1")
        items: list[Nested] = [given] * factors if isinstance(given, str) else given
        if len(items) < factors:
            raise ModelError(
                f"proportion_exponent needs an item for each of the {factors} factors, not {len(items)}."
            )
        if len(items) > factors:
            self._caution(
                f"proportion_exponent has more items than factors, so {items[factors:]} is dropped."
            )
        return items[:factors]

    def _axis_exponents(self, factors: int, indices: list[Index]) -> list[list[str]]:
        items = self._exponent_items(factors)
        for item in items:
            self._read_whole(item, "proportion_exponent")
        return [
            [self._product(item, index, "proportion_exponent", "axis") for index in indices] for item in items
        ]

    def _reference(self, item: Nested) -> str | None:
        if isinstance(item, str):
            return self.axes.by_full_name.get(item)
        return (
            self.axes.compartments.get(tuple(map(str, item)))
            if all(isinstance(x, str) for x in item)
            else None
        )

    def _group(self, item: Nested) -> Group | None:
        if reference := self._reference(item):
            return (reference,)
        parts = (
            [part.strip() for part in re.split(r"\s\+" if " +" in item else r"\+", item)]
            if isinstance(item, str)
            else item
        )
        references = tuple(filter(None, map(self._reference, parts)))
        return references if len(references) == len(parts) else None

    def _tuple_factor(self, item: Nested, sources: list[str]) -> list[Group]:
        if item == "source":
            return [(source,) for source in sources]
        if shared := self._group(item):
            return [shared] * self.size
        groups = list(filter(None, map(self._group, _listed(item))))
        if len(groups) == len(_listed(item)) == self.size:
            return groups
        known = [
            *self.axes.by_full_name,
            *(label for labels in self.axes.labels.values() for label in labels),
        ]
        for word in _leaves(item):
            for part in word.split("+"):
                choose(part.strip(), known, "compartment")
        raise ModelError(f"{show(item)} is neither compartments to sum, nor {self.size} lists of them.")

    def _tuple_factors(self, items: list[Nested], sources: list[str]) -> list[list[Group]]:
        first, *rest = items
        lists_sources = [self._reference(item) for item in _listed(first)] == sources
        factors = [self._tuple_factor("source" if lists_sources else first, sources)]
        groups = list(filter(None, map(self._group, rest)))
        exponents = self.given.get("proportion_exponent")
        one_each = isinstance(exponents, list) and len(exponents) == self.size + 1
        if 1 < self.size == len(rest) == len(groups) and not one_each:
            return [*factors, groups]  # the guide leaves out the brackets around these
        return factors + [self._tuple_factor(item, sources) for item in rest]

    def _tuple_exponents(self, factors: int) -> list[list[str]]:
        given = self.given.get("proportion_exponent")
        if factors > 1 and isinstance(given, list) and len(given) == 1 and isinstance(given[0], str):
            pieces = [piece.strip() for piece in given[0].split("*")]
            if len(pieces) != factors or not is_call(
                parse_expression(Line(given[0], "proportion_exponent")), "*"
            ):
                raise ModelError(f"proportion_exponent '{given[0]}' must split at '*' into {factors} pieces.")
            return [[piece] * self.size for piece in pieces]
        exponents = []
        for item in self._exponent_items(factors):
            values = [_expression(value, "proportion_exponent") for value in _listed(item)]
            if len(values) not in (1, self.size):
                raise ModelError(
                    f"proportion_exponent {show(item)} needs 1 value, or {self.size}: one a transition."
                )
            exponents.append(values * (self.size // len(values)))
        return exponents
