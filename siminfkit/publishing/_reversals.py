"""A slider may turn a term of a model's differential equations round, as r does in r*X by going below 0.

That takes another transition, and a page's code is fixed. So the page has that transition from the start,
unless it would change what the model means. Then the slider stops where the term would turn.
"""

from collections.abc import Mapping, Sequence

from siminfkit.meaning import headlines_of, roles_of
from siminfkit.model import Spec, with_room_for
from siminfkit.scenario import Model, Scenario, spec_of


def _meaning(spec: Spec) -> tuple[object, ...]:
    cards = [headline._replace(tally=None) for headline in headlines_of(spec).found]
    return spec.cautions, roles_of(spec).by_role(), cards


class Reversals:
    def __init__(self, scenario: Scenario, positions: Mapping[str, Sequence[float]]) -> None:
        """`positions` has the values of each slider, with the scenario's own last."""
        spec = spec_of(scenario)
        self.matter = isinstance(scenario, Model) and bool(spec.system.equations)
        self._room = {name: values[-1:] for name, values in positions.items()}
        for name, values in positions.items() if self.matter else ():
            wider = self._room | {name: values}
            if _meaning(with_room_for(spec, wider)) == _meaning(spec):
                self._room = wider
        self._transitions = spec_of(self.for_the_page(scenario)).system.transitions

    def for_the_page(self, scenario: Scenario) -> Scenario:
        return Model(with_room_for(spec_of(scenario), self._room)) if self.matter else scenario

    def needs_more(self, scenario: Scenario) -> bool:
        """Whether its values turn a term that the page has no transition for."""
        return self.matter and spec_of(self.for_the_page(scenario)).system.transitions != self._transitions
