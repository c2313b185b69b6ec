"""A few dozen generated scenarios against every law, and those that once broke one. hunt.py runs thousands."""

import pytest
from laws.laws import broken_laws
from laws.stories import Story, different_stories

FOUND = [
    # Travel made the latent count as infectious.
    Story(course="SEIR", first_cases=0, reports="sparse", events=("jabs", "seeding")),
    # Round rates put a leap's mean on the very point where its sampler changes method.
    Story(course="SIS", force="water", first_cases=0, nodes=3, events=("seeding",), recipes=("parachutes",)),
    # A spillover made susceptible adults count as infected, and was only seen if its case was called I.
    Story(course="SIS", extras=("animals", "ages")),
    # One of the ODE's transfers fell just on the end of a period.
    Story(people=60, nodes=2, recipes=("transfers",), unit="week"),
    # A share of the adults' infections was taken for a share of ageing, in one order of the equations.
    Story(extras=("ages",), forcing="window", force="fixed size", as_equations=True),
]


@pytest.mark.parametrize("story", [*different_stories(30, seed=1), *FOUND], ids=repr)
def test_no_law_is_broken(story):
    for error in broken_laws(story).values():
        raise error
