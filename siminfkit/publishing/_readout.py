"""What a page reads from each trial: its lines, its outcomes, and what the sentence needs."""

from collections.abc import Collection

from siminfkit.meaning import one_person_in
from siminfkit.model import is_deterministic
from siminfkit.publishing._formulas import FormulaTable
from siminfkit.results import Formula, blank_ensemble, headline_outcomes, outcome_formula, split_at_by
from siminfkit.scenario import Chart, Scenario, guide_of


class Readout:
    def __init__(
        self, scenario: Scenario, charts: list[Chart], sliders: Collection[str], method: str
    ) -> None:
        self.guide = guide_of(scenario)
        spec = self.guide.spec
        self.moving = self.guide.formulas(sliders)
        self.is_ode = is_deterministic(method)
        self.table = FormulaTable(spec, self.moving, self.is_ode)
        marks = [self.guide.marks(chart) for chart in charts]

        # Numbers that the engine has no use for, but which sliders may move: one person, and the plots' levels.
        self.extras = [float(one_person_in(spec))]
        for each in marks:
            self.extras += [float(level) for level, _ in each.levels]

        self.formulas: dict[str, object] = {
            "lines": [self._lines(chart) for chart in charts],
            "shading": [self.table.series(each.shading) if each.shading else 0 for each in marks],
            "outcomes": [outcome_formula(outcome, self.table) for outcome in headline_outcomes(scenario)],
            "feedback": self._feedback(sliders),
            "shared": self.table.shared,
            "moments": spec.calendar.moments.tolist(),
        }

    def _lines(self, chart: Chart) -> list[Formula]:
        spec = self.guide.spec
        lines = []
        for text in chart:
            expression, by = split_at_by(text, None)
            if by in spec.axes:
                for members in spec.axes[by].values():
                    lines.append(self.table.series(expression, only=tuple(members)))
            elif by:
                for group in range(len(spec.nodes.group_names)):
                    lines.append(self.table.series(expression, group))
            else:
                lines.append(self.table.series(expression))
        return lines

    def _feedback(self, sliders: Collection[str]) -> list[Formula]:
        """The means of the lever and of what it steers, if a slider can set the feedback off."""
        feedback = self.guide.feedback
        if feedback is None or set(sliders).isdisjoint(feedback.settings):
            return []
        names = (feedback.lever, feedback.steered)
        blank = blank_ensemble(self.guide.model)
        if not all(blank.can_show(name) for name in names):
            return []
        return [["mean", self.table.series(name)] for name in names]
