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
    """`names` holds what earlier cells defined, and gains what this one does."""
    lines = ast.parse(code)
    last = None
    if lines.body and isinstance(lines.body[-1], ast.Expr):
        last = lines.body.pop()
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        exec(compile(lines, "lesson", "exec"), names)  # noqa: S102
        value = eval(ast.unparse(last), names) if last else None  # noqa: S307
    if code.rstrip().endswith(";"):  # a notebook then shows nothing
        value = None
    messages = [str(warning.message) for warning in caught if warning.category is ModelWarning]
    return Shown(printed.getvalue(), value, messages)
