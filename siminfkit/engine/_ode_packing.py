"""What the ODE needs beyond what trials do: the loops whose troughs it keeps, and arrivals as a steady flow."""

import numpy as np

from siminfkit.checks import Floats, Ints, limits
from siminfkit.engine._job import Job
from siminfkit.engine.compile import Program
from siminfkit.engine.solvers import PROGRESS_SIZE, STAGES, OdeMemory, TimeGrid
from siminfkit.meaning import feeding_loops, flows_of, one_person_in, roles_of
from siminfkit.model import Spec, circuits, has_destination


def _node_circuits(spec: Spec, program: Program) -> Ints:
    """A label for each node, shared by those that mixed() joins both ways round."""
    links = spec.coupling
    if links is None or not program.dynamics.has_mixing:
        return np.arange(len(spec.nodes))
    labels = np.zeros(len(spec.nodes), np.int64)
    arrows = zip(links.columns.tolist(), links.rows.tolist(), strict=True)
    for label, members in enumerate(circuits(range(len(spec.nodes)), arrows)):
        labels[members] = label
    return labels


def loops_by_count(spec: Spec, program: Program) -> Ints:
    """For each count of each node, end to end: the number of its loop, or -1."""
    loops = feeding_loops((spec.untallied or spec).system, frozenset(roles_of(spec).infected))
    labels = _node_circuits(spec, program)
    numbers = np.full(spec.nodes.counts.shape, -1, np.int64)
    for number, members in enumerate(loops):
        columns = [spec.compartments.index(name) for name in members]
        numbers[:, columns] = (labels * len(loops) + number)[:, None]
    return numbers.ravel()


def _inflows(spec: Spec, grid: TimeGrid) -> tuple[Floats, Floats]:
    """Returns the arrivals and the landings of OdeMemory."""
    parts = spec.recipe_parts
    periods = spec.calendar.period_of(grid.steps["end_time"])
    arrivals = np.zeros((len(periods), len(parts.inflows)))
    landings = np.zeros((len(parts.inflows), *spec.nodes.counts.shape))
    first_tally = len(spec.compartments) - len(spec.tallies)
    for at, (position, rates) in enumerate(parts.inflows.items()):
        part = parts.records[position]
        into = int(np.argmax(spec.selections.weights[part["select"]]))
        columns = [into]
        if part["tally"] >= 0:
            columns.append(part["tally"])
        for number, tally in enumerate(spec.tallies):
            if into in tally.landings:
                columns.append(first_tally + number)

        nodes = parts.pools[part["pool"] : part["pool"] + part["eligible"]]
        for column in columns:
            landings[at, nodes, column] += 1 / len(nodes)
        arrivals[:, at] = rates[periods]
    return arrivals, landings.reshape(len(landings), spec.nodes.counts.size)


def new_ode_memory(job: Job, program: Program, grid: TimeGrid, loop_of: Ints) -> OdeMemory:
    spec = job.spec
    size = spec.nodes.counts.size
    limits.check_memory((STAGES + 3) * size, "Solving the ODE", "Use fewer nodes.")
    arrivals, landings = _inflows(spec, grid)
    return OdeMemory(
        start=np.zeros(size),
        point=np.zeros(size),
        slopes=np.zeros((STAGES, size)),
        loop_of=loop_of,
        loop_sizes=np.zeros(loop_of.max() + 1),
        loop_factors=np.zeros(loop_of.max() + 1),
        progress=np.zeros(PROGRESS_SIZE),
        arrivals=arrivals,
        landings=landings,
        one_person=one_person_in(spec),
        compartments=len(spec.compartments) - len(spec.tallies),
        has_windows=program.has_windows_of_counts,
        mixes_daily=job.mixes_daily,
    )


def loops_may_trade(spec: Spec, program: Program) -> bool:
    """Whether cases can pass from one loop to another. In a trough that goes wrong, as each has its depth."""
    model = spec.untallied or spec
    infected = set(roles_of(spec).infected)
    loops = [set(loop) for loop in feeding_loops(model.system, frozenset(infected))]
    if any(loop & infected for loop in loops):
        loops = [loop for loop in loops if loop & infected]
    arrows = set(roles_of(spec).arrows)
    for step in flows_of(model.system).steps:
        arrows.update((driver, name) for driver in step.drivers for name in step.gains)
    in_any = set[str]().union(*loops)
    for loop in loops:
        in_others = in_any - loop
        if any(tail in loop and head in in_others for tail, head in arrows):
            return True

    circuit_of = _node_circuits(spec, program)
    links = spec.coupling
    is_one_way = links is not None and (circuit_of[links.rows] != circuit_of[links.columns]).any()
    kinds = np.append(spec.events["kind"], spec.recipe_parts.records["kind"])
    has_several_circuits = circuit_of.any()
    moves_people = has_destination(kinds).any()
    return bool(is_one_way or (has_several_circuits and moves_people))
