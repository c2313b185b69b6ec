"""A use of every entry in the language's table of functions, with its value by `math`, Python or SciPy.

A new function of one number joins by itself, if one of those three knows it by the same name.
"""

import builtins
import math
from collections.abc import Callable
from typing import NamedTuple

from scipy import special

import siminfkit as sk
from siminfkit.language._functions import MATH_FUNCTIONS, STEP_FUNCTIONS


class Use(NamedTuple):
    text: str  # in which x lies between 0 and 1
    value: Callable[[float], float]


def _plain_use(name):
    home = next(module for module in (math, builtins, special) if hasattr(module, name))
    function = getattr(home, name)
    stretch = 3 if name in STEP_FUNCTIONS else 1  # so that it takes a few steps
    return Use(f"{name}({stretch}*x)", lambda x: function(stretch * x))


ANYWHERE = {
    **{name: _plain_use(name) for name in MATH_FUNCTIONS},
    "pow": Use("pow(x, 1.5)", lambda x: x**1.5),
    "min": Use("min(x, 0.6, 2)", lambda x: min(x, 0.6)),
    "max": Use("max(x, 0.3, 0)", lambda x: max(x, 0.3)),
    "ifelse": Use("ifelse(x < 0.5, x, 2)", lambda x: x if x < 0.5 else 2),
}
IN_RATES = ANYWHERE | {"mixed": Use("mixed(x)", lambda x: x)}
ONLY_IN_RULES = {
    "total": Use("total(x)", lambda x: x),
    "rise": Use("x + rise(still)", lambda x: x),
    "normal": Use("normal(x, 0)", lambda x: x),
    "gamma": Use("gamma(1e24, x/1e24)", lambda x: x),
}
IN_RULES = IN_RATES | ONLY_IN_RULES
# Of `every_function`, in which one person arrives each day: the text, and its value on a day.
ONLY_IN_RESULTS = {
    "new": Use("new(arrived)", lambda day: 1),
    "delayed": Use("delayed(t, 2)", lambda day: max(day - 2, 1)),
    "recent": Use("recent(new(arrived), 3)", lambda day: min(day, 3)),
}

DAYS = range(1, 11)
X_OF_TIME = "x <- 0.15 + 0.08*t"


def x_at(time):
    return 0.15 + 0.08 * time


def every_function():
    """Each day, a rule sets the variable `of_exp` to the use of exp, and so on. `halves` rounds -2.5, -2, ..."""
    rules = [f"of_{name} <- {use.text}" for name, use in IN_RULES.items()]
    return sk.mparse(
        ["@ -> 1 -> arrived", X_OF_TIME],
        u0={"arrived": 0, "still": 5},
        compartments=["arrived", "still"],
        v0={"halves": 0} | {f"of_{name}": 0 for name in IN_RULES},
        pts_fun=[*rules, "halves <- round(t/2 - 3)"],
        tspan=DAYS,
    )
