"""All the lines of a model, sorted into transitions, differential equations and shorthands."""

from dataclasses import dataclass
from functools import lru_cache

from siminfkit.language._lines import (
    BUILT_IN_NAMES,
    Assignment,
    Equation,
    Transition,
    compartment_in,
    head_of_assignment,
    head_of_equation,
    numbered,
    parse_assignment,
    parse_equation,
    parse_transition,
    sides_of,
)
from siminfkit.language._printed import Vocabulary
from siminfkit.language._tokens import Line
from siminfkit.language._tree import Expression


@dataclass(frozen=True, eq=False)
class ModelText:
    transitions: tuple[Transition, ...]  # only those that were typed
    equations: tuple[Equation, ...]
    shorthands: tuple[Assignment, ...]
    compartments: tuple[str, ...]

    def trees(self) -> dict[Line, Expression]:
        """The expression that each line holds."""
        trees = {equation.line: equation.slope for equation in self.equations}
        trees |= {transition.line: transition.rate for transition in self.transitions}
        return trees | {shorthand.line: shorthand.value for shorthand in self.shorthands}


@lru_cache(maxsize=16)
def _names_defined(texts: tuple[str, ...], known: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The compartments and the shorthands, which can be told without reading any rate."""
    lines = numbered(texts, "transitions")
    has_equations = any(head_of_equation(line) for line in lines)
    names = Vocabulary(known)
    compartments = []
    shorthands = []
    for line in lines:
        if head := head_of_equation(line):
            compartments.append(compartment_in(head, names))
        elif head := head_of_assignment(line, has_equations):
            shorthands.append(head["name"])
        else:
            sources, destinations = sides_of(line, names)
            compartments += [term.compartment for term in sources + destinations]
    return tuple(dict.fromkeys(compartments)), tuple(shorthands)


def compartments_in(texts: tuple[str, ...], known: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Those that some lines change, in order of appearance, and spelled as they are in `known`."""
    compartments, _ = _names_defined(texts, known)
    return compartments


@lru_cache(maxsize=16)
def read_model_text(texts: tuple[str, ...], known: tuple[str, ...] = ()) -> ModelText:
    """Names are spelled as they are in `known`."""
    lines = numbered(texts, "transitions")
    has_equations = any(head_of_equation(line) for line in lines)
    compartments, defined = _names_defined(texts, known)
    names = Vocabulary((*known, *compartments, *defined, *BUILT_IN_NAMES))
    transitions = []
    equations: dict[str, Equation] = {}
    shorthands = []
    for line in lines:
        if head := head_of_equation(line):
            equation = parse_equation(line, head, names)
            first = equations.setdefault(equation.compartment, equation)
            if first is not equation:
                problem = f"'{equation.compartment}' has two equations: see also {first.line.place}."
                raise line.error(problem, equation.column)
        elif head := head_of_assignment(line, has_equations):
            shorthands.append(parse_assignment(line, head, names, has_equations))
        else:
            transitions.append(parse_transition(line, names))
    return ModelText(tuple(transitions), tuple(equations.values()), tuple(shorthands), compartments)
