"""Axes, and the compartments that their product makes."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from functools import cached_property
from typing import TypeAlias

from siminfkit.checks import ModelError, as_list, as_mapping, is_listed, is_number, limits, show, suggest

# For each axis, the compartments that have each of its labels: the form of `mparse`'s `axes`.
AxisTable: TypeAlias = dict[str, dict[str, list[str]]]
_MOST_AXES = 20
_MOST_SIZES_SHOWN = 30  # in a message


def as_word(value: object, what: str) -> str:
    if isinstance(value, str) or is_number(value):
        word = str(value).strip()
        if word:
            return word
    raise ModelError(f"{what} must be a name or a number, not {show(value)}.")


def as_identifier(text: str, taken: Container[str] = ()) -> str:
    """The nearest thing to `text` that the model language takes as a name."""
    words = text.replace("+", "plus").replace("<", "under").replace(">", "over")
    name = re.sub(r"\W", "_", words)
    if re.match(r"\d", name):
        name = "_" + name
    while name in taken:
        name += "_"
    return name


class Axes:
    """The labels of each axis. Every choice of one label from each is a compartment."""

    def __init__(self, compartments: object) -> None:
        self.labels: dict[str, list[str]] = {}
        for axis, labels in as_mapping(compartments, "compartments").items():
            items = as_list(labels, f"The axis '{axis}'") if is_listed(labels) else [labels]
            self.labels[str(axis)] = [as_word(label, f"A label of the axis '{axis}'") for label in items]
        if not self.labels or not all(self.labels.values()):
            raise ModelError("compartments must give each axis its labels, as in {'stage': ['S', 'I', 'R']}.")
        self.names = list(self.labels)

        # The size is checked before any name is made, since a product can be vast.
        sizes = [len(labels) for labels in self.labels.values()]
        self.count = math.prod(sizes)
        if self.count > limits.COMPARTMENTS:
            product = " × ".join(str(size) for size in sizes[:_MOST_SIZES_SHOWN])
            raise ModelError(
                f"Too many compartments: the axes make {product}, and the limit is {limits.COMPARTMENTS:,}."
            )
        limits.check_limit(len(self.names), _MOST_AXES, "axes")
        name, times = Counter(self.compartments.values()).most_common(1)[0]
        if times > 1:
            raise ModelError(f"The labels make the compartment name '{name}' {times} times.")

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def compartments(self) -> dict[tuple[str, ...], str]:
        """Names by labels, with the last axis varying fastest."""
        return {
            labels: as_identifier("_".join(labels)) for labels in itertools.product(*self.labels.values())
        }

    @cached_property
    def by_full_name(self) -> dict[str, str]:
        """A compartment may be called by its name, such as I_65plus, or by its labels, such as I_65+."""
        by_name = {name: name for name in self.compartments.values()}
        by_labels = {"_".join(labels): name for labels, name in self.compartments.items()}
        return by_name | by_labels

    def compartment(self, labels: Sequence[str]) -> str:
        if tuple(labels) in self.compartments:
            return self.compartments[tuple(labels)]
        for (axis, known), label in zip(self.labels.items(), labels, strict=False):
            if label not in known:
                raise ModelError(
                    f"{show(label)} is no label of the axis '{axis}'.", mend=suggest(label, known)
                )
        raise ModelError(f"{list(labels)} needs one label for each axis: {', '.join(self.names)}.")

    def by_axis(self) -> AxisTable:
        table: AxisTable = {axis: {} for axis in self.names}
        for labels, name in self.compartments.items():
            for axis, label in zip(self.names, labels, strict=True):
                table[axis].setdefault(label, []).append(name)
        return table
