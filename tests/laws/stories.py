"""The generator: a story is one choice from each thing that a user can put in a scenario.

To add a feature, give Story a field, draw it in `stories`, and say what it means in plans.py.
"""

from dataclasses import dataclass, fields

import hypothesis
from hypothesis import strategies as st


@dataclass(frozen=True)
class Story:
    # The disease, and the people
    course: str = "SIR"
    force: str = "frequency"
    r0: float = 2.5
    births: str = ""
    extras: tuple[str, ...] = ()
    people: int = 8000  # in each node
    first_cases: int = 20
    # Time
    clock: str = "times"
    step: float = 0  # in days, for discrete time
    days: int = 48
    reports: str = "daily"
    forcing: str = ""
    beta: str = "number"
    campaign: str = ""
    # Places, and what is done to them
    nodes: int = 1
    coupling: str = ""
    events: tuple[str, ...] = ()
    recipes: tuple[str, ...] = ()
    rule: str = ""
    # How it is put to the kit. None of these may change the answer.
    unit: str = "day"
    has_dates: bool = False
    has_counter: bool = False
    has_outputs: bool = False
    split: str = ""
    as_equations: bool = False

    def __repr__(self):
        changed = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return f"Story({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def one_of(*choices):
    """Hypothesis shrinks towards the first."""
    return st.sampled_from(choices)


def some_of(*choices):
    return st.lists(one_of(*choices), max_size=2, unique=True).map(tuple)


@st.composite
def stories(draw):
    choices = {
        "course": draw(one_of("SIR", "SEIR", "SIS", "SIRS", "SI and gone")),
        "force": draw(one_of("frequency", "fixed size", "density", "saturating", "threshold", "water")),
        "r0": draw(one_of(2.5, 0.8, 1.6, 6.0)),
        "births": draw(one_of("", "", "balanced", "steady", "seasonal")),
        "extras": draw(some_of("deaths", "lost", "wards", "ages", "ages", "imports", "animals")),
        "people": draw(one_of(8000, 8000, 60)),
        "first_cases": draw(one_of(20, 4, 4, 0)),
        "clock": draw(one_of("times", "times", "tspan")),
        "step": draw(one_of(0, 0, 0, 0, 1, 0.25)),
        "reports": draw(one_of("daily", "uneven", "sparse")),
        "forcing": draw(
            one_of("", "seasons", "decay", "window", "weekends", "bump", "drawn window", "easing")
        ),
        "beta": draw(one_of("number", "steps", "ramp", "drawn", "by node", "drawn by node")),
        "campaign": draw(one_of("", "", "steady", "a day in each cycle", "each node's day")),
        "nodes": draw(one_of(1, 1, 1, 2, 3, 20)),
        "coupling": draw(one_of("", "commuting", "migration")),
        "events": draw(some_of("jabs", "seeding", "birth pulse", "cull", "move", "birthdays")),
        "recipes": draw(some_of("party", "arrivals", "parachutes", "transfers", "first cases")),
        "rule": draw(one_of("", "", "", "caution", "closure")),
        "unit": draw(one_of("day", "week", "year", "hour")),
        "has_dates": draw(st.booleans()),
        "has_counter": draw(st.booleans()),
        "has_outputs": draw(st.booleans()),
        "split": draw(one_of("", "", "strata", "contacts", "moves", "one step")),
        "as_equations": draw(one_of(False, False, True)),
    }
    if draw(one_of(*[False] * 15, True)):
        choices |= _over_years(draw)
    return Story(**_consistent(choices))


def _over_years(draw):
    """Epidemics that come back as births refill the susceptible, after troughs far below one person."""
    return {
        "days": 4380,
        "course": draw(one_of("SIR", "SEIR")),
        "force": draw(one_of("frequency", "fixed size", "density")),
        "r0": draw(one_of(10.0, 17.0)),
        "forcing": draw(one_of("", "seasons")),
        "beta": draw(one_of("number", "drawn")),
        "campaign": draw(one_of("", "a day in each cycle")),
        "births": "balanced",
        "people": 20_000,
        "first_cases": 20,
        "clock": "times",
        "nodes": 1,
        "extras": (),
        "recipes": (),
        "rule": "",
    }


def _consistent(choices):
    """Leaves out what would make no sense beside the rest."""
    if choices["nodes"] == 1:
        choices["coupling"] = ""
        choices["events"] = _without("move", choices["events"])
        choices["recipes"] = _without("transfers", choices["recipes"])
    if choices["nodes"] == 20:
        choices["people"] = min(choices["people"], 600)
    if "ages" not in choices["extras"]:
        choices["events"] = _without("birthdays", choices["events"])
    if choices["first_cases"] == 0 and "seeding" not in choices["events"]:
        choices["events"] += ("seeding",)
    if choices["clock"] == "tspan" or choices["rule"]:
        choices["unit"] = "day"  # whole days and daily rules have no other
    if choices["step"] and choices["split"] == "moves":
        choices["split"] = "strata"  # nobody moves twice in a step, so a move between strata delays the rest
    return choices


def _without(unwanted, names):
    return tuple(name for name in names if name != unwanted)


def different_stories(count, seed):
    found = {}

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10 * count, database=None, deadline=None, phases=[hypothesis.Phase.generate]
    )
    @hypothesis.given(stories())
    def collect(story):
        found[story] = None

    collect()
    # Hypothesis makes runs of stories that are much alike, so take a few from each run.
    every = list(found)
    return every[:: max(1, len(every) // count)][:count]
