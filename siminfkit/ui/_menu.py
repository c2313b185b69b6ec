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
    """By the menu's headings, and then by name."""
    textbook = {}
    for name in gallery():
        about = spec_of(gallery(name)).about
        textbook[about.title] = Story(about.story, partial(_from_the_gallery, name))
    blank = Story("People catch it and never recover. Add lines to change that.", cache(_blank))
    return {
        "COVID-19 in a county": dict(guide_of(County()).stories),
        "From the textbooks": textbook,
        "Your own": {BLANK: blank},
    }


class Menu:
    def __init__(self, given: Scenario) -> None:
        self.groups = _ready_made()
        if self.name_of(given) is None:
            own = {GIVEN: Story(spec_of(given).about.story, lambda: given)}
            self.groups = self.groups | {"Your own": own | self.groups["Your own"]}

    @property
    def stories(self) -> dict[str, Story]:
        stories: dict[str, Story] = {}
        for group in self.groups.values():
            stories |= group
        return stories

    def name_of(self, scenario: Scenario) -> str | None:
        for name, story in self.stories.items():
            if story.make() == scenario:
                return name
        return None
