"""What a page reads from each trial: its lines, its outcomes, and what the sentence needs."""

from collections.abc import Collection

from siminfkit.meaning import Headline, all_infected, one_person_in, roles_of, sum_of
from siminfkit.model import is_deterministic
from siminfkit.publishing._formulas import Formula, FormulaTable
from siminfkit.results import MINOR_EXPONENT, blank_ensemble, split_at_by
from siminfkit.scenario import Chart, Scenario, guide_of


class Readout:
    def __init__(
        self, scenario: Scenario, charts: list[Chart], sliders: Collection[str], method: str
    ) -> None:
        guide = self.guide = guide_of(scenario)
        spec = guide.spec
        self.moving = guide.formulas(sliders)
        self.is_ode = is_deterministic(method)
        book = self.book = FormulaTable(spec, self.moving)
        marks = [guide.marks(chart) for chart in charts]
        # Numbers that the engine has no use for, but which sliders may move.
        self.extras = [
            float(one_person_in(spec)),
            *(float(level) for each in marks for level, _ in each.levels),
        ]
        self.formulas: dict[str, object] = {
            "lines": [[line for text in chart for line in self._lines(text)] for chart in charts],
            "shading": [book.series(each.shading) if each.shading else 0 for each in marks],
            "outcomes": [self._outcome(each) for each in guide.outcomes().found if each.shown == "card"],
            "feedback": self._feedback(sliders),
            "shared": book.shared,
            "moments": spec.calendar.moments.tolist(),
        }

    def _lines(self, text: str) -> list[Formula]:
        spec = self.guide.spec
        (expression, by) = split_at_by(text, None)
        if by in spec.axes:
            return [self.book.series(expression, None, tuple(each)) for each in spec.axes[by].values()]
        groups = range(len(spec.nodes.group_names)) if by else [None]
        return [self.book.series(expression, group) for group in groups]

    def _outcome(self, headline: Headline) -> Formula:
        if headline.kind == "fizzles":
            return self._fizzled()
        series = self.book.series(headline.expression)
        if headline.tally:
            series = ["+", series, self.book.counted(headline.tally)]
        kinds: dict[str, Formula] = {
            "peak": ["peak", series],
            "peak_day": ["time of peak", series, self.guide.spec.calendar.first_row],
            "final": ["last", series],
            "days_above": ["time while", [">", series, 0]],
            "gain": ["-", ["last", series], ["first", self.book.series(headline.less_at_start)]],
        }
        return kinds[headline.kind]

    def _fizzled(self) -> Formula:
        """As `fizzled` has it."""
        spec = self.guide.spec
        roles = roles_of(self.guide.spec)
        cases = self.book.series(sum_of(spec, roles.people_in(roles.infected)))
        susceptible = self.book.series(sum_of(spec, roles.people_in(roles.susceptible)))
        infected = self.book.series(sum_of(spec, roles.infected))
        limit: Formula = ["max", ["pow", ["first", susceptible], MINOR_EXPONENT], 1]
        nobody: Formula = ["*", 0.5, ["extra", 0]] if self.is_ode else 1
        total = all_infected(spec)
        assert total is not None  # or else there would be no such card
        infections: Formula = ["-", self._outcome(total), ["first", cases]]
        return ["&&", ["<", ["last", infected], nobody], ["<", infections, limit]]

    def _feedback(self, sliders: Collection[str]) -> list[Formula]:
        feedback = self.guide.feedback
        blank = blank_ensemble(self.guide.model)
        if not (feedback and set(sliders) & set(feedback.settings)):
            return []
        names = (feedback.lever, feedback.steered)
        return [["mean", self.book.series(name)] for name in names] if all(map(blank.can_show, names)) else []
