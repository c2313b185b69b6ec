"""Draw: a parameter that is drawn anew for each trial."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from siminfkit.checks import (
    Floats,
    ModelError,
    as_label,
    as_list,
    as_number,
    as_whole,
    choose,
)

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

# Each distribution's arguments, and how they make one of scipy.stats.
_DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], Callable[..., rv_frozen]]] = {
    "uniform": (("low", "high"), lambda stats, low, high: stats.uniform(low, high - low)),
    "normal": (("mean", "sd"), lambda stats, mean, sd: stats.norm(mean, sd)),
    "lognorm": (("meanlog", "sdlog"), lambda stats, mu, sd: stats.lognorm(sd, scale=np.exp(mu))),
    "truncnorm": (
        ("mean", "sd", "a", "b"),
        lambda stats, mean, sd, a, b: stats.truncnorm((a - mean) / sd, (b - mean) / sd, mean, sd),
    ),
    "gamma": (("shape", "scale"), lambda stats, shape, scale: stats.gamma(shape, scale=scale)),
    "beta": (("a", "b"), lambda stats, a, b: stats.beta(a, b)),
    "poisson": (("lam",), lambda stats, lam: stats.poisson(lam)),
    "binomial": (("n", "p"), lambda stats, n, p: stats.binom(n, p)),
}


@dataclass(frozen=True, init=False, repr=False)
class Draw:
    """A parameter that is drawn anew for each trial.

    In `gdata` all nodes share one draw. In `ldata` each node has its own.

    Parameters
    ----------
    distribution
        One of uniform(low, high), normal(mean, sd), lognorm(meanlog, sdlog), truncnorm(mean, sd, a, b),
        gamma(shape, scale), beta(a, b), poisson(lam) and binomial(n, p).
    *in_order
        Its numbers, in that order.
    shared_by
        In `ldata`: a label for each node. Nodes with the same label share one draw.
    **arguments
        Or its numbers by name.

    Examples
    --------
    >>> sk.Draw("uniform", low=0.25, high=0.75).mean
    0.5
    """

    distribution: str
    shared_by: tuple[str, ...] | None
    _numbers: tuple[float, ...]

    def __init__(
        self,
        distribution: str,
        /,
        *in_order: float,
        shared_by: Iterable[str | int] | None = None,
        **arguments: float,
    ) -> None:
        names, _ = _DISTRIBUTIONS[choose(distribution, _DISTRIBUTIONS, "distribution")]
        # One number too many gets the name "more", and so is refused below.
        arguments = dict(zip([*names, "more"], in_order, strict=False)) | arguments
        if set(arguments) != set(names):
            given = ", ".join(arguments) or "nothing"
            raise ModelError(f"A {distribution} draw takes {', '.join(names)}, but was given {given}.")
        numbers = tuple(as_number(arguments[name], f"A {distribution} draw's {name}") for name in names)
        if shared_by is not None:
            shared_by = tuple(as_label(label, "shared_by") for label in as_list(shared_by, "shared_by"))
        vars(self).update(distribution=distribution, shared_by=shared_by, _numbers=numbers)
        if distribution == "binomial":
            as_whole(arguments["n"], "A binomial draw's n")
        is_backwards = distribution == "uniform" and numbers[0] > numbers[1]
        has_no_spread = arguments.get("sd", 1) <= 0
        # SciPy gives no mean for numbers that it cannot take.
        if is_backwards or has_no_spread or not math.isfinite(self.mean):
            raise ModelError(f"{self!r} is no distribution. Check the signs and the order of its numbers.")

    @property
    def arguments(self) -> dict[str, float]:
        return dict(zip(_DISTRIBUTIONS[self.distribution][0], self._numbers, strict=True))

    @property
    def mean(self) -> float:
        if self.distribution == "uniform":
            return sum(self._numbers) / 2
        with np.errstate(all="ignore"):
            return float(self._in_scipy().mean())

    def _in_scipy(self) -> rv_frozen:
        from scipy import stats

        return _DISTRIBUTIONS[self.distribution][1](stats, *self._numbers)

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        shared = f", shared_by={list(self.shared_by)!r}" if self.shared_by else ""
        return f"Draw({self.distribution!r}{arguments}{shared})"


def values_at_quantiles(draw: Draw, shares: Floats) -> Floats:
    if draw.distribution == "uniform":  # the county's draw: spare it the slow import of scipy.stats
        low, high = draw._numbers
        return low + (high - low) * shares
    return np.asarray(draw._in_scipy().ppf(shares), dtype=float)
