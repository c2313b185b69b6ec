"""From text to a checked system of equations."""

from siminfkit.language._bounds import Range
from siminfkit.language._build_system import (
    TABLE_COLUMNS,
    build_system,
    check_known,
    check_name,
)
from siminfkit.language._degree import adds_up_over, degree_in
from siminfkit.language._derivation import parse_transitions
from siminfkit.language._drivers import drivers_in
from siminfkit.language._evaluate import calculate, constant_value
from siminfkit.language._functions import (
    ACROSS_NODES_OR_DAYS,
    CROSSES_ZERO,
    FUNCTIONS_FROM_ZERO,
    LOOKING_BACK,
    MATH_FUNCTIONS,
    RANDOM_FUNCTIONS,
    STEP_FUNCTIONS,
    WAVE_FUNCTIONS,
    IntervalRule,
    MathFunction,
    Printed,
    functions_as_javascript,
)
from siminfkit.language._lines import (
    BUILT_IN_NAMES,
    Assignment,
    Term,
    Transition,
    as_lines,
    code_of,
    parse_rules,
    split_at_commas,
)
from siminfkit.language._model_text import ModelText, compartments_in, read_model_text
from siminfkit.language._net_change import counts_after_a_step, net_rates, stops_without
from siminfkit.language._parser import parse_expression
from siminfkit.language._printed import is_product_of
from siminfkit.language._signs import with_signs_settled
from siminfkit.language._system import NameKind, Symbol, System, rates_at
from siminfkit.language._ties import with_ties_settled
from siminfkit.language._tokens import NAME, Line, end_of_name
from siminfkit.language._tree import (
    COMPARISONS,
    Call,
    Expression,
    Name,
    Number,
    is_call,
    names_in,
    substituted,
    walk,
)
from siminfkit.language._unparse import as_factor, to_text

__all__ = [
    "ACROSS_NODES_OR_DAYS",
    "BUILT_IN_NAMES",
    "COMPARISONS",
    "CROSSES_ZERO",
    "FUNCTIONS_FROM_ZERO",
    "LOOKING_BACK",
    "MATH_FUNCTIONS",
    "NAME",
    "RANDOM_FUNCTIONS",
    "STEP_FUNCTIONS",
    "TABLE_COLUMNS",
    "WAVE_FUNCTIONS",
    "Assignment",
    "Call",
    "Expression",
    "IntervalRule",
    "Line",
    "MathFunction",
    "ModelText",
    "Name",
    "NameKind",
    "Number",
    "Printed",
    "Range",
    "Symbol",
    "System",
    "Term",
    "Transition",
    "adds_up_over",
    "as_factor",
    "as_lines",
    "build_system",
    "calculate",
    "check_known",
    "check_name",
    "code_of",
    "compartments_in",
    "constant_value",
    "counts_after_a_step",
    "degree_in",
    "drivers_in",
    "end_of_name",
    "functions_as_javascript",
    "is_call",
    "is_product_of",
    "names_in",
    "net_rates",
    "parse_expression",
    "parse_rules",
    "parse_transitions",
    "rates_at",
    "read_model_text",
    "split_at_commas",
    "stops_without",
    "substituted",
    "to_text",
    "walk",
    "with_signs_settled",
    "with_ties_settled",
]
