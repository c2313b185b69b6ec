"""From differential equations to transitions.

`_slopes` multiplies the equations out, `_sources` and `_matching` pair losses with gains, `_regrouping` puts
the brackets back, and `_doubts` says what was unclear. None of them reads a parameter's value: `_signs` does.
"""

from functools import lru_cache
from typing import NamedTuple

from siminfkit.language._doubts import Doubts
from siminfkit.language._lines import Assignment, Equation, Term, Transition
from siminfkit.language._matching import Matcher, Process
from siminfkit.language._model_text import ModelText, read_model_text
from siminfkit.language._slopes import Slopes


class Derivation(NamedTuple):
    transitions: tuple[Transition, ...] = ()
    cautions: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()


def _transition(process: Process, equation: Equation) -> Transition:
    changes = process.changes.items()
    sources = tuple(Term(name, -change, equation.column) for name, change in changes if change < 0)
    destinations = tuple(Term(name, change, equation.column) for name, change in changes if change > 0)
    return Transition(equation.line, sources, process.rate, destinations, is_derived=True)


@lru_cache(maxsize=16)
def derive(text: ModelText, compartments: tuple[str, ...]) -> Derivation:
    if not text.equations:
        return Derivation()
    slopes = Slopes(text.equations, text.shorthands, compartments)
    processes = Matcher(slopes).processes()
    doubts = Doubts(slopes, processes)
    readings = doubts.readings
    for transition in text.transitions:
        if changed := [name for name in transition.changes if name in slopes.of]:
            readings.append(f"{transition.line.place} adds to what the equation of {changed[0]} says.")
    transitions = tuple(_transition(each, slopes.of[each.home].equation) for each in processes)
    return Derivation(transitions, tuple(doubts.cautions), tuple(readings))


def parse_transitions(
    texts: tuple[str, ...], known: tuple[str, ...] = ()
) -> tuple[tuple[Transition, ...], tuple[Assignment, ...]]:
    """The transitions that some lines give, typed or derived, and their shorthands."""
    text = read_model_text(texts, known)
    return (*derive(text, text.compartments).transitions, *text.transitions), text.shorthands
