"""What a page reads from each trial: its lines, its outcomes, and what the sentence needs."""

from collections.abc import Collection

from siminfkit.model import Chart, Forcing, Headline, Scenario, guide_of, new_cases, sum_of
from siminfkit.publish._formulas import Formula, Formulary
from siminfkit.results import MINOR_EXPONENT, blank_ensemble, split_at_by


class Readout:
    def __init__(
        self, scenario: Scenario, charts: list[Chart], sliders: Collection[str], method: str
    ) -> None:
        guide = self.guide = guide_of(scenario)
        spec, self.moving, self.is_ode = guide.spec, guide.formulas(sliders), method == "ode"
        book = self.book = Formulary(spec, self.moving)
        marks = [guide.marks(chart) for chart in charts]
        # Numbers that the engine has no use for, but which sliders may move.
        self.extras = [
            float(spec.nodes.one_person),
            *(float(level) for each in marks for level, _ in each.levels),
        ]
        self.formulas: dict[str, object] = {
            "lines": [[line for text in chart for line in self._lines(text)] for chart in charts],
            "shading": [book.series(each.shading) if each.shading else 0 for each in marks],
            "outcomes": [self._outcome(each) for each in guide.outcomes().found if each.shown == "card"],
            "feedback": self._feedback(sliders),
            "shapes": self._shapes(),
            "shared": book.shared,
            "moments": spec.calendar.moments.tolist(),
        }

    def _lines(self, text: str) -> list[Formula]:
        spec, (expression, by) = self.guide.spec, split_at_by(text, None)
        if by in spec.axes:
            return [self.book.series(expression, None, tuple(each)) for each in spec.axes[by].values()]
        groups = range(len(spec.nodes.group_names)) if by else [None]
        return [self.book.series(expression, group) for group in groups]

    def _outcome(self, headline: Headline) -> Formula:
        if headline.kind == "fizzles":
            return self._fizzled()
        series = self.book.series(headline.expression)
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
        spec, roles = self.guide.spec, self.guide.spec.roles
        cases, susceptible, infected = (
            self.book.series(sum_of(spec, names))
            for names in (roles.people_in(roles.infected), roles.people_in(roles.susceptible), roles.infected)
        )
        limit: Formula = ["max", ["pow", ["first", susceptible], MINOR_EXPONENT], 1]
        nobody: Formula = ["*", 0.5, ["extra", 0]] if self.is_ode else 1
        total = next((each for each in spec.headlines.found if each.counts_every_case), None)
        if total:
            infections: Formula = ["-", self._outcome(total), ["first", cases]]
        else:
            counted = self.book.counted(tuple(new_cases(spec).items()))
            infections = ["max", ["last", counted], ["-", ["peak", cases], ["first", cases]]]
        return ["&&", ["<", ["last", infected], nobody], ["<", infections, limit]]

    def _feedback(self, sliders: Collection[str]) -> list[Formula]:
        feedback, blank = self.guide.feedback, blank_ensemble(self.guide.model)
        if not (feedback and set(sliders) & set(feedback.settings)):
            return []
        names = (feedback.lever, feedback.steered)
        return [["mean", self.book.series(name)] for name in names] if all(map(blank.can_show, names)) else []

    def _shapes(self) -> list[Formula]:
        """The rates that decide the steps of time, if a slider moves any of them."""
        spec = self.guide.spec
        if not spec.calendar.is_continuous:
            return []
        forcing = Forcing(spec)
        if self.moving.keys().isdisjoint(
            name for part in forcing.parts for name in spec.system.names_behind(part)
        ):
            return []
        return [self.book.rate_in(part, node) for part in forcing.parts for node in forcing.nodes.tolist()]
