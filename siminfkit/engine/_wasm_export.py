"""A run, packed to be carried out somewhere else: its WebAssembly, and an image of the memory that it starts with."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from siminfkit.engine import solvers
from siminfkit.engine._solver_loading import portable_solver
from siminfkit.engine._thread_pool import Request, Run
from siminfkit.engine.compile import (
    ADDRESS_SLOT,
    GENERATED_FUNCTIONS,
    Array,
    Known,
    leaves,
    slots_of,
    to_wasm,
)
from siminfkit.model import EVENT, Records

# The solver's constants lie from 0, and its stack runs down from here.
_START = 1 << 20
# These are written before they are read, so they need room but no contents.
_SCRATCH = (
    *("Output.variables", "Output.group_counts", "Output.group_variables", "EventMemory.last_of_day"),
    *("EventMemory.drawn", "EventMemory.following"),
)
# A page sets these itself, to point them at a trial.
_SET_BY_A_PAGE = ("Setup.trials", "Setup.draws")
_PROBLEMS = {
    solvers.BAD_RATE: "A rate is negative or not finite",
    solvers.BAD_RULE: "The result of a rule is not a finite number",
    solvers.TOO_FEW_PEOPLE: "An event asks for more people than can be selected",
    solvers.TOO_MANY_PEOPLE: "The model grows without bound",
    solvers.RUNAWAY: "The model seems to grow without bound",
    solvers.TOO_MANY_FIRINGS: "Transitions fire too often to follow",
    solvers.TOO_MANY_STEPS: "A rate is too fast for the solver, or switches back and forth",
    solvers.TOO_MANY_CELLS: "A rate changes too fast with time to be followed",
    solvers.TOO_MANY_EVENTS: "Far more events were drawn than expected",
}


def _contents(array: Array) -> bytes:
    """Whole words, with nothing stray in the gaps between a record's fields."""
    clean = np.zeros(array.shape, array.dtype) if array.dtype.names else array
    for field in array.dtype.names or ():
        cast(Records, clean)[field] = cast(Records, array)[field]
    return clean.tobytes() + bytes(-array.nbytes % 16)


class WasmBundle:
    def __init__(self, request: Request, extras: list[float]) -> None:
        self.run = Run(replace(request, threads=1))
        self.extras, self.arguments = extras, dict(leaves(self.run.for_one_trial()))
        self.arguments |= {f"Dynamics.{name}": 0 for name in GENERATED_FUNCTIONS}  # `wasm` names them
        self.most_events = request.spec.recipe_parts.most_events
        self.arrays = {name: x for name, x in self.arguments.items() if isinstance(x, np.ndarray)}
        self.word: dict[str, int] = {}  # of the image, that holds a number or the address of an array
        self.data: dict[str, int] = {}  # addresses
        self.image, self.end = self.lay_out(0)

    def lay_out(self, most_events: int) -> tuple[NDArray[np.uint64], int]:
        """The words of memory from `_START` on, and where the room for scratch after them ends."""
        room = {"drawn": np.empty(most_events, EVENT), "following": np.empty(most_events, np.int32)}
        arrays: dict[str, Array] = {"extras": np.array(self.extras, float), **self.arrays}
        arrays |= {f"EventMemory.{name}": array for name, array in room.items()}
        portable = portable_solver(self.run.solver)
        kept = [name for name in arrays if name not in _SCRATCH]
        slots = bytearray()
        end = _START + 16 * portable.slots
        for name in (*kept, *_SCRATCH):
            self.data[name] = end
            end = end + arrays[name].nbytes + -arrays[name].nbytes % 16
        for (name, value), kind in zip(self.arguments.items(), portable.kinds, strict=True):
            self.word[name] = len(slots) // 8 + ADDRESS_SLOT * (name in arrays)
            slots += slots_of(arrays.get(name, value), kind, lambda _, name=name: self.data[name])  # type: ignore[misc]
        image = slots.ljust(16 * portable.slots, b"\0") + b"".join(_contents(arrays[name]) for name in kept)
        return np.frombuffer(image, np.uint64), end

    def fits(self, other: "WasmBundle") -> bool:
        """Whether the same code and layout serve both."""
        return self.run.program.code is other.run.program.code and all(
            array.shape == other.arrays[name].shape
            for name, array in self.arrays.items()
            if name not in _SCRATCH[-2:]
        )

    def words_of(self, name: str) -> list[int]:
        """Where in the image a parameter, a variable's start or a starting count is kept."""
        program = self.run.program
        symbol = self.run.request.spec.system.symbols[name]
        first = (
            self.data["Setup.local" if symbol.per_node else "Setup.shared"] - _START
        ) // 8 + program.slots[name]
        return [
            first + node * program.local_size
            for node in range(len(self.run.setup.local) if symbol.per_node else 1)
        ]

    def wasm(self, image: NDArray[np.uint64], changing: Iterable[int]) -> bytes:
        """Code for this image alone. It reads only those of its slots that sliders or the page may change."""
        portable = portable_solver(self.run.solver)
        free = {*changing, *(self.word[name] for name in _SET_BY_A_PAGE)}
        known: dict[int, Known] = {self.word[f"Dynamics.{name}"]: name for name in GENERATED_FUNCTIONS}
        slots = [None if at in free else known.get(at, int(image[at])) for at in range(portable.slots)]
        return to_wasm(portable, self.run.request.spec.system, self.run.clock.is_continuous, slots)

    def directions(self) -> dict[str, object]:
        """What a page must know to run it. web/parcel.d.ts describes this."""
        system = self.run.request.spec.system
        program = self.run.program
        return {
            "start": _START,
            "slot": {name: _START + 8 * self.word[name] for name in _SET_BY_A_PAGE},
            "data": self.data,
            "shapes": {"extras": [len(self.extras)]}
            | {name: list(x.shape) for name, x in self.arrays.items()},
            "endTimes": self.run.clock.steps["end_time"].tolist(),
            "notes": {"step": solvers.STEP, "node": solvers.NODE, "rule": solvers.RULE_AT_FAULT},
            "problems": _PROBLEMS,
            "badRate": solvers.BAD_RATE,
            "badRule": solvers.BAD_RULE,
            "transitions": [system.transitions[at].line.text for at in program.order],
            "rules": [rule.line.text for rule in system.rules],
        }
