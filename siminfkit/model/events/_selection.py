"""Whom an event picks (`select`, the matrix E) and where they land (`shift`, the matrix N)."""

from typing import TypeVar

import numpy as np

from siminfkit.checks import Ints, ModelError, as_label, show, suggest
from siminfkit.model.events._matrices import Columns

_Item = TypeVar("_Item")


class Selections:
    """The columns of E and N, and the further ones that events spell with compartment names."""

    def __init__(self, compartments: tuple[str, ...], select_matrix: Columns, shift_matrix: Columns) -> None:
        self.compartments = compartments
        self.has_all = False
        self.select_labels = list(select_matrix)
        self.shift_labels = list(shift_matrix)
        self.weights = list(select_matrix.values())
        self.landings = [_landings(steps) for steps in shift_matrix.values()]

    def select(self, value: object) -> int:
        """An index into `weights`."""
        label = as_label(value, "select")
        column = _column_of(label, self.select_labels, "select", "E")
        if column is not None:
            return column
        names = [name.strip() for name in label.split("+")]
        if label == "all" and label not in self.compartments:
            names = list(self.compartments)
            self.has_all = True
        for name in names:
            if name not in self.compartments:
                advice = suggest(name, [*self.compartments, *self.select_labels, "all"])
                raise ModelError(f"select names {show(name)}, which is no compartment.", mend=advice)
        return _position(self.weights, tuple(float(name in names) for name in self.compartments))

    def shift(self, value: object) -> int:
        """An index into `landings`, or -1 for no shift."""
        label = as_label(value, "shift")
        if label == "0":
            return -1
        column = _column_of(label, self.shift_labels, "shift", "N")
        if column is not None:
            return column
        if label not in self.compartments:
            advice = suggest(label, [*self.compartments, *self.shift_labels])
            raise ModelError(f"shift names {show(label)}, which is no compartment.", mend=advice)
        return _position(self.landings, (self.compartments.index(label),) * len(self.compartments))

    def ranks(self) -> Ints:
        """The order of selects within a day: the columns of E, then names, fewest compartments first."""
        given = len(self.select_labels)
        named = range(given, len(self.weights))

        def size_and_then_earliest(at: int) -> tuple[float, list[float]]:
            return sum(self.weights[at]), [-weight for weight in self.weights[at]]

        order = sorted(named, key=size_and_then_earliest)
        return np.argsort([*range(given), *order])

    def describe_select(self, index: int) -> str:
        return "+".join(name for name, w in zip(self.compartments, self.weights[index], strict=True) if w)

    def describe_shift(self, index: int) -> str:
        if index < 0:
            return ""
        if index < len(self.shift_labels):
            return self.shift_labels[index]
        return self.compartments[self.landings[index][0]]  # it was named, so everyone lands in the same one


def _landings(steps: tuple[float, ...]) -> tuple[int, ...]:
    """A column of N says how many rows each compartment's people move. This says which row they reach."""
    return tuple(row + int(step) for row, step in enumerate(steps))


def _column_of(label: str, labels: list[str], what: str, matrix: str) -> int | None:
    """The column that a label or a number picks, or None if it is a name of something else."""
    if label in labels:
        return labels.index(label)
    if not (label.isascii() and label.lstrip("-").isdigit()):
        return None
    numbers = [str(number + 1) for number in range(len(labels))]
    if label in numbers:
        return numbers.index(label)
    if labels:
        raise ModelError(f"{what} {label} does not exist: {matrix} has columns 1 to {len(labels)}.")
    raise ModelError(f"{what} is {label}, but the model has no matrix {matrix}. Name a compartment instead.")


def _position(items: list[_Item], item: _Item) -> int:
    """Adds it, if it is new."""
    if item not in items:
        items.append(item)
    return items.index(item)
