"""Timing, and the row that each figure makes."""

import time
from dataclasses import dataclass

import numpy as np
import rebop


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and self.value >= (
            self.at_least or -np.inf
        )

    def __str__(self) -> str:
        goal = ""
        if self.at_least is not None and self.at_most is not None:
            goal = f"{self.at_least:g} to {self.at_most:g}"
        elif self.at_least is not None:
            goal = f"≥ {self.at_least:g}"
        elif self.at_most is not None:
            goal = f"≤ {self.at_most:g}"
        digits = ",.0f" if abs(self.value) >= 100 else ".2g" if abs(self.value) < 1 else ".3g"
        return f"| {self.name} | {self.value:{digits}} {self.unit} | {goal} | {'' if self.is_met else 'missed'} |"


def seconds(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_times(*works, rounds: int = 7) -> np.ndarray:
    """Taking turns, so that a busy spell on the machine falls on all of them alike."""
    return np.min([[seconds(work) for work in works] for _ in range(rounds)], axis=0)


def yardstick() -> None:
    """T: rebop's time for 100 trials of SIR with 100,000 people."""
    peer = rebop.Gillespie()
    peer.add_reaction(0.3 / 100_000, ["S", "I"], ["I", "I"])
    peer.add_reaction(0.1, ["I"], ["R"])
    for trial in range(100):
        peer.run({"S": 99_990, "I": 10}, tmax=200, nb_steps=200, rng=trial)
