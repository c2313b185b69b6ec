"""Tricks that save a line and cost a reader. Ruff has no rules for these."""

import ast
from pathlib import Path

import pytest

import siminfkit as sk

PACKAGE = Path(sk.__file__).parent
PARTS = sorted({path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")})


def assigns_several_values(node):
    """Unpacking what one call returns is fine. So is a swap, which has no plainer form."""
    if not isinstance(node, ast.Assign) or not isinstance(node.targets[0], ast.Tuple):
        return False
    if not isinstance(node.value, ast.Tuple):
        return False
    targets, values = ([ast.unparse(each) for each in side.elts] for side in (node.targets[0], node.value))
    return sorted(targets) != sorted(values)


def repeats_by_a_truth(node):
    """As in `"s" * (count > 1)`. To repeat by a number is fine, if it is plainly one."""
    if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Mult):
        return False
    is_text = isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
    if not is_text and not isinstance(node.left, ast.JoinedStr | ast.List | ast.Tuple):
        return False
    times = ast.unparse(node.right).removeprefix("self.")
    is_test = isinstance(node.right, ast.Compare | ast.BoolOp | ast.UnaryOp)
    return is_test or times.startswith(("bool(", "is_", "has_", "with_", "isinstance(", "any(", "all("))


def loops_in_place_of_an_if(node):
    return isinstance(node, ast.For) and isinstance(node.body[-1], ast.Raise)


def leans_on_locals(node):
    return isinstance(node, ast.Name) and node.id == "locals"


@pytest.mark.parametrize("part", PARTS)
def test_the_source_is_free_of_tricks(part):
    paths = (PACKAGE / part).rglob("*.py") if (PACKAGE / part).is_dir() else [PACKAGE / part]
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno} {trick.__name__}"
        for path in paths
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        for trick in (assigns_several_values, repeats_by_a_truth, loops_in_place_of_an_if, leans_on_locals)
        if trick(node)
    ]
    assert not found, "\n".join(found)
