"""A run, packed to be carried out somewhere else: its WebAssembly, and an image of the memory that it starts with.

The image holds the kernel's arguments as a row of 8-byte slots, and then the arrays that they point to.
This file is imported with the package, so what needs LLVM is imported only where it is used.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.engine._job import Job
from siminfkit.model import EVENT, Records

if TYPE_CHECKING:
    from siminfkit.engine.compile import Known

# The solver's constants lie from 0, and its stack runs down from here.
_START = 1 << 20
_WORD = 8  # bytes
_ALIGNMENT = 16  # of each array, in bytes

# How long these are depends on how many events a trial may draw, which a slider can change.
_ROOM_FOR_EVENTS = {"EventMemory.drawn": EVENT, "EventMemory.following": np.dtype(np.int32)}
# These are written before they are read, so they need room but no contents.
_SCRATCH = (
    "Output.variables",
    "Output.group_counts",
    "Output.group_variables",
    "EventMemory.last_of_day",
    *_ROOM_FOR_EVENTS,
)
# A page sets these itself, to point them at a trial.
_SET_BY_A_PAGE = ("Setup.trials", "Setup.draws")


def _padded_size(array: NDArray[np.generic]) -> int:
    return array.nbytes + -array.nbytes % _ALIGNMENT


def _contents(array: NDArray[np.generic]) -> bytes:
    """Whole words, with nothing stray in the gaps between a record's fields."""
    clean = array
    if array.dtype.names:
        clean = np.zeros(array.shape, array.dtype)
        for field in array.dtype.names:
            cast(Records, clean)[field] = cast(Records, array)[field]
    return clean.tobytes().ljust(_padded_size(array), b"\0")


class WasmBundle:
    def __init__(self, job: Job, extras: list[float]) -> None:
        """`extras` are further numbers for the page's own formulas, which sliders may change too."""
        from siminfkit.engine._solver_loading import portable_solver
        from siminfkit.engine._thread_pool import ThreadedRun
        from siminfkit.engine.compile import GENERATED_FUNCTIONS, leaves

        self.run = ThreadedRun(replace(job, threads=1))
        self.portable = portable_solver(self.run.solver.name)
        self.extras = extras
        self.most_events = job.spec.recipe_parts.most_events

        # The addresses of the model's functions mean nothing elsewhere, so `wasm` gives their names instead.
        self.functions = {f"Dynamics.{name}": name for name in GENERATED_FUNCTIONS}
        self.arguments = dict(leaves(self.run.for_one_trial())) | dict.fromkeys(self.functions, 0)
        self.arrays = {name: value for name, value in self.arguments.items() if isinstance(value, np.ndarray)}

        self.word: dict[str, int] = {}  # of the image, that holds a number or the address of an array
        self.addresses: dict[str, int] = {}  # of the arrays
        self.image, self.end = self.lay_out(0)

    def lay_out(self, most_events: int) -> tuple[NDArray[np.uint64], int]:
        """The words of memory from `_START` on, and where the room for scratch after them ends."""
        arrays: dict[str, NDArray[np.generic]] = {"extras": np.array(self.extras, float), **self.arrays}
        for name, kind in _ROOM_FOR_EVENTS.items():
            arrays[name] = np.empty(most_events, kind)
        kept = [name for name in arrays if name not in _SCRATCH]

        room_for_slots = _ALIGNMENT * self.portable.slots
        end = _START + room_for_slots
        for name in (*kept, *_SCRATCH):
            self.addresses[name] = end
            end += _padded_size(arrays[name])

        slots = self._slots(arrays).ljust(room_for_slots, b"\0")
        contents = b"".join(_contents(arrays[name]) for name in kept)
        return np.frombuffer(slots + contents, np.uint64), end

    def _slots(self, arrays: dict[str, NDArray[np.generic]]) -> bytearray:
        """The kernel's arguments. This also notes in `word` where each of them lies."""
        from siminfkit.engine.compile import ADDRESS_SLOT, slots_of

        slots = bytearray()
        for (name, value), kind in zip(self.arguments.items(), self.portable.kinds, strict=True):
            self.word[name] = len(slots) // _WORD
            if name in arrays:
                self.word[name] += ADDRESS_SLOT
            slots += slots_of(arrays.get(name, value), kind, lambda _, name=name: self.addresses[name])  # type: ignore[misc]
        return slots

    def fits(self, other: "WasmBundle") -> bool:
        """Whether the same code and layout serve both."""
        if self.run.program.code is not other.run.program.code:
            return False
        fixed = [name for name in self.arrays if name not in _ROOM_FOR_EVENTS]
        return all(self.arrays[name].shape == other.arrays[name].shape for name in fixed)

    def words_of(self, name: str) -> list[int]:
        """Where in the image a parameter, a variable's start or a starting count is kept."""
        program = self.run.program
        spec = self.run.job.spec
        if not spec.system.symbols[name].per_node:
            return [self._first_word("Setup.shared") + program.slots[name]]
        in_first_node = self._first_word("Setup.local") + program.slots[name]
        return [in_first_node + node * program.local_size for node in range(len(spec.nodes))]

    def _first_word(self, array: str) -> int:
        return (self.addresses[array] - _START) // _WORD

    def wasm(self, image: NDArray[np.uint64], changing: Iterable[int]) -> bytes:
        """Code for this image alone. It reads only those of its slots that sliders or the page may change."""
        from siminfkit.engine._step_packing import system_to_compile
        from siminfkit.engine.compile import to_wasm

        free = set(changing) | {self.word[name] for name in _SET_BY_A_PAGE}
        known: dict[int, Known] = {self.word[argument]: name for argument, name in self.functions.items()}
        slots = [None if at in free else known.get(at, int(image[at])) for at in range(self.portable.slots)]
        return to_wasm(self.portable, *system_to_compile(self.run.job.spec), slots)

    def manifest(self) -> dict[str, object]:
        """What a page must know to run it. The page's type declarations, in web/, describe this."""
        from siminfkit.engine._failures import failures_for_a_page

        shapes = {name: list(array.shape) for name, array in self.arrays.items()}
        return {
            "start": _START,
            "slot": {name: _START + _WORD * self.word[name] for name in _SET_BY_A_PAGE},
            "data": self.addresses,
            "shapes": {"extras": [len(self.extras)], **shapes},
            "endTimes": self.run.grid.steps["end_time"].tolist(),
            **failures_for_a_page(self.run.job.spec, self.run.program),
        }
