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
from siminfkit.publishing._reversals import Reversals
from siminfkit.results import Result
from siminfkit.scenario import Chart, Control, guide_of

Words = NDArray[np.uint64]
SEED = "random-seed"  # which no parameter can be called
_MOST_POSITIONS = 2000
_MOST_FINER_POSITIONS = 500
_MOST_SEEDS = 50
_WORDS_FOR_SEEDS = 40_000  # of memory, for the drawn parameters of all seeds together
_TRIES_TOGETHER = 12
# Shares of a slider's range at which to see whether formulas are all that it needs.
_SPOT_CHECKS = (0, 0.3, 0.7, 1)
_ROUNDING_ERROR = 1e-9


class Refusal(ModelError):
    def __init__(self, name: str, reason: object) -> None:
        super().__init__(f"'{name}' cannot be a slider in a published page. {reason}")
        self.name = name


class _Misfit(ModelError):
    """A value that the scenario allows, but that needs other code or another layout of memory."""


class _Reversal(ModelError):
    """A value that would run a term of the model's equations backwards."""


@dataclass
class Slider:
    name: str
    values: list[float]  # one for each position, and last, the scenario's own
    step: float = 1
    words: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of memory, that its table sets
    table: Words = field(default_factory=lambda: np.zeros((0, 0), np.uint64))  # a row for each value

    @property
    def grid(self) -> list[float]:
        return self.values[:-1]

    @property
    def own(self) -> float:
        return self.values[-1]


def _tidy(value: float) -> float:
    """0.3 in place of 0.30000000000000004."""
    return float(f"{value:.12g}")


def _step_that_reaches(value: float, start: float, end: float, step: float) -> float:
    """A finer step, if that lets the slider come back to the value at which it began."""
    for parts in (1, 2, 4, 5, 10):
        finer = step / parts
        steps_to_value = (value - start) / finer
        is_coarse_enough = (end - start) * parts / step <= _MOST_FINER_POSITIONS
        if is_coarse_enough and math.isclose(steps_to_value, round(steps_to_value)):
            return finer
    return step


def _slider_for(control: Control) -> Slider:
    value = control.value
    if not control.slider or control.kind not in ("number", "whole"):
        raise Refusal(
            control.name,
            "It is not a plain number with a range, but a choice, a draw, or values by node or by date.",
        )
    if not (is_number(value) and math.isfinite(value)):
        raise Refusal(control.name, "Give it one number to start from.")
    start, end, step = control.span(value)
    coarsening = math.ceil((end - start) / step / _MOST_POSITIONS - _ROUNDING_ERROR)
    step *= max(coarsening, 1)
    if control.kind != "whole":
        step = _step_that_reaches(value, start, end, step)
    positions = int((end - start) / step + _ROUNDING_ERROR) + 1
    grid = [_tidy(start + position * step) for position in range(positions)]
    if control.kind == "whole":
        grid = [round(each) for each in grid]
    return Slider(control.name, [*grid, value], _tidy(step))


