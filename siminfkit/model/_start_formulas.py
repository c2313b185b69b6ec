"""Starting counts that are worked out from parameters, as in `"V": "round(500*coverage)"`."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from siminfkit.checks import is_listed, is_number
from siminfkit.language import NAME, Line, calculate, check_known, names_in, parse_expression


def is_start_formula(column: object, cell: object, parameters: Collection[object]) -> bool:
    """Text that names no parameter is more likely a slip in a table, and is refused as one."""
    if column in ("node", "group") or not isinstance(cell, str):
        return False
    return any(word in parameters for word in re.findall(NAME, cell))


def _line_of(compartment: str, formula: str) -> Line:
    return Line(formula, f"u0, the count of '{compartment}'")


def parameters_behind(formulas: Mapping[str, str]) -> set[str]:
    trees = [parse_expression(_line_of(name, formula)) for name, formula in formulas.items()]
    return {part.name for tree in trees for part in names_in(tree)}


def _count_from(line: Line, gdata: Mapping[str, object]) -> float:
    tree = parse_expression(line)
    check_known(tree, line, gdata, "A starting count can read only the parameters in gdata.")
    numbers = {}
    for part in names_in(tree):
        value = gdata[part.name]
        if not is_number(value):
            raise line.error(
                f"'{part.name}' sets the starting state, so it must be one plain number.",
                part.column,
                mend="It cannot be drawn, or change during the run.",
            )
        numbers[part.name] = value

    def refuse(function: str, _: object) -> float:
        raise line.error(f"{function}() has no meaning before the run.")

    return float(calculate(tree, numbers.__getitem__, refuse))


def without_formulas(u0: object, gdata: Mapping[str, object]) -> tuple[object, dict[str, str]]:
    """u0 with a number in place of each formula, and the formulas. A table holds the same one in every row."""
    if not isinstance(u0, pd.DataFrame | dict):
        return u0, {}
    formulas = {}
    for name, column in u0.items():
        first = next(iter(column), None) if is_listed(column) else column
        if not is_start_formula(name, first, gdata):
            continue
        if not is_listed(column) or all(cell == first for cell in column):
            formulas[str(name)] = str(first)

    if not formulas:
        return u0, {}
    counts = {name: _count_from(_line_of(name, formula), gdata) for name, formula in formulas.items()}
    if isinstance(u0, dict):
        # A column stays a column, since its length may be all that says how many nodes there are.
        columns = {name: [count] * len(u0[name]) for name, count in counts.items() if is_listed(u0[name])}
        return u0 | counts | columns, formulas
    return u0.assign(**counts), formulas
