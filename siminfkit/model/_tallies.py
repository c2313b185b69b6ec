"""A model with further counters. They change no rate, so its trials take the very same paths."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from siminfkit.language import NameKind, Symbol, System, Term
from siminfkit.model._spec import Spec


@lru_cache(maxsize=16)
def _counting_system(system: System, counts: tuple[tuple[str, tuple[tuple[int, int], ...]], ...]) -> System:
    transitions = list(system.transitions)
    for name, by_transition in counts:
        for at, count in by_transition:
            transitions[at] = replace(
                transitions[at], destinations=(*transitions[at].destinations, Term(name, count, 0))
            )
    compartments = {name: system.symbols[name] for name in system.names(NameKind.COMPARTMENT)}
    added = {name: Symbol(name, NameKind.COMPARTMENT, True) for name, _ in counts}
    return replace(system, symbols=compartments | added | system.symbols, transitions=tuple(transitions))


def with_tallies(spec: Spec, counts: Mapping[str, Mapping[int, int]]) -> Spec:
    """`counts` says, for each new counter, how much each transition adds to it. It is only fit to be run."""
    selections, width = copy.copy(spec.selections), len(spec.compartments)
    selections.compartments += tuple(counts)
    selections.weights = [(*weights, *[0.0] * len(counts)) for weights in selections.weights]
    selections.landings = [
        (*landings, *range(width, width + len(counts))) for landings in selections.landings
    ]
    return replace(
        spec,
        compartments=selections.compartments,
        system=_counting_system(
            spec.system, tuple((name, tuple(each.items())) for name, each in counts.items())
        ),
        nodes=replace(spec.nodes, counts=np.pad(spec.nodes.counts, ((0, 0), (0, len(counts))))),
        selections=selections,
    )
