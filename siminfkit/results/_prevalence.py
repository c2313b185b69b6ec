"""Prevalence formulas, such as "I ~ S + I + R"."""

import re

import numpy as np

from siminfkit.checks import Floats, ModelError, show
from siminfkit.language import Line, parse_expression
from siminfkit.meaning import flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.results._evaluate import Evaluator

# The levels of prevalence, numbered as in SimInf.
WHOLE_POPULATION = 1
AMONG_NODES = 2
WITHIN_NODES = 3

_LONE_BAR = re.compile(r"(?<!\|)\|(?!\|)")
_SINGLE_OR_DOUBLE = re.compile(r"([|&])\1?")


class PrevalenceFormula:
    """`cases ~ population`, and perhaps `| condition` to count only some nodes. `.` is everyone."""

    def __init__(self, text: object) -> None:
        if not isinstance(text, str) or text.count("~") != 1:
            raise ModelError(
                f"A prevalence is written 'I ~ S + I + R' (cases ~ population), not {show(text)}."
            )
        self.tilde = text.index("~")
        bar = _LONE_BAR.search(text, self.tilde)
        self.has_condition = bar is not None
        self.population_end = bar.start() if bar else len(text)

        # In the condition, R's | and & are the language's || and &&.
        condition_start = self.population_end + 1
        condition = _SINGLE_OR_DOUBLE.sub(r"\1\1", text[condition_start:])
        self.line = Line(text[:condition_start] + condition, "prevalence")

    def _everyone(self, spec: Spec) -> str:
        """All the people; or if the cases are vectors or other animals, all of their kind."""
        roles = roles_of(spec)
        tree = parse_expression(self.line, 0, self.tilde)
        cases = flows_of(spec.system).reader.of(tree).rises
        for animals in (roles.vector, roles.reservoir):
            if cases and cases <= set(animals):
                return " + ".join(animals)
        return " + ".join(roles.people_in(spec.compartments)) or "0"

    def _population(self, evaluate: Evaluator) -> Floats:
        start = self.tilde + 1
        if self.line.text[start : self.population_end].strip() == ".":
            return evaluate(self._everyone(evaluate.spec))
        return evaluate.part_of(self.line, start, self.population_end)

    def prevalence(self, evaluate: Evaluator, level: int) -> Floats:
        cases = evaluate.part_of(self.line, 0, self.tilde)
        people = self._population(evaluate)
        if self.has_condition:
            is_counted = evaluate.part_of(self.line, self.population_end + 1, len(self.line.text)) != 0
            cases = cases * is_counted
            people = people * is_counted
        if level == AMONG_NODES:
            is_inhabited = people > 0
            cases = ((cases > 0) & is_inhabited).astype(float)
            people = is_inhabited.astype(float)
        if level != WITHIN_NODES:
            cases = cases.sum(axis=2, keepdims=True)
            people = people.sum(axis=2, keepdims=True)
        with np.errstate(all="ignore"):
            return np.asarray(cases / people)
