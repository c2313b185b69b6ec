"""What a model means: its infection, roles and headline outcomes. It reads a Spec, which knows nothing of it."""

from siminfkit.meaning._assumptions import Assumption, assumptions_of
from siminfkit.meaning._cautions import cautions_of
from siminfkit.meaning._compartment_sums import CardLabel, active_cases, in_brief, in_hospital, sum_of
from siminfkit.meaning._feeding_loops import feeding_loops
from siminfkit.meaning._flows import NOBODY, Step, flows_of
from siminfkit.meaning._headlines import (
    CHANCE_OF_DYING_OUT,
    CHANCE_OF_FIZZLING,
    DAYS_UNDER_RESTRICTION,
    Headline,
    Headlines,
    Topic,
    headlines_of,
)
from siminfkit.meaning._name_patterns import RESTRICTION_LEVEL, sounds_like
from siminfkit.meaning._roles import Roles, one_person_in, roles_of, starting_counts
from siminfkit.meaning._timing_warnings import doubt_about_timing
from siminfkit.meaning._total_infected import TOTAL_INFECTED, all_infected

__all__ = [
    "CHANCE_OF_DYING_OUT",
    "CHANCE_OF_FIZZLING",
    "DAYS_UNDER_RESTRICTION",
    "NOBODY",
    "RESTRICTION_LEVEL",
    "TOTAL_INFECTED",
    "Assumption",
    "CardLabel",
    "Headline",
    "Headlines",
    "Roles",
    "Step",
    "Topic",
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
