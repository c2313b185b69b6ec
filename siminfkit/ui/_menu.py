"""The one menu of things to explore: the county's stories, the gallery, and a model to type into."""

from functools import cache, partial

from siminfkit.county import County
from siminfkit.examples import gallery
from siminfkit.scenario import Model, Scenario, Story, guide_of, mparse, spec_of

BLANK = "A blank model"
GIVEN = "As it was opened"


def _from_the_gallery(name: str) -> Model:
    return gallery(name)


def _blank() -> Model:
    return mparse(
        ["# Each line is: from -> how many move a day -> to", "S -> beta*S*I/(S + I) -> I"],
        u0={"S": 990, "I": 10},
        gdata={"beta": 0.2},
        tspan=range(1, 121),
    )


@cache
def _ready_made() -> dict[str, dict[str, Story]]:
    abouts = {name: spec_of(gallery(name)).about for name in gallery()}
    return {
        "COVID-19 in a county": dict(guide_of(County()).stories),
        "From the textbooks": {
            x.title: Story(x.story, partial(_from_the_gallery, name)) for name, x in abouts.items()
        },
        "Your own": {
            BLANK: Story("People catch it and never recover. Add lines to change that.", cache(_blank))
        },
    }


class Menu:
    def __init__(self, given: Scenario) -> None:
        self.groups = _ready_made()
        if self.name_of(given) is None:
            own = {GIVEN: Story(spec_of(given).about.story, lambda: given)}
            self.groups = self.groups | {"Your own": own | self.groups["Your own"]}

    @property
    def stories(self) -> dict[str, Story]:
        return {name: story for group in self.groups.values() for name, story in group.items()}

    def name_of(self, scenario: Scenario) -> str | None:
        return next((name for name, story in self.stories.items() if story.make() == scenario), None)
