"""Axes, and the compartments that their product makes."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from functools import cached_property

from siminfkit.checks import ModelError, as_list, as_mapping, is_listed, is_number, limits, show, suggest


def as_word(value: object, what: str) -> str:
    if not (isinstance(value, str) or is_number(value)) or not str(value).strip():
        raise ModelError(f"{what} must be a name or a number, not {show(value)}.")
    return str(value).strip()


def as_identifier(text: str, taken: Container[str] = ()) -> str:
    """The nearest thing to `text` that the model language takes as a name."""
    words = text.translate({ord("+"): "plus", ord("<"): "under", ord(">"): "over"})
    name = re.sub(r"^(?=\d)|\W", "_", words)
    while name in taken:
        name += "_"
    return name


class Axes:
    def __init__(self, compartments: object) -> None:
        self.labels: dict[str, list[str]] = {}
        for axis, labels in as_mapping(compartments, "compartments").items():
            items = as_list(labels, f"The axis '{axis}'") if is_listed(labels) else [labels]
            self.labels[str(axis)] = [as_word(label, f"A label of the axis '{axis}'") for label in items]
        if not self.labels or not all(self.labels.values()):
            raise ModelError("compartments must give each axis its labels, as in {'stage': ['S', 'I', 'R']}.")
        self.names = list(self.labels)
        self.count = math.prod(map(len, self.labels.values()))
        if self.count > limits.COMPARTMENTS:
            product = " × ".join(str(len(labels)) for labels in list(self.labels.values())[:30])
            raise ModelError(
                f"Too many compartments: the axes make {product}, and the limit is {limits.COMPARTMENTS:,}."
            )
        limits.check_limit(len(self.names), 20, "axes")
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
        return {name: name for name in self.compartments.values()} | {
            "_".join(labels): name for labels, name in self.compartments.items()
        }

    def compartment(self, labels: Sequence[str]) -> str:
        if tuple(labels) not in self.compartments:
            for (axis, known), label in zip(self.labels.items(), labels, strict=False):
                if label not in known:
                    raise ModelError(
                        f"{show(label)} is no label of the axis '{axis}'.", mend=suggest(label, known)
                    )
            raise ModelError(f"{list(labels)} needs one label for each axis: {', '.join(self.names)}.")
        return self.compartments[tuple(labels)]

    def by_axis(self) -> dict[str, dict[str, list[str]]]:
        """In the form of `mparse`'s `axes`."""
        table: dict[str, dict[str, list[str]]] = {axis: {} for axis in self.names}
        for labels, name in self.compartments.items():
            for axis, label in zip(self.names, labels, strict=True):
                table[axis].setdefault(label, []).append(name)
        return table
