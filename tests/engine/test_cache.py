"""Where the solvers come from. Each probe is a new process, on a copy of the package with a cache of its own."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import siminfkit as sk
from siminfkit.engine import _solver_loading
from siminfkit.engine._solver_loading import prebuild
from siminfkit.engine.compile import _cache, slots_of

# Prints how many times numba was started, whether it was imported here, and what is left of 1,000 people.
PROBE = """
import sys
started = []
def note(event, given):
    if event == "subprocess.Popen" and "compile_solver" in str(given):
        started.append(1)
sys.addaudithook(note)
import siminfkit as sk
result = sk.run(sk.mparse(["S -> S -> @"], u0={"S": 1000}, tspan=[1]), trials=1, seed=1)
print(len(started), int("numba" in sys.modules), result.totals()["S"].item())
"""


@pytest.fixture
def installed(tmp_path):
    package = tmp_path / "site" / "siminfkit"
    shutil.copytree(
        Path(sk.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__", "prebuilt")
    )
    (package / "engine/prebuilt").mkdir()
    prebuild(package / "engine/prebuilt")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def probe(processes=1):
        options = {"cwd": package.parent, "env": environment, "stdout": subprocess.PIPE, "text": True}
        started = [subprocess.Popen([sys.executable, "-c", PROBE], **options) for _ in range(processes)]
        (said,) = {tuple(map(int, process.communicate()[0].split())) for process in started}
        return said

    return package, tmp_path / "cache/siminfkit", probe


def test_prebuilt_ir_needs_no_numba_and_a_damaged_cache_is_made_again(installed):
    package, cache, probe = installed
    files = set(package.rglob("*"))
    left = (
        sk.run(sk.mparse(["S -> S -> @"], u0={"S": 1000}, tspan=[1]), trials=1, seed=1).totals()["S"].item()
    )
    assert probe(processes=2) == (0, 0, left)
    (code,) = cache.glob("*/*")
    whole, written = code.read_bytes(), code.stat().st_mtime_ns
    assert (probe(), code.stat().st_mtime_ns) == ((0, 0, left), written)
    for damaged in (b"", whole[:9000], whole[:9000] + bytes(500) + whole[9500:]):
        code.write_bytes(damaged)
        assert (probe(), code.read_bytes() == whole) == ((0, 0, left), True)
    assert set(package.rglob("*")) == files


def test_stale_ir_is_compiled_again_once_and_old_caches_are_pruned(installed):
    package, cache, probe = installed
    for name, age in [*((f"{n}" * 20, n) for n in range(5)), ("mine", 99)]:
        (cache / name).mkdir(parents=True)
        os.utime(cache / name, (0, cache.stat().st_mtime - age * 86_400))
    source = package / "engine/solvers/_random_streams.py"  # clocks now never run out
    source.write_text(source.read_text("utf-8").replace("return x\n", "return x + 1e9\n"), "utf-8")
    assert (probe(), probe()) == ((1, 0, 1000), (0, 0, 1000))
    assert {each.name for each in cache.iterdir() if not any(each.iterdir())} == {
        "0" * 20,
        "1" * 20,
        "2" * 20,
        "mine",
    }


def test_an_interrupted_compile_does_no_harm(monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    model = sk.SIR({"S": 90, "I": 10, "R": 0}, tspan=[9], beta=0.3, gamma=0.1)
    before = sk.run(model, seed=1).totals()
    for remembered in (_solver_loading.portable_solver, _solver_loading._native_solver):
        remembered.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(_solver_loading, "read_sealed", lambda _: None)
        patch.setattr(_cache, "read_sealed", lambda _: None)
        patch.setattr(subprocess.Popen, "communicate", interrupted)
        with pytest.raises(KeyboardInterrupt):
            sk.run(model, seed=1)
    assert sk.run(model, seed=1).totals().equals(before)


@pytest.mark.parametrize("value", [np.zeros(4, np.int32), np.zeros(8)[::2], np.zeros((2, 2)), 1.5, None])
def test_machine_code_is_never_given_what_does_not_fit(value):
    with pytest.raises(TypeError, match="A kernel needs"):
        slots_of(value, "1d f8", id)


def test_the_seal_covers_every_file_that_kernels_take_constants_from(monkeypatch):
    package = Path(sk.__file__).parent
    sources = {path: path.read_text("utf-8") for path in package.rglob("*.py")}
    kernel_files = [text for text in sources.values() if re.search("(?m)^@(kernel|inlined)$", text)]
    imports = [
        node for text in kernel_files for node in ast.parse(text).body if isinstance(node, ast.ImportFrom)
    ]
    needed = set()
    for node in imports:
        if node.module.startswith("siminfkit."):
            folder = package / node.module.split(".")[1]
            for name in (each.name for each in node.names if each.name.isupper()):
                homes = [path for path in folder.rglob("*.py") if re.search(rf"(?m)^{name}\b", sources[path])]
                needed.update(homes)
    assert package / "model/events/_kinds.py" in needed

    sealed = set()
    monkeypatch.setattr(Path, "read_bytes", lambda path: sealed.add(path) or b"")
    _cache._fingerprint()
    assert needed <= sealed


def test_importing_the_package_loads_no_compiler():
    probe = "import sys, siminfkit; assert not {'llvmlite', 'numba'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)
