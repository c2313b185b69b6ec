"""From text to a checked system of equations."""

from siminfkit.language._arithmetic import as_factor, calculate, constant_value, is_call, to_text
from siminfkit.language._expressions import (
    NAME,
    Call,
    Expression,
    Line,
    Name,
    Number,
    names_in,
    parse_expression,
    walk,
)
from siminfkit.language._lines import (
    Transition,
    as_lines,
    code_of,
    compartments_in,
    parse_rules,
    parse_transitions,
)
from siminfkit.language._system import (
    BUILT_IN_NAMES,
    TABLE_COLUMNS,
    NameKind,
    Symbol,
    System,
    build_system,
    check_known,
    check_name,
)

__all__ = [
    "BUILT_IN_NAMES",
    "NAME",
    "TABLE_COLUMNS",
    "Call",
    "Expression",
    "Line",
    "Name",
    "NameKind",
    "Number",
    "Symbol",
    "System",
    "Transition",
    "as_factor",
    "as_lines",
    "build_system",
    "calculate",
    "check_known",
    "check_name",
    "code_of",
    "compartments_in",
    "constant_value",
    "is_call",
    "names_in",
    "parse_expression",
    "parse_rules",
    "parse_transitions",
    "to_text",
    "walk",
]
