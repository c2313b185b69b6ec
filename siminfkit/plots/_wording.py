"""The words for a change, which the explorer and a published page share."""

from typing import NamedTuple

from siminfkit.results import headline_outcomes
from siminfkit.scenario import Control, Scenario

INVITATION = "Move a slider. The run before stays as a faint line, and this says what your change did."
OTHER_NUMBERS = "Other random numbers, and the same settings: any difference from the faint line is chance."
AS_THEY_WERE = "The settings are back as they were."
GHOST = "before the change"
# Feedback has cancelled a change if less than this share of it is left.
LEFT_BY_FEEDBACK = 0.34


class Wording(NamedTuple):
    """How to speak of a change in an outcome."""

    noun: str
    down: str
    up: str
    scale: float = 1


def wordings(scenario: Scenario) -> dict[str, Wording]:
    """By outcome. The first is always spoken of, and then the first of the rest whose change is clear."""
    names = [outcome.name for outcome in headline_outcomes(scenario)]
    counts = {
        "total infected": "infections",
        "days under restriction": "days under restriction",
        "deaths": "deaths",
    }
    found = {
        name: Wording(x, f"{{}} fewer {x}", f"{{}} more {x}") for name, x in counts.items() if name in names
    }
    found[names[0]] = Wording("the peak", "{} fewer at the peak", "{} more at the peak")
    if "total infected" not in names:
        found = {
            names[2]: Wording("the number at the end", "{} fewer at the end", "{} more at the end"),
            **found,
        }
    if "chance of fizzling" in names:
        points = "{} points %s the chance of fizzling"
        found["chance of fizzling"] = Wording("the chance of fizzling", points % "off", points % "on", 100)
    return found


def phrase_of(control: Control) -> str:
    return control.phrase or f"{control.label.replace('{}', '')} at {{}}"
