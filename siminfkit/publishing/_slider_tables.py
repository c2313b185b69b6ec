"""What each position of each slider does to the engine's memory. Nothing is ever interpolated.

A value that the scenario gives a formula for is worked out in the page. Whatever else a slider changes is
found by building the scenario at every position, and goes in a table. Then the sliders are tried together.
"""

import math
import warnings
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import Ints, ModelError, ModelWarning, is_number
from siminfkit.engine import Job, WasmBundle
from siminfkit.language import calculate
from siminfkit.model import is_deterministic
from siminfkit.publishing._readout import Readout
from siminfkit.results import Result
from siminfkit.scenario import Chart, Control, guide_of

Words = NDArray[np.uint64]
SEED = "random-seed"  # which no parameter can be called
_MOST_POSITIONS = 2000
_MOST_SEEDS = 50
_WORDS_FOR_SEEDS = 40_000
_TRIES_TOGETHER = 12


class Refusal(ModelError):
    def __init__(self, name: str, reason: object) -> None:
        super().__init__(f"'{name}' cannot be a slider in a published page. {reason}")
        self.name = name


class _Misfit(ModelError):
    pass


@dataclass
class Slider:
    name: str
    values: list[float]  # one for each position, and last, the scenario's own
    step: float = 1
    words: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of memory, that its table sets
    table: Words = field(default_factory=lambda: np.zeros((0, 0), np.uint64))  # a row for each value


def _grid(control: Control) -> Slider:
    value = control.value
    if not control.slider or control.kind not in ("number", "whole"):
        raise Refusal(
            control.name,
            "It is not a plain number with a range, but a choice, a draw, or values by node or by date.",
        )
    if not (is_number(value) and math.isfinite(value)):
        raise Refusal(control.name, "Give it one number to start from.")
    start, end, step = control.span(value)
    step *= math.ceil((end - start) / step / _MOST_POSITIONS - 1e-9) or 1
    if control.kind != "whole":  # a finer step may let the slider come back to where it began
        finer = (
            step / parts for parts in (1, 2, 4, 5, 10) if (end - start) * parts / step <= _MOST_POSITIONS / 4
        )
        step = next((x for x in finer if math.isclose((value - start) / x, round((value - start) / x))), step)
    grid = [float(f"{start + at * step:.12g}") for at in range(int((end - start) / step + 1e-9) + 1)]
    values = [round(x) if control.kind == "whole" else x for x in grid]
    return Slider(control.name, [*values, value], float(f"{step:.12g}"))


