"""Starts the app or JupyterLab, and drives it in Chromium. The benchmarks use this too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import numpy as np
import psutil

import siminfkit as sk

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PATIENCE = int(os.environ.get("PATIENCE", 120_000))  # milliseconds: the first run may have to compile

# The heights in one layer of a plot, or null until it is drawn.
_LINES = """(place, layer) => {
    const rows = place.plot?.renderers.find(each => each.name == layer).data_source.data.y
    return rows ? Array.from(rows, row => row.length ? Array.from(row, y => isNaN(y) ? null : y) : row) : null
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def listening(command, port, log, **options):
    """Run a server until the block ends. Its output goes to the file `log`."""
    with open(log, "w") as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in [*process.children(recursive=True), process]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()


@contextlib.contextmanager
def served_app(log, *arguments):
    port = free_port()
    command = [sys.executable, "-m", "siminfkit", "explore", *arguments, "--port", str(port), "--no-browser"]
    with listening(command, port, log) as process:
        yield f"http://localhost:{port}/", process


@contextlib.contextmanager
def jupyter_lab(folder, base_url="/", launcher=(), python=sys.executable, environment=None):
    """With a home of its own, so that nobody's settings or workspaces are read or changed."""
    port, home = free_port(), folder / ".jupyter-home"
    private = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        f"--port={port}",
        "--ip=127.0.0.1",
        "--no-browser",
        "--allow-root",
        "--IdentityProvider.token=",
    ]
    options += [
        f"--ServerApp.base_url={base_url}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
    ]
    options += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.expose_app_in_browser=True",
    ]
    command = [*launcher, python, "-m", "jupyterlab", *options]
    with listening(
        command, port, folder / "jupyter.log", cwd=folder, env=(environment or os.environ) | private
    ):
        yield f"http://localhost:{port}{base_url}"


class Visitor:
    """A page that notes console errors, and blocks and notes any request that would leave the machine."""

    def __init__(self, browser, width=1366, height=768, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(PATIENCE)
        self.page, self.faults = self.context.new_page(), []
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.context.route(lambda url: urlsplit(url).hostname not in ("localhost", None), self._block)

    def _note(self, message):
        # JupyterLab's debugger complains whenever a kernel starts while it is asking after another.
        if message.type == "error" and "debugger" not in message.text.lower():
            self.faults.append(f"{message.text} {message.location['url']}")

    def _block(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open(self, url):
        self.page.goto(url)
        self.wait_until_drawn()
        return self

    def wait_until_drawn(self):
        self.page.locator(".sk-said[aria-busy=false]:not([data-waiting] *)").first.wait_for()
        self.page.locator("[data-figure] canvas").first.wait_for()

    def until(self, condition, seconds=PATIENCE / 2000):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, f"gave up waiting; faults so far: {self.faults}"
            self.page.wait_for_timeout(50)
        return found

    def lines(self, title, layer="lines"):
        places = self.page.get_by_role("img", name=title, exact=True)
        return places.evaluate_all(
            f"(all, layer) => all.length ? ({_LINES})(all.at(-1), layer) : null", layer
        )

    def wait_for_line(self, title, result, expression, layer="lines", tolerance=1e-6, **options):
        """Until a plot's first line is what `sk.plot` draws, by default of a typical trial."""
        figure = sk.plot(result, expression, **{"style": "typical", **options})
        expected = figure.select_one({"name": "lines"}).data_source.data["y"][0]

        def matches():
            drawn = np.array((self.lines(title, layer) or [[]])[0], dtype=float)
            return drawn.shape == expected.shape and np.allclose(drawn, expected, tolerance, 1e-9, True)

        self.until(matches)

    def turn_to(self, page):
        self.page.get_by_role("tab", name=page, exact=True).click()
        self.page.get_by_role("tabpanel", name=page, exact=True).wait_for()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(option)

    def set(self, name, text):
        self.type_into(self.page.locator(f".control-{name} .sk-level [type=text]").last, text)

    def download(self, label, folder):
        with self.page.expect_download() as started:
            self.click(label)
        started.value.save_as(folder / started.value.suggested_filename)
        return folder / started.value.suggested_filename

    def click(self, label):
        self.page.get_by_role("button", name=label, exact=True).locator("visible=true").first.click()

    def type_into(self, box, text):
        box.fill(text)
        box.press("Enter")

    def run_notebook(self, url):
        self.page.goto(url)
        self.page.locator(".jp-Notebook .jp-Cell").first.wait_for()
        self.page.wait_for_function(
            "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        self.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
