"""Copies a trial's counts and variables into the output, at each time that is reported."""

from typing import NamedTuple

from siminfkit.checks import Counts, Floats, Ints
from siminfkit.engine.compile import inlined, pointer
from siminfkit.engine.solvers._trial_state import Network, TrialState, row_of


class Output(NamedTuple):
    """The arrays of a Recording."""

    variable_slots: Ints
    node_variable_slots: Ints
    variables: Floats
    group_counts: Counts
    group_variables: Floats
    node_counts: Counts  # these two have no nodes, unless they are to be kept
    node_variables: Floats
    shortfalls: Floats


@inlined
def _record_counts(table: Floats, counts: Counts, position: int, moment: int) -> None:
    """`table` has a row for each place, which is a group or a node."""
    compartments, trials, moments, places = counts.shape
    stride = trials * moments * places  # from one compartment to the next
    for place in range(places):
        row = row_of(table, place)
        target = pointer(counts, (position * moments + moment) * places + place)
        for compartment in range(compartments):
            target[compartment * stride] = max(row[compartment], 0.0)


@inlined
def record_moment(network: Network, state: TrialState, output: Output, position: int, moment: int) -> None:
    for index in range(len(output.variable_slots)):
        output.variables[index, position, moment] = state.shared[output.variable_slots[index]]
    _record_counts(state.totals, output.group_counts, position, moment)
    _record_counts(state.local, output.node_counts, position, moment)

    keeps_nodes = output.node_variables.shape[3] > 0
    for index in range(len(output.node_variable_slots)):
        for node in range(len(state.local)):
            value = state.local[node, output.node_variable_slots[index]]
            output.group_variables[index, position, moment, network.group_of[node]] += value
            if keeps_nodes:
                output.node_variables[index, position, moment, node] = value