class Positions:
    def __init__(self, result: Result, charts: list[Chart], controls: Sequence[Control]) -> None:
        self.result = result
        self.charts = charts
        self.guide = guide_of(result.scenario)
        sliders = [_grid(control) for control in controls]
        self.own = {SEED: result.seed} | {slider.name: slider.values[-1] for slider in sliders}
        self.readout = Readout(result.scenario, charts, list(self.own)[1:], result.method)
        self.base = self._ship(self.readout, result.seed)
        self.more_events = dict.fromkeys(self.own, 0)
        self.sliders = [self._seeds()]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            for slider in sliders:
                try:
                    self._add(self._trimmed(slider))
                except ModelError as error:
                    raise Refusal(slider.name, error) from None
            self._try_together()

    def _ship(self, readout: Readout, seed: int) -> WasmBundle:
        spec = readout.guide.spec
        tallies = tuple(readout.book.tallies)
        trials = np.arange(1, self.result.trials + 1)
        return WasmBundle(Job(spec, seed, self.result.method, trials, tallies=tallies), readout.extras)

    def _built(self, changes: Mapping[str, float]) -> Words:
        """The memory that `run` would start from."""
        values = {name: x for name, x in changes.items() if name != SEED}
        readout = self.readout
        if values:
            readout = Readout(
                self.guide.with_values(values), self.charts, list(self.own)[1:], self.result.method
            )
        seed = int(changes.get(SEED, self.result.seed))
        wasm_bundle = self._ship(readout, seed)
        if readout.formulas != self.readout.formulas or not wasm_bundle.fits(self.base):
            raise _Misfit("It changes the model's equations, its size or its clock. Set it in the scenario.")
        for name in changes if len(changes) == 1 else ():
            self.more_events[name] = max(
                self.more_events[name], wasm_bundle.most_events - self.base.most_events
            )
        return wasm_bundle.image

    def _by_formulas(self, changes: Mapping[str, float]) -> Words:
        image = self.base.image.copy()
        for name, tree in self.readout.moving.items():
            image.view(float)[self.base.words_of(name)] = calculate(tree, {**self.own, **changes}.__getitem__)
        return image

    def _trimmed(self, slider: Slider) -> Slider:
        """To the values that the scenario allows, on either side of its own."""
        *grid, own = slider.values
        reasons = []

        def fails(value: float) -> bool:
            try:
                self._built({slider.name: value})
            except ModelError as error:
                reasons.append(error)
                return True
            return False

        sides = [[x for x in grid[::-1] if x < own], [x for x in grid if x > own]]
        below, above = (x[: bisect_left(x, True, key=fails)] if x and fails(x[-1]) else x for x in sides)
        if (not below and not above) or (
            len(below + above) < len(grid) / 2 and isinstance(reasons[-1], _Misfit)
        ):
            raise reasons[-1] if reasons else ModelError("Its range holds only one value.")
        return replace(slider, values=[*below[::-1], *[own] * (own in grid), *above, own])

    def _tabulated(self, slider: Slider) -> Slider:
        found = []
        for value in slider.values:
            image = self._built({slider.name: value})
            words = np.flatnonzero(image != self._by_formulas({slider.name: value}))
            found.append((words, image[words]))
        every = np.unique(np.concatenate([words for words, _ in found]))
        table = np.array([self._by_formulas({slider.name: value})[every] for value in slider.values])
        for row, (words, contents) in zip(table, found, strict=True):
            row[np.searchsorted(every, words)] = contents
        return replace(slider, words=every, table=table)

    def _seeds(self) -> Slider:
        """Drawn parameters take SciPy, so the page has only so many seeds, each with its draws."""
        count = min(_MOST_SEEDS, _WORDS_FOR_SEEDS // (self.base.arrays["Setup.draws"].size + 1))
        later = range(1, 1 if is_deterministic(self.result.method) else max(2, count))
        return self._tabulated(Slider(SEED, [*(self.result.seed + x for x in later), self.result.seed]))

    def _add(self, slider: Slider) -> None:
        tried = (slider.values[round(share * (len(slider.values) - 2))] for share in (0, 0.3, 0.7, 1))
        if any((self._built({slider.name: x}) != self._by_formulas({slider.name: x})).any() for x in tried):
            slider = self._tabulated(slider)
        for other in (x.name for x in self.sliders if np.intersect1d(x.words, slider.words).size):
            raise ModelError(
                "It changes values that are drawn at random. Set it in the scenario."
                if other == SEED
                else f"It works on the same thing as '{other}', so choose one of the two."
            )
        self.sliders.append(slider)

    def ordered_pairs(self) -> list[tuple[str, str]]:
        chosen = ([name for name in names if name in self.own] for names in self.guide.in_order)
        return [pair for names in chosen for pair in pairwise(names)]

    def _agrees(self, positions: Sequence[int]) -> bool:
        """Whether the page would have the very memory that `run` has, with the first few sliders moved."""
        moved = list(zip(self.sliders, positions, strict=False))
        changes = {slider.name: slider.values[at] for slider, at in moved}
        if any((self.own | changes)[low] > (self.own | changes)[high] for low, high in self.ordered_pairs()):
            return True  # the page says that it cannot run
        image = self._by_formulas(changes)
        for slider, at in moved:
            image[slider.words] = slider.table[at] if slider.words.size else 0
        try:
            return bool((self._built(changes) == image).all())
        except ModelError:
            return False

    def _try_together(self) -> None:
        highest = np.array([max(len(slider.values) - 2, 0) for slider in self.sliders])
        at_random = np.random.default_rng(0).integers(0, highest + 1, (_TRIES_TOGETHER, len(highest)))
        for positions in (0 * highest, highest, *at_random):
            if not self._agrees(positions.tolist()):
                count = next(
                    n for n in range(1, len(highest) + 1) if not self._agrees(positions[:n].tolist())
                )
                others = ", ".join(slider.name for slider in self.sliders[1 : count - 1]) or "the seed"
                raise Refusal(
                    self.sliders[count - 1].name, f"What it does depends on another slider ({others})."
                )
