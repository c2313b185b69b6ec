"""Prevalence formulas, such as "I ~ S + I + R"."""

import re

import numpy as np

from siminfkit.checks import Floats, ModelError, show
from siminfkit.language import Line, parse_expression
from siminfkit.meaning import flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.results._evaluate import Evaluator


class Formula:
    """`cases ~ population`, and perhaps `| condition` to count only some nodes. `.` is everyone."""

    def __init__(self, text: object) -> None:
        if not isinstance(text, str) or text.count("~") != 1:
            raise ModelError(
                f"A prevalence is written 'I ~ S + I + R' (cases ~ population), not {show(text)}."
            )
        self.tilde = text.index("~")
        bar = re.compile(r"(?<!\|)\|(?!\|)").search(text, self.tilde)
        self.end = bar.start() if bar else len(text)
        self.has_condition = bar is not None
        # In the condition, R's | and & are "or" and "and".
        condition = re.sub(r"([|&])\1?", r"\1\1", text[self.end + 1 :])
        self.line = Line(text[: self.end + 1] + condition, "prevalence")

    def _everyone(self, spec: Spec) -> str:
        """All the people; or if the cases are vectors or other animals, all of their kind."""
        roles = roles_of(spec)
        tree = parse_expression(self.line, 0, self.tilde)
        cases = flows_of(spec.system).reader.of(tree).rises
        kinds = [kind for kind in (roles.vector, roles.reservoir) if cases and cases <= set(kind)]
        return " + ".join(kinds[0] if kinds else roles.people_in(spec.compartments)) or "0"

    def prevalence(self, evaluate: Evaluator, level: int) -> Floats:
        line = self.line
        cases = evaluate.part_of(line, 0, self.tilde)
        if line.text[self.tilde + 1 : self.end].strip() == ".":
            people = evaluate(self._everyone(evaluate.spec))
        else:
            people = evaluate.part_of(line, self.tilde + 1, self.end)
        if self.has_condition:
            counted = evaluate.part_of(line, self.end + 1, len(line.text)) != 0
            cases = cases * counted
            people = people * counted
        if level == 2:
            cases = ((cases > 0) & (people > 0)).astype(float)
            people = (people > 0).astype(float)
        if level < 3:
            cases = cases.sum(axis=2, keepdims=True)
            people = people.sum(axis=2, keepdims=True)
        with np.errstate(all="ignore"):
            return np.asarray(cases / people)
