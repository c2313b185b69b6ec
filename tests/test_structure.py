"""What import-linter cannot see: private attributes that cross folders, and names used twice."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import siminfkit as sk

PACKAGE = Path(sk.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def private_names_defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield getattr(node, "id", None) or node.attr


def test_no_folder_reaches_for_anothers_private_attributes():
    owners = defaultdict(set)
    for path, tree in TREES.items():
        for name in private_names_defined(tree):
            owners[name].add(path.parts[0])
    reaches = [
        f"{path}:{node.lineno} {node.attr}"
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[a-z]\w*[a-z0-9]", node.attr)
        and node.attr in owners
        and path.parts[0] not in owners[node.attr]
        and getattr(node.value, "id", "") not in ("self", "cls")
    ]
    assert not reaches


def test_no_two_files_classes_or_shared_functions_have_one_name():
    homes = defaultdict(set)
    for path, tree in TREES.items():
        if not path.name.startswith("__"):
            homes[path.name].add(path)
        for node in tree.body:
            if isinstance(node, ast.ClassDef) or (isinstance(node, ast.FunctionDef) and node.name[0] != "_"):
                homes[node.name].add(path)
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}


def test_importing_the_package_loads_nothing_slow():
    slow = "{'numba', 'bokeh', 'panel', 'scipy.stats', 'ipywidgets'}"
    code = f"import sys, siminfkit.cli; print(sorted({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
