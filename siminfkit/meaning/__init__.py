"""What a model means: its infection, roles and headline outcomes. It reads a Spec, which knows nothing of it."""

from siminfkit.meaning._assumptions import Assumption, assumptions_of
from siminfkit.meaning._cautions import cautions_of
from siminfkit.meaning._feeding_loops import feeding_loops
from siminfkit.meaning._flows import NOBODY, Step, flows_of
from siminfkit.meaning._headlines import (
    Headline,
    Headlines,
    active_cases,
    all_infected,
    headlines_of,
    in_brief,
    in_hospital,
    sum_of,
)
from siminfkit.meaning._name_patterns import RESTRICTION_LEVEL, sounds_like
from siminfkit.meaning._roles import Roles, one_person_in, roles_of, starting_counts
from siminfkit.meaning._timing_warnings import doubt_about_timing

__all__ = [
    "NOBODY",
    "RESTRICTION_LEVEL",
    "Assumption",
    "Headline",
    "Headlines",
    "Roles",
    "Step",
    "active_cases",
    "all_infected",
    "assumptions_of",
    "cautions_of",
    "doubt_about_timing",
    "feeding_loops",
    "flows_of",
    "headlines_of",
    "in_brief",
    "in_hospital",
    "one_person_in",
    "roles_of",
    "sounds_like",
    "starting_counts",
    "sum_of",
]
