"""Expands one glob: an item of flepiMoP's `seir::transitions`, which stands for many transitions.

Brackets come in two styles. *Axis* style is what flepiMoP's simulator, gempyor, runs: a factor
has an entry for each axis. *Tuple* style is that of flepiMoP's prose guide: a factor lists
whole compartments. docs/strata.md has the rules.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from siminfkit.checks import ModelError, as_list, as_mapping, choose, is_listed, limits, show, suggest
from siminfkit.language import Line, as_factor, is_call, parse_expression, to_text
from siminfkit.strata._axes import Axes, as_word

_ENDS = ("source", "destination")
_REQUIRED_KEYS = (*_ENDS, "rate")
KEYS = (*_REQUIRED_KEYS, "proportional_to", "proportion_exponent")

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


# Neither style nests deeper than this.
_DEEPEST_LIST = 4


def check_terms(terms: int) -> None:
    """Each compartment in a sum takes at least two characters of the model's text."""
    limits.check_limit(terms, limits.MODEL_LENGTH // 2, "compartments summed in proportional_to")


def _nested(value: object, what: str, depth: int = 0) -> Nested:
    if not is_listed(value):
        return as_word(value, f"Each entry of {what}")
    items = as_list(value, what, limits.EQUATIONS)
    if not items:
        raise ModelError(f"{what} has an empty list.")
    if depth > _DEEPEST_LIST:
        raise ModelError(f"{what} has too many brackets.")
    return [_nested(item, what, depth + 1) for item in items]


def _listed(value: Nested) -> list[Nested]:
    return value if isinstance(value, list) else [value]


def _leaves(value: Nested) -> Iterator[str]:
    if isinstance(value, str):
        yield value
        return
    for item in value:
        yield from _leaves(item)


def _expression(value: Nested, what: str) -> str:
    if isinstance(value, list):
        raise ModelError(f"{what} has a list, {show(value)}, where a number or a parameter should be.")
    return value


class Glob:
    """Making one checks its shape. `flows` then does the expanding."""

    def __init__(self, given: object, axes: Axes) -> None:
        self.axes = axes
        self.warnings: dict[str, None] = {}  # a set that keeps its order
        self.given: dict[str, Nested] = {}
        for key, value in as_mapping(given, "A transition").items():
            if key not in KEYS:
                self._warn(f"the key '{key}' is ignored. {suggest(key, KEYS)}")
            elif value is not None:
                self.given[str(key)] = _nested(value, key)
        for key in _REQUIRED_KEYS:
            if key not in self.given:
                raise ModelError(f"'{key}' is missing. {' '.join(self.warnings)}".strip())
        self.ends = {key: self._entries(self.given[key], key, needs_every_axis=True) for key in _ENDS}
        self.shape = self._shape()
        self.size = math.prod(self.shape)

    def _shape(self) -> tuple[int, ...]:
        """How many labels it runs through on each axis."""
        source = tuple(len(_listed(entry)) for entry in self.ends["source"])
        destination = tuple(len(_listed(entry)) for entry in self.ends["destination"])
        shape = tuple(max(lengths) for lengths in zip(source, destination, strict=True))
        if shape not in (source, destination):
            raise ModelError(
                f"the source has the shape {source} and the destination {destination}. "
                "One of them must be at least as long as the other on every axis."
            )
        return shape

    def _warn(self, text: str) -> None:
        self.warnings[text] = None

    def _entries(self, value: Nested, what: str, needs_every_axis: bool = False) -> list[Nested]:
        """At most one entry for each axis."""
        entries = _listed(value)
        count = len(self.axes)
        if len(entries) > count:
            self._warn(f"{what} has more entries than there are axes, so {entries[count:]} is dropped.")
        if len(entries) < count and needs_every_axis:
            raise ModelError(
                f"{what} {show(value)} needs an entry for each axis: {', '.join(self.axes.names)}."
            )
        return entries[:count]

    def _pick(self, entries: list[Nested], index: Index, what: str) -> list[Nested]:
        """From each axis's entry, the item for the transition at `index`. A lone item serves them all."""
        picked = []
        for axis, entry, at, length in zip(self.axes.names, entries, index, self.shape, strict=False):
            items = _listed(entry)
            if 1 < len(items) < length:
                raise ModelError(
                    f"{what} has {len(items)} items on the axis '{axis}', but needs 1 or {length}."
                )
            if len(items) > length:
                self._warn(f"{what} has too many items on the axis '{axis}', so {items[length:]} is dropped.")
            picked.append(items[at] if len(items) > 1 else items[0])
        return picked

    def _end(self, key: str, index: Index) -> str:
        """The source or the destination of one transition."""
        labels = self._pick(self.ends[key], index, key)
        if not all(isinstance(label, str) for label in labels):
            raise ModelError(f"{key} has too many brackets: each entry is a label or a list of labels.")
        return self.axes.compartment([str(label) for label in labels])

    def _product(self, value: Nested, index: Index, what: str, style: str) -> str:
        """A rate or an exponent of one transition: the product of its items on all the axes."""
        items = self._pick(self._entries(value, what), index, what)
        texts = [_expression(item, what) for item in items]
        trees = [parse_expression(Line(text, what)) for text in texts]
        factors = [as_factor(tree) for tree in trees]
        needs_brackets = factors != [to_text(tree) for tree in trees]
        if style == "axis" and len(texts) > 1 and needs_brackets:
            self._warn(f"as in gempyor, {what} is read without brackets, as {'*'.join(texts)}.")
            return "*".join(texts)
        return "*".join(factor for factor in factors if factor != "1") or "1"

    def _warn_if_bare(self, value: Nested, what: str) -> None:
        if isinstance(value, str) and len(value) > 1 and value != "source":
            self._warn(f"{what} '{value}' is read whole. gempyor would read it letter by letter.")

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
        """Axis style is tried first, since that is what gempyor runs."""
        indices = list(itertools.product(*(range(length) for length in self.shape)))
        sources = [self._end("source", index) for index in indices]
        items = _listed(self.given.get("proportional_to", "source"))
        objection = self._why_not_axis_style(items)
        style = "tuple" if objection else "axis"
        if style == "axis":
            factors = [self._axis_factor(item, indices, sources) for item in items]
            exponents = self._axis_exponents(len(factors), indices)
            for key in _REQUIRED_KEYS:
                self._warn_if_bare(self.given[key], key)
        else:
            try:
                factors = self._tuple_factors(items, sources)
            except ModelError as error:
                raise ModelError(
                    f"proportional_to fits neither style.\n  In axis style: {objection}\n  In tuple style: {error}"
                ) from None
            exponents = self._tuple_exponents(len(factors))
            if len(self.axes) == 1 and any(len(_listed(item)) > 1 for item in items):
                self._warn(
                    "proportional_to is read in tuple style, whole. gempyor would keep only the first of a list."
                )

        # Each factor and each exponent is now a list, with an item for each transition.
        flows = []
        for at, index in enumerate(indices):
            flow = Flow(
                source=sources[at],
                destination=self._end("destination", index),
                rate=self._product(self.given["rate"], index, "rate", style),
                groups=tuple(factor[at] for factor in factors),
                exponents=tuple(exponent[at] for exponent in exponents),
                style=style,
            )
            flows.append(flow)
        return flows

    def _axis_factor(self, item: Nested, indices: list[Index], sources: list[str]) -> list[Group]:
        """The outer list on each axis is picked from. Only an inner list is summed."""
        if item == "source":
            return [(source,) for source in sources]
        self._warn_if_bare(item, "proportional_to")
        groups: list[Group] = []
        terms = 0
        for index in indices:
            entries = self._pick(_listed(item), index, "proportional_to")
            labels_by_axis = [list(_leaves(entry)) for entry in entries]
            terms += math.prod(len(labels) for labels in labels_by_axis)
            check_terms(terms)
            groups.append(
                tuple(self.axes.compartment(labels) for labels in itertools.product(*labels_by_axis))
            )
        return groups

    def _exponent_items(self, factors: int) -> list[Nested]:
        given = self.given.get("proportion_exponent", "1")
        items: list[Nested] = [given] * factors if isinstance(given, str) else given
        if len(items) < factors:
            raise ModelError(
                f"proportion_exponent needs an item for each of the {factors} factors, not {len(items)}."
            )
        if len(items) > factors:
            self._warn(f"proportion_exponent has more items than factors, so {items[factors:]} is dropped.")
        return items[:factors]

    def _axis_exponents(self, factors: int, indices: list[Index]) -> list[list[str]]:
        items = self._exponent_items(factors)
        for item in items:
            self._warn_if_bare(item, "proportion_exponent")
        exponents = []
        for item in items:
            exponents.append([self._product(item, index, "proportion_exponent", "axis") for index in indices])
        return exponents

    def _reference(self, item: Nested) -> str | None:
        """The compartment that is meant by a name or a list of labels, if any is."""
        if isinstance(item, str):
            return self.axes.by_full_name.get(item)
        if not all(isinstance(label, str) for label in item):
            return None
        return self.axes.compartments.get(tuple(str(label) for label in item))

    def _group(self, item: Nested) -> Group | None:
        """The compartments to sum, if the item is one of them, a list of them, or text such as "I_a + I_b"."""
        reference = self._reference(item)
        if reference:
            return (reference,)
        parts: Sequence[Nested] = item
        if isinstance(item, str):
            # Where the sum is written with spaces, a + with none before it is part of a label, such as 65+.
            plus = r"\s\+" if " +" in item else r"\+"
            parts = [part.strip() for part in re.split(plus, item)]
        group = []
        for part in parts:
            reference = self._reference(part)
            if not reference:
                return None
            group.append(reference)
        return tuple(group)

    def _group_for_each(self, items: list[Nested]) -> list[Group] | None:
        """A sum for each transition, if that is what the items are."""
        if len(items) != self.size:
            return None
        groups = []
        for item in items:
            group = self._group(item)
            if not group:
                return None
            groups.append(group)
        return groups

    def _tuple_factor(self, item: Nested, sources: list[str]) -> list[Group]:
        if item == "source":
            return [(source,) for source in sources]
        shared = self._group(item)
        if shared:
            return [shared] * self.size
        groups = self._group_for_each(_listed(item))
        if groups:
            return groups

        # It is wrong. A misspelt name is the likeliest reason, and the most useful to hear of.
        known = list(self.axes.by_full_name)
        for labels in self.axes.labels.values():
            known += labels
        for word in _leaves(item):
            for part in word.split("+"):
                choose(part.strip(), known, "compartment")
        raise ModelError(f"{show(item)} is neither compartments to sum, nor {self.size} lists of them.")

    def _tuple_factors(self, items: list[Nested], sources: list[str]) -> list[list[Group]]:
        first, *rest = items
        if [self._reference(item) for item in _listed(first)] == sources:
            first = "source"
        first_factor = self._tuple_factor(first, sources)

        # The guide leaves out the brackets round a second factor that has a sum for each transition.
        groups = self._group_for_each(rest)
        exponents = self.given.get("proportion_exponent")
        each_has_an_exponent = isinstance(exponents, list) and len(exponents) == self.size + 1
        if groups and self.size > 1 and not each_has_an_exponent:
            return [first_factor, groups]
        return [first_factor] + [self._tuple_factor(item, sources) for item in rest]

    def _split_exponent(self, text: str, factors: int) -> list[list[str]]:
        """The guide writes the exponents of several factors as one product, such as "1 * alpha"."""
        pieces = [piece.strip() for piece in text.split("*")]
        if len(pieces) == factors and is_call(parse_expression(Line(text, "proportion_exponent")), "*"):
            return [[piece] * self.size for piece in pieces]
        raise ModelError(f"proportion_exponent '{text}' must split at '*' into {factors} pieces.")

    def _tuple_exponents(self, factors: int) -> list[list[str]]:
        given = self.given.get("proportion_exponent")
        if factors > 1 and isinstance(given, list) and len(given) == 1 and isinstance(given[0], str):
            return self._split_exponent(given[0], factors)
        exponents = []
        for item in self._exponent_items(factors):
            values = [_expression(value, "proportion_exponent") for value in _listed(item)]
            if len(values) == 1:
                values *= self.size
            if len(values) != self.size:
                raise ModelError(
                    f"proportion_exponent {show(item)} needs 1 value, or {self.size}: one a transition."
                )
            exponents.append(values)
        return exponents