class SliderTables:
    """A page's sliders, and `base`, the engine with its memory as it is before any of them is moved."""

    def __init__(self, result: Result, charts: list[Chart], controls: Sequence[Control]) -> None:
        self.result = result
        self.charts = charts
        self.guide = guide_of(result.scenario)
        sliders = [_slider_for(control) for control in controls]
        self.names = [slider.name for slider in sliders]
        self.own = {SEED: result.seed} | {slider.name: slider.own for slider in sliders}
        self.reversals = Reversals(result.scenario, {slider.name: slider.values for slider in sliders})
        self.readout = Readout(
            self.reversals.for_the_page(result.scenario), charts, self.names, result.method
        )
        self.base = self._bundle(self.readout, result.seed)
        self.more_events = dict.fromkeys(self.own, 0)  # by slider: the room that it may need for them
        self.seed_slider = self._seeds()
        self.setting_sliders: list[Slider] = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            for slider in sliders:
                try:
                    self._add(self._trimmed(slider))
                except ModelError as error:
                    raise Refusal(slider.name, error) from None
            self._try_together()

    @property
    def sliders(self) -> list[Slider]:
        return [self.seed_slider, *self.setting_sliders]

    def _bundle(self, readout: Readout, seed: int) -> WasmBundle:
        trials = np.arange(1, self.result.trials + 1)
        job = Job(readout.guide.spec, seed, self.result.method, trials, tallies=tuple(readout.table.tallies))
        return WasmBundle(job, readout.extras)

    def _built(self, changes: Mapping[str, float]) -> Words:
        """The memory that `run` would start from."""
        values = {name: value for name, value in changes.items() if name != SEED}
        readout = self.readout
        if values:
            scenario = self.guide.with_values(values)
            if self.reversals.needs_more(scenario):
                raise _Reversal("It would run a term of the equations backwards. Set it in the scenario.")
            readout = Readout(
                self.reversals.for_the_page(scenario), self.charts, self.names, self.result.method
            )
        bundle = self._bundle(readout, int(changes.get(SEED, self.result.seed)))
        if readout.formulas != self.readout.formulas or not bundle.fits(self.base):
            raise _Misfit("It changes the model's equations, its size or its clock. Set it in the scenario.")
        if len(changes) == 1:
            (name,) = changes
            self.more_events[name] = max(self.more_events[name], bundle.most_events - self.base.most_events)
        return bundle.image

    def _by_formulas(self, changes: Mapping[str, float]) -> Words:
        """The memory that the page would have, before it reads any table."""
        values = {**self.own, **changes}
        image = self.base.image.copy()
        for name, tree in self.readout.moving.items():
            image.view(float)[self.base.words_of(name)] = calculate(tree, values.__getitem__)
        return image

    def _trimmed(self, slider: Slider) -> Slider:
        """To the values that the scenario allows, on either side of its own."""
        reasons = []

        def fails(value: float) -> bool:
            try:
                self._built({slider.name: value})
            except ModelError as error:
                reasons.append(error)
                return True
            return False

        def allowed(outwards: list[float]) -> list[float]:
            """Up to the first that fails. All beyond that are taken to fail too, so halving finds it."""
            if outwards and fails(outwards[-1]):
                return outwards[: bisect_left(outwards, True, key=fails)]
            return outwards

        below = allowed([value for value in reversed(slider.grid) if value < slider.own])
        above = allowed([value for value in slider.grid if value > slider.own])
        kept = len(below) + len(above)
        if not kept and not reasons:
            raise ModelError("Its range holds only one value.")
        mostly_misfits = reasons and isinstance(reasons[-1], _Misfit) and kept < len(slider.grid) / 2
        if not kept or mostly_misfits:
            raise reasons[-1]
        middle = [slider.own] if slider.own in slider.grid else []
        return replace(slider, values=[*reversed(below), *middle, *above, slider.own])

    def _tabulated(self, slider: Slider) -> Slider:
        """With a table of every word that the formulas get wrong at any of its positions."""
        corrections = []
        for value in slider.values:
            image = self._built({slider.name: value})
            words = np.flatnonzero(image != self._by_formulas({slider.name: value}))
            corrections.append((words, image[words]))
        all_words = np.unique(np.concatenate([words for words, _ in corrections]))
        table = np.array([self._by_formulas({slider.name: value})[all_words] for value in slider.values])
        for row, (words, contents) in zip(table, corrections, strict=True):
            row[np.searchsorted(all_words, words)] = contents
        return replace(slider, words=all_words, table=table)

    def _seeds(self) -> Slider:
        """Drawn parameters take SciPy, so the page has only so many seeds, each with its draws."""
        own = self.result.seed
        if is_deterministic(self.result.method):
            count = 1
        else:
            room_for = _WORDS_FOR_SEEDS // (self.base.arrays["Setup.draws"].size + 1)
            count = max(2, min(_MOST_SEEDS, room_for))
        return self._tabulated(Slider(SEED, [*range(own + 1, own + count), own]))

    def _needs_a_table(self, slider: Slider) -> bool:
        for share in _SPOT_CHECKS:
            changes = {slider.name: slider.grid[round(share * (len(slider.grid) - 1))]}
            if (self._built(changes) != self._by_formulas(changes)).any():
                return True
        return False

    def _add(self, slider: Slider) -> None:
        if self._needs_a_table(slider):
            slider = self._tabulated(slider)
        if np.intersect1d(self.seed_slider.words, slider.words).size:
            raise ModelError("It changes values that are drawn at random. Set it in the scenario.")
        for other in self.setting_sliders:
            if np.intersect1d(other.words, slider.words).size:
                raise ModelError(f"It works on the same thing as '{other.name}', so choose one of the two.")
        self.setting_sliders.append(slider)

    def ordered_pairs(self) -> list[tuple[str, str]]:
        """Sliders of which the first may not be above the second."""
        pairs: list[tuple[str, str]] = []
        for names in self.guide.in_order:
            pairs += pairwise(name for name in names if name in self.own)
        return pairs

    def _agrees(self, positions: Sequence[int]) -> bool:
        """Whether the page would have the very memory that `run` has, with the first few sliders moved."""
        moved = list(zip(self.sliders, positions, strict=False))
        changes = {slider.name: slider.values[position] for slider, position in moved}
        values = self.own | changes
        if any(values[low] > values[high] for low, high in self.ordered_pairs()):
            return True  # the page says that it cannot run
        image = self._by_formulas(changes)
        for slider, position in moved:
            if slider.words.size:
                image[slider.words] = slider.table[position]
        try:
            return bool((self._built(changes) == image).all())
        except _Reversal:
            return True  # the page says that a rate is negative
        except ModelError:
            return False

    def _try_together(self) -> None:
        """At both ends and at random. If that fails, they are moved one after another to find which to blame."""
        highest = np.array([max(len(slider.grid) - 1, 0) for slider in self.sliders])
        at_random = np.random.default_rng(0).integers(0, highest + 1, (_TRIES_TOGETHER, len(highest)))
        for positions in (np.zeros_like(highest), highest, *at_random):
            if self._agrees(positions.tolist()):
                continue
            for number, slider in enumerate(self.sliders):
                if not self._agrees(positions[: number + 1].tolist()):
                    earlier = [other.name for other in self.sliders[:number] if other.name != SEED]
                    others = ", ".join(earlier) or "the seed"
                    raise Refusal(slider.name, f"What it does depends on another slider ({others}).")
