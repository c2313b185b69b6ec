"""Counting firings that a model has no counter for. Counters change no rate, so trials keep their paths."""

import copy
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from siminfkit.checks import Counts
from siminfkit.language import Call, Expression, Line, Name, NameKind, Symbol, System, Term
from siminfkit.model._incidence import Tally, entries_to
from siminfkit.model._recording import Recording, Snapshots
from siminfkit.model._spec import Spec


def _added_up(tree: Expression, spec: Spec, strata: Mapping[str, Iterable[str]], line: Line) -> set[str]:
    if isinstance(tree, Call) and tree.function == "+":
        return {name for part in tree.arguments for name in _added_up(part, spec, strata, line)}
    name = tree.name if isinstance(tree, Name) else ""
    if name in spec.system.shorthands:
        return _added_up(spec.system.shorthands[name].value, spec, strata, line)
    if name in spec.compartments:
        return {name}
    if name in strata and name not in spec.system.symbols:
        return set(strata[name])
    raise line.error("new() takes a compartment, or a sum of them, as in new(I) or new(E + I).")


def tallies_in(
    tree: Expression, line: Line, spec: Spec, only: Collection[str] | None = None
) -> dict[Expression, Tally]:
    """What each new() in an expression, or behind it, must count. `only` limits it to a stratum."""
    found = {}
    for part in spec.system.parts_behind(tree):
        if isinstance(part, Call) and part.function == "new":
            whole = _added_up(part.arguments[0], spec, spec.strata, line)
            found[cast(Expression, part)] = Tally(
                entries_to(spec.system, whole, whole if only is None else only)
            )
    return found


@lru_cache(maxsize=16)
def _counting_system(system: System, tallies: tuple[Tally, ...]) -> System:
    """The counters are called #0, #1 and so on, which no user's name can be."""
    transitions = list(system.transitions)
    for number, tally in enumerate(tallies):
        for at, count in tally.firings:
            destinations = (*transitions[at].destinations, Term(f"#{number}", count, 0))
            transitions[at] = replace(transitions[at], destinations=destinations)
    compartments = {name: system.symbols[name] for name in system.names(NameKind.COMPARTMENT)}
    added = {f"#{number}": Symbol(f"#{number}", NameKind.COMPARTMENT, True) for number in range(len(tallies))}
    return replace(system, symbols=compartments | added | system.symbols, transitions=tuple(transitions))


@lru_cache(maxsize=4)
def with_tallies(spec: Spec, tallies: tuple[Tally, ...]) -> Spec:
    """With a counter for each, after the other compartments. It is only fit to be run."""
    system = _counting_system(spec.system, tallies)
    width = len(spec.compartments)
    more = len(tallies)
    selections = copy.copy(spec.selections)
    selections.compartments = system.names(NameKind.COMPARTMENT)
    selections.weights = [(*weights, *[0.0] * more) for weights in selections.weights]
    selections.landings = [(*landings, *range(width, width + more)) for landings in selections.landings]
    nodes = replace(spec.nodes, counts=np.pad(spec.nodes.counts, ((0, 0), (0, more))))
    return replace(
        spec,
        compartments=selections.compartments,
        system=system,
        nodes=nodes,
        selections=selections,
        tallies=tallies,
        untallied=spec,
    )


def with_tallies_apart(recording: Recording, tallies: tuple[Tally, ...]) -> Recording:
    """A recording of `with_tallies`, as one of the model itself."""

    def people(places: Snapshots) -> Snapshots:
        return Snapshots(places.counts[: -len(tallies)], places.variables)

    def counted(places: Snapshots | None) -> dict[Tally, Counts]:
        return dict(zip(tallies, places.counts[-len(tallies) :], strict=True)) if places else {}

    return replace(
        recording,
        groups=people(recording.groups),
        nodes=None if recording.nodes is None else people(recording.nodes),
        tallies=counted(recording.groups),
        node_tallies=counted(recording.nodes),
    )
