"""Runs the course's own cells in this process, as a notebook would."""

import ast
import io
import warnings
from contextlib import redirect_stdout
from typing import NamedTuple

from siminfkit.checks import ModelWarning


class Shown(NamedTuple):
    printed: str
    value: object  # of its last line
    warnings: list[str]


def run_cell(code: str, names: dict[str, object]) -> Shown:
    lines = ast.parse(code)
    last = lines.body.pop() if lines.body and isinstance(lines.body[-1], ast.Expr) else None
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        exec(compile(lines, "lesson", "exec"), names)  # noqa: S102
        value = eval(ast.unparse(last), names) if last else None  # noqa: S307
    value = None if code.rstrip().endswith(";") else value
    return Shown(printed.getvalue(), value, [str(x.message) for x in caught if x.category is ModelWarning])
