"""Trees outside the engine: working one out with numpy, and writing one back as text."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, ModelError
from siminfkit.language._parser import (
    LOOKING_BACK,
    RANDOM_FUNCTIONS,
    Call,
    Expression,
    Line,
    Name,
    Number,
    parse_expression,
    walk,
)

_FUNCTIONS: dict[str, Callable[..., ArrayLike]] = {
    **{
        name: getattr(np, name)
        for name in ("exp", "log", "sqrt", "sin", "cos", "abs", "floor", "ceil", "pow")
    },
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    **{"==": np.equal, "!=": np.not_equal, "!": np.logical_not, "?": np.where, "negate": np.negative},
    "%": lambda first, second: first - second * np.floor(first / second),
}
_CHAINS: dict[str, np.ufunc] = {
    **{"+": np.add, "min": np.minimum, "max": np.maximum},
    **{"&&": np.logical_and, "||": np.logical_or},
}
ACROSS_NODES_OR_DAYS = ("total", "mixed", "rise", "new")


def is_call(tree: Expression, function: str) -> bool:
    return isinstance(tree, Call) and tree.function == function


def calculate(
    tree: Expression,
    named: Callable[[str], ArrayLike],
    across: Callable[[str, Floats], ArrayLike] = lambda _, x: x,
) -> Floats:
    """`across` is given the name and the argument of each total(), mixed() and rise()."""
    if isinstance(tree, Number):
        return np.asarray(tree.value)
    if isinstance(tree, Name):
        return np.asarray(named(tree.name), dtype=float)
    values = [calculate(argument, named, across) for argument in tree.arguments]
    with np.errstate(all="ignore"):
        if tree.function in ("*", "over"):
            result = values[0]
            for factor, value in zip(tree.arguments[1:], values[1:], strict=True):
                result = result / value if is_call(factor, "over") else result * value
        elif tree.function in ACROSS_NODES_OR_DAYS:
            result = np.asarray(across(tree.function, values[0]))
        elif tree.function in LOOKING_BACK:  # only results can, and they work it out beforehand
            result = np.zeros(())
        elif tree.function in RANDOM_FUNCTIONS:
            raise ModelError(f"{tree.function}() is a random draw, which belongs in a daily rule.")
        elif tree.function in _CHAINS:
            result = reduce(_CHAINS[tree.function], values)
        else:
            result = np.asarray(_FUNCTIONS[tree.function](*values))
    return np.asarray(result, dtype=float)


def constant_value(line: Line, known: Mapping[str, object] | None = None) -> float | None:
    """The value of arithmetic such as "1/4", or None if it needs a name whose number is not known."""
    tree = parse_expression(line)
    given = {"pi": np.pi, **(known or {})}
    numbers = {name: value for name, value in given.items() if isinstance(value, int | float)}
    for part in walk(tree):
        if isinstance(part, Name) and part.name not in numbers:
            return None
    return float(calculate(tree, numbers.__getitem__))


_BINDING = {"?": 0, "||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, "<=": 4, ">": 4, ">=": 4, "+": 5, "*": 6}
_BINDING |= {"negate": 7, "!": 7}


def to_text(tree: Expression, rename: Callable[[str], str] = str, tightest: int = 0) -> str:
    """With brackets if the tree binds less tightly than `tightest`."""
    if isinstance(tree, Number):
        return repr(tree.value).removesuffix(".0")
    if isinstance(tree, Name):
        return rename(tree.name)
    function = tree.function
    arguments = tree.arguments
    if function == "%":
        return f"({' % '.join(to_text(argument, rename, _BINDING['negate']) for argument in arguments)})"
    if function not in _BINDING:
        return f"{function}({', '.join(to_text(argument, rename) for argument in arguments)})"

    def inner(part: Expression) -> str:
        return to_text(part, rename, _BINDING[function] + 1)

    text = inner(arguments[0])
    if function == "?":
        text += f" ? {inner(arguments[1])} : {inner(arguments[2])}"
    elif function in ("negate", "!"):
        text = ("-" if function == "negate" else "!") + text
    else:
        for part in arguments[1:]:
            if isinstance(part, Call) and (function, part.function) in (("+", "negate"), ("*", "over")):
                text += (" - " if function == "+" else "/") + inner(part.arguments[0])
            else:
                text += ("*" if function == "*" else f" {function} ") + inner(part)
    return f"({text})" if _BINDING[function] < tightest else text


def as_factor(tree: Expression, rename: Callable[[str], str] = str) -> str:
    """Text that can be multiplied by something without changing its meaning."""
    return to_text(tree, rename, _BINDING["*"])
