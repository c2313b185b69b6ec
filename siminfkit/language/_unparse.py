"""Tree to text: writes an expression back, with only the brackets that it needs."""

from collections.abc import Callable

from siminfkit.language._tree import Call, Expression, Name, Number

# How tightly each operator holds its arguments. Any other call is written as a function.
_BINDING = {
    "?": 0,
    "||": 1,
    "&&": 2,
    "==": 3,
    "!=": 3,
    "<": 4,
    "<=": 4,
    ">": 4,
    ">=": 4,
    "+": 5,
    "*": 6,
    "negate": 7,
    "!": 7,
}
_PREFIXES = {"negate": "-", "!": "!"}
# A sum holds a subtraction as negate(), and a product holds a division as over().
_INVERSE_SIGNS = {("+", "negate"): " - ", ("*", "over"): "/"}


def to_text(tree: Expression, rename: Callable[[str], str] = str, tightest: int = 0) -> str:
    """With brackets if the tree binds less tightly than `tightest`."""
    if isinstance(tree, Number):
        return repr(tree.value).removesuffix(".0")
    if isinstance(tree, Name):
        return rename(tree.name)
    if tree.function == "%":  # always in brackets, or it would take in the factors before it
        number, divisor = (to_text(part, rename, _BINDING["negate"]) for part in tree.arguments)
        return f"({number} % {divisor})"
    if tree.function not in _BINDING:
        arguments = ", ".join(to_text(argument, rename) for argument in tree.arguments)
        return f"{tree.function}({arguments})"
    text = _operator_text(tree, rename)
    if _BINDING[tree.function] < tightest:
        return f"({text})"
    return text


def _operator_text(call: Call, rename: Callable[[str], str]) -> str:
    operator = call.function

    def operand(part: Expression) -> str:
        return to_text(part, rename, _BINDING[operator] + 1)

    if operator == "?":
        condition, if_true, if_false = map(operand, call.arguments)
        return f"{condition} ? {if_true} : {if_false}"
    if operator in _PREFIXES:
        return _PREFIXES[operator] + operand(call.arguments[0])

    sign = "*" if operator == "*" else f" {operator} "
    text = operand(call.arguments[0])
    for part in call.arguments[1:]:
        if isinstance(part, Call) and (operator, part.function) in _INVERSE_SIGNS:
            text += _INVERSE_SIGNS[operator, part.function] + operand(part.arguments[0])
        else:
            text += sign + operand(part)
    return text


def as_factor(tree: Expression, rename: Callable[[str], str] = str) -> str:
    """Text that can be multiplied by something without changing its meaning."""
    return to_text(tree, rename, _BINDING["*"])
