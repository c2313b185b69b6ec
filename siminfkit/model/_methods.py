"""The table of methods by which a model can be run. Everything else asks it, and compares no names."""

from dataclasses import dataclass

from siminfkit.checks import choose
from siminfkit.model._spec import Spec


@dataclass(frozen=True)
class Method:
    name: str  # as the user types it, and as `result.method` holds it
    description: str  # finishes a sentence that begins with the name
    solver: str  # its entry in engine/_solver_table.py
    solver_in_steps: str  # and the one for a model with a time_step
    is_deterministic: bool  # it has one answer, in fractions of people, whatever the seed
    fires_singly: bool  # it follows each node from one transition to the next


EXACT = Method(
    name="exact",
    description="follows every person",
    solver="exact",
    solver_in_steps="steps",
    is_deterministic=False,
    fires_singly=True,
)
LEAP = Method(
    name="leap",
    description="(tau-leaping) suits large populations",
    solver="leap",
    solver_in_steps="steps",
    is_deterministic=False,
    fires_singly=False,
)
ODE = Method(
    name="ode",
    description="has no chance in it",
    solver="ode",
    solver_in_steps="difference",
    is_deterministic=True,
    fires_singly=False,
)

METHODS = {method.name: method for method in (EXACT, LEAP, ODE)}
DEFAULT_METHOD = EXACT.name


def method_named(name: object) -> Method:
    return METHODS[choose(name, METHODS, "method")]


def is_deterministic(method: str) -> bool:
    return method_named(method).is_deterministic


def method_for(spec: Spec, wanted: str = DEFAULT_METHOD) -> str:
    """The one that is wanted, unless the model has fractions of people, which trials cannot run."""
    return ODE.name if spec.nodes.has_fractions else wanted


def stochastic_method(wanted: str) -> str:
    """For work that needs random trials: the one that is wanted if it has them, and otherwise the default."""
    return DEFAULT_METHOD if is_deterministic(wanted) else wanted


def describe_methods() -> str:
    return "; ".join(f"{method.name} {method.description}" for method in METHODS.values()) + "."
