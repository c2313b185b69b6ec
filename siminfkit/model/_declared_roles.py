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


def _named_in(
    given: object, what: str, compartments: Members, groups: Mapping[str, Iterable[str]]
) -> Members:
    if given is None:
        return ()
    names = [given] if isinstance(given, str) else as_list(given, what)
    wanted = set()
    for typed in names:
        name = choose(typed, [*compartments, *groups], f"compartment in {what}:")
        if name in compartments:
            wanted.add(name)
        else:
            wanted.update(groups[name])
    return tuple(name for name in compartments if name in wanted)


def read_roles(
    given: object, compartments: Members, groups: Mapping[str, Iterable[str]]
) -> dict[str, Members]:
    """`groups` has the labels of strata, which may stand for their compartments."""
    declared = {}
    for role, names in as_mapping(given, "roles").items():
        choose(role, ROLES, "role")
        declared[role] = _named_in(names, f"roles: '{role}'", compartments, groups)

    for rivals in RIVAL_ROLES:
        for first, second in itertools.combinations(rivals, 2):
            both = [name for name in declared.get(first, ()) if name in declared.get(second, ())]
            if both:
                raise ModelError(f"roles: '{both[0]}' cannot be both {first} and {second}.")
    return {role: declared[role] for role in ROLES if role in declared}
