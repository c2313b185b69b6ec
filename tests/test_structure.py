"""The shape of the source: doors, circles, private attributes that cross folders, and names used twice."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import grimp

import siminfkit as sk
from siminfkit.model import circuits

PACKAGE = Path(sk.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


IMPORTS = grimp.build_graph("siminfkit", cache_dir=None)  # those for types, and those within functions, too
ARROWS = [
    (name, other) for name in IMPORTS.modules for other in IMPORTS.find_modules_directly_imported_by(name)
]
FOLDERS = {name for name in IMPORTS.modules if IMPORTS.find_children(name)}


def parent(name):
    return name.rpartition(".")[0]


def test_a_folder_is_only_entered_by_its_door():
    """Its door is its __init__.py. A file may import the files and doors of its own folder, and of those round it."""
    assert not [
        (name, other)
        for name, other in ARROWS
        if not f"{name}.".startswith(f"{parent(other)}.") and parent(other)
    ]


def test_a_door_offers_only_what_others_use():
    used = {
        (node.module, each.name)
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for each in node.names
    }
    private = FOLDERS - {"siminfkit", "siminfkit.lessons"}
    offered = {(door, name) for door in private for name in getattr(import_module(door), "__all__", ())}
    assert not offered - used


def test_no_files_import_each_other_in_a_circle():
    assert not [group for group in circuits(IMPORTS.modules, ARROWS) if len(group) > 1]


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


def test_no_two_classes_or_shared_functions_have_one_name():
    homes = defaultdict(set)
    for path, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) or (isinstance(node, ast.FunctionDef) and node.name[0] != "_"):
                homes[node.name].add(path)
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}


def test_importing_the_package_loads_nothing_slow():
    slow = "{'numba', 'bokeh', 'panel', 'scipy.stats', 'ipywidgets'}"
    code = f"import sys, siminfkit.cli; print(sorted({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
