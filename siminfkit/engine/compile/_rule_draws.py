"""Random draws in daily rules, built from uniform numbers with the graph's ordinary operations."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from siminfkit.language import RANDOM_FUNCTIONS, System, is_call, walk

if TYPE_CHECKING:
    from siminfkit.engine.compile._graph import Graph

# Each succeeds over 95% of the time, so all fail less than once in 10^10.
_GAMMA_ATTEMPTS = 8
_NORMAL = "sqrt(-2*log(u))*cos(2*pi*v)"  # Box and Muller (1958)
# Marsaglia and Tsang (2000), for a shape of 1 + k, which the last line brings back to k.
_CUBE = "(1 + z/sqrt(9*k + 6))^3"
_ATTEMPT = "cube > 0 && log(u) < z*z/2 + (k + 2/3)*(1 - cube + log(cube)) ? cube : otherwise"
_GAMMA = "k < 0 || scale < 0 ? 0/0 : is_ode ? k*scale : k > 0 ? (k + 2/3)*cube*u^(1/k)*scale : 0"


def has_draws(system: System) -> bool:
    return any(
        is_call(part, name) for rule in system.rules for part in walk(rule.value) for name in RANDOM_FUNCTIONS
    )


class RuleDraws:
    """The draws of one rule. They are named for it, so other rules can come and go without changing them."""

    def __init__(self, graph: "Graph", name: str, per_node: bool) -> None:
        self.graph = graph
        self.name = name
        self.per_node = per_node
        self.count = 0

    @contextmanager
    def in_each_node(self) -> Iterator[None]:
        before = self.per_node
        self.per_node = True
        yield
        self.per_node = before

    def draw(self, function: str, first: int, second: int) -> int:
        """In the ODE it is the mean."""
        per_node = self.per_node or self.graph.per_node[first] or self.graph.per_node[second]

        def uniform() -> int:
            self.count += 1
            return self.graph.uniform(zlib.crc32(self.name.encode()) << 20 | self.count, per_node)

        def normal() -> int:
            return self.graph.formula(_NORMAL, u=uniform(), v=uniform())

        if function == "normal":
            return self.graph.formula(
                "sd < 0 ? 0/0 : is_ode ? mean : mean + sd*z", mean=first, sd=second, z=normal()
            )
        cube = self.graph.constant(1)
        for _ in range(_GAMMA_ATTEMPTS):
            z = normal()
            tried = self.graph.formula(_CUBE, z=z, k=first)
            cube = self.graph.formula(_ATTEMPT, cube=tried, z=z, k=first, u=uniform(), otherwise=cube)
        return self.graph.formula(_GAMMA, k=first, scale=second, cube=cube, u=uniform())
