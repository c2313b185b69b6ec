"""Binder's steps, short of building an image: a wheel in a clean environment, then Jupyter under a base URL."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from driving import PATIENCE, jupyter_lab
from playwright.sync_api import expect

import siminfkit as sk

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(os.name == "nt", reason="Binder's scripts need bash")
expect.set_options(timeout=PATIENCE / 2)


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """To save minutes, the dependencies are borrowed from this environment and not fetched again."""
    home = tmp_path_factory.mktemp("binder")
    shutil.copytree(ROOT / "binder", home / "binder")
    venv.create(home / "env", symlinks=True)
    python = str(home / "env/bin/python")
    (next(home.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(
        "\n".join(site.getsitepackages())
    )
    for shared in ("share", "etc"):
        shutil.copytree(Path(sys.prefix) / shared / "jupyter", home / "env" / shared / "jupyter")
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "-I", str(ROOT)],
        check=True,
    )
    environment = os.environ | {
        "HOME": str(home),
        "PATH": f"{home / 'env/bin'}{os.pathsep}{os.environ['PATH']}",
    }
    subprocess.run(["bash", "binder/postBuild"], cwd=home, env=environment, check=True)
    return home, python, environment


def test_the_wheel_holds_the_course_and_never_overwrites_a_students_work(image):
    home, python, environment = image

    def output(*arguments):
        return subprocess.check_output([python, *arguments], cwd=home, env=environment, text=True)

    assert str(home) in output("-c", "import siminfkit; print(siminfkit.__file__)")
    (home / "mine").mkdir()
    (home / "mine/01_many_futures.ipynb").write_text("my work")
    assert "Copied 19 notebooks to mine, and left the 1" in output(
        "-m", "siminfkit", "lessons", "mine", "--copy-only"
    )
    assert (home / "mine/01_many_futures.ipynb").read_text() == "my work"
    assert not (home / "mine/solutions").exists()


def test_lesson_0_and_the_proxied_explorer_run_from_the_wheels_own_ir(image, new_visitor):
    home, python, environment = image

    with jupyter_lab(home, "/user/x/", [str(home / "binder/start")], python, environment) as url:
        student = new_visitor(height=2400)
        student.run_notebook(url)
        expect(student.page.get_by_role("heading", name="0. Start here")).to_be_visible()
        student.wait_until_drawn()
        student.set("tighten_delay", "0")
        student.wait_for_line("Active infections", sk.run(sk.County(tighten_delay=0), seed=1), "active")

        student.page.evaluate("jupyterapp.commands.execute('launcher:create').then(() => null)")
        expect(student.page.locator(".jp-LauncherCard", has_text="Explorer")).to_be_visible()
        analyst = new_visitor().open(f"{url}explorer/")
        analyst.set("lift_delay", "7")
        analyst.wait_for_line("Active infections", sk.run(sk.County(lift_delay=7), seed=1), "active")
    assert {path.suffix for path in (home / ".cache/siminfkit").glob("*/*")} == {".o"}  # numba made nothing
