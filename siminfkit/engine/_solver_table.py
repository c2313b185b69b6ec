"""The solvers that the table of methods names: each one's kernel, and the memory that it works in."""

from collections.abc import Callable
from dataclasses import dataclass

from siminfkit.checks import Ints
from siminfkit.engine._job import Job
from siminfkit.engine._ode_packing import new_ode_memory
from siminfkit.engine._packing import pack_network
from siminfkit.engine._step_packing import new_step_memory
from siminfkit.engine._working_memory import new_leap_memory
from siminfkit.engine.compile import Program, program_for
from siminfkit.engine.solvers import (
    TimeGrid,
    difference_equation_step,
    euler_multinomial_step,
    gillespie_step,
    ode_step,
    tau_leap_step,
)
from siminfkit.model import EXACT, LEAP, ODE, Spec, method_named


@dataclass(frozen=True)
class Solver:
    name: str
    step: Callable[..., int]  # the kernel that takes a trial through a span of time
    new_memory: Callable[[Job, Program, TimeGrid, Ints], object]  # the last argument is `loops_by_count`
    keeps_troughs: bool = False  # see solvers/_troughs.py


def _no_memory(job: Job, program: Program, grid: TimeGrid, loop_of: Ints) -> None:
    return None


def _leap_memory(job: Job, program: Program, grid: TimeGrid, loop_of: Ints) -> object:
    return new_leap_memory(job.spec, is_exact=method_named(job.method).fires_singly)


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver(EXACT.solver, gillespie_step, _no_memory),
        Solver(LEAP.solver, tau_leap_step, _leap_memory),
        Solver(ODE.solver, ode_step, new_ode_memory, keeps_troughs=True),
        Solver(EXACT.solver_in_steps, euler_multinomial_step, new_step_memory),
        Solver(ODE.solver_in_steps, difference_equation_step, new_step_memory, keeps_troughs=True),
    )
}


def _nodes_move_in_step(spec: Spec) -> bool:
    """In continuous time, nodes that mixed() joins cannot be run one after another."""
    if not spec.calendar.is_continuous or spec.coupling is None:
        return False
    has_mixing = program_for(spec.system, is_continuous=True).dynamics.has_mixing
    return bool(has_mixing and pack_network(spec).links)


def solver_for(spec: Spec, method_name: str) -> Solver:
    """Exact trials of coupled nodes in continuous time borrow the leap's kernel, which moves all nodes in step."""
    method = method_named(method_name)
    if spec.calendar.time_step:
        return SOLVERS[method.solver_in_steps]
    if method.fires_singly and _nodes_move_in_step(spec):
        return SOLVERS[LEAP.solver]
    return SOLVERS[method.solver]
