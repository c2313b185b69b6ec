"""The roles that a user has declared. `meaning` works out the rest."""

import itertools
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from siminfkit.checks import ModelError, as_list, as_mapping, choose

ROLES = ("susceptible", "infected", "infectious", "hospital", "dead", "counter", "vector", "reservoir")
# No compartment has two roles from one of these.
RIVAL_ROLES = (
    ("susceptible", "infected", "counter"),
    ("susceptible", "infectious", "counter"),
    ("susceptible", "dead", "hospital"),
    ("counter", "hospital", "vector", "reservoir"),
    ("dead", "vector", "reservoir"),
)

Members: TypeAlias = tuple[str, ...]  # in the order of the model's compartments


def read_roles(
    given: object, compartments: Members, groups: Mapping[str, Iterable[str]]
) -> dict[str, Members]:
    """What a user declared. `groups` has the labels of strata, which may stand for their compartments."""
    declared = {}
    for role, names in as_mapping(given, "roles").items():
        what = f"roles: '{choose(role, ROLES, 'role')}'"
        wanted = set[str]()
        for name in [names] if isinstance(names, str) else as_list(() if names is None else names, what):
            known = choose(name, [*compartments, *groups], f"compartment in {what}:")
            wanted.update([known] if known in compartments else groups[known])
        declared[role] = tuple(name for name in compartments if name in wanted)
    for first, second in (pair for rivals in RIVAL_ROLES for pair in itertools.combinations(rivals, 2)):
        if both := [name for name in declared.get(first, ()) if name in declared.get(second, ())]:
            raise ModelError(f"roles: '{both[0]}' cannot be both {first} and {second}.")
    return {role: declared[role] for role in ROLES if role in declared}
