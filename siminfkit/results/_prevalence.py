"""Prevalence formulas, such as "I ~ S + I + R"."""

import re

import numpy as np

from siminfkit.checks import Floats, ModelError, show
from siminfkit.language import Line
from siminfkit.results._evaluate import Evaluator


class Formula:
    """`cases ~ population`, and perhaps `| condition` to count only some nodes. `.` is everyone."""

    def __init__(self, text: object) -> None:
        if not isinstance(text, str) or text.count("~") != 1:
            raise ModelError(
                f"A prevalence is written 'I ~ S + I + R' (cases ~ population), not {show(text)}."
            )
        self.line, self.tilde = Line(text, "prevalence"), text.index("~")
        bar = re.compile(r"(?<!\|)\|(?!\|)").search(text, self.tilde)
        self.end = bar.start() if bar else len(text)
        self.has_condition = bar is not None

    def prevalence(self, evaluate: Evaluator, level: int) -> Floats:
        line = self.line
        cases = evaluate.part_of(line, 0, self.tilde)
        if line.text[self.tilde + 1 : self.end].strip() == ".":
            people = evaluate.places.counts.sum(axis=0)
        else:
            people = evaluate.part_of(line, self.tilde + 1, self.end)
        if self.has_condition:
            counted = evaluate.part_of(line, self.end + 1, len(line.text)) != 0
            cases, people = cases * counted, people * counted
        if level == 2:
            cases, people = (cases > 0) & (people > 0), people > 0
        if level < 3:
            cases, people = cases.sum(axis=2, keepdims=True), people.sum(axis=2, keepdims=True)
        with np.errstate(all="ignore"):
            return np.asarray(cases / people)
