"""Random draws in daily rules, built from uniform numbers with the graph's ordinary operations."""

import zlib

from siminfkit.engine.compile._graph import Graph

_STANDARD_NORMAL = "sqrt(-2*log(u))*cos(2*pi*v)"  # Box and Muller (1958)
# Here and below, 0/0 is NaN, which the solver reports as a bad rule.
_NORMAL = "sd < 0 ? 0/0 : is_ode ? mean : mean + sd*z"

# Marsaglia and Tsang (2000), for a shape of 1 + k, which the last line brings back to k.
_CUBE = "(1 + z/sqrt(9*k + 6))^3"
_ATTEMPT = "cube > 0 && log(u) < z*z/2 + (k + 2/3)*(1 - cube + log(cube)) ? cube : otherwise"
_GAMMA = "k < 0 || scale < 0 ? 0/0 : is_ode ? k*scale : k > 0 ? (k + 2/3)*cube*u^(1/k)*scale : 0"
# A graph has no loops. Each attempt succeeds over 95% of the time, so all fail less than once in 10^10.
_GAMMA_ATTEMPTS = 8

# A salt's low bits count the uniform numbers of a rule, and those above them tell the rules apart.
_BITS_FOR_COUNT = 20


class RuleDraws:
    """The draws of one rule. They are named for it, so other rules can come and go without changing them."""

    def __init__(self, graph: Graph, name: str, repeat: int) -> None:
        """`repeat` counts the earlier rules that set the same name."""
        self._graph = graph
        self._sets_each_node = graph.per_node[graph.named[name]]
        self._rule_salt = zlib.crc32(f"{name} {repeat}".encode()) << _BITS_FOR_COUNT
        self._count = 0

    def draw(self, function: str, first: int, second: int, within_total: bool) -> int:
        """In the ODE it is the mean."""
        graph = self._graph
        per_node = self._sets_each_node or within_total or graph.per_node[first] or graph.per_node[second]
        if function == "normal":
            return graph.formula(_NORMAL, mean=first, sd=second, z=self._standard_normal(per_node))
        return self._gamma(first, second, per_node)

    def _uniform(self, per_node: bool) -> int:
        self._count += 1
        return self._graph.uniform(self._rule_salt | self._count, per_node)

    def _standard_normal(self, per_node: bool) -> int:
        return self._graph.formula(_STANDARD_NORMAL, u=self._uniform(per_node), v=self._uniform(per_node))

    def _gamma(self, shape: int, scale: int, per_node: bool) -> int:
        graph = self._graph
        accepted = graph.constant(1)
        for _ in range(_GAMMA_ATTEMPTS):
            z = self._standard_normal(per_node)
            cube = graph.formula(_CUBE, z=z, k=shape)
            u = self._uniform(per_node)
            accepted = graph.formula(_ATTEMPT, cube=cube, z=z, k=shape, u=u, otherwise=accepted)
        return graph.formula(_GAMMA, k=shape, scale=scale, cube=accepted, u=self._uniform(per_node))
